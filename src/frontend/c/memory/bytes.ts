/** `memset`, `memcpy` and their kin, which take memory as bytes, as loops over its elements. */
import { ceilDivide, compare, constant } from '../../../program/expression.js';
import {
  affine,
  constantOf,
  exactlyDivided,
  lift,
  minus,
  type Offset,
  plus,
  sizesIn,
} from '../../flat/offset.js';
import type { Context } from '../context.js';
import { countIn, elementOfArgument, sweep } from '../loops/sweeps.js';
import type { Node } from '../text/syntax.js';
import { layoutOf } from '../types/layout.js';
import {
  type Argument,
  CHAR,
  type Element,
  LONG,
  type Numeric,
  numeric,
  type Place,
  pointerTo,
  type Type,
  unknown,
  type Value,
  VOID,
} from '../values.js';
import { load, store, touch } from './accesses.js';
import { listOf } from './objects.js';
import { isLone, pointerIn } from './places.js';
import { convertPointer, distance, firstOf, isNull, loosened } from './pointers.js';

/** What a call reads and writes. With nothing to read, `fill` is the byte that it writes, if it is known. */
export interface ByteTransfer {
  readonly to?: Argument;
  readonly from?: Argument;
  readonly fill?: Value;
  readonly mayOverlap?: boolean;
}

/** One side of a transfer. */
interface Side {
  readonly node: Node;
  readonly target: Place;
  readonly write: boolean;
}

function sideOf(context: Context, argument: Argument, write: boolean): Side {
  let pointer = pointerIn(context, argument);
  while (pointer.target.kind === 'element' && pointer.target.type.kind === 'array')
    pointer = firstOf(pointer.target);
  const { target } = pointer.target.type === VOID ? convertPointer(pointer, CHAR) : loosened(pointer);
  return { node: argument.node, target, write };
}

/** Whether a side is a scalar variable, or a struct on its own, and so is in no array. */
function isSingle(context: Context, { target, node }: Side, length: Value): boolean {
  if (target.kind === 'variable') return true;
  if (target.type.kind !== 'struct' || !isLone(context, target)) return false;
  if (target.subscripts.length === 0) return true;
  const bytes = length.kind === 'number' ? constantOf(length.value) : undefined;
  return bytes === layoutOf(context, target.type, node.span, undefined).bytes;
}

/** Whether `memmove` must go backwards, so as not to overwrite what it has yet to read. */
function movesUp(context: Context, [from, to]: readonly Side[], unit: Type): boolean {
  if (from.target.kind !== 'element' || to?.target.kind !== 'element') return false;
  const gap = distance(context, to.target, from.target, unit, to.node);
  const ahead = gap && affine(gap);
  return !!ahead && context.facts.prove(compare(ahead, '>', constant(0)));
}

/** Touches each element of the sides in turn, in units of the wider of their types. */
function sweepSides(
  context: Context,
  sides: readonly Side[],
  bytes: Offset,
  mayOverlap: boolean,
  node: Node,
): void {
  const sizeOf = (type: Type): number =>
    layoutOf(context, type, node.span, type.kind === 'opaque' ? context.options.elementBytes : undefined)
      .bytes;
  const unit = sides.map(({ target }) => target.type).reduce((a, b) => (sizeOf(b) > sizeOf(a) ? b : a));
  const plain = affine(bytes);
  const count = exactlyDivided(bytes, sizeOf(unit)) ?? (plain && lift(ceilDivide(plain, sizeOf(unit))));
  if (!count) {
    const reason = unknown('it is no whole number of elements', undefined, sizesIn(bytes));
    throw context.refuse(`the length in ${context.unit.quote(node)} is not affine`, reason, node.span);
  }
  context.notes.add('memset, memcpy and their kin are counted as loops over the elements');
  const isBackwards = mayOverlap && movesUp(context, sides, unit);
  const visit = (moved: Numeric): undefined => {
    const position = isBackwards ? numeric(minus(count, plus(moved.value, lift(constant(1)))), LONG) : moved;
    for (const { node: own, target, write } of sides) {
      const first = { node: own, operand: convertPointer(pointerTo(target), unit) };
      touch(context, elementOfArgument(context, first, position).operand as Element, write, own);
    }
  };
  const shaped = sides
    .map(({ target }) => target as Element)
    .find(({ extents, within }) => extents.length > 1 && !within);
  const rows = shaped?.extents.slice(1).flatMap((extent) => (extent && affine(extent)) ?? []);
  sweep(context, node, count, visit, rows?.reverse());
}

export function moveBytes(context: Context, transfer: ByteTransfer, length: Value, node: Node): void {
  const from = transfer.from && sideOf(context, transfer.from, false);
  const to = transfer.to && sideOf(context, transfer.to, true);
  const single = to && isSingle(context, to, length) ? to : undefined;
  if (single && from?.target.type === single.target.type) {
    store(context, single.target, load(context, from.target, from.node), single.node);
    return;
  }
  // The entries of a table of rows are not counted anywhere.
  const isCounted = (side: Side | undefined): side is Side =>
    !!side &&
    !isSingle(context, side, length) &&
    !(side.target.type.kind === 'pointer' && !(side.target as Element).within);
  const sides = context.outside ? [] : [from, to].filter(isCounted);
  if (sides.length > 0)
    sweepSides(context, sides, countIn(context, length, node), !!transfer.mayOverlap, node);
  if (!single) return;
  const written = { ...unknown(`it is set by ${context.unit.quote(node)}`), external: !from, data: !!from };
  store(context, single.target, isNull(transfer.fill) ? listOf([]) : written, single.node);
}
