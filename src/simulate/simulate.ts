/** A whole run in the form that the library has: caches of one kind, and only their misses. */
import type { Program } from '../program/program.js';
import type { Sizes } from '../program/sizes.js';
import { simulateReal } from './real.js';

export { capacityOf } from './geometry.js';

export interface SimulationOptions {
  readonly sizes: Sizes;
  /** Capacities in bytes. Each cache sees every access. */
  readonly caches: readonly number[];
  /** 64 by default. */
  readonly lineBytes?: number;
  /** Makes the caches set-associative, on the arrays as they are declared. */
  readonly ways?: number;
  /** With `ways`, lays the arrays out with prime padding. Padding does not change the model's blocks. */
  readonly pad?: boolean;
  /** Looked at every few thousand accesses. The run does not yield, so abort it from `onProgress`. */
  readonly signal?: AbortSignal;
  /** Called every million accesses or so, with the share of the run that is done, and 1. */
  readonly onProgress?: (done: number, total: number) => void;
  /** A longer run is refused; 10^10 by default. */
  readonly maxAccesses?: number;
}

export interface Simulation {
  readonly accesses: bigint;
  readonly blocks: bigint;
  readonly caches: readonly { readonly bytes: number; readonly misses: bigint; readonly missRatio: number }[];
}

/** Runs every access of the program through LRU caches that start empty. */
export function simulate(
  program: Program,
  { caches, ways, onProgress, ...options }: SimulationOptions,
): Simulation {
  const run = simulateReal(program, {
    ...options,
    caches: caches.map((bytes) => ({ bytes, ways })),
    alignRows: ways === undefined,
    conflicts: false,
    onProgress: ({ fraction }) => onProgress?.(fraction, 1),
  });
  const figures = run.caches.map(({ misses, missRatio }, at) => ({ bytes: caches[at], misses, missRatio }));
  return { accesses: run.accesses, blocks: run.blocks, caches: figures };
}
