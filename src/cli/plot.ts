import type * as Plots from '../report/plot/files.js';
import { UsageError } from './errors.js';
import { writeAtomically } from './files.js';
import type { PlotFlags } from './options.js';

/** Call it before any work. It also keeps `--plot kernel.c`, a slip, from overwriting the kernel. */
export function checkPlot({ plot }: PlotFlags): void {
  if (plot === undefined || /\.svg$/i.test(plot)) return;
  throw new UsageError(
    `--plot writes SVG, and '${plot}' does not end in .svg`,
    'give a name such as plot.svg',
  );
}

/** The plotting library is loaded only if there is a plot to draw. */
export async function writePlot({ plot }: PlotFlags, draw: (plots: typeof Plots) => string): Promise<void> {
  if (plot !== undefined) writeAtomically(plot, draw(await import('../report/plot/files.js')));
}
