import { termsWhere, varyingPart, withoutCommonFactor } from '../algebra/division.js';
import { type Formula, numeral, rational, rounded, scaled, symbol, Writer } from '../algebra/formula.js';
import { bigGcd } from '../algebra/integers.js';
import { Point } from '../algebra/point.js';
import type { Variable } from '../algebra/space.js';
import { Prover, positiveFrom, simplified } from './proof.js';
import { inSizes } from './quantities.js';
import { LARGE } from './sample-point.js';
import { distinct, type Fact, type Lattice, type SizeCase } from './size-case.js';
import type { SizeComparison, SizeCondition } from './types.js';

/** Values of a size case's variables. */
export type Values = ReadonlyMap<Variable, number>;

/** Most machines have this many doubles in a line. A symbolic table should hold for it, even if that takes a condition on the sizes. */
const USUAL_BLOCK = 8;
/** A fact that would take a lower bound of more periods than this gets a condition of its own instead. */
const MAX_LOWER_BOUND = 2 ** 12;
/** A lower bound is modest up to this size, or this many periods. */
const MODEST_SIZE = 96;
const MODEST_PERIODS = 8;

/**
 * The conditions on the sizes from which a table's facts follow.
 * Proofs are made on the sizes themselves, so that premises read well; but on their quotients if the
 * block size is a symbol, since `n / b` is no polynomial.
 */
export class SizeConditions {
  private readonly writer: Writer;
  private readonly prover: Prover;
  private readonly sizes: Variable[];
  /** Each variable's lower bound, once `settle` has found it. */
  private readonly minima = new Point();
  /** A fact that only makes the table neater is worth a condition such as `n >= 64`, but no bound above these. */
  private readonly modest = new Point();

  constructor(readonly sizeCase: SizeCase) {
    const { block, lattices, sample } = sizeCase;
    this.writer = new Writer(undefined, block);
    this.sizes = [...lattices.keys()];
    const [point, ceilings] = [new Point(), new Point()];
    for (const x of this.sizes) {
      point.set(x, this.forProver(x, sample.variable(x)));
      ceilings.set(x, this.forProver(x, Math.min(sample.variable(x), MAX_LOWER_BOUND)));
    }
    if (block) point.set(block, sample.variable(block));
    if (block) ceilings.set(block, USUAL_BLOCK);
    for (const [x, { period, inBlocks }] of lattices) {
      const periods = inBlocks ? MODEST_PERIODS : Math.max(MODEST_PERIODS, Math.floor(MODEST_SIZE / period));
      this.modest.set(x, this.forProver(x, Math.min(periods, sample.variable(x))));
    }
    if (block) this.modest.set(block, USUAL_BLOCK);
    this.prover = new Prover(point, ceilings, block && this.atUsualBlock(block));
  }

  /** Whether one of the facts fails for all large sizes. */
  isTransient(facts: readonly Fact[]): boolean {
    const large = this.sizes.reduce((point, x) => point.set(x, LARGE), new Point());
    return facts.some((fact) => positiveFrom(fact.scale(-1n).minus(this.sizeCase.one), large));
  }

  /**
   * Adds the conditions from which the facts follow. Returns `false` if that takes more than `most`
   * comparisons of the sizes, and this object must then be discarded.
   */
  relyOn(facts: readonly Fact[], most?: number): boolean {
    return this.prover.establish(this.claims(facts), most);
  }

  /** Relies on the facts if they need no new condition but a modest lower bound, and says whether they do. */
  follows(facts: readonly Fact[]): boolean {
    return this.prover.prove(this.claims(facts), undefined, this.modest);
  }

  /** Fixes the lower bounds, after which nothing more may be relied on. The least block size is returned. */
  settle(blockStep: number): number {
    const { block } = this.sizeCase;
    // A lower bound on the block size can be traded for those on the sizes. It falls first, to half the
    // usual block size; then theirs fall; then it falls as much further as theirs allow.
    const groups = block ? [[block], this.sizes, [block]] : [this.sizes];
    this.prover.lowerBounds(groups, this.minima, (x, k, turn) =>
      x === block ? Math.max(k * blockStep, turn === 0 ? USUAL_BLOCK / 2 : 1) : this.forProver(x, k),
    );
    return block ? this.minima.variable(block) : 1;
  }

  /** The conditions on the sizes: their lattices, their lower bounds, and the premises. */
  listed(): SizeCondition[] {
    const { lattices, block } = this.sizeCase;
    const congruences: SizeCondition[] = [];
    const bounds: SizeCondition[] = [];
    for (const [x, { period, remainder, inBlocks }] of lattices) {
      const unit = inBlocks && block ? symbol(block.name) : numeral(1n);
      if (period > 1 || inBlocks)
        congruences.push({
          kind: 'congruence',
          symbol: x.name,
          modulus: scaled(unit, BigInt(period)),
          remainder,
        });
      const least = this.minima.variable(x) * (block ? period : 1);
      if (least > 1 || inBlocks) bounds.push(atLeast(x.name, scaled(unit, BigInt(least))));
    }
    const premises = distinct(this.prover.premises.map(simplified));
    const comparisons = premises.flatMap((premise, i): SizeComparison[] => {
      const opposite = premises.findIndex((other) => other.plus(premise).isZero);
      if (opposite < 0) return [this.comparison(premise)];
      return opposite > i ? [{ ...this.sides(premise), relation: '=' }] : [];
    });
    return [...congruences, ...bounds, ...comparisons];
  }

  /** Small values that meet the conditions, with the largest size about `scale` or more, for this block size. */
  example(blockSize = 1, scale = 1): Values | undefined {
    const { block, sample, lattices } = this.sizeCase;
    const stride = ({ period, inBlocks }: Lattice, b: number): number => period * (inBlocks ? b : 1);
    const far = [...lattices].map(
      ([x, lattice]) => sample.variable(x) * stride(lattice, block ? sample.variable(block) : 1),
    );
    const farthest = Math.max(...far);
    const attempt = (sizeOf: (i: number) => number): Values | undefined => {
      const values = new Map<Variable, number>(block ? [[block, blockSize]] : []);
      [...lattices].forEach(([x, lattice], i) => {
        const least = block
          ? this.minima.variable(x)
          : (this.minima.variable(x) - lattice.remainder) / lattice.period;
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
    for (const [x, value] of values) point.set(x, this.forProver(x, value));
    return (
      [...values.keys()].every((x) => point.variable(x) >= this.minima.variable(x)) &&
      this.prover.premises.every((premise) => point.numerator(premise) >= 0n)
    );
  }

  /** The size for which the variable has this value. */
  sizeAt(x: Variable, values: Values): number {
    const { block, lattices } = this.sizeCase;
    const { period = 1, remainder = 0, inBlocks } = lattices.get(x) ?? {};
    return (
      (values.get(x) as number) * period * (inBlocks && block ? (values.get(block) as number) : 1) + remainder
    );
  }

  /** The sample point's sizes with the usual block size. */
  private atUsualBlock(block: Variable): Point {
    const { lattices, sample } = this.sizeCase;
    const point = new Point().set(block, USUAL_BLOCK);
    const factor = sample.variable(block) / USUAL_BLOCK;
    for (const [x, { inBlocks }] of lattices)
      point.set(x, Math.round(sample.variable(x) * (inBlocks ? factor : 1)));
    return point;
  }

  /** What the prover takes for this value of a variable: the size itself, unless the block size is a symbol. */
  private forProver(x: Variable, value: number): number {
    return this.sizeCase.block ? value : this.sizeAt(x, new Map([[x, value]]));
  }

  /** The facts as the prover takes them, without those that have no negative coefficient. */
  private claims(facts: readonly Fact[]): Fact[] {
    const open = distinct(facts.filter(({ numerators }) => numerators.some((own) => own < 0n))).map(
      simplified,
    );
    return this.sizeCase.block ? open : open.map((fact) => simplified(inSizes(this.sizeCase, [fact])[0]));
  }

  /** `p >= 0` with a constant that reads well: on multiples of 8, `m - n - 8 >= 0` is `m > n`. */
  private comparison(p: Fact): SizeComparison {
    const { block, lattices, one } = this.sizeCase;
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

  private sides(p: Fact): Omit<SizeComparison, 'relation'> {
    const whole = this.sizeCase.block ? withoutCommonFactor(inSizes(this.sizeCase, [p])[0]) : p;
    const left = termsWhere(whole, (_, numerator) => numerator > 0n);
    return {
      kind: 'comparison',
      left: this.writer.expanded(left),
      right: this.writer.expanded(left.minus(whole)),
    };
  }
}

export function atLeast(name: string, least: Formula): SizeComparison {
  return { kind: 'comparison', left: symbol(name), relation: '>=', right: least };
}
