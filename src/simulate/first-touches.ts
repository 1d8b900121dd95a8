import { accessesOf, mapAccesses, withoutEmptyStatements } from '../program/program.js';
import { rangesByAccess } from '../program/ranges.js';
import type { AddressedProgram } from './addressed.js';
import { firstTouches } from './footprint.js';
import { randomNumbers } from './random.js';
import { firstAccessTo } from './search.js';
import type { Walker } from './walker.js';

/** The work allowed for an exact count, and the lines that are looked up in its place. */
const EXACT_WORK = 1e8;
const SAMPLED_LINES = 1024;
const LEAST_PER_ARRAY = 8;

/**
 * Each reference's first touches, summed over the copies of a cache. If walking the trace would take
 * too long, they are estimated from a sample of each array's lines, as if there were one copy.
 */
export function firstTouchesByReference(
  walker: Walker,
  sharedBy: number,
  isWhole: boolean,
): { counts: Float64Array; exact: boolean } {
  const work = isWhole ? Number.POSITIVE_INFINITY : EXACT_WORK;
  const tally = firstTouches(walker, { sharedBy, work, byReference: true, inTurns: isWhole });
  return { counts: tally?.byReference ?? sampledFirstTouches(walker.program), exact: tally !== undefined };
}

function sampledFirstTouches({ serial, lineBytes }: AddressedProgram): Float64Array {
  const references = new Map(accessesOf(serial).map((access, reference) => [access, reference]));
  const counts = new Float64Array(references.size);
  const spans = new Map<number, { low: number; high: number }>();
  for (const [{ array }, [range]] of rangesByAccess(serial, ({ subscripts }) => subscripts)) {
    const { low = range.low.constant, high = range.high.constant } = spans.get(array) ?? {};
    spans.set(array, { low: Math.min(low, range.low.constant), high: Math.max(high, range.high.constant) });
  }
  const random = randomNumbers(1);
  for (const [array, { low, high }] of spans) {
    const body = withoutEmptyStatements(
      mapAccesses(serial, (access) => (access.array === array ? access : [])),
    );
    const first = Math.floor(low / lineBytes);
    const lines = Math.floor(high / lineBytes) - first + 1;
    const sampled = Math.min(lines, Math.max(LEAST_PER_ARRAY, Math.floor(SAMPLED_LINES / spans.size)));
    for (let at = 0; at < sampled; at++) {
      const start = (first + Math.floor(((at + random()) * lines) / sampled)) * lineBytes;
      const found = firstAccessTo([start, start + lineBytes - 1], body, []);
      if (found) counts[references.get(found) as number] += lines / sampled;
    }
  }
  return counts;
}
