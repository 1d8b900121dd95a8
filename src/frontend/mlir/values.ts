import { InputError } from '../../program/diagnostics.js';
import { type Condition, type Expression, isConstant } from '../../program/expression.js';
import { positionOf, type Span } from '../../program/source.js';
import { operandsOf } from '../../program/traversal.js';

/** What is known of an SSA value. */
export type Value = Integer | Truth | View | Opaque;

export interface Integer {
  readonly kind: 'integer';
  readonly expression: Expression;
  /** Set if the value is `remsi dividend, divisor`. */
  readonly remainderOf?: { readonly dividend: Expression; readonly divisor: number };
}

export interface Truth {
  readonly kind: 'truth';
  readonly condition: Condition;
}

/** Memory that some memref refers to. */
export interface Storage {
  readonly name: string;
  readonly elementBytes: number;
  readonly extents: readonly (Expression | undefined)[];
}

/** A memref: a storage, or a part of one. */
export interface View {
  readonly kind: 'view';
  readonly storage: Storage;
  readonly extents: readonly (Integer | Opaque)[];
  /** For each dimension of the storage, its subscript is `offset + stride * subscripts[dimension]`. */
  readonly axes: readonly Axis[];
}

export interface Axis {
  readonly offset: Expression;
  readonly stride: number;
  /** `undefined` if the view has dropped it. */
  readonly dimension: number | undefined;
}

/** A value that the model cannot follow. It is an error only once an access depends on it. */
export interface Opaque {
  readonly kind: 'opaque';
  /** Completes "it depends on ...". */
  readonly cause: string;
  readonly span: Span;
}

export function integer(expression: Expression): Integer {
  return { kind: 'integer', expression };
}

export function constantOf(value: Value | undefined): number | undefined {
  return value?.kind === 'integer' && isConstant(value.expression) ? value.expression.constant : undefined;
}

export function truth(condition: Condition): Truth {
  return { kind: 'truth', condition };
}

export function opaque(cause: string, span: Span): Opaque {
  return { kind: 'opaque', cause, span };
}

const EXPECTED = { integer: 'an integer', truth: 'an i1', view: 'a ranked memref' } as const;

/** The value, which `role` (such as "this subscript") needs to be known and of that kind. */
export function demand<Kind extends keyof typeof EXPECTED>(
  value: Value,
  kind: Kind,
  role: string,
  span: Span,
): Extract<Value, { kind: Kind }> {
  if (value.kind === kind) return value as Extract<Value, { kind: Kind }>;
  if (value.kind !== 'opaque')
    throw new InputError(`${role} is not ${EXPECTED[kind]}`, 'correct its type', span);
  const { line } = positionOf(value.span);
  const cause = line === positionOf(span).line ? value.cause : `${value.cause} (line ${line})`;
  if (kind === 'view') {
    const hint = 'access row-major arguments, allocations and globals, or subviews with constant strides';
    throw new InputError(`${role} cannot be identified: it depends on ${cause}`, hint, span);
  }
  throw new InputError(
    `${role} is not affine: it depends on ${cause}`,
    'build it from loop indices and integer arguments with +, -, min, max, and *, division or mod by constants',
    span,
  );
}

/** The number of nodes in the tree when it is written out in full. */
export function weightOf(tree: Expression | Condition): number {
  const sum = (parts: readonly (Expression | Condition)[]): number =>
    parts.reduce((total, part) => total + weightOf(part), 1);
  if ('kind' in tree) return sum(operandsOf(tree));
  return tree.terms.reduce((total, { factor }) => total + sum(operandsOf(factor)), 1);
}
