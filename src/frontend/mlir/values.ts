import { InputError } from '../../program/diagnostics.js';
import { type Condition, constant, type Expression, isConstant } from '../../program/expression.js';
import { positionOf, type Span } from '../../program/source.js';
import { operandsOf } from '../../program/traversal.js';
import { affine, isAffine, lift, type Offset, sizesIn, sizesOf, usesIndex } from '../flat/offset.js';
import { type Blame, NeedsValues } from './inputs.js';

/** What is known of an SSA value. */
export type Value = Integer | SizeProduct | Truth | Mask | View | EitherMemref | Opaque;

export interface Integer {
  readonly kind: 'integer';
  readonly expression: Expression;
  /** Set if the value is `remsi dividend, divisor`. */
  readonly remainderOf?: { readonly dividend: Expression; readonly divisor: number };
}

/** An integer such as `i*n + j`, which is not affine but may be the subscript of a flat array. */
export interface SizeProduct {
  readonly kind: 'product';
  readonly offset: Offset;
  readonly span: Span;
}

export interface Truth {
  readonly kind: 'truth';
  readonly condition: Condition;
}

/** A vector of `i1` whose lanes are set below a bound in each dimension. With no bounds, all are set. */
export interface Mask {
  readonly kind: 'mask';
  readonly bounds: readonly Value[];
}

/**
 * A piece of memory that no other overlaps, seen as dense and row-major, with one dimension or more.
 * The last dimension counts bytes, so that views with elements of any size can share it.
 */
export interface Storage {
  readonly name: string;
  readonly extents: readonly Value[];
  /** Whether the dimensions are those of its memref, come from a layout, or stand for a memref of rank 0. */
  readonly shape: 'declared' | 'recovered' | 'scalar';
  /** The inputs of its layout that have no value, each with what it is assumed to be. */
  readonly assumptions?: readonly (readonly [input: string, what: string])[];
  alignment?: number;
}

/** A memref. An element lies at `origin`, moved along one dimension of the storage by each subscript. */
export interface View {
  readonly kind: 'view';
  readonly storage: Storage;
  readonly elementBytes: number;
  readonly origin: readonly Value[];
  readonly axes: readonly Axis[];
  /** The byte of the storage from which the memref's offset is counted. Only `memref.view` moves it. */
  readonly base: Value;
  /** The dimensions of the storage whose ends the view runs past, as a flattened matrix does with its rows. */
  readonly overruns: readonly number[];
  /** For a layout that has no strides, the subscripts that take the place of the memref's own. */
  readonly layout?: readonly Expression[];
  /** Whether it is the memref that brought the storage in, rather than a view of that. */
  readonly isWhole: boolean;
  /** An unranked argument has no axes until it is cast. */
  readonly isUnranked?: boolean;
}

export interface Axis {
  readonly extent: Value;
  /** A step along the axis is `stride` steps in this dimension of the storage. */
  readonly dimension: number;
  readonly stride: Value;
}

/** One of two memrefs, as with buffers that are swapped in each iteration. */
export interface EitherMemref {
  readonly kind: 'choice';
  readonly condition: Condition;
  readonly ifTrue: View | EitherMemref;
  readonly ifFalse: View | EitherMemref;
}

/** A value that the model cannot follow. It is an error only once an access depends on it. */
export interface Opaque {
  readonly kind: 'opaque';
  /** Completes "it depends on ...". */
  readonly cause: string;
  readonly span: Span;
  /** Present if values for some sizes would make it known. */
  readonly blame?: Blame;
  /** A way forward that is peculiar to it. */
  readonly hint?: string;
}

export function integer(expression: Expression | number): Integer {
  return { kind: 'integer', expression: typeof expression === 'number' ? constant(expression) : expression };
}

export function constantOf(value: Value | undefined): number | undefined {
  return value?.kind === 'integer' && isConstant(value.expression) ? value.expression.constant : undefined;
}

export function offsetOf(value: Value): Offset | undefined {
  if (value.kind === 'integer') return lift(value.expression);
  return value.kind === 'product' ? value.offset : undefined;
}

export function ofOffset(offset: Offset, span: Span): Integer | SizeProduct {
  const expression = affine(offset);
  return expression ? integer(expression) : { kind: 'product', offset, span };
}

export function truth(condition: Condition): Truth {
  return { kind: 'truth', condition };
}

export function opaque(cause: string, span: Span, blame?: Blame): Opaque {
  return { kind: 'opaque', cause, span, blame };
}

export function isMemref(value: Value | undefined): value is View | EitherMemref {
  return value?.kind === 'view' || value?.kind === 'choice';
}

/** Blames the sizes of an operand that has to be a constant, if their values would make it one. */
export function blameFor(operand: Expression, reason: string): Blame | undefined {
  return isConstant(operand) || usesIndex(operand) ? undefined : { sizes: sizesOf(operand), reason };
}

/** A product as it is to anything but a sum, another product or a subscript. */
export function unfollowed({ offset, span }: SizeProduct): Opaque {
  const sizes = sizesIn(offset.filter((part) => !isAffine(part)));
  return opaque('a product of two variables', span, { sizes, reason: 'it multiplies another variable' });
}

/** The operand that keeps a result from being known, if any. One that no size could mend comes first. */
export function obstacleAmong(values: readonly Value[]): Opaque | undefined {
  const obstacles = values.flatMap((value) => {
    if (value.kind === 'product') return unfollowed(value);
    return value.kind === 'opaque' ? value : [];
  });
  return obstacles.find(({ blame }) => !blame) ?? obstacles[0];
}

const ARITHMETIC =
  'build it from loop indices and integer arguments with +, -, min, max, and *, division or mod by constants';

/** For each kind of value that can be demanded: its name, what an opaque value fails to be, and a way forward. */
const DEMANDS = {
  integer: ['an integer', 'is not affine', ARITHMETIC],
  truth: [
    'an i1',
    'is not affine',
    `${ARITHMETIC}; or give --assume-taken to count the branch as always taken`,
  ],
  mask: [
    'a mask',
    'cannot be followed',
    'make it with vector.create_mask or vector.constant_mask, or give --assume-taken to count every lane',
  ],
  view: [
    'a ranked memref',
    'cannot be identified',
    'access an argument, an allocation or a global, or a view of one',
  ],
} as const;

/** The value, which `role` (such as "this subscript") needs to be known and of that kind. */
export function demand<Kind extends keyof typeof DEMANDS>(
  value: Value,
  kind: Kind,
  role: string,
  span: Span,
): Extract<Value, { kind: Kind }> {
  if (value.kind === kind) return value as Extract<Value, { kind: Kind }>;
  throw refusalOf(value, kind, role, span);
}

/** Why the value is not of the kind that `role` needs. */
export function refusalOf(value: Value, kind: keyof typeof DEMANDS, role: string, span: Span): InputError {
  const [expected, fault, hint] = DEMANDS[kind];
  const obstacle = obstacleAmong([value]);
  if (!obstacle) return new InputError(`${role} is not ${expected}`, 'correct its type', span);
  const { line } = positionOf(obstacle.span);
  const where = line === positionOf(span).line ? '' : ` (line ${line})`;
  const message = `${role} ${fault}: it depends on ${obstacle.cause}${where}`;
  return obstacle.blame
    ? new NeedsValues(message, obstacle.blame, span)
    : new InputError(message, obstacle.hint ?? hint, span);
}

/** The value of something that the program can only hold as a positive constant. `role` is such as "a step". */
export function demandConstant(value: Value, role: string, span: Span): number {
  const { expression } = demand(value, 'integer', role, span);
  if (isConstant(expression) && expression.constant >= 1) return expression.constant;
  const message = `${role} is not a positive constant`;
  const blame = blameFor(expression, `it is ${role}`);
  throw blame
    ? new NeedsValues(message, blame, span)
    : new InputError(message, 'make it a constant of 1 or more', span);
}

/** A product of sums costs the square of their lengths, so each part of one counts as this many nodes. */
const WEIGHT_OF_PART = 20;

function treeWeight(tree: Expression | Condition): number {
  const sum = (parts: readonly (Expression | Condition)[]): number =>
    parts.reduce((total, part) => total + treeWeight(part), 1);
  if ('kind' in tree) return sum(operandsOf(tree));
  return tree.terms.reduce((total, { factor }) => total + sum(operandsOf(factor)), 1);
}

/** The number of nodes in the value when it is written out in full. */
export function weightOf(value: Value): number {
  switch (value.kind) {
    case 'integer':
      return treeWeight(value.expression);
    case 'truth':
      return treeWeight(value.condition);
    case 'product':
      return value.offset.reduce(
        (total, { sizes, factor }) => total + WEIGHT_OF_PART * sizes.length + treeWeight(factor),
        1,
      );
    case 'choice':
      return treeWeight(value.condition) + weightOf(value.ifTrue) + weightOf(value.ifFalse);
    default:
      return 1;
  }
}
