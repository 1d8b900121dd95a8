/** The misses of real caches at any size: counted if the trace is short or fits, and otherwise sampled. */
import { InputError } from '../program/diagnostics.js';
import type { Program } from '../program/program.js';
import { type CacheOutcome, figuresOf, whole } from './figures.js';
import { firstTouchesByReference, unavoidable } from './first-touches.js';
import { ifAllFits } from './fitting.js';
import { firstTouches } from './footprint.js';
import { type CacheShape, fullyAssociative } from './geometry.js';
import { DEFAULT_MAX_ACCESSES } from './limits.js';
import { Run } from './run.js';
import { Sample, type SampleOptions, USUAL_WORK } from './sample.js';
import type { RealOptions, RealRun, RunOptions } from './types.js';
import { countWhole } from './whole.js';

/** A trace of up to this many accesses is run whole. */
const SHORT_TRACE = 1e7;
/** The work allowed for one cache. */
const WORK = 6e8;
/** Unless a precision is given, sampling aims at the first half-width, and settles for the second. */
const AIM = 0.01;
const ENOUGH = 0.03;
/** A finer precision is allowed more work, up to this many times as much. */
const MOST_EFFORT = 30;
const SHARED_EFFORT = 3;
/**
 * A sample whose interval is too wide gives way to a whole run. The more times too wide it is, the more that run
 * may cost, as a multiple of the work allowed.
 */
const WHOLE_RUNS = [
  { tooWide: 1, work: 1 / 2 },
  { tooWide: 3, work: 1 },
  { tooWide: 6, work: 3 },
];
/** The share of the work that may go on finding out whether all the lines fit. */
const FITTING_WORK = 1 / 16;

export function realMisses(program: Program, options: RealOptions): RealRun {
  const { precision, seed = 1, effort = 1, conflicts = true } = options;
  if (precision !== undefined && !(precision > 0 && precision <= 1)) {
    throw new InputError(
      `a precision of ${precision} cannot be reached`,
      'give --precision a share such as 0.5%',
    );
  }
  if (!Number.isSafeInteger(seed)) throw new InputError(`the seed is ${seed}`, 'give --seed a whole number');
  const run = new Run(program, options, SHORT_TRACE * Math.min(1, effort), true);
  if (run.isWhole) return wholeRun(run);
  const [aim, enough] =
    precision === undefined ? [AIM / Math.sqrt(Math.min(1, effort)), ENOUGH] : [precision, precision];
  const work = WORK * effort * Math.min(MOST_EFFORT, Math.max(1, (ENOUGH / enough) ** 2));
  const sampling = { ...run.counting, accesses: Number(run.accesses), seed, work, aim, enough };
  const caches = run.shapes.map((shape) =>
    figuresOf(run, shape, outcomeOf(run, shape, sampling, conflicts), enough),
  );
  return { accesses: run.accesses, caches, notes: [...run.notes] };
}

/** Runs every access. A run of more than `maxAccesses` is refused. */
export function simulateReal(
  program: Program,
  options: RunOptions & { readonly maxAccesses?: number; readonly conflicts?: boolean },
): RealRun & { readonly blocks: bigint } {
  const run = new Run(program, options, options.maxAccesses ?? DEFAULT_MAX_ACCESSES, false);
  const figures = wholeRun(run, options.conflicts);
  run.begin('counting lines', USUAL_WORK * Number(run.accesses));
  const sharedBy = run.walker.program.threads;
  const lines = firstTouches(run.walker, { sharedBy, work: Number.POSITIVE_INFINITY, backward: true });
  return { ...figures, blocks: whole(lines?.misses ?? 0) };
}

/** The distinct lines that the program touches. If walking it takes too long, that is an estimate. */
export function touchedLines(
  program: Program,
  options: Omit<RunOptions, 'caches'>,
): { blocks: bigint; exact: boolean } {
  const caches = [{ bytes: options.lineBytes ?? 64 }];
  const { walker, isWhole } = new Run(program, { ...options, caches }, SHORT_TRACE, true);
  const { counts, margin } = firstTouchesByReference(walker, walker.program.threads, isWhole);
  return { blocks: whole(counts.reduce((a, b) => a + b, 0)), exact: margin === undefined };
}

function wholeRun(run: Run, conflicts = true): RealRun {
  const outcomes = wholeOutcomes(run, run.shapes, conflicts);
  const caches = run.shapes.map((shape, at) => figuresOf(run, shape, outcomes[at], 0));
  return { accesses: run.accesses, caches, notes: [...run.notes] };
}

function wholeOutcomes(run: Run, shapes: readonly CacheShape[], conflicts: boolean): CacheOutcome[] {
  const compared = conflicts ? shapes.filter(({ sets }) => sets > 1) : [];
  const all = [...shapes, ...compared.map(fullyAssociative)];
  run.begin('simulating', USUAL_WORK * all.length * Number(run.accesses));
  const tallies = countWhole(run.walker, all, run.counting);
  return shapes.map((shape, at) => ({
    isWhole: true,
    tally: tallies[at],
    ideal: tallies[compared.includes(shape) ? shapes.length + compared.indexOf(shape) : at],
  }));
}

function outcomeOf(run: Run, shape: CacheShape, given: SampleOptions, conflicts: boolean): CacheOutcome {
  // Threads that take turns cannot drop the accesses that revisit a line, so their walks are longer.
  const options = { ...given, work: given.work * Math.min(SHARED_EFFORT, Math.sqrt(shape.sharedBy)) };
  run.begin('sampling', options.work);
  const fitting = ifAllFits(run, shape, FITTING_WORK * options.work);
  if (fitting) return fitting;
  const wholeWork = WHOLE_RUNS[0].work * options.work;
  const sample = new Sample(run.walker, shape, { ...options, wholeWork });
  const { tally, margin } = sample;
  const shortBy = margin / (options.enough * tally.misses);
  if (
    WHOLE_RUNS.some(({ tooWide, work }) => !(shortBy <= tooWide) && sample.wholeWork <= work * options.work)
  ) {
    return wholeOutcomes(run, [shape], conflicts)[0];
  }
  if (sample.isThinned && shape.sets === 1) {
    run.notes.add('a large fully associative cache is sampled as a smaller one, on a share of the lines');
  }
  const ideal = conflicts && shape.sets > 1 ? sample.ideal() : tally;
  const least = unavoidable(run.walker, shape.sharedBy, tally, FITTING_WORK * options.work);
  return { tally, ideal, margin, least };
}
