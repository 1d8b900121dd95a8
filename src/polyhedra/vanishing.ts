import type { Affine } from '../algebra/affine.js';
import type { Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { statedEquality } from './equalities.js';
import { Cycle } from './fibre.js';
import { bisect, type Chamber, collected, type Piecewise, restricted, substituted } from './piecewise.js';
import { residueClasses } from './projection.js';
import type { Region } from './region.js';

/** A direction in which a region is thinner than this is taken value by value. */
const THIN = 4096;

/**
 * Whether a piecewise quasi-polynomial in the indices `over` is zero at every point of a region.
 * Cases are split until one polynomial is left on a region without floors. If that region is wide
 * in every direction, the polynomial vanishes there only if it is the zero polynomial.
 */
export function vanishes(terms: Piecewise, region: Region, over: readonly Variable[]): boolean {
  const open = restricted(terms, region);
  if (open.length === 0) return true;
  over[0]?.space.work.spend(20 * open.length);
  const inTerms = (x: Variable, image: Affine, part: Region | undefined): boolean =>
    !part || part.isEmpty() || vanishes(collected(substituted(open, Substitution.of(x, image))), part, over);
  const sides = (condition: Affine): boolean =>
    bisect({ region, terms: open }, condition).every((side: Chamber) =>
      vanishes(side.terms, side.region, over),
    );

  const equality = statedEquality(region, over);
  if (equality)
    return inTerms(
      equality.x,
      equality.image,
      region.substitute(Substitution.of(equality.x, equality.image)),
    );

  const guards = open.flatMap(({ guard }) => guard.constraints);
  const plain = guards.find(({ linear }) => !linear.hasFloor);
  if (plain) return sides(plain);

  const withFloor = [
    ...guards,
    ...open.flatMap(({ value }) => value.variables().map(({ form }) => form)),
    ...region.constraints,
  ];
  const periodic = withFloor.find(({ linear }) => linear.hasFloor);
  if (periodic) {
    const x = over.find((index) => periodic.hasInFloor(index)) as Variable;
    const cycle = Cycle.innermost(x, periodic).unshifted();
    return residueClasses(region, cycle).every(([residue, part]) => inTerms(x, cycle.at(residue), part));
  }

  const thin = region.constraints.find((constraint) => region.implies(constraint.times(-1).shift(THIN)));
  if (!thin) return false;
  if (!region.implies(thin.times(-1))) return sides(thin.shift(-1));
  // An equality with no unit coefficient: a residue of another index gives it one, as in Euclid's algorithm.
  const { variables, coefficients } = thin.linear;
  const least = coefficients.reduce(
    (best, c, i) => (Math.abs(c) < Math.abs(coefficients[best]) ? i : best),
    0,
  );
  const image = variables.reduce(
    (form, variable, i) =>
      i === least ? form : form.plus(variable.form, -Math.round(coefficients[i] / coefficients[least])),
    variables[least].form,
  );
  const solved =
    Math.abs(coefficients[least]) === 1 ? thin.without(variables[least]).times(-coefficients[least]) : image;
  return inTerms(variables[least], solved, region.substitute(Substitution.of(variables[least], solved)));
}
