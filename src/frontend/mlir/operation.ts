import type { Comparison } from '../../program/expression.js';
import type { Span } from '../../program/source.js';
import type { Token } from './lexer.js';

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
export type Formula = number | boolean | Token | Application;

export interface Application {
  readonly kind: 'application';
  readonly operator: Operator;
  readonly operands: readonly Formula[];
  readonly span: Span;
}

export function apply(operator: Operator, operands: readonly Formula[], span: Span): Application {
  return { kind: 'application', operator, operands, span };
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
export interface Range {
  readonly index: Token;
  readonly lower: Formula;
  readonly upper: Formula;
  readonly step: Formula;
}

/** One of a loop's `iter_args`. */
export interface Carried {
  readonly value: Token;
  readonly initial: Token;
}

/** What an op does, whichever dialect and form it was written in. */
export type Meaning =
  | { readonly kind: 'compute'; readonly formulas: readonly Formula[] }
  | {
      readonly kind: 'loop';
      readonly ranges: readonly Range[];
      readonly carried: readonly Carried[];
      readonly body: Block;
      readonly parallel: boolean;
    }
  | { readonly kind: 'if'; readonly condition: Formula; readonly ifTrue: Block; readonly ifFalse?: Block }
  | { readonly kind: 'scope'; readonly body: Block }
  | { readonly kind: 'yield'; readonly operands: readonly Token[] }
  | { readonly kind: 'call'; readonly callee: Token; readonly operands: readonly Token[] }
  | {
      readonly kind: 'access';
      readonly memref: Token;
      readonly subscripts: readonly Formula[];
      /** The value written, for a store. */
      readonly stored?: Token;
    }
  | { readonly kind: 'copy'; readonly from: Token; readonly to: Token }
  | { readonly kind: 'allocate'; readonly type: Token; readonly extents: readonly Token[] }
  | { readonly kind: 'global'; readonly symbol: Token; readonly type: Token }
  | { readonly kind: 'cast'; readonly memref: Token; readonly type: Token }
  | { readonly kind: 'dim'; readonly memref: Token; readonly dimension: Formula }
  | {
      readonly kind: 'subview';
      readonly memref: Token;
      readonly offsets: readonly Formula[];
      readonly extents: readonly Formula[];
      readonly strides: readonly Formula[];
      readonly type: Token;
    }
  /** Known to make no access. */
  | { readonly kind: 'inert' }
  | { readonly kind: 'unknown' };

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
