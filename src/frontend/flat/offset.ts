import {
  add,
  type Condition,
  constant,
  type Expression,
  type Factor,
  isConstant,
  scale,
  size,
  substitute,
} from '../../program/expression.js';
import { leavesOf, operandsOf } from '../../program/traversal.js';

/** `factor` times the product of `sizes`, in the order written. No term of `factor` is a bare size. */
export interface OffsetPart {
  readonly sizes: readonly string[];
  readonly factor: Expression;
}

/**
 * An expression whose coefficients may be products of sizes, as in `i*n + j`. Such a value is not
 * affine, but is kept because it may be the subscript of a flat array.
 */
export type Offset = readonly OffsetPart[];

export const ZERO: Offset = [];

export function isZero(expression: Expression): boolean {
  return isConstant(expression) && expression.constant === 0;
}

export function lift(expression: Expression): Offset {
  const parts: OffsetPart[] = [];
  const terms = expression.terms.filter(({ coefficient, factor }) => {
    if (factor.kind === 'size') parts.push({ sizes: [factor.name], factor: constant(coefficient) });
    return factor.kind !== 'size';
  });
  const factor = { constant: expression.constant, terms };
  return isZero(factor) ? parts : [{ sizes: [], factor }, ...parts];
}

export function plus(a: Offset, b: Offset): Offset {
  const parts = new Map<string, OffsetPart>();
  for (const part of [...a, ...b]) {
    const key = part.sizes.toSorted().join('\n');
    const like = parts.get(key);
    parts.set(key, like ? { sizes: like.sizes, factor: add(like.factor, part.factor) } : part);
  }
  return [...parts.values()].filter((part) => !isZero(part.factor));
}

export function scaled(a: Offset, by: number): Offset {
  return by === 0 ? ZERO : a.map(({ sizes, factor }) => ({ sizes, factor: scale(factor, by) }));
}

export function minus(a: Offset, b: Offset): Offset {
  return plus(a, scaled(b, -1));
}

/** `undefined` unless one side is a polynomial in the sizes alone. */
export function times(a: Offset, b: Offset): Offset | undefined {
  const parts: OffsetPart[] = [];
  for (const left of a) {
    for (const right of b) {
      const [fixed, other] = isConstant(left.factor) ? [left, right] : [right, left];
      if (!isConstant(fixed.factor)) return undefined;
      parts.push({
        sizes: [...left.sizes, ...right.sizes],
        factor: scale(other.factor, fixed.factor.constant),
      });
    }
  }
  return plus(parts, ZERO);
}

export function isAffine({ sizes, factor }: OffsetPart): boolean {
  return sizes.length === 0 || (sizes.length === 1 && isConstant(factor));
}

export function affine(offset: Offset): Expression | undefined {
  if (!offset.every(isAffine)) return undefined;
  return offset.reduce(
    (sum, { sizes, factor }) => add(sum, sizes.length ? scale(size(sizes[0]), factor.constant) : factor),
    constant(0),
  );
}

export function constantOf(offset: Offset): number | undefined {
  const expression = affine(offset);
  return expression && isConstant(expression) ? expression.constant : undefined;
}

export function equal(a: Offset, b: Offset): boolean {
  return minus(a, b).length === 0;
}

export function sizesOf(node: Expression | Condition): string[] {
  return leavesOf(node).flatMap((leaf) => (leaf.kind === 'size' ? leaf.name : []));
}

export function sizesIn(offset: Offset): string[] {
  return offset.flatMap((part) => [...part.sizes, ...sizesOf(part.factor)]);
}

/** Whether it depends on the index at `depth`, or on any index if that is not given. */
export function usesIndex(node: Expression | Condition, depth?: number): boolean {
  return leavesOf(node).some((leaf) => leaf.kind === 'index' && leaf.depth === (depth ?? leaf.depth));
}

/** A text that is the same for `i + j` and `j + i`, and differs for polynomials that differ. */
export function fingerprint(offset: Offset): string {
  const print = (node: Expression | Condition | Factor): string => {
    if (!('kind' in node)) {
      return [node.constant, ...node.terms.map((term) => term.coefficient + print(term.factor)).sort()].join(
        '+',
      );
    }
    if (node.kind === 'size' || node.kind === 'index') return JSON.stringify(node);
    return `${node.kind}${node.kind === 'floor' ? node.divisor : ''}(${operandsOf(node).map(print)})`;
  };
  return offset
    .map(({ sizes, factor }) => `${sizes.toSorted()}(${print(factor)})`)
    .sort()
    .join('+');
}

/** The terms of `expression` that `divisor` divides, divided; and the constant, rounded to the nearest. */
export function wholePart(expression: Expression, divisor: number): Expression {
  return {
    constant: Math.round(expression.constant / divisor) + 0,
    terms: expression.terms
      .filter(({ coefficient }) => coefficient % divisor === 0)
      .map(({ coefficient, factor }) => ({ coefficient: coefficient / divisor, factor })),
  };
}

/** `value = quotient * stride + remainder`, by long division on the stride's first size. */
export function divide(
  value: Offset,
  stride: Expression,
): { quotient: Offset; remainder: Expression } | undefined {
  let quotient = ZERO;
  let rest = value;
  const [lead] = stride.terms;
  if (!lead) {
    quotient = lift(wholePart(affine(value) ?? constant(0), stride.constant));
    rest = minus(value, scaled(quotient, stride.constant));
  } else if (lead.factor.kind === 'size') {
    const { name } = lead.factor;
    for (let degree = Math.max(0, ...value.map(({ sizes }) => sizes.length)); degree > 0; degree--) {
      for (let round = 0; round < degree; round++) {
        const parts = rest.filter(({ sizes }) => sizes.length === degree && sizes.includes(name));
        const next = plus(
          parts.map(({ sizes, factor }) => ({
            sizes: sizes.toSpliced(sizes.lastIndexOf(name), 1),
            factor: wholePart(factor, lead.coefficient),
          })),
          ZERO,
        );
        quotient = plus(quotient, next);
        rest = minus(rest, times(next, lift(stride)) ?? ZERO);
      }
    }
  }
  const remainder = affine(rest);
  return remainder && { quotient, remainder };
}

export function coefficientsOf(offset: Offset): number[] {
  return offset.flatMap(({ factor }) => [factor.constant, ...factor.terms.map((term) => term.coefficient)]);
}

/** `offset / divisor`, if that divides every coefficient. */
export function exactlyDivided(offset: Offset, divisor: number): Offset | undefined {
  if (coefficientsOf(offset).some((coefficient) => coefficient % divisor !== 0)) return undefined;
  return offset.map(({ sizes, factor }) => ({ sizes, factor: wholePart(factor, divisor) }));
}

/** The polynomial with indices replaced. */
export function substituteIndices(
  offset: Offset,
  replace: (depth: number) => Expression | undefined,
): Offset {
  return offset.reduce((sum, { sizes, factor }) => {
    const image = substitute(factor, (leaf) => (leaf.kind === 'index' ? replace(leaf.depth) : undefined));
    return plus(sum, times([{ sizes, factor: constant(1) }], lift(image)) ?? ZERO);
  }, ZERO);
}

/** The depths of the indices that it depends on. */
export function indicesIn(offset: Offset): number[] {
  return offset.flatMap(({ factor }) =>
    leavesOf(factor).flatMap((leaf) => (leaf.kind === 'index' ? leaf.depth : [])),
  );
}
