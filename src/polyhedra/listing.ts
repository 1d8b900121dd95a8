import { Point } from '../algebra/point.js';
import type { Chart } from './chart.js';
import { BATCH, Columns } from './columns.js';
import type { Family } from './distribution.js';
import { type Box, ValueBounds, withRange } from './enclosure.js';
import { CELL_COST } from './search.js';

/** The boxes that are tried in search of the part of a region where the values may be small. */
const BISECTIONS = 32;
/** Operations on columns that take as long as one step of work. */
const OPERATIONS_PER_STEP = 64;
/** The operations for making a point and passing it on. */
const POINT_OPERATIONS = 8;
/** More points are never listed, which bounds the memory. */
const MOST_POINTS = 2 ** 25;

/** A way to find the small values of a family point by point. */
export interface Listing {
  /** A guess at its steps of work. */
  readonly cost: number;
  /** In ascending order, all the values that are at most the limit. */
  values(): Int32Array;
}

/**
 * Plans to list the values, up to a `limit` below 2^31, of a mixed family without sizes. The terms that always count, laid
 * out in `floor`, bound the value from below. They rule out whole boxes, and then single points in a *sieve*;
 * only what is left is evaluated in full. Planning or listing throws `Overflow` if doubles would not be exact.
 */
export function listingOf(family: Family, floor: Chart, limit: number): Listing | undefined {
  const { indices, region, value, weight } = family;
  const { work } = weight.space;
  const boxes = boxesUpTo(floor, limit, () => work.spend(CELL_COST));
  const volume = boxes.reduce((sum, box) => sum + volumeOf(box), 0);
  if (volume === 0) return { cost: 0, values: () => new Int32Array(0) };
  if (volume > MOST_POINTS) return undefined;
  const magnitudes = indices.map((_, at) => Math.max(...boxes.flatMap((box) => box[at].map(Math.abs))));
  const sieve = new Columns(indices, magnitudes);
  const inside = sieve.holds(region.constraints);
  const least = sieve.valueOf(value.filter(({ guard }) => guard.constraints.length === 0));
  const run = (columns: Columns, length: number): void => {
    work.spend(Math.ceil((columns.size + POINT_OPERATIONS) * (1 + length / OPERATIONS_PER_STEP)));
    columns.run(length);
  };

  scatter(boxes, volume, sieve.indices);
  run(sieve, BATCH);
  const share = inside.filter((own, at) => own !== 0 && least[at] <= limit).length / BATCH;
  const size = value.reduce(
    (sum, term) => sum + 3 + term.value.monomials.length + 2 * term.guard.constraints.length,
    0,
  );
  const cost = (volume * (sieve.size + POINT_OPERATIONS + share * size)) / OPERATIONS_PER_STEP + 8 * size;

  const values = (): Int32Array => {
    const whole = new Columns(indices, magnitudes);
    const column = whole.valueOf(value);
    const found: Int32Array[] = [];
    let waiting = 0;
    const evaluate = (): void => {
      run(whole, waiting);
      const small = upTo(limit, column, waiting);
      work.spend(small.length);
      found.push(small);
      waiting = 0;
    };
    for (const length of batchesOf(boxes, sieve.indices)) {
      run(sieve, length);
      for (let at = 0; at < length; ) {
        [at, waiting] = moveSieved(sieve.indices, whole.indices, inside, least, limit, [at, length], waiting);
        if (waiting === BATCH) evaluate();
      }
    }
    evaluate();
    return concatenated(found).sort();
  };
  return { cost, values };
}

/** The first and last value of each index. */
type Ranges = readonly (readonly [number, number])[];

function volumeOf(ranges: Ranges): number {
  return ranges.reduce((volume, [from, to]) => volume * (to - from + 1), 1);
}

/** Disjoint boxes that hold every point whose value is at most `limit`. The largest is halved, again and again. */
function boxesUpTo(chart: Chart, limit: number, onBox: () => void): Ranges[] {
  const bounds = new ValueBounds(chart, new Point());
  const rangesOf = (box: Box): Ranges => chart.levels.map((c) => [box[2 * c], box[2 * c + 1]]);
  const open: { box: Box; volume: number }[] = [];
  const add = (box: Box | undefined): void => {
    onBox();
    if (!box || !bounds.narrow(box)) return;
    bounds.differentiate(box);
    if (bounds.bound(box, 1, false) > limit || (chart.isSlanted && bounds.bound(box, 1, true) > limit))
      return;
    open.push({ box, volume: volumeOf(rangesOf(box)) });
    open.sort((a, b) => a.volume - b.volume);
  };
  add(bounds.hull());
  for (let left = BISECTIONS; left > 0 && (open.at(-1)?.volume ?? 0) > BATCH; left--) {
    const [{ box }] = open.splice(-1);
    const widths = rangesOf(box).map(([from, to]) => to - from);
    const low = 2 * chart.levels[widths.indexOf(Math.max(...widths))];
    const middle = Math.floor((box[low] + box[low + 1]) / 2);
    add(withRange(box, low, box[low], middle));
    add(withRange(box, low, middle + 1, box[low + 1]));
  }
  return open.map(({ box }) => rangesOf(box));
}

/** Writes the points of the boxes into the columns, one batch at a time, and gives the length of each batch. */
function* batchesOf(boxes: readonly Ranges[], columns: readonly Float64Array[]): Generator<number> {
  for (const box of boxes) {
    const volume = volumeOf(box);
    for (let start = 0; start < volume; start += BATCH) {
      const length = Math.min(BATCH, volume - start);
      let stride = 1;
      for (const [at, [from, to]] of box.entries()) {
        fillDigits(columns[at], length, start, stride, from, to - from + 1);
        stride *= to - from + 1;
      }
      yield length;
    }
  }
}

/** Point number `p` of a box has the index `from + floor(p / stride) mod count`. */
function fillDigits(
  column: Float64Array,
  length: number,
  start: number,
  stride: number,
  from: number,
  count: number,
): void {
  let [digit, left] = [Math.floor(start / stride) % count, stride - (start % stride)];
  for (let at = 0; at < length; at++) {
    column[at] = from + digit;
    if (--left > 0) continue;
    left = stride;
    digit = digit + 1 === count ? 0 : digit + 1;
  }
}

/** Fills a batch with points that are spread evenly over the boxes. They serve only to guess the cost. */
function scatter(boxes: readonly Ranges[], volume: number, columns: readonly Float64Array[]): void {
  let [at, before] = [0, 0];
  for (const box of boxes) {
    before += volumeOf(box);
    for (; at < (BATCH * before) / volume; at++) {
      // Multiples of an irrational number fall evenly into any range, and into any remainder.
      for (const [index, [from, to]] of box.entries())
        columns[index][at] = from + Math.floor(((at * (2 + index) ** 0.37) % 1) * (to - from + 1));
    }
  }
}

/** Copies the points that pass the sieve, until `to` is full. Gives how far it has got in `from`, and in `to`. */
function moveSieved(
  from: readonly Float64Array[],
  to: readonly Float64Array[],
  inside: Float64Array,
  least: Float64Array,
  limit: number,
  [start, end]: readonly [number, number],
  length: number,
): [number, number] {
  let [at, kept] = [start, length];
  for (; at < end && kept < BATCH; at++) {
    if (inside[at] === 0 || least[at] > limit) continue;
    for (let index = 0; index < from.length; index++) to[index][kept] = from[index][at];
    kept++;
  }
  return [at, kept];
}

function upTo(limit: number, values: Float64Array, length: number): Int32Array {
  let kept = 0;
  for (let at = 0; at < length; at++) if (values[at] <= limit) values[kept++] = values[at];
  return new Int32Array(values.subarray(0, kept));
}

function concatenated(parts: readonly Int32Array[]): Int32Array {
  const all = new Int32Array(parts.reduce((sum, part) => sum + part.length, 0));
  let start = 0;
  for (const part of parts) {
    all.set(part, start);
    start += part.length;
  }
  return all;
}
