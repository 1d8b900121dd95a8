/** Explains conflict misses: who evicts a reference's lines, and which stride crowds them into few sets. */
import { gcd } from '../algebra/integers.js';
import { type Access, accessesOf } from '../program/program.js';
import { accessPaths, slopeOf } from '../program/traversal.js';
import type { AddressedProgram } from './addressed.js';
import { referenceOf } from './batch.js';
import { BackwardCache } from './cache.js';
import { type Candidate, drawCandidates } from './candidates.js';
import type { CacheShape } from './geometry.js';
import { LoopSizes } from './loop-sizes.js';
import { randomNumbers } from './random.js';
import type { Conflict } from './types.js';
import type { Walker } from './walker.js';

/** So many windows of so many accesses for each line of the cache are watched for each reference. */
const WINDOWS = 4;
const ACCESSES_PER_LINE = 32;
const LEAST_LENGTH = 2 ** 16;
const MOST_LENGTH = 2 ** 21;

/** A conflict for each of the given references. The evictors' shares are those of a few windows. */
export function explainConflicts(
  walker: Walker,
  shape: CacheShape,
  references: readonly number[],
): Conflict[] {
  if (references.length === 0) return [];
  const { program } = walker;
  const { sets, ways, sharedBy } = shape;
  const length = Math.min(MOST_LENGTH, Math.max(LEAST_LENGTH, ACCESSES_PER_LINE * sets * ways));
  const candidates = drawCandidates(walker, { length, sharedBy, probes: 64, random: randomNumbers(1) })
    .flat()
    .sort((a, b) => b.weight * b.length - a.weight * a.length);
  const cache = new BackwardCache(sets, ways, program.references.length);
  const evictions = new Map(references.map((reference) => [reference, new Map<number, number>()]));
  const windows = new Set(
    references.flatMap((reference) => {
      const holding = candidates.filter((own) => holds(own, program.references[reference]));
      return holding.filter((_, at) => at % Math.ceil(holding.length / WINDOWS) === 0);
    }),
  );
  for (const { window } of windows) {
    // Shown the trace forwards, the cache replaces lines just as the real one does.
    const evictorOf = new Map<number, number>();
    cache.reset();
    cache.onReplace = (line, tag, victim) => {
      const [counts, evictor] = [evictions.get(referenceOf(tag)), evictorOf.get(line)];
      if (counts && evictor !== undefined) counts.set(evictor, (counts.get(evictor) ?? 0) + 1);
      evictorOf.set(victim, referenceOf(tag));
    };
    const sink = cache.access.bind(cache);
    walker.walk([window], { backward: false, pruned: false, sink, sharedBy, retained: ways });
  }
  return references.map((reference) => {
    const counts = [...(evictions.get(reference) ?? [])].sort(([, a], [, b]) => b - a);
    const total = counts.reduce((sum, [, count]) => sum + count, 0);
    const evictors = counts.map(([evictor, count]) => ({ reference: evictor, share: count / total }));
    return { evictors, stride: crowdingStride(program, shape, reference) };
  });
}

function holds({ window }: Candidate, access: Access): boolean {
  const statements =
    window.kind === 'statements' ? window.body.slice(window.first, window.end) : [window.loop];
  return accessesOf(statements).includes(access);
}

/** The innermost loop that takes a reference to at most half of the sets, and overfills those. */
function crowdingStride(
  program: AddressedProgram,
  { sets, ways }: CacheShape,
  reference: number,
): Conflict['stride'] {
  const { serial, lineBytes } = program;
  const loopSizes = new LoopSizes(serial);
  const { access, within } = accessPaths(serial)[reference];
  const loops = within.filter((item) => item.kind === 'loop');
  // Addresses that differ by a multiple of this fall into the same set.
  const span = sets * lineBytes;
  for (let depth = loops.length - 1; depth >= 0; depth--) {
    const bytes = Math.abs((slopeOf(access.subscripts[0], depth) ?? 0) * loops[depth].step);
    const setsReached = span / gcd(bytes, span);
    const trips = loopSizes.mostTrips(loops[depth]);
    if (bytes > 0 && 2 * setsReached <= sets && trips >= setsReached * ways) {
      return { loop: loops[depth].name, bytes, setsReached, sets };
    }
  }
  return undefined;
}
