/**
 * The *data movement distance* (Smith, Goldfarb and Ding): the sum, over real reuses, of the square root
 * of the reuse distance in lines. It is what the reuses would cost if the memory were laid out on a plane,
 * with the most recently used lines nearest. So it ranks variants of a kernel without naming a cache.
 */
import { Budget, type Control, WorkLimitError } from '../model/budget.js';
import type { Basis } from '../model/counts.js';
import { Instance, type Member } from '../model/instance.js';
import type { Model } from '../model/model.js';
import type { Moments } from '../polyhedra/search.js';
import type { Sizes } from '../program/sizes.js';
import { assumptionsOf } from './assumptions.js';
import { real } from './cache-point.js';
import { offsetsOf } from './confining.js';
import { fromFormulas } from './kernel.js';
import { periodicProfile } from './periods.js';
import { sortedPieces } from './profile.js';
import { samplePointsFor } from './sample-point.js';
import type { TableOptions } from './types.js';

export interface MovementOptions extends Control {
  /** May be left out where the source gives every size a default. */
  readonly sizes?: Sizes;
}

/** The data movement distance is within `error` of `value`. */
export interface Movement {
  readonly value: number;
  readonly error: number;
}

/** The bounds are narrowed until the error is this share of the value, or this many steps have been spent on it. */
const TOLERANCE = 1e-4;
const NARROWING_WORK = 5e6;
/** A share of the value that is far more than all the rounding of doubles can add up to. */
const ROUNDING = 1e-10;

/** The reuses of one family whose distances are from `first` to `last`. */
interface Bucket {
  readonly member: Member;
  readonly first: bigint;
  readonly last: bigint;
  /** The family's distances below `first`, and those up to `last`. */
  readonly before: Moments;
  readonly through: Moments;
  /** Bounds on the sum of the bucket's square roots. */
  readonly low: number;
  readonly high: number;
}

/**
 * The data movement distance at given sizes. No closed form sums square roots, but the model tells how
 * many distances lie in any range, and what they add up to, which bounds the sum of their roots. The range
 * with the loosest bounds is halved until they are close.
 */
export function movementAt(model: Model, options: MovementOptions = {}): Movement {
  const by = (basis?: Basis): Movement =>
    narrowed(new Instance(model, options.sizes ?? {}, { ...options, method: 'exact', basis }));
  const movement = by();
  if (isClose(movement)) return movement;
  // Formulas with very many cases come from loops that repeat, such as tiles, which periods count cheaply.
  try {
    return by('periods');
  } catch (error) {
    if (error instanceof WorkLimitError) return movement;
    throw error;
  }
}

function narrowed(instance: Instance): Movement {
  const upTo = (member: Member, distance: bigint): Moments =>
    instance.atMost(member, distance, hasCheapSums(member));
  return instance.run(() => {
    const buckets = instance.membersOf('exact').map((member) => {
      const first = BigInt(Math.max(1, Math.floor(member.values.least)));
      const last = BigInt(Math.max(1, Math.ceil(member.values.greatest)));
      return bucketOf(member, first, last, { count: 0n, sum: 0n }, upTo(member, last));
    });
    instance.model.space.work.within(NARROWING_WORK, () => {
      while (!isClose(totalOf(buckets))) {
        instance.model.space.work.spend(buckets.length);
        const loosest = buckets.reduce((a, b) => (b.high - b.low > a.high - a.low ? b : a));
        const { member, first, last, before, through } = loosest;
        // The root bends most near zero, so the range is halved on the scale of roots.
        const half = BigInt(Math.floor(((Math.sqrt(Number(first)) + Math.sqrt(Number(last))) / 2) ** 2));
        const middle = half < first ? first : half < last ? half : last - 1n;
        const moments = upTo(member, middle);
        buckets[buckets.indexOf(loosest)] = bucketOf(member, first, middle, before, moments);
        buckets.push(bucketOf(member, middle + 1n, last, moments, through));
      }
    });
    return totalOf(buckets);
  });
}

/** Summing a mixed family's distances would mean telling all its cases apart. */
const hasCheapSums = ({ isMixed }: Member): boolean => !isMixed;

const isClose = ({ value, error }: Movement): boolean => error <= TOLERANCE * value;

/**
 * The root is concave, so the mean of the roots is at most the root of the mean distance, and at least
 * the height there of the chord between the range's ends. Without the mean, the ends themselves are the bounds.
 */
function bucketOf(member: Member, first: bigint, last: bigint, before: Moments, through: Moments): Bucket {
  const place = { member, first, last, before, through };
  const count = through.count - before.count;
  const [reuses, left, right] = [Number(count), Math.sqrt(Number(first)), Math.sqrt(Number(last))];
  if (!hasCheapSums(member)) return { ...place, low: reuses * left, high: reuses * right };
  const sum = through.sum - before.sum;
  const low = reuses * left + Number(sum - count * first) / (left + right);
  return { ...place, low, high: Math.max(low, Math.sqrt(reuses) * Math.sqrt(Number(sum))) };
}

function totalOf(buckets: readonly Bucket[]): Movement {
  const low = buckets.reduce((sum, bucket) => sum + bucket.low, 0);
  const high = buckets.reduce((sum, bucket) => sum + bucket.high, 0);
  return { value: (low + high) / 2, error: (high - low) / 2 + ROUNDING * high };
}

/**
 * The `k` for which the data movement distance grows as `N^k`, when all sizes grow in proportion to `N`.
 * It is a multiple of 1/2. A piece's distances are a polynomial on a convex region, so a share of them that
 * does not vanish has the order of the greatest. Throws as `denningTable` does.
 */
export function movementOrder(asked: Model, options: Control & Pick<TableOptions, 'assume'> = {}): number {
  return fromFormulas(asked, 'exact', { ...options, sizes: undefined }, ({ model, fixed, multiples }) => {
    const assumptions = assumptionsOf(model.program.sizes, options.assume ?? [], fixed);
    const [sample] = samplePointsFor(assumptions, new Map(), offsetsOf(model.program));
    const budget = new Budget(model.space, options, model.references.length, 'fix some sizes with --assume');
    budget.reach('ordering the reuses', 0);
    return budget.run(() => {
      const profile = periodicProfile(model, {
        method: 'exact',
        assumptions,
        multiples,
        sample,
        work: model.space.work,
      });
      const { sizeCase } = profile;
      return real(sortedPieces(profile)).reduce(
        (most, { count, high }) => Math.max(most, sizeCase.degree(count) + sizeCase.degree(high) / 2),
        0,
      );
    });
  });
}
