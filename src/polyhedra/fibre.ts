import type { Affine } from '../algebra/affine.js';
import { floor, periodOf } from '../algebra/floor.js';
import { gcd, inverse, lcm, mod } from '../algebra/integers.js';
import { Point } from '../algebra/point.js';
import type { Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { above, atLeast } from './constraint.js';
import type { Region } from './region.js';

/** What a region says of one index `x` when all other variables are held fixed. */
export interface Fibre {
  /** `x` is at least each of these and at most each of those; none involves `x`. */
  readonly lowers: Affine[];
  readonly uppers: Affine[];
  /** Constraints that cannot be solved for `x`, such as `x mod 8 >= 1`. */
  readonly periodic: Affine[];
  /** The constraints without `x`. */
  readonly base: Region;
}

export function fibreOf(region: Region, x: Variable): Fibre {
  const lowers: Affine[] = [];
  const uppers: Affine[] = [];
  const periodic: Affine[] = [];
  const base = region.filter((constraint) => {
    if (!constraint.involves(x)) return true;
    const linear = freedFromFloors(constraint, x);
    const coefficient = linear?.coefficient(x);
    if (!linear || !coefficient) periodic.push(constraint);
    else if (coefficient > 0) lowers.push(floor(linear.without(x), coefficient).times(-1));
    else uppers.push(floor(linear.without(x), -coefficient));
    return false;
  });
  return { lowers, uppers, periodic, base };
}

/**
 * An equivalent constraint with `x` outside all floors, if `x` occurs just once:
 * `n - 8 floor(x / 8) >= 0` becomes `8 floor(n / 8) + 7 - x >= 0`.
 */
function freedFromFloors(constraint: Affine, x: Variable): Affine | undefined {
  if (!constraint.hasInFloor(x)) return constraint;
  const [atom, ...others] = constraint.linear.variables.filter((variable) => variable.involves(x));
  if (others.length > 0) return undefined;
  const coefficient = constraint.coefficient(atom);
  const bound = floor(constraint.without(atom), Math.abs(coefficient)).times(atom.divisor);
  const freed =
    coefficient > 0 ? bound.plus(atom.dividend) : bound.minus(atom.dividend).shift(atom.divisor - 1);
  return freedFromFloors(freed, x);
}

/** `floor(dividend / divisor)`, without a floor that the region's constant bounds leave only one value. */
export function floorWithin(region: Region, dividend: Affine, divisor: number): Affine {
  const quotient = floor(dividend, divisor);
  return quotient.linear.variables.reduce((form, atom) => {
    if (atom.kind !== 'floor') return form;
    const least = Math.floor(leastWithin(region, atom.dividend) / atom.divisor);
    const greatest = Math.floor(-leastWithin(region, atom.dividend.times(-1)) / atom.divisor);
    return least === greatest ? form.without(atom).shift(least * form.coefficient(atom)) : form;
  }, quotient);
}

/** A lower bound on a form, from the bounds that the region states for each of its variables. */
function leastWithin(region: Region, { linear, constant }: Affine): number {
  return linear.variables.reduce((sum, { form }, i) => {
    const coefficient = linear.coefficients[i];
    return sum + Math.abs(coefficient) * region.least(coefficient > 0 ? form.linear : form.linear.negated);
  }, constant);
}

/** Cuts a region by which of the forms is least (or greatest) there. */
export function extremes(
  region: Region,
  forms: readonly Affine[],
  which: 'least' | 'greatest',
): [Region, Affine][] {
  if (forms.length === 1) return [[region, forms[0]]];
  const beats = (a: Affine, b: Affine, order: typeof above): Affine =>
    which === 'least' ? order(b, a) : order(a, b);
  let contenders = forms.map((_, i) => i);
  for (let i = forms.length - 1; i >= 0; i--) {
    const others = contenders.filter((j) => j !== i);
    if (others.some((j) => region.implies(beats(forms[j], forms[i], atLeast)))) contenders = others;
  }
  const parts: [Region, Affine][] = [];
  for (const i of contenders) {
    const wins = contenders
      .filter((j) => j !== i)
      .map((j) => beats(forms[i], forms[j], j < i ? above : atLeast));
    const part = contenders.length === 2 ? region.with(wins) : region.meet(wins);
    if (part) parts.push([part, forms[i]]);
  }
  return parts;
}

/** Longer cycles are not searched for their residues. */
export const MAX_PERIOD = 4096;

/** Writes `x` as `period * x + residue + shift`, which frees it from some floors. */
export class Cycle {
  private constructor(
    readonly x: Variable,
    readonly period: number,
    readonly shift: Affine,
  ) {}

  /** The cycle of all these floors, shifted so that the first depends on the residue alone if it can. */
  static of(x: Variable, floors: readonly Variable[]): Cycle {
    const period = floors.reduce((p, atom) => lcm(p, periodOf(atom, x)), 1);
    const { dividend, divisor } = floors[0];
    const { space, variables, coefficients } = dividend.linear;
    const own = dividend.hasInFloor(x) ? 0 : dividend.coefficient(x);
    if (Math.abs(own) === 1) return new Cycle(x, period, dividend.without(x).times(-own));
    // In `floor((3x + 3u) / 64)`, the shift `-u` cancels the other term: 3 has an inverse modulo 64.
    const common = gcd(own, divisor);
    const modulus = divisor / common;
    let shift = space.zero;
    variables.forEach((variable, i) => {
      if (variable === x || own === 0 || modulus > MAX_PERIOD || coefficients[i] % common !== 0) return;
      const multiple = mod((-coefficients[i] / common) * inverse(own / common, modulus), modulus);
      shift = shift.plus(variable.form, 2 * multiple > modulus ? multiple - modulus : multiple);
    });
    return new Cycle(x, period, shift);
  }

  /** The cycle of one innermost floor of `x` in the constraint. */
  static innermost(x: Variable, constraint: Affine): Cycle {
    const [atom] = floorsOf(x, constraint.linear.variables);
    return atom.dividend.hasInFloor(x) ? Cycle.innermost(x, atom.dividend) : Cycle.of(x, [atom]);
  }

  /** The same period, by the residues of `x` itself. */
  unshifted(): Cycle {
    return new Cycle(this.x, this.period, this.x.space.zero);
  }

  /** The old `x` in terms of the new one. */
  at(residue: Affine | number): Affine {
    const start = this.shift.plus(this.x.form, this.period);
    return typeof residue === 'number' ? start.shift(residue) : start.plus(residue);
  }

  /** The residues that satisfy the constraints, if nothing but the residue decides them. */
  residues(constraints: readonly Affine[]): number[] | undefined {
    const { space } = this.x;
    const residue = space.temporary(0);
    const images = Substitution.of(this.x, this.at(residue.form)).all(constraints);
    const onResidue = (form: Affine): boolean =>
      form.linear.variables.every((v) => v === residue || (v.kind === 'floor' && onResidue(v.dividend)));
    if (!images.every(onResidue)) return undefined;
    space.work.spend(this.period * 4);
    const point = new Point();
    const residues: number[] = [];
    for (let r = 0; r < this.period; r++) if (point.set(residue, r).satisfies(images)) residues.push(r);
    return residues;
  }
}

/** Those of the variables that are floors involving `x`. */
export function floorsOf(x: Variable, variables: readonly Variable[]): Variable[] {
  return variables.filter((variable) => variable !== x && variable.involves(x));
}

export function floorsIn(x: Variable, constraints: readonly Affine[]): Variable[] {
  return constraints.flatMap(({ linear }) => floorsOf(x, linear.variables));
}
