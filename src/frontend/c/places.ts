import { InputError } from '../../program/diagnostics.js';
import { constant } from '../../program/expression.js';
import { fingerprint, lift, type Offset, plus, scaled, ZERO } from '../flat/offset.js';
import { asNumeric, notAnInteger } from './arithmetic.js';
import type { Context } from './context.js';
import { evaluate } from './expressions.js';
import { type Node, operatorOf, required, unparenthesized, unsupported } from './syntax.js';
import { layoutOf } from './types.js';
import {
  type Element,
  type Place,
  type Pointer,
  type StructType,
  type Unknown,
  unknown,
  type Value,
} from './values.js';
import { assignVariable, firstOf, lateVariable, ownMemory, variableNamed } from './variables.js';

/** Members of a struct that one copy may touch. */
const COPY_LIMIT = 64;

/** Whether a name stands for the value that -D gives it, and not for a variable. */
function isDefine({ lessons }: Context, { macro }: Node): boolean {
  return !!macro && !lessons.assignedDefines.has(macro.name);
}

export function isPlace(context: Context, node: Node): boolean {
  if (node.type === 'pointer_expression') return operatorOf(node) === '*';
  return node.type === 'identifier'
    ? !isDefine(context, node)
    : /^(subscript|field)_expression$/.test(node.type);
}

/** The variable or element that an lvalue names. */
export function locate(context: Context, written: Node): Place {
  const node = unparenthesized(written);
  return context.visit(node, 2, () => {
    if (node.type === 'identifier') {
      if (node.macro && !context.outside)
        context.lessons.learn(context.lessons.assignedDefines, node.macro.name);
      const variable = variableNamed(context, node.macro?.name ?? node.token.text);
      const isWhole = variable.type.kind === 'array' || variable.type.kind === 'struct';
      return isWhole && variable.value.kind === 'pointer' ? variable.value.target : variable;
    }
    if (node.type === 'call_expression') {
      const hint = `subscript with brackets, or #define it${context.unit.advice}`;
      throw new InputError(`${context.unit.quote(node)} is assigned to, but is not a macro`, hint, node.span);
    }
    if (!isPlace(context, node)) throw unsupported(node);
    const base = required(node, 'argument');
    if (node.type === 'field_expression') {
      return member(
        context,
        operatorOf(node) === '.' ? locate(context, base) : pointerIn(context, base).target,
        node,
      );
    }
    const pointer = pointerIn(context, base);
    if (node.type === 'pointer_expression') return pointer.target;
    const subscript = required(node, 'index');
    const moved = advance(context, pointer, evaluate(context, subscript), subscript);
    if (moved.kind === 'pointer') return moved.target;
    throw context.refuse(`the subscript of ${context.unit.quote(node)} is not affine`, moved, subscript.span);
  });
}

/** The pointer that is subscripted or followed. An undeclared array gains dimensions as it is used. */
function pointerIn(context: Context, written: Node): Pointer {
  const node = unparenthesized(written);
  const place = isPlace(context, node) ? locate(context, node) : undefined;
  if (place?.kind === 'element' && place.type.kind === 'undeclared') return firstOf(place);
  const value = place ? load(context, place, node) : evaluate(context, node);
  if (value.kind === 'pointer') return value;
  if (place?.kind === 'variable' && place.type.kind === 'undeclared' && value.kind === 'number') {
    return ownMemory(context, place.id, place.name, place.type);
  }
  let why = value.kind === 'unknown' ? value : unknown('it is not a pointer', 'declare it as an array');
  if (place?.type.kind === 'opaque')
    why = unknown(`its type, ${place.type.name}, is not defined`, 'define the type');
  throw context.refuse(`cannot tell which array ${context.unit.quote(node)} refers to`, why, node.span);
}

/** `pointer + offset`. */
export function advance(context: Context, pointer: Pointer, offset: Value, node: Node): Pointer | Unknown {
  if (offset.kind === 'unknown') return { ...offset, external: false };
  if (offset.kind === 'pointer' || asNumeric(offset).type.kind === 'real') return notAnInteger(context, node);
  const { value } = asNumeric(offset);
  const { target } = pointer;
  if (value.length === 0) return pointer;
  if (target.kind === 'variable' || (target.subscripts.length === 0 && !target.within)) {
    return unknown('it leads away from a variable that is not an array', 'declare an array');
  }
  if (target.within) {
    const { bytes } = layoutOf(context, target.type, node.span, context.options.elementBytes);
    const within = { ...target.within, offset: plus(target.within.offset, scaled(value, bytes)) };
    return { kind: 'pointer', target: { ...target, within } };
  }
  if (target.type.kind === 'struct') context.lessons.learn(context.lessons.structArrays, target.storage.id);
  const subscripts = target.subscripts.with(-1, plus(target.subscripts.at(-1) as Offset, value));
  return { kind: 'pointer', target: { ...target, subscripts } };
}

/** Whether it is a struct on its own rather than in an array. Its members are then variables. */
function isLone(context: Context, { storage, subscripts, extents, within }: Element): boolean {
  if (subscripts.length === 0) return !within;
  return subscripts.length === 1 && !extents[0] && !within && !context.lessons.structArrays.has(storage.id);
}

function member(context: Context, place: Place, node: Node): Place {
  const name = required(node, 'field').token.text;
  if (place.kind === 'element' && place.type.kind === 'struct' && place.type.members.has(name)) {
    return memberOf(context, place, place.type, name, node);
  }
  const { type } = place;
  const cause =
    type.kind === 'opaque' && !type.undefined ? `${type.name} is not modelled` : 'no such member is declared';
  throw new InputError(
    `cannot locate ${context.unit.quote(node)}: ${cause}`,
    `define a plain struct${context.unit.advice}`,
    node.span,
  );
}

function memberOf(context: Context, element: Element, struct: StructType, name: string, node: Node): Place {
  const type = struct.members.get(name) ?? struct;
  const { storage, within } = element;
  if (isLone(context, element)) {
    const variable = lateVariable(context, `${storage.id}.${name};`, `${storage.name}.${name}`, type);
    const isWhole = type.kind === 'array' || type.kind === 'struct';
    return isWhole && variable.value.kind === 'pointer' ? variable.value.target : variable;
  }
  const offset = layoutOf(context, struct, node.span, context.options.elementBytes).offsets?.get(name) ?? 0;
  return {
    ...element,
    type,
    within: {
      whole: within?.whole ?? struct,
      offset: plus(within?.offset ?? ZERO, lift(constant(offset))),
    },
  };
}

/** The scalars that a copy of a struct touches, in order. */
function scalarsOf(context: Context, place: Place, node: Node, found: Place[] = [], depth = 0): Place[] {
  const { type } = place;
  if (found.length > COPY_LIMIT || depth > COPY_LIMIT || (type.kind === 'array' && !context.outside)) {
    throw new InputError(
      `${context.unit.quote(node)} is copied whole, and holds an array or too many members`,
      'copy the members that are needed',
      node.span,
    );
  }
  if (place.kind === 'element' && type.kind === 'struct') {
    if (type.members.size === 0) layoutOf(context, type, node.span, undefined);
    for (const name of type.members.keys())
      scalarsOf(context, memberOf(context, place, type, name, node), node, found, depth + 1);
  } else if (type.kind !== 'array') found.push(place);
  return found;
}

function touch(context: Context, element: Element, write: boolean, node: Node): void {
  if (context.outside) return;
  if (!write) {
    const key = keyOf(element);
    if (context.seen.has(key)) return;
    context.seen.add(key);
  }
  context.emit(element, write, context.unit.textOf(node), node.span);
}

function keyOf({ storage, subscripts, within }: Element): string {
  return [storage.id, ...[...subscripts, within?.offset ?? ZERO].map(fingerprint)].join('|');
}

export function load(context: Context, place: Place, node: Node): Value {
  if (place.kind === 'variable') {
    const { value, type } = place;
    return value.kind === 'unknown' && type.kind === 'pointer' ? { ...value, pointer: true } : value;
  }
  if (place.type.kind === 'array') return firstOf(place);
  if (place.type.kind === 'pointer' && !place.within) {
    place.storage.isTable = true;
    return firstOf(place);
  }
  const cause = `${context.unit.quote(node)} is read from memory`;
  if (place.type.kind === 'struct') {
    const members = scalarsOf(context, place, node).map((scalar) => load(context, scalar, node));
    return { ...unknown(cause), members };
  }
  touch(context, place, false, node);
  const hint = 'only accesses that loop indices and sizes decide can be analysed; keep data out of it';
  return { ...unknown(cause, hint), data: true, pointer: place.type.kind === 'pointer' };
}

export function storeElement(context: Context, element: Element, value: Value, node: Node): void {
  const { type } = element;
  if (type.kind === 'struct') {
    const members = value.kind === 'unknown' ? value.members : undefined;
    scalarsOf(context, element, node).forEach((scalar, at) => {
      store(context, scalar, members?.[at] ?? unknown(`${context.unit.quote(node)} is set as a whole`), node);
    });
  } else if (
    type.kind === 'array' ||
    (type.kind === 'pointer' && !element.within) ||
    (type.kind === 'undeclared' && value.kind === 'pointer')
  ) {
    // Allocating a row leaves the array as it is; any other change makes rows move or overlap.
    if (context.outside || (type.kind === 'pointer' && value.kind === 'unknown' && value.external)) return;
    throw new InputError(
      `the kernel redirects the row ${context.unit.quote(node)}`,
      'set up row pointers before the kernel',
      node.span,
    );
  } else touch(context, element, true, node);
}

/** Assigns, and gives the value of the assignment. */
export function store(context: Context, place: Place, value: Value, node: Node): Value {
  if (place.kind === 'variable') return assignVariable(context, place, value, node);
  storeElement(context, place, value, node);
  return unknown(`${context.unit.quote(node)} is in memory`);
}
