import type { Polynomial } from '../algebra/polynomial.js';
import { type Arrangement, type CachePoint, countOf, footprintOf, real } from './cache-point.js';
import { matters, type RangedPiece, type ReuseProfile, shareOf, sortedPieces } from './profile.js';
import type { Fact } from './size-case.js';

/** A step of the scaling, with the real reuses that hit there and not at the step before. */
export interface StepPoint extends CachePoint {
  readonly reuses: readonly RangedPiece[];
}

/**
 * Which steps to take: `all`; those that remove a share of the misses that lasts as the sizes grow, up to
 * a `screenful`; or only the `main` ones, between which a real cache can fall.
 */
export type Detail = 'all' | 'screenful' | 'main';

const MAX_STEPS = { screenful: 12, main: 6 };
/** No real cache has this few lines, so of the steps up to here only the last is a main one. */
const TINY_CACHE = 64n;
/** Steps whose caches are within this factor are one main step. */
const CLOSE = 1.25;
/** A main step removes at least this share of the misses. */
const MAIN_SHARE = 0.1;
/** A single drop that removes this share of the misses is a cliff. */
const CLIFF_SHARE = 0.25;

/** A place where the misses drop. */
interface Drop {
  readonly threshold: Polynomial;
  readonly misses: Polynomial;
  /** The reuses that start to hit, and their share of the misses before. */
  readonly hits: Polynomial;
  readonly share: number;
  readonly isMajor: boolean;
}

/** The steps of min-max scaling. */
export function stepsOf(profile: ReuseProfile, detail: Detail): Arrangement<StepPoint> {
  const { sizeCase } = profile;
  const pieces = sortedPieces(profile);
  const drops = dropsOf(profile, real(pieces));
  const major = drops.filter(({ isMajor }) => isMajor);
  const chosen =
    detail === 'all'
      ? drops
      : greatest(profile, detail === 'main' ? mainDrops(profile, pieces, major) : major, MAX_STEPS[detail]);
  const facts: Fact[] = [];
  const points = chosen.map(({ threshold, misses }, i): StepPoint => {
    const below = pieces.filter(({ high }) => sizeCase.order(high, threshold) <= 0);
    const across = pieces.filter(
      ({ low, high }) => sizeCase.order(high, threshold) > 0 && sizeCase.compare(low, threshold, 1n) < 0,
    );
    // A piece that runs across the step adds at most its sum, and at most `threshold * count`, to
    // `Σ min(RI, threshold)`. The lesser bound is taken.
    const lighter = across.filter(({ sum, count }) => sizeCase.compare(sum, count.times(threshold)) < 0);
    // The cache is the least only if some reuse needs all of it.
    const reached = real(below).flatMap(({ high, topOccurs }) =>
      topOccurs && high.minus(threshold).isZero ? [topOccurs] : [],
    );
    const exact = across.length === 0 && reached.length > 0;
    if (exact) facts.push(...reached[0]);
    return {
      threshold,
      misses,
      footprint: footprintOf(profile, threshold, [...below, ...lighter]),
      exact,
      reuses: real(below).filter(({ high }) => i === 0 || sizeCase.order(high, chosen[i - 1].threshold) > 0),
    };
  });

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
      hits,
      share: shareOf(sizeCase, hits, before),
      isMajor: matters(sizeCase, hits, before),
    };
    before = misses;
    return drop;
  });
}

/** Of the major drops, the last of each run that are tiny or close together, if it removes enough misses. */
function mainDrops(profile: ReuseProfile, pieces: readonly RangedPiece[], major: readonly Drop[]): Drop[] {
  const { sizeCase, accesses } = profile;
  const drops = major.flatMap((drop) => tidied(profile, real(pieces), drop));
  const footprints = drops.map(({ threshold }) =>
    footprintOf(
      profile,
      threshold,
      pieces.filter(({ high }) => sizeCase.order(high, threshold) <= 0),
    ),
  );
  const isTiny = (i: number): boolean =>
    sizeCase.degree(drops[i].threshold) === 0 &&
    sizeCase.compare(footprints[i], accesses.scale(TINY_CACHE)) <= 0;
  const isClose = (i: number, later: number): boolean =>
    isTiny(later) ||
    sizeCase.compare(drops[i].threshold, drops[later].threshold) >= 0 ||
    (sizeCase.degree(footprints[i]) === sizeCase.degree(footprints[later]) &&
      shareOf(sizeCase, footprints[later], footprints[i]) <= CLOSE);
  // A slope of close drops is one step, at its foot. But a cliff that is far from the foot keeps its own.
  const isInRun = (i: number): boolean => {
    let foot = i;
    while (foot + 1 < drops.length && isClose(foot, foot + 1)) foot++;
    const isLastCliff =
      drops[i].share >= CLIFF_SHARE &&
      !drops.some(({ share }, k) => k > i && share >= CLIFF_SHARE && isClose(i, k));
    return foot > i && (isClose(i, foot) || !isLastCliff);
  };
  let before = accesses;
  return drops.flatMap((drop, i) => {
    const share = shareOf(sizeCase, before.minus(drop.misses), before);
    if (i + 1 < drops.length && (isInRun(i) || share < MAIN_SHARE)) return [];
    before = drop.misses;
    return { ...drop, share };
  });
}

/**
 * A major drop, moved to the end of the pieces that have the same leading term as its last major piece.
 * Going on to that end takes in the reuses at the edges of the loops, which shortens the formula for the
 * misses. Going back to it keeps a few long reuses from making the cache seem several times larger;
 * they become a drop of their own if they are a fair share of the misses that are left.
 */
function tidied(profile: ReuseProfile, reuses: readonly RangedPiece[], drop: Drop): Drop[] {
  const { sizeCase, accesses } = profile;
  if (sizeCase.degree(drop.threshold) === 0) return [drop];
  const upTo = (limit: Polynomial): RangedPiece[] =>
    reuses.filter(({ high }) => sizeCase.order(high, limit) <= 0);
  const last = upTo(drop.threshold).findLast(({ count }) => matters(sizeCase, count, drop.hits));
  const leading = sizeCase.top(last?.high ?? drop.threshold);
  const { high: threshold } = reuses.findLast(
    ({ high }) => sizeCase.top(high).minus(leading).isZero,
  ) as RangedPiece;
  const misses = accesses.minus(countOf(sizeCase, upTo(threshold)));
  const rest = misses.minus(drop.misses);
  const hasRest = sizeCase.order(threshold, drop.threshold) < 0 && matters(sizeCase, rest, misses);
  return [
    { ...drop, threshold, misses },
    ...(hasRest ? tidied(profile, reuses, { ...drop, hits: rest }) : []),
  ];
}

/** The last of these drops in each order of growth, and then the largest others. */
function greatest({ sizeCase }: ReuseProfile, major: readonly Drop[], limit: number): Drop[] {
  const merits = major.map(({ threshold, share }, i) => {
    const isLast =
      i + 1 === major.length || sizeCase.degree(major[i + 1].threshold) > sizeCase.degree(threshold);
    return { at: i, merit: share + (isLast ? 1 : 0) };
  });
  const best = merits.sort((a, b) => b.merit - a.merit).slice(0, limit);
  return major.filter((_, i) => best.some(({ at }) => at === i));
}
