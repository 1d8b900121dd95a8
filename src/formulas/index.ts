/**
 * Tables of formulas from a model, whose own formulas hold for all sizes but are full of floors and cases.
 * Take this kernel, with 8 elements in a line:
 *
 *     for (t = 0; t < 2; t++) for (i = 0; i < m; i++) x[i] = 0;
 *     for (t = 0; t < 2; t++) for (j = 0; j < n; j++) y[j] = 0;
 *
 * 1. `periods.ts` removes the floors. The array `x` has ⌈m/8⌉ lines, so `m` is confined to `8u`, and `n` to `8v`.
 * 2. `sample-point.ts` picks one value for each size, here with `m` below `n`. Every comparison is decided at
 *    that *sample point*. The sizes that compare as it does are a *size case* (`size-case.ts`).
 * 3. `profile.ts` sums each of the model's families to a *piece*: a number of reuses, with *corners* that bound
 *    their values. Here `14u + 14v` reuses have the distance 1, `u` have the distance `u`, and `v` have `v`.
 *    All the pieces together are the *profile*. `cuts.ts` divides a piece whose range hides a drop in misses.
 * 4. `rows.ts` or `steps.ts` sorts the pieces into *cache points*: with `u` lines there are `u + 2v` misses,
 *    and with `v` lines `u + v`. Each comparison that this relied on is kept as a *fact*, such as `v - u - 1 >= 0`.
 * 5. `size-conditions.ts` proves the many facts from a few conditions to print, such as `n > m`.
 *    `quantities.ts` writes the polynomials in the sizes again: `m/8 + n/4` misses with `m/8` lines.
 *
 * `builder.ts` runs these steps for one sample point, and `tabulate.ts` chooses which points to try.
 */
import { sameFormula } from '../algebra/formula.js';
import { gcd } from '../algebra/integers.js';
import type { Model } from '../model/model.js';
import { ceilingOf, quantityOf } from './quantities.js';
import { coarseRowsOf, rowsOf } from './rows.js';
import { stepsOf } from './steps.js';
import { tabulate } from './tabulate.js';
import type { Row, Scaling, Step, Table, TableOptions } from './types.js';

export { NoTableError } from './size-case.js';
export type * from './types.js';

/** The rows and steps that a screen holds. */
const MAX_ROWS = 16;
const MAX_STEPS = 12;

/**
 * The paper's table of cache polynomials: for each reuse interval (or distance), or range of them,
 * its portion, and the cache size and miss ratio once it hits. Throws a `NoTableError` if there is
 * none in polynomials, and a `WorkLimitError` if it costs too much.
 */
export function denningTable(model: Model, options: TableOptions = {}): Table {
  const { head, items, total } = tabulate(model, options, {
    arrange: (profile) => rowsOf(profile, options.all ? Number.POSITIVE_INFINITY : MAX_ROWS),
    coarsen: options.all ? undefined : (profile, keeper) => coarseRowsOf(profile, MAX_ROWS, keeper),
    write: (row, { profile: { sizeCase, accesses } }): Row => ({
      from: quantityOf(sizeCase, row.low),
      to: quantityOf(sizeCase, row.threshold),
      single: row.threshold.minus(row.low).isZero,
      portion: quantityOf(sizeCase, row.count, accesses),
      imaginary: quantityOf(sizeCase, row.imaginary, accesses),
      cacheSize: quantityOf(sizeCase, row.footprint, accesses),
      missRatio: quantityOf(sizeCase, row.misses, accesses),
    }),
  });
  return { ...head, rows: items, allRows: total };
}

/** Min-max scaling: each level of miss ratio with the least cache that guarantees it. Throws as `denningTable` does. */
export function scalingOf(model: Model, options: TableOptions = {}): Scaling {
  const { head, items, total } = tabulate(model, options, {
    arrange: (profile) => stepsOf(profile, options.all ? Number.POSITIVE_INFINITY : MAX_STEPS),
    write: (
      { footprint, misses, exact },
      { conditions, profile: { sizeCase, accesses }, blocks, lineBytes },
    ): Step => {
      const [lines, bytes] = ceilingOf(conditions, footprint, accesses, lineBytes);
      // The data doubles when all sizes grow by 2^(1/d), where d is its degree.
      const [cache, data] = [
        sizeCase.degree(footprint) - sizeCase.degree(accesses),
        Math.max(sizeCase.degree(blocks), 1),
      ];
      const growth = { numerator: cache / gcd(cache, data), denominator: data / gcd(cache, data) };
      return { lines, bytes, missRatio: quantityOf(sizeCase, misses, accesses), growth, exact };
    },
  });
  // Whole lines can make two steps need one cache, which then gives the second's miss ratio.
  const steps = items.filter(
    ({ lines }, i) => i + 1 === items.length || !sameFormula(lines.formula, items[i + 1].lines.formula),
  );
  return { ...head, steps, allSteps: total - (items.length - steps.length) };
}
