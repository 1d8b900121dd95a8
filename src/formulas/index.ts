import { sameFormula } from '../algebra/formula.js';
import { gcd } from '../algebra/integers.js';
import type { Model } from '../model/model.js';
import { bandsOf, thriftyBandsOf } from './bands.js';
import { state } from './statement.js';
import { stepsOf } from './steps.js';
import type { Row, Scaling, Step, Table, TableOptions } from './types.js';

export { NoTableError } from './regime.js';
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
  const { statement, items, total } = state(model, options, {
    arrange: (spectrum) => bandsOf(spectrum, options.all ? Number.POSITIVE_INFINITY : MAX_ROWS),
    economise: options.all ? undefined : (spectrum, ledger) => thriftyBandsOf(spectrum, MAX_ROWS, ledger),
    write: (band, { reading, spectrum: { accesses } }): Row => ({
      from: reading.quantity(band.low),
      to: reading.quantity(band.threshold),
      single: band.threshold.minus(band.low).isZero,
      portion: reading.quantity(band.count, accesses),
      imaginary: reading.quantity(band.imaginary, accesses),
      cacheSize: reading.quantity(band.footprint, accesses),
      missRatio: reading.quantity(band.misses, accesses),
    }),
  });
  return { ...statement, rows: items, allRows: total };
}

/** Min-max scaling: each level of miss ratio with the least cache that guarantees it. Throws as `denningTable` does. */
export function scalingOf(model: Model, options: TableOptions = {}): Scaling {
  const { statement, items, total } = state(model, options, {
    arrange: (spectrum) => stepsOf(spectrum, options.all ? Number.POSITIVE_INFINITY : MAX_STEPS),
    write: (
      { footprint, misses, exact },
      { reading, spectrum: { regime, accesses }, blocks, lineBytes },
    ): Step => {
      const [lines, bytes] = reading.ceiling(footprint, accesses, lineBytes);
      // The data doubles when all sizes grow by 2^(1/d), where d is its degree.
      const [cache, data] = [
        regime.degree(footprint) - regime.degree(accesses),
        Math.max(regime.degree(blocks), 1),
      ];
      const growth = { numerator: cache / gcd(cache, data), denominator: data / gcd(cache, data) };
      return { lines, bytes, missRatio: reading.quantity(misses, accesses), growth, exact };
    },
  });
  // Whole lines can make two steps need one cache, which then gives the second's miss ratio.
  const steps = items.filter(
    ({ lines }, i) => i + 1 === items.length || !sameFormula(lines.formula, items[i + 1].lines.formula),
  );
  return { ...statement, steps, allSteps: total - (items.length - steps.length) };
}
