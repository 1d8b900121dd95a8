/** Methods, operators and constructors, each inlined with its object as `this`. */
import { InputError } from '../../program/diagnostics.js';
import {
  argumentsOf,
  callFunction,
  callUnknown,
  loaded,
  skippedCall,
  unknownClass,
} from '../c/calls/calls.js';
import { lookForDefinition } from '../c/calls/linking.js';
import type { Context } from '../c/context.js';
import { operandValue, resolve } from '../c/expressions/expressions.js';
import { initializeMembers, itemsOf } from '../c/memory/objects.js';
import { objectOf } from '../c/memory/places.js';
import type { NameScope } from '../c/scope.js';
import { type Definition, parametersIn } from '../c/text/definitions.js';
import { type Node, nameOf, required } from '../c/text/syntax.js';
import { pathToMember } from '../c/types/structs.js';
import { typeOf } from '../c/types/types.js';
import {
  type Argument,
  type Element,
  elementOf,
  INERT,
  type Operand,
  type SourceVariable,
  type StructType,
  type Type,
} from '../c/values.js';
import { containerMethod } from './methods.js';
import { calleesNamed, methodsOf, typeNamed } from './names.js';
import { bestOverloads, withArity } from './overloads.js';
import { templateArguments } from './templates.js';

/** Whether the class defines or declares a method of this name. */
function hasMethod(context: Context, type: Type, name: string): boolean {
  const isDeclared = type.kind === 'struct' && type.prototypes?.some((own) => own.name === name);
  return isDeclared || methodsOf(context, type, name).length > 0;
}

export function hasConstructors(context: Context, type: StructType): boolean {
  return hasMethod(context, type, type.name);
}

export function hasOperator(context: Context, type: Type, operator: string): boolean {
  return hasMethod(context, type, `operator${operator}`);
}

/** Runs the constructor that suits an initialiser. `false` means that the compiler's own does: the default or the copy. */
export function construct(
  context: Context,
  object: Element,
  argument: Argument | undefined,
  node: Node,
): boolean {
  const type = object.type as StructType;
  const args = itemsOf(argument?.operand) ?? (argument ? [argument] : []);
  const constructors = methodsOf(context, type, type.name, object);
  const [first] = args;
  const isCopy = args.length === 1 && typeOf(first.operand) === type;
  // A temporary is the object itself, and is not copied into it.
  const isTemporary = isCopy && (first.operand.kind !== 'element' || first.operand.storage.temporary);
  const suitable = isCopy
    ? bestOverloads(context, constructors, args).filter(({ definition }) => isCopier(context, definition))
    : withArity(context, constructors, args.length);
  const declared = type.prototypes?.find(
    ({ name, required, parameters, copies }) =>
      name === type.name && copies === isCopy && required <= args.length && args.length <= parameters,
  );
  const isDefined = (isCopy ? suitable : constructors).some(
    ({ definition }) => parametersIn(definition).length === declared?.parameters,
  );
  const isMissing = declared ? !isDefined : constructors.length === 0 && !isCopy && args.length > 0;
  if (isMissing && !isTemporary) {
    // Before the kernel, or where the user asks, the members simply stay inputs.
    if (context.outside || context.skips(type.name)) return true;
    throw undefinedMethod(context, type, type.name, node);
  }
  if (isTemporary || (suitable.length === 0 && (isCopy || args.length === 0))) return false;
  callFunction(context, suitable.length > 0 ? suitable : constructors, args, node);
  return true;
}

function undefinedMethod(context: Context, type: StructType, name: string, call: Node): InputError {
  const { unit } = context;
  unit.checkDefinitionOf(name);
  if (!context.outside) lookForDefinition(context, name, call);
  const hint = `define it${unit.advice}; or, if it touches no array, leave it out with --skip ${name}`;
  return new InputError(`the method ${type.name}::${name} is not defined here`, hint, call.span);
}

function isCopier({ unit }: Context, { node, name }: Definition): boolean {
  const parameters = required(required(node, 'declarator'), 'parameters');
  return unit.mentions(parameters, [name]) && unit.mentions(parameters, ['&']);
}

/** If the function is a constructor, initialises the bases and members of its object. */
export function runInitializers(
  context: Context,
  { name, node }: Definition,
  object: Element,
  call: Node,
): void {
  const type = object.type as StructType;
  if (name !== type.name) return;
  const initializers = node.children.find((child) => child.type === 'field_initializer_list')?.children ?? [];
  const pending = new Map<string, Node>();
  for (const initializer of initializers) {
    const written = nameOf(initializer.children[0]);
    const list = initializer.children[initializer.children.length - 1];
    if (written?.text === name) {
      construct(context, object, { node: list, operand: resolve(context, list) }, list);
      return;
    }
    const base = written && !type.members.has(written.text) ? typeNamed(context, written) : undefined;
    pending.set(
      base?.kind === 'struct'
        ? `#${base.name}`
        : type.members.has(written?.text ?? '')
          ? (written?.text ?? '')
          : `#${written?.text}`,
      list,
    );
  }
  // Each initialiser may use the members before it, so it is read only when its turn comes.
  initializeMembers(
    context,
    object,
    (key) => {
      const list = pending.get(key);
      return list && { node: list, operand: resolve(context, list) };
    },
    false,
    call,
  );
}

/** An operator whose first operand, or one of whose operands, is an object. */
export function callOperator(
  context: Context,
  operator: string,
  operands: readonly Argument[],
  node: Node,
): Operand {
  const [first, ...rest] = operands;
  const text = `operator${operator}`;
  const object = first.operand.kind === 'element' ? first.operand : undefined;
  const methods = object
    ? withArity(context, methodsOf(context, object.type, text, object), rest.length)
    : [];
  if (methods.length > 0) return callFunction(context, methods, rest, node);
  const free = withArity(
    context,
    calleesNamed(context, { node, qualifiers: [], text }, operands),
    operands.length,
  );
  if (free.length > 0) return callFunction(context, free, operands, node);
  if (!context.outside) lookForDefinition(context, 'operator', node);
  throw new InputError(
    `${context.unit.quote(node)} needs an ${text}, which the file does not define`,
    `define it${context.unit.advice}`,
    node.span,
  );
}

/** `object.method(...)`. A member that holds a function is no method, and gives `undefined`. */
export function callMethod(
  context: Context,
  callee: Node,
  nodes: readonly Node[],
  node: Node,
): Operand | undefined {
  const { unit } = context;
  const written = required(callee, 'argument');
  const name = nameOf(required(callee, 'field'));
  const text = name?.text ?? '';
  if (context.skips(written.token.text) && !unit.subscripted.has(written.token.text))
    return skippedCall(context, argumentsOf(context, nodes), node);
  const object = { node: written, operand: objectOf(context, callee) };
  const { operand } = object;
  const type = typeOf(operand);
  if (type?.kind === 'struct' && pathToMember(type, text)) return undefined;
  const args = argumentsOf(context, nodes, text);
  if (text === '~' || context.skips(text)) return skippedCall(context, args, node);
  if (operand.kind === 'element' && type?.kind === 'struct' && type.scope) {
    const explicit = name?.arguments && templateArguments(context, name.arguments);
    const methods = methodsOf(context, type, text, operand).map((method) => ({ ...method, explicit }));
    const isVirtual = methods.some(({ definition }) =>
      unit.mentions({ first: definition.node.first, last: definition.first }, ['virtual']),
    );
    if (isVirtual && !operand.storage.home && !context.outside)
      context.notes.add(`the virtual method ${text} is taken to be that of ${type.name}`);
    if (methods.length > 0) return callFunction(context, methods, args, node);
    throw undefinedMethod(context, type, text, node);
  }
  if (type === INERT || type?.kind === 'real') {
    const own = operandValue(context, object);
    const result = callUnknown(context, text, loaded(context, args), node, true);
    return type === INERT ? result : own;
  }
  const result = containerMethod(context, object, text, args, node);
  if (result) return result;
  throw unknownClass(context, object, node);
}

/**
 * In C++, any use of an object whose class is not known may be a call, as `a = a * b` is on matrices.
 * A type with a plain name, or one that sounds like a number's, is taken for a scalar, with a note.
 */
export function checkClassIsKnown(context: Context, variable: SourceVariable, node: Node): void {
  const { name, type } = variable;
  if (!context.unit.isCpp || context.outside || type.kind !== 'opaque' || !type.undefined || type.deduced)
    return;
  if (type.name.startsWith('that of') || context.skips(name)) return;
  if (isUnknownClass(type)) throw unknownClass(context, { node, operand: variable }, node);
  context.notes.add(`the type ${type.name} is not defined here, and is taken to be a scalar`);
}

export function isUnknownClass(type: Type): boolean {
  return (
    type.kind === 'opaque' &&
    /<|::/.test(type.name) &&
    !/(index|size|int|scalar|real|_t|type)$/i.test(type.name)
  );
}

/** Whether a function, or one of the file that it calls, writes to an array. Freeing memory does not count. */
function writesMemory({ unit }: Context, definition: Definition): boolean {
  const reached = new Set([definition]);
  for (const { first, last } of reached) {
    const words = unit.tokens.slice(first, last).map(({ text }) => text);
    if (
      /\b(mem(set|cpy|move)|copy|fill)\b|(\]|[;{)] \* \w+( \+\+)?) ([-+*/|&^]?= (?!nullptr|NULL)|\+\+|--)/.test(
        words.join(' '),
      )
    )
      return true;
    for (const callee of words.flatMap((word) => unit.functions.get(word) ?? [])) reached.add(callee);
  }
  return false;
}

/** Runs the destructors of a block's objects, the last first, as far as they write to arrays. */
export function destroyObjects(context: Context, scope: NameScope, node: Node): void {
  if (context.outside || !context.unit.functions.has('~')) return;
  for (const { type, value, late } of [...scope.variables.values()].reverse()) {
    const object = type.kind === 'struct' && !late ? elementOf(value) : undefined;
    const destructors = object?.storage.home ? methodsOf(context, type, '~', object) : [];
    if (destructors.some(({ definition }) => writesMemory(context, definition)))
      callFunction(context, destructors, [], node);
  }
}
