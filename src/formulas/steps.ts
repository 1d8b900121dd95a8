import type { Polynomial } from '../algebra/polynomial.js';
import { type Arrangement, type CachePoint, footprintOf, real } from './cache-point.js';
import { matters, type RangedPiece, type ReuseProfile, shareOf, sortedPieces } from './profile.js';
import type { Fact } from './size-case.js';

/** A place where the miss ratio drops. */
interface Drop {
  readonly threshold: Polynomial;
  readonly misses: Polynomial;
  /** Of the misses before it. */
  readonly share: number;
  readonly isMajor: boolean;
}

/** The steps of min-max scaling: all if `limit` is infinite, or else that many of those that last as the sizes grow. */
export function stepsOf(profile: ReuseProfile, limit: number): Arrangement<CachePoint> {
  const { sizeCase } = profile;
  const pieces = sortedPieces(profile);
  const drops = dropsOf(profile, real(pieces));
  const facts: Fact[] = [];
  const points = (Number.isFinite(limit) ? greatest(profile, drops, limit) : drops).map(
    ({ threshold, misses }): CachePoint => {
      const below = pieces.filter(({ high }) => sizeCase.order(high, threshold) <= 0);
      const across = pieces.filter(
        ({ low, high }) => sizeCase.order(high, threshold) > 0 && sizeCase.compare(low, threshold, 1n) < 0,
      );
      // A piece that runs across the step adds at most its sum, and at most `threshold * count`, to
      // `Σ min(RI, threshold)`. The lesser bound is taken.
      const lighter = across.filter(({ sum, count }) => sizeCase.compare(sum, count.times(threshold)) < 0);
      // The cache is the least only if some reuse needs all of it.
      const peaks = real(below).flatMap(({ high, topOccurs }) =>
        topOccurs && high.minus(threshold).isZero ? [topOccurs] : [],
      );
      const exact = across.length === 0 && peaks.length > 0;
      if (exact) facts.push(...peaks[0]);
      return {
        threshold,
        misses,
        footprint: footprintOf(profile, threshold, [...below, ...lighter]),
        exact,
      };
    },
  );

  // Each piece is held between the nearest steps, and the steps in their order.
  facts.push(...points.slice(1).map(({ threshold }, i) => threshold.minus(points[i].threshold)));
  for (const { corners, high } of pieces) {
    const above = points.find(({ threshold }) => sizeCase.order(high, threshold) <= 0);
    const under = points.findLast(({ threshold, exact }) => exact && sizeCase.order(high, threshold) > 0);
    for (const corner of corners) {
      if (above) facts.push(above.threshold.minus(corner));
      if (under) facts.push(corner.minus(under.threshold).minus(sizeCase.one));
    }
  }
  return { points, facts, total: drops.length };
}

/**
 * The upper ends of real pieces. Where another runs across such an end, it is taken only if an order of
 * growth ends there too. The other's reuses then all count as misses, which errs by a vanishing share,
 * since few of them lie that low.
 */
function dropsOf({ sizeCase, accesses }: ReuseProfile, reuses: readonly RangedPiece[]): Drop[] {
  // The least lower end from each piece on.
  const lows = reuses.map(({ low }) => low);
  for (let i = lows.length - 2; i >= 0; i--) lows[i] = sizeCase.least([lows[i], lows[i + 1]]);
  let [before, misses] = [accesses, accesses];
  return reuses.flatMap(({ high, count }, i) => {
    misses = misses.minus(count);
    const next = reuses[i + 1];
    const endsOrder = !next || sizeCase.degree(next.high) > sizeCase.degree(high);
    if (!endsOrder && sizeCase.compare(lows[i + 1], high, 1n) < 0) return [];
    const hits = before.minus(misses);
    const drop = {
      threshold: high,
      misses,
      share: shareOf(sizeCase, hits, before),
      isMajor: matters(sizeCase, hits, before),
    };
    before = misses;
    return drop;
  });
}

/** The last major drop of each order of growth, and then the largest others. */
function greatest({ sizeCase }: ReuseProfile, drops: readonly Drop[], limit: number): Drop[] {
  const major = drops.filter(({ isMajor }) => isMajor);
  const merits = major.map(({ threshold, share }, i) => {
    const isLast =
      i + 1 === major.length || sizeCase.degree(major[i + 1].threshold) > sizeCase.degree(threshold);
    return { at: i, merit: share + (isLast ? 1 : 0) };
  });
  const best = merits.sort((a, b) => b.merit - a.merit).slice(0, limit);
  return major.filter((_, i) => best.some(({ at }) => at === i));
}
