/** Reads the body of a function in place of its call. */
import { InputError, LIMITS } from '../../../program/diagnostics.js';
import { runInitializers } from '../../cpp/classes.js';
import { templateScope } from '../../cpp/templates.js';
import { constantOf, sizesIn } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { evaluateStatement, operandValue, resolve } from '../expressions/expressions.js';
import { constructed, copyOf, materialized, moved, referent } from '../memory/objects.js';
import { isNull } from '../memory/pointers.js';
import { createVariable, settled } from '../memory/variables.js';
import { NameScope } from '../scope.js';
import { NO_RESULT } from '../statements/branches.js';
import { define, idOf, parametersOf } from '../statements/declarations.js';
import { alwaysJumps, type Jumps, jumpTo } from '../statements/jumps.js';
import { execute } from '../statements/statements.js';
import { isPure } from '../statements/unread.js';
import type { Definition } from '../text/definitions.js';
import { innerDeclarator, type Node, optional, parameterNodes, signatureOf } from '../text/syntax.js';
import { tooDeep } from '../text/tokens.js';
import { baseType, describedType, referenceTo, typeOf } from '../types/types.js';
import {
  type Argument,
  AUTO,
  type Callee,
  elementOf,
  isPlace,
  type Operand,
  pointerTo,
  type SourceVariable,
  type Type,
  unknown,
  type Value,
} from '../values.js';

/** How often a function that takes a function may be entered within itself. */
const NESTING_LIMIT = 6;
const RECURSION_LIMIT = 32;

function isFunction(operand: Operand): boolean {
  const value = operand.kind === 'variable' ? operand.value : operand;
  return value.kind === 'unknown' && !!value.callees;
}

function resultType(context: Context, { node }: Definition): Type {
  const declarator = optional(node, 'declarator');
  const signature = signatureOf(declarator);
  const trailing = signature?.children.find(({ type }) => type === 'trailing_return_type')?.children[0];
  if (trailing) return trailing.token.text === 'decltype' ? AUTO : describedType(context, trailing);
  if (node.type === 'lambda_expression' || node.token.text.startsWith('operator ')) return AUTO;
  let type = baseType(context, node);
  for (let own = declarator; own && own !== signature; own = innerDeclarator(own)) {
    if (own.type === 'pointer_declarator') type = { kind: 'pointer', of: type };
    if (own.type === 'reference_declarator') type = referenceTo(type, node);
  }
  return type;
}

/** A function of scalars may hold any code: if that cannot be followed, its result is just unknown. */
export function inlineOrSkip(
  context: Context,
  callee: Callee,
  args: readonly Argument[],
  node: Node,
): Operand {
  try {
    return inline(context, callee, args, node);
  } catch (error) {
    const isScalar = args.every(({ operand }) => {
      const kind = typeOf(operand)?.kind ?? 'real';
      return (
        !/pointer|array|struct/.test(kind) &&
        !(operand.kind === 'unknown' && operand.pointer) &&
        !isFunction(operand)
      );
    });
    const { definition, self } = callee;
    const isClosed = !self && definition.node.type !== 'lambda_expression';
    if (!(error instanceof InputError && isScalar && isClosed && isPure(context, definition))) throw error;
    context.recover(error, node.span);
    return unknown(`the result of ${definition.name} cannot be followed, as ${error.message}`, error.hint);
  }
}

/**
 * Recursion is unrolled if constants steer it, as they do in a cache-oblivious algorithm once its sizes are known.
 * A helper that takes a lambda may be called again from within that lambda.
 */
function checkRecursion(
  context: Context,
  definition: Definition,
  args: readonly Argument[],
  depth: number,
  node: Node,
): void {
  if (depth <= (args.some(({ operand }) => isFunction(operand)) ? NESTING_LIMIT : 0)) return;
  const hint = 'write it with loops';
  // Only accesses are worth the work: a mere `fib(40)` would use it all up.
  if (context.outside || isPure(context, definition))
    throw new InputError(`${definition.name} is recursive`, hint, node.span);
  const integers = args.flatMap(({ operand }) => {
    const value = operand.kind === 'variable' ? operand.value : operand;
    return typeOf(operand)?.kind === 'integer' ? value : [];
  });
  const offsets = integers.flatMap((own) => (own.kind === 'number' ? [own.value] : []));
  const isSteered = offsets.length > 0 && !integers.some(({ kind }) => /unknown|element/.test(kind));
  const blamed = isSteered ? offsets.flatMap(sizesIn) : [];
  if (!isSteered || blamed.length > 0 || !offsets.some((own) => constantOf(own) !== undefined)) {
    const cure = (): boolean => context.symbols.fixLeast(blamed, 'a recursion depends on it');
    const reason = { ...unknown('its arguments are not constants', hint, blamed), cure };
    throw context.refuse(`${definition.name} is recursive`, reason, node.span);
  }
  if (depth > RECURSION_LIMIT)
    throw new InputError(
      `${definition.name} is recursive, more than ${RECURSION_LIMIT} calls deep`,
      hint,
      node.span,
    );
}

function inline(context: Context, callee: Callee, args: readonly Argument[], node: Node): Operand {
  const { definition, self } = callee;
  const { name } = definition;
  const recursion = context.frames.filter((frame) => frame.definition?.node === definition.node).length;
  checkRecursion(context, definition, args, recursion, node);
  if (context.frames.length > LIMITS.nesting) throw tooDeep('calls are', node.span);
  const body = context.unit.bodyOf(definition);
  const names = new NameScope(context.unit.isCpp ? templateScope(context, callee, args) : callee.scope);
  names.self = self;
  const changes = {
    names,
    unsignedOperands: undefined,
    breakTarget: undefined,
    continueTarget: undefined,
    lane: undefined,
  };
  const { type, value } = context.using(changes, () => {
    const result = createVariable(
      context,
      { id: `${name}()${recursion}`, name: `${name}()`, type: resultType(context, definition) },
      NO_RESULT,
    );
    const path = `${context.frame.path}/${node.first}-${node.last}`;
    context.frames.push({ definition, path, depth: context.loops.length, result, recursion });
    try {
      bindParameters(context, definition, args, node);
      if (self) runInitializers(context, definition, self, node);
      const jumps = execute(context, body);
      refuseStrayJumps(jumps);
      if (alwaysJumps(jumps, 'fail')) context.ending = 'fail';
      return result;
    } finally {
      context.frames.pop();
    }
  });
  if (type.kind !== 'pointer' || !type.reference) return materialized(context, value, node);
  return value.kind === 'pointer' ? value.target : value;
}

/** A `goto` that is left over at the end of a function found no label after it. */
export function refuseStrayJumps(jumps: Jumps): void {
  for (const [target, { node }] of jumps) {
    if (target !== 'return' && target !== 'fail')
      throw new InputError(
        `this ${node.token.text} leads backwards, or into a block`,
        'use a loop or an if',
        node.span,
      );
  }
}

/** The default value of a parameter, which its prototype may hold. */
export function defaultOf(context: Context, definition: Definition, position: number): Node | undefined {
  const lists = [optional(definition.node, 'declarator'), context.prototypes.get(definition.name)].map(
    parameterNodes,
  );
  const own = lists.filter((list) => list.length === lists[0].length).map((list) => list[position]);
  return own.map((parameter) => parameter && optional(parameter, 'default_value')).find((value) => value);
}

function bindParameters(
  context: Context,
  definition: Definition,
  args: readonly Argument[],
  node: Node,
): void {
  const mismatch = (): InputError => {
    const { length } = parameterNodes(optional(definition.node, 'declarator'));
    return new InputError(
      `${definition.name} takes ${length} arguments, not ${args.length}`,
      'match the call to the definition',
      node.span,
    );
  };
  let count = 0;
  for (const { name, type } of parametersOf(context, definition.node)) {
    const preset = count < args.length ? undefined : defaultOf(context, definition, count);
    const argument = preset ? { node: preset, operand: resolve(context, preset) } : args[count];
    count++;
    if (!argument) throw mismatch();
    if (name) define(context, { id: idOf(name), name: name.token.text, type }, argument, argument.node);
  }
  if (count < args.length) throw mismatch();
}

/** What a function gives back. Its own containers and objects are moved out of it, not copied. */
function returned(context: Context, result: SourceVariable, argument: Argument): Value {
  const { type } = result;
  const { node, operand } = argument;
  if (type.kind === 'pointer' && type.reference) {
    const isScalar =
      type.reference === 'const' && operand.kind !== 'element' && /^(integer|real)$/.test(type.of.kind);
    return isScalar
      ? operandValue(context, argument)
      : pointerTo(referent(context, { ...result, type: type.of }, argument));
  }
  const value = operandValue(context, argument);
  const storage = operand.kind === 'element' ? operand.storage : elementOf(value)?.storage;
  const isOwn = !isPlace(operand) || (storage?.callDepth ?? 0) >= context.frames.length;
  if (value.kind === 'unknown' && value.members)
    return moved(
      isOwn ? value : copyOf(context, constructed(context, typeOf(value) as Type, value, node), node),
    );
  if (type.kind === 'struct' && type.scope)
    return copyOf(context, constructed(context, type, value, node), node);
  if (value.kind === 'unknown' && !value.items) return value;
  const own = type === AUTO ? (typeOf(value) ?? type) : type;
  return moved(settled(context, { ...result, type: own }, isOwn ? moved(value) : value, node));
}

export function returnStatement(context: Context, node: Node): Jumps {
  const { result, definition } = context.frame;
  const [written] = node.children;
  if (written && result) {
    const value = context.using({ seen: new Set() }, () =>
      returned(context, result, { node: written, operand: resolve(context, written) }),
    );
    context.set(result, value);
  } else if (written) {
    const status = evaluateStatement(context, written);
    const isError =
      definition?.name === 'main' &&
      status.kind === 'number' &&
      !isNull(status) &&
      status.value.every(({ sizes }) => sizes.length === 0);
    if (isError) return jumpTo('fail', node);
  }
  return jumpTo('return', node);
}
