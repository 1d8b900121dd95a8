import type { Affine, Linear } from '../algebra/affine.js';
import type { Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { atLeast, tightened } from './constraint.js';
import { Cycle, fibreOf } from './fibre.js';
import type { Region } from './region.js';

/**
 * Over each point of `shadow`, the non-empty progression of values congruent to `offset` modulo
 * `stride`, from the greatest of `lowers` to the least of `uppers`. The bounds are congruent too.
 */
export interface Progression {
  readonly shadow: Region;
  readonly lowers: readonly Affine[];
  readonly uppers: readonly Affine[];
  readonly stride: number;
  readonly offset: Affine;
}

/**
 * Projects `x` out of a region exactly, keeping the values that it takes. The region must be
 * bounded in `x` and lie in `context`, whose constraints the shadows then leave out.
 */
export function progressions(region: Region, x: Variable, context: Region): Progression[] {
  const found: Progression[] = [];
  const visit = (part: Region, stride: number, offset: Affine): void => {
    let fibre = fibreOf(part, x);
    if (fibre.periodic.length + fibre.lowers.length + fibre.uppers.length > 2) {
      fibre = fibreOf(
        part.irredundant((constraint) => constraint.involves(x)),
        x,
      );
    }
    const { lowers, uppers, periodic, base } = fibre;
    if (periodic.length > 0) {
      const cycle = Cycle.innermost(x, periodic[0]);
      for (const [residue, narrowed] of residueClasses(part, cycle)) {
        visit(narrowed, stride * cycle.period, offset.plus(cycle.shift.shift(residue), stride));
      }
      return;
    }
    // Were a bound missing, a single point would make the region unbounded: so it has none.
    if (lowers.length === 0 || uppers.length === 0) return;
    const shadow = base.meet(lowers.flatMap((lower) => uppers.map((upper) => atLeast(upper, lower))));
    if (!shadow) return;
    const original = (bound: Affine): Affine => offset.plus(bound, stride);
    found.push({
      shadow: shadow.gist(context),
      lowers: lowers.map(original),
      uppers: uppers.map(original),
      stride,
      offset,
    });
  };
  visit(region, 1, x.space.zero);
  return found;
}

/** The region's non-empty part for each residue, in terms of the cycle's new index. */
export function residueClasses(region: Region, cycle: Cycle): [number, Region][] {
  const parts: [number, Region][] = [];
  for (let residue = 0; residue < cycle.period; residue++) {
    cycle.x.space.work.spend(8 * region.constraints.length);
    const part = region.substitute(Substitution.of(cycle.x, cycle.at(residue)));
    if (part && !part.isEmpty()) parts.push([residue, part]);
  }
  return parts;
}

/** Linear constraints on `x` and the sizes that the region implies: its rational shadow on `x`. */
export function shadowOn(region: Region, x: Variable): Affine[] {
  let rows = [...region.constraints];
  const defined = new Set<Variable>();
  const define = ({ linear }: Affine): void => {
    for (const variable of linear.variables) {
      if (variable.kind === 'size' || !variable.form.linear.hasIndex || defined.has(variable)) continue;
      defined.add(variable);
      rows.push(...variable.definition);
      define(variable.dividend);
    }
  };
  region.constraints.forEach(define);
  defined.delete(x);
  while (defined.size > 0) {
    const sides = [...defined].map((y) => ({
      y,
      lowers: rows.filter((row) => row.coefficient(y) > 0),
      uppers: rows.filter((row) => row.coefficient(y) < 0),
    }));
    const { y, lowers, uppers } = sides.reduce((a, b) =>
      a.lowers.length * a.uppers.length <= b.lowers.length * b.uppers.length ? a : b,
    );
    defined.delete(y);
    x.space.work.spend(20 * lowers.length * uppers.length);
    const pairs = lowers.flatMap((lower) =>
      uppers.map((upper) => lower.times(-upper.coefficient(y)).plus(upper, lower.coefficient(y))),
    );
    const tightest = new Map<Linear, Affine>();
    for (const row of [...rows.filter((other) => other.coefficient(y) === 0), ...pairs.map(tightened)]) {
      if (row.constant < (tightest.get(row.linear)?.constant ?? Number.POSITIVE_INFINITY))
        tightest.set(row.linear, row);
    }
    rows = [...tightest.values()];
  }
  return rows.filter((row) => row.coefficient(x) !== 0);
}
