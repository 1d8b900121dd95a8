import { InputError } from '../program/diagnostics.js';
import type { Sizes } from '../program/sizes.js';
import type { Counted } from './counts.js';
import { Instance, type InstanceOptions } from './instance.js';
import type { Model } from './model.js';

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

const DEFAULT_ROWS = 1_000_000;

/** How often each reuse interval occurs. */
export function intervals(model: Model, options: HistogramOptions = {}): Histogram {
  const { sizes = {}, maxRows = DEFAULT_ROWS } = options;
  const instance = new Instance(model, sizes, options);
  // A Map is slow with bigint keys, so an interval is keyed by its double wherever that is exact.
  const rows = new Map<number | string, { ri: bigint; real: bigint; imaginary: bigint }>();
  instance.run(() => {
    const members = instance.membersOf('denning');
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
  return { ...instance.counted, intervals: [...rows.values()].sort((a, b) => (a.ri < b.ri ? -1 : 1)) };
}
