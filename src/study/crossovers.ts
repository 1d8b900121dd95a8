import type { Control } from '../model/budget.js';
import type { Curve } from '../model/curve.js';
import { missesIn } from '../model/hits.js';
import { Instance } from '../model/instance.js';
import type { Method, Model } from '../model/model.js';
import { checkedMethod, ratio } from '../model/predict.js';
import { InputError } from '../program/diagnostics.js';
import type { Sizes } from '../program/sizes.js';

/** One version of a computation. Each has sizes of its own, so their names need not agree. */
export interface Contender {
  readonly model: Model;
  readonly sizes: Sizes;
}

export interface CompareOptions extends Control {
  readonly method?: Method;
}

/** The caches from `bytes` up to the next stretch, over which the same contenders miss least. */
export interface WinningRange {
  readonly bytes: number;
  /** Positions in the list of contenders; several if they tie. */
  readonly winners: readonly number[];
  /** Of each contender, at `bytes`. */
  readonly misses: readonly bigint[];
}

export interface Crossovers {
  /** Ascending. The first starts at one line and the last has no end. One line less has other winners. */
  readonly stretches: readonly WinningRange[];
  /**
   * 0 when no change of winner can be missing. Curves that fall side by side cannot all be told apart
   * line by line; then this bounds the share of a winner's misses that another may save unnoticed.
   */
  readonly doubt: number;
}

/** Limits on the search of gaps that have the same winners at both ends: in probes, and in steps. */
const SEARCH_PROBES = 4000;
const SEARCH_STEPS = 10e6;

interface Probe extends WinningRange {
  readonly lines: number;
}

/** The caches strictly between two probes. */
interface Gap {
  readonly left: Probe;
  readonly right: Probe;
  readonly doubt: number;
}

/** The positions of the least counts. */
export function fewest(counts: readonly bigint[]): number[] {
  const least = counts.toSorted((a, b) => Number(a - b))[0];
  return counts.flatMap((count, at) => (count === least ? at : []));
}

/**
 * The cache sizes at which the winner changes, each to the line.
 *
 * Misses never rise with the cache, so across a gap each contender stays between its counts at the
 * two ends. A gap whose ends have different winners is bisected to the line. One whose ends agree is
 * dropped as soon as those ranges show that nobody can overtake; the most doubtful is split first.
 */
export function crossovers(contenders: readonly Contender[], options: CompareOptions = {}): Crossovers {
  const method = checkedMethod(options.method);
  const lineBytes = sharedLine(contenders);
  const instances = contenders.map(({ model, sizes }) => new Instance(model, sizes, options));
  for (const instance of instances) instance.expect(instance.blocks - 1n);
  const probes: Probe[] = [];
  const gaps: Gap[] = [];
  let [searched, steps] = [0, 0];
  const probe = (lines: number): Probe => {
    const misses = instances.map((instance) =>
      instance.run(() => {
        const before = instance.spent;
        instance.reach(Math.min(1, Math.max(searched / SEARCH_PROBES, steps / SEARCH_STEPS)));
        const count = missesIn(instance, BigInt(lines), method);
        steps += instance.spent - before;
        return count;
      }),
    );
    probes.push({ lines, bytes: lines * lineBytes, misses, winners: fewest(misses) });
    return probes[probes.length - 1];
  };
  const split = (left: Probe, right: Probe): void => {
    const mean = Math.round(Math.sqrt(left.lines) * Math.sqrt(right.lines));
    const middle = probe(Math.min(Math.max(mean, left.lines + 1), right.lines - 1));
    examine(left, middle);
    examine(middle, right);
  };
  const examine = (left: Probe, right: Probe): void => {
    if (right.lines <= left.lines + 1) return;
    const doubt = sameWinners(left, right) ? doubtBetween(left, right) : Number.POSITIVE_INFINITY;
    if (doubt === Number.POSITIVE_INFINITY) split(left, right);
    else if (doubt > 0)
      gaps.splice(gaps.findLastIndex((gap) => gap.doubt <= doubt) + 1, 0, { left, right, doubt });
  };

  const mostBlocks = Math.max(1, ...instances.map(({ blocks }) => Number(blocks)));
  examine(probe(1), probe(Math.min(mostBlocks, Math.floor(Number.MAX_SAFE_INTEGER / lineBytes))));
  for (steps = 0; gaps.length > 0 && searched < SEARCH_PROBES && steps < SEARCH_STEPS; searched++) {
    const { left, right } = gaps.pop() as Gap;
    split(left, right);
  }
  const stretches = probes
    .sort((a, b) => a.lines - b.lines)
    .filter((own, at) => at === 0 || !sameWinners(own, probes[at - 1]))
    .map(({ bytes, winners, misses }) => ({ bytes, winners, misses }));
  return { stretches, doubt: gaps.at(-1)?.doubt ?? 0 };
}

/** Sampled figures that are within this share of the least tie with it. */
const SAMPLING_ERROR = 0.05;

/**
 * The winners among sampled curves, at each size that one of them has a point for. Nothing is known of
 * the sizes between, so no bound can be put on what is missed there, and the doubt is total.
 */
export function crossoversOnLadder(curves: readonly Curve[]): Crossovers {
  const ladder = [...new Set(curves.flatMap(({ points }) => points.map(({ bytes }) => bytes)))].sort(
    (a, b) => a - b,
  );
  const rungs = ladder.map((bytes): WinningRange => {
    const misses = curves.map(
      ({ points }) => (points.findLast((point) => point.bytes <= bytes) ?? points[0]).misses,
    );
    const least = misses[fewest(misses)[0]];
    const ties = (count: bigint): boolean =>
      count === least || (least > 0n && ratio(count - least, least) <= SAMPLING_ERROR);
    return { bytes, misses, winners: misses.flatMap((count, at) => (ties(count) ? at : [])) };
  });
  return { stretches: rungs.filter((own, at) => at === 0 || !sameWinners(own, rungs[at - 1])), doubt: 1 };
}

function sameWinners(a: WinningRange, b: WinningRange): boolean {
  return a.winners.join() === b.winners.join();
}

/** The greatest share of a winner's misses that another might save in the gap; 0 if the winners must stay. */
function doubtBetween(left: Probe, right: Probe): number {
  const [winner] = left.winners;
  const most = left.misses[winner];
  let doubt = 0;
  right.misses.forEach((least, other) => {
    const isTied = left.winners.includes(other);
    if (other === winner || least > most || (isTied && least === most)) return;
    // Drawing level saves nothing, but it does change the winners.
    doubt = Math.max(doubt, Math.max(1, Number(most - least)) / Number(most));
  });
  return doubt;
}

function sharedLine(contenders: readonly Contender[]): number {
  const lines = new Set(contenders.map(({ model }) => model.lineBytes));
  if (lines.size === 1) return contenders[0].model.lineBytes;
  throw new InputError(
    `the variants are modelled for lines of ${[...lines].join(' and ')} bytes`,
    'give --line, and save any model files with the same one',
  );
}
