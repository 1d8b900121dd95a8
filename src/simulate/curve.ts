import type { Program } from '../program/program.js';
import { greater, lesser } from './figures.js';
import { realMisses, touchedLines } from './real.js';
import type { RealMisses, RealOptions } from './types.js';

/** The largest cache that is sampled, in lines, and the effort for each. */
const MOST_LINES = 2 ** 20;
const EFFORT = 0.1;

export interface SampledCurve {
  readonly accesses: bigint;
  readonly blocks: bigint;
  /** Ascending, from one line to a cache that holds all the data. */
  readonly points: readonly ({ readonly bytes: number } & Pick<
    RealMisses,
    'misses' | 'missRatio' | 'low' | 'high' | 'exact'
  >)[];
  readonly notes: readonly string[];
}

/** The misses of fully associative caches on the true layout, at each power of two of lines. */
export function sampledCurve(program: Program, options: Omit<RealOptions, 'caches'>): SampledCurve {
  const { lineBytes = 64, effort = 1 } = options;
  const { blocks, exact } = touchedLines(program, options);
  const caches = [{ bytes: lineBytes }];
  for (let lines = 2; lines < blocks && lines <= MOST_LINES; lines *= 2)
    caches.push({ bytes: lines * lineBytes });
  const run = realMisses(program, { ...options, caches, effort: EFFORT * effort });
  const { accesses } = run;
  const ratioOf = (misses: bigint): number => Number(misses) / (Number(accesses) || 1);
  // The true misses never rise with the cache, nor fall below the first touches, though estimates can.
  let most = accesses;
  const points = run.caches.map((own, at) => {
    most = lesser(own.misses, most);
    const misses = greater(most, blocks);
    const [low, high] = [lesser(own.low, misses), greater(own.high, misses)];
    return { bytes: caches[at].bytes, misses, missRatio: ratioOf(misses), low, high, exact: own.exact };
  });
  if (blocks > 1n) {
    const bytes = Number(blocks) * lineBytes;
    points.push({ bytes, misses: blocks, missRatio: ratioOf(blocks), low: blocks, high: blocks, exact });
  }
  const notes = exact
    ? run.notes
    : [...run.notes, 'the amount of data is estimated from a sample of the lines'];
  return { accesses, blocks, points, notes };
}
