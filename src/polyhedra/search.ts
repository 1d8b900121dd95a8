import type { Point } from '../algebra/point.js';
import type { Variable } from '../algebra/space.js';
import type { ClosedForms } from './closed-forms.js';
import { type Box, type Enclosure, withRange } from './enclosure.js';
import { valueAt } from './piecewise.js';

/** How many values there are, and (if asked for) what they add up to. */
export interface Moments {
  count: bigint;
  sum: bigint;
}

/** A run of the last index shorter than this is added up point by point. */
const SHORT_RUN = 12;
const CELL_COST = 30;
export const POINT_COST = 8;

/**
 * Branch and bound. With the outer indices fixed, the range of the next is bisected until bounds
 * put each part on one side of the threshold; closed forms then add up the parts below it. Only
 * a single value that still straddles goes on to the next index.
 */
export class Search {
  readonly found: Moments = { count: 0n, sum: 0n };
  private cellsLeft = 0;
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

  /** Searches the whole family; `false` if that takes more than `maxCells` cells. */
  run(hull: Box, maxCells: number): boolean {
    this.cellsLeft = maxCells;
    this.level(0, hull.slice());
    return this.cellsLeft >= 0;
  }

  /** Adds the points of the box that are below, all indices before this level being fixed. */
  private level(level: number, whole: Box): void {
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
      if (--this.cellsLeft < 0) return;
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
    if (from > to || this.cellsLeft < 0) return;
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
