/** Which parts of its arrays a stretch of a program touches at given sizes, found from the ranges of its subscripts. */
import { gcd } from '../algebra/integers.js';
import { blockOf } from '../program/blocks.js';
import { add, type Expression, subtract } from '../program/expression.js';
import { type Interval, intervalOf } from '../program/interval.js';
import type { Access, Loop, Program, Statement } from '../program/program.js';

/** The values from `low` to `high` by `stride`, which is 0 for a single value. */
export interface StridedRange {
  readonly low: number;
  readonly high: number;
  readonly stride: number;
}

/** What one reference touches in a stretch, with a progression for each dimension. It may touch less. */
export interface TouchedBox {
  readonly access: Access;
  readonly elements: readonly StridedRange[];
  readonly blocks: readonly StridedRange[];
  /** How often the reference runs, at most. */
  readonly times: number;
}

export const lengthOf = ({ low, high, stride }: StridedRange): number =>
  (stride && (high - low) / stride) + 1;

/** `count` values from `first`, by a `step` of either sign. */
export function progression(first: number, count: number, step: number): StridedRange {
  const last = first + (count - 1) * step;
  return { low: Math.min(first, last), high: Math.max(first, last), stride: count > 1 ? Math.abs(step) : 0 };
}

/** A program at given sizes. Its methods take a progression for the index of each enclosing loop. */
export class Boxes {
  constructor(
    private readonly program: Program,
    private readonly sizes: ReadonlyMap<string, number>,
    private readonly lineBytes: number,
  ) {}

  /** The boxes of the references in `body`, taking both arms of a branch. Loops in `once` run only their first iteration. */
  within(
    body: readonly Statement[],
    indices: readonly StridedRange[],
    once?: ReadonlySet<Statement>,
    times = 1,
  ): TouchedBox[] {
    return body.flatMap((statement): TouchedBox[] => {
      if (statement.kind === 'branch')
        return this.within([...statement.ifTrue, ...statement.ifFalse], indices, once, times);
      if (statement.kind === 'access') return [this.boxOf(statement, indices, times)];
      const trips = Math.min(
        this.trips(statement, indices),
        once?.has(statement) ? 1 : Number.POSITIVE_INFINITY,
      );
      if (trips < 1) return [];
      return this.within(
        statement.body,
        [...indices, this.indexOf(statement, indices, trips)],
        once,
        times * trips,
      );
    });
  }

  /** The most iterations that one run of the loop can have. */
  trips({ from, to, step }: Loop, indices: readonly StridedRange[]): number {
    // A tile's loop runs from `max(start, 1)` to `min(start + 32, n)`, and only one pair of operands shows how short it is.
    const [starts, ends] =
      step > 0
        ? [operandsOf(from, 'max'), operandsOf(to, 'min')]
        : [operandsOf(from, 'min'), operandsOf(to, 'max')];
    const lengths = starts.flatMap((start) =>
      ends.map((end) => this.interval(subtract(end, start), indices)[step > 0 ? 1 : 0]),
    );
    return Math.min(...lengths.map((length) => Math.ceil(length / step)));
  }

  valuesOf(expression: Expression, indices: readonly StridedRange[]): StridedRange {
    const [low, high] = this.interval(expression, indices);
    const strides = expression.terms.map(({ coefficient, factor }) => {
      if (factor.kind === 'index') return Math.abs(coefficient) * indices[factor.depth].stride;
      const [least, greatest] = this.interval({ constant: 0, terms: [{ coefficient, factor }] }, indices);
      return least === greatest ? 0 : Math.abs(coefficient);
    });
    return { low, high, stride: strides.reduce(gcd, 0) };
  }

  private indexOf(loop: Loop, indices: readonly StridedRange[], trips: number): StridedRange {
    const { step } = loop;
    const from = this.valuesOf(loop.from, indices);
    const stride = gcd(from.stride, trips > 1 ? Math.abs(step) : 0);
    const [first, last] = step > 0 ? [from.low, from.high] : [from.high, from.low];
    const end = this.interval(loop.to, indices)[step > 0 ? 1 : 0];
    const reach = Math.min(Math.abs(last + (trips - 1) * step - first), Math.abs(end - first) - 1);
    return progression(first, (stride && Math.floor(reach / stride)) + 1, Math.sign(step) * stride);
  }

  private boxOf(access: Access, indices: readonly StridedRange[], times: number): TouchedBox {
    const array = this.program.arrays[access.array];
    const values = (expression: Expression): StridedRange => this.valuesOf(expression, indices);
    const elements = access.subscripts.map(values);
    const blocks = blockOf(array, access.subscripts, this.lineBytes).map(values);
    // A vector covers the elements that follow the one it names.
    const extra = Math.ceil((access.bytes ?? 1) / array.elementBytes) - 1;
    const last = elements.at(-1);
    if (last && extra > 0)
      elements[elements.length - 1] = { low: last.low, high: last.high + extra, stride: 1 };
    return { access, elements, blocks, times };
  }

  private interval(expression: Expression, indices: readonly StridedRange[]): Interval {
    return intervalOf(expression, (leaf) => {
      if (leaf.kind === 'index') return [indices[leaf.depth].low, indices[leaf.depth].high];
      const value = this.sizes.get(leaf.name) as number;
      return [value, value];
    });
  }
}

/** The expressions of which this one is the least, or the greatest: just itself, unless it has such a term. */
function operandsOf(expression: Expression, kind: 'min' | 'max'): Expression[] {
  const term = expression.terms.find(({ coefficient, factor }) => coefficient === 1 && factor.kind === kind);
  if (term?.factor.kind !== kind) return [expression];
  const rest = { ...expression, terms: expression.terms.filter((other) => other !== term) };
  return term.factor.operands.flatMap((operand) => operandsOf(add(operand, rest), kind));
}

/** Whether two boxes may have a block in common. */
export function overlap(a: TouchedBox, b: TouchedBox): boolean {
  return a.blocks.every((own, d) => {
    const other = b.blocks[d];
    const stride = gcd(own.stride, other.stride);
    return (
      own.low <= other.high && other.low <= own.high && (stride === 0 || (own.low - other.low) % stride === 0)
    );
  });
}

/** How many values some progressions have between them. Where two overlap, the gaps between their values may count. */
export function unionLength(all: readonly StridedRange[]): number {
  const common = all.reduce((divisor, { stride }) => gcd(divisor, stride), 0);
  const residueOf = ({ low }: StridedRange): number => ((low % common) + common) % common;
  const residues = common > 1 ? [...new Set(all.map(residueOf))] : [];
  if (residues.length > 1)
    return residues.reduce(
      (sum, residue) => sum + unionLength(all.filter((own) => residueOf(own) === residue)),
      0,
    );
  const merged: StridedRange[] = [];
  for (const next of all.toSorted((a, b) => a.low - b.low)) {
    const last = merged.at(-1);
    if (!last || next.low > last.high) merged.push(next);
    else {
      const stride = [last.stride, next.stride, next.low - last.low].reduce(gcd);
      merged[merged.length - 1] = { low: last.low, high: Math.max(last.high, next.high), stride };
    }
  }
  return merged.reduce((sum, own) => sum + lengthOf(own), 0);
}

/** The points of a union are listed only along dimensions that have no more than this many of them in all. */
const MAX_LISTED = 256;

/**
 * How many points some boxes have between them, at most. Along their short dimensions the points are
 * listed, so that the five rows of a 3-D stencil do not count as the nine of its bounding box.
 */
export function unionVolume(boxes: readonly (readonly StridedRange[])[]): number {
  const dimensions = (boxes[0] ?? []).map((_, d) => boxes.map((box) => box[d]));
  const longest = (all: readonly StridedRange[]): number =>
    all.reduce((most, own) => Math.max(most, lengthOf(own)), 1);
  let points: string[][] = boxes.map(() => ['']);
  let [listed, volume] = [1, boxes.length > 0 ? 1 : 0];
  for (const all of dimensions.sort((a, b) => longest(a) - longest(b))) {
    listed *= longest(all);
    if (listed > MAX_LISTED) volume *= unionLength(all);
    else {
      const values = all.map((own) =>
        Array.from({ length: lengthOf(own) }, (_, i) => own.low + i * own.stride),
      );
      points = points.map((own, at) =>
        own.flatMap((point) => values[at].map((value) => `${point} ${value}`)),
      );
    }
  }
  return volume * new Set(points.flat()).size;
}
