import * as Plot from '@observablehq/plot';
import type { Curve } from '../src/model/curve.js';
import type { Method } from '../src/model/model.js';
import { colourOf } from '../src/report/plot/axes.js';
import { svgFile } from '../src/report/plot/svg.js';
import { volume } from '../src/report/text/numbers.js';

export const CACHES = [6 << 10, 12 << 10, 48 << 10];
/** The two methods, and Denning's with imaginary reuses switched off in the two ways that the paper weighs. */
export const VARIANTS = ['denning', 'exact', 'first touches infinite', 'first touches left out'] as const;
export type Variant = (typeof VARIANTS)[number];

/** One prediction beside one simulation, whose miss ratio this is. */
export interface Outcome {
  readonly variant: Variant;
  readonly bytes: number;
  readonly ways: number | undefined;
  readonly missRatio: number;
  /** The difference in misses, as a share of all accesses. */
  readonly error: number;
}

export interface Case {
  readonly name: string;
  readonly suite: string;
  readonly fused: boolean;
  readonly outcomes: readonly Outcome[];
  readonly curves: Readonly<Record<Method, Curve>>;
}

export function heatMap(cases: readonly Case[]): string {
  const cells = cases.flatMap(({ name, fused, outcomes }) =>
    outcomes.map(({ variant, bytes, ways, error }) => ({
      kernel: fused ? `${name}, fused` : name,
      variant,
      cache: `${bytes / 1024} KiB\n${ways ? `${ways}-way` : 'full'}`,
      error: 100 * error,
    })),
  );
  const distinct = (field: 'kernel' | 'variant' | 'cache'): string[] => [
    ...new Set(cells.map((cell) => cell[field])),
  ];
  const place = { fx: 'variant', x: 'cache', y: 'kernel' };
  const label = { ...place, text: ({ error }: { error: number }) => error.toFixed(error < 9.95 ? 1 : 0) };
  return svgFile({
    title: 'Prediction error against LRU simulation',
    width: 1200,
    height: 60 + 16 * cases.length,
    marginLeft: 150,
    marginTop: 56,
    marginBottom: 4,
    x: { domain: distinct('cache'), axis: 'top', label: null, tickSize: 0 },
    y: { domain: distinct('kernel'), label: null, tickSize: 0 },
    fx: { domain: distinct('variant'), label: null, padding: 0.05 },
    color: {
      type: 'threshold',
      domain: [0.01, 0.1, 1, 5, 10],
      scheme: 'oranges',
      legend: true,
      label: '% of all accesses',
    },
    marks: [
      Plot.axisFx({ anchor: 'top', dy: -28, fontWeight: 600, fontSize: 12 }),
      Plot.cell(cells, { ...place, fill: 'error' }),
      Plot.text(cells, { ...label, filter: ({ error }) => error >= 0.05 && error < 5, fill: 'black' }),
      Plot.text(cells, { ...label, filter: ({ error }) => error >= 5, fill: 'white' }),
    ],
  });
}

export function curvesFigure(cases: readonly Case[]): string {
  const COLUMNS = 6;
  const panel = (at: number): { fx: number; fy: number } => ({
    fx: at % COLUMNS,
    fy: Math.floor(at / COLUMNS),
  });
  const line = (method: Method): object[] =>
    cases.flatMap(({ curves }, at) =>
      curves[method].points.map(({ bytes, missRatio }) => ({
        ...panel(at),
        bytes,
        missRatio,
        series: method,
      })),
    );
  const simulated = cases.flatMap(({ outcomes }, at) =>
    outcomes
      .filter(({ variant, ways }) => ways && variant === 'exact')
      .map(({ bytes, missRatio }) => ({ ...panel(at), bytes, missRatio, series: '12-way simulation' })),
  );
  const titles = cases.map(({ name }, at) => ({ ...panel(at), name }));
  const place = { fx: 'fx', fy: 'fy', x: 'bytes', y: 'missRatio', stroke: 'series' };
  return svgFile({
    title: 'Miss ratio against cache size',
    width: 1100,
    height: 50 + 150 * Math.ceil(cases.length / COLUMNS),
    marginLeft: 56,
    x: { type: 'log', base: 2, ticks: [2 ** 8, 2 ** 14, 2 ** 20], tickFormat: volume, label: null },
    y: {
      type: 'log',
      ticks: [1, 1e-2, 1e-4],
      tickFormat: (value: number) => `${100 * value}%`,
      label: null,
      grid: true,
      insetTop: 14,
      insetBottom: 4,
    },
    fx: { axis: null },
    fy: { axis: null },
    color: {
      domain: ['denning', 'exact', '12-way simulation'],
      range: [colourOf(0), colourOf(1), 'black'],
      legend: true,
    },
    marks: [
      Plot.line(line('denning'), { ...place, curve: 'step-after' }),
      Plot.line(line('exact'), { ...place, curve: 'step-after', strokeDasharray: '4 3' }),
      Plot.dot(simulated, { ...place, symbol: 'times', r: 2.5 }),
      Plot.text(titles, {
        fx: 'fx',
        fy: 'fy',
        text: 'name',
        frameAnchor: 'top-right',
        fontWeight: 600,
        dx: -4,
        dy: 2,
      }),
    ],
  });
}
