import { Affine } from './affine.js';
import { gcd, lcm, mod } from './integers.js';
import type { Variable } from './space.js';

/**
 * `floor(dividend / divisor)` as an affine form with at most one new atom. The atom is canonical,
 * so that equal floors cancel: whole multiples are pulled out, common factors divided, a floor
 * of a floor is flattened, and the leading coefficient is positive.
 *
 *     floor((9i - 1) / 8) = i - 1 + floor((i + 7) / 8)        floor((7 - i) / 8) = -floor(i / 8)
 */
export function floor(dividend: Affine, divisor: number): Affine {
  if (divisor === 1) return dividend;
  const { space, variables, coefficients } = dividend.linear;
  const offset = mod(dividend.constant, divisor);
  let whole = space.constant((dividend.constant - offset) / divisor);
  let rest = new Affine(dividend.linear, offset);
  for (let i = 0; i < variables.length; i++) {
    // Leaves a coefficient in (-divisor/2, divisor/2].
    const remainder = mod(coefficients[i], divisor);
    const multiple = (coefficients[i] - remainder) / divisor + (2 * remainder > divisor ? 1 : 0);
    if (multiple === 0) continue;
    whole = whole.plus(variables[i].form, multiple);
    rest = rest.plus(variables[i].form, -multiple * divisor);
  }
  return rest.isConstant ? whole : whole.plus(floorOfReduced(rest, divisor));
}

function floorOfReduced(dividend: Affine, divisor: number): Affine {
  const { linear, constant } = dividend;
  const common = gcd(linear.content, divisor);
  if (common > 1) {
    const divided = new Affine(linear.primitive(), 0).times(linear.content / common);
    return floor(divided.shift(Math.floor(constant / common)), divisor / common);
  }
  const inner = unitFloor(dividend);
  if (inner) return floor(unfloored(dividend, inner), divisor * inner.divisor);
  const leading = linear.coefficients.find((coefficient) => 2 * coefficient !== divisor) ?? 1;
  if (leading < 0) return floor(dividend.times(-1).shift(divisor - 1), divisor).times(-1);
  return linear.space.atom(dividend, divisor).form;
}

export function ceiling(dividend: Affine, divisor: number): Affine {
  return floor(dividend.shift(divisor - 1), divisor);
}

/** A floor with coefficient 1 or -1 in `form`; one that depends on an index if there is a choice. */
export function unitFloor({ linear }: Affine): Variable | undefined {
  if (!linear.hasFloor) return undefined;
  let found: Variable | undefined;
  for (let i = 0; i < linear.variables.length; i++) {
    const variable = linear.variables[i];
    if (variable.kind !== 'floor' || Math.abs(linear.coefficients[i]) !== 1) continue;
    if (!found?.form.linear.hasIndex || variable.form.linear.hasIndex) found = variable;
  }
  return found;
}

/** For `form = ±atom + rest`, the `e` without that atom such that `form = floor(e / atom.divisor)`. */
export function unfloored(form: Affine, atom: Variable): Affine {
  const own = form.coefficient(atom) > 0 ? atom.dividend : atom.dividend.times(-1).shift(atom.divisor - 1);
  return own.plus(form.without(atom), atom.divisor);
}

/** A `p` such that substituting `p * x + r` for `x` frees `x` from this variable's floors. */
export function periodOf(variable: Variable, x: Variable): number {
  if (variable === x || !variable.involves(x)) return 1;
  const { dividend, divisor } = variable;
  if (!dividend.hasInFloor(x)) return divisor / gcd(divisor, dividend.coefficient(x));
  return divisor * dividend.linear.variables.reduce((period, v) => lcm(period, periodOf(v, x)), 1);
}
