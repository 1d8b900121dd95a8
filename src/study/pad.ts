/**
 * Searches for the least padding that removes a kernel's conflict misses.
 *
 * There are three *knobs*: the gap between arrays, the length of rows, and the other inner extents.
 * Each is turned up, a step at a time, for all the arrays that take part in conflicts, and is left at
 * the first setting that does about as well as any. Then whatever an array can do without is taken back.
 */
import { gcd } from '../algebra/integers.js';
import { rowDimension } from '../program/blocks.js';
import { constant } from '../program/expression.js';
import { foldedAt } from '../program/folding.js';
import { type ArrayPadding, padding } from '../program/layout.js';
import { accessesOf } from '../program/program.js';
import { realMisses, simulateReal } from '../simulate/real.js';
import type { Geometry, RealMisses, RealOptions, RealRun } from '../simulate/types.js';
import type { Input } from './input.js';

export interface PadQuestion extends Pick<RealOptions, 'align' | 'precision' | 'seed'> {
  readonly caches: readonly Geometry[];
  /** Up to so many accesses, the final figures are counted rather than sampled. */
  readonly maxAccesses?: number;
}

export interface PaddedArray extends ArrayPadding {
  /** The bytes to leave free before it. */
  readonly gapBytes: number;
  /** Its dimensions are not in the source, so padding means a longer stride there. */
  readonly recovered: boolean;
}

/** A cache's misses with each layout. */
export interface Saving extends Geometry {
  readonly declaredMisses: bigint;
  readonly paddedMisses: bigint;
  readonly savedMisses: bigint;
  /** On the arrays as declared. */
  readonly fullyAssociativeMisses: bigint;
  /** Whether these are counts. Otherwise each is within about `margin` of the truth, as a share. */
  readonly exact: boolean;
  readonly margin: number;
}

export interface PadAdvice {
  readonly arrays: readonly PaddedArray[];
  readonly caches: readonly Saving[];
  /** Whether there were conflicts, and how many of them the padding removes. */
  readonly outcome: 'no conflicts' | 'removed' | 'reduced' | 'no cure';
}

/** Each array's extents, and the bytes before it. */
type Layout = readonly { readonly extents: readonly number[]; readonly gap: number }[];

/** Misses within this share of one another count as equal. */
const TOLERANCE = 0.04;
const SEARCH_EFFORT = 0.15;
const MOST_TRIALS = 64;
const COUNTED_ACCESSES = 1e8;
/** The lines that are tried after each row, and the rows after each plane. */
const EXTRA_LINES = [0, 1, 2, 3, 5];
const EXTRA_ROWS = [1, 2, 3];

export function leastPadding(input: Input, question: PadQuestion): PadAdvice {
  const { program, sizes, lineBytes, control } = input;
  const { caches, maxAccesses = COUNTED_ACCESSES } = question;
  const shapes = padding(program, sizes, lineBytes);
  const declared: Layout = shapes.map((shape) => ({ extents: shape.declared, gap: 0 }));
  const runOf = (layout: Layout, options: Partial<RealOptions>, run = realMisses): RealRun => {
    const arrays = program.arrays.map((array, at) => ({
      ...array,
      extents: layout[at].extents.map(constant),
    }));
    const gaps = layout.map(({ gap }) => gap);
    return run({ ...program, arrays }, { ...question, ...control, sizes, lineBytes, gaps, ...options });
  };

  const sampled = runOf(declared, { byReference: true });
  const conflicted = caches.flatMap((cache, at) => {
    const figures = sampled.caches[at];
    const ideal = Number(figures.misses - figures.conflictMisses);
    return Number(figures.misses) > (1 + TOLERANCE) * ideal ? { cache, figures, ideal } : [];
  });
  // A sample gets the benefit of its margin, or the search would chase noise.
  const excessOf = (found: readonly RealMisses[]): number =>
    conflicted.reduce((sum, { ideal }, at) => {
      const excess = Math.log(Number(found[at].misses) / ideal) - Math.min(marginOf(found[at]), TOLERANCE);
      return sum + Math.max(0, excess);
    }, 0);
  const search = new Search(declared, excessOf(conflicted.map(({ figures }) => figures)), (layout, trial) => {
    const onProgress = (): void =>
      control.onProgress?.({ stage: 'trying paddings', fraction: trial / MOST_TRIALS });
    const cheaply = { effort: SEARCH_EFFORT, precision: undefined, conflicts: false, onProgress };
    onProgress();
    return excessOf(runOf(layout, { ...cheaply, caches: conflicted.map(({ cache }) => cache) }).caches);
  });
  if (conflicted.length > 0) {
    const involved = involvedArrays(
      input,
      conflicted.flatMap(({ figures }) => figures.references ?? []),
    );
    const prime = shapes.map((shape, at) => ({
      extents: canReshape(input, at) ? shape.padded : shape.declared,
      gap: 0,
    }));
    search.run(knobsOf(input, declared, conflicted[0].cache), involved, prime);
  }

  const run = sampled.accesses <= maxAccesses ? simulateReal : realMisses;
  const before =
    run === realMisses || sampled.caches.every(({ exact }) => exact) ? sampled : runOf(declared, {}, run);
  const after = search.best === declared ? before : runOf(search.best, { conflicts: false }, run);
  const savings = caches.map((cache, at) => savingOf(cache, before.caches[at], after.caches[at]));
  const isCured = savings.every(
    (own) => Number(own.paddedMisses) <= (1 + TOLERANCE + own.margin) * Number(own.fullyAssociativeMisses),
  );
  const outcome = search.best === declared ? 'no cure' : isCured ? 'removed' : 'reduced';
  return {
    arrays: shapes.map((shape, at) => ({
      ...shape,
      padded: search.best[at].extents,
      gapBytes: search.best[at].gap,
      recovered: program.arrays[at].recovered ?? false,
    })),
    caches: savings,
    outcome: conflicted.length === 0 ? 'no conflicts' : outcome,
  };
}

/** Half the width of the interval, as a share of the misses. */
function marginOf({ high, misses }: RealMisses): number {
  return Number(high - misses) / (Number(misses) || 1);
}

function savingOf(cache: Geometry, before: RealMisses, after: RealMisses): Saving {
  return {
    ...cache,
    declaredMisses: before.misses,
    paddedMisses: after.misses,
    savedMisses: before.misses - after.misses,
    fullyAssociativeMisses: before.misses - before.conflictMisses,
    exact: before.exact && after.exact,
    margin: Math.max(marginOf(before), marginOf(after)),
  };
}

/** The arrays that have notable conflict misses or cause them; all, if no reference stands out. */
function involvedArrays({ program }: Input, shares: NonNullable<RealMisses['references']>): number[] {
  const references = accessesOf(program.body);
  const involved = shares.flatMap(({ reference, conflict }) =>
    conflict ? [reference, ...conflict.evictors.map((evictor) => evictor.reference)] : [],
  );
  const arrays =
    involved.length > 0 ? involved.map((reference) => references[reference].array) : program.arrays.keys();
  return [...new Set(arrays)].sort((a, b) => a - b);
}

/** An array whose subscripts run from one row into the next depends on the length of its rows. */
function canReshape({ program, sizes, lineBytes }: Input, array: number): boolean {
  return (
    foldedAt(program, sizes, lineBytes).arrays[array].extents.length === program.arrays[array].extents.length
  );
}

/** A knob's settings, least first. Each changes one array's part of a layout, and leaves its other knobs. */
type Setting = (array: number, own: Layout[number]) => Layout[number];
type Knob = readonly Setting[];

function knobsOf(input: Input, declared: Layout, { bytes, ways = 1 }: Geometry): Knob[] {
  const { program, lineBytes } = input;
  const rows = program.arrays.map((array, at) =>
    canReshape(input, at)
      ? rowDimension({ ...array, extents: declared[at].extents.map(constant) }, lineBytes)
      : 0,
  );
  /** Sets the row's extent, given the declared one and the number of elements that make whole lines. */
  const row =
    (extentOf: (extent: number, unit: number) => number): Setting =>
    (array, own) => {
      const [at, { extents }] = [rows[array], declared[array]];
      if (at < 1) return own;
      const stride = extents.slice(at + 1).reduce((a, b) => a * b, program.arrays[array].elementBytes);
      return {
        ...own,
        extents: own.extents.with(at, extentOf(extents[at], lineBytes / gcd(lineBytes, stride))),
      };
    };
  const planes =
    (extra: number): Setting =>
    (array, own) => ({
      ...own,
      extents: own.extents.map((extent, at) =>
        at > 0 && at < rows[array] ? declared[array].extents[at] + extra : extent,
      ),
    });
  const gap =
    (lines: number): Setting =>
    (array, own) => ({ ...own, gap: array === 0 ? 0 : lines * lineBytes });
  // The longest gap spreads the arrays' starts evenly over the sets.
  const spread = Math.floor(bytes / ways / lineBytes / program.arrays.length);
  return [
    [0, ...[1, 2, 5].filter((lines) => lines < spread), Math.max(1, spread)].map(gap),
    [
      row((extent) => extent),
      row((extent) => extent + 1),
      ...EXTRA_LINES.map((lines) => row((extent, unit) => unit * (Math.ceil(extent / unit) + lines))),
    ],
    [0, ...EXTRA_ROWS].map(planes),
  ];
}

class Search {
  best: Layout;
  /** By layout: how far its misses are above those of fully associative caches, as a sum of logarithms. */
  private readonly excesses = new Map<string, number>();

  constructor(
    declared: Layout,
    excess: number,
    private readonly measure: (layout: Layout, trial: number) => number,
  ) {
    this.best = declared;
    this.excesses.set(JSON.stringify(declared), excess);
  }

  private get isSolved(): boolean {
    return this.excessOf(this.best) <= TOLERANCE;
  }

  /** `fallback` is a whole layout to try if the knobs do not do. */
  run(knobs: readonly Knob[], arrays: readonly number[], fallback: Layout): void {
    // One knob can undo another's good, so each gets a second turn.
    for (const knob of [...knobs, ...knobs]) this.improve(knob.map((setting) => this.with(setting, arrays)));
    this.improve([fallback]);
    for (const array of arrays)
      for (const knob of knobs) this.improve(knob.map((setting) => this.with(setting, [array])));
    const reached = Math.max(this.excessOf(this.best) + TOLERANCE / 4, TOLERANCE / 2);
    for (const [none] of knobs.toReversed()) {
      for (const group of [[...this.best.keys()], ...[...this.best.keys()].map((array) => [array])]) {
        const smaller = this.with(none, group);
        if (JSON.stringify(smaller) !== JSON.stringify(this.best) && this.excessOf(smaller, 2) <= reached)
          this.best = smaller;
      }
    }
  }

  private with(setting: Setting, arrays: readonly number[]): Layout {
    return this.best.map((own, array) => (arrays.includes(array) ? setting(array, own) : own));
  }

  /** Moves to each layout that is clearly better than the best so far, until the conflicts are gone. */
  private improve(layouts: readonly Layout[]): void {
    for (const layout of layouts) {
      if (this.isSolved) return;
      const excess = this.excessOf(layout);
      if (excess <= TOLERANCE / 2 || excess < this.excessOf(this.best) - TOLERANCE) this.best = layout;
    }
  }

  /** Past the limit on trials, times `allowance`, a new layout is taken to be useless. */
  private excessOf(layout: Layout, allowance = 1): number {
    const key = JSON.stringify(layout);
    const trial = this.excesses.size;
    if (!this.excesses.has(key) && trial < allowance * MOST_TRIALS)
      this.excesses.set(key, this.measure(layout, trial));
    return this.excesses.get(key) ?? Number.POSITIVE_INFINITY;
  }
}
