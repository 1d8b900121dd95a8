import type { Affine } from '../algebra/affine.js';
import type { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { distancesIn } from '../model/derive.js';
import type { Method, Model } from '../model/model.js';
import { ratio } from '../model/predict.js';
import { distributionOf, type Family, isMixed } from '../polyhedra/distribution.js';
import { reparametrise, stated } from '../polyhedra/equalities.js';
import { collected, substituted } from '../polyhedra/piecewise.js';
import { Region } from '../polyhedra/region.js';
import { sumOver } from '../polyhedra/summation.js';
import type { ReuseKind } from '../reuse/family.js';
import { type Corner, cornersOf } from './corners.js';
import { NoTableError } from './refusals.js';
import { type Fact, outermost, plain, type SizeCase } from './size-case.js';

/** A family within a size case, where its value is one polynomial. Imaginary values are at full length. */
export interface FamilyShape {
  readonly indices: readonly Variable[];
  readonly region: Region;
  readonly weight: Polynomial;
  readonly value: Polynomial;
  readonly imaginary: boolean;
  /** Families that differ in nothing else are one shape. These are the references of those with most reuses. */
  readonly ends: readonly ReuseKind[];
}

/** Some reuses: how many, what their values add up to, and corners between which the values lie. */
export interface Piece {
  readonly imaginary: boolean;
  readonly ends: readonly ReuseKind[];
  readonly count: Polynomial;
  /** Zero for distances, whose sum nothing needs. */
  readonly sum: Polynomial;
  readonly corners: readonly Polynomial[];
  /** Facts under which some reuse has the greatest corner as its value; absent if none may. */
  readonly topOccurs?: readonly Fact[];
  /** What the piece is made of, while it can still be cut. */
  readonly shape?: FamilyShape;
}

/** All reuses of a program as polynomials in the sizes, wherever the facts hold. */
export interface ReuseProfile {
  readonly sizeCase: SizeCase;
  readonly method: Method;
  readonly accesses: Polynomial;
  readonly pieces: readonly Piece[];
  readonly facts: readonly Fact[];
}

/** `sizeOf` gives each of the model's sizes in terms of the size case's variables. */
export function profileOf(
  model: Model,
  method: Method,
  sizeCase: SizeCase,
  sizeOf: (name: string) => Affine,
): ReuseProfile {
  const { space } = sizeCase;
  const indices = new Map<Variable, Variable>();
  const indexFor = (x: Variable): Variable => {
    if (!indices.has(x)) indices.set(x, space.index(indices.size));
    return indices.get(x) as Variable;
  };
  const carry = new Substitution((v) => (v.kind === 'size' ? sizeOf(v.name) : indexFor(v).form), space);
  const facts: Fact[] = [];
  const accesses = plain(sizeCase.branch(substituted(model.accesses, carry), facts));
  if (sizeCase.at(accesses).numerator <= 0n) {
    throw new NoTableError(
      'the kernel makes no access at such sizes',
      'choose others with --size or --assume',
    );
  }
  facts.push(accesses.minus(sizeCase.one));

  const shapes = new Map<string, FamilyShape>();
  const heaviest = new Map<string, number>();
  const add = (family: Family, origin: ReuseKind): void => {
    const { imaginary } = origin;
    const region = sizeCase.decide(family.region, facts);
    if (!region) return;
    if (isMixed(family)) {
      // Far fewer cases are left once the size case has decided those that the sizes do.
      const payload = collected(
        family.value.flatMap(({ guard, value }) => {
          const open = sizeCase.decide(guard, facts);
          return open ? { guard: open, value } : [];
        }),
      );
      for (const part of distributionOf({ region, indices: family.indices, payload }, space)) {
        add({ ...part, weight: part.weight.times(family.weight) }, origin);
      }
      return;
    }
    const own = sizeCase.branch(family.value, facts);
    const value = imaginary ? own.plus(accesses) : own;
    const key = `${imaginary} ${family.indices.map(({ id }) => id)} ${region.key} ${value.key}`;
    const weight = family.weight.plus(shapes.get(key)?.weight ?? value.scale(0n));
    const [magnitude, most] = [magnitudeOf(family.weight), heaviest.get(key) ?? 0];
    heaviest.set(key, Math.max(magnitude, most));
    const others = most * NEGLIGIBLE > magnitude ? (shapes.get(key) as FamilyShape).ends : [];
    const ends = magnitude * NEGLIGIBLE > most ? [...others, origin] : others;
    shapes.set(key, { indices: family.indices, region, weight, value, imaginary, ends });
  };
  for (const family of method === 'exact' ? distancesIn(model) : model.intervals) {
    const region = Region.universe.with(carry.all(family.region.constraints));
    if (!region) continue;
    const [weight, value] = [family.weight.substitute(carry), substituted(family.value, carry)];
    add({ indices: family.indices.map(indexFor), region, weight, value }, family);
  }
  const pieces = [...shapes.values()].flatMap((shape) => pieceOf(sizeCase, method, shape, facts) ?? []);
  return { sizeCase, method, accesses, pieces, facts };
}

/** A family's references go unnamed if another of its shape has this many times its weight. */
export const NEGLIGIBLE = 20;

/** The rough size of a weight, when all its variables are large. */
function magnitudeOf({ monomials, roundedNumerators, denominator }: Polynomial): number {
  const terms = monomials.map(({ factors }, i) => Math.abs(roundedNumerators[i]) * 1e6 ** factors.length);
  return Math.max(0, ...terms) / Number(denominator);
}

/** `undefined` if there are no such reuses in the size case. */
export function pieceOf(
  sizeCase: SizeCase,
  method: Method,
  shape: FamilyShape,
  facts: Fact[],
): Piece | undefined {
  const { indices, region, weight, value, imaginary, ends } = shape;
  const total = (summand: Polynomial): Polynomial =>
    plain(sizeCase.branch(sumOver(indices, region, summand), facts));
  const count = total(weight);
  const found = count.isZero ? [] : cornersOf(sizeCase, region, indices, { value, weight }, facts);
  if (found.length === 0) return undefined;
  const corners = outermost(
    found.map((corner) => corner.value),
    true,
  );
  const high = sizeCase.greatest(corners).key;
  const occurs = (times?: Polynomial): boolean =>
    !!times &&
    times.variables().every(({ kind }) => kind === 'size') &&
    sizeCase.compare(times, sizeCase.one) >= 0;
  const top =
    corners.length === 1 ? [{ weight: count }] : found.filter((corner) => corner.value.key === high);
  const { weight: times, guards = [] }: Partial<Corner> = top.find((corner) => occurs(corner.weight)) ?? {};
  const topOccurs = times && outermost([times.minus(sizeCase.one), ...guards], false);
  const sum = method === 'exact' ? count.scale(0n) : total(weight.times(value));
  return { imaginary, ends, count, sum, corners, topOccurs, shape };
}

/** The part of a shape that meets more constraints, over as few indices as they leave free. */
export function narrowed(shape: FamilyShape, constraints: readonly Affine[]): FamilyShape | undefined {
  const region = shape.region.meet(constraints);
  const part =
    region &&
    reparametrise({ region, indices: shape.indices, payload: shape }, stated, (own, substitution) => ({
      ...own,
      weight: own.weight.substitute(substitution),
      value: own.value.substitute(substitution),
    }));
  return part && { ...part.payload, region: part.region, indices: part.indices };
}

/** A piece with its least and greatest corners at the sample point. */
export interface RangedPiece extends Piece {
  readonly low: Polynomial;
  readonly high: Polynomial;
}

/** The pieces in ascending order of their upper ends. */
export function sortedPieces({ sizeCase, pieces }: ReuseProfile): RangedPiece[] {
  return pieces
    .map((piece) => ({
      ...piece,
      low: sizeCase.least(piece.corners),
      high: sizeCase.greatest(piece.corners),
    }))
    .sort((a, b) => sizeCase.order(a.high, b.high));
}

/** Without sizes, a drop in misses matters if it is at least one part in this many. */
const NOTICEABLE = 50n;

/** Whether `part` stays a fair share of `whole` as the sizes grow. */
export function matters(sizeCase: SizeCase, part: Polynomial, whole: Polynomial): boolean {
  if (sizeCase.degree(whole) > 0) return sizeCase.degree(part) >= sizeCase.degree(whole);
  return sizeCase.compare(part.scale(NOTICEABLE), whole) >= 0;
}

/** `part / whole` at the sample point, roughly. */
export function shareOf(sizeCase: SizeCase, part: Polynomial, whole: Polynomial): number {
  const [a, b] = [sizeCase.at(part), sizeCase.at(whole)];
  return b.numerator === 0n ? 0 : ratio(a.numerator * b.denominator, a.denominator * b.numerator);
}
