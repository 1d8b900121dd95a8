/** Counts the misses of one stretch of the trace, as a run of the whole trace would find them there. */
import { ALL_LINES, type Sink, type Thinning } from './batch.js';
import { BackwardCache } from './cache.js';
import type { CacheShape } from './geometry.js';
import { type Stretch, stretchesBefore } from './stretch.js';
import { type CountOptions, newTally, type Tally } from './tally.js';
import type { Walker } from './walker.js';

/** When to stop walking back from a window. Accesses that are then undecided count as half a miss. */
export interface Patience {
  /** The most work. */
  readonly work: number;
  /**
   * Undecided accesses are not worth more work than half the window took, if they are at most this
   * share of its misses: those already found, or else the `expected` ones.
   */
  readonly negligible: number;
  readonly expected: number;
}

export class WindowCounter {
  /** The work of the last count: in the window itself, and before it. */
  work = { inside: 0, before: 0 };
  private readonly caches: BackwardCache[];

  /**
   * With a `modulus`, one line in so many is followed, and the counts are scaled up. Where it divides
   * the number of sets, whole sets are followed exactly. A fully associative cache shrinks by the
   * modulus, which blurs its edge; so it is run a little smaller and a little larger, and where the
   * two disagree that is `doubt`.
   */
  constructor(
    private readonly walker: Walker,
    private readonly shape: CacheShape,
    readonly modulus: number,
    private readonly options: CountOptions,
  ) {
    const { sets, ways } = shape;
    const references = walker.program.references.length;
    const blur = Math.sqrt(ways / modulus);
    this.caches =
      sets > 1 || modulus === 1
        ? [new BackwardCache(sets / modulus, ways, references)]
        : [-blur, blur].map(
            (margin) => new BackwardCache(1, Math.round(ways / modulus + margin), references),
          );
  }

  /** Follows the lines that leave `residue`. */
  count(window: Stretch, residue: number, patience: Patience): Tally {
    const { walker, caches, modulus } = this;
    const { meter } = walker;
    const { sharedBy, ways, sets } = this.shape;
    const thinning: Thinning = modulus === 1 ? ALL_LINES : { modulus, residue };
    const sink: Sink = (lines, tags, length) => {
      for (const cache of caches) meter.spent += cache.access(lines, tags, length);
    };
    const isBlurred = caches.length > 1;
    const walk = { backward: true, sink, sharedBy, thinning, isBlurred, watched: this.options.watched };
    const start = meter.spent;
    for (const cache of caches) meter.spent += cache.reset();
    walker.walk([window], { ...walk, pruned: false, retained: sets > 1 ? ways : ways / modulus / 2 });

    const middle = meter.spent;
    for (const cache of caches) cache.stopAsking();
    const found = modulus * caches[0].evicted.reduce((a, b) => a + b, 0);
    const negligible = patience.negligible * Math.max(found, patience.expected);
    const isDone = (): boolean => {
      const open = modulus * Math.max(...caches.map((cache) => cache.open));
      const spent = meter.spent - middle;
      return open === 0 || spent > (open <= negligible ? (middle - start) / 2 : patience.work);
    };
    const reachedStart = !isDone() && walker.walk(stretchesBefore(window), { ...walk, pruned: true, isDone });
    this.work = { inside: middle - start, before: meter.spent - middle };

    const tally = newTally(walker.program, this.options);
    const weight = modulus / caches.length;
    const misses = caches.map((cache) => {
      const open = tally.addTags(cache.unanswered(), reachedStart ? weight : weight / 2);
      if (!reachedStart) tally.doubt += open;
      return open + tally.addTags(cache.evicted, weight);
    });
    tally.doubt += Math.abs(misses[0] - misses[misses.length - 1]);
    return tally;
  }
}
