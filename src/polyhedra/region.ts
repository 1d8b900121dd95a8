import type { Affine, Linear } from '../algebra/affine.js';
import type { Variable } from '../algebra/space.js';
import type { Substitution } from '../algebra/substitution.js';
import { complement, normalised } from './constraint.js';
import { provablyEmpty } from './emptiness.js';

/** A region cut in two by some conditions. The parts are disjoint and cover it. */
export interface Split {
  readonly inside: Region | undefined;
  readonly outside: Region[];
}

/**
 * The integer points that satisfy a conjunction of constraints. Constraints are in normal form,
 * and no two are parallel. `undefined` stands for a region known to be empty; any other region
 * may still be empty, and then counts for nothing.
 */
export class Region {
  static readonly universe = new Region([]);

  private constructor(readonly constraints: readonly Affine[]) {}

  /** Equal for regions with the same constraints. */
  get key(): string {
    return this.constraints
      .map((constraint) => constraint.key)
      .sort()
      .join();
  }

  /** Like `key`, but cheap, and now and then the same for different regions. */
  get hash(): number {
    let hash = 0;
    for (let i = 0; i < this.constraints.length; i++) {
      const { linear, constant } = this.constraints[i];
      const mixed = Math.imul(Math.imul(linear.id, 0x9e3779b1) ^ constant, 0x85ebca6b);
      hash = (hash + (mixed ^ (mixed >>> 13))) | 0;
    }
    return hash >> 2;
  }

  /** Whether the two have the same constraints. */
  equals({ constraints }: Region): boolean {
    return (
      constraints.length === this.constraints.length &&
      constraints.every((constraint) => this.constraints.some((own) => own.equals(constraint)))
    );
  }

  /** The best lower bound on `linear` that is stated here or holds by definition. */
  least(linear: Linear): number {
    return leastAmong(this.constraints, linear);
  }

  involves(x: Variable): boolean {
    return this.constraints.some((constraint) => constraint.involves(x));
  }

  /** The intersection, with only evident contradictions noticed; `this` if nothing is new. */
  with(conditions: readonly Affine[]): Region | undefined {
    let constraints = this.constraints;
    for (let i = 0; i < conditions.length; i++) {
      const condition = normalised(conditions[i]);
      const truth = evidentTruth(constraints, condition);
      if (truth === false) return undefined;
      if (truth) continue;
      const own = constraints === this.constraints ? constraints.slice() : (constraints as Affine[]);
      let at = 0;
      while (at < own.length && own[at].linear !== condition.linear) at++;
      own[at] = condition;
      constraints = own;
    }
    return constraints === this.constraints ? this : new Region(constraints);
  }

  /** Whether it provably has no point. */
  isEmpty(): boolean {
    return provablyEmpty(this.constraints);
  }

  /** The intersection, unless it is provably empty. */
  meet(conditions: readonly Affine[]): Region | undefined {
    const region = this.with(conditions);
    if (!region || region === this) return region;
    const isEmpty =
      conditions.length === 1 ? provablyEmpty(this.constraints, normalised(conditions[0])) : region.isEmpty();
    return isEmpty ? undefined : region;
  }

  /** Whether the condition provably holds at every point. */
  implies(condition: Affine): boolean {
    const normal = normalised(condition);
    return evidentTruth(this.constraints, normal) ?? provablyEmpty(this.constraints, complement(normal));
  }

  /** Where all the conditions hold, and the rest. Implied conditions cut nothing. */
  split(conditions: readonly Affine[]): Split {
    if (!this.meet(conditions)) return { inside: undefined, outside: [this] };
    const outside: Region[] = [];
    let inside: Region | undefined = this;
    for (let i = 0; inside && i < conditions.length; i++) {
      const part: Region | undefined = inside.meet([complement(conditions[i])]);
      if (!part) continue;
      outside.push(part);
      inside = inside.with([conditions[i]]);
    }
    return { inside, outside };
  }

  /** The same points, without the constraints (among those that pass `test`) that the others imply. */
  irredundant(test: (constraint: Affine) => boolean = () => true): Region {
    let kept = this.constraints;
    for (const constraint of this.constraints) {
      if (!test(constraint)) continue;
      const others = kept.filter((other) => other !== constraint);
      if (provablyEmpty(others, complement(constraint))) kept = others;
    }
    return kept === this.constraints ? this : new Region(kept);
  }

  /** As few constraints as describe this region within `context`, which must contain it. */
  gist(context: Region): Region {
    let kept = this.beyond(context).constraints;
    for (const constraint of kept) {
      const others = kept.filter((other) => other !== constraint);
      if (provablyEmpty([...context.constraints, ...others], complement(constraint))) kept = others;
    }
    return new Region(kept);
  }

  /** The constraints that `context` does not evidently imply. */
  beyond(context: Region): Region {
    return this.filter(({ linear, constant }) => context.least(linear) + constant < 0);
  }

  /** The larger region of those constraints that pass `test`. */
  filter(test: (constraint: Affine) => boolean): Region {
    return new Region(this.constraints.filter(test));
  }

  substitute(substitution: Substitution): Region | undefined {
    const kept: Affine[] = [];
    const changed: Affine[] = [];
    for (const constraint of this.constraints) {
      const image = substitution.affine(constraint);
      (image === constraint ? kept : changed).push(image);
    }
    return changed.length === 0 ? this : new Region(kept).with(changed);
  }
}

function leastAmong(constraints: readonly Affine[], linear: Linear): number {
  for (let i = 0; i < constraints.length; i++) {
    if (constraints[i].linear === linear) return 0 - constraints[i].constant;
  }
  return linear.least;
}

/** Whether a normal condition holds, if a parallel constraint or a definition decides it. */
function evidentTruth(constraints: readonly Affine[], { linear, constant }: Affine): boolean | undefined {
  if (linear.variables.length === 0) return constant >= 0;
  if (leastAmong(constraints, linear) + constant >= 0) return true;
  if (constant - leastAmong(constraints, linear.negated) < 0) return false;
  return undefined;
}
