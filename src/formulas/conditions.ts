import { evaluateFormula, scaled } from '../algebra/formula.js';
import type { Sizes } from '../program/sizes.js';
import type { SizeCondition } from './types.js';

/** `wanted`, or if that is taken, the same with as many underscores as make it new. */
export function freshName(wanted: string, taken: readonly string[]): string {
  return taken.includes(wanted) ? freshName(`${wanted}_`, taken) : wanted;
}

/** Whether values, one for each symbol, meet the conditions. */
export function meets(conditions: readonly SizeCondition[], values: Sizes): boolean {
  return conditions.every((condition) => {
    if (condition.kind === 'congruence') {
      const { numerator } = evaluateFormula(condition.modulus, values);
      return BigInt(values[condition.symbol]) % numerator === BigInt(condition.remainder);
    }
    const { numerator } = evaluateFormula([...condition.left, ...scaled(condition.right, -1n)], values);
    return { '>=': numerator >= 0n, '>': numerator > 0n, '=': numerator === 0n, '<=': numerator <= 0n }[
      condition.relation
    ];
  });
}
