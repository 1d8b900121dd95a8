import type { Sublevels } from '../polyhedra/sublevel.js';
import type { ReuseKind } from '../reuse/family.js';
import type { Method } from './model.js';

/**
 * Where exact counts at given sizes come from: the formulas for all sizes, or one period of each loop
 * at these sizes, which was proved to repeat. Both give the same numbers.
 */
export type Basis = 'formulas' | 'periods';

/** `T` and `M`. */
export interface Totals {
  readonly accesses: bigint;
  readonly blocks: bigint;
}

/** What every result at given sizes starts with. */
export interface Counted extends Totals {
  /** Present if any of the result was counted by periods rather than from formulas. */
  readonly basis?: 'periods';
}

/** Some reuses of one kind, with their intervals or distances. Imaginary intervals are less `T`. */
export interface Member {
  readonly family: ReuseKind;
  readonly values: Sublevels;
  /** How many indices a query may have to search. */
  readonly indices: number;
  /** Whether adding up its values means telling many cases apart. */
  readonly isMixed: boolean;
}

/** The reuse intervals (`denning`) or the reuse distances (`exact`). Distances over `largest` may be left out. */
export interface Need {
  readonly method: Method;
  readonly largest: number;
}

export const INTERVALS: Need = { method: 'denning', largest: Number.POSITIVE_INFINITY };

/** What either basis can tell of a program at given sizes. Each keeps what it has worked out. */
export interface Counts {
  totals(): Totals;
  /** How many reuses there are of each kind. A kind may occur more than once. */
  reuses(): [ReuseKind, bigint][];
  members(need: Need): readonly Member[];
}
