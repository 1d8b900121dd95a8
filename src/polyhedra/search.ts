import type { Point } from '../algebra/point.js';
import type { Variable } from '../algebra/space.js';
import type { ClosedForms } from './closed-forms.js';
import { type Box, type ValueBounds, withRange } from './enclosure.js';
import { type Piecewise, valueAt } from './piecewise.js';

/** How many values there are, and (if asked for) what they add up to. */
export interface Moments {
  count: bigint;
  sum: bigint;
}

/** A run of the last index shorter than this is added up point by point. */
const SHORT_RUN = 12;
/** Once rows are being solved, this many cost no more than bisecting them further. */
const FEW_ROWS = 6;
export const CELL_COST = 24;
export const POINT_COST = 8;

/**
 * Branch and bound. With the outer indices fixed, the range of the next is bisected until bounds
 * put each part on one side of the threshold; closed forms then add up the parts below it. Only
 * a single value that still straddles goes on to the next index.
 */
export class Search {
  private readonly found: Moments = { count: 0n, sum: 0n };
  private readonly order: readonly Variable[];
  private readonly levels: readonly number[];
  /** Doubles on either side of the threshold: a value is an integer, so it is above it from `limit` on. */
  private readonly limit: number;
  private readonly floor: number;
  private readonly position: number[];
  /** For each level, the closed forms of the count and of the sum. */
  private readonly partialSums: Piecewise[][] = [];
  private lastCrossing = 0;
  private drift = 0;

  constructor(
    private readonly forms: ClosedForms,
    private readonly point: Point,
    private readonly enclosure: ValueBounds,
    private readonly threshold: bigint,
    private readonly withSum: boolean,
  ) {
    this.order = enclosure.chart.order;
    this.levels = enclosure.chart.levels;
    this.position = enclosure.chart.coordinates.map(() => 0.5);
    const rounding = Math.abs(Number(threshold)) * 2 ** -50;
    this.floor = Number(threshold) + rounding;
    this.limit = Number(threshold) + 1 - rounding;
  }

  run(hull: Box): Moments {
    this.level(0, hull.slice());
    return this.found;
  }

  /** Adds the points of the box that are below, all indices before this level being fixed. */
  private level(level: number, whole: Box): void {
    const { enclosure } = this;
    const low = 2 * this.levels[level];
    const isLast = level + 1 === this.order.length;
    const { isSlanted } = enclosure.chart;
    const least = whole[low];
    // Adjacent parts below the threshold are joined into one run.
    let [start, end] = [0, -1];
    const below = (from: number, to: number): void => {
      if (from !== end + 1 || start > end) {
        this.addRun(level, start, end, least);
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
      else if (isSlanted && enclosure.bound(box, 1, true) > this.floor) return;
      else if (isSlanted && enclosure.bound(box, -1, true) < this.limit) below(first, last);
      else if (isLast && to - from < SHORT_RUN) {
        for (let x = from; x <= to; x++) if (this.isBelow(x)) below(x, x);
      } else if (
        from === to ||
        (level + 2 === this.order.length && to - from < FEW_ROWS && this.partialSums[level + 1])
      ) {
        for (let x = from; x <= to; x++) {
          this.point.set(this.order[level], x);
          this.level(level + 1, withRange(box, low, x, x));
        }
      } else {
        const middle = Math.floor((from + to) / 2);
        bisect(withRange(box, low, from, middle));
        bisect(withRange(box, low, middle + 1, to));
      }
    };
    bisect(whole);
    this.addRun(level, start, end, least);
  }

  /** For a value monotone in the last index: the first index on the far side of the threshold. */
  private crossing(from: number, to: number, trend: number): number {
    let low = from;
    let high = to + 1;
    // The boundary is smooth, so gallop from where the last two crossings point.
    let probe = this.lastCrossing + this.drift;
    for (let stride = 1; low < high; stride *= 2) {
      if (!(probe >= low && probe < high))
        probe = stride === 1 ? (probe < low ? low : high - 1) : Math.floor((low + high) / 2);
      if (this.isBelow(probe) === trend > 0) {
        low = probe + 1;
        probe += stride;
      } else {
        high = probe;
        probe -= stride;
      }
    }
    this.drift = low - this.lastCrossing;
    this.lastCrossing = low;
    return low;
  }

  /** Whether the value's formula is at most the threshold at this last index, inside the region or not. */
  private isBelow(x: number): boolean {
    const { point, enclosure, position } = this;
    const { coordinates, denominator } = enclosure.chart;
    point.set(this.order[this.order.length - 1], x);
    for (let c = 0; c < coordinates.length; c++) position[c] = point.variable(coordinates[c]);
    if (enclosure.at(position, 1) > this.floor) return false;
    if (enclosure.at(position, -1) < this.limit - 1) return true;
    let numerator = 0n;
    for (const { guard, value } of this.forms.family.value) {
      if (point.satisfies(guard.constraints))
        numerator += point.numerator(value) * (denominator / value.denominator);
    }
    return numerator <= this.threshold * denominator;
  }

  /** Adds all the points whose index at this level is in `[from, to]`. None has it under `first`. */
  private addRun(level: number, from: number, to: number, first: number): void {
    if (from > to) return;
    const { forms, point, found } = this;
    const { region, weight, value } = forms.family;
    weight.space.work.spend(2 * POINT_COST);
    if (level + 1 === this.order.length && to - from < (this.partialSums[level] ? 2 : SHORT_RUN)) {
      for (let x = from; x <= to; x++) {
        if (!point.set(this.order[level], x).satisfies(region.constraints)) continue;
        const count = point.integer(weight);
        found.count += count;
        if (this.withSum) found.sum += count * valueAt(value, point);
      }
      return;
    }
    this.partialSums[level] ??= (this.withSum ? (['count', 'sum'] as const) : (['count'] as const)).map(
      (moment) => forms.upTo(moment, this.order.slice(level)),
    );
    const [count, sum] = this.partialSums[level];
    point.set(forms.end, to);
    found.count += valueAt(count, point);
    if (sum) found.sum += valueAt(sum, point);
    if (from <= first) return;
    point.set(forms.end, from - 1);
    found.count -= valueAt(count, point);
    if (sum) found.sum -= valueAt(sum, point);
  }
}
