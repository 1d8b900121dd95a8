import { divide, termsWhere, varyingPart, withoutCommonFactor } from '../algebra/division.js';
import {
  bracketed,
  type Formula,
  numeral,
  rational,
  rounded,
  scaled,
  symbol,
  Writer,
} from '../algebra/formula.js';
import { bigGcd } from '../algebra/integers.js';
import type { Monomial } from '../algebra/monomial.js';
import { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import { Prover, positiveFrom, simplified } from './proof.js';
import { distinct, type Fact, type Lattice, type Regime } from './regime.js';
import type { Comparison, Condition, Quantity } from './types.js';
import { LARGE } from './witness.js';

/** Values of a regime's variables. */
export type Values = ReadonlyMap<Variable, number>;

/** The block size that a lower bound on it should not pass, if a condition on the sizes can prevent it. */
const USUAL_BLOCK = 8;
/** A lower bound is modest up to this size, or this many periods. */
const MODEST_SIZE = 96;
const MODEST_PERIODS = 8;

/**
 * Turns a regime's polynomials into formulas in the sizes, and its facts into conditions on them.
 * Proofs are made on the sizes themselves, so that premises read well; but on their quotients if the
 * block size is a symbol, since `n / b` is no polynomial.
 */
export class Reading {
  private readonly writer: Writer;
  private readonly prover: Prover;
  private readonly sizes: Variable[];
  private readonly floors = new Point();
  /** The lower bounds that a fact may bring if the result could do without it. */
  private readonly modest = new Point();

  constructor(private readonly regime: Regime) {
    const { block, lattices, witness } = regime;
    this.writer = new Writer(undefined, block);
    this.sizes = [...lattices.keys()];
    const [point, ceilings] = [new Point(), new Point()];
    for (const x of this.sizes)
      for (const own of [point, ceilings]) own.set(x, this.proved(x, witness.variable(x)));
    if (block) point.set(block, witness.variable(block));
    if (block) ceilings.set(block, USUAL_BLOCK);
    for (const [x, { period, inBlocks }] of lattices) {
      const periods = inBlocks ? MODEST_PERIODS : Math.max(MODEST_PERIODS, Math.floor(MODEST_SIZE / period));
      this.modest.set(x, this.proved(x, Math.min(periods, witness.variable(x))));
    }
    if (block) this.modest.set(block, USUAL_BLOCK);
    this.prover = new Prover(point, ceilings, block && this.atUsualBlock(block));
  }

  /** Whether one of the facts fails for all large sizes. */
  isTransient(facts: readonly Fact[]): boolean {
    const large = this.sizes.reduce((point, x) => point.set(x, LARGE), new Point());
    return facts.some((fact) => positiveFrom(fact.scale(-1n).minus(this.regime.one), large));
  }

  /** Whether that took no more than `most` conditions on the order of the sizes. If not, the reading is spoilt. */
  relyOn(facts: readonly Fact[], most?: number): boolean {
    return this.prover.establish(this.claims(facts), most);
  }

  /** Relies on the facts if they need no new condition but a modest lower bound, and says whether they do. */
  follows(facts: readonly Fact[]): boolean {
    return this.prover.prove(this.claims(facts), undefined, this.modest);
  }

  quantity(dividend: Polynomial, divisor = this.regime.one): Quantity {
    const [above, below] = this.inSizes([dividend, divisor]);
    return {
      formula: this.writer.quotient(above, below),
      leading: this.writer.quotient(this.regime.top(above), this.regime.top(below)),
    };
  }

  /**
   * The least integer that is at least the quotient, and that times `unit`. It is a polynomial if the
   * fraction beyond one provably stays between two integers: `9n/8 - 47/8 - 31/(32n)` gives `9n/8 - 5`.
   */
  ceiling(dividend: Polynomial, divisor: Polynomial, unit: Polynomial): [Quantity, Quantity] {
    const { regime } = this;
    const varying = varyingPart(divide(dividend, divisor).quotient);
    const [rest, whole] = [regime.at(dividend.minus(varying.times(divisor))), regime.at(divisor)];
    const fraction = rational(rest.numerator * whole.denominator, rest.denominator * whole.numerator);
    const ceiling = varying.plus(regime.one.scale(rounded(fraction, 'ceiling')));
    const excess = ceiling.times(divisor).minus(dividend);

    if (isIntegerValued(varying) && this.follows([excess, divisor.minus(excess).minus(regime.one)]))
      return [this.quantity(ceiling), this.quantity(ceiling.times(unit))];
    const { formula, leading } = this.quantity(dividend, divisor);
    const [lines] = bracketed('ceiling', formula);
    const [factor] = this.writer.expanded(unit);
    return [
      { formula: [lines], leading },
      {
        formula: [{ ...factor, factors: [...factor.factors, ...lines.factors] }],
        leading: this.quantity(dividend.times(unit), divisor).leading,
      },
    ];
  }

  /** Fixes the lower bounds, after which nothing more may be relied on. The least block size is returned. */
  settle(blockStep: number): number {
    const { block } = this.regime;
    // The sizes pay for a block size down to half the usual, but not for a smaller one.
    const groups = block ? [[block], this.sizes, [block]] : [this.sizes];
    this.prover.lowerBounds(groups, this.floors, (x, k, turn) =>
      x === block ? Math.max(k * blockStep, turn === 0 ? USUAL_BLOCK / 2 : 1) : this.proved(x, k),
    );
    return block ? this.floors.variable(block) : 1;
  }

  /** The conditions on the sizes: their lattices, their lower bounds, and the premises. */
  conditions(): Condition[] {
    const { lattices, block } = this.regime;
    const congruences: Condition[] = [];
    const bounds: Condition[] = [];
    for (const [x, { period, remainder, inBlocks }] of lattices) {
      const unit = inBlocks && block ? symbol(block.name) : numeral(1n);
      if (period > 1 || inBlocks)
        congruences.push({
          kind: 'congruence',
          symbol: x.name,
          modulus: scaled(unit, BigInt(period)),
          remainder,
        });
      const least = this.floors.variable(x) * (block ? period : 1);
      if (least > 1 || inBlocks) bounds.push(atLeast(x.name, scaled(unit, BigInt(least))));
    }
    const premises = distinct(this.prover.premises.map(simplified));
    const comparisons = premises.flatMap((premise, i): Comparison[] => {
      const opposite = premises.findIndex((other) => other.plus(premise).isZero);
      if (opposite < 0) return [this.comparison(premise)];
      return opposite > i ? [{ ...this.sides(premise), relation: '=' }] : [];
    });
    return [...congruences, ...bounds, ...comparisons];
  }

  /** Small values that meet the conditions, with the largest size about `scale` or more, for this block size. */
  example(blockSize = 1, scale = 1): Values | undefined {
    const { block, witness, lattices } = this.regime;
    const stride = ({ period, inBlocks }: Lattice, b: number): number => period * (inBlocks ? b : 1);
    const far = [...lattices].map(
      ([x, lattice]) => witness.variable(x) * stride(lattice, block ? witness.variable(block) : 1),
    );
    const farthest = Math.max(...far);
    const attempt = (sizeOf: (i: number) => number): Values | undefined => {
      const values = new Map<Variable, number>(block ? [[block, blockSize]] : []);
      [...lattices].forEach(([x, lattice], i) => {
        const least = block
          ? this.floors.variable(x)
          : (this.floors.variable(x) - lattice.remainder) / lattice.period;
        values.set(x, Math.max(least, Math.round(sizeOf(i) / stride(lattice, blockSize))));
      });
      return this.admits(values) ? values : undefined;
    };
    for (let t = scale; t < farthest; t = Math.ceil(1.1 * t)) {
      const found =
        attempt((i) => (far[i] * t) / farthest) ??
        attempt((i) => (far[i] < Math.sqrt(farthest) ? far[i] : (far[i] * t) / farthest));
      if (found) return found;
    }
    return attempt((i) => far[i]);
  }

  /** Whether the values meet the lower bounds and the premises. */
  admits(values: Values): boolean {
    const point = new Point();
    for (const [x, value] of values) point.set(x, this.proved(x, value));
    return (
      [...values.keys()].every((x) => point.variable(x) >= this.floors.variable(x)) &&
      this.prover.premises.every((premise) => point.numerator(premise) >= 0n)
    );
  }

  /** The size for which the variable has this value. */
  sizeAt(x: Variable, values: Values): number {
    const { block, lattices } = this.regime;
    const { period = 1, remainder = 0, inBlocks } = lattices.get(x) ?? {};
    return (
      (values.get(x) as number) * period * (inBlocks && block ? (values.get(block) as number) : 1) + remainder
    );
  }

  /** The witness's sizes with the usual block size. */
  private atUsualBlock(block: Variable): Point {
    const { lattices, witness } = this.regime;
    const point = new Point().set(block, USUAL_BLOCK);
    const factor = witness.variable(block) / USUAL_BLOCK;
    for (const [x, { inBlocks }] of lattices)
      point.set(x, Math.round(witness.variable(x) * (inBlocks ? factor : 1)));
    return point;
  }

  /** A variable's value, as the prover counts it. */
  private proved(x: Variable, value: number): number {
    return this.regime.block ? value : this.sizeAt(x, new Map([[x, value]]));
  }

  /** The facts as the prover takes them, without those that are plain to see. */
  private claims(facts: readonly Fact[]): Fact[] {
    const open = distinct(facts.filter(({ numerators }) => numerators.some((own) => own < 0n))).map(
      simplified,
    );
    return this.regime.block ? open : open.map((fact) => simplified(this.inSizes([fact])[0]));
  }

  /** The polynomials in terms of the sizes, all times one power of the block size that keeps them polynomials. */
  private inSizes(all: readonly Polynomial[]): Polynomial[] {
    const { lattices, block, space } = this.regime;
    const blocksIn = ({ factors }: Monomial): number =>
      factors.filter((x) => lattices.get(x)?.inBlocks).length;
    const power = all
      .flatMap(({ monomials }) => monomials)
      .reduce((most, own) => Math.max(most, blocksIn(own)), 0);
    const periodsIn = ({ factors }: Monomial): bigint =>
      factors.reduce((product, x) => product * BigInt(lattices.get(x)?.period ?? 1), 1n);
    return all.map((p) => {
      const common = p.monomials.map(periodsIn).reduce((a, b) => (a / bigGcd(a, b)) * b, 1n);
      const terms = p.monomials.map((own, i): [Monomial, bigint] => {
        let monomial = own;
        for (let k = blocksIn(own); block && k < power; k++) monomial = monomial.timesVariable(block);
        return [monomial, (p.numerators[i] * common) / periodsIn(own)];
      });
      const divided = Polynomial.fromTerms(space, new Map(terms), p.denominator * common);
      return divided.replace((x) => x.form.shift(-(lattices.get(x)?.remainder ?? 0)));
    });
  }

  /** `p >= 0` with a constant that reads well: on multiples of 8, `m - n - 8 >= 0` is `m > n`. */
  private comparison(p: Fact): Comparison {
    const { block, lattices, one } = this.regime;
    const varying = varyingPart(p);
    const constant = p.minus(varying).numerators[0] ?? 0n;
    const lattice = (x: Variable): Lattice =>
      block ? { period: 1, remainder: 0 } : (lattices.get(x) as Lattice);
    const onLattice = varying.replace((x) => x.form.times(lattice(x).period).shift(lattice(x).remainder));
    const stride = onLattice.numerators.reduce(bigGcd, 0n);
    const least = rounded(rational(-constant, stride), 'ceiling');
    if (least === 1n) return { ...this.sides(varying), relation: '>' };
    return { ...this.sides(varying.minus(one.scale(least * stride))), relation: '>=' };
  }

  private sides(p: Fact): Omit<Comparison, 'relation'> {
    const whole = this.regime.block ? withoutCommonFactor(this.inSizes([p])[0]) : p;
    const left = termsWhere(whole, (_, numerator) => numerator > 0n);
    return {
      kind: 'comparison',
      left: this.writer.expanded(left),
      right: this.writer.expanded(left.minus(whole)),
    };
  }
}

export function atLeast(name: string, least: Formula): Comparison {
  return { kind: 'comparison', left: symbol(name), relation: '>=', right: least };
}

/** By Newton's forward differences: `n(n + 1)/2` is, though its coefficients are not integers. */
function isIntegerValued(p: Polynomial): boolean {
  const [x] = p.variables();
  if (p.denominator === 1n || !x) return p.denominator === 1n;
  const next = p.replace((v) => (v === x ? v.form.shift(1) : v.form));
  return (
    isIntegerValued(p.replace((v) => (v === x ? p.space.zero : v.form))) && isIntegerValued(next.minus(p))
  );
}
