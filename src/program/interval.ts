import type { Expression, Factor, Leaf } from './expression.js';

/** The least and the greatest value; either may be infinite. */
export type Interval = readonly [low: number, high: number];

/** An interval that holds every value of the expression, given one for each size and index. */
export function intervalOf(expression: Expression, ofLeaf: (leaf: Leaf) => Interval): Interval {
  const ofFactor = (factor: Factor): Interval => {
    if (factor.kind === 'size' || factor.kind === 'index') return ofLeaf(factor);
    if (factor.kind === 'floor') {
      const [low, high] = intervalOf(factor.dividend, ofLeaf);
      return [Math.floor(low / factor.divisor), Math.floor(high / factor.divisor)];
    }
    const operands = factor.kind === 'select' ? [factor.ifTrue, factor.ifFalse] : factor.operands;
    const intervals = operands.map((operand) => intervalOf(operand, ofLeaf));
    return [
      (factor.kind === 'max' ? Math.max : Math.min)(...intervals.map(([low]) => low)),
      (factor.kind === 'min' ? Math.min : Math.max)(...intervals.map(([, high]) => high)),
    ];
  };
  let low = expression.constant;
  let high = expression.constant;
  for (const { coefficient, factor } of expression.terms) {
    const ends = ofFactor(factor);
    low += coefficient * ends[coefficient > 0 ? 0 : 1];
    high += coefficient * ends[coefficient > 0 ? 1 : 0];
  }
  return [low, high];
}
