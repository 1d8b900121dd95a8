import { Point } from '../algebra/point.js';
import { isMixed } from '../polyhedra/distribution.js';
import { mixedSublevelsOf } from '../polyhedra/mixed.js';
import { valueAt } from '../polyhedra/piecewise.js';
import { sublevelsOf } from '../polyhedra/sublevel.js';
import type { ReuseFamily, ReuseKind } from '../reuse/family.js';
import type { Budget } from './budget.js';
import type { Counts, Member, Need, Totals } from './counts.js';
import { finish } from './derivation.js';
import type { Method, Model } from './model.js';

/** Counts from a model's formulas, each of which is derived when first needed. */
export class FormulaCounts implements Counts {
  private readonly point = new Point();
  private readonly byMethod: Partial<Record<Method, Member[]>> = {};

  /** `evaluating` is told which family the work is on. */
  constructor(
    private readonly model: Model,
    sizes: ReadonlyMap<string, number>,
    private readonly budget: Budget,
    private readonly evaluating: (family?: ReuseKind) => void,
  ) {
    for (const { name } of model.program.sizes)
      this.point.set(model.space.size(name), sizes.get(name) as number);
  }

  isDerived(need?: Need): boolean {
    return need !== undefined && this.model.hasFamilies(need.method);
  }

  totals(): Totals {
    const { accesses, blocks } = finish(this.model.totals(this.budget));
    this.evaluating();
    return { accesses: valueAt(accesses, this.point), blocks: valueAt(blocks, this.point) };
  }

  reuses(): [ReuseKind, bigint][] {
    return this.families('denning').map((family) => [family, this.count(family)]);
  }

  members({ method }: Need): readonly Member[] {
    let members = this.byMethod[method];
    if (!members) {
      members = [];
      for (const family of this.families(method)) {
        const indices = family.indices.length;
        if (indices > 0) this.evaluating(family);
        const mixed = method === 'exact' && isMixed(family);
        const values = mixed
          ? mixedSublevelsOf(family, this.point)
          : sublevelsOf(this.model.formsOf(family), this.point);
        if (values) members.push({ family, values, indices, isMixed: mixed });
      }
      this.byMethod[method] = members;
    }
    return members;
  }

  private families(method: Method): readonly ReuseFamily[] {
    const families = finish(this.model.families(method, this.budget));
    this.evaluating();
    return families;
  }

  private count(family: ReuseFamily): bigint {
    const { point } = this;
    if (family.indices.length > 0) return valueAt(this.model.formsOf(family).total('count'), point);
    return point.satisfies(family.region.constraints) ? point.integer(family.weight) : 0n;
  }
}
