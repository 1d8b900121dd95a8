import { type Curve, curve } from '../model/curve.js';
import type { Method } from '../model/model.js';
import { type Prediction, predict } from '../model/predict.js';
import type { Sizes } from '../program/sizes.js';
import { type Crossovers, crossovers } from './crossovers.js';
import type { Input } from './input.js';

export interface CompareQuestion {
  readonly caches: readonly number[];
  readonly method?: Method;
  /** Also gives each variant's whole curve. */
  readonly withCurves?: boolean;
}

/** A variant, with its predictions for the caches that all are compared in. */
export interface Entrant extends Prediction {
  readonly name: string;
  readonly sizes: Sizes;
}

/** `ranks[v]` is one more than the number of variants that miss less than `v` in this cache. */
export interface Ranking {
  readonly bytes: number;
  readonly ranks: readonly number[];
}

export interface Comparison extends Crossovers {
  readonly method: Method;
  readonly variants: readonly Entrant[];
  readonly rankings: readonly Ranking[];
  readonly curves?: readonly Curve[];
}

/** Ranks versions of one computation in each cache, and finds the cache sizes at which the winner changes. */
export function compare(inputs: readonly Input[], question: CompareQuestion): Comparison {
  const { method = 'denning', caches, withCurves } = question;
  const options = { method, ...inputs[0].control };
  const contenders = inputs.map((input) => ({ model: input.sizedModel, sizes: input.sizes }));
  const variants = contenders.map(({ model, sizes }, at): Entrant => {
    const { name, fixedSizes } = inputs[at];
    return { name, sizes: { ...fixedSizes, ...sizes }, ...predict(model, { ...options, sizes, caches }) };
  });
  return {
    method,
    variants,
    rankings: rankingsOf(variants),
    ...crossovers(contenders, options),
    curves: withCurves
      ? contenders.map(({ model, sizes }) => curve(model, { ...options, sizes }))
      : undefined,
  };
}

function rankingsOf(entrants: readonly Entrant[]): Ranking[] {
  return entrants[0].caches.map(({ bytes }, level) => {
    const misses = entrants.map(({ caches }) => caches[level].misses);
    return { bytes, ranks: misses.map((own) => 1 + misses.filter((other) => other < own).length) };
  });
}
