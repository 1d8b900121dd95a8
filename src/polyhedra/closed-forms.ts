import type { Affine } from '../algebra/affine.js';
import type { Variable } from '../algebra/space.js';
import { Chart } from './chart.js';
import { type Family, refined } from './distribution.js';
import { everywhere, type Piecewise } from './piecewise.js';
import type { Region } from './region.js';
import { sumTermsOver } from './summation.js';

/** What is added up over a family's points: their weights, or their weights times their values. */
export type Moment = 'count' | 'sum';

/** The index that stands for the upper end of a partial sum. */
const END = 3000;

/** Formulas about one family that hold for all sizes. Each is derived when first needed. */
export class ClosedForms {
  /** Which of the ways to count the values under a threshold (see sublevel.ts) last finished, and is tried first. */
  preferredWay = 0;
  private readonly totals: Partial<Record<Moment, Piecewise>> = {};
  private readonly partialSums = new Map<string, Piecewise>();
  private readonly charts = new Map<string, Chart>();
  private natural: Chart | undefined = undefined;

  private parts: ClosedForms[] | undefined = undefined;

  /** The upper end of a partial sum. */
  readonly end: Variable;

  constructor(
    readonly family: Family,
    readonly isRefinable = true,
  ) {
    this.end = family.weight.space.index(END);
  }

  /** The moment of the whole family, as a function of the sizes. */
  total(moment: Moment): Piecewise {
    this.totals[moment] ??= this.sum(moment, this.family.indices, this.family.region);
    return this.totals[moment];
  }

  /** The moment over the indices `inner`, the first of them at most `end`, as a function of the other indices too. */
  upTo(moment: Moment, inner: readonly Variable[]): Piecewise {
    const over = this.family.indices.filter((index) => inner.includes(index));
    return this.partialSum(moment, over, inner[0].form);
  }

  /** The moment over the points where `form` is at most `end`, as a function of `end` and the indices not in `over`. */
  partialSum(moment: Moment, over: readonly Variable[], form: Affine): Piecewise {
    const key = `${moment} ${over.map(({ id }) => id)} ${form.key}`;
    let sum = this.partialSums.get(key);
    if (!sum) {
      const region = this.family.region.with([this.end.form.minus(form)]);
      sum = region ? this.sum(moment, over, region) : [];
      this.partialSums.set(key, sum);
    }
    return sum;
  }

  /** The same values over more indices, on which bounds are tighter; see `refined`. */
  refinement(): readonly ClosedForms[] {
    this.parts ??= refined(this.family).map((family) => new ClosedForms(family, false));
    return this.parts;
  }

  /** The family laid out for numerical work, with its indices in their own order or in another. */
  chart(order?: readonly Variable[]): Chart {
    this.natural ??= new Chart(this.family, this.family.indices);
    if (!order || order.every((index, i) => index === this.family.indices[i])) return this.natural;
    const key = `${order.map(({ id }) => id)}`;
    const chart = this.charts.get(key) ?? new Chart(this.family, order);
    this.charts.set(key, chart);
    return chart;
  }

  private sum(moment: Moment, indices: readonly Variable[], region: Region): Piecewise {
    const { weight, value } = this.family;
    const summand =
      moment === 'count'
        ? everywhere(weight)
        : value.map((term) => ({ ...term, value: term.value.times(weight) }));
    return sumTermsOver(indices, region, summand);
  }
}
