/** The binary operators, on numbers, pointers and unknown values alike. */
import { InputError } from '../../../program/diagnostics.js';
import type { Context } from '../context.js';
import { advance, distance, isNull, loosened } from '../memory/pointers.js';
import { negate } from '../statements/branches.js';
import type { Node } from '../text/syntax.js';
import { typeOf } from '../types/types.js';
import { because, elementOf, INERT, LONG, numeric, unknown, type Value } from '../values.js';
import { ALWAYS, asNumeric, asTruth, calculate, combine, truth } from './arithmetic.js';
import { casesOf, choose } from './choices.js';

/** A binary operator on any two values. */
export function operate(context: Context, a: Value, operator: string, b: Value, node: Node): Value {
  const cases = casesOf(a);
  if (cases && !casesOf(b) && b.kind !== 'unknown') {
    const [ifTrue, ifFalse] = [cases.ifTrue, cases.ifFalse].map((own) =>
      operate(context, own, operator, b, node),
    );
    const value = choose(context, cases.condition, ifTrue, ifFalse, node);
    return value.kind === 'unknown' && a.kind === 'unknown' ? { ...value, cure: a.cure } : value;
  }
  if (a.kind === 'pointer' && b.kind !== 'pointer' && !casesOf(b) && (operator === '+' || operator === '-')) {
    const moved = advance(
      context,
      a,
      operator === '+' ? b : operate(context, numeric(0, LONG), operator, b, node),
      node,
    );
    return moved.kind === 'unknown' ? { ...moved, pointer: true } : loosened(moved);
  }
  if (b.kind === 'pointer' && a.kind !== 'pointer' && operator === '+')
    return operate(context, b, operator, a, node);
  if (a.kind === 'unknown' || b.kind === 'unknown') {
    const [lost, other] =
      a.kind === 'unknown' && !(b.kind === 'unknown' && b.data && !a.data) ? [a, b] : [b, a];
    if (lost.kind !== 'unknown') return lost;
    const isExternal =
      lost.external &&
      (other.kind === 'unknown' ? other.external || other.type === INERT : other.kind !== 'pointer');
    const type = /^([-+*/]|<<)$/.test(operator)
      ? [lost, other].map(typeOf).find((own) => own === INERT || own?.kind === 'real')
      : undefined;
    return because(lost, { external: isExternal, type });
  }
  if (a.kind === 'pointer' || b.kind === 'pointer') return operateOnAddresses(context, a, operator, b, node);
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

/** A difference or a comparison of pointers. Different arrays are unequal, and none is null. */
function operateOnAddresses(context: Context, a: Value, operator: string, b: Value, node: Node): Value {
  const [x, y] = [elementOf(a), elementOf(b)];
  const gap =
    x && y && /^([-<>]|[<>=!]=)$/.test(operator) ? distance(context, x, y, x.type, node) : undefined;
  if (gap) return calculate(context, numeric(gap, LONG), operator, numeric(0), node);
  if (
    (operator === '==' || operator === '!=') &&
    (isNull(a) || isNull(b) || (x && y && x.storage !== y.storage))
  ) {
    const differs = x && y ? truth(ALWAYS) : asTruth(context, isNull(a) ? b : a, node);
    return operator === '!=' ? differs : negate(differs);
  }
  return unknown(`${context.unit.quote(node)} computes with addresses`, 'use an integer index');
}
