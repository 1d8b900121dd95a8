/** The files that --plot writes. */
import type { PlotOptions } from '@observablehq/plot';
import type { Curve } from '../../model/curve.js';
import type { Method } from '../../model/model.js';
import type { Crossovers } from '../../study/crossovers.js';
import { METHOD_NAMES } from '../text/methods.js';
import { assignments } from '../text/numbers.js';
import type { Subject } from '../text/summary.js';
import { colourOf, type Frame } from './axes.js';
import { curvePlot, methodSeries, TIE_COLOUR } from './curves.js';
import { svgFile } from './svg.js';
import { type SweepPlot, sweepPlot } from './sweeps.js';

const FRAME: Frame = { width: 760, height: 400 };

function titled(
  plot: PlotOptions,
  { name, sizes, lineBytes }: Subject,
  method: Method,
  legend: boolean,
): PlotOptions {
  const subtitle = [assignments(Object.entries(sizes)), `${lineBytes}-byte lines`, METHOD_NAMES[method]];
  return {
    ...plot,
    title: name,
    subtitle: subtitle.filter(Boolean).join(' · '),
    color: { ...plot.color, legend },
  };
}

export function curveSvg(subject: Subject, method: Method, curve: Curve, caches: readonly number[]): string {
  const series = [{ ...methodSeries(method, curve), dashed: false }];
  return svgFile(
    titled(curvePlot({ ...FRAME, series, caches, measure: 'miss ratio' }), subject, method, false),
  );
}

export function comparisonSvg(
  subject: Subject,
  method: Method,
  variants: readonly { readonly label: string; readonly curve: Curve }[],
  { stretches }: Crossovers,
  caches: readonly number[],
): string {
  const series = variants.map((variant, at) => ({ ...variant, colour: colourOf(at), dashed: at % 2 === 1 }));
  const winners = stretches.map(({ bytes, winners: best }) => ({
    bytes,
    colour: best.length > 1 ? TIE_COLOUR : colourOf(best[0]),
  }));
  return svgFile({
    ...titled(curvePlot({ ...FRAME, series, caches, winners, measure: 'misses' }), subject, method, true),
    caption:
      'The band along the axis has the colour of the variant with the fewest misses, and is grey at a tie.',
  });
}

export function sweepSvg(subject: Subject, method: Method, plot: Omit<SweepPlot, keyof Frame>): string {
  return svgFile(titled(sweepPlot({ ...FRAME, ...plot }), subject, method, true));
}
