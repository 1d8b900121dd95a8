import { InputError } from '../program/diagnostics.js';
import type { Sizes } from '../program/sizes.js';
import type { Counted } from './counts.js';
import { Instance, type InstanceOptions } from './instance.js';
import type { Method, Model } from './model.js';

export interface HistogramOptions extends Omit<InstanceOptions, 'method'> {
  readonly sizes?: Sizes;
  /** More distinct values than this are refused. */
  readonly maxRows?: number;
}

export interface IntervalCount {
  readonly ri: bigint;
  readonly real: bigint;
  readonly imaginary: bigint;
}

export interface Histogram extends Counted {
  /** Ascending. */
  readonly intervals: readonly IntervalCount[];
}

export const DEFAULT_ROWS = 1_000_000;

/** How often each reuse interval occurs. */
export function intervals(model: Model, options: HistogramOptions = {}): Histogram {
  const instance = new Instance(model, options.sizes ?? {}, options);
  const rows = histogramOf(instance, 'denning', options.maxRows);
  return { ...instance.counted, intervals: rows };
}

/** The counts of the RIs (`denning`) or of the distances (`exact`), from the points of the families. */
export function histogramOf(instance: Instance, method: Method, maxRows = DEFAULT_ROWS): IntervalCount[] {
  // Maps hash a bigint by its low word alone, and slowly; a double does better while it is exact.
  const rows = new Map<number | string, { ri: bigint; real: bigint; imaginary: bigint }>();
  instance.run(() => {
    const members = instance.membersOf(method);
    members.forEach(({ family, values }, i) => {
      instance.reach(i / members.length, family);
      values.forEach((value, weight) => {
        if (weight === 0n) return;
        const ri = family.imaginary ? value + instance.accesses : value;
        const key = ri <= Number.MAX_SAFE_INTEGER ? Number(ri) : `${ri}`;
        const row = rows.get(key) ?? { ri, real: 0n, imaginary: 0n };
        row[family.imaginary ? 'imaginary' : 'real'] += weight;
        if (rows.set(key, row).size <= maxRows) return;
        throw new InputError(
          `the histogram has more than ${maxRows} rows at these sizes`,
          'use `predict` or `curve`, which do not build it; or smaller sizes; or raise --max-rows',
          instance.model.references[family.reference].span,
        );
      });
    });
  });
  return [...rows.values()].sort((a, b) => (a.ri < b.ri ? -1 : 1));
}
