import { Point } from '../algebra/point.js';
import { isMixed } from '../polyhedra/distribution.js';
import { mixedSublevelsOf } from '../polyhedra/mixed.js';
import { valueAt } from '../polyhedra/piecewise.js';
import type { Moments } from '../polyhedra/search.js';
import { type Sublevels, sublevelsOf } from '../polyhedra/sublevel.js';
import { resolveSizes, type Sizes } from '../program/sizes.js';
import type { ReuseFamily } from '../reuse/family.js';
import { Budget, type Control } from './budget.js';
import { distancesIn } from './derive.js';
import type { Method, Model } from './model.js';

/** A family that may have members at the instance's sizes. */
export interface Member {
  readonly family: ReuseFamily;
  readonly values: Sublevels;
}

/** A model at given sizes. Its queries share one work budget, and must be made inside `run`. */
export class Instance {
  /** `T` and `M`. */
  readonly accesses: bigint;
  readonly blocks: bigint;
  readonly sizes: ReadonlyMap<string, number>;
  private fraction = 0;
  private readonly point = new Point();
  private readonly budget: Budget;
  private readonly members: Partial<Record<Method, Member[]>> = {};

  constructor(
    readonly model: Model,
    sizes: Sizes,
    private readonly control: Control = {},
  ) {
    this.sizes = resolveSizes(model.program, sizes);
    for (const [name, value] of this.sizes) this.point.set(model.space.size(name), value);
    model.derive('denning', control);
    this.budget = new Budget(
      model.space,
      control,
      model.references.length,
      'try smaller sizes, run `simulate`',
    );
    this.reach(0);
    this.accesses = this.run(() => valueAt(model.accesses, this.point));
    this.blocks = this.run(() =>
      model.intervals.reduce((sum, family) => (family.imaginary ? sum + this.count(family) : sum), 0n),
    );
  }

  run<T>(task: () => T): T {
    return this.budget.run(task);
  }

  /** Says how far the work has got, and which family it is on. */
  reach(fraction: number, family?: ReuseFamily): void {
    this.fraction = fraction;
    this.budget.reach('evaluating the model', fraction, family && this.model.references[family.reference]);
  }

  /** How many accesses the family stands for. */
  count(family: ReuseFamily): bigint {
    const { point } = this;
    if (family.indices.length > 0) return valueAt(this.model.formsOf(family).total('count'), point);
    return point.satisfies(family.region.constraints) ? point.integer(family.weight) : 0n;
  }

  /** The families of reuse intervals (`denning`) or of reuse distances (`exact`). */
  membersOf(method: Method): readonly Member[] {
    let members = this.members[method];
    if (!members) {
      members = [];
      for (const family of method === 'exact'
        ? distancesIn(this.model, this.control)
        : this.model.intervals) {
        if (family.indices.length > 0) this.reach(this.fraction, family);
        const values =
          method === 'exact' && isMixed(family)
            ? mixedSublevelsOf(family, this.point)
            : sublevelsOf(this.model.formsOf(family), this.point);
        if (values) members.push({ family, values });
      }
      this.members[method] = members;
    }
    return members;
  }

  /** The member's values that are at most `threshold`, imaginary RIs being taken at their full length. */
  atMost({ family, values }: Member, threshold: bigint, withSum: boolean): Readonly<Moments> {
    if (family.indices.length > 0) this.reach(this.fraction, family);
    if (!family.imaginary) return values.atMost(threshold, withSum);
    const moments = values.atMost(threshold - this.accesses, withSum);
    return moments.count === 0n
      ? moments
      : { count: moments.count, sum: moments.sum + moments.count * this.accesses };
  }
}
