import { InputError } from './diagnostics.js';

/**
 * A piecewise quasi-affine integer expression: `constant + Σ coefficient * factor`.
 * Build them with the functions below, which fold constants and collect like terms.
 */
export interface Expression {
  readonly constant: number;
  readonly terms: readonly ExpressionTerm[];
}

export interface ExpressionTerm {
  readonly coefficient: number;
  readonly factor: Factor;
}

export type Factor =
  | { readonly kind: 'size'; readonly name: string }
  /** The index of an enclosing loop; the outermost has depth 0. */
  | { readonly kind: 'index'; readonly depth: number }
  | { readonly kind: 'floor'; readonly dividend: Expression; readonly divisor: number }
  | { readonly kind: 'min' | 'max'; readonly operands: readonly Expression[] }
  | {
      readonly kind: 'select';
      readonly condition: Condition;
      readonly ifTrue: Expression;
      readonly ifFalse: Expression;
    };

/** An empty `and` is true and an empty `or` false. */
export type Condition =
  | { readonly kind: 'nonNegative'; readonly value: Expression }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Condition[] };

export type Comparison = '<' | '<=' | '>' | '>=' | '==' | '!=';

/** Throws an error without a span; a reader adds the place. */
function checked(value: number): number {
  if (Number.isSafeInteger(value)) return value + 0;
  throw new InputError(
    'a constant or coefficient is not an integer below 2^53',
    'make the large constant a size, and give its value with --size',
  );
}

function ofFactor(factor: Factor): Expression {
  return { constant: 0, terms: [{ coefficient: 1, factor }] };
}

export function constant(value: number): Expression {
  return { constant: checked(value), terms: [] };
}

export function size(name: string): Expression {
  return ofFactor({ kind: 'size', name });
}

export function index(depth: number): Expression {
  return ofFactor({ kind: 'index', depth });
}

export function isConstant(expression: Expression): boolean {
  return expression.terms.length === 0;
}

function sameFactor(a: Factor, b: Factor): boolean {
  if (a === b) return true;
  if (a.kind === 'size') return b.kind === 'size' && a.name === b.name;
  if (a.kind === 'index') return b.kind === 'index' && a.depth === b.depth;
  if (a.kind === 'floor')
    return b.kind === 'floor' && a.divisor === b.divisor && same(a.dividend, b.dividend);
  return a.kind === b.kind && JSON.stringify(a) === JSON.stringify(b);
}

/** Whether two expressions are written alike, up to the order of terms. */
export function same(a: Expression, b: Expression): boolean {
  return a.constant === b.constant && a.terms.length === b.terms.length && isConstant(subtract(a, b));
}

export function add(a: Expression, b: Expression): Expression {
  const terms = [...a.terms];
  for (const term of b.terms) {
    const at = terms.findIndex((other) => sameFactor(other.factor, term.factor));
    if (at < 0) terms.push(term);
    else terms[at] = { coefficient: checked(terms[at].coefficient + term.coefficient), factor: term.factor };
  }
  return {
    constant: checked(a.constant + b.constant),
    terms: terms.filter((term) => term.coefficient !== 0),
  };
}

export function scale(a: Expression, by: number): Expression {
  if (by === 0) return constant(0);
  return {
    constant: checked(a.constant * by),
    terms: a.terms.map(({ coefficient, factor }) => ({ coefficient: checked(coefficient * by), factor })),
  };
}

export function subtract(a: Expression, b: Expression): Expression {
  return add(a, scale(b, -1));
}

/** `divisor` must be positive, here and in the three divisions below. */
export function floorDivide(dividend: Expression, divisor: number): Expression {
  if (divisor === 1) return dividend;
  if (isConstant(dividend)) return constant(Math.floor(dividend.constant / divisor));
  return ofFactor({ kind: 'floor', dividend, divisor });
}

export function ceilDivide(dividend: Expression, divisor: number): Expression {
  return floorDivide(add(dividend, constant(divisor - 1)), divisor);
}

/** The remainder in `[0, divisor)`. */
export function modulo(dividend: Expression, divisor: number): Expression {
  return subtract(dividend, scale(floorDivide(dividend, divisor), divisor));
}

/** Division that rounds towards zero, as in C. */
export function truncateDivide(dividend: Expression, divisor: number): Expression {
  const sign = compare(dividend, '>=', constant(0));
  return select(sign, floorDivide(dividend, divisor), ceilDivide(dividend, divisor));
}

export function extremum(kind: 'min' | 'max', operands: readonly Expression[]): Expression {
  if (operands.length === 1) return operands[0];
  if (operands.every(isConstant)) return constant(Math[kind](...operands.map((operand) => operand.constant)));
  return ofFactor({ kind, operands });
}

export function select(condition: Condition, ifTrue: Expression, ifFalse: Expression): Expression {
  const truth = truthOf(condition);
  if (truth !== undefined) return truth ? ifTrue : ifFalse;
  return same(ifTrue, ifFalse) ? ifTrue : ofFactor({ kind: 'select', condition, ifTrue, ifFalse });
}

export function and(operands: readonly Condition[]): Condition {
  return operands.length === 1 ? operands[0] : { kind: 'and', operands };
}

export function or(operands: readonly Condition[]): Condition {
  return operands.length === 1 ? operands[0] : { kind: 'or', operands };
}

export function not(condition: Condition): Condition {
  if (condition.kind === 'nonNegative') return compare(condition.value, '<', constant(0));
  return { kind: condition.kind === 'and' ? 'or' : 'and', operands: condition.operands.map(not) };
}

export function compare(a: Expression, comparison: Comparison, b: Expression): Condition {
  switch (comparison) {
    case '>=':
      return { kind: 'nonNegative', value: subtract(a, b) };
    case '>':
      return compare(a, '>=', add(b, constant(1)));
    case '<=':
      return compare(b, '>=', a);
    case '<':
      return compare(b, '>', a);
    case '==':
      return and([compare(a, '>=', b), compare(a, '<=', b)]);
    case '!=':
      return or([compare(a, '<', b), compare(a, '>', b)]);
  }
}

/** The condition's value, if its constants decide it. */
export function truthOf(condition: Condition): boolean | undefined {
  if (condition.kind === 'nonNegative') {
    return isConstant(condition.value) ? condition.value.constant >= 0 : undefined;
  }
  const decisive = condition.kind === 'or';
  const truths = condition.operands.map(truthOf);
  if (truths.includes(decisive)) return decisive;
  return truths.includes(undefined) ? undefined : !decisive;
}

export type Leaf = Extract<Factor, { kind: 'size' | 'index' }>;
/** What a size or an index becomes; `undefined` keeps it. */
export type Replacement = (leaf: Leaf) => Expression | undefined;

export function substitute(expression: Expression, replace: Replacement): Expression {
  const inner = (operand: Expression): Expression => substitute(operand, replace);
  const image = (factor: Factor): Expression => {
    switch (factor.kind) {
      case 'size':
      case 'index':
        return replace(factor) ?? ofFactor(factor);
      case 'floor':
        return floorDivide(inner(factor.dividend), factor.divisor);
      case 'select':
        return select(substituteIn(factor.condition, replace), inner(factor.ifTrue), inner(factor.ifFalse));
      default:
        return extremum(factor.kind, factor.operands.map(inner));
    }
  };
  return expression.terms.reduce(
    (sum, term) => add(sum, scale(image(term.factor), term.coefficient)),
    constant(expression.constant),
  );
}

export function substituteIn(condition: Condition, replace: Replacement): Condition {
  if (condition.kind === 'nonNegative')
    return { kind: 'nonNegative', value: substitute(condition.value, replace) };
  return {
    kind: condition.kind,
    operands: condition.operands.map((operand) => substituteIn(operand, replace)),
  };
}
