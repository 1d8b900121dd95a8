import { Overflow } from '../algebra/integers.js';
import { Point } from '../algebra/point.js';
import { ClosedForms, type Moment } from './closed-forms.js';
import { atSizes, type Family } from './distribution.js';
import { type Box, ValueBounds, withRange } from './enclosure.js';
import { valueAt } from './piecewise.js';
import { type Moments, POINT_COST, Search } from './search.js';

export const NOTHING: Readonly<Moments> = { count: 0n, sum: 0n };
/** The steps that a search may take before another way is tried. */
const FIRST_ALLOWANCE = 30_000;

/** A family at given sizes, which tells how many of its values are at most a threshold. */
export interface Sublevels {
  /** Bounds on the values, not always attained. */
  readonly least: number;
  readonly greatest: number;
  atMost(threshold: bigint, withSum: boolean): Readonly<Moments>;
  /** Visits every point. */
  forEach(visit: (value: bigint, weight: bigint) => void): void;
}

/** For a family that is not mixed; `undefined` if it is evidently empty at these sizes. `point` is used as scratch for indices. */
export function sublevelsOf(forms: ClosedForms, point: Point): Sublevels | undefined {
  const { family } = forms;
  for (const constraint of family.region.constraints) {
    if (!constraint.linear.hasIndex && point.affine(constraint) < 0) return undefined;
  }
  if (family.indices.length === 0) return new SingleValue(family, point);
  const enclosure = new ValueBounds(forms.chart(), point);
  const hull = enclosure.hull();
  return hull && new ValueRange(forms, point, enclosure, hull);
}

/** The values at most `threshold` in several families together. */
export function atMostAmong(parts: readonly Sublevels[], threshold: bigint, withSum: boolean): Moments {
  const found = { count: 0n, sum: 0n };
  for (const part of parts) {
    const { count, sum } = part.atMost(threshold, withSum);
    found.count += count;
    found.sum += sum;
  }
  return found;
}

/** The family's refinement at these sizes. With more than two indices, it is cheaper to put the sizes in first. */
function refinedParts(forms: ClosedForms, sizes: Point): Sublevels[] {
  if (forms.family.indices.length <= 2)
    return forms.refinement().flatMap((part) => sublevelsOf(part, sizes) ?? []);
  const fixed = atSizes(forms.family, sizes);
  const point = new Point();
  return fixed ? new ClosedForms(fixed).refinement().flatMap((part) => sublevelsOf(part, point) ?? []) : [];
}

class SingleValue implements Sublevels {
  private readonly value: bigint;
  private whole: Moments | undefined = undefined;

  constructor(
    private readonly family: Family,
    private readonly point: Point,
  ) {
    this.value = valueAt(family.value, point);
  }

  get least(): number {
    return Number(this.value) - Math.abs(Number(this.value)) * 2 ** -52;
  }

  get greatest(): number {
    return Number(this.value) + Math.abs(Number(this.value)) * 2 ** -52;
  }

  atMost(threshold: bigint): Readonly<Moments> {
    if (this.value > threshold) return NOTHING;
    if (!this.whole) {
      const count = this.point.integer(this.family.weight);
      this.whole = { count, sum: count * this.value };
    }
    return this.whole;
  }

  forEach(visit: (value: bigint, weight: bigint) => void): void {
    visit(this.value, this.point.integer(this.family.weight));
  }
}

class ValueRange implements Sublevels {
  readonly least: number;
  private upperBound: number | undefined = undefined;
  private whole: Moments | undefined = undefined;
  private wholeHasSum = false;
  private parts: Sublevels[] | undefined = undefined;
  private ordered: { enclosure: ValueBounds; hull: Box | undefined } | undefined = undefined;

  constructor(
    private readonly forms: ClosedForms,
    private readonly point: Point,
    private readonly enclosure: ValueBounds,
    private readonly hull: Box,
  ) {
    enclosure.differentiate(hull);
    this.least = enclosure.bound(hull, 1, false);
  }

  get greatest(): number {
    if (this.upperBound === undefined) {
      this.enclosure.differentiate(this.hull);
      this.upperBound = this.enclosure.bound(this.hull, -1, false);
    }
    return this.upperBound;
  }

  atMost(threshold: bigint, withSum: boolean): Readonly<Moments> {
    if (this.least > threshold) return NOTHING;
    if (Math.floor(this.greatest) <= threshold) return this.total(withSum);
    if (!this.forms.isRefinable) return this.search(threshold, withSum);
    // There are three ways to count, and any one may be far the cheapest, so they take turns on a growing
    // allowance. A search gets the least, since the others make closed forms that later queries reuse.
    const { forms } = this;
    const { work } = forms.family.weight.space;
    const ways: ((steps: number) => Readonly<Moments> | undefined)[] = [
      (steps) => work.within(2 * steps, () => this.solve(threshold, withSum), [Overflow]),
      (steps) => work.within(steps, () => this.search(threshold, withSum)),
      (steps) => work.within(8 * steps, () => this.refine(threshold, withSum), [Overflow]),
    ];
    for (let turn = 0; ; turn++) {
      const way = (forms.preferredWay + turn) % ways.length;
      const found = ways[way](FIRST_ALLOWANCE * 8 ** Math.floor(turn / ways.length));
      if (!found) continue;
      forms.preferredWay = way;
      return found;
    }
  }

  /** An affine value makes the sublevel set a region, with a closed form. */
  private solve(threshold: bigint, withSum: boolean): Moments | undefined {
    const { forms, point } = this;
    const { indices, value } = forms.family;
    const isPlain = indices.length === 2 && value.length === 1 && value[0].guard.constraints.length === 0;
    const form = isPlain ? value[0].value.toAffine() : undefined;
    if (!form || Math.abs(Number(threshold)) > 2 ** 40) return undefined;
    const at = (moment: Moment): bigint =>
      valueAt(forms.partialSum(moment, indices, form), point.set(forms.end, Number(threshold)));
    return { count: at('count'), sum: withSum ? at('sum') : 0n };
  }

  private refine(threshold: bigint, withSum: boolean): Moments {
    this.parts ??= refinedParts(this.forms, this.point);
    return atMostAmong(this.parts, threshold, withSum);
  }

  private search(threshold: bigint, withSum: boolean): Readonly<Moments> {
    this.ordered ??= this.byInfluence();
    const { enclosure, hull } = this.ordered;
    return hull ? new Search(this.forms, this.point, enclosure, threshold, withSum).run(hull) : NOTHING;
  }

  forEach(visit: (value: bigint, weight: bigint) => void): void {
    const { enclosure, point } = this;
    const { order, levels } = enclosure.chart;
    const { region, value, weight } = this.forms.family;
    const walk = (level: number, box: Box): void => {
      const low = 2 * levels[level];
      for (let x = box[low]; x <= box[low + 1]; x++) {
        weight.space.work.spend(POINT_COST);
        point.set(order[level], x);
        if (level + 1 < order.length) {
          const slice = withRange(box, low, x, x);
          if (enclosure.narrow(slice)) walk(level + 1, slice);
        } else if (point.satisfies(region.constraints)) {
          visit(valueAt(value, point), point.integer(weight));
        }
      }
    };
    walk(0, this.hull);
  }

  private total(withSum: boolean): Moments {
    const { forms, point } = this;
    this.whole ??= { count: valueAt(forms.total('count'), point), sum: 0n };
    if (withSum && !this.wholeHasSum) this.whole.sum = valueAt(forms.total('sum'), point);
    this.wholeHasSum ||= withSum;
    return this.whole;
  }

  /** The chart whose outer indices move the value most, so that few of their values straddle a threshold. */
  private byInfluence(): { enclosure: ValueBounds; hull: Box | undefined } {
    const { order, levels } = this.enclosure.chart;
    this.enclosure.differentiate(this.hull);
    const influence = new Map(
      order.map((index, level) => [index, this.enclosure.sensitivity(levels[level])]),
    );
    // Indices within a factor of two keep their loop order, in which sums are simplest.
    const chart = this.forms.chart(
      order.toSorted((a, b) => {
        const [first, second] = [influence.get(a) as number, influence.get(b) as number];
        return first > 2 * second ? -1 : second > 2 * first ? 1 : 0;
      }),
    );
    if (chart === this.enclosure.chart) return { enclosure: this.enclosure, hull: this.hull };
    const enclosure = new ValueBounds(chart, this.point);
    return { enclosure, hull: enclosure.hull() };
  }
}
