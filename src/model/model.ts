import type { Space } from '../algebra/space.js';
import { ClosedForms } from '../polyhedra/closed-forms.js';
import type { Piecewise } from '../polyhedra/piecewise.js';
import { type Access, accessesOf, type Program } from '../program/program.js';
import type { ReuseFamily } from '../reuse/family.js';

/** `denning` estimates from reuse intervals; `exact` is fully associative LRU, from reuse distances. */
export type Method = 'denning' | 'exact';

/** A program's locality for one line size, as formulas that hold for all sizes of 1 or more. */
export class Model {
  readonly references: readonly Access[];
  /** The reuse distances, once they have been asked for: see `distancesIn`. */
  distances: readonly ReuseFamily[] | undefined = undefined;
  private readonly closedForms = new Map<ReuseFamily, ClosedForms>();

  constructor(
    readonly program: Program,
    readonly lineBytes: number,
    readonly space: Space,
    /** The number of accesses, `T`. */
    readonly accesses: Piecewise,
    /** Real and imaginary reuse intervals: one for each access. */
    readonly intervals: readonly ReuseFamily[],
  ) {
    this.references = accessesOf(program.body);
  }

  formsOf(family: ReuseFamily): ClosedForms {
    let forms = this.closedForms.get(family);
    if (!forms) {
      forms = new ClosedForms(family);
      this.closedForms.set(family, forms);
    }
    return forms;
  }
}
