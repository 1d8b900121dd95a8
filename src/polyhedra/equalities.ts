import type { Affine, Linear } from '../algebra/affine.js';
import { floor } from '../algebra/floor.js';
import type { Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { Cycle, floorsIn, MAX_PERIOD } from './fibre.js';
import type { Region } from './region.js';

/**
 * A one-to-one change of variable that a region allows: `x` becomes `image`. If the image does
 * not involve `x`, the index is gone; otherwise it now counts multiples of some period.
 */
export interface Solution {
  readonly x: Variable;
  readonly image: Affine;
}

/**
 * Solves a pair of opposite constraints that leave an index one value. Beside equalities, that is
 * `8x <= n - 1 <= 8x + 7`, where the floor that results must be free of the indices.
 */
export function statedEquality(region: Region, indices: readonly Variable[]): Solution | undefined {
  for (const constraint of region.constraints) {
    const slack = constraint.constant - region.least(constraint.linear.negated);
    if (slack >= constraint.linear.height) continue;
    for (let i = indices.length - 1; i >= 0; i--) {
      const x = indices[i];
      const coefficient = constraint.coefficient(x);
      if (Math.abs(coefficient) <= slack || constraint.hasInFloor(x)) continue;
      const image = floor(constraint.without(x), Math.abs(coefficient)).times(-Math.sign(coefficient));
      if (Math.abs(coefficient) === 1 || !indices.some((other) => image.hasInFloor(other)))
        return { x, image };
    }
  }
  return undefined;
}

/** Solves a congruence: where `x mod 8 = 7`, `x` becomes `8x + 7`. */
export function statedCongruence(region: Region, indices: readonly Variable[]): Solution | undefined {
  for (let i = indices.length - 1; i >= 0; i--) {
    const x = indices[i];
    const periodic = region.constraints.filter(
      (c) => c.linear.hasFloor && c.coefficient(x) !== 0 && c.hasInFloor(x),
    );
    for (const constraint of periodic) {
      // The constraints on the same remainder as this one: `x - 8 floor((x + c) / 8)` for any `c`.
      const alike = periodic.filter(
        (other) => remainderIn(other) && remainderIn(other) === remainderIn(constraint),
      );
      const { linear } = constraint;
      const isRange = region.least(linear) + region.least(linear.negated) < 0;
      const isOneAtom = alike.every((other) => other.linear === linear || other.linear === linear.negated);
      if (alike[0] !== constraint || (isOneAtom && isRange && Math.abs(linear.coefficient(x)) === 1))
        continue;
      const cycle = Cycle.of(x, floorsIn(x, alike));
      const residues = cycle.period <= MAX_PERIOD ? cycle.residues(alike) : undefined;
      if (residues?.length === 1) return { x, image: cycle.at(residues[0]) };
    }
  }
  return undefined;
}

/** The linear part of `e`, if the constraint bounds some `e mod m` by a constant. */
function remainderIn({ linear }: Affine): Linear | undefined {
  if (linear.least === Number.NEGATIVE_INFINITY) return undefined;
  return linear.variables.findLast(({ kind }) => kind === 'floor')?.dividend.linear;
}

/**
 * Solves for one of the indices whose bound is provably always attained. Unless `anyFloor`, the
 * bound must not put another index under a floor.
 */
export function impliedEquality(
  region: Region,
  indices: readonly Variable[],
  anyFloor = false,
): Solution | undefined {
  for (const constraint of region.constraints) {
    for (let i = indices.length - 1; i >= 0; i--) {
      const x = indices[i];
      const coefficient = constraint.coefficient(x);
      if (coefficient === 0 || constraint.hasInFloor(x)) continue;
      const rest = constraint.without(x);
      const magnitude = Math.abs(coefficient);
      if (magnitude > 1 && rest.linear.hasIndex && !anyFloor) continue;
      if (!region.implies(constraint.times(-1).shift(magnitude - 1))) break;
      return { x, image: floor(rest, magnitude).times(-Math.sign(coefficient)) };
    }
  }
  return undefined;
}

/** A region over some indices, and things that depend on them. */
export interface Parametrised<T> {
  readonly region: Region;
  readonly indices: readonly Variable[];
  readonly payload: T;
}

/** The same points over as few indices as `solve` can manage; `undefined` if there turn out to be none. */
export function reparametrise<T>(
  start: Parametrised<T>,
  solve: (current: Parametrised<T>) => Solution | undefined,
  substitute: (payload: T, substitution: Substitution) => T,
): Parametrised<T> | undefined {
  let current = start;
  for (let solution = solve(current); solution; solution = solve(current)) {
    const { x, image } = solution;
    x.space.work.spend(8 * current.region.constraints.length);
    const substitution = Substitution.of(x, image);
    const region = current.region.substitute(substitution);
    if (!region) return undefined;
    const indices = image.involves(x) ? current.indices : current.indices.filter((index) => index !== x);
    current = { region, indices, payload: substitute(current.payload, substitution) };
  }
  return current;
}

/** The solutions that cost no emptiness test. */
export function stated({ region, indices }: Parametrised<unknown>): Solution | undefined {
  return statedEquality(region, indices) ?? statedCongruence(region, indices);
}
