/** Whole structs and arrays: how they are made, initialised and copied. */
import { construct, hasConstructors } from '../../cpp/classes.js';
import type { Context } from '../context.js';
import { operandValue, resolve } from '../expressions/expressions.js';
import { copyElements } from '../loops/sweeps.js';
import { NameScope } from '../scope.js';
import type { Node } from '../text/syntax.js';
import { isAggregate, typeOf } from '../types/types.js';
import {
  type Argument,
  because,
  type Declared,
  type Element,
  isPlace,
  numeric,
  type Operand,
  type Place,
  pointerTo,
  type StructType,
  type Type,
  type Unknown,
  unknown,
  type Value,
} from '../values.js';
import { load, store, touch } from './accesses.js';
import { elementAt, isLone, memberNamed, slotOf } from './places.js';
import { firstOf } from './pointers.js';
import { entryCount } from './tables.js';
import { createVariable, ownMemory, settled, TEMPORARY } from './variables.js';

/** A list of initialisers, in braces unless it is `parenthesized`. */
export function listOf(items: NonNullable<Unknown['items']>, parenthesized = false): Unknown {
  return { ...unknown('it is set by an initialiser list'), items, parenthesized };
}

export function itemsOf(operand: Operand | undefined): Unknown['items'] {
  return operand?.kind === 'unknown' ? operand.items : undefined;
}

/**
 * The memory of a local array or struct that is declared here. An array is the same in every
 * iteration and call; the members of a struct start afresh.
 */
export function freshObject(context: Context, { id, name, type }: Declared, node: Node): Element {
  const own = type.kind === 'struct' ? `${context.frame.path}${context.frame.path && '/'}${id}` : id;
  const whole = ownMemory(context, { id: own, name, type }).target as Element;
  if (whole.storage.home) {
    context.spend(context.variables.size >> 4, node.span);
    for (const key of context.variables.keys()) if (key.startsWith(`${own}.`)) context.variables.delete(key);
  }
  whole.storage.home = context.home;
  context.locals.add(own);
  return whole;
}

/** An object that no variable names. */
export function temporary(context: Context, type: Type, node: Node): Element {
  const name = type.kind === 'struct' && !type.name.startsWith('unnamed') ? type.name : 'temporary';
  const object = freshObject(context, { id: `${TEMPORARY}${node.first}-${node.last};`, name, type }, node);
  object.storage.temporary = true;
  return object;
}

/** A place that holds the operand, if it is the value of a struct; any other operand itself. */
export function materialized(context: Context, operand: Operand, node: Node): Operand {
  if (operand.kind !== 'unknown' || !operand.members || operand.type?.kind !== 'struct') return operand;
  const object = temporary(context, operand.type, node);
  store(context, object, moved(operand), node);
  return object;
}

/** The value as one whose containers may be taken over, rather than copied. */
export function moved(value: Value): Value {
  if (value.kind === 'pointer') return { ...value, moved: true };
  if (value.kind !== 'unknown') return value;
  const members = value.members && new Map([...value.members].map(([name, own]) => [name, moved(own)]));
  return { ...value, moved: true, members };
}

/** The value of a struct, for which each member is read. */
export function copyOf(context: Context, object: Element, node: Node): Value {
  const type = object.type as StructType;
  const whole = { ...unknown(`${context.unit.quote(node)} is a struct`), type };
  if (type.isUnion || (!type.scope && !isLone(context, object))) {
    touch(context, object, false, node);
    return whole;
  }
  context.spend(type.members.size, node.span);
  const members = [...type.members.keys()].map(
    (key) => [key, load(context, slotOf(context, object, key, node), node)] as const,
  );
  const copy = { ...whole, members: new Map(members) };
  return object.storage.temporary ? moved(copy) : copy;
}

/** Stores to each member of a struct, or to each element of an array. */
export function storeAggregate(context: Context, whole: Element, value: Value, node: Node): void {
  const { type } = whole;
  const items = itemsOf(value);
  if (type.kind === 'array') {
    const first = firstOf(whole);
    if (items && entryCount(first.target as Element)) {
      for (const [at, item] of items.entries())
        store(
          context,
          elementAt(context, first, numeric(at), node) as Place,
          operandValue(context, item),
          node,
        );
    } else if (type.extent) {
      const source = value.kind === 'pointer' ? value : unknown('it is set as a whole');
      copyElements(context, { node, operand: first }, { node, operand: source }, type.extent, node);
    } else if (!context.outside)
      throw context.refuse(
        'the extent of this array is not known',
        unknown('it has none', 'write it in the brackets'),
        node.span,
      );
    return;
  }
  const struct = type as StructType;
  if (struct.isUnion || (!struct.scope && !isLone(context, whole))) touch(context, whole, true, node);
  else if (items)
    store(context, whole, copyOf(context, constructed(context, struct, value, node), node), node);
  else {
    context.spend(struct.members.size, node.span);
    const reason =
      value.kind === 'unknown' ? value : unknown(`${context.unit.quote(node)} is set as a whole`);
    for (const key of struct.members.keys())
      store(context, slotOf(context, whole, key, node), reason.members?.get(key) ?? because(reason), node);
  }
}

/** A temporary that is initialised by a value or a list. */
export function constructed(context: Context, type: Type, value: Value, node: Node): Element {
  const object = temporary(context, type, node);
  initialize(context, object, { node, operand: value }, node);
  return object;
}

/** The place that a reference comes to stand for. A value gets a variable of its own. */
export function referent(context: Context, declared: Declared, { node, operand }: Argument): Place {
  const own = materialized(context, operand, node);
  const isConverted = isAggregate(declared.type) && !isAggregate(typeOf(own) ?? { kind: 'undeclared' });
  if (isPlace(own) && !isConverted) return own;
  const value = operandValue(context, { node, operand: own });
  if (declared.type.kind === 'struct') return constructed(context, declared.type, value, node);
  // One of two arrays, as in `auto &from = t % 2 ? a : b`, is followed as a pointer to it is.
  if (declared.type.kind === 'array')
    return createVariable(context, { ...declared, type: { kind: 'pointer', of: declared.type.of } }, value);
  return createVariable(context, declared, settled(context, declared, moved(value), node));
}

/** Gives a new object, member or element its first value. With no `argument`, only constructors run. */
export function initialize(context: Context, place: Place, argument: Argument | undefined, node: Node): void {
  const { type } = place;
  if (place.kind === 'element' && type.kind === 'struct' && !type.isUnion) {
    if (hasConstructors(context, type) && construct(context, place, argument, node)) return;
    const items = itemsOf(argument?.operand);
    const isCopy = items?.length === 1 && typeOf(items[0].operand) === type;
    if (argument && (!items || isCopy))
      store(context, place, operandValue(context, isCopy ? items[0] : argument), node);
    else if (items || context.unit.isCpp) {
      const members = membersIn(context, place, items ?? [], node);
      initializeMembers(context, place, (key) => members.get(key), !!items, node);
    }
  } else if (place.kind === 'variable' && type.kind === 'pointer' && (type.reference || type.container)) {
    const first = itemsOf(argument?.operand)?.[0] ?? argument;
    if (type.reference && first)
      context.set(
        place,
        pointerTo(referent(context, { id: `${place.id}&`, name: place.name, type: type.of }, first)),
      );
    else if (type.container)
      context.set(
        place,
        settled(context, place, argument ? operandValue(context, argument) : listOf([]), node),
      );
  } else if (argument) store(context, place, operandValue(context, argument), node);
}

/** Which member each item of a list sets. Items that an array takes without braces of its own are passed over. */
function membersIn(
  context: Context,
  object: Element,
  items: NonNullable<Unknown['items']>,
  node: Node,
): Map<string, Argument> {
  const { members } = object.type as StructType;
  const keys = [...members.keys()];
  const found = new Map<string, Argument>();
  let next = 0;
  for (const item of items) {
    if (item.member !== undefined && !members.has(item.member)) {
      const inner = memberNamed(context, object, item.member, node);
      if (inner) initialize(context, inner, item, node);
      continue;
    }
    if (item.member !== undefined) next = keys.indexOf(item.member);
    const key = keys[next++];
    if (key === undefined) break;
    found.set(key, item);
    const { type } = members.get(key) ?? {};
    const isElided =
      type &&
      isAggregate(type) &&
      !itemsOf(item.operand) &&
      /integer|real/.test(typeOf(item.operand)?.kind ?? '');
    if (!isElided || (type.kind === 'struct' && hasConstructors(context, type))) continue;
    for (const later of keys.slice(next - 1))
      found.set(later, {
        node,
        operand: unknown('it is set by a list that leaves out braces', 'write the braces'),
      });
    break;
  }
  return found;
}

/** Initialises each member in order: from `given`, else by its default, and else to zero if `zeroes`. */
export function initializeMembers(
  context: Context,
  object: Element,
  given: (member: string) => Argument | undefined,
  zeroes: boolean,
  node: Node,
): void {
  const type = object.type as StructType;
  const names = new NameScope(type.scope);
  names.self = object;
  context.spend(type.members.size, node.span);
  for (const [key, { initial, type: own }] of type.members) {
    const byDefault = (): Argument | undefined =>
      initial && { node: initial, operand: context.using({ names }, () => resolve(context, initial)) };
    const argument =
      given(key) ?? byDefault() ?? (zeroes && key[0] !== '#' ? { node, operand: listOf([]) } : undefined);
    const hasDefault = own.kind === 'struct' || (own.kind === 'pointer' && own.container);
    if (argument || hasDefault)
      initialize(context, slotOf(context, object, key, node), argument, argument?.node ?? node);
  }
}
