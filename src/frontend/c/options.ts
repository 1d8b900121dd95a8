import type { Sizes } from '../../program/sizes.js';
import type { Source } from '../../program/source.js';
import type { Observe } from './observer.js';

export interface COptions {
  /** The function that holds the kernel, as in `gemm`, `Grid::step` or `tile<float, 32>`. */
  readonly function?: string;
  /**
   * Macros, as with `-D`. Each overrides the file's own `#define` of its name, and an integer
   * gives the value of a variable or parameter of that name too.
   */
  readonly defines?: Readonly<Record<string, string>>;
  /** Values for the kernel's integer inputs. Those that cannot stay symbolic are fixed at them. */
  readonly sizes?: Sizes;
  /** Counts a branch that depends on the data as always taken, rather than refuse it. */
  readonly assumeTaken?: boolean;
  /** Arrays whose accesses are left out, as for a gather; or functions or objects whose calls are. */
  readonly skip?: readonly string[];
  /** Finds a header that the source named `from` includes. An angled one that is not found is skipped. */
  readonly include?: (name: string, from: string, angled: boolean) => Source | undefined;
  /** The size of every array element, whatever its type. */
  readonly elementBytes?: number;
  /** The cache line, which decides what counts as a short row; 64 if absent. */
  readonly lineBytes?: number;
  /** @internal For the optimiser, which records statements and scalars. */
  readonly observe?: Observe;
  /** The path, address or bytes of tree-sitter-c.wasm, if it is not beside this module. */
  readonly grammar?: string | URL | Uint8Array;
}

export type SourceDialect = 'c' | 'cpp';
