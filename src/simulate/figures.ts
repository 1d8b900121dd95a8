/** Turns tallies into the figures that users see. */
import { explainConflicts } from './conflicts.js';
import { firstTouchesByReference } from './first-touches.js';
import type { CacheShape } from './geometry.js';
import type { Run } from './run.js';
import type { Tally } from './tally.js';
import type { RealMisses, ReferenceMisses } from './types.js';

export interface Outcome {
  readonly tally: Tally;
  /** The tally of a fully associative cache of the same size. */
  readonly ideal: Tally;
  /** Half the width of the 95% interval of the misses, unless they are counted exactly. */
  readonly margin?: number;
}

/** A reference's conflicts are explained if they are this share of all misses, for at most so many. */
const NOTABLE_SHARE = 0.01;
const MOST_EXPLAINED = 8;

export function whole(value: number): bigint {
  return BigInt(Math.round(value));
}

export function lesser(a: bigint, b: bigint): bigint {
  return a - b < 0n ? a : b;
}

export function greater(a: bigint, b: bigint): bigint {
  return a + b - lesser(a, b);
}

export function figuresOf(run: Run, shape: CacheShape, outcome: Outcome, precision: number): RealMisses {
  const { tally, ideal, margin = 0 } = outcome;
  const exact = outcome.margin === undefined;
  const accesses = Number(run.accesses);
  const misses = whole(Math.min(tally.misses, accesses));
  const conflictMisses = misses - whole(Math.min(ideal.misses, accesses));
  const slack = exact ? 0n : whole(Math.max(1, margin));
  const { busiest } = run;
  return {
    misses,
    missRatio: accesses === 0 ? 0 : Number(misses) / accesses,
    low: greater(misses - slack, 0n),
    high: lesser(misses + slack, greater(run.accesses, misses)),
    exact,
    reachedPrecision: margin <= precision * tally.misses,
    conflictMisses,
    writeBacks: whole(tally.writeBacks),
    references: run.counting.byReference
      ? byReference(run, shape, apportioned(misses, tally), apportioned(misses - conflictMisses, ideal))
      : undefined,
    busiestThread: busiest && { ...busiest, share: tally.watchedMisses / (tally.misses || 1) },
  };
}

/** Whole numbers for each reference that add up to the total. The largest takes the rounding. */
function apportioned(total: bigint, { byReference }: Tally): bigint[] {
  const factor = Number(total) / (byReference.reduce((a, b) => a + b, 0) || 1);
  const parts = [...byReference].map((part) => whole(part * factor));
  const largest = parts.reduce((best, part, at) => (part > parts[best] ? at : best), 0);
  if (parts.length > 0) parts[largest] += parts.reduce((rest, part) => rest - part, total);
  return parts;
}

function byReference(run: Run, shape: CacheShape, misses: bigint[], ideal: bigint[]): ReferenceMisses[] {
  const first = firstTouchesByReference(run.walker, shape.sharedBy, run.isWhole);
  if (!first.exact) run.notes.add('first touches are estimated from a sample of the lines');
  const total = Number(misses.reduce((a, b) => a + b, 0n));
  const conflictsOf = (reference: number): number => Number(misses[reference] - ideal[reference]);
  const notable = [...misses.keys()]
    .filter((reference) => conflictsOf(reference) > NOTABLE_SHARE * total)
    .sort((a, b) => conflictsOf(b) - conflictsOf(a))
    .slice(0, MOST_EXPLAINED);
  const conflicts = explainConflicts(run.walker, shape, notable);
  return misses.map((own, reference) => {
    const firstTouchMisses = lesser(whole(first.counts[reference]), ideal[reference]);
    return {
      reference,
      accesses: run.counts[reference],
      misses: own,
      firstTouchMisses,
      capacityMisses: ideal[reference] - firstTouchMisses,
      conflictMisses: own - ideal[reference],
      conflict: conflicts[notable.indexOf(reference)],
    };
  });
}
