/** The value of `condition ? a : b`, for values of any kind. */
import { type Condition, type Expression, not, truthOf } from '../../../program/expression.js';
import { evidentTruth } from '../../flat/facts.js';
import { affine, indicesIn, minus, plus, sizesOf, usesIndex } from '../../flat/offset.js';
import { type Context, FIRST_PLACEHOLDER } from '../context.js';
import { isNull, sameValue } from '../memory/pointers.js';
import type { Node } from '../text/syntax.js';
import { because, type Numeric, numeric, type Unknown, unknown, type Value } from '../values.js';
import { asNumeric, chooseExpression, combine, commonType, notAnInteger, truth } from './arithmetic.js';
import { hasCases } from './products.js';

/** The most pointers that one value chooses among. */
const CASE_LIMIT = 16;

export function casesOf(value: Value): Unknown['cases'] {
  return value.kind === 'unknown' ? value.cases : undefined;
}

function countCases(value: Value): number {
  const cases = casesOf(value);
  return cases ? countCases(cases.ifTrue) + countCases(cases.ifFalse) : 1;
}

/** The value where the condition is known to hold, or not to. */
export function underCondition(value: Value, condition: Condition, holds: boolean): Value {
  if (value.kind === 'number' ? !hasCases(value.value) : !casesOf(value)) return value;
  const text = JSON.stringify(condition);
  const cases = casesOf(value);
  if (cases && JSON.stringify(cases.condition) === text) return holds ? cases.ifTrue : cases.ifFalse;
  // A length that is swapped along with its pointer is chosen by the same condition.
  const plain = value.kind === 'number' ? affine(value.value) : undefined;
  const factor =
    plain?.constant === 0 && plain.terms.length === 1 && plain.terms[0].coefficient === 1
      ? plain.terms[0].factor
      : undefined;
  if (value.kind !== 'number' || factor?.kind !== 'select' || JSON.stringify(factor.condition) !== text)
    return value;
  return numeric(holds ? factor.ifTrue : factor.ifFalse, value.type);
}

export function choose(
  context: Context,
  condition: Condition,
  ifTrue: Value,
  ifFalse: Value,
  node: Node,
): Value {
  const [a, b] = [underCondition(ifTrue, condition, true), underCondition(ifFalse, condition, false)];
  if (sameValue(a, b)) return a;
  const known = truthOf(condition) ?? evidentTruth(condition);
  if (known !== undefined) {
    for (const id of sizesOf(condition)) context.symbols.takenAsPositive.add(id);
    return known ? a : b;
  }
  const blamed = usesIndex(condition) ? [] : sizesOf(condition);
  const isAddress = (value: Value): boolean => value.kind === 'pointer' || !!casesOf(value);
  if ([a, b].some(isAddress) && [a, b].every((value) => isAddress(value) || isNull(value))) {
    const choice = {
      ...unknown('a condition chooses between pointers', 'keep the pointer in a variable first', blamed),
      pointer: true,
    };
    return countCases(a) + countCases(b) > CASE_LIMIT
      ? choice
      : { ...choice, cases: { condition, ifTrue: a, ifFalse: b } };
  }
  if (a.kind === 'unknown' && b.kind === 'unknown' && a.members && b.members) {
    const others = b.members;
    const members = [...a.members].map(
      ([name, own]) => [name, choose(context, condition, own, others.get(name) ?? own, node)] as const,
    );
    return { ...a, members: new Map(members) };
  }
  if ([a, b].some((value) => value.kind === 'unknown' && value.callees))
    return unknown('a condition chooses between functions', 'call each function by its name', blamed);
  const lost = [a, b].find((value) => value.kind === 'unknown');
  if (lost) return because(lost, { type: lost.type, pointer: lost.pointer || [a, b].some(isAddress) });
  if (a.kind === 'truth' && b.kind === 'truth')
    return truth(
      combine('or', [
        combine('and', [condition, a.condition]),
        combine('and', [not(condition), b.condition]),
      ]),
    );
  if (a.kind === 'pointer' || b.kind === 'pointer' || a.kind === 'unknown' || b.kind === 'unknown')
    return { ...notAnInteger(context, node), pointer: true };
  return chooseNumber(context, condition, asNumeric(a), asNumeric(b), node);
}

/** Of a constant and a value that depends on a placeholder, the constant, if the trial pass asks for it. */
export function unclipped(context: Context, a: Numeric, b: Numeric): Numeric | undefined {
  if (!context.unclipped) return undefined;
  const isOpen = ({ value }: Numeric): boolean =>
    indicesIn(value).some((depth) => depth >= FIRST_PLACEHOLDER);
  return isOpen(a) === isOpen(b) ? undefined : [a, b].find(({ value }) => indicesIn(value).length === 0);
}

function chooseNumber(context: Context, condition: Condition, a: Numeric, b: Numeric, node: Node): Value {
  if (a.denominator !== 1 || b.denominator !== 1) return notAnInteger(context, node);
  const full = unclipped(context, a, b);
  if (full) return full;
  // What both arms share stays outside the choice if it is not affine, as in `j > 0 ? i*n + j - 1 : i*n`;
  // and in a trial pass, which must see what is added to a variable.
  const shared = affine(a.value) && affine(b.value) && !context.probing ? [] : b.value;
  const x = context.affineOrUnknown(minus(a.value, shared), node);
  const y = affine(minus(b.value, shared)) as Expression;
  if ('kind' in x) return x;
  return numeric(plus(shared, numeric(chooseExpression(condition, x, y)).value), commonType(a.type, b.type));
}
