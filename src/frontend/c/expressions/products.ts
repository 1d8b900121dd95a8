/** Products that are not affine as they stand: `j * min(n - p, 128)`, and the bound of a loop up to `n * m`. */
import { gcd } from '../../../algebra/integers.js';
import {
  add,
  compare,
  constant,
  type Expression,
  type Factor,
  floorDivide,
  isConstant,
  not,
  or,
  same,
  scale,
  select,
  size,
  substitute,
  subtract,
} from '../../../program/expression.js';
import { factorsOf as factorsWithin } from '../../../program/traversal.js';
import type { Facts } from '../../flat/facts.js';
import {
  affine,
  coefficientsOf,
  divide,
  exactlyDivided,
  isZero,
  lift,
  type Offset,
  plus,
  sizesOf,
  times,
  usesIndex,
  ZERO,
} from '../../flat/offset.js';
import type { Context } from '../context.js';

/** Whether a number of iterations is not negative. One such as `n - 2` is assumed not to be, with a note. */
export function isCount(context: Context, value: Expression): boolean {
  if (context.facts.nonNegative(value)) return true;
  const grows = value.terms.every(({ factor, coefficient }) => factor.kind === 'size' && coefficient > 0);
  if (isConstant(value) || !grows || (context.symbols.evaluate(value) ?? 0) < 0) return false;
  context.notes.add(
    `${context.symbols.namesOf(sizesOf(value))} is assumed large enough that no loop ends before its start`,
  );
  return true;
}

export function hasCases(offset: Offset): boolean {
  return offset.some(({ factor }) => factorsWithin(factor).some(({ kind }) => /min|max|select/.test(kind)));
}

/** The polynomial without the minima, maxima and choices that the facts decide. */
export function simplified(context: Context, offset: Offset, facts: Facts = context.facts): Offset {
  const decide = (factor: Factor): Expression | undefined => {
    if (factor.kind === 'select')
      return facts.prove(factor.condition)
        ? factor.ifTrue
        : facts.prove(not(factor.condition))
          ? factor.ifFalse
          : undefined;
    if (factor.kind !== 'min' && factor.kind !== 'max') return undefined;
    const { kind, operands } = factor;
    const wins = (a: Expression): boolean =>
      operands.every((b) => a === b || facts.prove(compare(a, kind === 'min' ? '<=' : '>=', b)));
    const isClamp = kind === 'max' && operands.length === 2 && isZero(operands[1]);
    return operands.find(wins) ?? (isClamp && isCount(context, operands[0]) ? operands[0] : undefined);
  };
  const simplify = ({ constant: start, terms }: Expression): Expression =>
    terms.reduce((sum, term) => {
      const decided = decide(term.factor);
      return add(sum, decided ? scale(simplify(decided), term.coefficient) : { constant: 0, terms: [term] });
    }, constant(start));
  return offset.reduce(
    (sum, { sizes, factor }) =>
      plus(sum, times([{ sizes, factor: constant(1) }], lift(simplify(factor))) ?? ZERO),
    ZERO,
  );
}

/**
 * `few * other`, where `few` has one constant value in the first iteration of its loops and one in
 * the last, and never a third. That is how the height of a tile behaves, once the extent is known.
 */
function byCases({ facts }: Context, few: Offset, other: Offset): Offset | undefined {
  const value = hasCases(few) ? affine(few) : undefined;
  if (!value) return undefined;
  const ends = [false, true].map((isLast) =>
    facts.loops().reduceRight((at, { from, to, step }, depth) => {
      const span = add(scale(subtract(to, from), Math.sign(step)), constant(-1));
      const end = isLast ? add(from, scale(floorDivide(span, Math.abs(step)), step)) : from;
      return substitute(at, (leaf) => (leaf.kind === 'index' && leaf.depth === depth ? end : undefined));
    }, value),
  );
  if (!ends.every(isConstant) || !facts.prove(or(ends.map((end) => compare(value, '==', end)))))
    return undefined;
  const [low, high] = ends.map((end) => end.constant).sort((a, b) => a - b);
  const isHigh = compare(value, '>=', constant(high));
  return plus(
    other.map(({ sizes, factor }) => ({
      sizes,
      factor: select(isHigh, scale(factor, high), scale(factor, low)),
    })),
    ZERO,
  );
}

/** `a * b`, if its coefficients are products of sizes wherever this point is reached. */
export function multiply(context: Context, a: Offset, b: Offset): Offset | undefined {
  const product = times(a, b);
  if (product || !(hasCases(a) || hasCases(b))) return product;
  const [x, y] = [simplified(context, a), simplified(context, b)];
  return times(x, y) ?? byCases(context, x, y) ?? byCases(context, y, x);
}

/** Affine forms that may divide a polynomial: each size, the last first; what multiplies it; and a square root. */
function likelyFactors(total: Offset): Expression[] {
  const names = [...new Set(total.flatMap(({ sizes }) => sizes).reverse())];
  const others = names.flatMap((name) => {
    const parts = total.flatMap(({ sizes, factor }) =>
      sizes.includes(name) ? { sizes: sizes.toSpliced(sizes.indexOf(name), 1), factor } : [],
    );
    const cofactor = affine(exactlyDivided(parts, coefficientsOf(parts).reduce(gcd, 0)) ?? ZERO);
    if (!cofactor || isConstant(cofactor) || usesIndex(cofactor)) return [];
    // In (n + 2)^2, what multiplies n is n + 4.
    return [cofactor, { ...cofactor, constant: Math.trunc(cofactor.constant / 2) + 0 }];
  });
  return [...names.map(size), ...others.reverse()];
}

/**
 * The extents of nested loops, outermost first, that together count `total`: up to `n * m` in one loop is
 * up to n and up to m in two, which is affine. `rows` suggests the inner extents, innermost first.
 */
export function factorsOf(
  context: Context,
  total: Offset,
  rows: readonly Expression[] = [],
): Expression[] | undefined {
  const plain = affine(total);
  const guesses = plain ? [] : [...context.lessons.strides.values(), ...likelyFactors(total)];
  for (const row of [...rows.slice(0, 1), ...guesses]) {
    if (plain && same(plain, row)) break;
    const division = isConstant(row) ? undefined : divide(total, row);
    const rest =
      row.constant > 1 && isConstant(row)
        ? exactlyDivided(total, row.constant)
        : division && isZero(division.remainder)
          ? division.quotient
          : undefined;
    if (!rest || !isCount(context, row)) continue;
    const outer = factorsOf(context, rest, rows.slice(1));
    return outer && [...outer, row];
  }
  return plain && [plain];
}
