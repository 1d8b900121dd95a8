/** Chooses how many lines to pass over for each that is followed, when a cache is too large for all. */
import type { Candidate } from './candidates.js';
import type { CacheShape } from './geometry.js';
import type { Walker } from './walker.js';

/** A smaller cache is followed whole. Threads that share one make it as costly as one 8 times larger. */
const LARGE_LINES = 2 ** 15;
const SHARING_COST = 8;
/** About this many lines of the cache are followed. */
const FOLLOWED_LINES = 2 ** 12;
/** Primes, which a stride is unlikely to be a multiple of. */
const PRIMES = [251, 241, 127, 113, 61, 59, 31, 29, 13, 11, 7, 5];
/** No remainder may have more than this many times its share of the lines that a window touches. */
const EVENNESS = 2.5;
const TESTED_WINDOWS = 6;
const TESTED_LINES = 2 ** 13;
const TESTED_WORK = 3e6;

/** The largest suitable modulus that spreads the lines of some windows evenly over its remainders; or 1. */
export function modulusFor(walker: Walker, shape: CacheShape, candidates: readonly Candidate[]): number {
  const { sets, ways, sharedBy } = shape;
  const isShared = sharedBy > 1 && walker.program.teams.size > 0;
  if (sets * ways * (isShared ? SHARING_COST : 1) <= LARGE_LINES) return 1;
  const most = Math.min(256, (sets * ways * (isShared ? 4 : 1)) / FOLLOWED_LINES);
  const divisors = Array.from({ length: Math.floor(most) - 1 }, (_, at) => Math.floor(most) - at).filter(
    (modulus) => sets % modulus === 0 && sets > modulus,
  );
  const heaviest = candidates.toSorted((a, b) => b.weight * b.length - a.weight * a.length);
  const touched = heaviest.slice(0, TESTED_WINDOWS).map(({ window }) => {
    const seen = new Set<number>();
    const limit = walker.meter.spent + TESTED_WORK;
    walker.walk([window], {
      backward: true,
      pruned: true,
      sharedBy,
      sink(lines, _, length) {
        for (let at = 0; at < length; at++) seen.add(lines[at]);
        walker.meter.spent += 10 * length;
      },
      isDone: () => seen.size >= TESTED_LINES || walker.meter.spent > limit,
    });
    return seen;
  });
  const isEven = (modulus: number): boolean =>
    touched.every((lines) => {
      const counts = new Int32Array(modulus);
      for (const line of lines) counts[line % modulus]++;
      return Math.max(...counts) <= (EVENNESS * lines.size) / modulus + 8;
    });
  return (sets === 1 ? PRIMES.filter((prime) => prime <= most) : divisors).find(isEven) ?? 1;
}
