/**
 * Arrays of pointers. One whose rows are allocated or given is read as one more dimension. One whose
 * entries the kernel points into other arrays is followed: entry by entry if it is short, as in
 * `double *both[2] = {a, b}`, and otherwise by the rule of the loop that fills it.
 */
import { InputError } from '../../../program/diagnostics.js';
import { compare, constant, index, isConstant, same, subtract } from '../../../program/expression.js';
import { assignRow } from '../../cpp/containers.js';
import {
  affine,
  constantOf,
  equal,
  exactlyDivided,
  indicesIn,
  lift,
  type Offset,
  times,
  ZERO,
} from '../../flat/offset.js';
import type { Context } from '../context.js';
import { choose } from '../expressions/choices.js';
import type { Node } from '../text/syntax.js';
import { layoutOf } from '../types/layout.js';
import {
  type Element,
  elementOf,
  type Operand,
  type Pointer,
  pointerTo,
  type SourceVariable,
  type Value,
} from '../values.js';
import { variableValue } from './accesses.js';
import { atIndex, firstOf, isNull, offsetsIn } from './pointers.js';
import { lateVariable } from './variables.js';

/** The most entries that are followed one by one. */
const ENTRY_LIMIT = 8;

/** The length of an array of pointers that is short enough to be followed entry by entry. */
export function entryCount({ type, within, extents }: Element): number | undefined {
  const isPlain = type.kind === 'pointer' && !type.container && !within && extents.length === 1;
  const count = isPlain && extents[0] ? constantOf(extents[0]) : undefined;
  return count && count > 0 && count <= ENTRY_LIMIT ? count : undefined;
}

/** The element itself; or, in an array of pointers that is followed, the variable or the choice that it stands for. */
export function entryOf(context: Context, element: Element, node: Node): Operand {
  const { storage, type, subscripts } = element;
  const count = context.lessons.pointerArrays.has(storage.id) ? entryCount(element) : undefined;
  const at = count && affine(subscripts[0]);
  if (!count || !at) return element;
  const entry = (k: number): SourceVariable =>
    lateVariable(context, { id: `${storage.id}.${k};`, name: `${storage.name}.${k}`, type }, storage.home);
  if (isConstant(at)) return entry(at.constant);
  const values = Array.from({ length: count }, (_, k) => variableValue(context, entry(k)));
  return values.reduceRight((rest, own, k) =>
    choose(context, compare(at, '<=', constant(k)), own, rest, node),
  );
}

/** The row that an entry points to. */
export function rowOf(context: Context, entry: Element, node: Node): Value {
  const { storage, subscripts } = entry;
  const at = subscripts.length === 1 ? affine(subscripts[0]) : undefined;
  if (storage.rows && at) return atIndex(storage.rows.pointer, storage.rows.depth, at);
  if (storage.rows) throw redirection(context, node);
  storage.isTable = true;
  return firstOf(entry);
}

function redirection({ unit }: Context, node: Node): InputError {
  return new InputError(
    `the kernel redirects the row ${unit.quote(node)}`,
    'set up row pointers before the kernel, and put #pragma scop and #pragma endscop round the rest',
    node.span,
  );
}

/** Whether a value is memory that nothing else has pointed to. */
function isFresh(context: Context, value: Value): boolean {
  if (value.kind === 'unknown') return !!value.external;
  return isNull(value) || (elementOf(value)?.storage.callDepth ?? 0) > context.frames.length;
}

/** `A[i] = A[i - 1] + m` puts the rows where `A[i] = A[0] + i*m` does. */
function fromFirstRow(pointer: Pointer, entry: Element, depth: number): Pointer {
  const target = elementOf(pointer);
  const row = target?.storage === entry.storage ? affine(target.subscripts[0]) : undefined;
  const offset =
    target &&
    row &&
    same(row, subtract(index(depth), constant(1))) &&
    times(lift(index(depth)), target.subscripts[1]);
  return target && offset ? pointerTo({ ...target, subscripts: [ZERO, offset] }) : pointer;
}

/** Records the length of a row. Rows that differ have none. */
export function setRowLength({ storage, subscripts }: Element, length: Offset | undefined): void {
  storage.rowLengths ??= new Map();
  storage.isTable = true;
  const level = subscripts.length;
  const earlier = storage.rowLengths.has(level) ? storage.rowLengths.get(level) : length;
  const isUniform = length && earlier && equal(length, earlier) && indicesIn(length).length === 0;
  storage.rowLengths.set(level, isUniform ? length : undefined);
}

export function storeRow(context: Context, entry: Element, value: Value, node: Node): void {
  const { storage, subscripts, type } = entry;
  if (type.kind === 'pointer' && type.container) {
    assignRow(context, entry, value, node);
    return;
  }
  const bytes = value.kind === 'unknown' ? value.allocation?.bytes : elementOf(value)?.storage.bytes;
  if (
    bytes &&
    type.kind === 'pointer' &&
    /^(integer|real|pointer)$/.test(type.of.kind) &&
    isFresh(context, value) &&
    subscripts.some((own) => indicesIn(own).length > 0)
  )
    setRowLength(entry, exactlyDivided(bytes, layoutOf(context, type.of, node.span, undefined).bytes));
  // Allocating a row leaves the array as it is. So does the address that a hand-made allocator keeps before it.
  if (isFresh(context, value) || (constantOf(subscripts[0] ?? ZERO) ?? 0) < 0 || storage.ignored) return;
  const at = subscripts.length === 1 ? affine(subscripts[0]) : undefined;
  const depth = context.loops.length - 1;
  if (
    at &&
    isConstant(at) &&
    entryCount(entry) &&
    context.lessons.learn(context.lessons.pointerArrays, storage.id)
  )
    return;
  if (context.outside || context.probing) return;
  const followsRule =
    at &&
    same(at, index(depth)) &&
    value.kind === 'pointer' &&
    !storage.rows &&
    // What each iteration allocates anew is read as one array, which cannot be all the rows.
    !context.locals.has(elementOf(value)?.storage.id ?? '') &&
    offsetsIn(value)
      .flatMap(indicesIn)
      .every((own) => own === depth);
  if (followsRule) storage.rows = { depth, pointer: fromFirstRow(value, entry, depth) };
  else if (value.kind === 'unknown' && context.cure(value)) return;
  else throw redirection(context, node);
}
