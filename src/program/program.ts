import {
  type Condition,
  constant,
  type Expression,
  type Leaf,
  substitute,
  substituteIn,
} from './expression.js';
import type { Source, Span } from './source.js';

/** A loop nest, reduced to what decides its accesses. Every reader produces one. */
export interface Program {
  readonly name: string;
  /** The file that holds the kernel. */
  readonly source: Source;
  /** The symbols that bounds, conditions and subscripts use. Each stands for an integer of 1 or more. */
  readonly sizes: readonly Size[];
  readonly arrays: readonly ArrayDeclaration[];
  readonly body: readonly Statement[];
  /** Remarks for the user on how the input was read. */
  readonly notes: readonly string[];
}

export interface Size {
  readonly name: string;
  /** Other names under which a value may be given. */
  readonly aliases?: readonly string[];
  /** The value that the source gives it, if any. */
  readonly default?: number;
}

export interface ArrayDeclaration {
  readonly name: string;
  readonly elementBytes: number;
  /** One per subscript, in terms of the sizes; `undefined` where the source does not say. */
  readonly extents: readonly (Expression | undefined)[];
}

export type Statement = Loop | Branch | Access;

/** Runs its index from `from`, by `step` (not zero, of either sign), until it reaches or passes `to`. */
export interface Loop {
  readonly kind: 'loop';
  readonly name: string;
  readonly from: Expression;
  readonly to: Expression;
  readonly step: number;
  readonly body: readonly Statement[];
  readonly span: Span;
}

export interface Branch {
  readonly kind: 'branch';
  readonly condition: Condition;
  readonly ifTrue: readonly Statement[];
  readonly ifFalse: readonly Statement[];
  readonly span: Span;
}

/** One array reference. Each stands once in the tree. */
export interface Access {
  readonly kind: 'access';
  /** A position in `Program.arrays`. */
  readonly array: number;
  readonly subscripts: readonly Expression[];
  readonly write: boolean;
  /** The reference as the user would write it, such as `A[i][k]`. */
  readonly text: string;
  readonly span: Span;
}

/** The accesses in textual order. A *reference* is a position in this list. */
export function accessesOf(body: readonly Statement[]): Access[] {
  return body.flatMap((statement) => {
    if (statement.kind === 'access') return statement;
    if (statement.kind === 'loop') return accessesOf(statement.body);
    return [...accessesOf(statement.ifTrue), ...accessesOf(statement.ifFalse)];
  });
}

/**
 * The program with the given sizes replaced by their values. Its blocks stay as they were only if
 * the extents stay symbolic, since short constant extents fold; so `extents` says what to do with them.
 */
export function withSizes(
  program: Program,
  values: ReadonlyMap<string, number>,
  extents: 'fix' | 'keep' = 'keep',
): Program {
  const replace = (leaf: Leaf): Expression | undefined => {
    const value = leaf.kind === 'size' ? values.get(leaf.name) : undefined;
    return value === undefined ? undefined : constant(value);
  };
  const fix = (expression: Expression): Expression => substitute(expression, replace);
  const fixAll = (body: readonly Statement[]): Statement[] =>
    body.map((s) => {
      if (s.kind === 'access') return { ...s, subscripts: s.subscripts.map(fix) };
      if (s.kind === 'loop') return { ...s, from: fix(s.from), to: fix(s.to), body: fixAll(s.body) };
      const condition = substituteIn(s.condition, replace);
      return { ...s, condition, ifTrue: fixAll(s.ifTrue), ifFalse: fixAll(s.ifFalse) };
    });
  return {
    ...program,
    sizes: program.sizes.filter((size) => !values.has(size.name)),
    arrays:
      extents === 'keep'
        ? program.arrays
        : program.arrays.map((array) => ({ ...array, extents: array.extents.map((e) => e && fix(e)) })),
    body: fixAll(program.body),
  };
}
