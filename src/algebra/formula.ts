import type { Affine } from './affine.js';
import { byDegree, divide, factorsOf, polynomialGcd, primitive } from './division.js';
import { bigGcd } from './integers.js';
import type { Monomial } from './monomial.js';
import { Polynomial } from './polynomial.js';
import type { Variable } from './space.js';

/** A sum of products, arranged for reading. It is plain data, and belongs to no space. */
export type Formula = readonly Product[];

/** A fraction in lowest terms, with a positive denominator. */
export interface Rational {
  readonly numerator: bigint;
  readonly denominator: bigint;
}

export interface Product extends Rational {
  readonly factors: readonly FormulaFactor[];
}

/** A symbol or a bracketed formula, to a power that may be negative. */
export interface FormulaFactor {
  readonly base: string | { readonly bracket: 'round' | 'floor' | 'ceiling'; readonly formula: Formula };
  readonly power: number;
}

/** Longer numerators are left expanded. */
const MAX_FACTORED_TERMS = 40;

export function rational(numerator: bigint, denominator = 1n): Rational {
  const common = bigGcd(numerator, denominator) * (denominator < 0n ? -1n : 1n);
  return { numerator: numerator / common, denominator: denominator / common };
}

export function numeral(value: bigint): Formula {
  return value === 0n ? [] : [{ ...rational(value), factors: [] }];
}

export function symbol(name: string): Formula {
  return [{ ...rational(1n), factors: [{ base: name, power: 1 }] }];
}

export function bracketed(bracket: 'floor' | 'ceiling', formula: Formula): Formula {
  return [{ ...rational(1n), factors: [{ base: { bracket, formula }, power: 1 }] }];
}

/** Each product times a whole number other than zero. */
export function scaled(formula: Formula, by: bigint): Formula {
  return formula.map((own) => ({ ...own, ...rational(own.numerator * by, own.denominator) }));
}

/** Whether the two are written alike. */
export function sameFormula(a: Formula, b: Formula): boolean {
  const key = (formula: Formula): string =>
    JSON.stringify(formula, (_, part) => (typeof part === 'bigint' ? `${part}` : part));
  return a.length === b.length && key(a) === key(b);
}

/** The exact value, given a value for each symbol. Throws a RangeError on a division by zero. */
export function evaluateFormula(formula: Formula, values: Readonly<Record<string, number>>): Rational {
  const valueFor = (base: FormulaFactor['base']): Rational => {
    if (typeof base === 'string') return rational(BigInt(values[base]));
    const inner = evaluateFormula(base.formula, values);
    return base.bracket === 'round' ? inner : rational(rounded(inner, base.bracket));
  };
  let sum = rational(0n);
  for (const product of formula) {
    let { numerator, denominator } = product;
    for (const { base, power } of product.factors) {
      const value = valueFor(base);
      numerator *= (power > 0 ? value.numerator : value.denominator) ** BigInt(Math.abs(power));
      denominator *= (power > 0 ? value.denominator : value.numerator) ** BigInt(Math.abs(power));
    }
    if (denominator === 0n) throw new RangeError('a formula divides by zero');
    sum = rational(sum.numerator * denominator + numerator * sum.denominator, sum.denominator * denominator);
  }
  return sum;
}

export function rounded({ numerator, denominator }: Rational, way: 'floor' | 'ceiling'): bigint {
  const [quotient, remainder] = [numerator / denominator, numerator % denominator];
  if (way === 'floor') return remainder < 0n ? quotient - 1n : quotient;
  return remainder > 0n ? quotient + 1n : quotient;
}

/** Roughly how many characters the formula takes. */
function lengthOf(formula: Formula): number {
  let length = 0;
  for (const { numerator, denominator, factors } of formula) {
    length += 2 + `${numerator}`.length + (denominator === 1n ? 0 : `/${denominator}`.length);
    for (const { base } of factors)
      length += typeof base === 'string' ? base.length + 1 : lengthOf(base.formula);
  }
  return length;
}

/** Writes polynomials and their quotients as formulas. */
export class Writer {
  /** `minor` is a symbol, such as the block size, that is small beside the others: it orders terms last. */
  constructor(
    private readonly nameOf: (variable: Variable) => string = ({ name }) => name,
    private readonly minor?: Variable,
  ) {}

  /** Term by term, the highest degree first, each divided by `over`. */
  expanded(p: Polynomial, over: Monomial = p.space.unit): Formula {
    const degree = (monomial: Monomial): number => this.degree({ monomials: [monomial] });
    const terms = p.monomials.map((monomial, i) => ({ monomial, numerator: p.numerators[i] }));
    terms.sort((a, b) => degree(b.monomial) - degree(a.monomial) || byDegree(a.monomial, b.monomial));
    // `n - m` reads better than `-m + n`.
    const first = terms.findIndex(
      (t) => t.numerator > 0n && degree(t.monomial) === degree(terms[0].monomial),
    );
    if (first > 0) terms.unshift(...terms.splice(first, 1));
    return terms.map(({ monomial, numerator }) => {
      const powers = new Map<Variable, number>();
      if (this.minor) powers.set(this.minor, 0);
      for (const v of monomial.factors) powers.set(v, (powers.get(v) ?? 0) + 1);
      for (const v of over.factors) powers.set(v, (powers.get(v) ?? 0) - 1);
      const factors = [...powers].flatMap(([v, power]) =>
        power === 0 ? [] : { base: this.baseOf(v), power },
      );
      return { ...rational(numerator, p.denominator), factors };
    });
  }

  affine(form: Affine): Formula {
    return this.expanded(Polynomial.of(form));
  }

  /**
   * A quotient in lowest terms. Over a monomial it is written term by term, `1/4 - 1/(32n)`, unless
   * it factors into something much shorter. Otherwise it is one fraction of factors, or a polynomial
   * and a proper fraction, whichever is shorter.
   */
  quotient(dividend: Polynomial, divisor: Polynomial): Formula {
    if (dividend.isZero) return [];
    const below = primitive(divide(divisor, polynomialGcd(dividend, divisor)).quotient);
    const above = divide(dividend, divide(divisor, below).quotient).quotient;
    const single = this.fraction(above, below);
    if (below.monomials.length === 1) {
      const termwise = this.expanded(above, below.monomials[0]);
      return termwise.length > 2 && lengthOf(single) < 0.6 * lengthOf(termwise) ? single : termwise;
    }
    const { quotient, remainder } = divide(above, below);
    const mixed = [...this.expanded(quotient), ...this.fraction(remainder, below)];
    // A fraction that vanishes for large sizes is worth setting apart, even at some length.
    const vanishes = this.degree(remainder) < this.degree(below);
    return lengthOf(mixed) <= (vanishes ? 1.2 : 0.8) * lengthOf(single) ? mixed : single;
  }

  private degree({ monomials }: Pick<Polynomial, 'monomials'>): number {
    return monomials.reduce(
      (most, { factors }) => Math.max(most, factors.filter((v) => v !== this.minor).length),
      0,
    );
  }

  /** One product, for a primitive denominator. */
  private fraction(above: Polynomial, below: Polynomial): Formula {
    const upper = above.monomials.length > MAX_FACTORED_TERMS ? [primitive(above)] : factorsOf(above);
    const { numerators, denominator } = divide(above, primitive(above)).quotient;
    const factors = [...this.powers(upper, 1), ...this.powers(factorsOf(below), -1)];
    return [{ ...rational(numerators[0], denominator), factors }];
  }

  private powers(factors: readonly Polynomial[], sign: 1 | -1): FormulaFactor[] {
    const rank = (p: Polynomial): number => (p.variables()[0] === this.minor ? -1 : p.variables()[0].id);
    const simplestFirst = factors.toSorted(
      (a, b) => a.monomials.length - b.monomials.length || rank(a) - rank(b),
    );
    const powers = new Map<string, FormulaFactor>();
    for (const factor of simplestFirst) {
      const formula = this.expanded(factor);
      const base = formula.length === 1 ? formula[0].factors[0].base : { bracket: 'round' as const, formula };
      powers.set(factor.key, { base, power: (powers.get(factor.key)?.power ?? 0) + sign });
    }
    return [...powers.values()];
  }

  private baseOf(variable: Variable): FormulaFactor['base'] {
    if (variable.kind !== 'floor') return this.nameOf(variable);
    const { dividend, divisor } = variable;
    // floor((n + 7) / 8) is the ceiling of n / 8.
    const up = dividend.constant === divisor - 1;
    const inner = this.affine(up ? dividend.shift(1 - divisor) : dividend);
    const [whole]: Formula =
      inner.length === 1
        ? inner
        : [{ ...rational(1n), factors: [{ base: { bracket: 'round', formula: inner }, power: 1 }] }];
    const formula = [{ ...whole, ...rational(whole.numerator, BigInt(divisor)) }];
    return { bracket: up ? 'ceiling' : 'floor', formula };
  }
}
