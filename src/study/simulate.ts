import { simulateReal } from '../simulate/real.js';
import type { Input } from './input.js';
import {
  asksForReal,
  figuresOf,
  type RealChoice,
  type RealFigure,
  runOptions,
  type SharedWrite,
  sharedWritesOf,
} from './real.js';

export interface SimulateQuestion extends Omit<RealChoice, 'precision' | 'seed'> {
  /** Lays the arrays out with the paper's prime padding. */
  readonly pad?: boolean;
  /** A longer run is refused. */
  readonly maxAccesses?: number;
}

export interface SimulatedCache
  extends Omit<RealFigure, 'low' | 'high' | 'exact' | 'reachedPrecision' | 'conflictMisses'> {
  /** Present with `by`, since counting them doubles the work. */
  readonly conflictMisses?: bigint;
  readonly bytes: number;
  /** The lines that are fetched, in bytes. */
  readonly bytesMoved: bigint;
}

export interface SimulatedCaches {
  readonly accesses: bigint;
  readonly blocks: bigint;
  readonly caches: readonly SimulatedCache[];
  /** Present with threads. */
  readonly falseSharing?: readonly SharedWrite[];
  readonly notes: readonly string[];
}

/**
 * Runs every access. The arrays lie as declared if the question asks for anything of a real cache.
 * Otherwise each row starts on a line, so that the counts are those that the exact model gives.
 */
export function simulateCaches(input: Input, question: SimulateQuestion): SimulatedCaches {
  const { pad, maxAccesses } = question;
  const conflicts = question.by !== undefined;
  const alignRows = !asksForReal(question);
  const run = simulateReal(input.program, {
    ...runOptions(input, question),
    pad,
    maxAccesses,
    conflicts,
    alignRows,
  });
  const caches = figuresOf(input, question, run).map(
    ({ low, high, exact, reachedPrecision, conflictMisses, ...counts }, at) => ({
      bytes: question.caches[at].bytes,
      ...counts,
      ...(conflicts && { conflictMisses }),
      bytesMoved: counts.misses * BigInt(input.lineBytes),
    }),
  );
  return { ...run, caches, falseSharing: sharedWritesOf(input, question) };
}
