import { InputError } from '../program/diagnostics.js';
import type { Sizes } from '../program/sizes.js';
import { type ArrayShare, type ReferenceShare, sharesByArray, sharesByReference } from './attribution.js';
import type { Counted } from './counts.js';
import { hitsIn, missesIn } from './hits.js';
import { Instance, type InstanceOptions } from './instance.js';
import type { Method, Model } from './model.js';

export interface PredictOptions extends InstanceOptions {
  /** May be left out where the source gives every size a default. */
  readonly sizes?: Sizes;
  /** Capacities in bytes. Each cache is modelled on the full stream of accesses. */
  readonly caches: readonly number[];
  /** `denning` unless given. */
  readonly method?: Method;
  /** Also divides the misses among the references or the arrays. */
  readonly by?: 'reference' | 'array';
}

export interface CachePrediction {
  readonly bytes: number;
  readonly misses: bigint;
  readonly missRatio: number;
  readonly references?: readonly ReferenceShare[];
  readonly arrays?: readonly ArrayShare[];
}

export interface Prediction extends Counted {
  readonly caches: readonly CachePrediction[];
}

/** The misses in each cache. The time taken does not grow with the number of accesses. */
export function predict(model: Model, options: PredictOptions): Prediction {
  const { sizes = {}, by } = options;
  const method = checkedMethod(options.method);
  const instance = new Instance(model, sizes, options);
  const { accesses } = instance;
  const capacities = options.caches.map((bytes) => linesOf(bytes, model.lineBytes));
  for (const lines of capacities) instance.expect(lines);
  const caches = options.caches.map((bytes, i) =>
    instance.run((): CachePrediction => {
      instance.reach(i / options.caches.length);
      const references = by && sharesByReference(instance, hitsIn(instance, capacities[i], method));
      const misses =
        references?.reduce((sum, share) => sum + share.misses, 0n) ??
        missesIn(instance, capacities[i], method);
      const totals = { bytes, misses, missRatio: ratio(misses, accesses) };
      if (!references) return totals;
      return by === 'array'
        ? { ...totals, arrays: sharesByArray(model, references) }
        : { ...totals, references };
    }),
  );
  return { ...instance.counted, caches };
}

export function checkedMethod(method: Method = 'denning'): Method {
  if (method === 'denning' || method === 'exact') return method;
  throw new InputError(`there is no method '${method}'`, "choose 'denning' or 'exact'");
}

/** The whole lines in a cache. */
export function linesOf(bytes: number, lineBytes: number): bigint {
  if (Number.isSafeInteger(bytes) && bytes >= lineBytes) return BigInt(Math.floor(bytes / lineBytes));
  throw new InputError(
    `a cache of ${bytes} bytes cannot be modelled`,
    `give a whole number of bytes, at least one line of ${lineBytes}`,
  );
}

/** `part / whole` as a double, for counts of any size; 0 when there is nothing. */
export function ratio(part: bigint, whole: bigint): number {
  if (whole === 0n) return 0;
  return Number.isFinite(Number(whole)) ? Number(part) / Number(whole) : ratio(part >> 512n, whole >> 512n);
}
