/** What `optimize` answers, which is also the command's JSON. */
import type { Method } from '../../model/model.js';
import type { Sizes } from '../../program/sizes.js';
import type { Geometry, RealMisses } from '../../simulate/types.js';
import type { PadAdvice } from '../pad.js';

/** `line` is that of the first loop that a step names, and `reason` a clause that starts with "so that". */
export type RewriteStep = { readonly line: number; readonly reason: string } & (
  | { readonly kind: 'distribute'; readonly loops: readonly string[] }
  | { readonly kind: 'interchange'; readonly loops: readonly string[]; readonly order: readonly string[] }
  | { readonly kind: 'tile'; readonly loops: readonly string[]; readonly sizes: readonly number[] }
);

/** A better order for one nest. */
export interface Change {
  readonly line: number;
  readonly steps: readonly RewriteStep[];
  /** Whether the new text has it. If not, it is advice, and the next two are present. */
  readonly applied: boolean;
  /** A clause that says why the text could not be edited. */
  readonly obstacle?: string;
  /** The new loops, with their bounds. */
  readonly sketch?: string;
}

export interface DependenceEnd {
  /** An array reference, or the name of a scalar. */
  readonly text: string;
  readonly line: number;
  readonly write: boolean;
}

/** A dependence that forbids a much better order. */
export interface Blocked {
  readonly line: number;
  /** The loops that the better order would put round the statement, and those of them that it would tile. */
  readonly order: readonly string[];
  readonly tiled: readonly string[];
  readonly source: DependenceEnd;
  readonly sink: DependenceEnd;
  /** `stencil`: only skewing or fusion could get round it. `scalar`: it goes through a variable. */
  readonly kind: 'stencil' | 'scalar' | 'array';
}

/** Loops that were not considered. `reason` is a clause. */
export interface Pinned {
  readonly line: number;
  readonly loops: readonly string[];
  readonly reason: string;
}

export type Sampled = Pick<RealMisses, 'misses' | 'low' | 'high' | 'exact'>;

export interface LevelMisses {
  /** In a fully associative cache, as the `method` gives them. */
  readonly misses: bigint;
  /** Present if the cache has `ways`. */
  readonly real?: Sampled;
}

export interface CacheGain extends Pick<Geometry, 'bytes' | 'ways'> {
  readonly before: LevelMisses;
  readonly after: LevelMisses;
}

export interface Optimization {
  readonly name: string;
  readonly sizes: Sizes;
  readonly lineBytes: number;
  /** With `rewritten`, the figures after are those of the new text. With `advice`, they are those of following it. */
  readonly outcome: 'rewritten' | 'advice' | 'unchanged';
  readonly changes: readonly Change[];
  readonly blocked: readonly Blocked[];
  readonly pinned: readonly Pinned[];
  readonly method: Method | 'sampled';
  /** In the order given. */
  readonly caches: readonly CacheGain[];
  /** The misses that no order can avoid. */
  readonly firstTouchMisses: bigint;
  /** Present if padding would save many of the misses that remain. It is never applied. */
  readonly padding?: PadAdvice;
  /** What the proof of legality takes for granted, in sentences. */
  readonly assumptions: readonly string[];
  /** False if the work budget ended the search early. */
  readonly complete: boolean;
  /** The reader's remarks on the input. */
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
  /** The input was an einsum, so `text` is C that computes it, and lines are those of that C before the steps. */
  readonly generated: boolean;
  /** A unified diff from the source to `text`; empty if they are the same, or if that is `generated`. */
  readonly diff: string;
  /** The whole new source. */
  readonly text: string;
}
