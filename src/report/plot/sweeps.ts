import * as Plot from '@observablehq/plot';
import { headline } from '../../study/misses.js';
import type { Best, SweepRow } from '../../study/sweep.js';
import { realNames } from '../text/real.js';
import {
  colourOf,
  countTick,
  framed,
  horizontalAxis,
  intervalOf,
  LABEL,
  missAxis,
  type PlotFrame,
} from './axes.js';

export interface SweepPlot extends PlotFrame {
  /** What is varied. */
  readonly name: string;
  readonly rows: readonly SweepRow[];
  /** Given for a macro, whose values are rivals: the plot then shows misses, and marks the fewest. */
  readonly best?: readonly Best[];
}

interface Sample {
  readonly value: number;
  readonly height: number;
  /** The interval of a sampled figure. For any other, both ends are the height. */
  readonly low: number;
  readonly high: number;
}

/** Neighbours whose heights differ by this factor have a cliff between them. */
const CLIFF = 1.5;
const CLIFFS_PER_CACHE = 3;
const MOST_TICKS = 16;

/** One line for each cache, against the varied value. */
export function sweepPlot(plot: SweepPlot): Plot.PlotOptions {
  const { name, best } = plot;
  const rows = plot.rows.filter(({ accesses }) => accesses > 0n).sort((a, b) => a.value - b.value);
  const { caches } = plot.rows[0];
  const lines = caches.map((_, level) =>
    rows.map(({ value, caches: own }): Sample => {
      const { real } = own[level];
      const { misses, missRatio } = headline(own[level]);
      const height = best ? Number(misses) : missRatio;
      const [low, high] = real ? intervalOf(real, height) : [height, height];
      return { value, height, low, high };
    }),
  );
  const values = rows.map(({ value }) => value);
  const isGeometric =
    values.length > 2 && values[0] > 0 && values[values.length >> 1] < values[values.length - 1] / 3;
  const measure = best ? 'misses' : 'miss ratio';
  const y = missAxis(
    measure,
    lines.flat().flatMap(({ height, high }) => [height, high]),
  );
  const labelled = new Set<string>();
  const labels = (
    samples: readonly Sample[],
    text: (sample: Sample) => string,
    options: Plot.TextOptions,
  ): Plot.Markish => {
    // Caches that behave alike would write over each other.
    const fresh = samples.filter(({ value, height }) => {
      const key = `${value} ${Math.round(10 * Math.log(height))}`;
      return !labelled.has(key) && labelled.add(key);
    });
    return Plot.text(fresh, { x: 'value', y: 'height', text, ...LABEL, ...options });
  };
  return {
    ...framed(plot),
    marginRight: 40,
    ariaLabel: `${measure} against ${name}`,
    x: { type: isGeometric ? 'log' : 'linear', inset: 24 },
    y: { ...y.scale, insetBottom: 14 },
    color: {
      domain: realNames(caches),
      range: caches.map((_, at) => colourOf(at)),
    },
    marks: [
      horizontalAxis(name, ticksOf(values, isGeometric), (value) =>
        value < 1e5 ? `${value}` : countTick(value),
      ),
      y.marks,
      lines.map((samples, level) => {
        const fill = colourOf(level);
        const position = { x: 'value', y: 'height' };
        const least = samples.filter(({ value }) => value === best?.[level].values[0]);
        return [
          Plot.ruleX(
            samples.filter(({ low, high }) => low < high),
            {
              x: 'value',
              y1: 'low',
              y2: 'high',
              stroke: fill,
              marker: 'tick',
              clip: true,
              className: 'interval',
            },
          ),
          Plot.line(samples, { ...position, stroke: fill, strokeWidth: 2 }),
          Plot.dot(samples.length <= 64 ? samples : [], { ...position, fill, r: 2.5 }),
          Plot.dot(least, { ...position, stroke: fill, r: 6 }),
          labels(least, ({ value }) => `best: ${value}`, { fill, dy: 17 }),
          labels(best ? [] : cliffTops(samples), ({ value }) => `${value}`, {
            fill,
            dx: -5,
            dy: -9,
            textAnchor: 'end',
          }),
        ];
      }),
    ],
  };
}

/** The values themselves where they stand apart; Plot chooses for a long, even series. */
function ticksOf(values: readonly number[], isGeometric: boolean): number[] | undefined {
  if (!isGeometric && values.length > MOST_TICKS) return undefined;
  const place = (value: number): number => (isGeometric ? Math.log(value) : value);
  const room = (place(values[values.length - 1]) - place(values[0])) / MOST_TICKS;
  const ticks = values.slice(0, 1);
  for (const value of values.slice(1))
    if (place(value) - place(ticks[ticks.length - 1]) >= room) ticks.push(value);
  return ticks;
}

/** The first samples past the steepest rises, one for each run of rises. */
function cliffTops(samples: readonly Sample[]): Sample[] {
  const rises = samples.map(({ height }, at) => (at === 0 ? 1 : height / samples[at - 1].height));
  return samples
    .map((sample, at) => ({ sample, at }))
    .filter(({ at }) => rises[at] >= CLIFF && !(rises[at + 1] >= CLIFF))
    .sort((a, b) => rises[b.at] - rises[a.at])
    .slice(0, CLIFFS_PER_CACHE)
    .map(({ sample }) => sample);
}
