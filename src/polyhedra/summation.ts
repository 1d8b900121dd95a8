import type { Affine } from '../algebra/affine.js';
import { periodOf } from '../algebra/floor.js';
import type { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { atLeast } from './constraint.js';
import { reparametrise, stated } from './equalities.js';
import { rangeSum, residueSum } from './faulhaber.js';
import { Cycle, extremes, type Fibre, fibreOf, floorsIn, floorsOf, MAX_PERIOD } from './fibre.js';
import { collected, type Piecewise, type Term } from './piecewise.js';
import { residueClasses } from './projection.js';
import { Region } from './region.js';

/** An index under a floor is summed value by value if it has no more than this many. */
const MAX_VALUES = 7;

export interface SumOptions {
  /** What is known of the other variables. It must contain the region; guards leave it out. */
  readonly context?: Region;
  /** Keeps out of the guards the points with an empty range, at the price of more terms. */
  readonly tight?: boolean;
}

/**
 * The sum of `summand` over the values of `indices` in `region`, as a function of the other
 * variables. The region must be bounded in those indices. Each term is the sum over a part of the
 * region, so a summand that is never negative gives terms that are never negative.
 */
export function sumOver(
  indices: readonly Variable[],
  region: Region,
  summand: Polynomial,
  { context = Region.universe, tight = false }: SumOptions = {},
): Piecewise {
  const terms: Term[] = [];

  function sum(start: Region, over: readonly Variable[], payload: Polynomial): void {
    if (payload.isZero) return;
    const solved = reparametrise({ region: start, indices: over, payload }, stated, (p, s) =>
      p.substitute(s),
    );
    if (!solved) return;
    if (solved.indices.length === 0) {
      terms.push({ guard: solved.region.gist(context), value: solved.payload });
    } else {
      const x = easiestIndex(solved.region, solved.indices, solved.payload);
      const others = solved.indices.filter((index) => index !== x);
      sumOne(solved.region, x, solved.payload, tight, (base, value) => sum(base, others, value));
    }
  }

  sum(region, indices, summand);
  return collected(terms);
}

/** Sums over `x` alone, passing on each part of the projection with the sum there. */
function sumOne(
  region: Region,
  x: Variable,
  summand: Polynomial,
  tight: boolean,
  emit: (base: Region, value: Polynomial) => void,
): void {
  x.space.work.spend(8 * region.constraints.length);
  let fibre = fibreOf(region, x);
  if (fibre.lowers.length + fibre.uppers.length + Math.max(fibre.periodic.length - 1, 0) > 2) {
    fibre = fibreOf(
      region.irredundant((constraint) => constraint.involves(x)),
      x,
    );
  }
  const values = fewValues(region, x, [...floorsIn(x, fibre.periodic), ...floorsOf(x, summand.variables())]);
  if (values) {
    for (const value of values) {
      const fix = Substitution.of(x, x.space.constant(value));
      const part = region.substitute(fix);
      if (part && !part.isEmpty()) emit(part, summand.substitute(fix));
    }
    return;
  }
  const closedForm = closedFormOf(fibre, x, summand);
  if (closedForm instanceof Cycle) {
    for (const [residue, part] of residueClasses(region, closedForm)) {
      sumOne(part, x, summand.substitute(Substitution.of(x, closedForm.at(residue))), tight, emit);
    }
    return;
  }
  // Were a bound missing, a single point would make the region unbounded: so it has none.
  if (fibre.lowers.length === 0 || fibre.uppers.length === 0) return;
  for (const [part, lower] of extremes(fibre.base, fibre.lowers, 'greatest')) {
    for (const [base, upper] of extremes(part, fibre.uppers, 'least')) {
      const nonEmpty = atLeast(upper, lower);
      const inhabited = base.meet([nonEmpty]);
      if (!inhabited) continue;
      const rounded = lower.linear.hasFloor || upper.linear.hasFloor;
      if (
        rounded &&
        fibre.periodic.length === 0 &&
        summand.involves(x) &&
        inhabited.implies(atLeast(lower, upper))
      ) {
        // The range is one value. Putting it in is far shorter than a closed form between two floors.
        emit(inhabited, summand.substitute(Substitution.of(x, lower)));
        continue;
      }
      // The closed form is zero where the range is just empty, so then no guard is needed.
      const unguarded = inhabited === base || (!tight && base.implies(nonEmpty.shift(1)));
      emit(unguarded ? base : inhabited, closedForm(lower, upper));
    }
  }
}

/** The values of `x`, if constant bounds leave it fewer than the residues that these floors of it have. */
function fewValues(region: Region, x: Variable, floors: readonly Variable[]): number[] | undefined {
  if (floors.length === 0) return undefined;
  const least = region.least(x.form.linear);
  const count = 1 - region.least(x.form.linear.negated) - least;
  if (count > MAX_VALUES || floors.every((atom) => periodOf(atom, x) < count)) return undefined;
  return Array.from({ length: count }, (_, i) => least + i);
}

/** The sum along the fibre between any two bounds; or, if it has no closed form, a cycle to split by. */
function closedFormOf(
  { periodic, lowers, uppers }: Fibre,
  x: Variable,
  summand: Polynomial,
): ((lower: Affine, upper: Affine) => Polynomial) | Cycle {
  const floors = [...floorsIn(x, periodic), ...floorsOf(x, summand.variables())];
  if (floors.length === 0) return (lower, upper) => rangeSum(summand, x, lower, upper) as Polynomial;
  const cycle = Cycle.of(x, floors);
  const unbounded = lowers.length === 0 || uppers.length === 0;
  const residues = cycle.period <= MAX_PERIOD && !unbounded ? cycle.residues(periodic) : undefined;
  if (!residues) return Cycle.innermost(x, floors[0].form);
  // Residue by residue, several floors cancel before they are summed, which keeps the degree down.
  const byResidue = cycle.period <= 4 && floorsOf(x, summand.variables()).length > 1;
  return (lower, upper) => {
    const whole =
      !byResidue && 2 * residues.length > cycle.period ? rangeSum(summand, x, lower, upper) : undefined;
    let total = whole ?? summand.scale(0n);
    for (let residue = 0, next = 0; residue < cycle.period; residue++) {
      const included = residues[next] === residue;
      if (included) next++;
      if (included === !whole)
        total = total.plus(residueSum(summand, cycle, residue, lower, upper), whole ? -1n : 1n);
    }
    return total;
  };
}

/** The index whose sum promises the fewest cases and new floors; the innermost among equals. */
function easiestIndex(region: Region, indices: readonly Variable[], summand: Polynomial): Variable {
  let easiest = indices[indices.length - 1];
  if (indices.length === 1) return easiest;
  const factors = summand.variables();
  let leastCost = Number.POSITIVE_INFINITY;
  for (let i = indices.length - 1; i >= 0 && leastCost > 1; i--) {
    const x = indices[i];
    let lowers = 0;
    let uppers = 0;
    let penalty = floorsOf(x, factors).length > 0 ? 1.5 : 1;
    for (const constraint of region.constraints) {
      if (!constraint.involves(x)) continue;
      const coefficient = constraint.coefficient(x);
      const inFloor = constraint.hasInFloor(x);
      const shared = indices.some((other) => other !== x && constraint.involves(other));
      if (inFloor || Math.abs(coefficient) > 1) penalty *= shared ? 4 : 1.1;
      if (inFloor) continue;
      if (coefficient > 0) lowers++;
      else uppers++;
    }
    const cost = Math.max(lowers, 1) * Math.max(uppers, 1) * penalty;
    if (cost < leastCost) {
      easiest = x;
      leastCost = cost;
    }
  }
  return easiest;
}

/** The sum of a piecewise function over the values of `indices` in `region`. */
export function sumTermsOver(
  indices: readonly Variable[],
  region: Region,
  terms: Piecewise,
  context?: Region,
): Piecewise {
  return collected(
    terms.flatMap(({ guard, value }) => {
      const part = region.meet(guard.constraints);
      return part ? sumOver(indices, part, value, { context }) : [];
    }),
  );
}
