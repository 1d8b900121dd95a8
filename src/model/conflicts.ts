import { InputError } from '../program/diagnostics.js';
import { missesIn } from './hits.js';
import type { Instance } from './instance.js';
import type { Method } from './model.js';
import { ratio } from './predict.js';

/** What a set-associative cache is expected to miss, if blocks fall into its sets at random. */
export interface SetAssociativeEstimate {
  readonly ways: number;
  readonly misses: bigint;
  readonly missRatio: number;
  /** `misses` less those of a fully associative cache. Negative just below a cliff, where LRU does worst. */
  readonly conflictMisses: bigint;
  /** How far bucketing may have put `misses` from Smith's sum. It says nothing of the model's own error. */
  readonly bucketError: bigint;
}

/** Buckets are split until the sum is known to this part of itself, or there are this many. */
const TOLERANCE = 1e-3;
const MAX_BUCKETS = 32;
const MAX_WAYS = 2 ** 16;
/** Chances become integers on this scale, so that they can weigh counts of any size. */
const SCALE = 2 ** 100;

/** The reuses with distances in `(low, high]`; `above` counts the accesses that miss in `low` or `high` lines. */
interface Bucket {
  readonly low: number;
  readonly high: number;
  readonly aboveLow: bigint;
  readonly aboveHigh: bigint;
  /** The middle and the half-width of the range in which the bucket's misses lie, times `SCALE`. */
  readonly misses: bigint;
  readonly doubt: bigint;
}

/**
 * Smith's estimate ("A comparative study of set associative memory mapping algorithms", 1978): the sum
 * of `missChance` over the reuse distances. Their distribution is the fully associative miss curve,
 * which is evaluated only where that narrows the sum most; no histogram is built.
 */
export function smithEstimate(
  instance: Instance,
  lines: number,
  ways: number,
  method: Method,
): SetAssociativeEstimate {
  const sets = lines / ways;
  if (sets > 1 && ways > MAX_WAYS) {
    throw new InputError(`${ways} ways are more than the ${MAX_WAYS} that are estimated`, 'leave out --ways');
  }
  return instance.run(() => {
    const above = (distance: number): bigint => missesIn(instance, BigInt(distance), method);
    const fullyAssociative = above(lines);
    // Past this distance a hit has a chance below 10^-15.
    const far = Math.ceil(sets * (ways + 8 * Math.sqrt(ways) + 32));
    const last = Math.max(ways, Math.min(far, Number(instance.blocks), Number.MAX_SAFE_INTEGER));
    const chance = (distance: number): number => missChance(distance, sets, ways);
    const progress = (fraction: number): void => instance.reach(fraction);
    const [misses, bucketError] =
      sets === 1 ? [fullyAssociative, 0n] : expectedMisses(ways, last, above, chance, progress);
    return {
      ways,
      misses,
      missRatio: ratio(misses, instance.accesses),
      conflictMisses: misses - fullyAssociative,
      bucketError,
    };
  });
}

/** Distances up to `first` hit, those past `last` miss, and `chance` rises between them. */
function expectedMisses(
  first: number,
  last: number,
  above: (distance: number) => bigint,
  chance: (distance: number) => number,
  progress: (fraction: number) => void,
): [misses: bigint, doubt: bigint] {
  const scaled = (value: number): bigint => BigInt(Math.round(value * SCALE));
  const bucket = (low: number, high: number, aboveLow: bigint, aboveHigh: bigint): Bucket => {
    const [least, most] = [chance(low + 1), chance(high)];
    const reuses = aboveLow - aboveHigh;
    const misses = reuses * scaled((least + most) / 2);
    return { low, high, aboveLow, aboveHigh, misses, doubt: reuses * scaled((most - least) / 2) };
  };
  const certain = above(last);
  const buckets = [bucket(first, last, above(first), certain)];
  for (;;) {
    const misses = buckets.reduce((sum, part) => sum + part.misses, certain * scaled(1));
    const doubt = buckets.reduce((sum, part) => sum + part.doubt, 0n);
    if (ratio(doubt, misses) <= TOLERANCE || buckets.length >= MAX_BUCKETS) {
      return [(misses + scaled(0.5)) / scaled(1), (doubt + scaled(0.5)) / scaled(1)];
    }
    progress(buckets.length / MAX_BUCKETS);
    buckets.sort((a, b) => Number(a.doubt - b.doubt));
    const { low, high, aboveLow, aboveHigh } = buckets.pop() as Bucket;
    const middle = halfway(low + 1, high, chance);
    const aboveMiddle = above(middle);
    buckets.push(bucket(low, middle, aboveLow, aboveMiddle), bucket(middle, high, aboveMiddle, aboveHigh));
  }
}

/** The last integer of `[from, to)` at which a rising function has made at most half of its rise. */
function halfway(from: number, to: number, rising: (x: number) => number): number {
  const half = (rising(from) + rising(to)) / 2;
  let [low, high] = [from, to];
  while (high - low > 1) {
    const middle = low + Math.floor((high - low) / 2);
    if (rising(middle) <= half) low = middle;
    else high = middle;
  }
  return low;
}

/** The chance that `ways` or more of the `distance - 1` blocks between two uses of a block fall in its set. */
export function missChance(distance: number, sets: number, ways: number): number {
  const others = distance - 1;
  if (others < ways) return 0;
  // The smaller tail of the binomial is the one that is summed, so that a tiny chance keeps its digits.
  const isUnlikely = others < sets * ways;
  let logTerm = others * Math.log1p(-1 / sets);
  let tail = 0;
  for (let k = 0; k <= others && (isUnlikely || k < ways); k++) {
    if (!isUnlikely || k >= ways) {
      const term = Math.exp(logTerm);
      if (isUnlikely && term <= tail * Number.EPSILON) break;
      tail += term;
    }
    logTerm += Math.log((others - k) / (k + 1) / (sets - 1));
  }
  return isUnlikely ? tail : 1 - tail;
}
