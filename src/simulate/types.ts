/** What is asked of a real cache, and what a whole run or a sample answers. */
import type { Sizes } from '../program/sizes.js';
import type { ThreadOptions } from '../transform/threads.js';

/** An LRU cache that allocates on writes and writes back. Without `ways` it is fully associative. */
export interface Geometry {
  readonly bytes: number;
  readonly ways?: number;
  /** How many consecutive threads share one copy. The default is all for the largest cache, else 1. */
  readonly sharedBy?: number;
}

export type { ThreadOptions };

/** A kernel at given sizes, its caches, and how to watch the work. */
export interface RunOptions extends ThreadOptions {
  readonly sizes: Sizes;
  /** Each sees every access. */
  readonly caches: readonly Geometry[];
  /** 64 by default. */
  readonly lineBytes?: number;
  /** Starts every array at a multiple of this many bytes, rather than of a line. */
  readonly align?: number;
  /** Lays the arrays out with the paper's prime padding. */
  readonly pad?: boolean;
  /** For each array, bytes to leave free before it. */
  readonly gaps?: readonly number[];
  /** Starts each row on a line, as the model does, in place of the true layout. */
  readonly alignRows?: boolean;
  /** Also divides the misses among the references, and explains the conflicts. */
  readonly byReference?: boolean;
  /** Looked at now and then. The run does not yield, so abort it from `onProgress`. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: { readonly stage: string; readonly fraction: number }) => void;
}

/** Why a reference has conflict misses. */
export interface Conflict {
  /** The references whose lines took the place of its own, the most frequent first. Shares add up to 1. */
  readonly evictors: readonly { readonly reference: number; readonly share: number }[];
  /** Present if a loop moves it by a stride that reaches only some of the cache's sets. */
  readonly stride?: {
    readonly loop: string;
    readonly bytes: number;
    readonly setsReached: number;
    readonly sets: number;
  };
}

/** One reference's part of a cache's misses: `misses` is the sum of the three kinds. */
export interface ReferenceMisses {
  /** A position in the program's list of references. */
  readonly reference: number;
  readonly accesses: bigint;
  readonly misses: bigint;
  readonly firstTouchMisses: bigint;
  readonly capacityMisses: bigint;
  readonly conflictMisses: bigint;
  readonly conflict?: Conflict;
}

/** The misses of one real cache, on the arrays as they lie in memory. */
export interface RealMisses {
  readonly misses: bigint;
  readonly missRatio: number;
  /** A 95% interval for `misses`. Both equal it if `exact`. */
  readonly low: bigint;
  readonly high: bigint;
  /** Whether it is a count rather than a sample: the whole trace was run, or all its lines fit. */
  readonly exact: boolean;
  /** False if the work allowed ended before the interval was as narrow as asked. */
  readonly reachedPrecision: boolean;
  /** The misses less those of a fully associative cache of the same size. It can be negative. */
  readonly conflictMisses: bigint;
  /** How often a write made a line dirty. */
  readonly writeBacks: bigint;
  /** With `byReference`: one for each reference, in order. */
  readonly references?: readonly ReferenceMisses[];
  /** With threads: the one that makes most accesses, its share of the misses, and about that of the accesses. */
  readonly busiestThread?: { readonly thread: number; readonly share: number; readonly accessShare: number };
}

export interface RealOptions extends RunOptions {
  /** The half-width that the interval should not exceed, as a share of the misses. */
  readonly precision?: number;
  /** Chooses the sample. The same options always give the same result. */
  readonly seed?: number;
  /** Scales the work allowed. A caller that needs many figures gives less than 1. */
  readonly effort?: number;
  /** False leaves `conflictMisses` of a sample at 0, which saves a second sample. */
  readonly conflicts?: boolean;
}

export interface RealRun {
  readonly accesses: bigint;
  /** In the order given. */
  readonly caches: readonly RealMisses[];
  /** What was assumed, and whether `accesses` is an estimate, for the user. */
  readonly notes: readonly string[];
}
