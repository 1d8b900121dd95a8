import {
  byDegree,
  divides,
  term,
  termsWhere,
  uncancelled,
  varyingPart,
  withoutCommonFactor,
} from '../algebra/division.js';
import { rational, rounded } from '../algebra/formula.js';
import { bigGcd } from '../algebra/integers.js';
import type { Monomial } from '../algebra/monomial.js';
import type { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import { type Fact, outermost } from './size-case.js';

/** How many polynomials one search may look at. */
const SEARCH_NODES = 120;
/** A fact with no more terms than this is a condition as it stands. */
const SHORT = 3;
/** The factors, as fractions, that a new premise may have to spare: `m >= n` is tried first, then `m >= 2n`. */
const MARGINS: readonly (readonly [bigint, bigint])[] = [
  [1n, 1n],
  [2n, 1n],
  [4n, 1n],
  [16n, 1n],
  [9n, 8n],
  [33n, 32n],
];

/**
 * Whether `p >= 0` wherever every variable is at least its minimum. The proof is that no coefficient
 * is negative once each variable is counted from there.
 */
export function positiveFrom(p: Polynomial, minima: Point): boolean {
  const negative = p.monomials.filter((_, i) => p.numerators[i] < 0n);
  if (negative.length === 0) return true;
  if (minima.numerator(p) < 0n || undominated(p).length > 0) return false;
  const x = negative.find(({ factors }) => factors.length > 0)?.factors[0];
  if (!x) return true;
  const shifted = p.replace((v) => (v === x ? v.form.shift(minima.variable(x)) : v.form));
  return [...shifted.collect((v) => v === x).values()].every((coefficient) =>
    positiveFrom(coefficient, minima),
  );
}

/** The positions of the negative terms that no positive term is a multiple of, the greatest first. */
function undominated({ monomials, numerators, space }: Polynomial): number[] {
  space.work.spend(monomials.length);
  const positive = monomials.filter((_, i) => numerators[i] > 0n);
  return monomials
    .flatMap((own, i) => (numerators[i] < 0n && !positive.some((other) => divides(own, other)) ? i : []))
    .sort((i, j) => byDegree(monomials[i], monomials[j]));
}

/** The same condition on positive integers, with no common factor and the constant rounded down. */
export function simplified(fact: Fact): Fact {
  if (fact.isZero) return fact;
  const whole = withoutCommonFactor(fact);
  const varying = varyingPart(whole);
  if (varying.isZero) return whole;
  const content = varying.numerators.reduce(bigGcd, 0n);
  const constant = rounded(rational(whole.minus(varying).numerators[0] ?? 0n, content), 'floor');
  return varying.scale(1n, content).plus(Polynomial.constant(fact.space, constant));
}

/**
 * Reduces many facts to a few *premises* and a lower bound on each variable. A fact is proved by
 * subtracting multiples of premises until what is left, its *residue*, is positive for large values:
 *
 *     4mnk - 3mq - 28k  =  3m (nk - q) + (mnk - 28k)        given nk >= q, from mn >= 28
 *
 * Where the premises do not suffice, the simplest new ones that hold at the sample point are adopted.
 */
export class Prover {
  premises: Fact[] = [];
  private readonly residues: Polynomial[] = [];
  private nodes = 0;

  /**
   * No lower bound will be above `ceilings`, which are at most the sample point. `favourite` is a second
   * point that the conditions should admit: a fact that holds there gets no premise that fails there.
   */
  constructor(
    private readonly sample: Point,
    private readonly ceilings: Point,
    private readonly favourite = sample,
  ) {}

  /** Makes the facts follow, which must hold at the sample point; or gives up, if that takes more than `most` premises. */
  establish(facts: readonly Fact[], most = Number.POSITIVE_INFINITY): boolean {
    const open = outermost(facts, false);
    for (const fact of open.sort((a, b) => intricacy(a) - intricacy(b) || this.tighterFirst(a, b))) {
      if (this.sample.numerator(fact) < 0n)
        throw new Error('a table relies on a fact that fails at its sample point');
      if (this.prove([fact])) continue;
      const proof =
        fact.monomials.length > SHORT ? this.search(fact, this.premises, this.ceilings, true) : undefined;
      this.premises = proof?.premises ?? [...this.premises, fact];
      if (proof) this.residues.push(proof.residue);
      // Some will turn out to follow from later ones.
      if (this.premises.length > 2 * most) return false;
    }
    for (const premise of this.premises.toSorted((a, b) => intricacy(b) - intricacy(a))) {
      const others = this.premises.filter((other) => other !== premise);
      if (this.prove([premise], others)) this.premises = others;
    }
    return this.premises.length <= most;
  }

  /** Whether the claims all follow with no new premise. If so, the lower bounds will ensure them. */
  prove(claims: readonly Fact[], premises = this.premises, ceilings = this.ceilings): boolean {
    const residues: Polynomial[] = [];
    for (const claim of claims) {
      const proof = this.search(claim, premises, ceilings, false);
      if (!proof) return false;
      residues.push(proof.residue);
    }
    this.residues.push(...residues);
    return true;
  }

  /**
   * Sets `minima` to low bounds from which every residue is positive. `valueFor` gives a variable's
   * `k`th value, ascending from `k = 1`. The groups' bounds are lowered one group after another. Within
   * a group they first fall together, since lowering one alone could leave the others needlessly high.
   */
  lowerBounds(
    groups: readonly (readonly Variable[])[],
    minima: Point,
    valueFor: (x: Variable, k: number, turn: number) => number,
  ): void {
    const residues = outermost(this.residues, false).filter(({ numerators }) =>
      numerators.some((own) => own < 0n),
    );
    for (const x of groups.flat()) minima.set(x, this.ceilings.variable(x));
    const lower = (group: readonly Variable[], turn: number): void => {
      const tops = group.map((x) => minima.variable(x));
      const concerned = residues.filter((residue) => group.some((x) => residue.involves(x)));
      const enough = (level: number): boolean => {
        for (const [i, x] of group.entries()) minima.set(x, Math.min(tops[i], valueFor(x, level, turn)));
        return concerned.every((residue) => positiveFrom(residue, minima));
      };
      let [failed, passed] = [0, 1];
      while (!enough(passed)) [failed, passed] = [passed, 2 * passed];
      while (passed - failed > 1) {
        const middle = Math.floor((failed + passed) / 2);
        if (enough(middle)) passed = middle;
        else failed = middle;
      }
      for (const [i, x] of group.entries()) minima.set(x, Math.min(tops[i], valueFor(x, passed, turn)));
    };
    groups.forEach((group, turn) => {
      if (group.length > 1) lower(group, turn);
      for (const x of group) lower([x], turn);
    });
  }

  private tighterFirst(a: Fact, b: Fact): number {
    return Number(this.sample.numerator(a) - this.sample.numerator(b));
  }

  private search(
    claim: Fact,
    given: Fact[],
    ceilings: Point,
    mayAdopt: boolean,
  ): { residue: Polynomial; premises: Fact[] } | undefined {
    this.nodes = mayAdopt ? 3 * SEARCH_NODES : SEARCH_NODES;
    const seen = new Set<string>();
    const isFavoured = mayAdopt && this.favourite.numerator(claim) >= 0n;
    const visit = (p: Polynomial, premises: Fact[], depth: number): ReturnType<Prover['search']> => {
      if (this.nodes <= 0 || seen.has(p.key) || this.sample.numerator(p) < 0n) return undefined;
      this.nodes--;
      seen.add(p.key);
      if (positiveFrom(p, ceilings)) return { residue: p, premises };
      const [worst] = undominated(p);
      if (worst === undefined || depth === 0) return undefined;
      const cancelling = (premise: Fact, all: Fact[]): ReturnType<Prover['search']> => {
        for (const rest of cancelled(p, worst, premise)) {
          const proof = visit(rest, all, depth - 1);
          if (proof) return proof;
        }
        return undefined;
      };
      for (const premise of premises) {
        const proof = cancelling(premise, premises);
        if (proof) return proof;
      }
      for (const premise of mayAdopt ? this.proposals(p, worst) : []) {
        if (isFavoured && this.favourite.numerator(premise) < 0n) continue;
        const proof = cancelling(premise, [...premises, premise]);
        if (proof) return proof;
      }
      return undefined;
    };
    return visit(claim, given, 4 + 2 * undominated(claim).length);
  }

  /** Simple conditions that hold at the sample point and bound one negative term of `p` by positive ones. */
  private *proposals(p: Polynomial, at: number): Generator<Fact> {
    const { monomials, numerators, space } = p;
    const target = monomials[at];
    const one = Polynomial.constant(space, 1n);
    const distance = (own: Monomial): number => uncancelled(target, own).factors.length;
    const size = (i: number): number =>
      monomials[i].factors.reduce((product, x) => product * this.sample.variable(x), p.roundedNumerators[i]);
    const covers = monomials
      .flatMap((own, i) => (numerators[i] > 0n && own.factors.length >= target.factors.length ? i : []))
      .sort((i, j) => distance(monomials[i]) - distance(monomials[j]) || size(j) - size(i));
    const holds = (fact: Fact): boolean => this.sample.numerator(fact) >= 0n;
    for (const i of covers.slice(0, 3)) {
      const [above, below] = [uncancelled(monomials[i], target), uncancelled(target, monomials[i])];
      const gap = above.factors.length > below.factors.length;
      const common = monomials.indexOf(uncancelled(target, below));
      const offset = common >= 0 && numerators[common] < 0n ? numerators[common] : 0n;
      for (const [up, down] of MARGINS) {
        const ratio = rational(-numerators[at] * up, numerators[i] * down);
        // Across a gap in degree there is room to spare, and a whole factor reads better.
        const [weight, scale] = gap ? [rounded(ratio, 'ceiling'), 1n] : [ratio.numerator, ratio.denominator];
        const order = term(above, scale).minus(term(below, weight));
        const slack = Polynomial.constant(space, rounded(rational(offset * scale, numerators[i]), 'floor'));
        yield* (up === down && !gap ? [order.plus(slack), order.plus(slack).minus(one)] : [order]).filter(
          holds,
        );
      }
    }
    const top = simplified(termsWhere(p, ({ factors }) => factors.length >= target.factors.length));
    const negative = termsWhere(top, (_, numerator) => numerator < 0n);
    yield* [top.minus(one), simplified(top.plus(negative.scale(1n, 64n)))].filter(holds);
  }
}

/** `p` less each multiple of the premise that cancels its term at `at`. */
function cancelled(p: Polynomial, at: number, premise: Fact): Polynomial[] {
  const target = p.monomials[at];
  return premise.monomials.flatMap((own, i) => {
    if (premise.numerators[i] > 0n || own.factors.length === 0 || !divides(own, target)) return [];
    const multiplier = term(
      uncancelled(target, own),
      p.numerators[at] * premise.denominator,
      p.denominator * premise.numerators[i],
    );
    return p.minus(premise.times(multiplier));
  });
}

function intricacy({ monomials }: Polynomial): number {
  return monomials.reduce((sum, { factors }) => sum + factors.length, 0);
}
