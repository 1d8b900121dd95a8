import type { Polynomial } from '../algebra/polynomial.js';
import type { RangedPiece, ReuseProfile } from './profile.js';
import type { Fact, SizeCase } from './size-case.js';

/** A point of the miss-ratio curve: the cache in which the real reuses up to `threshold` hit. */
export interface CachePoint {
  readonly threshold: Polynomial;
  readonly misses: Polynomial;
  /** The cache size in lines, times `T`. */
  readonly footprint: Polynomial;
  /** Otherwise `misses` and `footprint` are upper bounds. */
  readonly exact: boolean;
}

/** Some points, the facts that they add to the profile's, and how many points there are in all. */
export interface Arrangement<T extends CachePoint> {
  readonly points: readonly T[];
  readonly facts: readonly Fact[];
  readonly total: number;
}

export const countOf = (sizeCase: SizeCase, pieces: readonly RangedPiece[]): Polynomial =>
  sizeCase.sum(pieces.map(({ count }) => count));
export const real = (pieces: readonly RangedPiece[]): RangedPiece[] =>
  pieces.filter(({ imaginary }) => !imaginary);

/** Since `T s(x) = Σ min(RI, x)`, each piece counts with its own values if it is `summed`, else with `x`. */
export function footprintOf(
  { sizeCase, method, accesses }: ReuseProfile,
  threshold: Polynomial,
  summed: readonly RangedPiece[],
): Polynomial {
  if (method === 'exact') return threshold.times(accesses);
  return sizeCase
    .sum(summed.map(({ sum }) => sum))
    .plus(threshold.times(accesses.minus(countOf(sizeCase, summed))));
}
