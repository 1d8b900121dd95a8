import { type Access, accessesOf, mapAccesses, withoutEmptyStatements } from '../program/program.js';
import { rangesByAccess } from '../program/ranges.js';
import type { AddressedProgram } from './addressed.js';
import { firstTouches } from './footprint.js';
import { randomNumbers } from './random.js';
import { firstAccessTo } from './search.js';
import type { Tally, Traffic } from './tally.js';
import type { Walker } from './walker.js';

/** The work allowed for an exact count, and the lines that are looked up in its place. */
const EXACT_WORK = 1e8;
const SAMPLED_LINES = 2048;
const LEAST_PER_ARRAY = 8;
/** About the work that walking takes for each line. */
const LINE_WORK = 32;
/** Accesses for each line. */
const MANY_REUSES = 1000;

/** First touches by reference; and unless they are counted, half the width of a 95% interval for their sum. */
export interface FirstTouches {
  readonly counts: Float64Array;
  readonly margin?: number;
}

/**
 * Each reference's first touches, summed over the copies of a cache. If walking the trace would take
 * too long, they are estimated from a sample of each array's lines, as if there were one copy.
 */
export function firstTouchesByReference(walker: Walker, sharedBy: number, isWhole: boolean): FirstTouches {
  const work = isWhole ? Number.POSITIVE_INFINITY : EXACT_WORK;
  const tally = firstTouches(walker, { sharedBy, work, byReference: true, inTurns: isWhole });
  return tally ? { counts: tally.byReference } : sampledFirstTouches(walker.program, () => true);
}

/**
 * What no cache can avoid: a miss for each line, and a write-back for each that is written. Where few
 * reuses miss, a sample can fall below that. It is only worked out, within `work`, if `sampled` comes near.
 */
export function unavoidable(walker: Walker, sharedBy: number, sampled: Tally, work: number): Traffic {
  const { program } = walker;
  const isNear = (count: number): boolean => count < 2 * program.lines;
  const isAffordable = LINE_WORK * Math.min(program.lines, sampled.misses) < work;
  const isWorthWalking = isAffordable && isNear(sampled.writeBacks);
  const counted = isWorthWalking ? firstTouches(walker, { sharedBy, work, backward: true }) : undefined;
  if (counted) return counted;
  // Where reuses are so many that a sample of them says little, looking up lines is worth its time.
  if (!isNear(sampled.misses) || program.loopSizes.mostIn(program.body) < MANY_REUSES * program.lines) {
    return { misses: 0, writeBacks: 0 };
  }
  const { counts, margin } = sampledFirstTouches(program, () => true);
  return { misses: Math.max(0, counts.reduce((a, b) => a + b, 0) - margin), writeBacks: 0 };
}

/** Looks up who first touches each of some evenly spread lines, among the accesses that are `wanted`. */
export function sampledFirstTouches(
  { serial, lineBytes }: AddressedProgram,
  wanted: (access: Access) => boolean,
): Required<FirstTouches> {
  const references = new Map(accessesOf(serial).map((access, reference) => [access, reference]));
  const counts = new Float64Array(references.size);
  const spans = new Map<number, { low: number; high: number }>();
  for (const [{ array }, [range]] of rangesByAccess(serial, ({ subscripts }) => subscripts)) {
    const { low = range.low.constant, high = range.high.constant } = spans.get(array) ?? {};
    spans.set(array, { low: Math.min(low, range.low.constant), high: Math.max(high, range.high.constant) });
  }
  const random = randomNumbers(1);
  let [variance, doubt] = [0, 0];
  for (const [array, { low, high }] of spans) {
    const body = withoutEmptyStatements(
      mapAccesses(serial, (own) => (own.array === array && wanted(own) ? own : [])),
    );
    const first = Math.floor(low / lineBytes);
    const lines = Math.floor(high / lineBytes) - first + 1;
    const sampled = Math.min(lines, Math.max(LEAST_PER_ARRAY, Math.floor(SAMPLED_LINES / spans.size)));
    const weight = lines / sampled;
    let touched = 0;
    for (let at = 0; at < sampled; at++) {
      const start = (first + Math.floor((at + random()) * weight)) * lineBytes;
      const { access, isCertain } = firstAccessTo([start, start + lineBytes - 1], body, []);
      if (!isCertain) doubt += weight;
      if (!access) continue;
      counts[references.get(access) as number] += weight;
      touched++;
    }
    // As if one more line had been found touched, and one untouched.
    variance += (weight * (weight - 1) * (touched + 1) * (sampled - touched + 1)) / (sampled + 2);
  }
  return { counts, margin: 2 * Math.sqrt(variance) + doubt };
}
