import { InputError } from '../program/diagnostics.js';
import type { Geometry } from './types.js';

const MAX_CACHES = 1024;

/** A cache in terms of lines. One that is fully associative has a single set. */
export interface CacheShape {
  readonly sets: number;
  readonly ways: number;
  /** How many consecutive threads share a copy. */
  readonly sharedBy: number;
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

/** The caches' shapes. Unless told otherwise, all threads share the largest, and the others are private. */
export function cacheShapes(caches: readonly Geometry[], lineBytes: number, threads: number): CacheShape[] {
  if (caches.length < 1 || caches.length > MAX_CACHES) {
    throw new InputError(`${caches.length} caches are given`, `give from 1 to ${MAX_CACHES}`);
  }
  const largest = Math.max(...caches.map(({ bytes }) => bytes));
  return caches.map(({ bytes, ways, sharedBy = bytes === largest ? threads : 1 }) => {
    const lines = capacityOf(bytes, lineBytes, ways);
    if (!Number.isSafeInteger(sharedBy) || sharedBy < 1) {
      throw new InputError(`a cache cannot be shared by ${sharedBy} threads`, 'give --shared-by 1 or more');
    }
    return { sets: lines / (ways ?? lines), ways: ways ?? lines, sharedBy: Math.min(sharedBy, threads) };
  });
}

export function fullyAssociative({ sets, ways, sharedBy }: CacheShape): CacheShape {
  return { sets: 1, ways: sets * ways, sharedBy };
}
