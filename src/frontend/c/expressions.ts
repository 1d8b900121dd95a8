import { InputError } from '../../program/diagnostics.js';
import { constant } from '../../program/expression.js';
import type { Statement } from '../../program/program.js';
import { constantOf, lift, type Offset, times } from '../flat/offset.js';
import { ALWAYS, asNumeric, asTruth, calculate, combine, NEVER, notAnInteger, truth } from './arithmetic.js';
import { decided, type Guard, joinArms, joinVariables, merge, negate, readArm } from './branches.js';
import { call } from './calls.js';
import type { Context } from './context.js';
import { advance, isPlace, load, locate, store } from './places.js';
import { type Node, operatorOf, optional, required, unparenthesized, unsupported } from './syntax.js';
import { integerOf } from './tokens.js';
import { describedType, layoutOf } from './types.js';
import { DOUBLE, INT, numeric, SIZE_T, type Type, unknown, type Value } from './values.js';
import { convert } from './variables.js';

/** The value of an expression. Its accesses go to the output, in the order in which they are written. */
export function evaluate(context: Context, node: Node): Value {
  return context.visit(node, 1, () => {
    const value = context.bounded(compute(context, node), node);
    const macro =
      node.macro && !context.lessons.assignedDefines.has(node.macro.name) ? node.macro : undefined;
    const number =
      macro && value.kind === 'number' && value.type.kind === 'integer' ? constantOf(value.value) : undefined;
    if (!macro || number === undefined || value.kind !== 'number') return value;
    return numeric(
      context.symbols.declare(`#${macro.id}`, macro.name, macro.default ?? number, true),
      value.type,
    );
  });
}

/** A full expression, within which each element is read once. */
export function evaluateStatement(context: Context, node: Node): Value {
  return context.using({ seen: new Set() }, () => evaluate(context, node));
}

/** An expression whose accesses do not count, such as an extent. */
export function evaluateQuietly(context: Context, node: Node): Value {
  return context.using({ outside: true }, () => evaluate(context, node));
}

export function evaluateGuard(context: Context, node: Node): Guard {
  return asTruth(context, evaluate(context, node), node);
}

function compute(context: Context, node: Node): Value {
  if (isPlace(context, node)) return load(context, locate(context, node), node);
  const operand = (field: string): Value => evaluate(context, required(node, field));
  const operator = operatorOf(node) ?? '';
  switch (node.type) {
    case 'identifier':
    case 'number_literal':
      return literal(context, node);
    case 'true':
    case 'false':
      return truth(node.type === 'true' ? ALWAYS : NEVER);
    case 'null':
      return numeric(0);
    case 'string_literal':
    case 'concatenated_string':
      return unknown('a string is not an array of the kernel', 'declare an array');
    case 'parenthesized_expression':
      return evaluate(context, node.children[0]);
    case 'comma_expression':
      evaluateStatement(context, required(node, 'left'));
      return evaluateStatement(context, required(node, 'right'));
    case 'initializer_list':
    case 'initializer_pair': {
      const items = node.children.filter((child) => child.field !== 'designator');
      const values = items.map((item) => evaluate(context, item));
      const isFlat = items.every((item) => !item.type.startsWith('initializer'));
      return { ...unknown('it is set by an initialiser list'), members: isFlat ? values : undefined };
    }
    case 'compound_literal_expression':
      return operand('value');
    case 'cast_expression':
      return convert(context, operand('value'), describedType(context, required(node, 'type')), node);
    case 'sizeof_expression':
      return sizeOf(context, node);
    case 'pointer_expression': {
      const target = locate(context, required(node, 'argument'));
      const loose = target.kind === 'element' && target.subscripts.length > 1 && !!target.extents.at(-1);
      return { kind: 'pointer', target: loose ? { ...target, loose } : target };
    }
    case 'unary_expression':
      if (operator === '!') return negate(evaluateGuard(context, required(node, 'argument')));
      if (operator === '~') return operate(context, numeric(-1), '-', operand('argument'), node);
      return operate(context, numeric(0), operator, operand('argument'), node);
    case 'binary_expression':
      if (operator === '&&' || operator === '||')
        return context.visit(node, 2, () => shortCircuit(context, node, operator));
      return operate(context, operand('left'), operator, operand('right'), node);
    case 'conditional_expression':
      return context.visit(node, 3, () => conditional(context, node));
    case 'update_expression': {
      const target = required(node, 'argument');
      const place = locate(context, target);
      const before = load(context, place, unparenthesized(target));
      const after = store(
        context,
        place,
        operate(context, before, operator[0], numeric(1), node),
        unparenthesized(target),
      );
      return target.first === node.first ? before : after;
    }
    case 'assignment_expression':
      return assignment(context, node, operator.slice(0, -1));
    case 'call_expression':
      return context.visit(node, 2, () => call(context, node));
    default:
      throw unsupported(node);
  }
}

function literal(context: Context, node: Node): Value {
  const { kind, text } = node.token;
  const integer = integerOf(node.token);
  if (integer === undefined) {
    const value = Number(text.replace(/[fl]$/i, ''));
    return Number.isSafeInteger(value) && /[.e]/i.test(text)
      ? numeric(value, DOUBLE)
      : notAnInteger(context, node);
  }
  if (integer > Number.MAX_SAFE_INTEGER)
    return unknown(`${text} is not below 2^53`, 'use a smaller constant');
  const suffix = kind === 'number' ? text : '';
  const bits = /l/i.test(suffix) || integer >= 2 ** 32 ? 64 : 32;
  const unsigned = /u/i.test(suffix) || (bits === 32 && integer >= 2 ** 31 && text[0] === '0');
  return numeric(Number(integer), { ...INT, bits, unsigned });
}

/** A binary operator on any two values. */
export function operate(context: Context, a: Value, operator: string, b: Value, node: Node): Value {
  if (a.kind === 'pointer' && b.kind !== 'pointer' && (operator === '+' || operator === '-')) {
    const moved = advance(context, a, operate(context, numeric(0), operator, b, node), node);
    if (moved.kind === 'unknown') return { ...moved, pointer: true };
    if (moved.target.kind === 'variable') return moved;
    const { target } = moved;
    return {
      ...moved,
      target: { ...target, loose: target.subscripts.length > 1 && !!target.extents.at(-1) },
    };
  }
  if (b.kind === 'pointer' && a.kind !== 'pointer' && operator === '+')
    return operate(context, b, operator, a, node);
  if (a.kind === 'unknown') return { ...a, members: undefined, external: a.external && b.kind === 'number' };
  if (b.kind === 'unknown') return { ...b, members: undefined, external: b.external && a.kind === 'number' };
  if (a.kind === 'pointer' || b.kind === 'pointer') {
    const isNull = [a, b].some((side) => side.kind === 'number' && side.value.length === 0);
    if (isNull && (operator === '==' || operator === '!=')) return truth(operator === '!=' ? ALWAYS : NEVER);
    return unknown(`${context.unit.quote(node)} computes with addresses`, 'use an integer index');
  }
  if (a.kind === 'truth' && b.kind === 'truth' && (operator === '&' || operator === '|')) {
    return truth(combine(operator === '&' ? 'and' : 'or', [a.condition, b.condition]));
  }
  try {
    return calculate(context, asNumeric(a), operator, asNumeric(b), node);
  } catch (error) {
    // A hash or a random-number generator may overflow, and decide no access.
    if (error instanceof InputError && !error.span) return unknown(error.message, error.hint);
    throw error;
  }
}

/** Reads come in the order of the text, with the target first for `op=`; the write comes last. */
function assignment(context: Context, node: Node, operator: string): Value {
  const [left, right] = [unparenthesized(required(node, 'left')), required(node, 'right')];
  const place = locate(context, left);
  const before = operator ? load(context, place, left) : undefined;
  const value = evaluate(context, right);
  return store(
    context,
    place,
    before ? context.bounded(operate(context, before, operator, value, node), node) : value,
    left,
  );
}

/** The right operand's accesses happen only if the left one lets it run. */
function shortCircuit(context: Context, node: Node, operator: '&&' | '||'): Value {
  const left = evaluateGuard(context, required(node, 'left'));
  const proceeds = operator === '&&' ? left : negate(left);
  const readRight = (): Guard => evaluateGuard(context, required(node, 'right'));
  if (decided(proceeds) !== undefined) return decided(proceeds) ? readRight() : left;
  const arm = context.using({ seen: new Set(context.seen) }, () => readArm(context, proceeds, readRight));
  const hint = `write ${operator[0]} for ${operator}, so that both sides are always evaluated`;
  joinArms(context, proceeds, arm, undefined, required(node, 'left'), hint);
  const right = arm.result;
  if (left.kind === 'unknown' || right.kind === 'unknown')
    return { ...(left.kind === 'unknown' ? left : right), external: false } as Value;
  return truth(combine(operator === '&&' ? 'and' : 'or', [left.condition, right.condition]));
}

/** The reads of both arms count, whichever is chosen. */
function conditional(context: Context, node: Node): Value {
  const test = required(node, 'condition');
  const guard = evaluateGuard(context, test);
  const yes = readArm(context, guard, () => evaluate(context, required(node, 'consequence')));
  const no = readArm(context, negate(guard), () => evaluate(context, required(node, 'alternative')));
  const body = [...yes.body, ...no.body];
  if (!onlyReads(body)) {
    throw new InputError(
      'an arm of this ?: writes to an array or runs a loop',
      'write it as an if',
      node.span,
    );
  }
  for (const statement of body) context.output.push(statement);
  joinVariables(context, guard, yes, no, test);
  const value = merge(context, guard, yes.result, no.result, node);
  const pointer = [yes, no].some(({ result }) => result.kind === 'pointer');
  return value.kind === 'unknown' && pointer ? { ...value, pointer } : value;
}

function onlyReads(body: readonly Statement[]): boolean {
  return body.every((s) =>
    s.kind === 'branch' ? onlyReads([...s.ifTrue, ...s.ifFalse]) : s.kind === 'access' && !s.write,
  );
}

/** Its operand is not evaluated. */
function sizeOf(context: Context, node: Node): Value {
  const descriptor = optional(node, 'type');
  const operand = unparenthesized(descriptor ?? required(node, 'value'));
  const name = operand.first === operand.last ? operand.token.text : '';
  const bytesOf = (type: Type): Offset | undefined => {
    if (type.kind === 'undeclared' || type.kind === 'opaque') return undefined;
    if (type.kind !== 'array') return lift(constant(layoutOf(context, type, node.span, undefined).bytes));
    const element = bytesOf(type.of);
    return type.extent && element && times(type.extent, element);
  };
  const typeOf = (): Type | undefined => {
    const named = context.names.variable(name)?.type ?? context.names.type(name);
    if (named || descriptor) return named ?? describedType(context, operand);
    const quietly = (): Type => context.using({ outside: true }, () => locate(context, operand).type);
    return isPlace(context, operand) ? readArm(context, truth(ALWAYS), quietly).result : undefined;
  };
  const type = typeOf();
  const bytes = type && bytesOf(type);
  return bytes
    ? numeric(bytes, SIZE_T)
    : unknown(`${context.unit.quote(node)} is not known`, 'write the number');
}
