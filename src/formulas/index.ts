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
 * `builder.ts` runs these steps for one sample point, `tabulate.ts` chooses which points to try, and
 * `kernel.ts` which model.
 * `working-sets.ts` says what starts to fit at each step: all of `x`, and then all of `y`.
 */
import { sameFormula } from '../algebra/formula.js';
import { gcd } from '../algebra/integers.js';
import type { Model } from '../model/model.js';
import type { WritingContext } from './builder.js';
import { ceilingOf, quantityOf } from './quantities.js';
import { coarseRowsOf, rowsOf } from './rows.js';
import { type StepPoint, stepsOf } from './steps.js';
import { tabulate } from './tabulate.js';
import type { Row, Scaling, ScalingOptions, Step, Table, TableOptions } from './types.js';
import { WorkingSets } from './working-sets.js';

export { NoTableError } from './refusals.js';
export type * from './types.js';

/** The rows that a screen holds. */
const MAX_ROWS = 16;

/**
 * The paper's table of cache polynomials: for each reuse interval (or distance), or range of them,
 * its portion, and the cache size and miss ratio once it hits. Throws a `NoTableError` if there is
 * none in polynomials, and a `WorkLimitError` if it costs too much.
 */
export function denningTable(model: Model, options: TableOptions = {}): Table {
  const { head, items, total } = tabulate(model, options, {
    arrange: (profile) => rowsOf(profile, options.all ? Number.POSITIVE_INFINITY : MAX_ROWS),
    coarsen: options.all ? undefined : (profile, keeper) => coarseRowsOf(profile, MAX_ROWS, keeper),
    write: (rows, { profile: { sizeCase, accesses } }) =>
      rows.map(
        (row): Row => ({
          from: quantityOf(sizeCase, row.low),
          to: quantityOf(sizeCase, row.threshold),
          single: row.threshold.minus(row.low).isZero,
          portion: quantityOf(sizeCase, row.count, accesses),
          imaginary: quantityOf(sizeCase, row.imaginary, accesses),
          cacheSize: quantityOf(sizeCase, row.footprint, accesses),
          misses: quantityOf(sizeCase, row.misses),
          missRatio: quantityOf(sizeCase, row.misses, accesses),
        }),
      ),
  });
  return { ...head, rows: items, allRows: total };
}

/** Min-max scaling: each number of misses with the least cache that the method gives it. Throws as `denningTable` does. */
export function scalingOf(model: Model, options: ScalingOptions = {}): Scaling {
  const { head, items, total } = tabulate(model, options, {
    arrange: (profile) => stepsOf(profile, options.all ? 'all' : options.mainSteps ? 'main' : 'screenful'),
    write: (points, context) => {
      const workingSets = new WorkingSets(context);
      return points.map(
        (point): Step => ({ ...figuresOf(point, context), fits: workingSets.startingToFit(point) }),
      );
    },
  });
  // Whole lines can make two steps need one cache, which then gives the second's miss ratio.
  const steps = items.filter(
    ({ lines }, i) => i + 1 === items.length || !sameFormula(lines.formula, items[i + 1].lines.formula),
  );
  return { ...head, steps, allSteps: total - (items.length - steps.length) };
}

function figuresOf({ footprint, misses, exact }: StepPoint, context: WritingContext): Omit<Step, 'fits'> {
  const { sizeCase, accesses } = context.profile;
  const [lines, bytes] = ceilingOf(context.conditions, footprint, accesses, context.lineBytes);
  // The data doubles when all sizes grow by 2^(1/d), where d is its degree.
  const cache = sizeCase.degree(footprint) - sizeCase.degree(accesses);
  const data = Math.max(sizeCase.degree(context.blocks), 1);
  return {
    lines,
    bytes,
    misses: quantityOf(sizeCase, misses),
    missRatio: quantityOf(sizeCase, misses, accesses),
    growth: { numerator: cache / gcd(cache, data), denominator: data / gcd(cache, data) },
    exact,
  };
}
