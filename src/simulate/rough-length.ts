import type { Loop, Statement } from '../program/program.js';
import { armOf, iterationsOf } from '../program/trace.js';
import type { Stretch } from './stretch.js';
import { THREAD } from './teams.js';
import type { Walker } from './walker.js';

/** Only so many loops within one another are looked at in more than one place. */
const SPREAD_LOOPS = 2;

/**
 * About how many accesses a stretch has. Where a loop's iterations differ in length, `points` evenly
 * spaced ones stand for all, and one thread stands for those that share its cache.
 */
export function roughLength(walker: Walker, stretch: Stretch, sharedBy: number, points: number): number {
  const { teams, loopSizes, threads } = walker.program;
  const ofBody = (body: readonly Statement[], indices: readonly number[], spread: number): number => {
    let length = 0;
    for (const s of body) {
      if (s.kind === 'access') length++;
      else if (s.kind === 'branch') length += ofBody(armOf(s, indices), indices, spread);
      else {
        const within = teams.get(s)?.enter(indices[THREAD], indices) ?? indices;
        const sharers = teams.has(s) ? Math.min(sharedBy, threads - indices[THREAD]) : 1;
        length += sharers * ofIterations(s, within, 0, iterationsOf(s, within).trips, spread);
      }
    }
    return length;
  };
  const ofIterations = (
    loop: Loop,
    indices: readonly number[],
    first: number,
    end: number,
    spread: number,
  ): number => {
    const { from } = iterationsOf(loop, indices);
    const isSpread = spread > 0 && !loopSizes.isUniform(loop, indices.length);
    const count = Math.min(isSpread ? points : 1, end - first);
    let length = 0;
    for (let point = 0; point < count; point++) {
      const trip = first + Math.floor(((point + 0.5) / count) * (end - first));
      length +=
        ofBody(loop.body, [...indices, from + trip * loop.step], isSpread ? spread - 1 : spread) / count;
    }
    return length * (end - first);
  };

  const { indices, first, end } = stretch;
  if (stretch.kind === 'statements') return ofBody(stretch.body.slice(first, end), indices, SPREAD_LOOPS);
  if (stretch.kind === 'iterations') return ofIterations(stretch.loop, indices, first, end, SPREAD_LOOPS);
  const shares = walker.turns.sharesOf(stretch.loop, indices, sharedBy);
  return shares.reduce((sum, { length }) => sum + Math.max(0, Math.min(length, end) - first), 0);
}
