import { curve } from '../../model/curve.js';
import { curveCsv, curvePlot, dropsText } from '../../report/text/curve.js';
import { dim } from '../../report/text/style.js';
import { headingText, methodRemark, paragraphs } from '../../report/text/summary.js';
import { cachesOf } from '../caches.js';
import { loadSized, subjectOf } from '../input.js';
import type { CacheFlags, JsonFlags, MethodFlags, ModelFlags, PlotFlags } from '../options.js';
import { checkPlot, writePlot } from '../plot.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, MethodFlags, CacheFlags, PlotFlags, JsonFlags {
  readonly csv?: boolean;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { method = 'denning' } = flags;
  checkPlot(flags);
  if (flags.cache && flags.plot === undefined) terminal.warn('--cache has no effect without --plot');
  const { caches, line } = await cachesOf(terminal, flags);
  const input = await loadSized(terminal, file, { ...flags, line });
  const result = curve(input.sizedModel, { sizes: input.sizes, method, ...input.control });
  await writePlot(flags, (plots) => plots.curveSvg(subjectOf(input), method, result, caches));
  if (flags.json) return terminal.json({ method, ...result });
  if (flags.csv) return terminal.print(curveCsv(result));
  terminal.print(
    paragraphs(
      headingText(subjectOf(input), result),
      result.accesses > 0n && curvePlot(result.points),
      `${dropsText(result, input.lineBytes)}\n${dim(methodRemark(method))}`,
    ),
  );
}
