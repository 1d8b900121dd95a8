/**
 * What starts to fit at a step of the scaling. In a matrix product the reuses of `B[k][j]` that start to
 * hit have one iteration of `j` between their two uses, in which `k` takes all its values and `j` one.
 * So what the cache now holds of `B` is a column.
 */
import { Point } from '../algebra/point.js';
import type { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import type { Model } from '../model/model.js';
import { ratio } from '../model/predict.js';
import type { Access, Statement } from '../program/program.js';
import { type Box, Boxes, unionLength, unionVolume } from './boxes.js';
import type { Context } from './builder.js';
import type { StepPoint } from './steps.js';
import type { ArrayPart, Extent, WorkingSet } from './types.js';
import { groupsOf, inAccesses, inLines, linesIn, unbranched, type Window, Windows } from './windows.js';

/** In a program that interleaves threads, what stands for all threads but the first: loops over them, and copies of accesses. */
export interface OtherThreads {
  readonly threads: number;
  readonly others: ReadonlySet<Statement>;
}

/** The sizes are enlarged to this, so that whatever is still under `MAX_FIXED` does not grow with them. */
const LARGE = 2 ** 24;
const MAX_FIXED = 2 ** 16;
/** Amounts within this factor are taken for the same: a row less its halo is a row. */
const NEARLY = 1.1;
/** The pieces with most reuses are described, until they make up this share of a step's. */
const DESCRIBED_SHARE = 0.95;
const MAX_DESCRIBED = 200;
/** A cache of no more lines than this holds only the lines in use. */
const FEW_LINES = 16;

/** Describes the steps of one profile. */
export class WorkingSets {
  /** Large sizes in the proportions of the sample point, no two of them equal. */
  private readonly point = new Point();
  private readonly sizes: ReadonlyMap<string, number>;
  private readonly boxes: Boxes;
  private readonly windows: Windows;
  private readonly everything: readonly Box[];

  constructor(
    private readonly model: Model,
    private readonly context: Context,
    private readonly interleaving?: OtherThreads,
  ) {
    const { sizeCase, method } = context.profile;
    const { sample, lattices, block } = sizeCase;
    const variables = [...lattices.keys()];
    const factor = Math.max(1, LARGE / Math.min(...variables.map((x) => sample.variable(x))));
    const values = new Map<Variable, number>(
      variables.map((x, i) => [x, Math.round(sample.variable(x) * factor) + 1000 * i]),
    );
    if (block) values.set(block, sample.variable(block));
    for (const [x, value] of values) this.point.set(x, value);
    this.sizes = context.modelSizesAt(values);
    this.boxes = new Boxes(model.program, this.sizes, this.at(context.lineBytes));
    this.windows = new Windows(model.program, this.boxes, method === 'exact' ? inLines : inAccesses);
    this.everything = this.boxes.within(model.program.body, []);
  }

  /** The data whose reuses start to hit at a step: one working set for each window, those with most reuses first. */
  startingToFit({ reuses, footprint }: StepPoint): WorkingSet[] {
    const { references } = this.model;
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

  private partOf(group: readonly Box[], window: Window, cacheLines: number): ArrayPart {
    const array = this.model.program.arrays[group[0].access.array].name;
    const isInnermost = unbranched(window.body).every(
      (own) => own.kind !== 'loop' || this.interleaving?.others.has(own),
    );
    if (isInnermost || cacheLines <= FEW_LINES) return { array };
    const isTooLarge = linesIn(group) > NEARLY * cacheLines;
    const whole = { array, ...this.shapeOf(group, isTooLarge) };
    if (!this.interleaving) return whole;

    const { threads, others } = this.interleaving;
    const first = this.boxes
      .within(window.body, window.indices, others)
      .filter(({ access }) => !others.has(access) && group.some((box) => box.access === access));
    const isSequential =
      inAccesses({ ...window, boxes: first }) * threads > NEARLY * this.timesOf(group, window);
    if (first.length === 0 || isSequential) return whole;
    const copies = linesIn(group) / linesIn(first);
    if (copies <= NEARLY) return { ...whole, threads: 'shared' };
    if (NEARLY * copies < threads) return whole;
    const own = this.shapeOf(first, isTooLarge);
    return own.extents.includes('part')
      ? { ...whole, threads: 'divided' }
      : { array, ...own, threads: 'each' };
  }

  /** How often a group's references run in one iteration of the window. */
  private timesOf(group: readonly Box[], window: Window): number {
    const boxes = this.boxes
      .within(window.body, window.indices)
      .filter(({ access }) => group.some((box) => box.access === access));
    return inAccesses({ ...window, boxes });
  }

  /** A group's extent in each dimension, beside what the whole program touches of the array. */
  private shapeOf(
    group: readonly Box[],
    isTooLarge: boolean,
  ): Required<Pick<ArrayPart, 'extents' | 'isPartial'>> {
    const lengthsOf = (boxes: readonly Box[]): number[] =>
      group[0].elements.map((_, d) => unionLength(boxes.map(({ elements }) => elements[d])));
    const lengths = lengthsOf(group);
    const wholes = lengthsOf(this.everything.filter(({ access }) => access.array === group[0].access.array));
    const extents = lengths.map((length, d): Extent => {
      if (NEARLY * length >= wholes[d]) return 'all';
      if (length <= MAX_FIXED || this.sizes.size === 0) return length;
      const size = this.interleaving ? undefined : [...this.sizes].find(([, value]) => value === length);
      return size ? { size: size[0] } : 'part';
    });
    // Rows are counted one by one, since a stencil does not touch all those of its bounding box.
    const leading = extents.findIndex((extent) => typeof extent !== 'number');
    const merged = Math.max(leading, 0);
    const count = (boxes: readonly Box[], from: number, to?: number): number =>
      unionVolume(boxes.map(({ elements }) => elements.slice(from, to)));
    const shape = merged > 1 ? [count(group, 0, merged), ...extents.slice(merged)] : extents;
    const volume = lengths
      .slice(merged)
      .reduce((product, length) => product * length, count(group, 0, merged));
    return { extents: shape, isPartial: isTooLarge || NEARLY * count(group, 0) < volume };
  }

  private at(p: Polynomial): number {
    return ratio(this.point.numerator(p), p.denominator);
  }
}
