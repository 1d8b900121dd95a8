/** If no set ever has more lines than ways, nothing is evicted, and the misses are the first touches. */
import type { CacheOutcome } from './figures.js';
import { firstTouchesByReference, sampledFirstTouches } from './first-touches.js';
import { firstTouches } from './footprint.js';
import type { CacheShape } from './geometry.js';
import type { Run } from './run.js';
import { copiesOf } from './stretch.js';
import { newTally, type Tally } from './tally.js';

/** Arrays may be larger than the part of them that is touched, but seldom by more than this. */
const UNTOUCHED = 4;

/** The outcome, if it can be shown that all the lines fit. `work` is for each walk of the trace. */
export function ifAllFits(run: Run, shape: CacheShape, work: number): CacheOutcome | undefined {
  const { walker, counting, busiest } = run;
  const { program } = walker;
  const { sets, ways, sharedBy } = shape;
  const copies = copiesOf(program, sharedBy).length;
  if (program.lines > UNTOUCHED * sets * ways * copies) return undefined;
  const outcome = (tally: Tally, margin?: number): CacheOutcome => {
    // Threads that share the cache did not take turns, so it is not known which came first.
    if (busiest && sharedBy > 1) tally.watchedMisses = busiest.accessShare * tally.misses;
    return { tally, ideal: tally, margin };
  };

  const walk = { ...counting, sharedBy, work, within: shape };
  const forward = firstTouches(walker, walk);
  if (forward) return outcome(forward);
  const backward = firstTouches(walker, { ...walk, backward: true });
  if (backward) {
    if (counting.byReference)
      backward.byReference.set(firstTouchesByReference(walker, sharedBy, false).counts);
    return outcome(backward);
  }

  // The walks took too long. But if the arrays fit whole, a sample of their lines will do.
  if (program.lines > sets * ways || program.teams.size > 0) return undefined;
  const touched = sampledFirstTouches(program, () => true);
  const written = sampledFirstTouches(program, ({ write }) => write);
  const tally = newTally(program, counting);
  if (counting.byReference) tally.byReference.set(touched.counts);
  [tally.misses, tally.writeBacks] = [touched, written].map(({ counts }) =>
    counts.reduce((a, b) => a + b, 0),
  );
  tally.watchedMisses = tally.misses;
  return outcome(tally, touched.margin);
}
