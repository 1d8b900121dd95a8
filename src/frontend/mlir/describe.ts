import type { Condition, Expression, Factor } from '../../program/expression.js';
import { affine, isAffine } from '../flat/offset.js';
import { offsetOf, type Value } from './values.js';

/** An expression as a person would write it, given the names of the enclosing loops. */
function describe(expression: Expression, loops: readonly { readonly name: string }[]): string {
  const inner = (operand: Expression): string => describe(operand, loops);
  const test = (condition: Condition): string =>
    condition.kind === 'nonNegative'
      ? `${inner(condition.value)} >= 0`
      : `(${condition.operands.map(test).join(` ${condition.kind} `)})`;
  const ofFactor = (factor: Factor): string => {
    switch (factor.kind) {
      case 'size':
        return factor.name;
      case 'index':
        return loops[factor.depth].name;
      case 'floor': {
        const dividend = inner(factor.dividend);
        return `floor(${dividend.includes(' ') ? `(${dividend})` : dividend}/${factor.divisor})`;
      }
      case 'select':
        return `(${test(factor.condition)} ? ${inner(factor.ifTrue)} : ${inner(factor.ifFalse)})`;
      default:
        return `${factor.kind}(${factor.operands.map(inner).join(', ')})`;
    }
  };
  let text = '';
  const append = (coefficient: number, magnitude: string): void => {
    text += (coefficient < 0 ? (text ? ' - ' : '-') : text ? ' + ' : '') + magnitude;
  };
  for (const { coefficient, factor } of expression.terms) {
    append(coefficient, (Math.abs(coefficient) === 1 ? '' : `${Math.abs(coefficient)}*`) + ofFactor(factor));
  }
  if (expression.constant !== 0 || !text) append(expression.constant, `${Math.abs(expression.constant)}`);
  return text;
}

/** Like `describe`, for a subscript that may hold products of sizes. Those come first, as in `i*n + j`. */
export function describeValue(value: Value, loops: readonly { readonly name: string }[]): string {
  if (value.kind === 'integer') return describe(value.expression, loops);
  const offset = offsetOf(value) ?? [];
  const products = offset
    .filter((part) => !isAffine(part))
    .map(({ sizes, factor }) => {
      const text = describe(factor, loops);
      return [...(text === '1' ? [] : [text.includes(' ') ? `(${text})` : text]), ...sizes].join('*');
    });
  const rest = describe(affine(offset.filter(isAffine)) as Expression, loops);
  return [...products, ...(rest === '0' && products.length > 0 ? [] : [rest])]
    .join(' + ')
    .replaceAll('+ -', '- ');
}
