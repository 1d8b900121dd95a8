import { TooLargeError } from '../program/diagnostics.js';
import { TAG_SHIFT, WRITE } from './batch.js';

/** This keeps a cache under about a gigabyte of memory. */
const MAX_LINES = 2 ** 25;
const EMPTY = -1;

/** The work of an access, and what a miss adds, while the tables fit the processor's own cache. */
const ACCESS_COST = 3;
const MISS_COST = 7;

/**
 * An LRU cache that is shown the trace *backwards*, and counts the misses of a stretch of it.
 *
 * An access misses if `ways` other lines of its set come between it and the previous access to its
 * line. That reads the same in either direction. So, going backwards, an access leaves its tag on its
 * line as an open question: if the line is touched again it was a hit, and if the line is evicted
 * first it was a miss. No warm-up is needed; the walk only goes on until no question is open.
 *
 * A write is counted as a write-back if it is the first in time of its line's stay in the cache. So
 * the tag's `WRITE` flag stays on the line until it is evicted, or until a write outside the stretch.
 */
export class BackwardCache {
  /** By tag, the questions that an eviction has answered. The tag `WRITE` alone is only a write-back. */
  readonly evicted: Float64Array;
  /** Called on each miss of the order shown, with the line that makes room. */
  onReplace: ((line: number, tag: number, victim: number) => void) | undefined = undefined;
  /** Whether the accesses shown are still those of the stretch. After it, they only answer questions. */
  private isAsking = true;
  /** The number of open questions, once `stopAsking` has been called. */
  open = 0;

  // A line lies in a *slot*, counted from 1. The slots of each set form a ring in order of last use,
  // so that the oldest follows the newest and a miss only turns the ring.
  private readonly lineIn: Float64Array;
  private readonly questions: Int32Array;
  private readonly older: Int32Array;
  private readonly newer: Int32Array;
  private readonly newest: Int32Array;
  // A hash table finds a line's slot: each bucket heads a chain of slots, which ends with 0. Runs of
  // 16 lines go to neighbouring buckets, so that a stream stays in few lines of the table.
  private readonly buckets: Int32Array;
  private readonly chained: Int32Array;
  private readonly bucketOf: Int32Array;

  constructor(
    private readonly sets: number,
    ways: number,
    references: number,
  ) {
    const capacity = sets * ways;
    if (capacity > MAX_LINES) {
      throw new TooLargeError(
        `a cache of more than ${MAX_LINES} lines cannot be simulated`,
        'use a smaller cache',
      );
    }
    this.evicted = new Float64Array((references + 1) << TAG_SHIFT);
    this.lineIn = new Float64Array(capacity + 1).fill(EMPTY);
    [this.questions, this.older, this.newer, this.chained, this.bucketOf] = [0, 0, 0, 0, 0].map(
      () => new Int32Array(capacity + 1),
    );
    this.newest = new Int32Array(sets);
    this.buckets = new Int32Array(2 ** (Math.ceil(Math.log2(capacity)) + (capacity > 2 ** 20 ? 0 : 2)));
    for (let set = 0; set < sets; set++) {
      const first = set * ways + 1;
      this.newest[set] = first;
      for (let slot = first; slot < first + ways; slot++) {
        this.older[slot] = slot === first ? first + ways - 1 : slot - 1;
        this.newer[slot] = slot === first + ways - 1 ? first : slot + 1;
      }
    }
  }

  /** Empties the cache for another stretch, and gives the work done. */
  reset(): number {
    this.lineIn.fill(EMPTY);
    for (const table of [this.questions, this.buckets, this.evicted]) table.fill(0);
    this.isAsking = true;
    return this.lineIn.length + this.evicted.length;
  }

  stopAsking(): void {
    const { questions } = this;
    let open = 0;
    for (let slot = 1; slot < questions.length; slot++) if (questions[slot] !== 0) open++;
    this.open = open;
    this.isAsking = false;
  }

  /** By tag, the questions that are still open. At the start of the trace, they are first touches. */
  unanswered(): Float64Array {
    const counts = new Float64Array(this.evicted.length);
    if (!this.isAsking && this.open === 0) return counts;
    for (let slot = 1; slot < this.questions.length; slot++) counts[this.questions[slot]]++;
    return counts;
  }

  /** Takes the next accesses, and gives the work done. */
  access(lines: Float64Array, tags: Int32Array, length: number): number {
    const { sets, lineIn, questions, older, newer, newest, buckets, chained, bucketOf, evicted } = this;
    const { isAsking, onReplace } = this;
    const setMask = (sets & (sets - 1)) === 0 ? sets - 1 : -1;
    const bucketMask = buckets.length - 1;
    let [misses, answered] = [0, 0];
    for (let at = 0; at < length; at++) {
      const line = lines[at];
      const set = setMask >= 0 ? line & setMask : (line - sets * Math.floor(line / sets)) | 0;
      const top = newest[set];
      let slot = top;
      if (lineIn[top] !== line) {
        // A call here would box the line's number, wherever V8 is told not to inline.
        const high = Math.imul((line * 2 ** -32) | 0, 0x632be5ab);
        const bucket = ((line | 0) + (Math.imul((line >> 4) ^ high, 0x9e3779b1) >>> 7)) & bucketMask;
        slot = buckets[bucket];
        while (slot !== 0 && lineIn[slot] !== line) slot = chained[slot];
        const oldest = newer[top];
        if (slot === 0) {
          slot = oldest;
          misses++;
          if (onReplace !== undefined) onReplace(line, tags[at], lineIn[slot]);
          if (lineIn[slot] !== EMPTY) {
            let before = buckets[bucketOf[slot]];
            if (before === slot) buckets[bucketOf[slot]] = chained[slot];
            else {
              while (chained[before] !== slot) before = chained[before];
              chained[before] = chained[slot];
            }
          }
          if (questions[slot] !== 0) {
            evicted[questions[slot]]++;
            questions[slot] = 0;
            answered++;
          }
          lineIn[slot] = line;
          chained[slot] = buckets[bucket];
          buckets[bucket] = slot;
          bucketOf[slot] = bucket;
        } else if (slot !== oldest) {
          const above = newer[slot];
          const below = older[slot];
          older[above] = below;
          newer[below] = above;
          older[slot] = top;
          newer[top] = slot;
          newer[slot] = oldest;
          older[oldest] = slot;
        }
        newest[set] = slot;
      }
      const question = questions[slot];
      if (isAsking) questions[slot] = tags[at] | (question & WRITE);
      else if (question !== 0) {
        questions[slot] = question & WRITE & ~tags[at];
        if (questions[slot] === 0) answered++;
      }
    }
    this.open -= answered;
    return ACCESS_COST * length + MISS_COST * misses;
  }
}
