import type { Affine } from '../algebra/affine.js';
import { coefficientsIn } from '../algebra/division.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { atLeast } from '../polyhedra/constraint.js';
import { Cycle, extremes, fibreOf } from '../polyhedra/fibre.js';
import { residueClasses, shadowOn } from '../polyhedra/projection.js';
import { Region } from '../polyhedra/region.js';
import { type Fact, plain, type SizeCase } from './size-case.js';

/** The first number for the indices that stand for a floor. */
const FIRST_QUOTIENT = 4000;
/** The steps that may go into the cases of one region's floors. */
const MAX_WORK = 1e6;

/** A bound on a family's values. If the family takes that value, `weight` says how often, where `guards` hold. */
export interface Corner {
  readonly value: Polynomial;
  readonly weight?: Polynomial;
  readonly guards?: readonly Fact[];
}

/**
 * Polynomials in the sizes, between whose least and greatest the value stays throughout the region,
 * given the facts that this adds. There are none if the region is empty. If its floors make too many
 * cases, the corners are those of a larger region without them.
 */
export function cornersOf(
  sizeCase: SizeCase,
  region: Region,
  indices: readonly Variable[],
  start: Corner,
  facts: Fact[],
): Corner[] {
  const isSmooth = ({ linear }: Affine): boolean => !linear.hasFloor;
  if (region.constraints.every(isSmooth)) return exactCorners(sizeCase, region, indices, start, facts);
  const own: Fact[] = [];
  const corners = sizeCase.space.work.within(MAX_WORK, () =>
    exactCorners(sizeCase, region, indices, start, own),
  );
  if (corners) facts.push(...own);
  const hull = corners
    ? undefined
    : region.filter(isSmooth).with(indices.flatMap((x) => shadowOn(region, x)));
  return corners ?? (hull ? exactCorners(sizeCase, hull, indices, { value: start.value }, facts) : []);
}

/**
 * One index after another is replaced by the two ends of its range. Where the value is not linear in
 * it, the inner Bernstein coefficients join them, as in symbolic range analysis. These lie between
 * the ends unless the value turns, so the bounds are nearly always met.
 */
function exactCorners(
  sizeCase: SizeCase,
  region: Region,
  indices: readonly Variable[],
  start: Corner,
  facts: Fact[],
): Corner[] {
  const found: Corner[] = [];

  function visit(
    whole: Region,
    over: readonly Variable[],
    corners: readonly Corner[],
    before: readonly Fact[],
  ): void {
    // The bounds do not rely on a guard that holds: at sizes where it fails, they only cover fewer points.
    const own: Fact[] = [];
    const part = sizeCase.decide(whole, own);
    if (!part) return void facts.push(...own);
    const guards = [...before, ...own];
    if (over.length === 0)
      return void found.push(
        ...corners.map(({ value, weight }) => ({ value: plain(value), weight, guards })),
      );
    const values = corners.map(({ value }) => value);
    const floors = indexFloors(part.constraints, values);
    const periodic = over.find((x) => floors.some((atom) => atom.involves(x)));
    if (periodic) {
      const cycle = Cycle.of(
        periodic,
        floors.filter((atom) => atom.involves(periodic)),
      );
      for (const [residue, narrowed] of residueClasses(part, cycle)) {
        visit(
          narrowed,
          over,
          corners.map((corner) => moved(corner, periodic, cycle.at(residue))),
          guards,
        );
      }
      return;
    }
    const x = easiest(part, over, values);
    const others = over.filter((index) => index !== x);
    const { lowers, uppers, base } = fibreOf(part, x);
    // Families are finite, so a region that lacks a bound must be empty.
    if (lowers.length === 0 || uppers.length === 0) return;
    for (const [side, lower] of extremes(base, lowers, 'greatest')) {
      for (const [cell, upper] of extremes(side, uppers, 'least')) {
        const inhabited = cell.meet([atLeast(upper, lower)]);
        if (!inhabited) continue;
        const next = corners.flatMap((corner) => [
          moved(corner, x, lower),
          moved(corner, x, upper),
          ...innerBernstein(corner.value, x, lower, upper).map((value) => ({ value })),
        ]);
        const byKey = new Map(
          next.map((corner: Corner) => [`${corner.value.key} ${corner.weight?.key}`, corner]),
        );
        visit(inhabited, others, [...byKey.values()], guards);
      }
    }
  }

  const whole = lifted(region, indices, start.value);
  if (whole.region) visit(whole.region, whole.indices, [{ ...start, value: whole.value }], []);
  return found;
}

function moved({ value, weight }: Corner, x: Variable, image: Affine): Corner {
  const substitution = Substitution.of(x, image);
  return { value: value.substitute(substitution), weight: weight?.substitute(substitution) };
}

function indexFloors(constraints: readonly Affine[], values: readonly Polynomial[]): Variable[] {
  const variables = [
    ...constraints.flatMap(({ linear }) => linear.variables),
    ...values.flatMap((p) => p.variables()),
  ];
  return variables.filter(({ kind, form }) => kind === 'floor' && form.linear.hasIndex);
}

/** The same points with each floor of an index as an index of its own, outermost floors first. */
function lifted(
  region: Region,
  start: readonly Variable[],
  summand: Polynomial,
): { region: Region | undefined; indices: Variable[]; value: Polynomial } {
  const indices = [...start];
  let { constraints } = region;
  let value = summand;
  for (
    let floors = indexFloors(constraints, [value]);
    floors.length > 0;
    floors = indexFloors(constraints, [value])
  ) {
    const atom = floors.reduce((a, b) => (a.id > b.id ? a : b));
    const quotient = value.space.index(FIRST_QUOTIENT + indices.length);
    indices.push(quotient);
    constraints = [...constraints, ...atom.definition].map((c) =>
      c.without(atom).plus(quotient.form, c.coefficient(atom)),
    );
    value = value.replace((v) => (v === atom ? quotient.form : v.form));
  }
  return { region: Region.universe.with(constraints), indices, value };
}

/** The index whose bounds bring in the fewest floors and cases, and in which the values are most nearly linear. */
function easiest(region: Region, indices: readonly Variable[], values: readonly Polynomial[]): Variable {
  if (indices.length === 1) return indices[0];
  const costs = indices.map((x) => {
    const { lowers, uppers } = fibreOf(region, x);
    const floors = indexFloors([...lowers, ...uppers], []).length;
    return 100 * floors + lowers.length * uppers.length + coefficientsIn(values[0], x).length / 2;
  });
  return indices[costs.lastIndexOf(Math.min(...costs))];
}

/** Values whose convex hull, with those at the ends, holds `p` at each integer `x` from `lower` to `upper`. */
function innerBernstein(p: Polynomial, x: Variable, lower: Affine, upper: Affine): Polynomial[] {
  if (p.monomials.every(({ factors }) => factors.indexOf(x) === factors.lastIndexOf(x))) return [];
  const taylor = coefficientsIn(p.substitute(Substitution.of(x, lower.plus(x.form))), x);
  const degree = taylor.length - 1;
  const length = Polynomial.of(upper.minus(lower));
  let power = Polynomial.constant(p.space, 1n);
  const terms = taylor.map((coefficient, j) => {
    if (j > 0) power = power.times(length);
    return coefficient.times(power);
  });
  const points = terms.map((_, k) =>
    terms.slice(0, k + 1).reduce((sum, own, j) => sum.plus(own.scale(choose(k, j), choose(degree, j)))),
  );
  // At integers a parabola stays on one side of the chord through its first two points, which is a
  // tighter bound than the tangent that the Bernstein coefficient stands for.
  if (degree === 2) points[1] = points[1].plus(taylor[2].times(length).scale(1n, 2n));
  return points.slice(1, -1);
}

function choose(n: number, k: number): bigint {
  return k === 0 ? 1n : (choose(n - 1, k - 1) * BigInt(n)) / BigInt(k);
}
