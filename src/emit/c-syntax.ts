import { type Condition, type Expression, type Factor, type Leaf, scale } from '../program/expression.js';
import type { Loop } from '../program/program.js';

/** What differs between the languages of the C family that programs are written out in. */
export interface Dialect {
  leaf(leaf: Leaf): string;
  /** These two must give text that binds as tightly as a call. */
  floor(dividend: string, divisor: number): string;
  extremum(kind: 'min' | 'max', a: string, b: string): string;
}

export function expressionText({ constant, terms }: Expression, dialect: Dialect): string {
  const parts = terms.map(({ coefficient, factor }) => {
    const times = Math.abs(coefficient) === 1 ? '' : `${Math.abs(coefficient)} * `;
    return { negative: coefficient < 0, text: times + factorText(factor, dialect) };
  });
  if (constant !== 0 || parts.length === 0)
    parts.push({ negative: constant < 0, text: `${Math.abs(constant)}` });
  const [first, ...others] = parts.toSorted((a, b) => Number(a.negative) - Number(b.negative));
  const rest = others.map(({ negative, text }) => ` ${negative ? '-' : '+'} ${text}`);
  return (first.negative ? '-' : '') + first.text + rest.join('');
}

function factorText(factor: Factor, dialect: Dialect): string {
  const text = (operand: Expression): string => expressionText(operand, dialect);
  switch (factor.kind) {
    case 'size':
    case 'index':
      return dialect.leaf(factor);
    case 'floor':
      return dialect.floor(text(factor.dividend), factor.divisor);
    case 'select':
      return `(${conditionText(factor.condition, dialect)} ? ${text(factor.ifTrue)} : ${text(factor.ifFalse)})`;
    default:
      return factor.operands.map(text).reduce((a, b) => dialect.extremum(factor.kind, a, b));
  }
}

/** Negative terms move to the right: `i - j - 1 >= 0` is written `i >= j + 1`. */
export function conditionText(condition: Condition, dialect: Dialect): string {
  if (condition.kind === 'nonNegative') {
    const side = ({ constant, terms }: Expression): string =>
      expressionText(
        { constant: Math.max(0, constant), terms: terms.filter((t) => t.coefficient > 0) },
        dialect,
      );
    return `${side(condition.value)} >= ${side(scale(condition.value, -1))}`;
  }
  if (condition.operands.length === 0) return condition.kind === 'and' ? '0 == 0' : '0 != 0';
  return condition.operands
    .map((operand) => {
      const text = conditionText(operand, dialect);
      return operand.kind === 'nonNegative' ? text : `(${text})`;
    })
    .join(condition.kind === 'and' ? ' && ' : ' || ');
}

/** The head of a `for` statement, whose index `name` is declared with `type`. */
export function loopText({ from, to, step }: Loop, type: string, name: string, dialect: Dialect): string {
  const [sign, comparison] = step > 0 ? '+<' : '->';
  const advance = Math.abs(step) === 1 ? sign + sign : ` ${sign}= ${Math.abs(step)}`;
  const test = `${name} ${comparison} ${expressionText(to, dialect)}`;
  return `for (${type} ${name} = ${expressionText(from, dialect)}; ${test}; ${name}${advance})`;
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
