import type { Affine } from '../algebra/affine.js';
import { integral, leadingSign, termsWhere, varyingPart } from '../algebra/division.js';
import { type Rational, rational } from '../algebra/formula.js';
import { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Space, Variable } from '../algebra/space.js';
import { complement } from '../polyhedra/constraint.js';
import type { Piecewise } from '../polyhedra/piecewise.js';
import type { Region } from '../polyhedra/region.js';

/** A formula has a floor of the sizes, which only a longer period removes. */
export class Periodic extends Error {
  constructor(readonly atom: Variable) {
    super();
  }
}

/** A polynomial in the sizes that a result takes to be zero or more. */
export type Fact = Polynomial;

/** `size = period * variable + remainder`; if `inBlocks`, the period is that many times the block size. */
export interface Lattice {
  readonly period: number;
  readonly remainder: number;
  readonly inBlocks?: boolean;
}

/**
 * The sizes that compare as one chosen *sample point* does. Every question about the sizes is
 * answered there, and an answer that a result relies on is kept as a fact. So the result holds
 * wherever its facts do, and the sample point shows that they can all hold at once.
 */
export class SizeCase {
  readonly sample = new Point();
  readonly one: Polynomial;
  private readonly values = new WeakMap<Polynomial, bigint>();

  /** The variables of `lattices` stand for the sizes. `block` is the block size, if that is a symbol. */
  constructor(
    readonly space: Space,
    readonly lattices: ReadonlyMap<Variable, Lattice>,
    valueFor: (variable: Variable) => number,
    readonly block?: Variable,
  ) {
    this.one = Polynomial.constant(space, 1n);
    for (const variable of lattices.keys()) this.sample.set(variable, valueFor(variable));
    if (block) this.sample.set(block, valueFor(block));
  }

  at(p: Polynomial): Rational {
    return rational(this.numerator(p), p.denominator);
  }

  /** Negative, zero or positive, as `a - b - gap` is at the sample point. */
  compare(a: Polynomial, b: Polynomial, gap = 0n): number {
    const difference =
      this.numerator(a) * b.denominator - (this.numerator(b) + gap * b.denominator) * a.denominator;
    return difference < 0n ? -1 : difference > 0n ? 1 : 0;
  }

  /**
   * Like `compare`, but a tie between different polynomials is broken by their leading terms. Otherwise
   * a table might rely on both `m >= n` and `n >= m`, and hold only for equal sizes.
   */
  order(a: Polynomial, b: Polynomial): number {
    return this.compare(a, b) || leadingSign(a.minus(b));
  }

  least(all: readonly Polynomial[]): Polynomial {
    return all.reduce((best, p) => (this.order(p, best) < 0 ? p : best));
  }

  greatest(all: readonly Polynomial[]): Polynomial {
    return all.reduce((best, p) => (this.order(p, best) > 0 ? p : best));
  }

  /** The degree in the sizes; -1 for zero. */
  degree({ monomials }: Polynomial): number {
    return monomials.reduce((most, { factors }) => Math.max(most, this.sizesAmong(factors)), -1);
  }

  /** The terms of the highest degree in the sizes. */
  top(p: Polynomial): Polynomial {
    const degree = this.degree(p);
    return termsWhere(p, ({ factors }) => this.sizesAmong(factors) === degree);
  }

  sum(all: readonly Polynomial[]): Polynomial {
    return all.reduce((total, p) => total.plus(p), this.one.scale(0n));
  }

  /**
   * The region without its constraints on the sizes alone, or `undefined` if one of them fails at the
   * sample point. What the answer relies on is added to `facts`.
   */
  decide(region: Region, facts: Fact[]): Region | undefined {
    const guards = region.constraints.filter(({ linear }) => !linear.hasIndex);
    const failed = guards.filter((guard) => this.sample.affine(guard) < 0);
    if (failed.length === 0) {
      facts.push(...guards.map((guard) => plain(Polynomial.of(guard))));
      return region.filter(({ linear }) => linear.hasIndex);
    }
    const intricacy = ({ linear }: Affine): number => linear.variables.length + (linear.hasFloor ? 100 : 0);
    const simplest = failed.reduce((best, guard) => (intricacy(guard) < intricacy(best) ? guard : best));
    facts.push(plain(Polynomial.of(complement(simplest))));
    return undefined;
  }

  /** The branch of a function whose guards depend on the sizes alone. */
  branch(terms: Piecewise, facts: Fact[]): Polynomial {
    return this.sum(terms.filter(({ guard }) => this.decide(guard, facts)).map(({ value }) => value));
  }

  private sizesAmong(factors: readonly Variable[]): number {
    return this.block ? factors.filter((v) => v !== this.block).length : factors.length;
  }

  private numerator(p: Polynomial): bigint {
    let value = this.values.get(p);
    if (value === undefined) {
      this.space.work.spend(4 * p.monomials.length);
      value = this.sample.numerator(p);
      this.values.set(p, value);
    }
    return value;
  }
}

/** The polynomial itself, provided that it has no floor. */
export function plain(p: Polynomial): Polynomial {
  const atom = p.variables().find(({ kind }) => kind === 'floor');
  if (atom) throw new Periodic(atom);
  return p;
}

export function distinct(all: readonly Polynomial[]): Polynomial[] {
  return [...new Map(all.map((p) => [p.key, p])).values()];
}

/** Coefficients up to this size can go into a constraint. */
const MAX_COEFFICIENT = 2n ** 40n;

/** A constraint that says `p >= 0`, if there is one. */
export function affineOf(p: Polynomial): Affine | undefined {
  const { monomials, numerators, space } = integral(p);
  if (monomials.some(({ factors }) => factors.length > 1)) return undefined;
  if (numerators.some((own) => own > MAX_COEFFICIENT || own < -MAX_COEFFICIENT)) return undefined;
  const one = space.constant(1);
  return monomials.reduce(
    (sum, { factors }, i) => sum.plus(factors[0]?.form ?? one, Number(numerators[i])),
    space.zero,
  );
}

/** Of polynomials that differ only by a constant, the least; and the greatest too if `both`. */
export function outermost(all: readonly Polynomial[], both: boolean): Polynomial[] {
  const alike = new Map<string, [Polynomial, Polynomial]>();
  for (const p of all) {
    const { key } = varyingPart(p);
    const [least, greatest] = alike.get(key) ?? [p, p];
    alike.set(key, [
      leadingSign(p.minus(least)) < 0 ? p : least,
      leadingSign(p.minus(greatest)) > 0 ? p : greatest,
    ]);
  }
  return [...alike.values()].flatMap(([least, greatest]) =>
    both && least !== greatest ? [least, greatest] : least,
  );
}
