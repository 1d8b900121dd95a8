import {
  add,
  and,
  type Comparison,
  type Condition,
  ceilDivide,
  compare,
  constant,
  type Expression,
  extremum,
  floorDivide,
  isConstant,
  modulo,
  not,
  or,
  same,
  scale,
  select,
  subtract,
  truncateDivide,
  truthOf,
} from '../../program/expression.js';
import type { Interval } from '../../program/interval.js';
import type { Span } from '../../program/source.js';
import { lift, minus, type Offset, plus, sizesIn, times, usesIndex } from '../flat/offset.js';
import type { Operator } from './operation.js';
import {
  blameFor,
  constantOf,
  type Integer,
  integer,
  isMemref,
  obstacleAmong,
  offsetOf,
  ofOffset,
  opaque,
  truth,
  type Value,
} from './values.js';

/** The values that an expression can take where it stands. */
export type Bounds = (expression: Expression) => Interval;

/** `-1 - x`, which is not negative precisely when `x` is. */
function complement(x: Expression): Expression {
  return subtract(constant(-1), x);
}

/** The `x` of `select(x < 0, -1 - x, x)`, the first step of a floor division under --lower-affine. */
function reflected({ constant: offset, terms }: Expression): Expression | undefined {
  if (offset !== 0 || terms.length !== 1 || terms[0].coefficient !== 1) return undefined;
  const { factor } = terms[0];
  if (factor.kind !== 'select' || factor.condition.kind !== 'nonNegative') return undefined;
  const { value } = factor.condition;
  return same(factor.ifTrue, value) && same(factor.ifFalse, complement(value)) ? factor.ifFalse : undefined;
}

/** A select of integers; the idioms into which MLIR expands min, max, mod, floordiv and ceildiv fold back. */
function selectInteger(condition: Condition, { expression: a }: Integer, ifFalse: Integer): Expression {
  const { expression: b, remainderOf } = ifFalse;
  if (condition.kind !== 'nonNegative') return select(condition, a, b);
  const negative = complement(condition.value);
  if (remainderOf && same(negative, b) && same(a, add(b, constant(remainderOf.divisor)))) {
    return modulo(remainderOf.dividend, remainderOf.divisor);
  }
  const quotient = b.terms.length === 1 && b.terms[0].coefficient === 1 ? b.terms[0].factor : undefined;
  if (quotient?.kind === 'floor' && same(add(a, b), constant(2 * b.constant - 1))) {
    const x = reflected(quotient.dividend);
    if (x && same(x, negative)) return add(floorDivide(x, quotient.divisor), constant(b.constant));
  }
  for (const [kind, gap] of [
    ['max', subtract(a, b)],
    ['min', subtract(b, a)],
  ] as const) {
    if (same(gap, condition.value) || same(gap, add(condition.value, constant(1))))
      return extremum(kind, [a, b]);
  }
  return select(condition, a, b);
}

/** The value of `select`, or of the result of an `if`. */
export function choose(condition: Value, ifTrue: Value, ifFalse: Value, span: Span): Value {
  if (ifTrue === ifFalse) return ifTrue;
  if (condition.kind !== 'truth') return obstacleAmong([condition]) ?? opaque('an ill-typed op', span);
  const test = condition.condition;
  const decided = truthOf(test);
  if (decided !== undefined) return decided ? ifTrue : ifFalse;
  if (ifTrue.kind === 'integer' && ifFalse.kind === 'integer')
    return integer(selectInteger(test, ifTrue, ifFalse));
  if (ifTrue.kind === 'truth' && ifFalse.kind === 'truth')
    return truth(either(test, ifTrue.condition, ifFalse.condition));
  if (isMemref(ifTrue) && isMemref(ifFalse)) return { kind: 'choice', condition: test, ifTrue, ifFalse };
  return obstacleAmong([ifTrue, ifFalse]) ?? opaque('a choice between masks', span);
}

/** A conjunction or disjunction, without the operands that do not affect it. */
function connect(kind: 'and' | 'or', operands: readonly Condition[]): Condition {
  const decisive = operands.find((operand) => truthOf(operand) === (kind === 'or'));
  return (
    decisive ?? (kind === 'and' ? and : or)(operands.filter((operand) => truthOf(operand) === undefined))
  );
}

function either(test: Condition, ifTrue: Condition, ifFalse: Condition): Condition {
  if (truthOf(ifTrue)) return connect('or', [test, ifFalse]);
  return connect('or', [connect('and', [test, ifTrue]), connect('and', [not(test), ifFalse])]);
}

function onTruths(operator: Operator, conditions: readonly Condition[]): Value | undefined {
  const [a, b] = conditions;
  switch (operator) {
    case 'and':
    case 'or':
      return truth(connect(operator, conditions));
    case 'xor':
    case '!=':
      return truth(either(b, not(a), a));
    case '==':
      return truth(either(b, a, not(a)));
    case 'signed':
    case 'unsigned':
      return integer(select(a, constant(operator === 'signed' ? -1 : 1), constant(0)));
    default:
      return undefined;
  }
}

function compared(a: Expression, comparison: Comparison, b: Expression, bounds: Bounds): Condition {
  const condition = compare(a, comparison, b);
  // A lowered division tests the sign of its dividend, which the loops around it often settle.
  if (comparison !== '<' || !same(b, constant(0))) return condition;
  return bounds(a)[0] >= 0 ? or([]) : condition;
}

function multiplied(a: Offset, b: Offset, span: Span): Value {
  const product = times(a, b);
  if (product) return ofOffset(product, span);
  const invariant = [b, a].find((side) => !side.some(({ factor }) => usesIndex(factor)));
  const blame = invariant && { sizes: sizesIn(invariant), reason: 'it multiplies another variable' };
  return opaque('a product of two variables', span, blame);
}

/** The few ops that can be followed on products of sizes. */
function onOffsets(operator: Operator, [a, b]: readonly Offset[], span: Span): Value | undefined {
  if (operator === '*') return multiplied(a, b, span);
  if (operator === '+') return ofOffset(plus(a, b), span);
  if (operator === '-') return ofOffset(minus(a, b), span);
  return operator === 'signed' ? ofOffset(a, span) : undefined;
}

function divided(operator: Operator, a: Expression, b: Expression, bounds: Bounds, span: Span): Value {
  if (!isConstant(b))
    return opaque('a division by a value that is not constant', span, blameFor(b, 'it is a divisor'));
  const divisor = Math.abs(b.constant);
  if (divisor === 0 || (operator === 'mod' && b.constant < 0))
    return opaque(`a division by ${b.constant}`, span);
  const dividend = operator === 'remainder' ? a : scale(a, Math.sign(b.constant));
  if (operator === 'floordiv') return integer(floorDivide(dividend, divisor));
  if (operator === 'ceildiv') return integer(ceilDivide(dividend, divisor));
  if (operator === 'mod') return integer(modulo(dividend, divisor));
  const natural = bounds(dividend)[0] >= 0 || reflected(dividend);
  const quotient = (natural ? floorDivide : truncateDivide)(dividend, divisor);
  if (operator === 'quotient') return integer(quotient);
  return { ...integer(subtract(dividend, scale(quotient, divisor))), remainderOf: { dividend, divisor } };
}

function onIntegers(operator: Operator, operands: readonly Expression[], bounds: Bounds, span: Span): Value {
  const [a, b] = operands;
  switch (operator) {
    case '+':
      return integer(add(a, b));
    case '-':
      return integer(subtract(a, b));
    case '*':
      if (isConstant(a)) return integer(scale(b, a.constant));
      return isConstant(b) ? integer(scale(a, b.constant)) : multiplied(lift(a), lift(b), span);
    case 'floordiv':
    case 'ceildiv':
    case 'mod':
    case 'quotient':
    case 'remainder':
      return divided(operator, a, b, bounds, span);
    case 'shiftLeft':
    case 'shiftRight':
      if (!isConstant(b) || b.constant < 0 || b.constant > 52)
        return opaque('a shift by a variable or too far', span, blameFor(b, 'it is the length of a shift'));
      return integer((operator === 'shiftLeft' ? scale : floorDivide)(a, 2 ** b.constant));
    case 'min':
    case 'max':
      return integer(extremum(operator, operands));
    case 'signed':
      return integer(a);
    case 'unsigned':
      return bounds(a)[0] >= 0 ? integer(a) : opaque('an unsigned op on a value that may be negative', span);
    case 'and':
    case 'or':
    case 'xor':
    case 'select': {
      const [masked, mask] = isConstant(a) ? [b, a] : [a, b];
      const modulus = mask.constant + 1;
      const masksLowBits = operator === 'and' && isConstant(mask) && /^10*$/.test(modulus.toString(2));
      return masksLowBits
        ? integer(modulo(masked, modulus))
        : opaque('a bitwise op', span, operator === 'and' ? blameFor(mask, 'it masks bits') : undefined);
    }
    default:
      return truth(compared(a, operator, b, bounds));
  }
}

export function operate(operator: Operator, operands: readonly Value[], bounds: Bounds, span: Span): Value {
  if (operator === 'select') return choose(operands[0], operands[1], operands[2], span);
  if (operator === '*' && operands.some((operand) => constantOf(operand) === 0)) return integer(0);
  let result: Value | undefined;
  if (operands.every((operand) => operand.kind === 'truth')) {
    result = onTruths(
      operator,
      operands.map((operand) => operand.condition),
    );
  } else if (operands.every((operand) => operand.kind === 'integer')) {
    result = onIntegers(
      operator,
      operands.map((operand) => operand.expression),
      bounds,
      span,
    );
  } else {
    const offsets = operands.map(offsetOf);
    if (offsets.every((offset) => offset !== undefined)) result = onOffsets(operator, offsets, span);
  }
  return result ?? obstacleAmong(operands) ?? opaque('an ill-typed op', span);
}
