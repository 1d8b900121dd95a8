/** Finds the variable or element that an lvalue names. */
import { InputError } from '../../../program/diagnostics.js';
import { constant, not } from '../../../program/expression.js';
import { callOperator } from '../../cpp/classes.js';
import { subscriptOfMdspan } from '../../cpp/containers.js';
import { staticMember } from '../../cpp/names.js';
import { lift, plus, ZERO } from '../../flat/offset.js';
import { argumentsOf } from '../calls/calls.js';
import type { Context } from '../context.js';
import { choose } from '../expressions/choices.js';
import { evaluate, operandValue, resolve } from '../expressions/expressions.js';
import { type Node, nameOf, operatorOf, optional, required, unparenthesized } from '../text/syntax.js';
import { layoutOf } from '../types/layout.js';
import { pathToMember } from '../types/structs.js';
import { typeOf } from '../types/types.js';
import {
  type Argument,
  type Element,
  external,
  INERT,
  isPlace,
  type Operand,
  type Place,
  type Pointer,
  pointerTo,
  type StructMember,
  type StructType,
  type Type,
  UNDECLARED,
  unknown,
  type Value,
} from '../values.js';
import { materialized } from './objects.js';
import { advance, convertPointer, firstOf, isNull, loosened } from './pointers.js';
import { entryOf } from './tables.js';
import { lateVariable, ownMemory, placeOf } from './variables.js';

/** The place that is assigned to, or whose address is taken. */
export function locate(context: Context, written: Node): Place {
  const node = unparenthesized(written);
  const { unit, lessons } = context;
  if (node.type === 'identifier' && node.macro && !context.outside)
    lessons.learn(lessons.assignedDefines, node.macro.name);
  const operand = resolve(context, node);
  if (isPlace(operand)) return operand;
  if (operand.kind === 'unknown' && operand.cases)
    throw context.refuse(`cannot tell what ${unit.quote(node)} names`, operand, node.span);
  const isCall = node.type === 'call_expression';
  throw new InputError(
    `${unit.quote(node)} is assigned to, but is ${isCall ? 'not a macro, nor a function that returns a reference' : 'no variable or element'}`,
    isCall ? `subscript with brackets, or define it${unit.advice}` : 'assign to a variable or an element',
    node.span,
  );
}

export function addressOf(context: Context, place: Place, node: Node): Value {
  if (place.kind === 'variable' || !place.otherwise) return loosened(pointerTo(place));
  const [own, other] = [{ ...place, otherwise: undefined }, place.otherwise.element].map((element) =>
    addressOf(context, element, node),
  );
  return choose(context, place.otherwise.unless, own, other, node);
}

/** What stands for any memory in a trial pass, where addresses do not matter. */
function anywhere(context: Context, type: Type | undefined): Pointer {
  const pointer = ownMemory(context, {
    id: '?',
    name: '?',
    type: type && 'of' in type ? { kind: 'pointer', of: type.of } : UNDECLARED,
  });
  (pointer.target as Element).storage.ignored = true;
  return pointer;
}

/** The pointer that is subscripted or followed. An undeclared array gains dimensions as it is used. */
export function pointerIn(context: Context, { node, operand }: Argument, loaded?: Value): Pointer {
  if (operand.kind === 'element' && operand.type.kind === 'undeclared') return firstOf(operand);
  const value = loaded ?? context.using({ lane: undefined }, () => operandValue(context, { node, operand }));
  if (value.kind === 'pointer') return value;
  if (operand.kind === 'variable' && operand.type.kind === 'undeclared' && value.kind === 'number')
    return ownMemory(context, operand);
  const type = typeOf(operand);
  if (context.probing || context.skips(node.token.text)) return anywhere(context, type);
  let why =
    value.kind === 'unknown'
      ? value
      : unknown(isNull(value) ? 'it is null' : 'it is not a pointer', 'point it to an array');
  if (type?.kind === 'opaque' && type.undefined && isPlace(operand)) {
    context.unit.checkDefinitionOf(type.name);
    why = unknown(`its type, ${type.name}, is not defined`, `define the type${context.unit.advice}`);
  }
  throw context.refuse(
    `cannot tell which array ${context.unit.quote(unparenthesized(node))} refers to`,
    why,
    unparenthesized(node).span,
  );
}

/** The element `offset` on from where a pointer leads. `node` is the whole reference. */
export function elementAt(
  context: Context,
  pointer: Pointer,
  offset: Value,
  node: Node,
  subscript = node,
): Operand {
  const moved = advance(context, pointer, offset, subscript);
  if (moved.kind === 'pointer')
    return moved.target.kind === 'element' ? entryOf(context, moved.target, node) : moved.target;
  if (context.probing) return anywhere(context, { kind: 'pointer', of: pointer.target.type }).target;
  throw context.refuse(`the subscript of ${context.unit.quote(node)} is not affine`, moved, subscript.span);
}

/** `a[i]`. */
export function subscripted(context: Context, node: Node): Operand {
  const written = required(node, 'argument');
  const base = { node: written, operand: materialized(context, resolve(context, written), written) };
  const indices = optional(node, 'indices')?.children ?? [required(node, 'index')];
  const type = typeOf(base.operand);
  if (type?.kind === 'struct')
    return callOperator(context, '[]', [base, ...argumentsOf(context, indices, 'operator[]')], node);
  if (indices.length === 0) throw new InputError('this subscript is empty', 'write one', node.span);
  const [index] = indices;
  if (type?.kind === 'real' && type.lane) {
    const lane: Type = { kind: 'real', bytes: type.lane };
    if (base.operand.kind === 'element')
      return elementAt(
        context,
        convertPointer(pointerTo(base.operand), lane),
        evaluate(context, index),
        node,
        index,
      );
    evaluate(context, index);
    return lateVariable(context, { id: 'lane;', name: 'a lane of a vector', type: lane });
  }
  return followed(context, base, () => indices.map((own) => evaluate(context, own)), node, index);
}

/** The element that a pointer leads to at some offsets, which are read after the pointer. Only an mdspan takes several. */
export function followed(
  context: Context,
  base: Argument,
  readOffsets: () => Value[],
  node: Node,
  index = node,
): Operand {
  const isUndeclared = base.operand.kind === 'element' && base.operand.type.kind === 'undeclared';
  const value = isUndeclared
    ? undefined
    : context.using({ lane: undefined }, () => operandValue(context, base));
  // A choice that a variable holds is better settled once, for all the code that follows it.
  if (value?.kind === 'unknown' && value.cases && !value.cure?.())
    return chosenElement(context, base, value, readOffsets()[0], node);
  const pointer = pointerIn(context, base, value);
  const offsets = readOffsets();
  if (pointer.container?.kind === 'mdspan') return subscriptOfMdspan(context, pointer, offsets, node);
  return elementAt(context, pointer, offsets[offsets.length - 1], node, index);
}

/** The element in whichever array a condition has chosen, as in `both[t % 2][i]`. A row passes the choice on. */
function chosenElement(context: Context, base: Argument, choice: Value, offset: Value, node: Node): Operand {
  if (choice.kind !== 'unknown' || !choice.cases)
    return elementAt(context, pointerIn(context, base, choice), offset, node);
  const { condition, ifTrue, ifFalse } = choice.cases;
  const [a, b] = [ifTrue, ifFalse].map((own) => chosenElement(context, base, own, offset, node));
  if (/^(array|pointer)$/.test(typeOf(a)?.kind ?? '')) {
    const [first, second] = [a, b].map((operand) => operandValue(context, { node, operand }));
    return choose(context, condition, first, second, node);
  }
  if (a.kind === 'element' && b.kind === 'element' && a.type.kind !== 'struct') {
    if (!a.otherwise) return { ...a, otherwise: { unless: condition, element: b } };
    if (!b.otherwise) return { ...b, otherwise: { unless: not(condition), element: a } };
  }
  throw context.refuse(
    `cannot tell which array ${context.unit.quote(base.node)} refers to`,
    choice,
    base.node.span,
  );
}

/** The object of `a.b` or `a->b`. */
export function objectOf(context: Context, node: Node): Operand {
  const written = required(node, 'argument');
  const operand = materialized(context, resolve(context, written), written);
  if (operatorOf(node) === '.') return operand;
  if (typeOf(operand) === INERT) return operand;
  return pointerIn(context, { node: written, operand }).target;
}

/** Whether it is a struct on its own rather than in an array. Its members are then variables. */
export function isLone(context: Context, { storage, subscripts, extents, within, type }: Element): boolean {
  if (within || (type.kind === 'struct' && type.isUnion)) return false;
  if (subscripts.length === 0) return true;
  return (
    subscripts.length === 1 &&
    subscripts[0].length === 0 &&
    !extents[0] &&
    !context.lessons.structArrays.has(storage.id)
  );
}

/** `a.b` or `a->b`. */
export function member(context: Context, node: Node): Operand {
  const object = objectOf(context, node);
  const name = nameOf(required(node, 'field'))?.text ?? '';
  const type = typeOf(object);
  const found =
    object.kind === 'element' &&
    type?.kind === 'struct' &&
    (memberNamed(context, object, name, node) ?? staticMember(type, name));
  if (found) return found;
  if (type === INERT) return external(`${context.unit.quote(node)} belongs to the library`);
  const isUndefined =
    type?.kind === 'struct' ? !type.scope : type?.kind === 'opaque' || type?.kind === 'undeclared';
  const owner =
    object.kind === 'variable'
      ? object
      : object.kind === 'element' && isLone(context, object) && object.storage;
  if (isUndefined && owner) {
    // A member of a struct from a system header may be a size, but cannot be subscripted.
    const holder = type && 'name' in type ? type.name : owner.name;
    const own: Type = { kind: 'opaque', name: `that of a member of ${holder}`, undefined: true };
    return lateVariable(context, { id: `${owner.id}.${name};`, name: `${owner.name}.${name}`, type: own });
  }
  if (type && 'name' in type) context.unit.checkDefinitionOf(type.name);
  const what = `cannot locate ${context.unit.quote(node)}`;
  if (object.kind === 'unknown') throw context.refuse(what, object, node.span);
  throw new InputError(
    `${what}: ${isUndefined ? 'its struct is not defined' : 'no such member is declared'}`,
    isUndefined ? `define the struct${context.unit.advice}` : 'correct the name',
    node.span,
  );
}

/** The member of this name, which may belong to a base or to an anonymous member. */
export function memberNamed(context: Context, object: Element, name: string, node: Node): Place | undefined {
  const path = object.type.kind === 'struct' ? pathToMember(object.type, name) : undefined;
  return path?.reduce<Place>((place, key) => {
    const slot = slotOf(context, place as Element, key, node);
    return slot.kind === 'variable' ? placeOf(slot) : slot;
  }, object);
}

/** A class with one array, as a matrix or a vector has, lends it its own name. */
function isSoleArray(context: Context, struct: StructType, key: string): boolean {
  if (!context.unit.isCpp || !context.unit.functions.has(struct.name)) return false;
  const arrays = [...struct.members].filter(([, { type }]) => 'of' in type);
  return arrays.length === 1 && arrays[0][0] === key;
}

/** A direct member as it is stored: a reference is not followed. */
export function slotOf(context: Context, object: Element, key: string, node: Node): Place {
  const struct = object.type as StructType;
  const { type } = struct.members.get(key) as StructMember;
  const { storage, within } = object;
  if (isLone(context, object)) {
    const isUnnamed = key[0] === '#' || (storage.name !== '' && isSoleArray(context, struct, key));
    const name = isUnnamed ? storage.name : storage.name ? `${storage.name}.${key}` : key;
    const variable = lateVariable(context, { id: `${storage.id}.${key};`, name, type }, storage.home);
    return type.kind === 'pointer' ? variable : placeOf(variable);
  }
  const offsets = storage.ignored
    ? undefined
    : layoutOf(context, struct, node.span, context.options.elementBytes).offsets;
  const offset = plus(within?.offset ?? ZERO, lift(constant(offsets?.get(key) ?? 0)));
  return { ...object, type, within: { whole: within?.whole ?? struct, offset } };
}
