import type { Space, Variable } from './space.js';
import { INTERNING_COST } from './work.js';

/** A product of variables, interned: start from `space.unit` and multiply. */
export class Monomial {
  readonly id: number;
  /** The bits of all its factors. */
  readonly bits: number;
  private multiples: Map<Variable, Monomial> | undefined = undefined;

  /** `factors` ascend by id; a power repeats its variable. */
  constructor(
    readonly space: Space,
    readonly factors: readonly Variable[],
  ) {
    this.id = space.monomialCount++;
    this.bits = factors.reduce((bits, factor) => bits | factor.bits, 0);
  }

  timesVariable(x: Variable): Monomial {
    this.multiples ??= new Map();
    let multiple = this.multiples.get(x);
    if (!multiple) {
      const { factors, space } = this;
      space.work.spend(INTERNING_COST);
      if (factors.length === 0 || factors[factors.length - 1].id <= x.id) {
        multiple = new Monomial(space, [...factors, x]);
      } else {
        multiple = space.unit;
        for (const factor of [...factors, x].sort((a, b) => a.id - b.id))
          multiple = multiple.timesVariable(factor);
      }
      this.multiples.set(x, multiple);
    }
    return multiple;
  }

  times(other: Monomial): Monomial {
    if (this.factors.length < other.factors.length) return other.times(this);
    let product: Monomial = this;
    for (let i = 0; i < other.factors.length; i++) product = product.timesVariable(other.factors[i]);
    return product;
  }
}
