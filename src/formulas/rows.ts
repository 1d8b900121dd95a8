import type { Polynomial } from '../algebra/polynomial.js';
import { type Arrangement, type CachePoint, countOf, footprintOf, real } from './cache-point.js';
import { matters, type RangedPiece, type ReuseProfile, shareOf, sortedPieces } from './profile.js';
import type { Fact } from './size-case.js';

/** A row of the table, whose upper end is its point's threshold. */
export interface RowPoint extends CachePoint {
  readonly low: Polynomial;
  readonly count: Polynomial;
  readonly imaginary: Polynomial;
}

/** `relyOn` adds whatever conditions the facts need. `follows` accepts them only if they need none. */
export interface FactKeeper {
  relyOn(facts: readonly Fact[]): void;
  follows(facts: readonly Fact[]): boolean;
}

/** The place between two clusters, before the one numbered `at`. */
interface Border {
  readonly at: number;
  /** Whether the miss ratio takes a lasting step there. */
  readonly isMajor: boolean;
}

/** The table's rows: pieces whose ranges overlap share one, and so do minor neighbours past `limit` rows. */
export function rowsOf(profile: ReuseProfile, limit: number): Arrangement<RowPoint> {
  const clusters = clustersOf(profile);
  const groups = grouped(
    clusters,
    bordersOf(profile, clusters)
      .slice(0, limit - 1)
      .map(({ at }) => at),
  );
  const ranges = groups.map((pieces) => rangeOf(profile, pieces));
  const facts = groups.flatMap((pieces, i) => [
    ...atLeast(pieces, ranges[i][0]),
    ...atMost(pieces, ranges[i][1]),
    ...(i > 0 ? [ranges[i][0].minus(ranges[i - 1][1]).minus(profile.sizeCase.one)] : []),
  ]);
  return { points: pointsOf(profile, groups, ranges), facts, total: clusters.length };
}

/**
 * Fewer rows, for a kernel with so many sizes that ordering all its pieces would take many conditions.
 * Only a border at which the misses drop may add a condition. Where a row's true start would add one, the
 * row starts just past the one before. Where the last row's true end would, it runs to the greatest
 * value that there can be.
 */
export function coarseRowsOf(
  profile: ReuseProfile,
  limit: number,
  keeper: FactKeeper,
): Arrangement<RowPoint> {
  const { sizeCase, accesses, method } = profile;
  const clusters = clustersOf(profile);
  const borders = bordersOf(profile, clusters);
  const kept: number[] = [];
  const factsAt = (at: number): Fact[] => {
    const below = clusters.slice(Math.max(0, ...kept.filter((other) => other < at)), at).flat();
    const above = clusters.slice(at, Math.min(clusters.length, ...kept.filter((other) => other > at))).flat();
    const [, end] = rangeOf(profile, below);
    return [...atMost(below, end), ...atLeast(above, end.plus(sizeCase.one))];
  };
  const major = borders.filter(({ isMajor }) => isMajor).slice(0, limit - 1);
  kept.push(...major.map(({ at }) => at));
  keeper.relyOn(kept.flatMap(factsAt));
  for (const { at } of borders)
    if (kept.length < limit - 1 && !kept.includes(at) && keeper.follows(factsAt(at))) kept.push(at);

  const groups = grouped(clusters, kept);
  const ranges = groups.map((pieces) => rangeOf(profile, pieces));
  groups.forEach((pieces, i) => {
    if (!keeper.follows(atLeast(pieces, ranges[i][0])))
      ranges[i][0] = i > 0 ? ranges[i - 1][1].plus(sizeCase.one) : sizeCase.one;
    if (i + 1 < groups.length || keeper.follows(atMost(pieces, ranges[i][1]))) return;
    ranges[i][1] = method === 'exact' ? accesses.minus(countOf(sizeCase, clusters.flat())) : accesses;
  });
  return { points: pointsOf(profile, groups, ranges), facts: [], total: clusters.length };
}

/** The pieces in ascending groups, with a gap between each group's range and the next. */
function clustersOf(profile: ReuseProfile): RangedPiece[][] {
  const { sizeCase } = profile;
  const clusters: RangedPiece[][] = [];
  let end: Polynomial | undefined;
  for (const piece of sortedPieces(profile).sort((a, b) => sizeCase.order(a.low, b.low))) {
    if (!end || sizeCase.compare(piece.low, end, 1n) >= 0) clusters.push([]);
    clusters[clusters.length - 1].push(piece);
    end = end ? sizeCase.greatest([end, piece.high]) : piece.high;
  }
  return clusters;
}

/** The borders in order of importance: first where the order of growth changes, then beside the largest drops in misses. */
function bordersOf({ sizeCase, accesses }: ReuseProfile, clusters: readonly RangedPiece[][]): Border[] {
  let misses = accesses;
  const drops = clusters.map((pieces) => {
    const hits = countOf(sizeCase, real(pieces));
    const drop = {
      share: shareOf(sizeCase, hits, misses),
      isMajor: !hits.isZero && matters(sizeCase, hits, misses),
    };
    misses = misses.minus(hits);
    return drop;
  });
  const borders = clusters.slice(1).map((pieces, i) => {
    const degree = clusters[i].reduce((most, { high }) => Math.max(most, sizeCase.degree(high)), 0);
    const isLeap = sizeCase.degree(pieces[0].low) > degree && drops.slice(i).some(({ share }) => share > 0);
    const merit = Math.max(drops[i].share, drops[i + 1].share / 4) + (isLeap ? 1 : 0);
    return { at: i + 1, isMajor: drops[i].isMajor, merit };
  });
  return borders.sort((a, b) => b.merit - a.merit);
}

function grouped(clusters: readonly RangedPiece[][], borders: readonly number[]): RangedPiece[][] {
  const starts = [0, ...borders.toSorted((a, b) => a - b)];
  return clusters.length === 0 ? [] : starts.map((start, i) => clusters.slice(start, starts[i + 1]).flat());
}

function rangeOf({ sizeCase }: ReuseProfile, pieces: readonly RangedPiece[]): [Polynomial, Polynomial] {
  return [pieces[0].low, sizeCase.greatest(pieces.map(({ high }) => high))];
}

function atLeast(pieces: readonly RangedPiece[], bound: Polynomial): Fact[] {
  return pieces.flatMap(({ corners }) => corners.map((corner) => corner.minus(bound)));
}

function atMost(pieces: readonly RangedPiece[], bound: Polynomial): Fact[] {
  return pieces.flatMap(({ corners }) => corners.map((corner) => bound.minus(corner)));
}

function pointsOf(
  profile: ReuseProfile,
  groups: readonly RangedPiece[][],
  ranges: readonly (readonly Polynomial[])[],
): RowPoint[] {
  const { sizeCase, accesses } = profile;
  return groups.map((pieces, i) => {
    const [low, threshold] = ranges[i];
    const below = groups.slice(0, i + 1).flat();
    const count = countOf(sizeCase, pieces);
    return {
      low,
      threshold,
      count,
      imaginary: count.minus(countOf(sizeCase, real(pieces))),
      misses: accesses.minus(countOf(sizeCase, real(below))),
      footprint: footprintOf(profile, threshold, below),
      exact: true,
    };
  });
}
