/** Variables: what they hold when the kernel starts, and once a value is assigned. */
import { size } from '../../../program/expression.js';
import { containerFrom, givenContainer } from '../../cpp/containers.js';
import { constantOf, equal, lift, ZERO } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { asNumeric, asTruth, convertNumber, notAnInteger } from '../expressions/arithmetic.js';
import { choose } from '../expressions/choices.js';
import { operandValue } from '../expressions/expressions.js';
import type { Definition } from '../text/definitions.js';
import type { Node, TokenRange } from '../text/syntax.js';
import { isAggregate } from '../types/types.js';
import {
  because,
  type Declared,
  type Element,
  elementOf,
  external,
  type Home,
  INERT,
  INT,
  numeric,
  type Place,
  type Pointer,
  pointerTo,
  type SourceVariable,
  type Type,
  UNDECLARED,
  type Unknown,
  unknown,
  type Value,
} from '../values.js';
import { convertPointer, firstOf, isNull, loosened } from './pointers.js';

/** The most elements of an array in a union that is still taken to be a register. */
const LANE_LIMIT = 64;

/** Whether a variable of this type could be a size. */
export function mayBeInteger(type: Type): boolean {
  return (
    type.kind === 'integer' || type.kind === 'undeclared' || (type.kind === 'opaque' && !!type.undefined)
  );
}

/** `m->rows` as a name that formulas and `--size` can use. */
export function plain(name: string): string {
  return name.replace(/->|\./g, '_').replace(/[^\p{L}\p{N}_$]/gu, '');
}

/** A pointer to memory of the variable's own: to the whole of an array or struct, and else to the first element. */
export function ownMemory(context: Context, { id, name, type }: Declared): Pointer {
  const storage = context.storages.get(id) ?? { id, name: plain(name), callDepth: context.frames.length };
  context.storages.set(id, storage);
  const whole: Element = { kind: 'element', storage, type, subscripts: [], extents: [] };
  if (type.kind === 'struct' && type.isUnion) {
    // The members of a union overlap, so they cannot be variables of their own.
    storage.ignored = [...type.members.values()].every(
      ({ type: own }) =>
        own.kind !== 'array' || (constantOf(own.extent ?? ZERO) ?? Number.POSITIVE_INFINITY) <= LANE_LIMIT,
    );
    return pointerTo({ ...whole, subscripts: [ZERO], extents: [numeric(1).value] });
  }
  return isAggregate(type) ? pointerTo(whole) : firstOf(whole);
}

/** The value of a variable that the kernel is handed: a size, or an array that overlaps no other. */
export function givenValue(context: Context, variable: Declared, preset?: number): Value {
  const { id, name, type } = variable;
  if (type.kind === 'pointer' && type.reference)
    return pointerTo(placeOf(lateVariable(context, { id: `${id}&`, name, type: type.of })));
  if (type.kind === 'pointer' && type.container) return givenContainer(context, variable, type.container);
  const isArray = type.kind === 'undeclared' && context.unit.subscripted.has(name);
  if (isArray || 'of' in type || type.kind === 'struct') return ownMemory(context, variable);
  if (type === INERT) return external(`${name} is an object of the library`, type);
  if (!mayBeInteger(type)) return { ...unknown(`${name} is not an integer variable`), type };
  const symbol = context.symbols.declare(id, plain(name), preset);
  if (type.kind !== 'integer' || type.bits > 1) return numeric(symbol, type.kind === 'integer' ? type : INT);
  const { value } = context.symbols.get(id);
  if (value !== undefined) return numeric(Number(value !== 0));
  return unknown(`${name} may be true or false`, `choose with --size ${plain(name)}=1 or ${plain(name)}=0`);
}

export function carriedValue({ name, type }: Declared): Unknown {
  const cause = `${name} is assigned inside a loop, and changes by no fixed amount`;
  return { ...unknown(cause, `compute ${name} from the loop indices`), type };
}

export function createVariable(
  context: Context,
  { id, name, type }: Declared,
  value: Value,
  home: Home = context.home,
): SourceVariable {
  const variable: SourceVariable = {
    kind: 'variable',
    id,
    name,
    type,
    depth: home.depth,
    arm: home.arm,
    value,
  };
  context.variables.set(id, variable);
  return variable;
}

/** A variable that exists already, from before the kernel or as a member of a local struct, but is first met here. */
export function lateVariable(context: Context, declared: Declared, home?: Home): SourceVariable {
  const known = context.variables.get(declared.id);
  if (known) return known;
  const isCarried = context.loops.slice(home?.depth).some((ids) => ids.has(declared.id));
  const value = isCarried ? carriedValue(declared) : givenValue(context, declared);
  const variable = createVariable(context, declared, value, home ?? { depth: 0, arm: undefined });
  const whole = isAggregate(declared.type) ? elementOf(value) : undefined;
  if (whole) whole.storage.home = home;
  variable.late = !home;
  return variable;
}

export function undeclaredVariable(context: Context, name: string): SourceVariable {
  if (!context.variables.has(`${name};`)) context.unit.checkDefinitionOf(name);
  return lateVariable(context, { id: `${name};`, name, type: UNDECLARED });
}

/** What a variable's name stands for: the memory of an array or struct, the target of a reference, or itself. */
export function placeOf(variable: SourceVariable): Place {
  const { type, value } = variable;
  const isIndirect = isAggregate(type) || (type.kind === 'pointer' && type.reference);
  return isIndirect && value.kind === 'pointer' ? value.target : variable;
}

/** The value converted to `type`, as by a cast or an assignment. */
export function convert(context: Context, value: Value, type: Type, node: Node): Value {
  if (value.kind === 'unknown') {
    const { cases, items } = value;
    if (items) return convert(context, items[0] ? operandValue(context, items[0]) : numeric(0), type, node);
    if (!cases) return type.kind === 'opaque' || value.type === INERT ? value : { ...value, type };
    const [ifTrue, ifFalse] = [cases.ifTrue, cases.ifFalse].map((own) => convert(context, own, type, node));
    return choose(context, cases.condition, ifTrue, ifFalse, node);
  }
  if (value.kind === 'pointer') {
    if (type.kind === 'pointer') return convertPointer(value, type.of);
    if (type.kind !== 'integer') return mayBeInteger(type) ? value : notAnInteger(context, node);
    if (type.bits === 1) return asTruth(context, value, node);
    // Fresh memory that is aligned by hand, as an integer, is still fresh memory.
    const isFresh = !!elementOf(value)?.storage.bytes && context.frames.length > 1;
    return { ...notAnInteger(context, node), external: isFresh };
  }
  if (type.kind === 'integer' || type.kind === 'real') {
    return value.kind === 'truth' && type.kind === 'integer'
      ? value
      : convertNumber(context, asNumeric(value), type, node);
  }
  if (type.kind === 'pointer')
    return isNull(value)
      ? numeric(0)
      : unknown(`${context.unit.quote(node)} points to no array`, 'point it to an array');
  return mayBeInteger(type) && asNumeric(value).type.kind === 'integer' ? value : notAnInteger(context, node);
}

/** The variable, under an id that tells this assignment from all others. */
export function asSetAt(context: Context, variable: Declared, node: Node): Declared {
  const { id, name, type } = variable;
  return { id: `${id} set at ${context.frame.path}/${node.first}`, name, type };
}

/** Memory that is allocated here. Within a loop it is taken to be the same memory each time. */
export function allocate(context: Context, variable: Declared, node: Node): Pointer {
  const pointer = ownMemory(context, asSetAt(context, variable, node));
  const { storage } = pointer.target as Element;
  context.locals.add(storage.id);
  storage.isRenewed = context.loops.length > 0;
  storage.callDepth = context.frames.length + Number(variable.id.includes(TEMPORARY));
  return pointer;
}

/** How the id of a temporary starts. */
export const TEMPORARY = 'temporary@';

/** What a helper allocates takes the name that its caller gives it, and what a temporary holds that of its next owner. */
export function adoptName(context: Context, pointer: Pointer, { id, name }: Declared): void {
  const storage = elementOf(pointer)?.storage;
  const depth = context.frames.length;
  if (storage && storage.callDepth > depth && storage.id.includes(' set at '))
    Object.assign(storage, { name: plain(name), callDepth: depth + Number(id.includes(TEMPORARY)) });
}

/** What the variable holds once `assigned` is assigned to it. */
export function settled(context: Context, variable: Declared, assigned: Value, node: Node): Value {
  const { name, type } = variable;
  if (type.kind === 'real') return { ...unknown(`${name} is a floating-point variable`), type };
  if (type.kind === 'pointer' && type.reference) return assigned;
  if (type.kind === 'pointer' && type.container) return containerFrom(context, variable, assigned, node);
  if (type === INERT) return givenValue(context, variable);
  const value = convert(context, assigned, type, node);
  if (value.kind === 'unknown') return inputFrom(context, variable, value, node);
  if (value.kind === 'pointer') {
    adoptName(context, value, variable);
    return loosened(value);
  }
  return value;
}

/** What is settled before the kernel starts, or comes from outside the program, is an input. */
function inputFrom(context: Context, variable: Declared, value: Unknown, node: Node): Value {
  const { symbols, lessons } = context;
  if (value.cases || value.callees || value.range) return value;
  if (value.allocation && variable.type.kind === 'pointer') {
    const pointer = allocate(context, variable, node);
    Object.assign((pointer.target as Element).storage, value.allocation);
    return pointer;
  }
  const unfollowed = because(value, { external: false, type: value.type });
  if (context.loops.length > 0) return unfollowed;
  const input = asSetAt(context, variable, node);
  const isGiven = symbols.given(plain(variable.name)) !== undefined;
  if (value.data && variable.type.kind === 'integer' && !context.outside) {
    // As in `int n = header[0]`. Most such values decide no access, and need not be asked for.
    if (isGiven || lessons.loadedSizes.has(input.id)) return givenValue(context, input);
    // A variable that is set again and again, as `last = *n` may be, is a poor name for a size.
    const isReused = (context.unit.assigned(context.frame.definition ?? node).get(variable.name) ?? 0) > 1;
    const cure = (): boolean => (isReused && value.cure?.()) || lessons.learn(lessons.loadedSizes, input.id);
    return { ...unfollowed, cure };
  }
  const isCurable = value.blamed?.some((id) => symbols.knownValue(id));
  if (context.outside ? isCurable : !value.external) return unfollowed;
  const { fallback } = value;
  const preset = fallback?.kind === 'number' ? constantOf(fallback.value) : undefined;
  if (fallback && preset === undefined && !isGiven) return settled(context, variable, fallback, node);
  context.inputs.push(variable.name);
  return givenValue(context, input, preset);
}

/** After `int n = m->rows` or `n = v.size()`, the size may be given as n too. */
export function nameMemberSize(context: Context, name: string, value: Value): void {
  const [origin] = value.kind === 'number' ? (value.value[0]?.sizes ?? []) : [];
  const isMember =
    value.kind === 'number' && origin?.includes(';.') && equal(value.value, lift(size(origin)));
  if (isMember && context.loops.length === 0 && context.frames.length === 1)
    context.symbols.alias(origin, name);
}

export function assignVariable(context: Context, variable: SourceVariable, value: Value, node: Node): Value {
  const { type } = variable;
  const isContainer = type.kind === 'pointer' && type.container;
  context.set(
    variable,
    isContainer
      ? containerFrom(context, variable, value, node, variable.value)
      : settled(context, variable, value, node),
  );
  return type.kind === 'real' ? convert(context, value, type, node) : variable.value;
}

/** The names by which code could assign a variable: its own, or those on the path to a member. */
function namesOf({ name, type, constant }: SourceVariable): string[] {
  return constant || isAggregate(type) ? [] : name.split('.');
}

/** The variables that the code may assign, by the names that it has. */
export function assignedBy(context: Context, range: TokenRange): SourceVariable[] {
  const assigned = context.unit.assigned(range);
  context.spend(context.variables.size, context.unit.tokens[range.first].span);
  return [...context.variables.values()].filter((variable) =>
    namesOf(variable).some((own) => assigned.has(own)),
  );
}

/** Accounts for code outside the kernel that is not followed: what it may assign becomes an input. */
export function forget(context: Context, range: TokenRange): void {
  for (const variable of assignedBy(context, range)) makeInput(context, variable, range);
}

/** The same for the globals that any function but `current` may assign. */
export function forgetGlobals(context: Context, current: Definition | undefined, node: Node): void {
  context.spend(context.variables.size, node.span);
  for (const variable of [...context.variables.values()].filter(({ global }) => global)) {
    const setters = namesOf(variable).flatMap((name) => context.unit.functionsAssigning(name));
    const setter = setters.findLast((other) => other !== current);
    if (setter) makeInput(context, variable, setter);
  }
}

function makeInput(context: Context, variable: SourceVariable, setter: TokenRange): void {
  const { id, name, type, value } = variable;
  if (type.kind === 'pointer' && type.reference) return;
  const storage = elementOf(value)?.storage;
  const isOwn = storage && (storage.id.startsWith(id) || storage.name === plain(name));
  if (value.kind === 'pointer' && !isOwn && !(type.kind === 'pointer' && type.container)) {
    const cause = `${name} points into another array, and may be moved before the kernel starts`;
    variable.value = unknown(cause, 'subscript that array itself');
  } else variable.value = givenValue(context, { id: `${id} set from ${setter.first}`, name, type });
}
