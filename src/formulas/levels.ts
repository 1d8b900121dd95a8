import type { Polynomial } from '../algebra/polynomial.js';
import type { Span, Spectrum } from './pieces.js';
import type { Fact, Regime } from './regime.js';

/** A point of the miss-ratio curve: the cache in which the real reuses up to `threshold` hit. */
export interface Level {
  readonly threshold: Polynomial;
  readonly misses: Polynomial;
  /** The cache size in lines, times `T`. */
  readonly footprint: Polynomial;
  /** Otherwise `misses` and `footprint` are upper bounds. */
  readonly exact: boolean;
}

/** Some levels, the facts that they add to the spectrum's, and how many levels there are in all. */
export interface Arrangement<T extends Level> {
  readonly levels: readonly T[];
  readonly facts: readonly Fact[];
  readonly total: number;
}

export const countOf = (regime: Regime, spans: readonly Span[]): Polynomial =>
  regime.sum(spans.map(({ count }) => count));
export const real = (spans: readonly Span[]): Span[] => spans.filter(({ imaginary }) => !imaginary);

/** Since `T s(x) = Σ min(RI, x)`, each span counts with its own values if it is `summed`, else with `x`. */
export function footprintOf(
  { regime, method, accesses }: Spectrum,
  threshold: Polynomial,
  summed: readonly Span[],
): Polynomial {
  if (method === 'exact') return threshold.times(accesses);
  return regime
    .sum(summed.map(({ sum }) => sum))
    .plus(threshold.times(accesses.minus(countOf(regime, summed))));
}
