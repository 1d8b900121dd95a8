import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { formulasOf } from '../../report/html/formulas.js';
import { reportHtml } from '../../report/html/page.js';
import { overview } from '../../study/overview.js';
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
  const { caches, line } = await cachesOf(terminal, { cache: [48 * 1024], ...flags });
  const input = await loadSized(terminal, file, { ...flags, line });
  const { program, sizes, control } = input;
  const { findings, remarks } = overview(input, caches, method);
  for (const remark of remarks) terminal.warn(remark);
  const formulas = formulasOf(input.model(method), { sizes, method, ...control });
  const styles = readFileSync(packageFile('dist', 'report.css'), 'utf8');
  writeAtomically(out, reportHtml({ ...subjectOf(input), program, findings, formulas, remarks }, styles));
}
