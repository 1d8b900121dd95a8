/** Turns tallies into the figures that users see. */
import { explainConflicts } from './conflicts.js';
import { firstTouchesByReference } from './first-touches.js';
import type { CacheShape } from './geometry.js';
import type { Run } from './run.js';
import type { Tally, Traffic } from './tally.js';
import type { RealMisses, ReferenceMisses } from './types.js';

export interface CacheOutcome {
  readonly tally: Tally;
  /** The tally of a fully associative cache of the same size. */
  readonly ideal: Tally;
  /** Half the width of the 95% interval of the misses, unless they are counted exactly. */
  readonly margin?: number;
  /** Whether every access was run. */
  readonly isWhole?: boolean;
  /** What the counts are known to be at least. */
  readonly least?: Traffic;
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

export function figuresOf(run: Run, shape: CacheShape, outcome: CacheOutcome, precision: number): RealMisses {
  const { tally, ideal, margin = 0, least = { misses: 0, writeBacks: 0 } } = outcome;
  const exact = outcome.margin === undefined;
  const accesses = Number(run.accesses);
  const possible = (count: number): bigint => whole(Math.min(Math.max(count, least.misses), accesses));
  const misses = possible(tally.misses);
  const conflictMisses = misses - possible(ideal.misses);
  const slack = exact ? 0n : whole(Math.max(1, margin));
  const { busiest } = run;
  return {
    misses,
    missRatio: accesses === 0 ? 0 : Number(misses) / accesses,
    low: greater(misses - slack, whole(least.misses)),
    high: lesser(misses + slack, greater(run.accesses, misses)),
    exact,
    reachedPrecision: margin <= precision * tally.misses,
    conflictMisses,
    writeBacks: whole(Math.min(Math.max(tally.writeBacks, least.writeBacks), Number(misses))),
    references: run.counting.byReference
      ? byReference(run, shape, outcome, misses, misses - conflictMisses)
      : undefined,
    busiestThread: busiest && { ...busiest, share: tally.watchedMisses / (tally.misses || 1) },
  };
}

/**
 * Whole numbers for each reference that add up to the total. Each gets its first touches, if the total
 * allows; the rest is divided as the tally's other misses are, and the largest takes the rounding.
 */
function apportioned(total: bigint, { byReference }: Tally, firstTouches: Float64Array): bigint[] {
  const sum = (values: Float64Array): number => values.reduce((a, b) => a + b, 0);
  const allowed = Math.min(1, Number(total) / (sum(firstTouches) || 1));
  const certain = firstTouches.map((own) => own * allowed);
  const others = byReference.map((own, at) => Math.max(0, own - certain[at]));
  const factor = (Number(total) - sum(certain)) / (sum(others) || 1);
  const parts = [...certain].map((own, at) => whole(own + factor * others[at]));
  const largest = parts.reduce((best, part, at) => (part > parts[best] ? at : best), 0);
  if (parts.length > 0) parts[largest] += parts.reduce((rest, part) => rest - part, total);
  return parts;
}

function byReference(
  run: Run,
  shape: CacheShape,
  outcome: CacheOutcome,
  all: bigint,
  allIdeal: bigint,
): ReferenceMisses[] {
  const first = firstTouchesByReference(run.walker, shape.sharedBy, outcome.isWhole ?? false);
  if (first.margin !== undefined) run.notes.add('first touches are estimated from a sample of the lines');
  const misses = apportioned(all, outcome.tally, first.counts);
  const ideal = apportioned(allIdeal, outcome.ideal, first.counts);
  const total = Number(all);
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
