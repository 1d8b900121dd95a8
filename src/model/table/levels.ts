import type { Polynomial } from '../../algebra/polynomial.js';
import { matters, type Span, type Spectrum, shareOf, spansOf } from './pieces.js';
import type { Fact, Regime } from './regime.js';

/** The rows and steps that a screen holds. */
export const MAX_ROWS = 16;
export const MAX_STEPS = 12;

/** A point of the miss-ratio curve: the cache in which the real reuses up to `threshold` hit. */
export interface Level {
  readonly threshold: Polynomial;
  readonly misses: Polynomial;
  /** The cache size in lines, times `T`. */
  readonly footprint: Polynomial;
  /** Otherwise `misses` and `footprint` are upper bounds. */
  readonly exact: boolean;
}

/** A row of the table, whose upper end is its level's threshold. */
export interface Band extends Level {
  readonly low: Polynomial;
  readonly count: Polynomial;
  readonly imaginary: Polynomial;
}

/** Some levels, the facts that they add to the spectrum's, and how many levels there are in all. */
export interface Arrangement<T extends Level> {
  readonly levels: readonly T[];
  readonly facts: readonly Fact[];
  readonly total: number;
}

const countOf = (regime: Regime, spans: readonly Span[]): Polynomial =>
  regime.sum(spans.map(({ count }) => count));
const real = (spans: readonly Span[]): Span[] => spans.filter(({ imaginary }) => !imaginary);

/** Since `T s(x) = Σ min(RI, x)`, each span counts with its own values if it is `summed`, else with `x`. */
function footprintOf(
  { regime, method, accesses }: Spectrum,
  threshold: Polynomial,
  summed: readonly Span[],
): Polynomial {
  if (method === 'exact') return threshold.times(accesses);
  return regime
    .sum(summed.map(({ sum }) => sum))
    .plus(threshold.times(accesses.minus(countOf(regime, summed))));
}

/** The table's rows: spans whose ranges overlap share one, and so do minor neighbours past `limit` rows. */
export function bandsOf(spectrum: Spectrum, limit: number): Arrangement<Band> {
  const { regime, accesses } = spectrum;
  const clusters: Span[][] = [];
  let end: Polynomial | undefined;
  for (const span of spansOf(spectrum).sort((a, b) => regime.order(a.low, b.low))) {
    if (!end || regime.compare(span.low, end, 1n) >= 0) clusters.push([]);
    clusters[clusters.length - 1].push(span);
    end = end ? regime.greatest([end, span.high]) : span.high;
  }

  const facts: Fact[] = [];
  const levels: Band[] = [];
  const below: Span[] = [];
  for (const spans of condensed(spectrum, clusters, limit)) {
    const [low, threshold] = [spans[0].low, regime.greatest(spans.map(({ high }) => high))];
    for (const corner of spans.flatMap(({ corners }) => corners))
      facts.push(corner.minus(low), threshold.minus(corner));
    if (levels.length > 0) facts.push(low.minus(levels[levels.length - 1].threshold).minus(regime.one));
    below.push(...spans);
    const count = countOf(regime, spans);
    levels.push({
      low,
      threshold,
      count,
      imaginary: count.minus(countOf(regime, real(spans))),
      misses: accesses.minus(countOf(regime, real(below))),
      footprint: footprintOf(spectrum, threshold, below),
      exact: true,
    });
  }
  return { levels, facts, total: clusters.length };
}

/** Keeps the borders at which the order of growth changes, and those beside the largest drops in misses. */
function condensed(
  { regime, accesses }: Spectrum,
  clusters: readonly Span[][],
  limit: number,
): readonly Span[][] {
  if (clusters.length <= limit) return clusters;
  let misses = accesses;
  const drops = clusters.map((spans) => {
    const hits = countOf(regime, real(spans));
    const share = shareOf(regime, hits, misses);
    misses = misses.minus(hits);
    return share;
  });
  const borders = clusters.slice(1).map((spans, i) => {
    const degree = clusters[i].reduce((most, { high }) => Math.max(most, regime.degree(high)), 0);
    const isLeap = regime.degree(spans[0].low) > degree && drops.slice(i).some((drop) => drop > 0);
    return { at: i + 1, merit: Math.max(drops[i], drops[i + 1] / 4) + (isLeap ? 1 : 0) };
  });
  const kept = borders.sort((a, b) => b.merit - a.merit).slice(0, limit - 1);
  const starts = [0, ...kept.map(({ at }) => at).sort((a, b) => a - b)];
  return starts.map((start, i) => clusters.slice(start, starts[i + 1]).flat());
}

/**
 * The steps of min-max scaling, at the upper ends of real spans. Where a real span runs across such an
 * end, a step is taken only if an order of growth ends there too. Its reuses then count as misses,
 * which errs by a vanishing share, since few of them lie that low.
 */
export function stepsOf(spectrum: Spectrum, limit: number): Arrangement<Level> {
  const { regime, accesses } = spectrum;
  const spans = spansOf(spectrum);
  const reuses = real(spans);
  const candidates: { threshold: Polynomial; misses: Polynomial; merit: number; isMajor: boolean }[] = [];
  // The least lower end from each span on.
  const lows = reuses.map(({ low }) => low);
  for (let i = lows.length - 2; i >= 0; i--) lows[i] = regime.least([lows[i], lows[i + 1]]);
  let [before, misses] = [accesses, accesses];
  reuses.forEach(({ high, count }, i) => {
    misses = misses.minus(count);
    const next = reuses[i + 1];
    const endsOrder = !next || regime.degree(next.high) > regime.degree(high);
    const isClear = !next || regime.compare(lows[i + 1], high, 1n) >= 0;
    if (!endsOrder && !isClear) return;
    const drop = before.minus(misses);
    candidates.push({
      threshold: high,
      misses,
      merit: shareOf(regime, drop, before),
      isMajor: matters(regime, drop, before),
    });
    before = misses;
  });

  let chosen = candidates;
  if (Number.isFinite(limit)) {
    const major = candidates.filter(({ isMajor }) => isMajor);
    const ranked = major.map((own, i) => {
      const isLast =
        i + 1 === major.length || regime.degree(major[i + 1].threshold) > regime.degree(own.threshold);
      return { own, merit: own.merit + (isLast ? 1 : 0) };
    });
    const best = new Set(
      ranked
        .sort((a, b) => b.merit - a.merit)
        .slice(0, limit)
        .map(({ own }) => own),
    );
    chosen = major.filter((own) => best.has(own));
  }

  const facts: Fact[] = [];
  const levels = chosen.map(({ threshold, misses }): Level => {
    const below = spans.filter(({ high }) => regime.order(high, threshold) <= 0);
    const across = spans.filter(
      ({ low, high }) => regime.order(high, threshold) > 0 && regime.compare(low, threshold, 1n) < 0,
    );
    const lighter = across.filter(({ sum, count }) => regime.compare(sum, count.times(threshold)) < 0);
    return {
      threshold,
      misses,
      footprint: footprintOf(spectrum, threshold, [...below, ...lighter]),
      exact: across.length === 0,
    };
  });
  // Each span is held between the nearest steps, and the steps in their order.
  const exact = levels.filter((level) => level.exact);
  for (const { corners, high } of spans) {
    const above = levels.find(({ threshold }) => regime.order(high, threshold) <= 0);
    const under = exact.findLast(({ threshold }) => regime.order(high, threshold) > 0);
    for (const corner of corners) {
      if (above) facts.push(above.threshold.minus(corner));
      if (under) facts.push(corner.minus(under.threshold).minus(regime.one));
    }
  }
  for (let i = 1; i < levels.length; i++) facts.push(levels[i].threshold.minus(levels[i - 1].threshold));
  return { levels, facts, total: candidates.length };
}
