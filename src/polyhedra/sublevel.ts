import type { Point } from '../algebra/point.js';
import type { Variable } from '../algebra/space.js';
import type { ClosedForms } from './closed-forms.js';
import type { Family } from './distribution.js';
import { type Box, Enclosure } from './enclosure.js';
import { valueAt } from './piecewise.js';

/** How many values there are, and (if asked for) what they add up to. */
export interface Moments {
  count: bigint;
  sum: bigint;
}

export const NOTHING: Readonly<Moments> = { count: 0n, sum: 0n };
/** A run of the last index shorter than this is added up point by point. */
const SHORT_RUN = 12;
const CELL_COST = 30;
const POINT_COST = 8;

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
  const enclosure = new Enclosure(forms.chart(), point);
  const hull = enclosure.hull();
  return hull && new ValueRange(forms, point, enclosure, hull);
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
  private ordered: { enclosure: Enclosure; hull: Box | undefined } | undefined = undefined;

  constructor(
    private readonly forms: ClosedForms,
    private readonly point: Point,
    private readonly enclosure: Enclosure,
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
    this.ordered ??= this.byInfluence();
    const { enclosure, hull } = this.ordered;
    if (!hull) return NOTHING;
    const search = new Search(this.forms, this.point, enclosure, threshold, withSum);
    search.level(0, hull.slice());
    return search.found;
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
  private byInfluence(): { enclosure: Enclosure; hull: Box | undefined } {
    const { order, levels } = this.enclosure.chart;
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
    const enclosure = new Enclosure(chart, this.point);
    return { enclosure, hull: enclosure.hull() };
  }
}

/**
 * Branch and bound. With the outer indices fixed, the range of the next is bisected until bounds
 * put each part on one side of the threshold; closed forms then add up the parts below it. Only
 * a single value that still straddles goes on to the next index.
 */
class Search {
  readonly found: Moments = { count: 0n, sum: 0n };
  private readonly order: readonly Variable[];
  private readonly levels: readonly number[];
  /** Doubles on either side of the threshold: a value is an integer, so it is above it from `limit` on. */
  private readonly limit: number;
  private readonly floor: number;

  constructor(
    private readonly forms: ClosedForms,
    private readonly point: Point,
    private readonly enclosure: Enclosure,
    private readonly threshold: bigint,
    private readonly withSum: boolean,
  ) {
    this.order = enclosure.chart.order;
    this.levels = enclosure.chart.levels;
    const rounding = Math.abs(Number(threshold)) * 2 ** -50;
    this.floor = Number(threshold) + rounding;
    this.limit = Number(threshold) + 1 - rounding;
  }

  /** Adds the points of the box that are below, all indices before this level being fixed. */
  level(level: number, whole: Box): void {
    const { enclosure } = this;
    const low = 2 * this.levels[level];
    const isLast = level + 1 === this.order.length;
    // Adjacent parts below the threshold are joined into one run.
    let [start, end] = [0, -1];
    const below = (from: number, to: number): void => {
      if (from !== end + 1 || start > end) {
        this.addRun(level, start, end);
        start = from;
      }
      end = to;
    };
    const bisect = (box: Box): void => {
      this.forms.family.weight.space.work.spend(CELL_COST);
      const [first, last] = [box[low], box[low + 1]];
      if (!enclosure.narrow(box)) {
        if (start <= end && first === end + 1) end = last;
        return;
      }
      const [from, to] = [box[low], box[low + 1]];
      enclosure.differentiate(box);
      if (enclosure.bound(box, 1, false) > this.floor) return;
      const trend = isLast ? enclosure.trend(box) : 0;
      if (trend !== 0) {
        const cut = this.crossing(from, to, trend);
        if (trend > 0 && cut > from) below(first, cut - 1);
        if (trend < 0 && cut <= to) below(cut, last);
      } else if (enclosure.bound(box, -1, false) < this.limit) below(first, last);
      else if (enclosure.bound(box, 1, true) > this.floor) return;
      else if (enclosure.bound(box, -1, true) < this.limit) below(first, last);
      else if (isLast && to - from < SHORT_RUN) {
        for (let x = from; x <= to; x++) if (this.isBelow(x)) below(x, x);
      } else if (from === to) {
        this.point.set(this.order[level], from);
        this.level(level + 1, box);
      } else {
        const middle = Math.floor((from + to) / 2);
        bisect(withRange(box, low, from, middle));
        bisect(withRange(box, low, middle + 1, to));
      }
    };
    bisect(whole);
    this.addRun(level, start, end);
  }

  /** For a value monotone in the last index: the first index on the far side of the threshold. */
  private crossing(from: number, to: number, trend: number): number {
    let [low, high] = [from, to + 1];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (this.isBelow(middle) === trend > 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Whether the value's formula is at most the threshold at this last index, inside the region or not. */
  private isBelow(x: number): boolean {
    const { point, enclosure } = this;
    const { coordinates, denominator } = enclosure.chart;
    point.set(this.order[this.order.length - 1], x);
    const position = coordinates.map((coordinate) => point.variable(coordinate));
    if (enclosure.at(position, 1) > this.floor) return false;
    if (enclosure.at(position, -1) < this.limit - 1) return true;
    let numerator = 0n;
    for (const { guard, value } of this.forms.family.value) {
      if (point.satisfies(guard.constraints))
        numerator += point.numerator(value) * (denominator / value.denominator);
    }
    return numerator <= this.threshold * denominator;
  }

  /** Adds all the points whose index at this level is in `[from, to]`. */
  private addRun(level: number, from: number, to: number): void {
    if (from > to) return;
    const { forms, point, found } = this;
    const { region, weight, value } = forms.family;
    weight.space.work.spend(4 * POINT_COST);
    if (level + 1 === this.order.length && to - from < SHORT_RUN) {
      for (let x = from; x <= to; x++) {
        if (!point.set(this.order[level], x).satisfies(region.constraints)) continue;
        const count = point.integer(weight);
        found.count += count;
        if (this.withSum) found.sum += count * valueAt(value, point);
      }
      return;
    }
    const inner = this.order.slice(level);
    for (const moment of this.withSum ? (['count', 'sum'] as const) : (['count'] as const)) {
      const upTo = forms.upTo(moment, inner);
      found[moment] +=
        valueAt(upTo, point.set(forms.end, to)) - valueAt(upTo, point.set(forms.end, from - 1));
    }
  }
}

function withRange(box: Box, low: number, from: number, to: number): Box {
  const part = box.slice();
  part[low] = from;
  part[low + 1] = to;
  return part;
}
