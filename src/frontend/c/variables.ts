import { InputError } from '../../program/diagnostics.js';
import { size } from '../../program/expression.js';
import { equal, lift, ZERO } from '../flat/offset.js';
import { asNumeric, convertNumber, notAnInteger } from './arithmetic.js';
import type { Context } from './context.js';
import type { Node, Range } from './syntax.js';
import { sameLayout } from './types.js';
import {
  type Element,
  INT,
  numeric,
  type Pointer,
  type Type,
  UNDECLARED,
  type Unknown,
  unknown,
  type Value,
  type Variable,
} from './values.js';

/** Whether a variable of this type could be a size. */
export function mayBeInteger(type: Type): boolean {
  return (
    type.kind === 'integer' || type.kind === 'undeclared' || (type.kind === 'opaque' && !!type.undefined)
  );
}

/** `m->rows` as a name that formulas and `--size` can use. */
function plain(name: string): string {
  return name.replace(/->|\./g, '_').replace(/[^\p{L}\p{N}_$]/gu, '');
}

/** A pointer to the first element of an array, or of the row that `element` stands for. */
export function firstOf(element: Element): Pointer {
  const { type } = element;
  const of = 'of' in type ? type.of : type;
  if (element.within) return { kind: 'pointer', target: { ...element, type: of } };
  const extents = [...element.extents, type.kind === 'array' ? type.extent : undefined];
  return {
    kind: 'pointer',
    target: { ...element, type: of, subscripts: [...element.subscripts, ZERO], extents },
  };
}

/** A pointer to memory of the variable's own. */
export function ownMemory(context: Context, id: string, name: string, type: Type): Pointer {
  const storage = context.storages.get(id) ?? { id, name: plain(name), callDepth: context.frames.length };
  context.storages.set(id, storage);
  const whole: Element = { kind: 'element', storage, type, subscripts: [], extents: [] };
  return type.kind === 'array' || type.kind === 'struct'
    ? { kind: 'pointer', target: whole }
    : firstOf(whole);
}

/** The value of a variable that the kernel is handed: a size, or an array that overlaps no other. */
export function givenValue(context: Context, id: string, name: string, type: Type): Value {
  const isArray = type.kind === 'undeclared' && context.unit.subscripted.has(name);
  if (isArray || 'of' in type || type.kind === 'struct') return ownMemory(context, id, name, type);
  if (!mayBeInteger(type)) return unknown(`${name} is not an integer variable`);
  if (type.kind === 'integer' && type.bits === 1) {
    context.symbols.declare(id, plain(name));
    const { value } = context.symbols.get(id);
    if (value !== undefined) return numeric(Number(value !== 0));
    return unknown(`${name} may be true or false`, `choose with --size ${plain(name)}=1 or ${plain(name)}=0`);
  }
  return numeric(context.symbols.declare(id, plain(name)), type.kind === 'integer' ? type : INT);
}

export function carriedValue({ name, type }: Pick<Variable, 'name' | 'type'>): Unknown {
  return unknown(
    `${name} is assigned inside a loop, and keeps its value from an earlier iteration`,
    `compute ${name} from the loop indices${type.kind === 'pointer' ? '; for two arrays that swap, write A[t % 2][i]' : ''}`,
  );
}

export function createVariable(
  context: Context,
  id: string,
  name: string,
  type: Type,
  value: Value,
  { depth, arm }: Pick<Variable, 'depth' | 'arm'> = { depth: context.loops.length, arm: context.journal },
): Variable {
  const variable: Variable = { kind: 'variable', id, name, type, depth, arm, value };
  context.variables.set(id, variable);
  return variable;
}

/** A variable that exists before the kernel starts, but is first met here. */
export function lateVariable(context: Context, id: string, name: string, type: Type): Variable {
  const known = context.variables.get(id);
  if (known) return known;
  const carried = context.loops.some((ids) => ids.has(id));
  const value = carried ? carriedValue({ name, type }) : givenValue(context, id, name, type);
  return createVariable(context, id, name, type, value, { depth: 0, arm: undefined });
}

export function variableNamed(context: Context, name: string): Variable {
  return context.names.variable(name) ?? lateVariable(context, `${name};`, name, UNDECLARED);
}

/** The value converted to `type`, as by a cast or an assignment. */
export function convert(context: Context, value: Value, type: Type, node: Node): Value {
  if (value.kind === 'unknown') return value;
  if (value.kind === 'pointer') {
    if (type.kind === 'undeclared') return value;
    return type.kind === 'pointer'
      ? convertPointer(context, value, type.of, node)
      : notAnInteger(context, node);
  }
  if (type.kind === 'integer' || type.kind === 'real') {
    return value.kind === 'truth' && type.kind === 'integer'
      ? value
      : convertNumber(context, asNumeric(value), type, node);
  }
  if (type.kind === 'pointer')
    return unknown(`${context.unit.quote(node)} points to no array`, 'point it to an array');
  return mayBeInteger(type) && asNumeric(value).type.kind === 'integer' ? value : notAnInteger(context, node);
}

/** A pointer to the start of an array may take another shape, if all references agree on it. */
function convertPointer(context: Context, pointer: Pointer, of: Type, node: Node): Value {
  const { target } = pointer;
  if (sameLayout(target.type, of) || (of.kind === 'opaque' && of.name === 'void')) return pointer;
  if (target.kind === 'element' && !target.within && target.subscripts.every((s) => s.length === 0)) {
    return {
      kind: 'pointer',
      target: { ...target, type: of, subscripts: [ZERO], extents: [undefined], loose: false },
    };
  }
  if (target.kind === 'element' && target.type.kind === 'undeclared')
    return { kind: 'pointer', target: { ...target, type: of } };
  const cause = `${context.unit.quote(node)} changes the type of a pointer into an array`;
  return { ...unknown(cause, 'keep to one type for each array'), pointer: true };
}

/** What the variable holds once `value` is assigned to it. */
export function settled(
  context: Context,
  { id, name, type }: Pick<Variable, 'id' | 'name' | 'type'>,
  value: Value,
  node: Node,
): Value {
  if (type.kind === 'real') return unknown(`${name} is a floating-point variable`);
  let result = convert(context, value, type, node);
  if (result.kind === 'pointer' && result.target.kind === 'element') {
    const { target } = result;
    // What a helper allocates takes the name that its caller gives it.
    if (target.storage.callDepth > context.frames.length && target.storage.id.includes(' set at ')) {
      Object.assign(target.storage, { name: plain(name), callDepth: context.frames.length });
    }
    if (target.subscripts.length > 1 && target.extents.at(-1))
      result = { ...result, target: { ...target, loose: true } };
  }
  if (result.kind === 'number' && context.loops.length === 0 && context.frames.length === 1) {
    // After `int n = m->rows`, the size may be given as n too.
    const [origin] = result.value[0]?.sizes ?? [];
    const isMember = origin?.includes(';.') && equal(result.value, lift(size(origin)));
    if (isMember && context.unit.isAssignedOnce(name, context.frame.definition))
      context.symbols.alias(origin, name);
  }
  if (result.kind !== 'unknown') return result;
  // What is settled before the kernel starts, or comes from outside the program, is an input.
  const curable = result.blamed?.some((size) => context.symbols.knownValue(size));
  const isInput = context.loops.length === 0 && (context.outside ? !curable : result.external);
  if (!isInput) return { ...result, external: false };
  return givenValue(context, `${id} set at ${context.frame.path}/${node.first}`, name, type);
}

export function assignVariable(context: Context, variable: Variable, value: Value, node: Node): Value {
  if (variable.counting) {
    throw new InputError(
      `${variable.name} is assigned inside the loop that steps it`,
      "change a loop's index only in that loop's header",
      node.span,
    );
  }
  context.set(variable, settled(context, variable, value, node));
  return variable.type.kind === 'real' ? convert(context, value, variable.type, node) : variable.value;
}

/** Accounts for code outside the kernel that is not followed: what it may assign becomes an input. */
export function forget(
  context: Context,
  range: Range,
  only: (variable: Variable) => boolean = () => true,
): void {
  const assigned = context.unit.assigned(range);
  const { span } = context.unit.tokens[range.first];
  context.spend(context.variables.size, span);
  for (const variable of context.variables.values()) {
    const { id, name, type, value } = variable;
    if (!assigned.has(name.slice(name.search(/[^.>]*$/))) || variable.constant || !only(variable)) continue;
    if (type.kind === 'array' || type.kind === 'struct') continue;
    const target = value.kind === 'pointer' ? value.target : undefined;
    if (target && !(target.kind === 'element' && target.storage.id.startsWith(id))) {
      const cause = `${name} points into another array, and may be moved before the kernel starts`;
      variable.value = unknown(cause, 'subscript that array itself');
    } else variable.value = givenValue(context, `${id} set from ${range.first}`, name, type);
  }
}
