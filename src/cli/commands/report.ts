import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { formulasOf } from '../../report/html/formulas.js';
import { reportHtml } from '../../report/html/page.js';
import { warningsOf } from '../../study/input.js';
import { overview } from '../../study/overview.js';
import { hierarchyOf } from '../caches.js';
import { UsageError } from '../errors.js';
import { packageFile, writeAtomically } from '../files.js';
import { loadSized, remark, subjectOf } from '../input.js';
import type { MethodFlags, ModelFlags, RealFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, MethodFlags, RealFlags {
  readonly out: string;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { method, out, threads } = flags;
  if (file !== undefined && resolve(file) === resolve(out)) {
    throw new UsageError(
      `the report would overwrite the kernel ${file}`,
      'give -o a name such as report.html',
    );
  }
  const { line, ...hierarchy } = await hierarchyOf(terminal, { cache: [48 * 1024], ...flags });
  const input = await loadSized(terminal, file, { ...flags, line });
  const { program, sizes, control, sizedModel } = input;
  const found = overview(input, { ...flags, ...hierarchy });
  remark(terminal, found);
  const isSampled = found.findings[0].method === 'sampled';
  const report = {
    ...subjectOf(input),
    ...found,
    threads,
    program,
    warnings: [...warningsOf(input), ...found.warnings],
    formulas: isSampled ? undefined : formulasOf(sizedModel, { sizes, method, ...control }),
  };
  writeAtomically(out, reportHtml(report, readFileSync(packageFile('dist', 'report.css'), 'utf8')));
}
