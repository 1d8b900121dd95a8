import type { Condition, Expression, Factor } from '../../program/expression.js';

/** An expression as a person would write it, given the names of the enclosing loops. */
export function describe(expression: Expression, loops: readonly { readonly name: string }[]): string {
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
