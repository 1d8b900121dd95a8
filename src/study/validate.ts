import type { Method } from '../model/model.js';
import { predict, ratio } from '../model/predict.js';
import type { Geometry } from '../simulate/types.js';
import type { Input } from './input.js';
import { type SimulateQuestion, simulateCaches } from './simulate.js';

/** What a tool counted in one cache. */
export interface Measured {
  readonly accesses: bigint;
  readonly misses: bigint;
  readonly missRatio: number;
}

export interface ValidateQuestion extends SimulateQuestion {
  /** Measures with something other than the simulator. */
  readonly measure?: (caches: readonly Geometry[]) => Promise<Measured[]>;
}

/** A prediction, with its distance from the measurement as a part of all accesses. */
export interface Verdict {
  readonly misses: bigint;
  readonly missRatio: number;
  readonly error: number;
  readonly accuracy: number;
}

export interface ValidatedCache extends Geometry, Record<Method, Verdict> {
  readonly measured: Measured;
}

export interface Validation {
  readonly accesses: bigint;
  readonly blocks: bigint;
  readonly caches: readonly ValidatedCache[];
}

/** Sets each method's prediction beside a measurement. */
export async function validate(input: Input, question: ValidateQuestion): Promise<Validation> {
  const { caches: geometries, measure } = question;
  const capacities = geometries.map(({ bytes }) => bytes);
  const [denning, exact] = (['denning', 'exact'] as const).map((method) =>
    predict(input.sizedModel, { sizes: input.sizes, caches: capacities, method, ...input.control }),
  );
  const { accesses, blocks } = exact;
  const measurements = measure ? await measure(geometries) : simulated(input, question);
  const caches = measurements.map((measured, at): ValidatedCache => {
    const verdict = ({ misses, missRatio }: Pick<Verdict, 'misses' | 'missRatio'>): Verdict => {
      const error = Math.abs(ratio(misses - measured.misses, accesses));
      return { misses, missRatio, error, accuracy: 1 - error };
    };
    return {
      ...geometries[at],
      measured,
      denning: verdict(denning.caches[at]),
      exact: verdict(exact.caches[at]),
    };
  });
  return { accesses, blocks, caches };
}

function simulated(input: Input, question: SimulateQuestion): Measured[] {
  const { accesses, caches } = simulateCaches(input, question);
  return caches.map(({ misses, missRatio }) => ({ accesses, misses, missRatio }));
}
