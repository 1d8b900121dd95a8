import { Overflow } from '../algebra/integers.js';
import { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Space } from '../algebra/space.js';
import { commonestCondition, decided, type Patch } from './chambers.js';
import { ClosedForms } from './closed-forms.js';
import { atSizes, distributionOf, type Family } from './distribution.js';
import { type Listing, listingOf } from './listing.js';
import { everywhere, type Term, valueAt } from './piecewise.js';
import type { Moments } from './search.js';
import { atMostAmong, NOTHING, type Sublevels, sublevelsOf } from './sublevel.js';

/** Closed forms split by the remainders of floors. With fewer floors than this they are cheap, and nothing is listed. */
const LEAST_FLOORS = 10;
/** A listing that takes at most this many steps for each term is made at once. */
const STEPS_PER_TERM = 10_000;
/** Before a dearer one, splitting gets this share of its cost, since the cost of splitting cannot be guessed. */
const SPLITTING_SHARE = 1 / 2;
/** Four times this fits in 32 bits, and a listing of such values adds up exactly in doubles. */
const MOST_LISTED_VALUE = 2 ** 26;

/**
 * A mixed family at given sizes. With the sizes put in, it has far fewer cases; and those are told
 * apart only as far as a threshold requires. Where few points can be under it, they are listed instead.
 */
export function mixedSublevelsOf(family: Family, sizes: Point): Sublevels | undefined {
  const fixed = atSizes(family, sizes);
  if (!fixed) return undefined;
  return new Cell(
    { region: fixed.region, indices: fixed.indices, payload: fixed.value },
    fixed.weight.space,
    new Point(),
  );
}

class Cell implements Sublevels {
  readonly least: number = 0;
  readonly greatest: number = 0;
  /** The terms with open guards that may add the most. */
  private readonly weightiest: Term[] = [];
  private parts: Sublevels[] | undefined = undefined;
  private whole: Moments | undefined = undefined;
  private listed: { readonly limit: number; readonly values: Int32Array } | undefined = undefined;
  private hasManyFloors: boolean | undefined = undefined;
  /** The steps that splitting was given when it last won over listing. */
  private allowance = 0;

  constructor(
    private readonly patch: Patch,
    private readonly space: Space,
    private readonly point: Point,
  ) {
    const open: [Term, number][] = [];
    for (const term of patch.payload) {
      const region = patch.region.with(term.guard.constraints);
      const range =
        region && sublevelsOf(this.formsOf({ ...patch, region, payload: everywhere(term.value) }), point);
      if (!range) continue;
      this.greatest += Math.max(range.greatest, 0);
      if (term.guard.constraints.length > 0) open.push([term, range.greatest]);
      else this.least = range.least;
    }
    this.greatest *= 1 + 2 ** -40;
    const most = Math.max(...open.map(([, greatest]) => greatest));
    this.weightiest = open.filter(([, greatest]) => 2 * greatest >= most).map(([term]) => term);
  }

  atMost(threshold: bigint, withSum: boolean): Readonly<Moments> {
    if (this.least > threshold) return NOTHING;
    if (Math.floor(this.greatest) <= threshold && !withSum) {
      this.whole ??= { count: valueAt(this.formsOf(this.patch).total('count'), this.point), sum: 0n };
      return this.whole;
    }
    if (this.listed && threshold <= this.listed.limit) return momentsOf(this.listed.values, threshold);
    const bySplitting = (): Moments => atMostAmong(this.split(), threshold, withSum);
    this.hasManyFloors ??= countFloors(this.patch) >= LEAST_FLOORS;
    const found =
      this.hasManyFloors && threshold <= MOST_LISTED_VALUE && this.byCheaperWay(threshold, bySplitting);
    return found || bySplitting();
  }

  /** `undefined` if the points cannot be listed. */
  private byCheaperWay(threshold: bigint, bySplitting: () => Moments): Moments | undefined {
    const { work } = this.space;
    // The closed forms that splitting has made will mostly serve again, so nothing is planned until they fail.
    const again = this.allowance > 0 && work.within(this.allowance, bySplitting);
    if (again) return again;
    // A second question is a sign of many more, as for a curve.
    const limit = Number(threshold) * (this.listed ? 4 : 1);
    const listing = work.within(work.left, () => this.listing(limit), [Overflow]);
    if (!listing) {
      this.allowance = Number.POSITIVE_INFINITY;
      return undefined;
    }
    if (listing.cost > STEPS_PER_TERM * this.patch.payload.length) {
      this.allowance = SPLITTING_SHARE * listing.cost;
      const split = work.within(this.allowance, bySplitting);
      if (split) return split;
    }
    this.allowance = 0;
    const values = work.within(work.left, listing.values, [Overflow]);
    this.listed = values && { limit, values };
    return values && momentsOf(values, threshold);
  }

  private listing(limit: number): Listing | undefined {
    const { patch } = this;
    const payload = patch.payload.filter(({ guard }) => guard.constraints.length === 0);
    return listingOf(this.formsOf(patch).family, this.formsOf({ ...patch, payload }).chart(), limit);
  }

  forEach(visit: (value: bigint, weight: bigint) => void): void {
    for (const part of this.split()) part.forEach(visit);
  }

  private split(): Sublevels[] {
    const { patch, space, point } = this;
    if (!this.parts) {
      const condition = commonestCondition(this.weightiest);
      this.parts = condition
        ? decided(patch, condition).map((part) => new Cell(part, space, point))
        : distributionOf(patch, space).flatMap((family) => sublevelsOf(new ClosedForms(family), point) ?? []);
    }
    return this.parts;
  }

  private formsOf({ indices, region, payload }: Patch): ClosedForms {
    this.space.work.spend(40 * region.constraints.length);
    return new ClosedForms({ indices, region, weight: Polynomial.constant(this.space, 1n), value: payload });
  }
}

/** The moments of those of the ascending values that are at most the threshold. */
function momentsOf(values: Int32Array, threshold: bigint): Moments {
  const most = Number(threshold);
  let [count, sum] = [0, 0];
  while (count < values.length && values[count] <= most) sum += values[count++];
  return { count: BigInt(count), sum: BigInt(sum) };
}

function countFloors({ payload }: Patch): number {
  const variables = payload.flatMap(({ guard, value }) => [
    ...value.variables(),
    ...guard.constraints.flatMap(({ linear }) => linear.variables),
  ]);
  return new Set(variables.filter(({ kind }) => kind === 'floor')).size;
}
