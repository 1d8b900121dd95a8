import { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import { Space, type Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import type { Control } from '../model/budget.js';
import { deriveModel, distancesIn } from '../model/derive.js';
import type { Model } from '../model/model.js';
import { type CachePoint, countOf, footprintOf, real } from './cache-point.js';
import { freshName } from './conditions.js';
import { cutAt, withCuts } from './cuts.js';
import { periodicProfile, type Request } from './periods.js';
import { type Piece, profileOf, type ReuseProfile, sortedPieces } from './profile.js';
import { type Lattice, outermost, SizeCase } from './size-case.js';
import type { Values } from './size-conditions.js';

/** Block sizes to interpolate at: from `first`, by `step`. */
export interface BlockSampling {
  readonly first: number;
  readonly step: number;
  /** The thresholds at which families are cut. A cut that moves with the block size may not be a polynomial in it. */
  readonly cuts: 'all' | 'small' | 'none';
}

/** An interpolation ends when this many more block sizes have changed nothing. */
const AGREEMENTS = 2;
const MAX_SAMPLES = 24;
/** Block sizes at which a coincidence changes the profile's form, and which are therefore passed over. */
const MAX_ODD_ONES = 4;
/** A fit must hold at this many neighbouring block sizes. */
const RUN = 16;

/** A program's models and profiles for many block sizes. */
export class BlockSizes {
  /** Block sizes count the largest elements; a line holds more of the others. */
  readonly elementBytes: number;
  readonly symbol: string;
  private readonly models = new Map<number, Model>();
  private readonly profiles = new Map<number, ReuseProfile>();

  constructor(
    private readonly home: Model,
    private readonly request: Request,
    private readonly control: Control,
  ) {
    const { arrays, sizes } = home.program;
    this.elementBytes = home.references.reduce(
      (most, { array }) => Math.max(most, arrays[array].elementBytes),
      1,
    );
    this.symbol = freshName(
      'b',
      sizes.map(({ name }) => name),
    );
  }

  /**
   * The profile with the block size as a variable, and the block sizes that it was interpolated at.
   * On multiples of the block size, a kernel's profiles have one form, and coefficients that are
   * polynomials in it. `undefined` if they turn out not to.
   */
  fit({ first, step, cuts }: BlockSampling): { profile: ReuseProfile; fitted: number[] } | undefined {
    const groups = new Map<string, Interpolation>();
    const periods: number[][] = [];
    for (let i = 0, b = first; i < MAX_SAMPLES; i++, b += step) {
      const whole = this.profiles.get(b) ?? periodicProfile(this.model(b), this.request, b);
      this.profiles.set(b, whole);
      periods.push(periodsOf(whole, b));
      const small = whole.sizeCase.one.scale(BigInt(first));
      const cut =
        cuts === 'none'
          ? whole
          : withCuts(whole, (x) => cuts === 'all' || whole.sizeCase.compare(x, small) <= 0);
      const derived = { ...cut, pieces: gathered(cut), facts: outermost(cut.facts, false) };
      const form = formOf(derived, b);
      const group = groups.get(form) ?? new Interpolation(derived, b, this.symbol);
      groups.set(form, group);
      group.add(derived, b);
      if (group.agreements >= AGREEMENTS) {
        // The periods must serve every block size tried. With a stride of 2, a size need only be a multiple
        // of an even block size, but must be a multiple of twice an odd one.
        const isGeneral = periods.every((other) =>
          other.every((period, at) => period === 0 || (periods[i][at] > 0 && periods[i][at] % period === 0)),
        );
        return isGeneral ? { profile: group.profile(derived), fitted: group.points } : undefined;
      }
      if (i + 1 - Math.max(...[...groups.values()].map(({ points }) => points.length)) > MAX_ODD_ONES) break;
    }
    return undefined;
  }

  /** Whether the points, at these values, are what the model for that block size gives at these sizes. */
  confirms(
    { sizeCase, accesses, method }: ReuseProfile,
    points: readonly CachePoint[],
    values: Values,
    sizes: ReadonlyMap<string, number>,
  ): boolean {
    const point = new Point();
    for (const [x, value] of values) point.set(x, value);
    const space = new Space();
    space.work = this.request.work;
    const fixed = new SizeCase(space, new Map(), Number);
    const at = (p: Polynomial): Polynomial => fixed.one.scale(point.numerator(p), p.denominator);
    const model = this.model(point.variable(sizeCase.block as Variable));
    let actual = profileOf(model, method, fixed, (name) => space.constant(sizes.get(name) as number));
    return (
      fixed.compare(at(accesses), actual.accesses) === 0 &&
      points.every((cachePoint) => {
        const threshold = at(cachePoint.threshold);
        actual = cutAt(actual, threshold);
        const below = sortedPieces(actual).filter(({ high }) => fixed.compare(high, threshold) <= 0);
        return [
          fixed.compare(at(cachePoint.misses), actual.accesses.minus(countOf(fixed, real(below)))),
          fixed.compare(at(cachePoint.footprint), footprintOf(actual, threshold, below)),
        ].every((excess) => (cachePoint.exact ? excess === 0 : excess >= 0));
      })
    );
  }

  private model(b: number): Model {
    const { maxWork, signal, onProgress } = this.control;
    const lineBytes = b * this.elementBytes;
    const known = lineBytes === this.home.lineBytes ? this.home : this.models.get(b);
    const model = known ?? deriveModel(this.home.program, { lineBytes, maxWork, signal, onProgress });
    if (this.request.method === 'exact') distancesIn(model, this.control);
    this.models.set(b, model);
    return model;
  }
}

/**
 * The pieces, with those of one single value merged. A subscript such as `n - i` gives a piece for each
 * place in a block, and interpolation needs the same number of pieces at every block size.
 */
function gathered({ sizeCase, pieces }: ReuseProfile): Piece[] {
  const alike = new Map<unknown, Piece>();
  for (const piece of pieces) {
    const key = piece.corners.length === 1 ? `${piece.imaginary} ${piece.corners[0].key}` : piece;
    const known = alike.get(key);
    const count = known ? known.count.plus(piece.count) : piece.count;
    alike.set(
      key,
      known
        ? {
            ...known,
            ends: [...known.ends, ...piece.ends],
            count,
            sum: known.sum.plus(piece.sum),
            topOccurs: [count.minus(sizeCase.one)],
          }
        : piece,
    );
  }
  return [...alike.values()];
}

/** Each size's period in blocks; 0 if it has none. */
function periodsOf({ sizeCase }: ReuseProfile, b: number): number[] {
  return [...sizeCase.lattices.values()].map(({ period }) => (period === 1 ? 0 : period / b));
}

/** Equal for profiles whose polynomials correspond one to one. */
function formOf(profile: ReuseProfile, b: number): string {
  const { pieces, facts } = profile;
  return `${periodsOf(profile, b)}  ${facts.length} ${pieces.map(({ imaginary, corners, topOccurs }) => `${imaginary}:${corners.length}:${topOccurs?.length}`)}`;
}

function polynomialsOf({ accesses, facts, pieces }: ReuseProfile): Polynomial[] {
  return [
    accesses,
    ...facts,
    ...pieces.flatMap(({ count, sum, corners, topOccurs = [] }) => [count, sum, ...corners, ...topOccurs]),
  ];
}

/** Newton's interpolation in the block size, of all the polynomials of profiles that have one form. */
class Interpolation {
  readonly points: number[] = [];
  agreements = 0;
  private readonly space = new Space();
  private readonly lattices = new Map<Variable, Lattice>();
  private readonly block: Variable;
  private interpolants: Polynomial[];
  /** Zero at every point so far. */
  private nodal: Polynomial;

  constructor(first: ReuseProfile, b: number, symbol: string) {
    this.space.work = first.sizeCase.space.work;
    for (const [{ name }, { period }] of first.sizeCase.lattices) {
      this.lattices.set(this.space.size(name), {
        period: period === 1 ? 1 : period / b,
        remainder: 0,
        inBlocks: period > 1,
      });
    }
    this.block = this.space.size(symbol);
    this.nodal = Polynomial.constant(this.space, 1n);
    this.interpolants = polynomialsOf(first).map(() => this.nodal.scale(0n));
  }

  add(derived: ReuseProfile, b: number): void {
    const { space, block } = this;
    const carry = new Substitution(({ name }) => space.size(name).form, space);
    const here = Substitution.of(block, space.constant(b));
    const basis = this.nodal.scale(1n, this.nodal.substitute(here).numerators[0]);
    const errors = polynomialsOf(derived).map((p, i) =>
      p.substitute(carry).minus(this.interpolants[i].substitute(here)),
    );
    this.interpolants = this.interpolants.map((p, i) => p.plus(errors[i].times(basis)));
    this.agreements = errors.every(({ isZero }) => isZero) ? this.agreements + 1 : 0;
    this.nodal = this.nodal.times(Polynomial.of(block.form.shift(-b)));
    this.points.push(b);
  }

  /** The interpolated profile, with the sample point of the last sample. */
  profile(last: ReuseProfile): ReuseProfile {
    const { space, block, lattices } = this;
    const valueFor = (x: Variable): number =>
      x === block
        ? this.points[this.points.length - 1]
        : last.sizeCase.sample.variable(last.sizeCase.space.size(x.name));
    let next = 0;
    const take = (): Polynomial => this.interpolants[next++];
    return {
      sizeCase: new SizeCase(space, lattices, valueFor, block),
      method: last.method,
      accesses: take(),
      facts: last.facts.map(take),
      pieces: last.pieces.map(({ imaginary, ends, corners, topOccurs }) => ({
        imaginary,
        ends,
        count: take(),
        sum: take(),
        corners: corners.map(take),
        topOccurs: topOccurs?.map(take),
      })),
    };
  }
}

/**
 * The least block size from which a fit holds, and the others at which it was confirmed; `undefined`
 * if it fails at any above those that it was made from. A run of neighbours is tried, so that a
 * formula which depends on the block size's remainder is found out, and one size far beyond them.
 */
export function extentOf(
  fitted: readonly number[],
  step: number,
  lowest: number,
  holdsAt: (b: number) => boolean,
): { least: number; confirmed: number[] } | undefined {
  const confirmed: number[] = [];
  const passes = (b: number): boolean => fitted.includes(b) || (holdsAt(b) && confirmed.push(b) > 0);
  const last = fitted[fitted.length - 1];
  const far = 2 ** Math.ceil(Math.log2(2 * last));
  if (!passes(far)) return undefined;
  let least = last;
  while (least - step >= lowest && passes(least - step)) least -= step;
  if (least > fitted[0]) return undefined;
  for (let b = last + step; b < least + RUN * step; b += step) if (b !== far && !passes(b)) return undefined;
  return { least, confirmed: confirmed.sort((a, b) => a - b) };
}
