import type { Method } from '../model/model.js';
import { type CachePrediction, ratio } from '../model/predict.js';
import { realMisses } from '../simulate/real.js';
import type { Geometry } from '../simulate/types.js';
import type { Input } from './input.js';
import { missesOf } from './misses.js';
import { layoutMatters } from './predict.js';
import { asksForReal, runOptions } from './real.js';
import { type SimulateQuestion, simulateCaches } from './simulate.js';

/** What a tool counted in one cache. */
export interface Measured {
  readonly accesses: bigint;
  readonly misses: bigint;
  readonly missRatio: number;
  /** Present if hardware counters were multiplexed: the share of the time for which they ran. */
  readonly countedShare?: number;
}

export interface ValidateQuestion extends Pick<SimulateQuestion, 'caches' | 'real' | 'pad' | 'maxAccesses'> {
  /** Measures with something other than the simulator. */
  readonly measure?: (caches: readonly Geometry[], layout: MeasuredLayout) => Promise<Measured[]>;
}

/** How the arrays lie in a measurement: as in memory, or with each row starting on a line as in the model. */
export type MeasuredLayout = 'declared' | 'aligned';

export interface Verdict extends Pick<CachePrediction, 'misses' | 'missRatio'> {
  /** The distance from the measurement as a share of all accesses, and the rest of that share. */
  readonly error: number;
  readonly accuracy: number;
  /** The same distance as a share of the measured misses. */
  readonly missError: number;
}

export interface ValidatedCache extends Geometry, Record<Method, Verdict> {
  readonly measured: Measured;
  /** The prediction for the real cache, where the measurement is of the declared layout. */
  readonly real?: Verdict;
}

export interface Validation {
  readonly accesses: bigint;
  readonly blocks: bigint;
  readonly layout: MeasuredLayout;
  readonly caches: readonly ValidatedCache[];
}

/**
 * Sets each prediction beside a measurement. That is of the declared layout wherever aligning the rows
 * matters, since otherwise it would share the model's simplification, and agree with a wrong figure.
 */
export async function validate(input: Input, question: ValidateQuestion): Promise<Validation> {
  const { caches: geometries, pad, measure } = question;
  const real = asksForReal(question) || layoutMatters(input);
  const layout = real ? 'declared' : 'aligned';
  const capacities = geometries.map(({ bytes }) => ({ bytes }));
  const [denning, exact] = (['denning', 'exact'] as const).map((method) =>
    missesOf(input, { caches: capacities, method }),
  );
  const { accesses, blocks } = exact;
  const measurements = measure ? await measure(geometries, layout) : simulated(input, { ...question, real });
  const sampled = real
    ? realMisses(input.program, { ...runOptions(input, question), pad, conflicts: false })
    : undefined;
  const caches = measurements.map((measured, at): ValidatedCache => {
    const verdict = ({ misses, missRatio }: Pick<Verdict, 'misses' | 'missRatio'>): Verdict => {
      const [error, missError] = [accesses, measured.misses].map((whole) =>
        Math.abs(ratio(misses - measured.misses, whole)),
      );
      return { misses, missRatio, error, accuracy: 1 - error, missError };
    };
    const { bytes, ways } = geometries[at];
    return {
      bytes,
      ways,
      measured,
      denning: verdict(denning.caches[at]),
      exact: verdict(exact.caches[at]),
      real: sampled && verdict(sampled.caches[at]),
    };
  });
  return { accesses, blocks, layout, caches };
}

function simulated(input: Input, question: SimulateQuestion): Measured[] {
  const { accesses, caches } = simulateCaches(input, question);
  return caches.map(({ misses, missRatio }) => ({ accesses, misses, missRatio }));
}
