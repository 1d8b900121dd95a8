/** Chooses how many lines to pass over for each that is followed. */
import type { Candidate } from './candidates.js';
import type { CacheShape } from './geometry.js';
import type { Stretch } from './stretch.js';
import type { Walker } from './walker.js';

/** A larger cache cannot be followed whole in time. Sharing makes one as costly as 8 times its size. */
const LARGE_LINES = 2 ** 15;
const SHARING_COST = 8;
/**
 * About this many lines of the cache are followed. A fully associative cache keeps more, since its
 * edge blurs as it shrinks; but one that threads share is so costly that it cannot.
 */
const FOLLOWED_LINES = 2 ** 10;
const FOLLOWED_UNBLURRED = 2 ** 12;
/** A smaller modulus saves too little. Offsets within a modulus of lines must fit in 31 bits. */
const LEAST_MODULUS = 4;
const MOST_MODULUS = 256;
const MOST_LINE_BYTES = 2 ** 20;
/** Primes, which a stride is unlikely to be a multiple of. */
const PRIMES = [251, 241, 127, 113, 61, 59, 31, 29, 13, 11, 7, 5];
/** How unevenly a window's lines may fall on the remainders, as a relative standard deviation. */
const UNEVENNESS = { ifOptional: 0.05, ifNeeded: 0.6 };
const TESTED_WINDOWS = 4;
const TESTED_LINES = 2 ** 13;
const TESTED_WORK = 3e6;
/** Where it is optional, it must divide the work by this much. An access that is followed costs this. */
const LEAST_SAVING = 2.5;
const FOLLOWING_COST = 6;

/** The largest suitable modulus that spreads the lines of some windows evenly over its remainders; or 1. */
export function thinningFor(
  walker: Walker,
  shape: CacheShape,
  candidates: readonly Candidate[],
): { modulus: number; isOptional: boolean } {
  const none = { modulus: 1, isOptional: false };
  const { sets, ways, sharedBy } = shape;
  const isShared = sharedBy > 1 && walker.program.teams.size > 0;
  const isNeeded = sets * ways * (isShared ? SHARING_COST : 1) > LARGE_LINES;
  const followed = sets === 1 && !isShared ? FOLLOWED_UNBLURRED : FOLLOWED_LINES;
  const most = Math.min(MOST_MODULUS, Math.floor((sets * ways) / followed));
  const moduli = Array.from({ length: Math.max(0, most - LEAST_MODULUS + 1) }, (_, at) => most - at).filter(
    (modulus) => (sets === 1 ? isNeeded && PRIMES.includes(modulus) : sets % modulus === 0 && sets > modulus),
  );
  const windows = candidates
    .toSorted((a, b) => b.weight * b.length - a.weight * a.length)
    .slice(0, TESTED_WINDOWS)
    .map(({ window }) => window);
  if (moduli.length === 0 || windows.length === 0 || walker.program.lineBytes > MOST_LINE_BYTES) return none;

  // A window may end anywhere, so where there is a choice, the first part of one must be even too.
  const touched = windows
    .map((window) => linesIn(walker, window, sharedBy))
    .flatMap((lines) => (isNeeded ? [lines] : [lines, lines.slice(0, 0.3 * lines.length)]));
  const limit = isNeeded ? UNEVENNESS.ifNeeded : UNEVENNESS.ifOptional;
  const modulus = moduli.find((own) => touched.every((lines) => unevenness(lines, own) <= limit)) ?? 1;
  if (isNeeded || modulus === 1) return { modulus, isOptional: false };
  const [thinned, whole] = [modulus, 1].map((own) => workOf(walker, windows[0], shape, own));
  return LEAST_SAVING * thinned <= whole ? { modulus, isOptional: true } : none;
}

function linesIn(walker: Walker, window: Stretch, sharedBy: number): number[] {
  const { meter } = walker;
  const seen = new Set<number>();
  const limit = meter.spent + TESTED_WORK;
  walker.walk([window], {
    backward: true,
    pruned: true,
    sharedBy,
    sink(lines, _, length) {
      for (let at = 0; at < length; at++) seen.add(lines[at]);
      meter.spent += 10 * length;
    },
    isDone: () => seen.size >= TESTED_LINES || meter.spent > limit,
  });
  return [...seen];
}

/** Beyond what is due to there being few lines, which no modulus can spread evenly. */
function unevenness(lines: readonly number[], modulus: number): number {
  const counts = new Float64Array(modulus);
  for (const line of lines) counts[line % modulus]++;
  const mean = lines.length / modulus;
  const variance = counts.reduce((sum, count) => sum + (count - mean) ** 2, 0) / modulus;
  return mean === 0 ? 0 : Math.sqrt(Math.max(0, variance - 1)) / mean;
}

function workOf(walker: Walker, window: Stretch, { ways, sharedBy }: CacheShape, modulus: number): number {
  const { meter } = walker;
  const start = meter.spent;
  walker.walk([window], {
    backward: true,
    pruned: false,
    sharedBy,
    retained: ways,
    thinning: { modulus, residue: 0 },
    sink(_lines, _tags, length) {
      meter.spent += FOLLOWING_COST * length;
    },
  });
  return meter.spent - start;
}
