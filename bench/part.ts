import type { Kernel } from '../src/frontend/library.js';
import type * as Library from '../src/index.js';
import type { Report } from './report.js';

/** What a part of the benchmark is given. */
export interface Bench {
  readonly report: Report;
  /** The library kernels that were chosen. */
  readonly kernels: readonly Kernel[];
  /** Chooses among a part's own kernels, by name. */
  readonly only: RegExp;
  /** The built library, as users get it. */
  readonly library: typeof Library;
  /** The folder of a copy of PolyBench/C, if the user has one. */
  readonly polybench?: string;
  /** Writes a temporary file, and gives its path. */
  saved(name: string, text: string): string;
}

/** Runs a task for each kernel in turn, showing progress on a terminal. The results are by name. */
export async function each<K extends { readonly name: string }, T>(
  kernels: readonly K[],
  task: (kernel: K) => T | Promise<T>,
): Promise<Map<string, T>> {
  const results = new Map<string, T>();
  for (const kernel of kernels) {
    if (process.stderr.isTTY) process.stderr.write(`${kernel.name}\x1b[K\r`);
    results.set(kernel.name, await task(kernel));
  }
  if (process.stderr.isTTY) process.stderr.write('\x1b[K');
  return results;
}
