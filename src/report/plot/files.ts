/** The files that --plot writes. */
import type { PlotOptions } from '@observablehq/plot';
import type { VariantComparison } from '../../study/compare.js';
import type { MissCurve } from '../../study/curve.js';
import type { Approach } from '../../study/fallback.js';
import { commonSizes } from '../text/comparison.js';
import { METHOD_NAMES } from '../text/methods.js';
import { assignments } from '../text/numbers.js';
import type { Subject } from '../text/summary.js';
import { colourOf, type PlotFrame } from './axes.js';
import { curvePlot, methodSeries, TIE_COLOUR } from './curves.js';
import { svgFile } from './svg.js';
import { type SweepPlot, sweepPlot } from './sweeps.js';

const FRAME: PlotFrame = { width: 760, height: 400 };

function titled(
  plot: PlotOptions,
  { name, sizes, lineBytes, threads }: Subject,
  figures: string,
  legend: boolean,
): PlotOptions {
  const subtitle = [
    assignments(Object.entries(sizes)),
    threads && `${threads} threads`,
    `${lineBytes}-byte lines`,
    figures,
  ];
  return {
    ...plot,
    title: name,
    subtitle: subtitle.filter(Boolean).join(' · '),
    color: { ...plot.color, legend },
  };
}

export function curveSvg(subject: Subject, curve: MissCurve, caches: readonly number[]): string {
  const series = [{ ...methodSeries(curve.method, curve), dashed: false }];
  const plot = curvePlot({ ...FRAME, series, caches, measure: 'miss ratio' });
  return svgFile(titled(plot, subject, METHOD_NAMES[curve.method], false));
}

/** The comparison must have its curves. */
export function comparisonSvg(
  { method, variants, curves = [], stretches }: VariantComparison,
  lineBytes: number,
): string {
  const series = curves.map((curve, at) => ({
    label: variants[at].name,
    curve,
    colour: colourOf(at),
    dashed: at % 2 === 1,
  }));
  const winners = stretches.map(({ bytes, winners: best }) => ({
    bytes,
    colour: best.length > 1 ? TIE_COLOUR : colourOf(best[0]),
  }));
  const spots = variants.flatMap(({ caches }, at) =>
    caches.flatMap(({ bytes, real }) => (real ? { ...real, bytes, colour: colourOf(at) } : [])),
  );
  const caches = variants[0].caches.map(({ bytes }) => bytes);
  const subject = { name: 'Misses of each variant', sizes: commonSizes(variants), lineBytes };
  const plot = curvePlot({ ...FRAME, series, caches, winners, spots, measure: 'misses' });
  const band =
    'The band along the axis has the colour of the variant with the fewest misses, and is grey at a tie.';
  return svgFile({
    ...titled(
      plot,
      subject,
      `${METHOD_NAMES[method]}${spots.length > 0 ? ' · rings: real caches, with 95% intervals' : ''}`,
      true,
    ),
    caption: band,
  });
}

export function sweepSvg(subject: Subject, method: Approach, plot: Omit<SweepPlot, keyof PlotFrame>): string {
  const isReal = plot.rows.every(({ caches }) => caches[0].real);
  const figures = isReal ? 'arrays as declared, with 95% intervals' : METHOD_NAMES[method];
  return svgFile(titled(sweepPlot({ ...FRAME, ...plot }), subject, figures, true));
}
