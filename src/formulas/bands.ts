import type { Polynomial } from '../algebra/polynomial.js';
import { type Arrangement, countOf, footprintOf, type Level, real } from './levels.js';
import { matters, type Span, type Spectrum, shareOf, spansOf } from './pieces.js';
import type { Fact } from './regime.js';

/** A row of the table, whose upper end is its level's threshold. */
export interface Band extends Level {
  readonly low: Polynomial;
  readonly count: Polynomial;
  readonly imaginary: Polynomial;
}

/** Takes on facts: always, or only if they need no new condition. */
export interface Ledger {
  relyOn(facts: readonly Fact[]): void;
  follows(facts: readonly Fact[]): boolean;
}

/** The place between two clusters, before the one numbered `at`. */
interface Border {
  readonly at: number;
  /** Whether the miss ratio takes a lasting step there. */
  readonly isMajor: boolean;
}

/** The table's rows: spans whose ranges overlap share one, and so do minor neighbours past `limit` rows. */
export function bandsOf(spectrum: Spectrum, limit: number): Arrangement<Band> {
  const clusters = clustersOf(spectrum);
  const groups = grouped(
    clusters,
    bordersOf(spectrum, clusters)
      .slice(0, limit - 1)
      .map(({ at }) => at),
  );
  const ranges = groups.map((spans) => rangeOf(spectrum, spans));
  const facts = groups.flatMap((spans, i) => [
    ...atLeast(spans, ranges[i][0]),
    ...atMost(spans, ranges[i][1]),
    ...(i > 0 ? [ranges[i][0].minus(ranges[i - 1][1]).minus(spectrum.regime.one)] : []),
  ]);
  return { levels: levelsOf(spectrum, groups, ranges), facts, total: clusters.length };
}

/**
 * Rows for a kernel whose many sizes would make the full order hang on many conditions. Only a major
 * border may cost a condition. A row whose own end would cost one starts just past the row before,
 * or if it is the last, runs to the greatest value that there can be.
 */
export function thriftyBandsOf(spectrum: Spectrum, limit: number, ledger: Ledger): Arrangement<Band> {
  const { regime, accesses, method } = spectrum;
  const clusters = clustersOf(spectrum);
  const borders = bordersOf(spectrum, clusters);
  const kept: number[] = [];
  const factsAt = (at: number): Fact[] => {
    const below = clusters.slice(Math.max(0, ...kept.filter((other) => other < at)), at).flat();
    const above = clusters.slice(at, Math.min(clusters.length, ...kept.filter((other) => other > at))).flat();
    const [, end] = rangeOf(spectrum, below);
    return [...atMost(below, end), ...atLeast(above, end.plus(regime.one))];
  };
  const major = borders.filter(({ isMajor }) => isMajor).slice(0, limit - 1);
  kept.push(...major.map(({ at }) => at));
  ledger.relyOn(kept.flatMap(factsAt));
  for (const { at } of borders)
    if (kept.length < limit - 1 && !kept.includes(at) && ledger.follows(factsAt(at))) kept.push(at);

  const groups = grouped(clusters, kept);
  const ranges = groups.map((spans) => rangeOf(spectrum, spans));
  groups.forEach((spans, i) => {
    if (!ledger.follows(atLeast(spans, ranges[i][0])))
      ranges[i][0] = i > 0 ? ranges[i - 1][1].plus(regime.one) : regime.one;
    if (i + 1 < groups.length || ledger.follows(atMost(spans, ranges[i][1]))) return;
    ranges[i][1] = method === 'exact' ? accesses.minus(countOf(regime, clusters.flat())) : accesses;
  });
  return { levels: levelsOf(spectrum, groups, ranges), facts: [], total: clusters.length };
}

/** The spans in ascending groups, with a gap between each group's range and the next. */
function clustersOf(spectrum: Spectrum): Span[][] {
  const { regime } = spectrum;
  const clusters: Span[][] = [];
  let end: Polynomial | undefined;
  for (const span of spansOf(spectrum).sort((a, b) => regime.order(a.low, b.low))) {
    if (!end || regime.compare(span.low, end, 1n) >= 0) clusters.push([]);
    clusters[clusters.length - 1].push(span);
    end = end ? regime.greatest([end, span.high]) : span.high;
  }
  return clusters;
}

/** The most telling first: where the order of growth changes, and beside the largest drops in misses. */
function bordersOf({ regime, accesses }: Spectrum, clusters: readonly Span[][]): Border[] {
  let misses = accesses;
  const drops = clusters.map((spans) => {
    const hits = countOf(regime, real(spans));
    const drop = {
      share: shareOf(regime, hits, misses),
      isMajor: !hits.isZero && matters(regime, hits, misses),
    };
    misses = misses.minus(hits);
    return drop;
  });
  const borders = clusters.slice(1).map((spans, i) => {
    const degree = clusters[i].reduce((most, { high }) => Math.max(most, regime.degree(high)), 0);
    const isLeap = regime.degree(spans[0].low) > degree && drops.slice(i).some(({ share }) => share > 0);
    const merit = Math.max(drops[i].share, drops[i + 1].share / 4) + (isLeap ? 1 : 0);
    return { at: i + 1, isMajor: drops[i].isMajor, merit };
  });
  return borders.sort((a, b) => b.merit - a.merit);
}

function grouped(clusters: readonly Span[][], borders: readonly number[]): Span[][] {
  const starts = [0, ...borders.toSorted((a, b) => a - b)];
  return clusters.length === 0 ? [] : starts.map((start, i) => clusters.slice(start, starts[i + 1]).flat());
}

function rangeOf({ regime }: Spectrum, spans: readonly Span[]): [Polynomial, Polynomial] {
  return [spans[0].low, regime.greatest(spans.map(({ high }) => high))];
}

function atLeast(spans: readonly Span[], bound: Polynomial): Fact[] {
  return spans.flatMap(({ corners }) => corners.map((corner) => corner.minus(bound)));
}

function atMost(spans: readonly Span[], bound: Polynomial): Fact[] {
  return spans.flatMap(({ corners }) => corners.map((corner) => bound.minus(corner)));
}

function levelsOf(
  spectrum: Spectrum,
  groups: readonly Span[][],
  ranges: readonly (readonly Polynomial[])[],
): Band[] {
  const { regime, accesses } = spectrum;
  return groups.map((spans, i) => {
    const [low, threshold] = ranges[i];
    const below = groups.slice(0, i + 1).flat();
    const count = countOf(regime, spans);
    return {
      low,
      threshold,
      count,
      imaginary: count.minus(countOf(regime, real(spans))),
      misses: accesses.minus(countOf(regime, real(below))),
      footprint: footprintOf(spectrum, threshold, below),
      exact: true,
    };
  });
}
