/** The expressions that C++ adds to C. */
import { InputError } from '../../program/diagnostics.js';
import { argumentsOf, functionValue, loaded } from '../c/calls/calls.js';
import { allocation } from '../c/calls/library.js';
import type { Context } from '../c/context.js';
import { cast, evaluate, resolve } from '../c/expressions/expressions.js';
import { operate } from '../c/expressions/operators.js';
import { countIn, elementOfArgument, sweep } from '../c/loops/sweeps.js';
import { store } from '../c/memory/accesses.js';
import { initialize, listOf, temporary } from '../c/memory/objects.js';
import { locate } from '../c/memory/places.js';
import { allocate, createVariable, TEMPORARY } from '../c/memory/variables.js';
import { NameScope } from '../c/scope.js';
import { define } from '../c/statements/declarations.js';
import { type Name, type Node, nameOf, optional, required, unsupported } from '../c/text/syntax.js';
import { bytesOf } from '../c/types/layout.js';
import { describedType, lookUpType } from '../c/types/types.js';
import {
  type Argument,
  AUTO,
  external,
  INERT,
  numeric,
  type Operand,
  type Place,
  pointerTo,
  type Type,
  unknown,
  type Value,
} from '../c/values.js';
import { hasConstructors } from './classes.js';
import { operandNamed } from './names.js';

export function cppExpression(context: Context, node: Node): Operand {
  const name = nameOf(node);
  const self = node.type === 'this' ? context.names.find((scope) => scope.self) : undefined;
  if (self) return pointerTo(self);
  if (name)
    return (
      operandNamed(context, name) ??
      functionValue(context, node) ??
      external(`${context.unit.quote(node)} is not defined here`)
    );
  if (node.type === 'lambda_expression') return lambda(context, node);
  if (node.type === 'new_expression') return newExpression(context, node);
  if (node.type === 'delete_expression') return unknown('delete has no value');
  throw unsupported(node);
}

/** A call that is a cast, or that makes a temporary of a type: `static_cast<int>(x)`, `size_t(n)`, `View(p, n)`. */
export function callsType(
  context: Context,
  name: Name,
  nodes: readonly Node[],
  node: Node,
): Operand | undefined {
  const [target] = /^(static|const|reinterpret|dynamic)_cast$/.test(name.text) ? (name.arguments ?? []) : [];
  const isFunction = context.unit.functions
    .get(name.text)
    ?.some(({ owner }) => !`::${owner}`.endsWith(`::${name.text}`));
  const type = target
    ? describedType(context, target)
    : isFunction && name.qualifiers[0]?.text !== 'std'
      ? undefined
      : lookUpType(context, name.node);
  if (!type) return undefined;
  const args = argumentsOf(context, nodes);
  if (type === INERT || (type.kind === 'real' && type.complex)) {
    loaded(context, args);
    return { ...unknown(`${context.unit.quote(node)} is not an integer`), external: type === INERT, type };
  }
  return cast(
    context,
    type,
    target && args.length === 1 ? args[0] : { node, operand: listOf(args, true) },
    node,
  );
}

/** `in >> x` sets x from outside the program. */
export function extractsFromStream(context: Context, target: Node): Value {
  store(
    context,
    locate(context, target),
    external(`${context.unit.quote(target)} is read from a stream`),
    target,
  );
  return external('it is a stream', INERT);
}

/** A lambda sees the variables around it. Those that it captures by value are copied here. */
function lambda(context: Context, node: Node): Value {
  const { unit } = context;
  const body = required(node, 'body');
  const captures = required(node, 'captures').children;
  const scope = new NameScope(context.names);
  const isByReference = (capture: Node): boolean =>
    unit.tokens[capture.first - 1].text === '&' || capture.token.text === '&';
  const listed = new Map(
    captures.map((capture) => [(optional(capture, 'left') ?? capture).token.text, capture]),
  );
  for (const [at, { kind, text }] of unit.tokens.slice(body.first, body.last).entries()) {
    const capture =
      kind === 'name' && !scope.variables.has(text) ? (listed.get(text) ?? listed.get('=')) : undefined;
    const initial = capture && optional(capture, 'right');
    const variable = context.names.variable(text);
    const declared = { id: `${text}@${body.first + at};`, name: text };
    if (capture && initial) {
      const type: Type = isByReference(capture) ? { kind: 'pointer', of: AUTO, reference: 'mutable' } : AUTO;
      const argument = { node: initial, operand: resolve(context, initial) };
      context.using({ names: scope }, () => define(context, { ...declared, type }, argument, initial));
    } else if (capture && variable && !variable.global && !isByReference(capture)) {
      const argument = {
        node: capture,
        operand: operandNamed(context, { node, qualifiers: [], text }) as Operand,
      };
      const type =
        argument.operand.kind === 'element' && variable.type.kind === 'pointer'
          ? variable.type.of
          : (argument.operand as Place).type;
      if (argument.operand.kind === 'variable' && !(type.kind === 'pointer' && type.container))
        scope.variables.set(text, createVariable(context, { ...declared, type }, argument.operand.value));
      else context.using({ names: scope }, () => define(context, { ...declared, type }, argument, capture));
    }
  }
  const definition = {
    name: 'lambda',
    node,
    first: body.first,
    last: body.last,
    owner: scope.owner,
    templates: node.children.filter(({ field }) => field === 'template_parameters'),
  };
  return { ...unknown('it is a lambda'), callees: [{ definition, scope }] };
}

/** One object on the heap, or `count` of them. With `args`, they are initialised. */
export function newObject(
  context: Context,
  type: Type,
  count: Value | undefined,
  args: readonly Argument[] | undefined,
  node: Node,
): Value {
  const list = args && { node, operand: listOf(args, true) };
  if (!count && type.kind === 'struct') {
    const object = temporary(context, type, node);
    object.storage.temporary = false;
    initialize(context, object, list, node);
    return pointerTo(object);
  }
  const isKnown = type.kind !== 'opaque';
  const each = isKnown ? bytesOf(context, type, node.span, undefined) : undefined;
  const bytes = each && operate(context, count ?? numeric(1), '*', numeric(each), node);
  const memory = allocation(context, bytes, undefined, node);
  const pointerType: Type = { kind: 'pointer', of: type };
  const isWritten = list ? type.kind !== 'pointer' : type.kind === 'struct' && hasConstructors(context, type);
  if (!isWritten) return { ...memory, type: pointerType };
  if (context.loops.length > 0) {
    context.notes.add(`the first values that ${context.unit.quote(node)} writes are not counted`);
    return { ...memory, type: pointerType };
  }
  const pointer = allocate(context, { id: TEMPORARY, name: 'temporary', type: pointerType }, node);
  if (pointer.target.kind === 'element') Object.assign(pointer.target.storage, memory.allocation);
  const first = { node, operand: pointer };
  const value = list && { node, operand: count ? listOf([]) : list.operand };
  sweep(
    context,
    node,
    countIn(context, count ?? numeric(1), node),
    (position) =>
      void initialize(context, elementOfArgument(context, first, position).operand as Place, value, node),
  );
  return pointer;
}

function newExpression(context: Context, node: Node): Value {
  const { unit } = context;
  const written = required(node, 'type');
  const placement = optional(node, 'placement');
  if (placement && !unit.mentions(placement, ['nothrow', 'align_val_t']))
    throw new InputError('placement new is not modelled', 'assign to the memory instead', node.span);
  let type = describedType(context, written);
  // The grammar is not shown the stars of `new double *[n]`.
  for (let at = written.last + 1; unit.tokens[at]?.text === '*' && at < node.last; at++)
    type = { kind: 'pointer', of: type };
  const lengths: Value[] = [];
  for (
    let own = optional(node, 'declarator');
    own;
    own = own.children.find((child) => child.type === 'new_declarator')
  )
    lengths.push(evaluate(context, required(own, 'length')));
  for (const length of lengths.slice(1).reverse())
    type = { kind: 'array', of: type, extent: countIn(context, length, node) };
  const list = optional(node, 'arguments');
  return newObject(context, type, lengths[0], list && argumentsOf(context, list.children), node);
}
