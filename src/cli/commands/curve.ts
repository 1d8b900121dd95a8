import { curveCsv, curvePlot, dropsText } from '../../report/text/curve.js';
import {
  basisRemark,
  headingText,
  methodRemark,
  paragraphs,
  remarksText,
} from '../../report/text/summary.js';
import { missCurve } from '../../study/curve.js';
import { cachesOf } from '../caches.js';
import { loadSized, remark, subjectOf } from '../input.js';
import type { CacheFlags, JsonFlags, MethodFlags, ModelFlags, PlotFlags } from '../options.js';
import { checkPlot, writePlot } from '../plot.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, MethodFlags, CacheFlags, PlotFlags, JsonFlags {
  readonly csv?: boolean;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  checkPlot(flags);
  if (flags.cache && flags.plot === undefined) terminal.warn('--cache has no effect without --plot');
  const { caches, line } = await cachesOf(terminal, flags);
  const input = await loadSized(terminal, file, { ...flags, line });
  const result = missCurve(input, { method: flags.method, thorough: flags.json || flags.csv });
  remark(terminal, result);
  await writePlot(flags, (plots) => plots.curveSvg(subjectOf(input), result, caches));
  if (flags.json) return terminal.json({ ...result, notes: undefined });
  if (flags.csv) return terminal.print(curveCsv(result));
  terminal.print(
    paragraphs(
      headingText(subjectOf(input), result),
      result.accesses > 0n && curvePlot(result.points),
      `${dropsText(result, input.lineBytes)}\n${remarksText(methodRemark(result.method), basisRemark(result))}`,
    ),
  );
}
