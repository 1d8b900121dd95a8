import type { Model } from '../model/model.js';
import { type Prediction, type PredictOptions, predict } from '../model/predict.js';
import type { Sizes } from '../program/sizes.js';
import { fewest } from './crossovers.js';

/** The prediction for one value of whatever is varied. */
export interface SweepRow extends Prediction {
  readonly value: number;
}

export interface SweepOptions extends Omit<PredictOptions, 'by'> {
  /** The sizes that take each value, together. */
  readonly names: readonly string[];
  readonly values: readonly number[];
}

/** The values with the fewest misses in one cache. */
export interface Best {
  readonly bytes: number;
  readonly values: readonly number[];
  readonly misses: bigint;
}

export function withValue(sizes: Sizes, names: readonly string[], value: number): Sizes {
  return { ...sizes, ...Object.fromEntries(names.map((name) => [name, value])) };
}

/** Predictions along a size, all from the one model. Each has a work budget of its own. */
export function sweep(model: Model, options: SweepOptions): SweepRow[] {
  const { names, values, sizes = {}, onProgress } = options;
  return values.map((value, at) => {
    const report = (): void => onProgress?.({ stage: 'sweeping', fraction: at / values.length });
    report();
    return {
      value,
      ...predict(model, { ...options, sizes: withValue(sizes, names, value), onProgress: report }),
    };
  });
}

/** For each cache of the rows, of which there is at least one. */
export function bestOf(rows: readonly SweepRow[]): Best[] {
  return rows[0].caches.map(({ bytes }, level) => {
    const misses = rows.map(({ caches }) => caches[level].misses);
    const winners = fewest(misses);
    return { bytes, values: winners.map((at) => rows[at].value), misses: misses[winners[0]] };
  });
}
