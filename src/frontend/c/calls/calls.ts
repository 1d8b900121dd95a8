/** Finds what a call calls: a function of the file, one of the library, or one that is not known. */

import { InputError } from '../../../program/diagnostics.js';
import { standardCall } from '../../cpp/algorithms.js';
import { callMethod, callOperator } from '../../cpp/classes.js';
import { subscriptOfMdspan } from '../../cpp/containers.js';
import { callsType } from '../../cpp/expressions.js';
import { calleesNamed, isStandard, operandNamed } from '../../cpp/names.js';
import { chooseOverload } from '../../cpp/overloads.js';
import { indicesIn } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { operandValue, resolve } from '../expressions/expressions.js';
import { THREAD_CALL, threadNumber } from '../loops/thread-number.js';
import { store } from '../memory/accesses.js';
import { materialized } from '../memory/objects.js';
import { isLone } from '../memory/places.js';
import { isLeftOut } from '../memory/pointers.js';
import { forgetGlobals } from '../memory/variables.js';
import { holdsAddresses, isPure } from '../statements/unread.js';
import { isMutableReference, takesReference } from '../text/definitions.js';
import {
  type Name,
  type Node,
  nameOf,
  operatorOf,
  parameterNodes,
  required,
  unparenthesized,
} from '../text/syntax.js';
import { isAggregate, typeOf } from '../types/types.js';
import {
  type Argument,
  type Callee,
  external,
  FUNCTION,
  INERT,
  INT,
  isPlace,
  type Operand,
  pointerTo,
  type Unknown,
  unknown,
  type Value,
} from '../values.js';
import { inlineOrSkip } from './inline.js';
import { HARMLESS, INERT_CALL, type Loaded, libraryCall } from './library.js';
import { lookForDefinition } from './linking.js';

/**
 * Reads arguments in order. A scalar in memory is loaded at once, unless a function called `name`
 * may take it by reference; whatever else is a place stays one.
 */
export function argumentsOf(context: Context, nodes: readonly Node[], name?: string): Argument[] {
  const { unit } = context;
  return nodes.map((node, at) => {
    const argument = { node, operand: resolve(context, node) };
    if (!isPlace(argument.operand) || isAggregate(argument.operand.type)) return argument;
    const mayRefer = (): boolean =>
      argument.operand.kind === 'variable' ||
      name === undefined ||
      !unit.functions.has(name) ||
      !!unit.functions.get(name)?.some((own) => takesReference(own, at));
    return unit.isCpp && mayRefer() ? argument : { node, operand: operandValue(context, argument) };
  });
}

export function loaded(context: Context, args: readonly Argument[]): Loaded[] {
  return args.map((argument) => ({ node: argument.node, operand: operandValue(context, argument) }));
}

export function calleesOf(context: Context, name: Name, args: readonly Argument[] = []): Callee[] {
  if (context.unit.isCpp) return calleesNamed(context, name, args);
  const [definition] = context.unit.functions.get(name.text) ?? [];
  return definition ? [{ definition, scope: context.globals }] : [];
}

/** The value of a function's name, if it is one. */
export function functionValue(context: Context, node: Node): Unknown | undefined {
  const name = nameOf(node);
  const callees = name ? calleesOf(context, name) : [];
  return callees.length > 0 ? { ...unknown(`${name?.text} is a function`), callees } : undefined;
}

export function call(context: Context, node: Node): Operand {
  const { unit } = context;
  let callee = unparenthesized(required(node, 'function'));
  if (callee.type === 'pointer_expression' && operatorOf(callee) === '*')
    callee = unparenthesized(required(callee, 'argument'));
  const nodes = required(node, 'arguments').children;
  const method =
    unit.isCpp && callee.type === 'field_expression' ? callMethod(context, callee, nodes, node) : undefined;
  if (method) return method;
  const name = nameOf(callee);
  const isVariable =
    name && (unit.isCpp ? operandNamed(context, name, false) : context.names.variable(name.text));
  if (!name || isVariable) {
    const operand = materialized(context, resolve(context, callee), callee);
    return callOperand(context, { node: callee, operand }, argumentsOf(context, nodes), node);
  }
  const made = unit.isCpp ? callsType(context, name, nodes, node) : undefined;
  if (made) return made;
  const args = argumentsOf(context, nodes, name.text);
  if (context.skips(name.text)) return skippedCall(context, args, node);
  const callees = calleesOf(context, name, args);
  if (callees.length > 0) return callFunction(context, callees, args, node);
  const standard = unit.isCpp ? standardCall(context, name, args, node) : undefined;
  if (standard) return standard;
  const text = name.text.replace(/^__builtin_/, '');
  const prototype = parameterNodes(context.prototypes.get(text));
  const passed = args.map((argument, at) =>
    passedAs(context, argument, !!prototype[at] && isMutableReference(prototype[at])),
  );
  const isKnown = (unit.isCpp && isStandard(context, name)) || name.text !== text;
  return libraryCall(context, text, passed, node) ?? callUnknown(context, text, passed, node, isKnown);
}

/** An argument of a function that is not inlined. An object, or whatever a reference lends it, counts as a pointer to it. */
function passedAs(context: Context, argument: Argument, isReference: boolean): Loaded {
  const { node, operand } = argument;
  const isLent = isPlace(operand) && (operand.type.kind === 'struct' ? context.unit.isCpp : isReference);
  return { node, operand: isLent ? pointerTo(operand) : operandValue(context, argument) };
}

/** Calls what an expression gave: a pointer to a function, a lambda, or an object. */
export function callOperand(
  context: Context,
  callee: Argument,
  args: readonly Argument[],
  node: Node,
): Operand {
  const { unit } = context;
  const type = typeOf(callee.operand);
  if (context.skips(callee.node.token.text)) return skippedCall(context, args, node);
  if (type?.kind === 'struct' && type.scope) return callOperator(context, '()', [callee, ...args], node);
  if (type?.kind === 'opaque' && type.undefined && !type.deduced) throw unknownClass(context, callee, node);
  const value = operandValue(context, callee);
  if (value.kind === 'unknown' && value.callees) return callFunction(context, value.callees, args, node);
  const values = loaded(context, args);
  if (value.kind === 'pointer' && value.container?.kind === 'mdspan')
    return subscriptOfMdspan(
      context,
      value,
      values.map(({ operand }) => operand),
      node,
    );
  const isGiven = value.kind === 'pointer' && value.target.type === FUNCTION;
  if (isGiven || type === INERT)
    return callUnknown(context, unit.textOf(callee.node), values, node, type === INERT);
  if (value.kind === 'unknown' && (value.blamed?.length || value.test || type?.kind === 'pointer'))
    throw context.refuse('the function of this call is not known', { ...value, array: undefined }, node.span);
  throw unknownClass(context, callee, node);
}

/** The refusal of a call on an object whose class the file does not define. It could touch any memory. */
export function unknownClass({ unit }: Context, object: Argument, node: Node): InputError {
  const type = typeOf(object.operand);
  const name = type && 'name' in type && type.name !== 'auto' ? type.name : undefined;
  if (name) unit.checkDefinitionOf(name);
  return new InputError(
    `${node === object.node ? 'this may be' : `${unit.quote(node)} is`} a call on ${unit.textOf(object.node)}, whose class${name ? `, ${name},` : ''} is not known`,
    `define the class${unit.advice}; or, if the call touches no array, leave it out with --skip ${object.node.token.text}`,
    node.span,
  );
}

/** A call that the user has asked to leave out. Its arguments are still read. */
export function skippedCall(context: Context, args: readonly Argument[], node: Node): Value {
  loaded(
    context,
    args.filter(({ operand }) => typeOf(operand)?.kind !== 'struct'),
  );
  return { ...unknown(`${context.unit.quote(node)} is left out`), data: true };
}

/** Calls the best of some overloads. Before the kernel, a function that sweeps memory is only accounted for. */
export function callFunction(
  context: Context,
  callees: readonly Callee[],
  args: readonly Argument[],
  node: Node,
): Operand {
  const { unit } = context;
  const callee = unit.isCpp ? chooseOverload(context, callees, args, node) : callees[0];
  const { definition, self } = callee;
  const isLight = (): boolean => unit.isCpp && (!!self || !unit.mentions(definition, ['for', 'while']));
  if (!context.outside || isPure(context, definition) || isLight())
    return inlineOrSkip(context, callee, args, node);
  forgetGlobals(context, context.frame.definition, node);
  const passed = args.map((argument, at) => passedAs(context, argument, takesReference(definition, at)));
  return callUnknown(context, definition.name, passed, node, true);
}

/** Whether an argument leads to an array whose accesses count. Any scalars that it leads to are set from outside. */
function lendsArray(context: Context, { node, operand }: Loaded, name: string): boolean {
  if (operand.kind === 'unknown' && operand.members && !context.outside)
    return [...operand.members.values()].some((member) =>
      lendsArray(context, { node, operand: member }, name),
    );
  if (operand.kind !== 'pointer') return operand.kind === 'unknown' && !!operand.pointer && !operand.external;
  const { target } = operand;
  const isSmall = target.kind === 'variable' || (target.type.kind === 'struct' && isLone(context, target));
  const isHandle = target.type.kind === 'opaque' && target.type.name !== 'void';
  const isAllocator = target.kind === 'variable' && /alloc|memalign/i.test(name);
  const onlyLooks = /^(v?[fs]?n?printf|f?puts|free)$/.test(name);
  if (isSmall && !onlyLooks && (context.outside || isAllocator || !holdsAddresses(target.type))) {
    store(context, target, external(`it is set by ${name}`), node);
    return false;
  }
  return !isHandle && (target.kind === 'variable' || !isLeftOut(context, target));
}

/** A function whose code is not at hand. It is taken to touch no array, and so must be handed none. */
export function callUnknown(
  context: Context,
  name: string,
  args: readonly Loaded[],
  node: Node,
  isKnown: boolean,
): Value {
  const thread = name === THREAD_CALL ? threadNumber(context) : undefined;
  if (thread) return thread;
  const { unit } = context;
  const isInert = INERT_CALL.test(name);
  const isDeclared = context.prototypes.has(name);
  const result = external(`it is set by ${name}`);
  const [handed] = args.filter((argument) => lendsArray(context, argument, name));
  if (/prefetch$/.test(name) && !context.outside) context.notes.add('prefetches are not counted');
  const element =
    /^f?scanf$/.test(name) && handed?.operand.kind === 'pointer' ? handed.operand.target : undefined;
  if (element?.type.kind === 'real' || (element?.type.kind === 'integer' && element.type.bits > 8))
    store(context, element, result, handed.node);
  if (!context.outside && !isInert) {
    const isForeign = !isKnown && !HARMLESS.test(name);
    const skip = /^\w+$/.test(name) ? `; or, if it touches little, leave it out with --skip ${name}` : '';
    if (isForeign && !isDeclared) unit.checkDefinitionOf(name);
    if (handed) {
      if (isForeign && skip) lookForDefinition(context, name, node);
      throw new InputError(
        `${name} is handed ${unit.quote(handed.node)}, and what it does with that memory is not known`,
        `write its accesses as a loop${isForeign ? `, or define it${isDeclared ? '' : unit.advice}` : ''}${skip}`,
        node.span,
      );
    }
    // With a header missing, or in C++, `g(i, j)` is as likely to be a macro or an object that subscripts an array.
    const takesIndex = args.some(
      ({ operand }) =>
        operand.kind === 'number' && operand.type.kind === 'integer' && indicesIn(operand.value).length > 0,
    );
    if (isForeign && !isDeclared && (unit.advice || unit.isCpp) && takesIndex)
      throw new InputError(
        `${name} is not declared, and ${unit.quote(node)} may stand for an element`,
        `declare it${unit.advice}${skip}`,
        node.span,
      );
    if (isForeign) context.notes.add(`${name} is not defined here, and is taken to touch no array`);
  }
  const data = args.some(({ operand }) => operand.kind === 'unknown' && operand.data);
  const type = /^([as]to(i|l+|ul+)|strtou?l+)$/.test(name)
    ? INT
    : isKnown && !HARMLESS.test(name) && !context.unit.functions.has(name)
      ? INERT
      : undefined;
  return { ...unknown(`${unit.quote(node)} is the result of a call`), data, external: !data, type };
}
