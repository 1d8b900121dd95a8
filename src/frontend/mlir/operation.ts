import type { Comparison } from '../../program/expression.js';
import type { Span } from '../../program/source.js';
import { join, type Token } from './lexer.js';
import type { VectorType } from './types.js';

/** `quotient` and `remainder` round towards zero; `unsigned` passes on a value that is not negative. */
export type Operator =
  | '+'
  | '-'
  | '*'
  | 'floordiv'
  | 'ceildiv'
  | 'mod'
  | 'quotient'
  | 'remainder'
  | 'shiftLeft'
  | 'shiftRight'
  | 'min'
  | 'max'
  | 'and'
  | 'or'
  | 'xor'
  | 'select'
  | 'signed'
  | 'unsigned'
  | Comparison;

/** Integer or Boolean arithmetic on SSA values, whether an affine map or an `arith` op spelled it. */
export type Computation = number | boolean | Token | Application;

export interface Application {
  readonly kind: 'application';
  readonly operator: Operator;
  readonly operands: readonly Computation[];
  readonly span: Span;
}

export function apply(operator: Operator, operands: readonly Computation[], span: Span): Application {
  return { kind: 'application', operator, operands, span };
}

/** Where a formula is written, if that is within the op at `span` rather than in an alias. */
export function placeOf(formula: Computation, span: Span): Span {
  if (typeof formula !== 'object') return span;
  const place = formula.kind === 'application' ? formula.span : formula;
  return place.start >= span.start ? join(place, place) : span;
}

/** An SSA name as a name in the program: `%A` is `A`, and `%0` is `v0`. */
export function plainName(value: string): string {
  return value
    .replace(/^%/, '')
    .replace(/\W/g, '_')
    .replace(/^(?=\d)/, 'v');
}

export interface Parameter {
  readonly value: Token;
  readonly type: Token;
}

export interface Block {
  readonly parameters: readonly Parameter[];
  readonly operations: readonly Operation[];
}

/** One index of a loop op; `affine.parallel` has several. */
export interface LoopDimension {
  readonly index: Token;
  readonly lower: Computation;
  readonly upper: Computation;
  readonly step: Computation;
}

/** One of a loop's `iter_args`. */
export interface IterArgument {
  readonly value: Token;
  readonly initial: Token;
}

/** How a loop is divided among threads. */
export interface OpSchedule {
  /** How many of the op's indices, from the first, are divided as one. */
  readonly collapse: number;
  readonly chunk?: Computation;
  readonly kind?: string;
}

/** How one memref is made from another over the same memory. */
export type ViewChange =
  | { readonly op: 'cast'; readonly type: Token; readonly alignment?: number }
  | {
      readonly op: 'subview' | 'reinterpret';
      readonly offsets: readonly Computation[];
      readonly extents: readonly Computation[];
      readonly strides: readonly Computation[];
      readonly type: Token;
    }
  /** Each group lists the dimensions of the higher rank that make one of the lower. */
  | { readonly op: 'collapse'; readonly groups: readonly (readonly number[])[] }
  | {
      readonly op: 'expand';
      readonly groups: readonly (readonly number[])[];
      /** Older versions of MLIR leave them to the type. */
      readonly extents?: readonly Computation[];
      readonly type: Token;
    }
  | { readonly op: 'transpose'; readonly permutation: readonly (number | undefined)[] }
  /** A dense memref of another type, `shift` bytes after the first element. `extents` fill in each `?`. */
  | {
      readonly op: 'overlay';
      readonly shift: Computation;
      readonly extents: readonly Token[];
      readonly type: Token;
    };

/** A load or store of a vector. */
export interface Transfer {
  readonly kind: 'transfer';
  readonly memref: Token;
  readonly subscripts: readonly Computation[];
  readonly write: boolean;
  readonly vector: VectorType;
  /** How many of the vector's last dimensions one element of the memref holds. */
  readonly elementRank: number;
  readonly mask?: Token;
  /** The memref's dimension for each of the vector's, or none for a broadcast. By default, the last ones. */
  readonly permutation?: readonly (number | undefined)[];
  /** The dimensions of the vector that are promised to fit. The others stop at the memref's end. */
  readonly inBounds: 'all' | readonly boolean[];
}

/** What an op does, whichever dialect and form it was written in. */
export type Meaning =
  | { readonly kind: 'compute'; readonly formulas: readonly Computation[] }
  | {
      readonly kind: 'loop';
      readonly ranges: readonly LoopDimension[];
      readonly carried: readonly IterArgument[];
      readonly body: Block;
      readonly parallel?: OpSchedule;
    }
  | { readonly kind: 'if'; readonly condition: Computation; readonly ifTrue: Block; readonly ifFalse?: Block }
  /** A region that runs once. Each thread runs it if it is a `team`; its vector op obeys the `mask`. */
  | { readonly kind: 'scope'; readonly body: Block; readonly team?: boolean; readonly mask?: Token }
  | { readonly kind: 'yield'; readonly operands: readonly Token[] }
  | { readonly kind: 'call'; readonly callee: Token; readonly operands: readonly Token[] }
  | {
      readonly kind: 'access';
      readonly memref: Token;
      readonly subscripts: readonly Computation[];
      readonly effect: 'load' | 'store' | 'update' | 'prefetch';
      /** The value written, for a store. */
      readonly stored?: Token;
    }
  | Transfer
  /** Without `bounds`, every lane is set. */
  | { readonly kind: 'mask'; readonly bounds: readonly Computation[] }
  /** A row of a mask, or one lane of it if the positions are as many as its dimensions. */
  | {
      readonly kind: 'maskPart';
      readonly mask: Token;
      readonly positions: readonly Computation[];
      readonly isLane: boolean;
    }
  | { readonly kind: 'vscale' }
  /** A vector access whose lanes are placed by data. */
  | { readonly kind: 'gather'; readonly memref: Token }
  | { readonly kind: 'assert'; readonly condition: Token }
  | { readonly kind: 'softmax'; readonly from: Token; readonly to: Token; readonly dimension: number }
  | {
      readonly kind: 'copy';
      readonly from: Token;
      readonly to: Token;
      /** If only consecutive elements are copied: how many, and how many each memref has before them. */
      readonly run?: { readonly count: Token; readonly from: Token; readonly to: Token };
    }
  | { readonly kind: 'allocate'; readonly type: Token; readonly extents: readonly Token[] }
  | { readonly kind: 'global'; readonly symbol: Token; readonly type: Token }
  | { readonly kind: 'view'; readonly memref: Token; readonly change: ViewChange }
  | { readonly kind: 'metadata'; readonly memref: Token }
  | { readonly kind: 'dim'; readonly memref: Token; readonly dimension: Computation }
  /** Known to make no access. */
  | { readonly kind: 'inert' }
  | { readonly kind: 'unknown' };

export type MeaningOf<Kind extends Meaning['kind']> = Extract<Meaning, { kind: Kind }>;

/** An op as written: `results = name tokens`. */
export interface Written {
  readonly name: string;
  /** Whether the name was quoted, so that the generic form follows. */
  readonly generic: boolean;
  readonly results: readonly string[];
  readonly tokens: readonly Token[];
  /** From the name to the end. */
  readonly span: Span;
}

export interface Operation extends Written {
  readonly meaning: Meaning;
}
