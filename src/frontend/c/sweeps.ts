/** The loops that the source does not write out: those of `memset`, `std::copy`, an initialiser and the like. */
import { ceilDivide, compare, constant, type Expression } from '../../program/expression.js';
import {
  affine,
  constantOf,
  exactlyDivided,
  lift,
  minus,
  type Offset,
  plus,
  sizesIn,
  ZERO,
} from '../flat/offset.js';
import { load, store, touch } from './accesses.js';
import { asNumeric } from './arithmetic.js';
import { Carried } from './carried.js';
import type { Context } from './context.js';
import { operandValue } from './expressions.js';
import { iterate } from './iteration.js';
import { type Jumps, NO_JUMPS } from './jumps.js';
import { layoutOf } from './layout.js';
import { listOf } from './objects.js';
import { elementAt, isLone, pointerIn } from './places.js';
import { convertPointer, distance, firstOf, isNull, loosened } from './pointers.js';
import { factorsOf } from './products.js';
import { Scope } from './scope.js';
import { type Node, nameOf, optional } from './syntax.js';
import {
  type Argument,
  CHAR,
  type Element,
  elementOf,
  isPlace,
  LONG,
  type Numeric,
  numeric,
  type Operand,
  type Pointer,
  unknown,
  type Value,
  VOID,
} from './values.js';

/** A number of elements, which must be known. */
export function countIn(context: Context, value: Value, node: Node): Offset {
  if (value.kind === 'number' || value.kind === 'truth') return asNumeric(value).value;
  const reason = value.kind === 'unknown' ? { ...value, array: undefined } : unknown('it is no number');
  throw context.refuse(`the length in ${context.unit.quote(node)} is not affine`, reason, node.span);
}

/** Reads `visit` for each position below `count`. `rows` gives the extents that the count may be made of, innermost first. */
export function sweep(
  context: Context,
  node: Node,
  count: Offset,
  visit: (position: Numeric) => Jumps | undefined,
  rows: readonly Expression[] = [],
): void {
  if (context.outside || (constantOf(count) ?? 1) < 1) return;
  const factors = factorsOf(context, count, rows);
  if (!factors)
    throw context.refuse(
      `the length in ${context.unit.quote(node)} is not affine`,
      unknown('it multiplies by a size', undefined, sizesIn(count)),
      node.span,
    );
  const named = nameOf(optional(node, 'function') ?? optional(node, 'declarator') ?? node)?.text ?? 'element';
  context.using({ names: new Scope(context.names) }, () =>
    iterate(context, {
      carried: new Carried(context, node),
      span: node.span,
      name: named.replace(/^_+builtin_/, ''),
      ranges: factors.map((to) => ({ from: constant(0), to, step: 1 })),
      counters: [],
      body: (moved) => context.using({ seen: new Set() }, () => visit(numeric(moved, LONG))) ?? NO_JUMPS,
    }),
  );
}

/** The element at a position from where an argument points. */
export function elementOfArgument(context: Context, argument: Argument, position: Value): Argument {
  const pointer = pointerIn(context, argument);
  const { node } = argument;
  return { node, operand: elementAt(context, loosened(pointer), position, node) };
}

/** Stores to `count` elements in turn: those that `from` points to or, if it is no pointer, that one value. */
export function copyElements(
  context: Context,
  to: Argument,
  from: Argument,
  count: Offset,
  node: Node,
): void {
  sweep(context, node, count, (position) => {
    const source =
      from.operand.kind === 'pointer'
        ? operandValue(context, elementOfArgument(context, from, position))
        : (from.operand as Value);
    const { operand } = elementOfArgument(context, to, position);
    if (isPlace(operand)) store(context, operand, source, to.node);
    return undefined;
  });
}

/** Memory that a library function takes as bytes, as a pointer to its scalars or structs. */
function unitsOf(context: Context, argument: Argument): Pointer {
  let pointer = pointerIn(context, argument);
  while (pointer.target.kind === 'element' && pointer.target.type.kind === 'array')
    pointer = firstOf(pointer.target);
  return pointer.target.type === VOID ? convertPointer(pointer, CHAR) : loosened(pointer);
}

/** A scalar variable, or a struct on its own, which is read or written whole. */
function isSingle(context: Context, { target }: Pointer, bytes: Offset, node: Node): boolean {
  if (target.kind === 'variable') return true;
  if (target.type.kind !== 'struct' || !isLone(context, target)) return false;
  return (
    target.subscripts.length === 0 ||
    constantOf(bytes) === layoutOf(context, target.type, node.span, undefined).bytes
  );
}

/**
 * The accesses of `memset`, `memcpy` and their kin, element by element. A side that is missing is not
 * memory: `fill` is then what is written.
 */
export function moveBytes(
  context: Context,
  sides: { to?: Argument; from?: Argument; fill?: Value; mayOverlap?: boolean },
  length: Value,
  node: Node,
): void {
  const { to: target, from: source, fill } = sides;
  if (context.outside && !target) return;
  const [to, from] = [target, source].map((side) => side && unitsOf(context, side));
  const bytes =
    length.kind === 'number' || !(to?.target.kind === 'variable') ? countIn(context, length, node) : ZERO;
  if (to && target && isSingle(context, to, bytes, node)) {
    const isAlike = from?.target.type === to.target.type;
    const copy = from && source ? load(context, from.target, source.node) : undefined;
    const written = unknown(`it is set by ${context.unit.quote(node)}`);
    store(
      context,
      to.target,
      isNull(fill) ? listOf([]) : isAlike && copy ? copy : { ...written, external: !from },
      target.node,
    );
    return;
  }
  const streams = [from, to].map((side) =>
    side && !isSingle(context, side, bytes, node) ? elementOf(side) : undefined,
  );
  // The entries of a table of rows are not counted anywhere.
  const counted = streams.filter(
    (side) => side && !(side.type.kind === 'pointer' && !side.within),
  ) as Element[];
  if (counted.length === 0 || context.outside) return;
  const sizeOf = ({ type }: Element): number =>
    layoutOf(context, type, node.span, type.kind === 'opaque' ? context.options.elementBytes : undefined)
      .bytes;
  const widest = counted.reduce((a, b) => (sizeOf(b) > sizeOf(a) ? b : a));
  const plain = affine(bytes);
  const count = exactlyDivided(bytes, sizeOf(widest)) ?? (plain && lift(ceilDivide(plain, sizeOf(widest))));
  if (!count)
    throw context.refuse(
      `the length in ${context.unit.quote(node)} is not affine`,
      unknown('it is no whole number of elements', undefined, sizesIn(bytes)),
      node.span,
    );
  const rows =
    counted
      .flatMap(({ extents, within }) => (within ? [] : [extents.slice(1).reverse()]))
      .find((own) => own.length > 0) ?? [];
  context.notes.add('memset, memcpy and their kin are counted as loops over the elements');
  // memmove goes backwards where it would otherwise overwrite what it has yet to read.
  const gap =
    sides.mayOverlap &&
    streams[0] &&
    streams[1] &&
    distance(context, streams[1], streams[0], widest.type, node);
  const ahead = gap ? affine(gap) : undefined;
  const isBackwards = !!ahead && context.facts.prove(compare(ahead, '>', constant(0)));
  const visit = (moved: Numeric): undefined => {
    const position = isBackwards ? numeric(minus(count, plus(moved.value, lift(constant(1)))), LONG) : moved;
    streams.forEach((side, write) => {
      const argument = write ? target : source;
      if (!side || !argument || !counted.includes(side)) return;
      const operand: Operand = convertPointer({ kind: 'pointer', target: side }, widest.type);
      touch(
        context,
        elementOfArgument(context, { node: argument.node, operand }, position).operand as Element,
        !!write,
        argument.node,
      );
    });
  };
  sweep(
    context,
    node,
    count,
    visit,
    rows.flatMap((extent) => (extent && affine(extent)) ?? []),
  );
}
