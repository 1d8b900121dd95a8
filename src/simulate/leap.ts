import { type Batch, PASSED_OVER } from './batch.js';

const NEVER = Number.POSITIVE_INFINITY;
/** The fuel that one reference takes at each iteration that is visited. */
const VISIT_COST = 8;

/**
 * Runs an innermost loop whose addresses move by constant strides, when only some lines are followed.
 * It works out when each reference next enters such a line, and leaps to the earliest of those
 * iterations. With a stride of 8 bytes and one line in 64 followed, it visits 8 iterations in 512.
 */
export class LeapingLoop {
  /** Each reference's address at the first iteration. The caller fills it in. */
  readonly starts: Float64Array;
  /** The iteration at which each reference must next be looked at. */
  private readonly due: Float64Array;
  /** The followed line that each reference is in, or -1. */
  private readonly current: Float64Array;

  /** `masks` is given for a walk that wants each line only once: see revisits.ts. */
  constructor(
    private readonly batch: Batch,
    private readonly lineBytes: number,
    private readonly references: readonly {
      readonly tag: number;
      readonly stride: number;
      readonly mask: number;
    }[],
    private readonly isPruned: boolean,
  ) {
    this.starts = new Float64Array(references.length);
    this.due = new Float64Array(references.length);
    this.current = new Float64Array(references.length);
  }

  /** Appends to the batch's first `length` entries, and gives the new length. */
  run(length: number, trips: number, dropsRepeats: boolean, revisiting: number): number {
    const { batch, references, due, current, isPruned } = this;
    const { lines, tags, keepsTime } = batch;
    const count = references.length;
    let n = length;
    let accounted = 0;
    for (let at = 0; at < count; at++) {
      due[at] = (references[at].mask & revisiting) === 0 ? 0 : NEVER;
      current[at] = -1;
    }
    for (let trip = 0; trip < trips; ) {
      batch.fuel -= VISIT_COST * count;
      if (batch.fuel <= 0) n = batch.flush(n);
      let next = NEVER;
      for (let at = 0; at < count; at++) {
        const isDue = due[at] <= trip;
        if (isDue) this.advance(at, trip, trips, dropsRepeats);
        if (due[at] < next) next = due[at];
        if (current[at] < 0 || (isPruned && !isDue)) continue;
        const time = trip * count + at;
        if (keepsTime && time > accounted) {
          lines[n] = time - accounted;
          tags[n++] = PASSED_OVER;
        }
        accounted = time + 1;
        lines[n] = current[at];
        tags[n++] = references[at].tag;
      }
      trip = next;
    }
    if (!keepsTime) return n;
    lines[n] = trips * count - accounted;
    tags[n] = PASSED_OVER;
    return n + 1;
  }

  /** Finds where a reference is at this iteration, and when that may next matter. */
  private advance(at: number, trip: number, trips: number, dropsRepeats: boolean): void {
    const { lineBytes, batch } = this;
    const { stride } = this.references[at];
    const address = this.starts[at] + trip * stride;
    // Followed lines recur with this period. An address is in one if its offset is less than a line.
    const period = batch.thinning.modulus * lineBytes;
    const shifted = address - batch.thinning.residue * lineBytes;
    const offset = shifted - period * Math.floor(shifted / period);
    const isFollowed = offset < lineBytes;
    this.current[at] = isFollowed ? (address - offset) / lineBytes : -1;
    let wait = 1;
    if (isFollowed && !dropsRepeats) wait = 1;
    else if (stride === 0) wait = NEVER;
    else if (isFollowed)
      wait = Math.ceil(stride > 0 ? (lineBytes - offset) / stride : (offset + 1) / -stride);
    else if (Math.abs(stride) <= lineBytes) {
      wait = Math.ceil(stride > 0 ? (period - offset) / stride : (offset - lineBytes + 1) / -stride);
    } else {
      const most = Math.min(trips - trip, period);
      wait = stepsToEnter(offset, stride - period * Math.floor(stride / period), period, lineBytes, most);
      batch.fuel -= wait;
      // After a whole period the offsets repeat.
      if (wait >= most) wait = NEVER;
    }
    this.due[at] = trip + wait;
  }
}

/** How often `step` must be added, modulo `period`, for the offset to be less than a line; at most `most`. */
function stepsToEnter(start: number, step: number, period: number, lineBytes: number, most: number): number {
  // In 32-bit integers the sign bit does the wrapping, without a branch that would be mispredicted.
  const [back, whole, limit] = [(step - period) | 0, period | 0, most | 0];
  let offset = start | 0;
  let steps = 1;
  for (; steps < limit; steps++) {
    offset = (offset + back) | 0;
    offset = (offset + ((offset >> 31) & whole)) | 0;
    if (offset < lineBytes) break;
  }
  return steps;
}
