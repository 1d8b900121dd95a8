import type { Formula } from '../algebra/formula.js';
import type { Relation } from '../algebra/print.js';
import type { Control } from '../model/budget.js';
import type { Method } from '../model/model.js';
import type { Sizes } from '../program/sizes.js';
import type { ThreadOptions } from '../transform/threads.js';

export interface TableOptions extends Control {
  /** `denning` unless given. */
  readonly method?: Method;
  /** Sizes, all or some, that choose the order of the rows and the sizes' remainders. */
  readonly sizes?: Sizes;
  /** Comparisons of polynomials in the sizes, such as `m >= n`, `k = 64` or `m*k > n`. */
  readonly assume?: readonly string[];
  /** Keeps the number of elements in a line as a symbol. */
  readonly symbolicBlock?: boolean;
  /** Keeps every row or step, rather than a screenful. */
  readonly all?: boolean;
}

export interface ScalingOptions extends TableOptions, ThreadOptions {
  /** Unless `all` is set, keeps only the few steps between which a real cache can fall. */
  readonly mainSteps?: boolean;
}

export interface SizeComparison {
  readonly kind: 'comparison';
  readonly left: Formula;
  readonly relation: Relation;
  readonly right: Formula;
}

/** `symbol` leaves `remainder` when divided by `modulus`. */
export interface Congruence {
  readonly kind: 'congruence';
  readonly symbol: string;
  readonly modulus: Formula;
  readonly remainder: number;
}

export type SizeCondition = SizeComparison | Congruence;

/** A formula, and the part of it that dominates as all sizes grow in proportion. */
export interface Quantity {
  readonly formula: Formula;
  readonly leading: Formula;
}

/** How the block size became a symbol: by interpolation at some values, checked at others. */
export interface BlockFit {
  readonly symbol: string;
  /** A line has `symbol * elementBytes` bytes. */
  readonly elementBytes: number;
  readonly fitted: readonly number[];
  readonly confirmed: readonly number[];
}

/** What tables and scalings share. Every formula holds wherever all the conditions do. */
export interface TableHead {
  readonly method: Method;
  /** The sizes, and the block size if it is a symbol. */
  readonly symbols: readonly string[];
  readonly conditions: readonly SizeCondition[];
  /** Values of the symbols that meet the conditions: the given sizes if they do. */
  readonly example: Sizes;
  /** Whether sizes were given, and `example` agrees with them. */
  readonly holdsAtSizes: boolean;
  /** Whether the sizes were tied to one another, since their order would have needed too many conditions. */
  readonly tied: boolean;
  /** `T` and `M`. */
  readonly accesses: Quantity;
  readonly blocks: Quantity;
  readonly block?: BlockFit;
  /** Present if no formulas were derived, and the figures were counted at the given sizes. */
  readonly basis?: 'periods';
  /** Present if the cache is shared by several threads. */
  readonly threads?: number;
}

/** The reuse intervals, or with `exact` the reuse distances, from `from` to `to`. No row overlaps another. */
export interface Row {
  readonly from: Quantity;
  readonly to: Quantity;
  /** Whether the two ends are one value. */
  readonly single: boolean;
  /** The share of all accesses in the row, and how much of that share is imaginary. */
  readonly portion: Quantity;
  readonly imaginary: Quantity;
  /** In lines: `s(to)`, or with `exact` the distance `to` itself. */
  readonly cacheSize: Quantity;
  /** For one run in such a cache, first touches included. */
  readonly misses: Quantity;
  readonly missRatio: Quantity;
}

export interface Table extends TableHead {
  readonly rows: readonly Row[];
  /** How many rows `all` would give. */
  readonly allRows: number;
}

/** When the data doubles, the cache must grow by `2 ** (numerator / denominator)`. */
export interface Growth {
  readonly numerator: number;
  readonly denominator: number;
}

/** How many values a subscript takes: a number, as many as a size, all that it ever does, or a share of those. */
export type Extent = number | { readonly size: string } | 'all' | 'part';

/** A part of an array. */
export interface ArrayPart {
  readonly array: string;
  /** One for each dimension, but leading numbers are multiplied into one. Absent for just the lines in use. */
  readonly extents?: readonly Extent[];
  /** Whether only some of the elements within the extents are meant, as in a triangular nest. */
  readonly isPartial?: boolean;
  /** Whether the threads all use this part, each use one like it, or each use a share of it. */
  readonly threads?: 'shared' | 'each' | 'divided';
}

/** Data that is kept from one use to the next. */
export interface WorkingSet {
  readonly parts: readonly ArrayPart[];
  /** The loop whose next iterations use it again. Absent if a later statement or a far iteration does. */
  readonly loop?: string;
}

/** With a cache of `lines` or more, the method gives at most `misses`, which is `missRatio` of the accesses. */
export interface Step {
  readonly lines: Quantity;
  readonly bytes: Quantity;
  readonly misses: Quantity;
  readonly missRatio: Quantity;
  readonly growth: Growth;
  /** The data whose reuses start to hit. Whatever else is touched between its uses needs room too. */
  readonly fits: readonly WorkingSet[];
  /** Whether both figures are exact. If not, as where a family runs across the step, both are upper bounds. */
  readonly exact: boolean;
}

export interface Scaling extends TableHead {
  readonly steps: readonly Step[];
  /** How many steps `all` would give. */
  readonly allSteps: number;
}
