/** Looks up names, with their namespaces and classes. */
import type { Context } from '../c/context.js';
import { memberNamed } from '../c/memory/places.js';
import { placeOf } from '../c/memory/variables.js';
import type { NameScope } from '../c/scope.js';
import type { Definition } from '../c/text/definitions.js';
import type { Name } from '../c/text/syntax.js';
import { typeOf } from '../c/types/types.js';
import {
  type Argument,
  type Callee,
  type Element,
  INERT,
  type Operand,
  type Place,
  type StructType,
  type Type,
} from '../c/values.js';
import { memberType, standardConstant, standardType } from './standard.js';
import { instantiate, templateArguments } from './templates.js';

/** The namespaces within `std` that code names without it. */
const STANDARD = /^(std|chrono|views|ranges|execution|numbers|experimental|stdex)$/;

/** The name of the namespace or class that a qualified name lies in. */
function outerOf({ qualifiers }: Name): Name | undefined {
  const last = qualifiers.at(-1);
  return last && { ...last, qualifiers: qualifiers.slice(0, -1) };
}

export function isStandard(context: Context, { qualifiers: [first] }: Name): boolean {
  if (!first) return false;
  const scope = context.names.find((own) => own.namespaces?.get(first.text));
  if (scope) return /^std(::|$)/.test(scope.owner);
  const type = context.names.type(first.text);
  return type ? type === INERT : STANDARD.test(first.text) || !!standardType(context, first);
}

/** The first thing that `look` finds where a name may be declared. */
function lookUp<T>(context: Context, name: Name, look: (scope: NameScope) => T | undefined): T | undefined {
  const outer = outerOf(name);
  if (outer) return scopeNamed(context, outer)?.findWithin(look);
  return (name.node.token.text === '::' ? context.globals : context.names).find(look);
}

/** The namespace or class of this name. */
export function scopeNamed(context: Context, name: Name): NameScope | undefined {
  const namespace = lookUp(context, name, (scope) => scope.namespaces?.get(name.text));
  const type = namespace ? undefined : typeNamed(context, name);
  return namespace ?? (type?.kind === 'struct' ? type.scope : undefined);
}

export function typeNamed(context: Context, name: Name): Type | undefined {
  const { text } = name;
  const isOwn = !isStandard(context, name);
  const template = isOwn && name.arguments && lookUp(context, name, (scope) => scope.templates?.get(text));
  if (template)
    return instantiate(context, template, templateArguments(context, name.arguments ?? []), name.node);
  const own = isOwn && !name.arguments && lookUp(context, name, (scope) => scope.types.get(text));
  if (own) return own;
  const outer = outerOf(name);
  const holder = outer && !STANDARD.test(outer.text) ? typeNamed(context, outer) : undefined;
  if (holder) return memberType(holder, text);
  return !outer || !isOwn ? standardType(context, name) : undefined;
}

/** The variable, member or constant of this name. With `constants` off, those of the library are not tried. */
export function operandNamed(context: Context, name: Name, constants = true): Operand | undefined {
  const found = lookUp(context, name, (scope): Place | undefined => {
    const variable = scope.variables.get(name.text);
    return variable
      ? placeOf(variable)
      : scope.self && memberNamed(context, scope.self, name.text, name.node);
  });
  return found ?? (constants ? standardConstant(context, name) : undefined);
}

export function staticMember(type: StructType, name: string): Place | undefined {
  const variable = type.scope?.findWithin((scope) => scope.variables.get(name));
  return variable && placeOf(variable);
}

function belongsTo({ owner, written }: Definition, { path, isClass }: NameScope): boolean {
  // After `using namespace`, a method may be defined under the short name of its class.
  return owner === path || (isClass && !!written?.qualifiers.length && !!path?.endsWith(`::${owner}`));
}

/** Finds the functions of a name that one scope holds. Those of a class are called on `self`. */
function calleesIn(
  context: Context,
  text: string,
  self: Element | undefined,
): (scope: NameScope) => Callee[] | undefined {
  const definitions = context.unit.functions.get(text) ?? [];
  return (scope) => {
    const own = definitions.filter((definition) => belongsTo(definition, scope));
    return own.length > 0
      ? own.map((definition) => ({ definition, scope, self: scope.isClass ? self : undefined }))
      : undefined;
  };
}

/** The methods of this name that an object has, in its own class or else in a base. */
export function methodsOf(context: Context, type: Type, text: string, self?: Element): Callee[] {
  return (type.kind === 'struct' && type.scope?.findWithin(calleesIn(context, text, self))) || [];
}

/** The functions that a call may mean. Those beside the class of an argument are among them. */
export function calleesNamed(context: Context, name: Name, args: readonly Argument[]): Callee[] {
  if (!context.unit.functions.has(name.text) || isStandard(context, name)) return [];
  const self = context.names.find((scope) => scope.self);
  const look = calleesIn(context, name.text, self);
  const visible = lookUp(context, name, look) ?? [];
  // A method that the object's own class overrides is called in place of the base's.
  const overriding =
    self && name.qualifiers.length === 0 && visible[0]?.self
      ? methodsOf(context, self.type, name.text, self)
      : [];
  const beside = (name.qualifiers.length > 0 || visible[0]?.self ? [] : args).flatMap(({ operand }) => {
    const type = typeOf(operand);
    return (
      (type?.kind === 'struct' && type.scope?.find((scope) => (scope.isClass ? undefined : look(scope)))) ||
      []
    );
  });
  const callees = new Map(
    [...(overriding.length > 0 ? overriding : visible), ...beside].map((callee) => [
      callee.definition,
      callee,
    ]),
  );
  const explicit = name.arguments && templateArguments(context, name.arguments);
  return [...callees.values()].map((callee) => ({ ...callee, explicit }));
}
