import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { WorkLimitError } from '../../model/budget.js';
import { curve } from '../../model/curve.js';
import type { Method } from '../../model/model.js';
import { predict } from '../../model/predict.js';
import { formulasOf } from '../../report/html/formulas.js';
import { type Findings, reportHtml } from '../../report/html/page.js';
import { layoutWarnings } from '../../study/layout-warnings.js';
import { cachesOf } from '../caches.js';
import { UsageError } from '../errors.js';
import { packageFile, writeAtomically } from '../files.js';
import { loadSized, subjectOf } from '../input.js';
import type { CacheFlags, MethodFlags, ModelFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, MethodFlags, CacheFlags {
  readonly out: string;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { method = 'denning', out } = flags;
  if (file !== undefined && resolve(file) === resolve(out)) {
    throw new UsageError(
      `the report would overwrite the kernel ${file}`,
      'give -o a name such as report.html',
    );
  }
  const { caches: given, line } = await cachesOf(terminal, { cache: [48 * 1024], ...flags });
  const caches = [...new Set(given)].sort((a, b) => a - b);
  const input = await loadSized(terminal, file, { ...flags, line });
  const { program, sizes, lineBytes, control } = input;
  const remarks = [...layoutWarnings(program, sizes, lineBytes)];
  const withinBudget = <T>(what: string, task: () => T): T | undefined => {
    try {
      return task();
    } catch (error) {
      if (!(error instanceof WorkLimitError)) throw error;
      remarks.push(`${what} is left out: ${error.message}; ${error.hint}`);
      return undefined;
    }
  };
  const findingsBy = (own: Method): Findings => {
    const [model, options] = [input.model(own), { sizes, method: own, ...control }];
    return {
      method: own,
      ...predict(model, { ...options, caches, by: 'reference' }),
      curve: withinBudget(`the ${own} curve`, () => curve(model, options)),
    };
  };

  const other = method === 'exact' ? 'denning' : 'exact';
  const findings = [
    findingsBy(method),
    withinBudget(`the ${other} method`, () => findingsBy(other)) ?? [],
  ].flat();
  for (const remark of remarks) terminal.warn(remark);
  const formulas = formulasOf(input.model(method), { sizes, method, ...control });
  const styles = readFileSync(packageFile('dist', 'report.css'), 'utf8');
  writeAtomically(out, reportHtml({ ...subjectOf(input), program, findings, formulas, remarks }, styles));
}
