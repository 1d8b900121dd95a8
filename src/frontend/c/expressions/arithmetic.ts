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
} from '../../../program/expression.js';
import {
  affine,
  constantOf,
  divide,
  minus,
  type Offset,
  plus,
  scaled,
  sizesIn,
  sizesOf,
  usesIndex,
  wholePart,
} from '../../flat/offset.js';
import type { Context } from '../context.js';
import { fold } from '../text/folding.js';
import type { Node } from '../text/syntax.js';
import {
  elementOf,
  INT,
  type IntegerType,
  type Numeric,
  numeric,
  type Truth,
  type Unknown,
  unknown,
  type Value,
} from '../values.js';
import { choose } from './choices.js';
import { hasCases, multiply } from './products.js';

export const ALWAYS: Condition = and([]);
export const NEVER: Condition = or([]);
const COMPARISONS = ['<', '<=', '>', '>=', '==', '!='];

export function truth(condition: Condition): Truth {
  return { kind: 'truth', condition };
}

/** A flat `and` or `or`, without the operands that cannot matter. */
export function combine(kind: 'and' | 'or', conditions: readonly Condition[]): Condition {
  const known = truthOf({ kind, operands: conditions });
  if (known !== undefined) return known ? ALWAYS : NEVER;
  const operands = conditions.flatMap((c) =>
    truthOf(c) !== undefined ? [] : c.kind === kind ? c.operands : c,
  );
  return kind === 'and' ? and(operands) : or(operands);
}

/** A flat minimum or maximum, without operands that differ from a better one by a constant. */
export function flatExtremum(kind: 'min' | 'max', operands: readonly Expression[]): Expression {
  const kept: Expression[] = [];
  const flatten = (operand: Expression): readonly Expression[] => {
    const nested = operand.terms.find(({ factor, coefficient }) => factor.kind === kind && coefficient === 1);
    if (!nested || operand.terms.length > 1 || !('operands' in nested.factor)) return [operand];
    return nested.factor.operands.map((inner) => add(inner, constant(operand.constant)));
  };
  for (const operand of operands.flatMap(flatten)) {
    const at = kept.findIndex((other) => isConstant(subtract(other, operand)));
    if (at < 0) kept.push(operand);
    else if (operand.constant < kept[at].constant === (kind === 'min')) kept[at] = operand;
  }
  return extremum(kind, kept);
}

/** `-floor(x / d)` as `ceil(-x / d)`, so that the two arms of a floor-division macro can be compared. */
function positiveFloor(expression: Expression): Expression {
  const [term] = expression.terms;
  if (expression.terms.length !== 1 || term.coefficient !== -1 || term.factor.kind !== 'floor')
    return expression;
  return add(ceilDivide(scale(term.factor.dividend, -1), term.factor.divisor), constant(expression.constant));
}

/** `condition ? a : b`, as a minimum, maximum or floor where it is one. */
export function chooseExpression(condition: Condition, a: Expression, b: Expression): Expression {
  if (same(positiveFloor(a), positiveFloor(b))) return positiveFloor(a);
  if (condition.kind === 'nonNegative' && !isConstant(condition.value)) {
    for (const [kind, gap] of [['max', subtract(a, b)] as const, ['min', subtract(b, a)] as const]) {
      const slack = subtract(gap, condition.value);
      if (isConstant(slack) && (slack.constant === 0 || slack.constant === 1))
        return flatExtremum(kind, [a, b]);
    }
  }
  return select(condition, a, b);
}

export function asNumeric(value: Numeric | Truth): Numeric {
  return value.kind === 'number' ? value : numeric(select(value.condition, constant(1), constant(0)));
}

/** The value as the test of an `if`. */
export function asTruth(context: Context, value: Value, node: Node): Truth | Unknown {
  if (value.kind === 'unknown' && value.cases) {
    const [ifTrue, ifFalse] = [value.cases.ifTrue, value.cases.ifFalse].map((own) =>
      asTruth(context, own, node),
    );
    return choose(context, value.cases.condition, ifTrue, ifFalse, node) as Truth | Unknown;
  }
  if (value.kind === 'pointer') {
    const storage = elementOf(value)?.storage;
    if (storage?.nullable && !context.outside)
      context.notes.add(`${storage.name} is taken not to be null; if it is, give --size ${storage.name}=0`);
    return truth(ALWAYS);
  }
  return value.kind === 'number' ? comparison(context, value, '!=', numeric(0), node, false) : value;
}

/** The value as an affine integer, or else why it is none. */
export function asExpression(context: Context, value: Value, node: Node): Expression | Unknown {
  if (value.kind === 'unknown') return value;
  if (value.kind === 'pointer' || asNumeric(value).denominator !== 1) return notAnInteger(context, node);
  return context.affineOrUnknown(asNumeric(value).value, node);
}

export function notAnInteger(context: Context, node: Node): Unknown {
  return unknown(`${context.unit.quote(node)} is not an integer`);
}

/** C's usual arithmetic conversions. */
export function commonType(a: Numeric['type'], b: Numeric['type']): Numeric['type'] {
  if (a.kind === 'real' || b.kind === 'real') return a.kind === 'real' ? a : b;
  const wider = a.bits > b.bits || (a.bits === b.bits && a.unsigned) ? a : b;
  return wider.bits < INT.bits ? INT : wider;
}

/**
 * Whether an unsigned value stays clear of wrapping round. One such as `n - 2`, which wraps only
 * at sizes that the code was never meant for, is assumed to, with a note.
 */
export function neverWraps(context: Context, value: Expression): boolean {
  if (context.probing || context.facts.nonNegative(value)) return true;
  if (usesIndex(value) || context.facts.nonNegative(subtract(constant(-1), value))) return false;
  const names = context.symbols.namesOf(sizesOf(value));
  context.notes.add(`unsigned arithmetic on ${names} is assumed not to wrap round below zero`);
  return true;
}

export function wrapped(context: Context, node: Node): Unknown {
  return unknown(
    `${context.unit.quote(node)} is unsigned, and may wrap round below zero`,
    'use a signed type',
  );
}

function comparison(
  context: Context,
  a: Numeric,
  operator: Comparison,
  b: Numeric,
  node: Node,
  wraps: boolean,
): Truth | Unknown {
  const difference = minus(scaled(a.value, b.denominator), scaled(b.value, a.denominator));
  const gap = context.affineOrUnknown(difference, node);
  if ('kind' in gap) {
    if (operator === '==') return gap;
    const slack = plus(
      scaled(difference, operator[0] === '>' ? 1 : -1),
      numeric(Number(/[<>]=/.test(operator))).value,
    );
    return { ...gap, slack: { value: slack, eitherSign: operator === '!=' } };
  }
  const signed = compare(gap, operator, constant(0));
  const [x, y] = [affine(a.value), affine(b.value)];
  if (!wraps || context.probing || operator === '==' || operator === '!=') return truth(signed);
  if (!x || !y) return wrapped(context, node);
  if (context.unsignedOperands) {
    context.unsignedOperands.push(x, y);
    return truth(signed);
  }
  // A negative number wraps to above every other, which reverses the order if the signs differ.
  const [p, q] = [x, y].map((side) =>
    context.facts.nonNegative(side) ? ALWAYS : compare(side, '>=', constant(0)),
  );
  const reversed = operator[0] === '<' ? [p, not(q)] : [not(p), q];
  const kept = combine('or', reversed);
  return truth(combine('or', [combine('and', reversed), combine('and', [kept, signed])]));
}

/** C's `dividend / divisor`, for a positive divisor. */
export function quotient(context: Context, dividend: Expression, divisor: number): Expression {
  const whole = wholePart(dividend, divisor);
  if (same(scale(whole, divisor), dividend)) return whole;
  if (context.facts.nonNegative(dividend)) return floorDivide(dividend, divisor);
  if (context.facts.nonNegative(scale(dividend, -1))) return ceilDivide(dividend, divisor);
  return truncateDivide(dividend, divisor);
}

/** `x % n` for a size `n`, where `x` goes round at most twice, as in a periodic stencil. */
function periodic(context: Context, x: Expression, n: Expression): Expression | undefined {
  const turns = [1, 2, 3].find((k) => context.facts.within(x, scale(n, k)));
  if (turns === undefined) return undefined;
  let result = subtract(x, scale(n, turns - 1));
  for (let k = turns - 1; k > 0; k--) {
    if (context.facts.prove(compare(x, '>=', scale(n, k)))) break;
    result = select(compare(x, '<', scale(n, k)), subtract(x, scale(n, k - 1)), result);
  }
  return result;
}

/** `x / n` or `x % n` for a size `n`, where `x` is seen to be `q*n + r` or to be periodic. */
function bySize(
  context: Context,
  x: Offset,
  operator: string,
  n: Expression,
): Offset | Expression | undefined {
  if (!x.some((part) => usesIndex(part.factor))) return undefined;
  const division = divide(x, n);
  if (
    division?.quotient.every(({ factor }) => context.facts.nonNegative(factor)) &&
    context.facts.within(division.remainder, n)
  ) {
    return operator === '/' ? division.quotient : division.remainder;
  }
  const plain = affine(x);
  return plain && operator === '%' ? periodic(context, plain, n) : undefined;
}

/** An operator other than `+`, `-`, `*` and the comparisons, on integers. */
function discrete(
  context: Context,
  a: Numeric,
  operator: string,
  b: Numeric,
  type: IntegerType,
  node: Node,
): Value {
  const blamed = sizesIn(b.value);
  const failure = (): Unknown => {
    if (/[/%]/.test(operator) && b.value.length === 0)
      return unknown(`${context.unit.quote(node)} divides by zero`, 'give sizes at which it does not');
    const cause = /[/%]/.test(operator) ? 'does not divide by a constant' : 'is not affine';
    const isSymbolic = !b.value.some((part) => usesIndex(part.factor));
    return unknown(`${context.unit.quote(node)} ${cause}`, undefined, isSymbolic ? blamed : []);
  };
  const [k, left] = [constantOf(b.value), constantOf(a.value)];
  if (operator === '&' && k === undefined && left !== undefined)
    return discrete(context, b, operator, a, type, node);
  if (operator === '<<' && k !== undefined && k >= 0 && k < 53) return numeric(scaled(a.value, 2 ** k), type);
  // `x ^ 1` turns the lowest bit over, and `x | 1` sets it.
  const own = affine(a.value);
  if (k === 1 && left === undefined && own && (operator === '^' || operator === '|'))
    return numeric(add(subtract(own, scale(modulo(own, 2), operator === '^' ? 2 : 1)), constant(1)), type);
  if (k === undefined) {
    const n = affine(b.value);
    const value = n && !usesIndex(n) && /[/%]/.test(operator) && bySize(context, a.value, operator, n);
    return value ? numeric(value, type) : failure();
  }
  const x = context.affineOrUnknown(a.value, node);
  if ('kind' in x) return x;
  const isPowerOfTwo = (n: number): boolean => n > 0 && n === 2 ** Math.round(Math.log2(n));
  if (operator === '&' && isPowerOfTwo(k + 1)) return numeric(modulo(x, k + 1), type);
  if (operator === '&' && isPowerOfTwo(-k)) return numeric(subtract(x, modulo(x, -k)), type);
  if (type.unsigned && operator === '%' && isPowerOfTwo(k)) return numeric(modulo(x, k), type);
  if (type.unsigned && /[/%>]/.test(operator) && (k < 0 || !neverWraps(context, x)))
    return wrapped(context, node);
  if (left !== undefined) {
    const value = fold(BigInt(left), operator, BigInt(k));
    return value === undefined ? failure() : numeric(Number(value), type);
  }
  if (operator === '>>' && k >= 0 && k < 53) return numeric(floorDivide(x, 2 ** k), type);
  if (k === 0 || (operator !== '/' && operator !== '%')) return failure();
  const q = quotient(context, x, Math.abs(k));
  return numeric(operator === '/' ? scale(q, Math.sign(k)) : subtract(x, scale(q, Math.abs(k))), type);
}

/** A binary operator other than `&&` and `||`, on numbers. */
export function calculate(context: Context, a: Numeric, operator: string, b: Numeric, node: Node): Value {
  const type = commonType(a.type, b.type);
  if (![a, b].every((side) => survives(context, side, type))) return wrapped(context, node);
  if (COMPARISONS.includes(operator))
    return comparison(context, a, operator as Comparison, b, node, isUnsigned(type));
  if (a.denominator !== 1 || b.denominator !== 1) return notAnInteger(context, node);
  if (operator === '+') return numeric(plus(a.value, b.value), type);
  if (operator === '-') return numeric(minus(a.value, b.value), type);
  if (operator === '*') {
    const product = multiply(context, a.value, b.value);
    if (product) return numeric(product, type);
    const blamed = [a, b].filter(
      ({ value }) => hasCases(value) || !value.some((part) => usesIndex(part.factor)),
    );
    const cause = `${context.unit.quote(node)} multiplies two variables`;
    return unknown(
      cause,
      undefined,
      blamed.flatMap((side) => sizesIn(side.value)),
    );
  }
  if (type.kind === 'integer') {
    const shifted = /<<|>>/.test(operator) ? (commonType(a.type, INT) as IntegerType) : type;
    return discrete(context, a, operator, b, shifted, node);
  }
  const denominator = operator === '/' ? constantOf(b.value) : undefined;
  if (denominator && denominator > 0) return { ...a, type, denominator };
  return { ...notAnInteger(context, node), blamed: sizesIn(b.value) };
}

function isUnsigned(type: Numeric['type']): boolean {
  return type.kind === 'integer' && type.unsigned;
}

/** Whether a value means the same in another type. An unsigned one that has wrapped does not in a wider. */
export function survives(context: Context, { value, type: from }: Numeric, to: Numeric['type']): boolean {
  if (context.probing || from.kind === 'real' || !from.unsigned || from.bits < INT.bits) return true;
  if (to.kind === 'integer' && to.bits <= from.bits) return true;
  const expression = affine(value);
  // In the test of a loop, the check waits until the range of the index is known.
  if (expression && context.unsignedOperands) return context.unsignedOperands.push(expression) > 0;
  return expression
    ? neverWraps(context, expression)
    : value.every(({ factor }) => context.facts.nonNegative(factor));
}

/** A number converted to another arithmetic type. Overflow of `short` and wider types is not modelled. */
export function convertNumber(context: Context, from: Numeric, type: Numeric['type'], node: Node): Value {
  if (!survives(context, from, type)) return wrapped(context, node);
  if (type.kind === 'real') return { ...from, type };
  if (type.bits === 1) return asTruth(context, from, node);
  if (from.denominator === 1 && (type.bits >= INT.bits || context.probing)) return numeric(from.value, type);
  const numerator = context.affineOrUnknown(from.value, node);
  if ('kind' in numerator) return numerator;
  const value = quotient(context, numerator, from.denominator);
  const offset = type.unsigned ? 0 : 2 ** (type.bits - 1);
  const fits =
    type.bits >= INT.bits ||
    (type.bits === 16 && !isConstant(value)
      ? !type.unsigned || neverWraps(context, value)
      : context.facts.within(add(value, constant(offset)), constant(2 ** type.bits)));
  if (fits) return numeric(value, type);
  if (type.unsigned && type.bits === 8) return numeric(modulo(value, 256), type);
  return unknown(`${context.unit.quote(node)} may not fit in ${type.bits} bits`, 'use int');
}
