import { referenceOf, type Sink } from './batch.js';
import { BackwardCache } from './cache.js';
import type { CacheShape } from './geometry.js';
import { copiesOf, wholeTrace } from './stretch.js';
import { type CountOptions, newTally, type Tally } from './tally.js';
import type { Walker } from './walker.js';

/** Runs every access through caches that start empty. Those shared by as many threads see one walk. */
export function countWhole(walker: Walker, shapes: readonly CacheShape[], options: CountOptions): Tally[] {
  const { program, meter } = walker;
  const tallies = shapes.map(() => newTally(program, options));
  for (const sharedBy of new Set(shapes.map((shape) => shape.sharedBy))) {
    const group = shapes.flatMap(({ sets, ways, sharedBy: own }, at) => {
      if (own !== sharedBy) return [];
      // A set never holds more lines than there are.
      const most = Math.min(
        Math.ceil(program.lines / sets),
        program.loopSizes.mostIn(program.body) * sharedBy,
      );
      const cache = new BackwardCache(sets, Math.max(1, Math.min(ways, most)), program.references.length);
      return { cache, ways, tally: tallies[at] };
    });
    const sink: Sink = (lines, tags, length) => {
      for (const { cache } of group) meter.spent += cache.access(lines, tags, length);
    };
    const retained = Math.min(...group.map(({ ways }) => ways));
    for (const firstThread of copiesOf(program, sharedBy)) {
      const walk = { backward: true, pruned: false, sink, sharedBy, retained, watched: options.watched };
      walker.walk([wholeTrace(program, firstThread)], walk);
      for (const { cache, tally } of group) {
        for (const counts of [cache.evicted, cache.unanswered()]) tally.addTags(counts, 1);
        cache.reset();
      }
    }
  }
  return tallies;
}

/** How often each reference runs, by running it. `onCount` is told the total so far. */
export function runCounts(walker: Walker, onCount: (total: number) => void): number[] {
  const { program } = walker;
  const counts = program.references.map(() => 0);
  let total = 0;
  const sink: Sink = (_, tags, length) => {
    for (let at = 0; at < length; at++) counts[referenceOf(tags[at])]++;
    total += length;
    onCount(total);
  };
  const walk = { backward: true, pruned: false, sink, sharedBy: program.threads, threadByThread: true };
  walker.walk([wholeTrace(program, 0)], walk);
  return counts;
}
