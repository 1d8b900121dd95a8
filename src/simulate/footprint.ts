/** The distinct lines of a trace, found by a walk that drops the accesses known to revisit one. */
import { SPARSE_BLOCKS } from './addressed.js';
import { type Sink, TAG_SHIFT, WRITE } from './batch.js';
import type { CacheShape } from './geometry.js';
import { SparseBlocks } from './sparse-blocks.js';
import { copiesOf, wholeTrace } from './stretch.js';
import { type CountOptions, newTally, type Tally } from './tally.js';
import type { Walker } from './walker.js';

/** Lines up to this number each have two bits in a table. Beyond it they are numbered as they come. */
const DENSE_LINES = 2 ** 29;
const SEEN = 1;
const WRITTEN = 2;

export interface FootprintOptions extends CountOptions {
  readonly sharedBy: number;
  /** The work allowed. */
  readonly work: number;
  /** Going backwards may drop more accesses, but does not show who touches a line first. */
  readonly backward?: boolean;
  /** Whether threads that share a cache take turns, which decides only who touches a line first. */
  readonly inTurns?: boolean;
  /** Gives up as soon as a set of this cache has more lines than ways. */
  readonly within?: CacheShape;
}

/**
 * The misses and write-backs of a cache that never evicts, summed over its copies: so the first touches
 * and the lines written. It is `undefined` if the work allowed ends first, or `within` overflows.
 */
export function firstTouches(walker: Walker, options: FootprintOptions): Tally | undefined {
  const { program, meter } = walker;
  const { sharedBy, within, watched, backward = false } = options;
  const limit = meter.spent + options.work;
  const counts = new Float64Array((program.references.length + 1) << TAG_SHIFT);
  for (const firstThread of copiesOf(program, sharedBy)) {
    const sparse = program.lines > DENSE_LINES ? new SparseBlocks(0, SPARSE_BLOCKS) : undefined;
    const states = new Uint8Array(Math.ceil((sparse?.capacity ?? program.lines) / 4));
    const occupied = new Float64Array(within?.sets ?? 0);
    let overflows = false;
    const sink: Sink = (lines, tags, length) => {
      meter.spent += (sparse ? 40 : 3) * length;
      for (let at = 0; at < length; at++) {
        const number = sparse ? sparse.numberOf(-1, lines[at]) : lines[at] | 0;
        const shift = 2 * (number & 3);
        const news = (tags[at] & WRITE ? SEEN | WRITTEN : SEEN) & ~(states[number >> 2] >> shift);
        if (news === 0) continue;
        states[number >> 2] |= news << shift;
        counts[news & SEEN ? tags[at] : WRITE]++;
        if (news & SEEN && within && ++occupied[lines[at] % within.sets] > within.ways) overflows = true;
      }
    };
    const isDone = (): boolean => overflows || meter.spent > limit;
    const walk = {
      backward,
      pruned: true,
      sink,
      sharedBy,
      threadByThread: !options.inTurns,
      watched,
      isDone,
    };
    if (!walker.walk([wholeTrace(program, firstThread)], walk)) return undefined;
  }
  const tally = newTally(program, options);
  tally.addTags(counts, 1);
  return tally;
}
