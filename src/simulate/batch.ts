/** The buffer through which a walk hands its accesses on. */

/** An access carries a *tag*: its reference plus one, times 4, plus these flags. */
export const WRITE = 1;
/** It is made by the one thread whose misses are also counted apart. */
export const WATCHED = 2;
export const TAG_SHIFT = 2;
/** In place of a tag: the entry's `line` is a number of accesses that were passed over. */
export const PASSED_OVER = 0;

export function tagOf(reference: number, write: boolean): number {
  return ((reference + 1) << TAG_SHIFT) | (write ? WRITE : 0);
}

export function referenceOf(tag: number): number {
  return (tag >> TAG_SHIFT) - 1;
}

/** Takes the next accesses of a walk. It may change the arrays. */
export type Sink = (lines: Float64Array, tags: Int32Array, length: number) => void;

/** Follows only the lines whose number leaves `residue` when divided by `modulus`. */
export interface Thinning {
  readonly modulus: number;
  readonly residue: number;
}

export const ALL_LINES: Thinning = { modulus: 1, residue: 0 };

/** Steps between two flushes: few enough for the buffer to stay in the first-level cache. */
const FUEL = 2048;

/** Work is counted in units of about a nanosecond, so that the same input always gives the same output. */
export interface WorkSpent {
  spent: number;
}

export class Batch {
  readonly lines: Float64Array;
  readonly tags: Int32Array;
  /**
   * The steps left until the next flush. Every access and every iteration takes one, whether or not
   * it is written, so the buffer cannot overflow, and a walk that writes nothing can still be stopped.
   */
  fuel = FUEL;
  /**
   * The cache keeps at least this many of the latest lines. An iteration with no more addresses that
   * touches the lines of the one before it hits throughout and leaves their order, so it is dropped.
   */
  retained = 0;
  /** Lines that are not followed may be dropped, but need not be. */
  thinning = ALL_LINES;
  /** Whether each access that is dropped must be accounted for, by an entry tagged `PASSED_OVER`. Only leaps then drop any. */
  keepsTime = false;
  sink: Sink = () => {};

  /** Between two looks at the fuel, each reference runs at most once. */
  constructor(
    references: number,
    readonly meter: WorkSpent,
  ) {
    this.lines = new Float64Array(FUEL + 4 * references + 4);
    this.tags = new Int32Array(this.lines.length);
  }

  /** Hands on the first `length` entries, and gives the new length. */
  flush(length: number): number {
    this.meter.spent += FUEL - this.fuel;
    this.fuel = FUEL;
    this.sink(this.lines, this.tags, length);
    return 0;
  }
}

/** Keeps the entries of the lines that are followed, renumbered without gaps, and gives their number. */
export function thin(lines: Float64Array, tags: Int32Array, length: number, thinning: Thinning): number {
  const { modulus, residue } = thinning;
  if (modulus === 1) return length;
  const inverse = 1 / modulus;
  let kept = 0;
  for (let at = 0; at < length; at++) {
    const offset = lines[at] - residue;
    const quotient = Math.floor(offset * inverse + 0.5);
    if (quotient * modulus !== offset) continue;
    lines[kept] = quotient;
    tags[kept++] = tags[at];
  }
  return kept;
}
