/**
 * Interleaves the threads that share a cache: in each round, every thread that has not finished makes
 * one access, in order of their numbers. So a thread's access number `r` is made in round `r`.
 */
import { TooLargeError } from '../program/diagnostics.js';
import type { Loop } from '../program/program.js';
import type { AddressedProgram } from './addressed.js';
import { ALL_LINES, PASSED_OVER, type Sink, WATCHED } from './batch.js';
import type { AccessCounter } from './counter.js';
import { type Stretch, stretchesBetween } from './stretch.js';
import { type Team, THREAD } from './teams.js';
import type { Runner, Walk } from './walker.js';

/** One thread's part of one run of a parallel loop. */
export interface ThreadShare {
  readonly thread: number;
  readonly indices: readonly number[];
  /** Its number of accesses. */
  readonly length: number;
}

/** Rounds are taken in groups that give about this many accesses, within these limits. */
const GROUP_ACCESSES = 2 ** 16;
const LEAST_ROUNDS = 2 ** 12;
const MOST_ROUNDS = 2 ** 18;
/** The work of finding a thread's place, and of merging one access. */
const SEEK_COST = 4000;
const MERGE_COST = 5;

const FORWARD = { backward: false, pruned: false } as const;

interface Entries {
  readonly lines: Float64Array;
  readonly tags: Int32Array;
}

export class Turns {
  /** The accesses of a group of rounds, thread after thread, and then in order. */
  private gathered = newEntries(0);
  private merged = newEntries(0);
  private rounds = new Int32Array(0);
  /** Where each round starts among the merged accesses. */
  private readonly starts: Int32Array;
  private length = 0;
  /** The round of the next access, from the start of the group; and what is added to its tag. */
  private round = 0;
  private flag = 0;
  private latest: { loop: Loop; key: string; shares: ThreadShare[] } | undefined = undefined;

  constructor(
    private readonly program: AddressedProgram,
    private readonly counter: AccessCounter,
    private readonly runner: Runner,
  ) {
    this.starts = new Int32Array(program.teams.size > 0 ? MOST_ROUNDS : 0);
    runner.batch.keepsTime = true;
    runner.batch.sink = (lines, tags, length) => this.gather(lines, tags, length);
  }

  /** The shares of the threads that use one cache; `outer` names the first of them. */
  sharesOf(loop: Loop, outer: readonly number[], sharedBy: number): ThreadShare[] {
    const key = `${sharedBy} ${outer}`;
    if (this.latest?.loop === loop && this.latest.key === key) return this.latest.shares;
    const count = Math.min(sharedBy, this.program.threads - outer[THREAD]);
    const shares = Array.from({ length: count }, (_, at) => {
      const thread = outer[THREAD] + at;
      const indices = (this.program.teams.get(loop) as Team).enter(thread, outer);
      const length = this.counter.inStatements([loop], indices);
      if (Number.isSafeInteger(length)) return { thread, indices, length };
      const cause = 'a thread makes more than 2^53 accesses in one parallel loop';
      throw new TooLargeError(cause, 'use smaller sizes, or private caches with --shared-by 1', loop.span);
    });
    this.runner.batch.meter.spent += (count * SEEK_COST) / 2;
    this.latest = { loop, key, shares };
    return shares;
  }

  run(stretch: Stretch & { loop: Loop }, walk: Walk, deliver: Sink): void {
    const { backward, thinning = ALL_LINES } = walk;
    const { batch } = this.runner;
    const shares = this.sharesOf(stretch.loop, stretch.indices, walk.sharedBy);
    const wanted = Math.ceil((GROUP_ACCESSES * thinning.modulus) / shares.length);
    const groupRounds = Math.min(MOST_ROUNDS, Math.max(LEAST_ROUNDS, wanted));
    batch.thinning = thinning;
    batch.retained = walk.isBlurred ? Number.POSITIVE_INFINITY : 0;
    for (let [first, end] = [stretch.first, stretch.end]; first < end; ) {
      const count = Math.min(groupRounds, end - first);
      const start = backward ? end - count : first;
      [first, end] = backward ? [first, start] : [start + count, end];
      this.length = 0;
      for (const { thread, indices, length } of shares) {
        if (length <= start) continue;
        [this.round, this.flag] = [0, thread === walk.watched ? WATCHED : 0];
        batch.meter.spent += SEEK_COST;
        for (const part of stretchesBetween(this.counter, [stretch.loop], indices, start, start + count)) {
          this.runner.run(part, FORWARD);
        }
      }
      batch.meter.spent += MERGE_COST * this.length + count;
      this.merge(count, backward);
      deliver(this.merged.lines, this.merged.tags, this.length);
    }
  }

  /** Notes the round of each access to a line that is followed, and renumbers the line as `thin` does. */
  private gather(lines: Float64Array, tags: Int32Array, length: number): void {
    if (this.length + length > this.rounds.length) this.grow(2 * (this.length + length));
    const { modulus, residue } = this.runner.batch.thinning;
    const { gathered, rounds, flag } = this;
    const inverse = 1 / modulus;
    let [kept, round] = [this.length, this.round];
    for (let at = 0; at < length; at++) {
      if (tags[at] === PASSED_OVER) {
        round += lines[at];
        continue;
      }
      const offset = lines[at] - residue;
      const quotient = Math.floor(offset * inverse + 0.5);
      if (quotient * modulus === offset) {
        gathered.lines[kept] = quotient;
        gathered.tags[kept] = tags[at] | flag;
        rounds[kept++] = round;
      }
      round++;
    }
    this.runner.batch.meter.spent += length;
    [this.length, this.round] = [kept, round];
  }

  /** A counting sort by round, which keeps the order of the threads within each. */
  private merge(count: number, backward: boolean): void {
    const { gathered, merged, rounds, length } = this;
    const starts = this.starts.fill(0, 0, count);
    countRounds(rounds, length, starts);
    accumulate(starts, count);
    place(gathered, merged, rounds, length, starts, backward);
  }

  private grow(capacity: number): void {
    const [gathered, rounds] = [newEntries(capacity), new Int32Array(capacity)];
    gathered.lines.set(this.gathered.lines);
    gathered.tags.set(this.gathered.tags);
    rounds.set(this.rounds);
    [this.gathered, this.rounds, this.merged] = [gathered, rounds, newEntries(capacity)];
  }
}

// Each pass of the sort is a function of its own, which V8 then optimises whole.

function countRounds(rounds: Int32Array, length: number, counts: Int32Array): void {
  for (let at = 0; at < length; at++) counts[rounds[at]]++;
}

/** Replaces each count by the sum of those before it. */
function accumulate(counts: Int32Array, length: number): void {
  for (let at = 0, sum = 0; at < length; at++) {
    const own = counts[at];
    counts[at] = sum;
    sum = (sum + own) | 0;
  }
}

function place(
  from: Entries,
  to: Entries,
  rounds: Int32Array,
  length: number,
  starts: Int32Array,
  backward: boolean,
): void {
  const [{ lines, tags }, { lines: newLines, tags: newTags }] = [from, to];
  for (let at = 0; at < length; at++) {
    const rank = starts[rounds[at]]++;
    const position = backward ? length - 1 - rank : rank;
    newLines[position] = lines[at];
    newTags[position] = tags[at];
  }
}

function newEntries(capacity: number): Entries {
  return { lines: new Float64Array(capacity), tags: new Int32Array(capacity) };
}
