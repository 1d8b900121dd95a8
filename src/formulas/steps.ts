import type { Polynomial } from '../algebra/polynomial.js';
import { type Arrangement, footprintOf, type Level, real } from './levels.js';
import { matters, type Span, type Spectrum, shareOf, spansOf } from './pieces.js';
import type { Fact } from './regime.js';

/** A place where the miss ratio drops. */
interface Drop {
  readonly threshold: Polynomial;
  readonly misses: Polynomial;
  /** Of the misses before it. */
  readonly share: number;
  readonly isMajor: boolean;
}

/** The steps of min-max scaling: all if `limit` is infinite, or else that many of those that last as the sizes grow. */
export function stepsOf(spectrum: Spectrum, limit: number): Arrangement<Level> {
  const { regime } = spectrum;
  const spans = spansOf(spectrum);
  const drops = dropsOf(spectrum, real(spans));
  const facts: Fact[] = [];
  const levels = (Number.isFinite(limit) ? greatest(spectrum, drops, limit) : drops).map(
    ({ threshold, misses }): Level => {
      const below = spans.filter(({ high }) => regime.order(high, threshold) <= 0);
      const across = spans.filter(
        ({ low, high }) => regime.order(high, threshold) > 0 && regime.compare(low, threshold, 1n) < 0,
      );
      // For a span across the step, its sum and `threshold * count` both bound what it adds.
      const lighter = across.filter(({ sum, count }) => regime.compare(sum, count.times(threshold)) < 0);
      // The cache is the least only if some reuse needs all of it.
      const peaks = real(below).flatMap(({ high, peak }) =>
        peak && high.minus(threshold).isZero ? [peak] : [],
      );
      const exact = across.length === 0 && peaks.length > 0;
      if (exact) facts.push(...peaks[0]);
      return {
        threshold,
        misses,
        footprint: footprintOf(spectrum, threshold, [...below, ...lighter]),
        exact,
      };
    },
  );

  // Each span is held between the nearest steps, and the steps in their order.
  facts.push(...levels.slice(1).map(({ threshold }, i) => threshold.minus(levels[i].threshold)));
  for (const { corners, high } of spans) {
    const above = levels.find(({ threshold }) => regime.order(high, threshold) <= 0);
    const under = levels.findLast(({ threshold, exact }) => exact && regime.order(high, threshold) > 0);
    for (const corner of corners) {
      if (above) facts.push(above.threshold.minus(corner));
      if (under) facts.push(corner.minus(under.threshold).minus(regime.one));
    }
  }
  return { levels, facts, total: drops.length };
}

/**
 * The upper ends of real spans. Where another runs across such an end, it is taken only if an order of
 * growth ends there too. The other's reuses then all count as misses, which errs by a vanishing share,
 * since few of them lie that low.
 */
function dropsOf({ regime, accesses }: Spectrum, reuses: readonly Span[]): Drop[] {
  // The least lower end from each span on.
  const lows = reuses.map(({ low }) => low);
  for (let i = lows.length - 2; i >= 0; i--) lows[i] = regime.least([lows[i], lows[i + 1]]);
  let [before, misses] = [accesses, accesses];
  return reuses.flatMap(({ high, count }, i) => {
    misses = misses.minus(count);
    const next = reuses[i + 1];
    const endsOrder = !next || regime.degree(next.high) > regime.degree(high);
    if (!endsOrder && regime.compare(lows[i + 1], high, 1n) < 0) return [];
    const hits = before.minus(misses);
    const drop = {
      threshold: high,
      misses,
      share: shareOf(regime, hits, before),
      isMajor: matters(regime, hits, before),
    };
    before = misses;
    return drop;
  });
}

/** The last major drop of each order of growth, and then the largest others. */
function greatest({ regime }: Spectrum, drops: readonly Drop[], limit: number): Drop[] {
  const major = drops.filter(({ isMajor }) => isMajor);
  const merits = major.map(({ threshold, share }, i) => {
    const isLast = i + 1 === major.length || regime.degree(major[i + 1].threshold) > regime.degree(threshold);
    return { at: i, merit: share + (isLast ? 1 : 0) };
  });
  const best = merits.sort((a, b) => b.merit - a.merit).slice(0, limit);
  return major.filter((_, i) => best.some(({ at }) => at === i));
}
