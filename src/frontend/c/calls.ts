import { InputError, LIMITS } from '../../program/diagnostics.js';
import { ceilDivide, floorDivide, scale } from '../../program/expression.js';
import { constantOf, sizesIn } from '../flat/offset.js';
import { asExpression, asNumeric, commonType, flatExtremum, survives, wrapped } from './arithmetic.js';
import { NO_RESULT } from './branches.js';
import { type Context, Scope } from './context.js';
import { idOf, parametersOf } from './declarations.js';
import { evaluate } from './expressions.js';
import { storeElement } from './places.js';
import { execute } from './statements.js';
import { type Node, required, unparenthesized } from './syntax.js';
import { tooDeep } from './tokens.js';
import { baseType } from './types.js';
import type { Definition } from './unit.js';
import { DOUBLE, type Element, numeric, type Unknown, unknown, type Value } from './values.js';
import { assignVariable, createVariable, forget, ownMemory, settled } from './variables.js';

/** Library functions that touch no array of the kernel unless they are handed one. */
const HARMLESS =
  /^(__builtin_)?((a?(sin|cos|tan)h?|atan2|exp(2|m1)?|log(2|10|1p)?|pow|sqrt|cbrt|hypot|erfc?|[lt]gamma|f?abs|fm(ax|in|od|a)|fdim|floor|ceil|l*round|l*rint|trunc|copysign|ldexp|frexp|modf|c(real|imag|abs|exp|sqrt|arg)|conj)[fl]?|is(nan|inf|finite)|min|max|MIN|MAX|[cm]alloc|aligned_alloc|ato[il]|strtol|s?rand|drand48|f?printf|f?scanf|puts|fflush|clock|time|gettimeofday|clock_gettime|omp_\w+)$/;
/** These may be handed an array, and do not touch it. */
const INERT = /^(assert|free|_mm_free|__builtin_assume|__assume_aligned|__assume)$/;
/** These return their first argument. */
const TRANSPARENT = /^__builtin_(expect|assume_aligned)$/;

export function call(context: Context, node: Node): Value {
  const callee = unparenthesized(required(node, 'function'));
  const pointee = callee.type === 'pointer_expression' ? required(callee, 'argument') : callee;
  const name = pointee.type === 'identifier' ? pointee.token.text : '';
  const nodes = required(node, 'arguments').children;
  if (!name) {
    throw new InputError('the function of this call is not known', 'call the function by name', node.span);
  }
  const values = nodes.map((argument) => evaluate(context, argument));
  const isPointer = !!context.names.variable(name);
  const definition = isPointer ? undefined : context.unit.functions.get(name);
  if (definition && (!context.outside || isPure(context, definition)))
    return inlineOrSkip(context, definition, values, node);
  if (TRANSPARENT.test(name) && values.length > 0) return values[0];
  const known = definition || isPointer ? undefined : builtin(context, name, values, node);
  if (known) return known;
  if (!INERT.test(name)) callUnknown(context, name, values, nodes, node);
  const cause = `${context.unit.quote(node)} is the result of a call`;
  const data = values.some((value) => value.kind === 'unknown' && value.data);
  return { ...unknown(cause), data, external: !data };
}

function callUnknown(
  context: Context,
  name: string,
  values: readonly Value[],
  nodes: readonly Node[],
  node: Node,
): void {
  const { unit, outside } = context;
  if (outside) {
    const isGlobal = ({ id, name }: { id: string; name: string }): boolean =>
      context.globals.variables.get(name)?.id === id;
    if (unit.functions.has(name)) {
      for (const other of unit.functions.values())
        if (other !== context.frame.definition) forget(context, other, isGlobal);
    }
  } else if (/^(_?exit|abort|longjmp)$/.test(name)) {
    if (context.loops.length > 0)
      throw new InputError(`${name} leaves a loop early`, 'move the test out of the loop', node.span);
  } else if (!HARMLESS.test(name)) {
    context.notes.add(`${name} is not defined here, and is taken to touch no array`);
  }
  const result: Unknown = { ...unknown(`it is set by ${name}`), external: true };
  values.forEach((value, at) => {
    const target = value.kind === 'pointer' ? value.target : undefined;
    const isLostPointer = value.kind === 'unknown' && value.pointer;
    if (target?.kind === 'variable') {
      const allocates = /^(posix_memalign|cudaMalloc\w*)$/.test(name);
      if (target.type.kind !== 'pointer' || outside || allocates) {
        assignVariable(context, target, result, nodes[at]);
        return;
      }
    } else if (target?.type.kind === 'struct' && target.subscripts.length === 0) {
      if (
        outside ||
        [...target.type.members.values()].every((type) => type.kind === 'integer' || type.kind === 'real')
      ) {
        storeElement(context, target, result, nodes[at]);
        return;
      }
    }
    const isArgument = target?.kind === 'element' && target.storage.name === 'argv';
    if (outside || isArgument || !(target || isLostPointer)) return;
    throw new InputError(
      `${name} is handed ${unit.quote(nodes[at])}, and what it does with that memory is not known`,
      `write its accesses as a loop, define it in this file, or leave it outside #pragma scop${unit.advice}`,
      node.span,
    );
  });
}

/** Functions that loop bounds use, where the file does not define them itself. */
function builtin(context: Context, name: string, values: readonly Value[], node: Node): Value | undefined {
  const numbers = values.flatMap((value) =>
    value.kind === 'number' || value.kind === 'truth' ? asNumeric(value) : [],
  );
  const rounding = /^(floor|ceil)([dfl]?)$/.exec(name);
  const extreme = /^f?(min|max)[fl]?$/.exec(name.toLowerCase())?.[1] as 'min' | 'max' | undefined;
  const isAbsolute = /^l{0,2}abs$/.test(name);
  const arity = extreme || rounding?.[2] === 'd' ? 2 : 1;
  if (!(rounding || extreme || isAbsolute) || values.length !== arity) return undefined;
  if (values.some((value) => value.kind === 'pointer')) return undefined;
  if (numbers.length < arity) return values.find((value) => value.kind === 'unknown');
  const [a, b] = numbers;
  const type = commonType(a.type, (b ?? a).type);
  if (
    !isAbsolute &&
    type.kind === 'integer' &&
    !numbers.every((n) => survives(context, { ...n, type }, DOUBLE))
  ) {
    return wrapped(context, node);
  }
  const x = asExpression(context, rounding && !b ? { ...a, denominator: 1 } : a, node);
  if ('kind' in x) return x;
  if (rounding) {
    const divisor = !b ? a.denominator : b.denominator === 1 ? constantOf(b.value) : 0;
    if (!divisor || divisor < 0) {
      return unknown(
        `${context.unit.quote(node)} does not divide by a positive constant`,
        undefined,
        sizesIn(b.value),
      );
    }
    return numeric((rounding[1] === 'floor' ? floorDivide : ceilDivide)(x, divisor), b ? a.type : DOUBLE);
  }
  const y = b ? asExpression(context, b, node) : scale(x, -1);
  if ('kind' in y) return y;
  return numeric(flatExtremum(extreme ?? 'max', [x, y]), name[0] === 'f' ? DOUBLE : type);
}

/** Whether a function, with all that it calls, only computes a scalar from scalars. */
function isPure(context: Context, definition: Definition): boolean {
  const { unit, globals } = context;
  const reached = new Set([definition]);
  for (const current of reached) {
    const { node, first, last } = current;
    context.spend((last - first) >> 4, node.span);
    if (unit.mentions({ first: node.first, last }, ['[', '->', 'asm', '__asm__'])) return false;
    if (unit.mentions({ first: node.first, last: first }, ['*']) || unit.mentions(current, ['static']))
      return false;
    for (const { text } of unit.tokens.slice(first, last)) {
      const global = globals.variables.get(text);
      if (global && (global.value.kind === 'pointer' || unit.assigned(current).has(text))) return false;
      const callee = unit.functions.get(text);
      if (callee) reached.add(callee);
    }
  }
  return true;
}

/** A function of scalars may hold any code: if that cannot be followed, its result is just unknown. */
function inlineOrSkip(context: Context, definition: Definition, values: readonly Value[], node: Node): Value {
  const loops = context.loops.length;
  try {
    return inline(context, definition, values, node);
  } catch (error) {
    const isScalar = values.every(
      (value) => value.kind !== 'pointer' && !(value.kind === 'unknown' && value.pointer),
    );
    if (!(error instanceof InputError && isScalar && isPure(context, definition))) throw error;
    context.loops.length = loops;
    context.recover(error, node.span);
    return unknown(`the result of ${definition.name} cannot be followed, as ${error.message}`);
  }
}

function inline(context: Context, definition: Definition, values: readonly Value[], node: Node): Value {
  const { name } = definition;
  if (context.frames.some((frame) => frame.definition === definition)) {
    throw new InputError(`${name} is recursive`, 'write it with loops', node.span);
  }
  if (context.frames.length > LIMITS.nesting) throw tooDeep('calls are', node.span);
  const body = context.unit.bodyOf(definition);
  const changes = { names: new Scope(context.globals), unsignedOperands: undefined };
  return context.using(changes, () => {
    let type = baseType(context, definition.node);
    for (
      let at = required(definition.node, 'declarator');
      at.type === 'pointer_declarator';
      at = required(at, 'declarator')
    ) {
      type = { kind: 'pointer', of: type };
    }
    const result = createVariable(context, `${name}()`, `${name}()`, type, NO_RESULT);
    const path = `${context.frame.path}/${node.first}`;
    context.frames.push({ definition, path, depth: context.loops.length, result });
    try {
      bindParameters(context, definition, values, node);
      execute(context, body);
      return result.value;
    } finally {
      context.frames.pop();
    }
  });
}

function bindParameters(
  context: Context,
  definition: Definition,
  values: readonly Value[],
  node: Node,
): void {
  const nodes = required(node, 'arguments').children;
  let count = 0;
  for (const { name: nameNode, type } of parametersOf(context, definition.node)) {
    const at = count++;
    if (!nameNode || at >= values.length) continue;
    const [id, name] = [idOf(nameNode), nameNode.token.text];
    const value =
      type.kind === 'struct'
        ? ownMemory(context, id, name, type)
        : settled(context, { id, name, type }, values[at], nodes[at]);
    context.names.variables.set(name, createVariable(context, id, name, type, value));
    if (type.kind === 'struct' && value.kind === 'pointer')
      storeElement(context, value.target as Element, values[at], nodes[at]);
  }
  if (count !== values.length) {
    throw new InputError(
      `${definition.name} takes ${count} arguments, not ${values.length}`,
      'match the call to the definition',
      node.span,
    );
  }
}
