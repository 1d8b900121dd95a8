/** Arithmetic on addresses. A pointer is the place that it leads to, with subscripts in place of an address. */
import { constant, type Expression } from '../../../program/expression.js';
import {
  constantOf,
  equal,
  exactlyDivided,
  lift,
  minus,
  type Offset,
  plus,
  substituteIndices,
  times,
  ZERO,
} from '../../flat/offset.js';
import type { Context } from '../context.js';
import { asNumeric, notAnInteger } from '../expressions/arithmetic.js';
import { multiply } from '../expressions/products.js';
import type { Node } from '../text/syntax.js';
import { bytesOf, sameLayout } from '../types/layout.js';
import { derivesFrom } from '../types/structs.js';
import {
  because,
  type Container,
  type Element,
  elementOf,
  type Pointer,
  pointerTo,
  type Type,
  type Unknown,
  unknown,
  type Value,
  VOID,
} from '../values.js';

/** A pointer to the first element of an array, or of the row that `element` stands for. */
export function firstOf(element: Element): Pointer {
  const { type, storage, subscripts } = element;
  const of = 'of' in type ? type.of : type;
  const extent = type.kind === 'array' ? type.extent : storage.rowLengths?.get(subscripts.length);
  const own = type.kind === 'pointer' ? type.container : undefined;
  const kind: Container['kind'] | undefined = type.kind === 'array' ? 'array' : own?.kind;
  const target: Element = element.within
    ? { ...element, type: of }
    : { ...element, type: of, subscripts: [...subscripts, ZERO], extents: [...element.extents, extent] };
  return { kind: 'pointer', target, container: kind && { kind, shape: [extent] } };
}

/** The pointer as one that may be moved on past the end of its row. */
export function loosened(pointer: Pointer): Pointer {
  const target = elementOf(pointer);
  const isInRow = target && target.subscripts.length > 1 && target.extents.at(-1) && !target.storage.isTable;
  return isInRow ? { ...pointer, target: { ...target, loose: true } } : pointer;
}

/** Whether the accesses to this memory are left out. */
export function isLeftOut(context: Context, { storage }: Element): boolean {
  return !!storage.ignored || context.skips(storage.name);
}

/** `pointer + offset`. */
export function advance(context: Context, pointer: Pointer, offset: Value, node: Node): Pointer | Unknown {
  const { target } = pointer;
  const element = elementOf(pointer);
  if (offset.kind === 'unknown') {
    if (element && isLeftOut(context, element)) return pointerTo(target);
    return because(offset, { external: false, pointer: true, array: element?.storage.name });
  }
  if (offset.kind === 'pointer' || asNumeric(offset).type.kind === 'real') return notAnInteger(context, node);
  const { value } = asNumeric(offset);
  if (value.length === 0) return pointerTo(target);
  if (!element || (element.subscripts.length === 0 && !element.within)) {
    return unknown('it leads away from a variable that is not an array', 'declare an array');
  }
  if (element.within) {
    const step = strideOf(context, element.type, node);
    const bytes = step && multiply(context, value, step);
    if (!bytes) return unknown('it steps over an array whose extent is not known', 'give the extent');
    return pointerTo({
      ...element,
      within: { ...element.within, offset: plus(element.within.offset, bytes) },
    });
  }
  if (element.type.kind === 'struct') context.lessons.learn(context.lessons.structArrays, element.storage.id);
  const subscripts = element.subscripts.with(-1, plus(element.subscripts.at(-1) as Offset, value));
  return pointerTo({ ...element, subscripts });
}

/** The bytes between one element of this type and the next. */
export function strideOf(context: Context, type: Type, node: Node): Offset | undefined {
  return type === VOID ? lift(constant(1)) : bytesOf(context, type, node.span, context.options.elementBytes);
}

/** How many bytes an element lies from the start of its storage, if its extents tell. */
function byteOffset(
  context: Context,
  { subscripts, extents, within, type }: Element,
  node: Node,
): Offset | undefined {
  const position = subscripts.reduce<Offset | undefined>((sum, subscript, at) => {
    const extent = extents[at];
    const rows = sum?.length ? extent && times(sum, extent) : sum;
    return rows && plus(rows, subscript);
  }, ZERO);
  const step = position?.length ? strideOf(context, within?.whole ?? type, node) : ZERO;
  const bytes = position && step && times(position, step);
  return bytes && plus(bytes, within?.offset ?? ZERO);
}

/** `a - b` for two elements of one storage, counted in elements of the type `unit`. */
export function distance(
  context: Context,
  a: Element,
  b: Element,
  unit: Type,
  node: Node,
): Offset | undefined {
  if (a.storage !== b.storage) return undefined;
  const isInOneRow =
    !a.within &&
    !b.within &&
    a.subscripts.length === b.subscripts.length &&
    sameLayout(a.type, unit) &&
    sameLayout(b.type, unit) &&
    a.subscripts.slice(0, -1).every((subscript, at) => equal(subscript, b.subscripts[at]));
  if (isInOneRow) return minus(a.subscripts.at(-1) ?? ZERO, b.subscripts.at(-1) ?? ZERO);
  const [from, to] = a.storage.isTable ? [] : [b, a].map((element) => byteOffset(context, element, node));
  if (!from || !to) return undefined;
  if (equal(from, to)) return ZERO;
  const step = constantOf(strideOf(context, unit, node) ?? ZERO);
  return step ? exactlyDivided(minus(to, from), step) : undefined;
}

/** The pointer as one to another type. It still leads to the same bytes. */
export function convertPointer(pointer: Pointer, of: Type): Pointer {
  const target = elementOf(pointer);
  const isVague = of === VOID || (of.kind === 'opaque' && of.deduced);
  if (!target || isVague || sameLayout(target.type, of) || derivesFrom(target.type, of))
    return pointerTo(pointer.target);
  if (target.subscripts.length === 0 && target.type.kind === 'struct') return pointerTo(target);
  if (!target.within && target.subscripts.every((subscript) => subscript.length === 0))
    return pointerTo({ ...target, type: of, subscripts: [ZERO], extents: [undefined], loose: false });
  if (target.type.kind === 'undeclared') return pointerTo({ ...target, type: of });
  const whole = target.type === VOID ? ({ kind: 'integer', bits: 8, unsigned: true } as const) : target.type;
  return loosened(pointerTo({ ...target, type: of, within: target.within ?? { whole, offset: ZERO } }));
}

/** The polynomials that a value is made of. */
export function offsetsIn(value: Value): Offset[] {
  if (value.kind === 'number' || value.kind === 'truth') return [asNumeric(value).value];
  const element = elementOf(value);
  const shape = value.kind === 'pointer' ? (value.container?.shape ?? []) : [];
  return [...(element?.subscripts ?? []), element?.within?.offset, ...shape].filter((offset) => !!offset);
}

/** The value as it is where the index at `depth` has another value. */
export function atIndex(value: Value, depth: number, index: Expression): Value {
  const moved = (offset: Offset): Offset =>
    substituteIndices(offset, (own) => (own === depth ? index : undefined));
  if (value.kind === 'number' || value.kind === 'truth')
    return { ...asNumeric(value), value: moved(asNumeric(value).value) };
  const element = elementOf(value);
  if (!element || value.kind !== 'pointer') return value;
  const within = element.within && { ...element.within, offset: moved(element.within.offset) };
  const container = value.container && {
    ...value.container,
    shape: value.container.shape.map((own) => own && moved(own)),
  };
  return {
    kind: 'pointer',
    target: { ...element, subscripts: element.subscripts.map(moved), within },
    container,
  };
}

/** Whether two values are known to be equal. */
export function sameValue(a: Value, b: Value): boolean {
  if (a === b) return true;
  if (a.kind === 'unknown' || b.kind === 'unknown') return false;
  if (a.kind === 'pointer' || b.kind === 'pointer') {
    const [x, y] = [elementOf(a), elementOf(b)];
    if (!x || !y) return a.kind === 'pointer' && b.kind === 'pointer' && a.target === b.target;
    if (x.storage !== y.storage || !sameLayout(x.type, y.type)) return false;
  } else if (asNumeric(a).denominator !== asNumeric(b).denominator) return false;
  const [left, right] = [offsetsIn(a), offsetsIn(b)];
  return left.length === right.length && left.every((offset, at) => equal(offset, right[at]));
}

export function isNull(value: Value | undefined): boolean {
  return value?.kind === 'number' && value.value.length === 0;
}
