/**
 * `vector`, `valarray`, `span` and `mdspan`. Each is a pointer to its elements that also knows their
 * number. A vector of vectors is a table of rows, as a `double **` is.
 */
import { InputError } from '../../program/diagnostics.js';
import { loaded } from '../c/calls/calls.js';
import type { Loaded } from '../c/calls/library.js';
import type { Context } from '../c/context.js';
import { casesOf } from '../c/expressions/choices.js';
import { operandValue } from '../c/expressions/expressions.js';
import { operate } from '../c/expressions/operators.js';
import { copyElements, countIn, elementOfArgument, sweep } from '../c/loops/sweeps.js';
import { store } from '../c/memory/accesses.js';
import { initialize, itemsOf, listOf } from '../c/memory/objects.js';
import { elementAt, pointerIn } from '../c/memory/places.js';
import { firstOf } from '../c/memory/pointers.js';
import { setRowLength } from '../c/memory/tables.js';
import {
  adoptName,
  allocate,
  asSetAt,
  givenValue,
  ownMemory,
  plain,
  TEMPORARY,
} from '../c/memory/variables.js';
import type { Node } from '../c/text/syntax.js';
import { typeOf } from '../c/types/types.js';
import {
  type Argument,
  because,
  type Container,
  type Declared,
  type Element,
  elementOf,
  LONG,
  numeric,
  type Operand,
  type Place,
  type Pointer,
  type PointerType,
  SIZE_T,
  unknown,
  type Value,
} from '../c/values.js';
import { lift, type Offset, ZERO } from '../flat/offset.js';

/** How the id of a container's length ends. */
export const LENGTH = ';.size';

export function ownsElements({ kind }: Container): boolean {
  return kind === 'vector' || kind === 'valarray';
}

/** The pointer as a container that holds `length` elements from there. */
export function withLength(pointer: Pointer, kind: Container['kind'], length: Offset | undefined): Pointer {
  const target = elementOf(pointer);
  const container = { kind, shape: [length] };
  const isWhole = target && ownsElements(container) && target.subscripts.length === 1;
  return { kind: 'pointer', target: isWhole ? { ...target, extents: [length] } : pointer.target, container };
}

/** A container that the kernel is handed. Its length is a size, such as `v_size`. */
export function givenContainer(context: Context, variable: Declared, container: Container): Pointer {
  const { id, name } = variable;
  const shape = container.shape.map((known, at) => {
    const suffix = container.kind === 'mdspan' ? `extent${at}` : 'size';
    return (
      known ??
      lift(
        context.symbols.declare(
          container.kind === 'mdspan' ? `${id};.${suffix}` : id + LENGTH,
          `${plain(name)}_${suffix}`,
        ),
      )
    );
  });
  const pointer = ownMemory(context, variable);
  return container.kind === 'mdspan'
    ? { ...pointer, container: { ...container, shape } }
    : withLength(pointer, container.kind, shape[0]);
}

/** The number of elements in a container or an array. The rows of one that the kernel is handed share a size. */
export function lengthOf(context: Context, { target, container }: Pointer, node: Node): Value {
  const shape = container?.shape ?? [undefined];
  if (shape.every((extent) => extent !== undefined))
    return shape.reduce<Value>(
      (product, extent) => operate(context, product, '*', numeric(extent, SIZE_T), node),
      numeric(1, SIZE_T),
    );
  const level = target.kind === 'element' ? target.subscripts.length - 1 : 0;
  if (target.kind !== 'element' || !container || level === 0 || target.storage.rowLengths?.has(level))
    return unknown(
      `the length of ${context.unit.quote(node)} is not known, or differs between rows`,
      'pass the length as an integer',
    );
  const { id, name } = target.storage;
  const size = `${name}${'_0'.repeat(level)}_size`;
  if (!context.outside) context.notes.add(`the rows of ${name} are taken to have one length, ${size}`);
  return numeric(context.symbols.declare(`${id};.size${level}`, size), SIZE_T);
}

/** What fills a vector: a number of elements, and how each is made. */
interface Contents {
  readonly length: Offset;
  fill(first: Argument): void;
}

/** `count` elements that are made from `value`, or from nothing. */
export function repeated(context: Context, count: Loaded, value: Argument | undefined, node: Node): Contents {
  const length = countIn(context, count.operand, node);
  const own =
    value && typeOf(value.operand)?.kind !== 'struct' ? operandValue(context, value) : value?.operand;
  const each = { node, operand: own?.kind === 'pointer' ? { ...own, moved: false } : (own ?? listOf([])) };
  const fill = (first: Argument): void => {
    // Empty rows have no elements to write.
    if (!value && pointerIn(context, first).target.type.kind === 'pointer') return;
    const place = (position: Value): Place => elementOfArgument(context, first, position).operand as Place;
    // Before the kernel nothing is swept, but the length of the rows is still wanted.
    if (context.outside && each.operand.kind === 'pointer')
      store(context, place(numeric(0)), each.operand, first.node);
    sweep(context, node, length, (position) => void initialize(context, place(position), each, first.node));
  };
  return { length, fill };
}

function copied(context: Context, from: Loaded, count: Value, node: Node): Contents {
  const length = countIn(context, count, node);
  return {
    length,
    fill: (first) =>
      copyElements(context, first, { ...from, operand: pointerIn(context, from) }, length, node),
  };
}

/** What the arguments of a vector's constructor, or a value that is assigned to it, ask for. */
export function contentsOf(context: Context, kind: Container['kind'], value: Value, node: Node): Contents {
  const items = itemsOf(value);
  const own = { node, operand: value };
  if (!items) return copied(context, own, lengthOf(context, pointerIn(context, own), node), node);
  if (items.length === 0) return { length: ZERO, fill: () => undefined };
  if (value.kind === 'unknown' && !value.parenthesized) {
    const fill = (first: Argument): void => {
      for (const [at, item] of items.entries())
        initialize(
          context,
          elementOfArgument(context, first, numeric(at)).operand as Place,
          item,
          first.node,
        );
    };
    return { length: numeric(items.length).value, fill };
  }
  const [first, second] = kind === 'valarray' && items.length === 2 ? [items[1], items[0]] : items;
  const [start] = loaded(context, [first]);
  const isRange = start.operand.kind === 'pointer' || !!casesOf(start.operand);
  if (isRange && second)
    return copied(
      context,
      start,
      operate(context, operandValue(context, second), '-', start.operand, node),
      node,
    );
  if (isRange) return contentsOf(context, kind, start.operand, start.node);
  const source = kind === 'valarray' && second ? loaded(context, [second])[0] : undefined;
  return source?.operand.kind === 'pointer'
    ? copied(context, source, start.operand, node)
    : repeated(context, start, source ?? second, node);
}

/** A span or an mdspan of what a container or a pointer leads to. */
function viewOf(context: Context, container: Container, value: Value, node: Node): Value {
  const args = loaded(context, itemsOf(value) ?? [{ node, operand: value }]);
  if (args.length === 0) return unknown('it is empty', 'give it elements');
  const [first, ...rest] = args;
  if (casesOf(first.operand) && rest.length === 0) return first.operand;
  const pointer = pointerIn(context, first);
  if (pointer.container?.kind === 'mdspan') return pointer;
  const lengthIn = (own: Value): Offset | undefined => (own.kind === 'number' ? own.value : undefined);
  if (container.kind === 'span') {
    const end = rest[0]?.operand ?? lengthOf(context, pointer, node);
    return withLength(
      pointer,
      'span',
      container.shape[0] ??
        lengthIn(end.kind === 'pointer' ? operate(context, end, '-', pointer, node) : end),
    );
  }
  const given = rest.flatMap(({ operand }) =>
    itemsOf(operand) ? loaded(context, itemsOf(operand) ?? []).map((own) => own.operand) : operand,
  );
  const extents = given.map((own) => countIn(context, own, node));
  const isComplete = extents.length >= container.shape.length;
  const shape = isComplete ? extents : container.shape.map((known) => known ?? extents.shift());
  return { kind: 'pointer', target: pointer.target, container: { ...container, shape } };
}

/** What a container holds once a value, or a list of arguments, is given to it. It may have `current` memory. */
export function containerFrom(
  context: Context,
  variable: Declared,
  given: Value,
  node: Node,
  current?: Value,
): Value {
  const type = variable.type as PointerType;
  const container = type.container as Container;
  const [only, ...more] = itemsOf(given) ?? [];
  const single = only && more.length === 0 ? typeOf(only.operand) : undefined;
  const isSame =
    single?.kind === 'pointer' &&
    single.container &&
    !(type.of.kind === 'pointer' && single.of.kind !== 'pointer');
  const value = isSame ? operandValue(context, only) : given;
  if (value.kind === 'unknown' && !value.items && !value.cases) {
    const isInput = context.loops.length === 0 && (context.outside || value.external);
    if (isInput) return givenValue(context, asSetAt(context, variable, node));
    if (!ownsElements(container) || value.moved) return because(value, { pointer: true });
  }
  // The extents of an mdspan are a list of their own.
  if (container.kind === 'mdspan' && type.of.kind === 'opaque' && !type.of.deduced && !type.of.undefined)
    return value;
  if (!ownsElements(container)) return viewOf(context, container, value, node);
  if ('moved' in value && value.moved && !itemsOf(value)) {
    if (value.kind === 'pointer') adoptName(context, value, variable);
    return { ...value, moved: false };
  }
  const { length, fill } = contentsOf(context, container.kind, value, node);
  const memory = current ? pointerIn(context, { node, operand: current }) : allocate(context, variable, node);
  const result = withLength(memory, container.kind, length);
  fill({ node, operand: result });
  return result;
}

/** `rows[i] = value`, which fills that row's own memory. */
export function assignRow(context: Context, row: Element, value: Value, node: Node): void {
  const { container } = row.type as PointerType;
  const isTaken =
    value.kind === 'pointer' && value.moved && !elementOf(value)?.storage.id.startsWith(TEMPORARY);
  if (!container || !ownsElements(container) || (isTaken && !context.outside))
    throw new InputError(
      `the kernel redirects the row ${context.unit.quote(node)}`,
      'copy its elements, or keep each row in a variable',
      node.span,
    );
  if (value.kind === 'unknown' && !value.items && context.outside) return;
  const { length, fill } = contentsOf(context, container.kind, value, node);
  setRowLength(row, length);
  const inner = elementOf(value)?.storage.rowLengths;
  for (const [level, own] of inner ?? []) row.storage.rowLengths?.set(row.subscripts.length + level, own);
  fill({ node, operand: firstOf(row) });
}

/** `m[i, j]`. */
export function subscriptOfMdspan(
  context: Context,
  pointer: Pointer,
  indices: readonly Value[],
  node: Node,
): Operand {
  const { shape, columnMajor } = pointer.container as Container;
  if (indices.length !== shape.length)
    throw new InputError(
      `${context.unit.quote(node)} has ${indices.length} subscripts, not ${shape.length}`,
      'give one for each extent',
      node.span,
    );
  const dimensions = indices.map((subscript, at) => ({ subscript, extent: shape[at] }));
  const offset = (columnMajor ? dimensions.reverse() : dimensions).reduce<Value>(
    (sum, { subscript, extent }) => {
      const rows = operate(
        context,
        sum,
        '*',
        extent ? numeric(extent, LONG) : unknown('an extent is not given', 'give it'),
        node,
      );
      return operate(context, rows, '+', subscript, node);
    },
    numeric(0, LONG),
  );
  return elementAt(context, pointer, offset, node);
}

export function isValarray({ type }: Place): boolean {
  return type.kind === 'pointer' && type.container?.kind === 'valarray';
}

/** An assignment to a whole valarray, such as `a += b * c`, is one to each element in turn. */
export function elementwise(
  context: Context,
  target: Argument,
  node: Node,
  assign: (element: Place) => void,
): Operand {
  const length = countIn(context, lengthOf(context, pointerIn(context, target), node), node);
  sweep(context, node, length, (position) => {
    context.using({ lane: position.value }, () =>
      assign(elementOfArgument(context, target, position).operand as Place),
    );
    return undefined;
  });
  return target.operand;
}
