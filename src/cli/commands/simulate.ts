import { divisionText } from '../../report/text/division.js';
import { geometryNames } from '../../report/text/real.js';
import { simulationText } from '../../report/text/simulation.js';
import { headingText, paragraphs } from '../../report/text/summary.js';
import { simulateCaches } from '../../study/simulate.js';
import { checkPadding, measuredCachesOf } from '../caches.js';
import { loadSized, remark, subjectOf } from '../input.js';
import type { ByFlags, RunFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends RunFlags, ByFlags {}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { line, ...hierarchy } = await measuredCachesOf(terminal, flags);
  const question = { ...flags, ...hierarchy };
  checkPadding(question);
  const input = await loadSized(terminal, file, { ...flags, line });
  const result = simulateCaches(input, question);
  remark(terminal, result);
  if (flags.json) return terminal.json({ ...result, notes: undefined });
  const names = geometryNames(result.caches);
  terminal.print(
    paragraphs(
      headingText({ ...subjectOf(input), threads: flags.threads }, result),
      simulationText(result, question),
      flags.by &&
        divisionText(
          input.program,
          result.caches.map((real, at) => ({ name: names[at], real })),
        ),
    ),
  );
}
