import { Affine } from '../algebra/affine.js';
import { unfloored, unitFloor } from '../algebra/floor.js';

/**
 * A constraint is an affine form, read as `form >= 0` over the integers. Its normal form has
 * coprime coefficients and no floor that can be multiplied out:
 *
 *     2i - 3 >= 0  becomes  i - 2 >= 0        floor(n / 8) - q >= 0  becomes  n - 8q >= 0
 */
export function normalised(constraint: Affine): Affine {
  if (constraint.linear.content <= 1 && !constraint.linear.hasFloor) return constraint;
  let form = constraint;
  for (;;) {
    form = tightened(form);
    const atom = unitFloor(form);
    if (!atom) return form;
    form = unfloored(form, atom);
  }
}

/** The constraint divided by the gcd of its coefficients, rounding the constant down. */
export function tightened(constraint: Affine): Affine {
  const { linear, constant } = constraint;
  return linear.content > 1
    ? new Affine(linear.primitive(), Math.floor(constant / linear.content) + 0)
    : constraint;
}

/** Holds exactly where `constraint` does not. */
export function complement({ linear, constant }: Affine): Affine {
  return new Affine(linear.negated, -1 - constant);
}

export function atLeast(a: Affine, b: Affine): Affine {
  return a.minus(b);
}

export function above(a: Affine, b: Affine): Affine {
  return a.minus(b).shift(-1);
}

export function equal(a: Affine, b: Affine): Affine[] {
  const difference = a.minus(b);
  return [difference, difference.times(-1)];
}
