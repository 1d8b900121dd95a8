import { blockOf } from '../program/blocks.js';
import { InputError } from '../program/diagnostics.js';
import { floorDivide } from '../program/expression.js';
import { blockNumbers, byteAddresses, instantiate, type SizedProgram } from '../program/layout.js';
import type { Access, Program } from '../program/program.js';
import type { Sizes } from '../program/sizes.js';
import { type Caches, FullyAssociativeCaches, SetAssociativeCaches } from './caches.js';
import { type BlockKey, streamBlocks } from './compile.js';
import { checkWork, DEFAULT_MAX_ACCESSES, estimateAccesses, largestValue } from './limits.js';
import { SparseBlocks } from './sparse-blocks.js';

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
  /** Called every million accesses or so, with their number so far and an estimate of the total. */
  readonly onProgress?: (done: number, total: number) => void;
  /** A longer run is refused; 10^10 by default. */
  readonly maxAccesses?: number;
}

export interface Simulation {
  readonly accesses: bigint;
  readonly blocks: bigint;
  readonly caches: readonly { readonly bytes: number; readonly misses: bigint; readonly missRatio: number }[];
}

/** These keep memory under about a gigabyte. */
const LIMITS = {
  /** Blocks that are numbered by formula, touched or not. */
  denseBlocks: 2 ** 26,
  /** Blocks, and their rows, that are numbered as they are touched. */
  sparseBlocks: 2 ** 23,
  /** Lines of all the set-associative caches together. */
  lines: 2 ** 24,
  caches: 1024,
} as const;

const BATCHES_PER_REPORT = 256;

/** The caches, and how accesses find the block numbers that they take. */
interface Machine {
  readonly caches: Caches;
  readonly sparse: SparseBlocks;
  keyOf(access: Access): BlockKey;
}

/** Runs every access of the program through LRU caches that start empty. Reads and writes count alike. */
export function simulate(program: Program, options: SimulationOptions): Simulation {
  const {
    lineBytes = 64,
    ways,
    pad = false,
    maxAccesses = DEFAULT_MAX_ACCESSES,
    signal,
    onProgress,
  } = options;
  const instance = instantiate(program, options.sizes, lineBytes);
  const { body } = instance.program;
  if (options.caches.length < 1 || options.caches.length > LIMITS.caches) {
    throw new InputError(`${options.caches.length} caches are given`, `give from 1 to ${LIMITS.caches}`);
  }
  const capacities = options.caches.map((bytes) => capacityOf(bytes, lineBytes, ways));
  const estimate = estimateAccesses(body, maxAccesses);
  largestValue(body, (access) => access.subscripts);
  const { caches, sparse, keyOf } =
    ways === undefined
      ? fullyAssociative(instance, capacities)
      : setAssociative(instance, capacities, ways, pad);

  let accesses = 0;
  let idle = 0;
  let batches = 0;
  const retained = ways ?? Math.min(...capacities);
  streamBlocks(body, { keyOf, sparse, retained }, (trace, length, repeats, idleIterations) => {
    signal?.throwIfAborted();
    accesses += length + repeats;
    idle += idleIterations;
    checkWork(accesses, idle, maxAccesses);
    caches.access(trace, length);
    if (++batches % BATCHES_PER_REPORT === 0)
      onProgress?.(accesses, Math.max(accesses, Math.round(estimate)));
  });
  return {
    accesses: BigInt(accesses),
    blocks: BigInt(caches.blocks),
    caches: options.caches.map((bytes, at) => {
      const misses = caches.misses(capacities[at]);
      return { bytes, misses: BigInt(misses), missRatio: accesses === 0 ? 0 : misses / accesses };
    }),
  };
}

/** The number of lines in a cache. Refuses a geometry that no cache has. */
export function capacityOf(bytes: number, lineBytes: number, ways: number | undefined): number {
  if (!Number.isSafeInteger(bytes) || bytes < lineBytes) {
    throw new InputError(
      `a cache of ${bytes} bytes does not hold a line of ${lineBytes}`,
      'give --cache a whole number of bytes, such as 48KiB',
    );
  }
  if (ways === undefined) return Math.floor(bytes / lineBytes);
  if (!Number.isInteger(ways) || ways < 1) {
    throw new InputError(
      `a cache cannot have ${ways} ways`,
      'give --ways a whole number, or leave it out for a fully associative cache',
    );
  }
  const setBytes = ways * lineBytes;
  if (bytes % setBytes !== 0) {
    throw new InputError(
      `a cache of ${bytes} bytes is not a whole number of sets of ${ways} lines of ${lineBytes} bytes`,
      `use a multiple of ${setBytes} bytes, such as ${Math.ceil(bytes / setBytes) * setBytes}, or change --ways`,
    );
  }
  return bytes / lineBytes;
}

function fullyAssociative(instance: SizedProgram, capacities: readonly number[]): Machine {
  const { program, lineBytes } = instance;
  const numbers = blockNumbers(instance, LIMITS.denseBlocks);
  const sparse = new SparseBlocks(numbers.count, numbers.isComplete ? 0 : LIMITS.sparseBlocks);
  return {
    caches: new FullyAssociativeCaches(capacities, numbers.count + sparse.capacity),
    sparse,
    keyOf(access) {
      const number = numbers.of(access);
      if (number) return { kind: 'dense', number };
      const coordinates = blockOf(program.arrays[access.array], access.subscripts, lineBytes);
      return { kind: 'sparse', space: access.array, coordinates };
    },
  };
}

function setAssociative(
  instance: SizedProgram,
  capacities: readonly number[],
  ways: number,
  pad: boolean,
): Machine {
  if (capacities.reduce((a, b) => a + b) > LIMITS.lines) {
    throw new InputError(
      `the set-associative caches hold more than ${LIMITS.lines} lines together`,
      'use smaller caches, or leave out --ways',
    );
  }
  const addresses = byteAddresses(instance, pad);
  const lines = addresses.bytes / instance.lineBytes;
  // Each cache keeps a word for every block number.
  const numbers = Math.floor((2 * LIMITS.denseBlocks) / capacities.length);
  const isDense = lines <= numbers;
  const sparse = new SparseBlocks(0, isDense ? 0 : Math.min(numbers, LIMITS.sparseBlocks));
  return {
    caches: isDense
      ? new SetAssociativeCaches(capacities, ways, lines)
      : new SetAssociativeCaches(capacities, ways, sparse.capacity, sparse.coordinates),
    sparse,
    keyOf(access) {
      const line = floorDivide(addresses.of(access), instance.lineBytes);
      return isDense ? { kind: 'dense', number: line } : { kind: 'sparse', space: 0, coordinates: [line] };
    },
  };
}
