import type { Meter } from '../../algebra/work.js';
import type { Moments } from '../../polyhedra/search.js';
import type { Sublevels } from '../../polyhedra/sublevel.js';

/** The values before `end` in the list are those at most `threshold`, and have this count. */
interface Cut {
  readonly threshold: number;
  readonly end: number;
  readonly moments: Moments;
}

/** How many values are partitioned in one step of work. */
const VALUES_PER_STEP = 4;

/**
 * A list of values with weights. It is never sorted whole: each query partitions only the values
 * between the two nearest earlier thresholds, as one step of quicksort would.
 */
export class WeightedValues implements Sublevels {
  least = Number.POSITIVE_INFINITY;
  greatest = Number.NEGATIVE_INFINITY;
  /** The sum of the weights. */
  count = 0;
  private readonly values: number[] = [];
  private readonly weights: number[] = [];
  private readonly cuts: Cut[] = [
    { threshold: Number.NEGATIVE_INFINITY, end: 0, moments: { count: 0n, sum: 0n } },
  ];

  constructor(private readonly meter: Meter) {}

  /** All values must be added before the first query. */
  add(value: number, weight: number): void {
    const last = this.values.length - 1;
    this.count += weight;
    if (last >= 0 && this.values[last] === value) {
      this.weights[last] += weight;
      return;
    }
    this.values.push(value);
    this.weights.push(weight);
    if (value < this.least) this.least = value;
    if (value > this.greatest) this.greatest = value;
  }

  atMost(limit: bigint): Readonly<Moments> {
    const { values, weights, cuts } = this;
    if (limit < this.least) return cuts[0].moments;
    const threshold = Math.min(Number(limit), this.greatest);
    const below = cuts.findLastIndex((cut) => cut.threshold <= threshold);
    if (cuts[below].threshold === threshold) return cuts[below].moments;
    let { end } = cuts[below];
    const stop = cuts[below + 1]?.end ?? values.length;
    this.meter.work.spend(4 + (stop - end) / VALUES_PER_STEP);
    // Doubles add up the products for as long as they are exact.
    let { count, sum } = cuts[below].moments;
    let smallCount = 0;
    let smallSum = 0;
    for (let i = end; i < stop; i++) {
      const value = values[i];
      if (value > threshold) continue;
      const weight = weights[i];
      values[i] = values[end];
      weights[i] = weights[end];
      values[end] = value;
      weights[end++] = weight;
      smallCount += weight;
      if (Math.abs(smallSum) + Math.abs(value * weight) <= Number.MAX_SAFE_INTEGER)
        smallSum += value * weight;
      else [sum, smallSum] = [sum + BigInt(smallSum) + BigInt(value) * BigInt(weight), 0];
    }
    const moments = { count: count + BigInt(smallCount), sum: sum + BigInt(smallSum) };
    cuts.splice(below + 1, 0, { threshold, end, moments });
    return moments;
  }

  forEach(visit: (value: bigint, weight: bigint) => void): void {
    this.values.forEach((value, i) => {
      this.meter.work.spend(8);
      visit(BigInt(value), BigInt(this.weights[i]));
    });
  }
}
