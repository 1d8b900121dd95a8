import {
  add,
  type Condition,
  constant,
  type Expression,
  floorDivide,
  type Leaf,
  scale,
} from '../program/expression.js';

/** Operands that one bound may have once sums of extrema are multiplied out. */
const MOST_OPERANDS = 64;

/** Hands out distinct MLIR identifiers that resemble the names asked for. */
export class Names {
  private readonly taken = new Set<string>();

  /** The name is free again after `release`. */
  claim(wanted: string): string {
    const base = identifier(wanted);
    let name = base;
    for (let suffix = 2; this.taken.has(name); suffix++) name = `${base}_${suffix}`;
    this.taken.add(name);
    return `%${name}`;
  }

  release(value: string): void {
    this.taken.delete(value.slice(1));
  }
}

export function identifier(name: string): string {
  return name.replace(/\W/g, '_').replace(/^(?=\d|$)/, '_');
}

/** Whether the expression has no min, max or select, and only leaves that pass the test. */
export function isAffine(expression: Expression, allowed: (leaf: Leaf) => boolean = () => true): boolean {
  return expression.terms.every(({ factor }) => {
    if (factor.kind === 'floor') return isAffine(factor.dividend, allowed);
    return (factor.kind === 'size' || factor.kind === 'index') && allowed(factor);
  });
}

/** An expression that `isAffine`, in the Affine dialect's syntax. */
export function affineText(expression: Expression, ofLeaf: (leaf: Leaf) => string): string {
  const parts = expression.terms.map(({ coefficient, factor }) => {
    const magnitude = Math.abs(coefficient) === 1 ? '' : ` * ${Math.abs(coefficient)}`;
    const text =
      factor.kind === 'floor'
        ? `((${affineText(factor.dividend, ofLeaf)}) floordiv ${factor.divisor})`
        : ofLeaf(factor as Leaf);
    return `${coefficient < 0 ? '-' : '+'} ${text}${magnitude}`;
  });
  const offset = expression.constant;
  if (offset !== 0 || parts.length === 0) parts.push(`${offset < 0 ? '-' : '+'} ${Math.abs(offset)}`);
  return parts.join(' ').replace(/^\+ /, '').replace(/^- /, '-');
}

/** Affine expressions whose `kind` is the expression, if there are any: `min(a, b) + 1` is `min(a + 1, b + 1)`. */
export function operandsOf(kind: 'min' | 'max', expression: Expression): Expression[] | undefined {
  if (isAffine(expression)) return [expression];
  let sums = [constant(expression.constant)];
  for (const { coefficient, factor } of expression.terms) {
    const inner = coefficient > 0 === (kind === 'min') ? 'min' : 'max';
    let choices: (Expression | undefined)[] | undefined;
    if (factor.kind === 'size' || factor.kind === 'index')
      choices = [{ constant: 0, terms: [{ coefficient: 1, factor }] }];
    else if (factor.kind === 'floor')
      choices = operandsOf(inner, factor.dividend)?.map((e) => floorDivide(e, factor.divisor));
    else if (factor.kind === inner)
      choices = factor.operands.flatMap((operand) => operandsOf(inner, operand));
    if (!choices?.every((choice) => choice !== undefined) || sums.length * choices.length > MOST_OPERANDS)
      return undefined;
    sums = sums.flatMap((sum) => choices.map((choice) => add(sum, scale(choice, coefficient))));
  }
  return sums;
}

/** Affine expressions that are all non-negative precisely when the condition holds, if there are any. */
export function constraintsOf(condition: Condition): Expression[] | undefined {
  if (condition.kind === 'nonNegative') return operandsOf('min', condition.value);
  if (condition.kind === 'or' && condition.operands.length !== 1) return undefined;
  const constraints = condition.operands.flatMap(constraintsOf);
  return constraints.every((constraint) => constraint !== undefined) ? constraints : undefined;
}
