import { type Meter, TooLarge } from '../../algebra/work.js';
import type { Fragment } from './fragments.js';

// How many blocks each fragment touches. Sets of blocks are kept as runs of consecutive numbers, so
// a whole array is often one run, and the cost does not follow the size of the data.

/** Ascending pairs: the first block of a run, and the one after its last. No two runs touch. */
type Runs = readonly number[];

/** A set of blocks, and what to add to each. */
type Moved = readonly [runs: Runs, by: number];

/** The most runs in one set, and in all the sets together. */
const MAX_RUNS = 2 ** 22;
const MAX_KEPT_RUNS = 2 ** 24;
/** How many ends of runs are merged in one step of work. */
const ENDS_PER_STEP = 2;

export interface Footprints {
  /** The blocks of the whole trace. */
  readonly blocks: number;
  /** For each fragment, a guess at its blocks: the most that any one reference touches of each array. */
  readonly guesses: ReadonlyMap<Fragment, number>;
}

/** `fragments` are in the order of `bottomUp`, and `arrays` gives the array of each reference. */
export function footprintsOf(
  fragments: readonly Fragment[],
  arrays: readonly number[],
  meter: Meter,
): Footprints {
  // Each reference has a set of its own, since each may be moved by a different amount.
  const sets = new Map<Fragment, Map<number, Runs>>();
  const setsOf = (fragment: Fragment): Map<number, Runs> => sets.get(fragment) as Map<number, Runs>;
  const guesses = new Map<Fragment, number>();
  let kept = 0;
  for (const fragment of fragments) {
    const own = new Map<number, Runs>();
    if (fragment.kind === 'touch') {
      own.set(fragment.firstReference, [0, 1]);
    } else if (fragment.kind === 'repetition') {
      const { body, count, shift, firstReference } = fragment;
      for (const [reference, runs] of setsOf(body))
        own.set(reference, repeated(runs, shift[reference - firstReference], count, meter));
    } else {
      const pieces = new Map<number, Moved[]>();
      for (const { fragment: part, shift } of fragment.parts) {
        setsOf(part).forEach((runs, reference) => {
          const piece: Moved = [runs, shift[reference - part.firstReference]];
          const known = pieces.get(reference);
          if (!known) pieces.set(reference, [piece]);
          else if (known[known.length - 1][0] !== runs || known[known.length - 1][1] !== piece[1])
            known.push(piece);
        });
      }
      for (const [reference, moved] of pieces) own.set(reference, unionOfAll(moved, meter));
    }
    sets.set(fragment, own);
    for (const runs of own.values()) kept += runs.length / 2;
    if (kept > MAX_KEPT_RUNS) throw new TooLarge();
    const most = new Map<number, number>();
    for (const [reference, runs] of own)
      most.set(arrays[reference], Math.max(most.get(arrays[reference]) ?? 0, sizeOf(runs)));
    guesses.set(
      fragment,
      [...most.values()].reduce((sum, size) => sum + size, 0),
    );
  }
  const whole = [...setsOf(fragments[fragments.length - 1]).values()].map((runs): Moved => [runs, 0]);
  return { blocks: sizeOf(unionOfAll(whole, meter)), guesses };
}

function sizeOf(runs: Runs): number {
  let size = 0;
  for (let i = 0; i < runs.length; i += 2) size += runs[i + 1] - runs[i];
  return size;
}

/** The union of `count` copies, each `step` from the one before, by doubling. */
function repeated(runs: Runs, step: number, count: number, meter: Meter): Runs {
  if (step === 0 || count === 1) return runs;
  const half = Math.floor(count / 2);
  const some = repeated(runs, step, half, meter);
  const doubled = union([some, 0], [some, half * step], meter);
  return count % 2 === 0 ? doubled : union([doubled, 0], [runs, (count - 1) * step], meter);
}

function unionOfAll(sets: readonly Moved[], meter: Meter): Runs {
  const none: Moved = [[], 0];
  const among = (from: number, to: number): Moved => {
    if (to - from <= 1) return from < to ? sets[from] : none;
    const middle = (from + to) >> 1;
    return [union(among(from, middle), among(middle, to), meter), 0];
  };
  const all = among(0, sets.length);
  return all[1] === 0 ? all[0] : union(all, none, meter);
}

function union(first: Moved, second: Moved, meter: Meter): Runs {
  const left = first[0];
  const right = second[0];
  if (left.length + right.length > 2 * MAX_RUNS) throw new TooLarge();
  meter.work.spend(4 + (left.length + right.length) / ENDS_PER_STEP);
  const runs: number[] = [];
  for (let i = 0, j = 0; i < left.length || j < right.length; ) {
    const isLeft = j === right.length || (i < left.length && left[i] + first[1] <= right[j] + second[1]);
    const start = isLeft ? left[i++] + first[1] : right[j++] + second[1];
    const end = isLeft ? left[i++] + first[1] : right[j++] + second[1];
    const last = runs.length - 1;
    if (last < 0 || start > runs[last]) runs.push(start, end);
    else if (end > runs[last]) runs[last] = end;
  }
  return runs;
}
