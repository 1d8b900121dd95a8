import { accessCounts } from '../program/counts.js';
import type { Program } from '../program/program.js';
import { addressed } from './addressed.js';
import { type CacheShape, cacheShapes } from './geometry.js';
import { checkWork, estimateAccesses, probedCounts } from './limits.js';
import { roughLength } from './rough-length.js';
import { wholeTrace } from './stretch.js';
import type { CountOptions } from './tally.js';
import type { RunOptions } from './types.js';
import { Walker } from './walker.js';
import { runCounts } from './whole.js';

/** Where accesses cannot be counted, so many probes divided by the references estimate them. */
const PROBED_REFERENCES = 2 ** 18;
const LEAST_PROBES = 256;
/** The steps that the loops round an access may take before they count as idle. */
const STEPS_PER_ACCESS = 64;
/** So few accesses are quicker to count by running them than by summation. */
const BRIEF_TRACE = 1e6;
const STEPS_PER_REPORT = 256;
const THREAD_POINTS = 16;

/** What whole runs and samples both start from: the program with its addresses, and its totals. */
export class Run {
  readonly walker: Walker;
  readonly shapes: readonly CacheShape[];
  readonly notes: Set<string>;
  /** How often each reference runs, and all together. */
  readonly counts: readonly bigint[];
  readonly accesses: bigint;
  /** Whether the trace is within the limit for running all of it. */
  readonly isWhole: boolean;
  readonly busiest: { readonly thread: number; readonly accessShare: number } | undefined;
  readonly counting: CountOptions;
  private stage = { name: 'simulating', start: 0, work: 1 };

  /** A trace of up to `limit` accesses is run whole. A longer one is refused, unless it `maySample`. */
  constructor(program: Program, options: RunOptions, limit: number, maySample: boolean) {
    const own = addressed(program, options);
    let steps = 0;
    this.walker = new Walker(own, () => {
      options.signal?.throwIfAborted();
      if (++steps % STEPS_PER_REPORT !== 0) return;
      const { name, start, work } = this.stage;
      options.onProgress?.({ stage: name, fraction: Math.min(1, (this.walker.meter.spent - start) / work) });
    });
    this.shapes = cacheShapes(options.caches, own.lineBytes, own.threads);
    this.notes = new Set(own.notes);

    if (!maySample) estimateAccesses(own.serial, limit);
    const isBrief = own.loopSizes.mostIn(own.body) * own.threads <= Math.min(limit, BRIEF_TRACE);
    const counted = isBrief ? this.countByRunning(limit) : accessCounts(own.serial);
    const probed = probedCounts(
      own.serial,
      counted ? 16 : Math.max(LEAST_PROBES, PROBED_REFERENCES / own.references.length),
    );
    const total = counted ? Number(sum(counted)) : probed.total;
    this.isWhole = !maySample || total + probed.idle <= limit;
    if (counted) this.counts = counted;
    else if (this.isWhole) this.counts = this.countByRunning(maySample ? Number.POSITIVE_INFINITY : limit);
    else {
      this.counts = probed.counts.map((count) => BigInt(Math.round(count)));
      this.notes.add(
        'the accesses are too irregular to count, so their number and the miss ratios are estimates',
      );
    }
    this.accesses = sum(this.counts);
    if (!maySample) checkWork(Number(this.accesses), 0, limit);
    this.busiest = options.threads === undefined ? undefined : busiestThread(this.walker);
    this.counting = { byReference: options.byReference, watched: this.busiest?.thread };
  }

  /** Names what is being done from now on, and about how much work that will be. */
  begin(name: string, work: number): void {
    this.stage = { name, start: this.walker.meter.spent, work };
  }

  private countByRunning(limit: number): bigint[] {
    const { meter } = this.walker;
    const check = (total: number): void => checkWork(total, meter.spent - STEPS_PER_ACCESS * total, limit);
    return runCounts(this.walker, check).map(BigInt);
  }
}

function sum(counts: readonly bigint[]): bigint {
  return counts.reduce((a, b) => a + b, 0n);
}

function busiestThread(walker: Walker): Run['busiest'] {
  const { program } = walker;
  const lengths = Array.from({ length: program.teams.size > 0 ? program.threads : 1 }, (_, thread) =>
    roughLength(walker, wholeTrace(program, thread), 1, THREAD_POINTS),
  );
  const most = Math.max(...lengths);
  return { thread: lengths.indexOf(most), accessShare: most / (lengths.reduce((a, b) => a + b) || 1) };
}
