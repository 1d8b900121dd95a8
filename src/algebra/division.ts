import { bigGcd } from './integers.js';
import type { Monomial } from './monomial.js';
import { Polynomial } from './polynomial.js';
import type { Variable } from './space.js';

/** Integer roots are looked for up to this magnitude: they come from offsets in loop bounds. */
const MAX_ROOT = 16;

/** Graded lexicographic order, the greatest monomial first. */
export function byDegree({ factors: a }: Monomial, { factors: b }: Monomial): number {
  if (a.length !== b.length) return b.length - a.length;
  const at = a.findIndex((variable, i) => variable !== b[i]);
  return at < 0 ? 0 : a[at].id - b[at].id;
}

/** The position of the greatest monomial. */
function leading({ monomials }: Polynomial): number {
  return monomials.reduce((best, own, i) => (byDegree(own, monomials[best]) < 0 ? i : best), 0);
}

/** The sign of the greatest monomial's coefficient. */
export function leadingSign(p: Polynomial): number {
  return p.isZero ? 0 : p.numerators[leading(p)] < 0n ? -1 : 1;
}

/** `numerator / denominator * monomial`, for a denominator of either sign. */
export function term(monomial: Monomial, numerator = 1n, denominator = 1n): Polynomial {
  const sign = denominator < 0n ? -1n : 1n;
  return Polynomial.fromTerms(monomial.space, new Map([[monomial, sign * numerator]]), sign * denominator);
}

/** The terms of a polynomial that pass `test`. */
export function termsWhere(
  p: Polynomial,
  test: (monomial: Monomial, numerator: bigint) => boolean,
): Polynomial {
  const terms = p.monomials.map((monomial, i) => [monomial, p.numerators[i]] as const);
  return Polynomial.fromTerms(p.space, new Map(terms.filter((own) => test(...own))), p.denominator);
}

/** The polynomial less its constant term. */
export function varyingPart(p: Polynomial): Polynomial {
  return termsWhere(p, ({ factors }) => factors.length > 0);
}

/** The factors of `a` that `b` does not cancel. */
export function uncancelled(a: Monomial, b: Monomial): Monomial {
  let rest = a.space.unit;
  let j = 0;
  for (const factor of a.factors) {
    while (j < b.factors.length && b.factors[j].id < factor.id) j++;
    if (b.factors[j] === factor) j++;
    else rest = rest.timesVariable(factor);
  }
  return rest;
}

export function divides(divisor: Monomial, multiple: Monomial): boolean {
  let matched = 0;
  for (const factor of multiple.factors) if (divisor.factors[matched] === factor) matched++;
  return matched === divisor.factors.length;
}

/** The greatest monomial that divides every term. */
export function commonMonomial({ monomials, space }: Polynomial): Monomial {
  return monomials.reduce((a, b) => uncancelled(a, uncancelled(a, b)), monomials[0] ?? space.unit);
}

export function isConstant({ monomials }: Polynomial): boolean {
  return monomials.every(({ factors }) => factors.length === 0);
}

/** The coefficients of `1, x, x², ...`. */
export function coefficientsIn(p: Polynomial, x: Variable): Polynomial[] {
  const coefficients: Polynomial[] = [];
  for (const [power, coefficient] of p.collect((v) => v === x))
    coefficients[power.factors.length] = coefficient;
  return Array.from(coefficients, (coefficient) => coefficient ?? p.scale(0n));
}

/** `dividend = quotient * divisor + remainder`, where the divisor's greatest monomial divides none left. */
export function divide(
  dividend: Polynomial,
  divisor: Polynomial,
): { quotient: Polynomial; remainder: Polynomial } {
  const top = leading(divisor);
  const head = divisor.monomials[top];
  let quotient = dividend.scale(0n);
  for (let remainder = dividend; ; ) {
    const multiples = termsWhere(remainder, (monomial) => divides(head, monomial));
    if (multiples.isZero) return { quotient, remainder };
    const sign = divisor.numerators[top] < 0n ? -1n : 1n;
    const terms = multiples.monomials.map(
      (own, i) => [uncancelled(own, head), multiples.numerators[i]] as const,
    );
    const step = Polynomial.fromTerms(dividend.space, new Map(terms), multiples.denominator).scale(
      sign * divisor.denominator,
      sign * divisor.numerators[top],
    );
    quotient = quotient.plus(step);
    remainder = remainder.minus(step.times(divisor));
  }
}

/** The positive multiple of `p` with coprime integer coefficients. */
export function integral(p: Polynomial): Polynomial {
  return p.isZero ? p : p.scale(p.denominator, p.numerators.reduce(bigGcd, 0n));
}

/** `p` over the greatest positive term that divides all of its own. */
export function withoutCommonFactor(p: Polynomial): Polynomial {
  const common = commonMonomial(p);
  return integral(common.factors.length === 0 ? p : divide(p, term(common)).quotient);
}

/** The multiple of `p` with coprime integer coefficients, of which the leading one is positive. */
export function primitive(p: Polynomial): Polynomial {
  return integral(leadingSign(p) < 0 ? p.scale(-1n) : p);
}

/** The primitive greatest common divisor, by Euclid's algorithm on pseudo-remainders in one variable. */
export function polynomialGcd(a: Polynomial, b: Polynomial): Polynomial {
  if (a.isZero || b.isZero) return primitive(a.plus(b));
  if (a.monomials.length === 1 || b.monomials.length === 1) {
    return term(commonMonomial(term(commonMonomial(a)).plus(term(commonMonomial(b)))));
  }
  const unshared = a.variables().find((v) => !b.involves(v)) ?? b.variables().find((v) => !a.involves(v));
  if (unshared) return gcdOfAll([...coefficientsIn(a, unshared), ...coefficientsIn(b, unshared)]);
  const x = b.variables().reduce((best, v) => (degreeIn(b, v) < degreeIn(b, best) ? v : best));
  const common = gcdOfAll([...coefficientsIn(b, x), ...coefficientsIn(a, x)]);
  let [larger, smaller] = [a, withoutContent(b, x)];
  while (smaller.involves(x)) {
    const remainder = pseudoRemainder(larger, smaller, x);
    if (remainder.isZero) return primitive(common.times(smaller));
    if (!remainder.involves(x)) break;
    [larger, smaller] = [smaller, withoutContent(remainder, x)];
  }
  return common;
}

function gcdOfAll(all: readonly Polynomial[]): Polynomial {
  const shortestFirst = all.filter((p) => !p.isZero).sort((a, b) => a.monomials.length - b.monomials.length);
  return primitive(shortestFirst.reduce((common, p) => polynomialGcd(p, common)));
}

function degreeIn({ monomials }: Polynomial, x: Variable): number {
  return monomials.reduce((most, { factors }) => Math.max(most, factors.filter((v) => v === x).length), 0);
}

function withoutContent(p: Polynomial, x: Variable): Polynomial {
  return primitive(divide(p, gcdOfAll(coefficientsIn(p, x))).quotient);
}

function pseudoRemainder(dividend: Polynomial, divisor: Polynomial, x: Variable): Polynomial {
  const degree = degreeIn(divisor, x);
  const head = coefficientsIn(divisor, x)[degree];
  let remainder = dividend;
  for (let own = degreeIn(remainder, x); own >= degree; own = degreeIn(remainder, x)) {
    let multiplier = coefficientsIn(remainder, x)[own];
    for (let i = degree; i < own; i++) multiplier = multiplier.times(Polynomial.of(x.form));
    remainder = remainder.times(head).minus(divisor.times(multiplier));
  }
  return remainder;
}

/**
 * Primitive factors whose product is `p` up to a constant, with repeats. It finds the factors that
 * lack some variable and those like `n - 2`, which is what loop bounds give; others stay together.
 */
export function factorsOf(p: Polynomial): Polynomial[] {
  if (isConstant(p)) return [];
  const apart = (factor: Polynomial): Polynomial[] => [factor, divide(p, factor).quotient].flatMap(factorsOf);
  const variables = p.variables();
  for (const x of variables) {
    const content = gcdOfAll(coefficientsIn(p, x));
    if (!isConstant(content)) return apart(content);
  }
  if (variables.length === 1 && degreeIn(p, variables[0]) > 1) {
    const [x] = variables;
    for (let root = -MAX_ROOT; root <= MAX_ROOT; root++) {
      if (p.replace(() => p.space.constant(root)).isZero) return apart(Polynomial.of(x.form.shift(-root)));
    }
  }
  return [primitive(p)];
}
