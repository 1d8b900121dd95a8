import type { Sizes } from '../program/sizes.js';
import type { Counted } from './counts.js';
import { missesIn } from './hits.js';
import { Instance, type InstanceOptions } from './instance.js';
import type { Method, Model } from './model.js';
import { checkedMethod, ratio } from './predict.js';

export interface CurveOptions extends InstanceOptions {
  readonly sizes?: Sizes;
  readonly method?: Method;
}

export interface CurvePoint {
  readonly bytes: number;
  readonly misses: bigint;
  readonly missRatio: number;
}

/** The least cache that is past a sharp drop, and the misses with one line less. */
export interface Cliff extends CurvePoint {
  readonly missesBefore: bigint;
  readonly missRatioBefore: number;
}

export interface Curve extends Counted {
  /** From one line to a cache that holds all the data. Between neighbours, misses fall by under 5% or at a cliff. */
  readonly points: readonly CurvePoint[];
  /** Every line that removes at least 5% of the misses. */
  readonly cliffs: readonly Cliff[];
}

/** A drop of one part in this many is a cliff. */
const CLIFF = 20n;
/** Slopes are sampled at least at this ratio of cache sizes. */
const COARSEST = Math.SQRT2;

/**
 * The miss ratio as a function of the cache size. Every point is a prediction in its own right.
 * Misses never rise with the cache, so bisection may skip whatever is flat, and cannot miss a cliff.
 */
export function curve(model: Model, options: CurveOptions = {}): Curve {
  const instance = new Instance(model, options.sizes ?? {}, options);
  const method = checkedMethod(options.method);
  const { accesses, blocks } = instance;
  const { lineBytes } = model;
  const largest = Math.max(1, Math.min(Number(blocks), Math.floor(Number.MAX_SAFE_INTEGER / lineBytes)));
  const at = (lines: number): CurvePoint => {
    const misses = missesIn(instance, BigInt(lines), method);
    return { bytes: lines * lineBytes, misses, missRatio: ratio(misses, accesses) };
  };
  const points: CurvePoint[] = [];
  const cliffs: Cliff[] = [];
  const refine = (left: CurvePoint, right: CurvePoint): void => {
    const [low, high] = [left.bytes / lineBytes, right.bytes / lineBytes];
    const drop = left.misses - right.misses;
    if (high > low + 1 && drop > 0n && (drop * CLIFF >= right.misses || high > low * COARSEST)) {
      instance.reach(Math.log(low) / Math.log(largest));
      const middle = at(Math.min(Math.max(Math.round(Math.sqrt(low) * Math.sqrt(high)), low + 1), high - 1));
      refine(left, middle);
      refine(middle, right);
      return;
    }
    if (drop > 0n && drop * CLIFF >= left.misses) {
      cliffs.push({ ...right, missesBefore: left.misses, missRatioBefore: left.missRatio });
    }
    // The inside of a plateau says nothing that its ends do not.
    if (drop === 0n && points.at(-2)?.misses === right.misses) points.pop();
    points.push(right);
  };
  instance.expect(blocks - 1n);
  instance.run(() => {
    points.push(at(1));
    if (largest > 1) refine(points[0], at(largest));
  });
  return { ...instance.counted, points, cliffs };
}
