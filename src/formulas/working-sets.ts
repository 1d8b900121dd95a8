/**
 * What starts to fit at a step of the scaling. In a matrix product the reuses of `B[k][j]` that start to
 * hit have one iteration of `j` between their two uses, in which `k` takes all its values and `j` one.
 * So what the cache now holds of `B` is a column.
 */
import { Point } from '../algebra/point.js';
import type { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import { ratio } from '../model/predict.js';
import type { Expression } from '../program/expression.js';
import type { Access } from '../program/program.js';
import { evaluate } from '../program/trace.js';
import { Boxes, type StridedRange, type TouchedBox, unionLength, unionVolume } from './boxes.js';
import type { WritingContext } from './builder.js';
import type { StepPoint } from './steps.js';
import type { ArrayPart, Extent, WorkingSet } from './types.js';
import { groupsOf, inAccesses, inLines, linesIn, unbranched, type Window, Windows } from './windows.js';

/** The sizes are enlarged to this, so that whatever is still under `MAX_FIXED` does not grow with them. */
const LARGE = 2 ** 24;
const MAX_FIXED = 2 ** 16;
/** Amounts within this factor are taken for the same: a row less its halo is a row. */
const NEARLY = 1.1;
/** The pieces with most reuses are described, until they make up this share of a step's. */
const DESCRIBED_SHARE = 0.95;
const MAX_DESCRIBED = 200;
const SHORT = 4;
/** A cache of no more lines than this holds only the lines in use. */
const FEW_LINES = 16;

/** Describes the steps of one profile. */
export class WorkingSets {
  /** Large sizes in the proportions of the sample point, no two of them equal. */
  private readonly point = new Point();
  /** The user's sizes there, and the model's, which may be their quotients. */
  private readonly ownSizes: ReadonlyMap<string, number>;
  private readonly sizes: ReadonlyMap<string, number>;
  private readonly boxes: Boxes;
  private readonly windows: Windows;
  private readonly everything: readonly TouchedBox[];

  constructor(private readonly context: WritingContext) {
    const { model } = context.kernel;
    const { sizeCase, method } = context.profile;
    const { sample, lattices, block } = sizeCase;
    const variables = [...lattices.keys()];
    const factor = Math.max(1, LARGE / Math.min(...variables.map((x) => sample.variable(x))));
    const values = new Map<Variable, number>(
      variables.map((x, i) => [x, Math.round(sample.variable(x) * factor) + 1000 * i]),
    );
    if (block) values.set(block, sample.variable(block));
    for (const [x, value] of values) this.point.set(x, value);
    this.ownSizes = new Map(Object.entries(context.sizesAt(values)));
    this.sizes = context.modelSizesAt(values);
    this.boxes = new Boxes(model.program, this.sizes, this.at(context.lineBytes));
    this.windows = new Windows(model.program, this.boxes, method === 'exact' ? inLines : inAccesses);
    this.everything = this.boxes.within(model.program.body, []);
  }

  /** The data whose reuses start to hit at a step: one working set for each window, those with most reuses first. */
  startingToFit({ reuses, footprint }: StepPoint): WorkingSet[] {
    const { references } = this.context.kernel.model;
    const lines = this.at(footprint) / this.at(this.context.profile.accesses);
    const counted = reuses
      .map((piece) => ({ piece, count: this.at(piece.count) }))
      .sort((a, b) => b.count - a.count);
    let left = DESCRIBED_SHARE * counted.reduce((sum, { count }) => sum + count, 0);
    const sinks = new Map<Window, Set<Access>>();
    for (const { piece, count } of counted.slice(0, MAX_DESCRIBED)) {
      if (left <= 0) break;
      left -= count;
      for (const { reference, source } of piece.ends) {
        const window = this.windows.between(references[source], references[reference], this.at(piece.high));
        if (window) sinks.set(window, (sinks.get(window) ?? new Set<Access>()).add(references[reference]));
      }
    }
    return [...sinks].map(([window, reused]) => ({
      loop: window.loop?.name,
      parts: groupsOf(window.boxes, window)
        .filter((group) => group.some(({ access }) => reused.has(access)))
        .sort((a, b) => linesIn(b) - linesIn(a))
        .map((group) => this.partOf(group, window, lines)),
    }));
  }

  private partOf(group: readonly TouchedBox[], window: Window, cacheLines: number): ArrayPart {
    const { model, interleaving } = this.context.kernel;
    const { array: position } = group[0].access;
    const array = model.program.arrays[position].name;
    const hasLoops = unbranched(window.body).some(
      (own) => own.kind === 'loop' && !interleaving?.others.has(own),
    );
    if (!hasLoops || cacheLines <= FEW_LINES) return { array };
    const isTooLarge = linesIn(group) > NEARLY * cacheLines;
    const whole = { array, ...this.shapeOf(group, isTooLarge) };
    if (!interleaving) return whole;

    // What the first thread touches by itself tells whether the others touch the same.
    const { threads, others } = interleaving;
    const first = this.boxes
      .within(window.body, window.indices, others)
      .filter(({ access }) => !others.has(access) && group.some((box) => box.access === access));
    const isParallel = group.some(({ access }) =>
      [access, this.windows.loopRound(access)].some((own) => own && others.has(own)),
    );
    if (first.length === 0 || !isParallel) return whole;
    const copies = linesIn(group) / linesIn(first);
    if (copies <= NEARLY) return { ...whole, threads: 'shared' };
    if (NEARLY * copies < threads) return whole;
    const isDivided = !interleaving.copied.has(position) && whole.extents.every((extent) => extent === 'all');
    return isDivided
      ? { ...whole, threads: 'divided' }
      : { array, ...this.shapeOf(first, isTooLarge), threads: 'each' };
  }

  /** A group's extent in each dimension. */
  private shapeOf(
    group: readonly TouchedBox[],
    isTooLarge: boolean,
  ): Required<Pick<ArrayPart, 'extents' | 'isPartial'>> {
    const { model, interleaving } = this.context.kernel;
    const { array } = group[0].access;
    // The first subscript of a private array only says whose copy it is.
    const start = interleaving?.copied.has(array) ? 1 : 0;
    const elementsOf = (boxes: readonly TouchedBox[]): StridedRange[][] =>
      boxes.map(({ elements }) => elements.slice(start));
    const own = elementsOf(group);
    const [lengths, touched] = [
      own,
      elementsOf(this.everything.filter(({ access }) => access.array === array)),
    ].map((boxes) => own[0].map((_, d) => unionLength(boxes.map((box) => box[d]))));
    const extents = lengths.map((length, d) =>
      this.extentOf(length, touched[d], model.program.arrays[array].extents[start + d]),
    );
    // A short first dimension, such as a stencil's two time steps, reads better as a number.
    if (extents.length > 2 && lengths[0] <= SHORT && extents.some((extent) => extent !== 'all'))
      extents[0] = lengths[0];
    // Rows are counted one by one, since a stencil does not touch all those of its bounding box.
    const leading = Math.max(
      0,
      extents.findIndex((extent) => typeof extent !== 'number'),
    );
    const rows = unionVolume(own.map((box) => box.slice(0, leading)));
    const volume = lengths.slice(leading).reduce((product, length) => product * length, rows);
    return {
      extents: leading > 1 ? [rows, ...extents.slice(leading)] : extents,
      isPartial: isTooLarge || NEARLY * unionVolume(own) < volume,
    };
  }

  /** A subscript takes `length` values, of the `touched` that it takes in the whole program. */
  private extentOf(length: number, touched: number, declared: Expression | undefined): Extent {
    const grows = this.context.profile.sizeCase.lattices.size > 0 && length > MAX_FIXED;
    const extent = declared ? evaluate(declared, this.sizes, []) : touched;
    // A declared extent that grows may be a leading dimension, far longer than what is used of it.
    const whole = grows ? Math.min(touched, extent) : extent;
    if (length > 1 && NEARLY * length >= whole) return 'all';
    if (!grows) return length;
    const size = [...this.ownSizes].find(([, value]) => value === length);
    return size ? { size: size[0] } : 'part';
  }

  private at(p: Polynomial): number {
    return ratio(this.point.numerator(p), p.denominator);
  }
}
