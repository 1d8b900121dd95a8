import { type Prediction, predict, ratio } from '../model/predict.js';
import { alignmentGrowth } from '../program/layout.js';
import type { Statement } from '../program/program.js';
import { ifCheap, PATIENCE } from './fallback.js';
import type { Input } from './input.js';
import { layoutWarnings } from './layout-warnings.js';
import {
  type CacheFigures,
  headline,
  type Misses,
  type MissesQuestion,
  modelledMisses,
  withoutModel,
  withReal,
} from './misses.js';
import { asksForReal, marginOf } from './real.js';

export interface ForecastQuestion extends MissesQuestion {
  /** Without a `method`, adds the exact figures to Denning's if they are cheap. */
  readonly exactIfCheap?: boolean;
}

/** The real figure, in the form that `--ways` has given since the first release. */
export interface SetAssociativeEstimate {
  readonly ways: number;
  readonly misses: bigint;
  readonly missRatio: number;
  /** `misses` less the model's. */
  readonly conflictMisses: bigint;
  /** How far either end of the interval is from `misses`, at most. */
  readonly bucketError: bigint;
}

export interface CacheForecast extends CacheFigures {
  /** The lines that the model's misses fetch, in bytes. */
  readonly bytesMoved: bigint;
  readonly setAssociativeEstimate?: SetAssociativeEstimate;
}

export interface Forecast extends Misses {
  readonly caches: readonly CacheForecast[];
  /** With `exactIfCheap`, the exact model's figures, which are then the ones to show. */
  readonly exact?: Prediction;
  readonly warnings: readonly string[];
}

/** The share by which aligning the rows may change the amount of data before the model is not to be trusted. */
const TOLERATED_GROWTH = 0.05;

/**
 * Whoever names a method wants the model's figure, so a sample that comes unasked must not hold it up. It gets
 * this share of the usual work, and is left out if its interval is then too wide to add anything.
 */
const BRIEF_EFFORT = 0.1;
const WIDEST_MARGIN = 0.1;

/** Whether the model, which starts each row on a line, is of markedly more data than the arrays have. */
export function layoutMatters({ program, sizes, lineBytes }: Input): boolean {
  return alignmentGrowth(program, sizes, lineBytes) > TOLERATED_GROWTH;
}

/** All that can be said of a kernel's misses in the given caches. */
export function forecast(input: Input, question: ForecastQuestion): Forecast {
  const exact = question.exactIfCheap && !question.method ? cheapExact(input, question) : undefined;
  // Where loops repeat, the estimate can cost more than the exact figures, which then stand in for it.
  const modelled = exact
    ? (modelledMisses(input, question, PATIENCE.extra) ?? { ...exact, method: 'exact', notes: [] })
    : modelledMisses(input, question);
  const misses = modelled ? withRealIfDue(input, question, modelled) : withoutModel(input, question);
  const { program, sizes, lineBytes } = input;
  return {
    ...misses,
    caches: misses.caches.map((cache, at) => ({
      ...cache,
      bytesMoved: cache.misses * BigInt(lineBytes),
      setAssociativeEstimate: estimateOf(cache, question.caches[at].ways, misses.accesses),
    })),
    exact,
    notes: [...misses.notes, ...parallelNotes(input, question)],
    warnings: misses.caches.some(({ real }) => real) ? [] : layoutWarnings(program, sizes, lineBytes),
  };
}

function parallelNotes({ program }: Input, { threads }: MissesQuestion): string[] {
  if (threads !== undefined || !hasParallelLoops(program.body)) return [];
  return ['the source has parallel loops, and these figures are for one thread; --threads N divides them'];
}

function hasParallelLoops(body: readonly Statement[]): boolean {
  return body.some((s) =>
    s.kind === 'loop'
      ? !!s.parallel || hasParallelLoops(s.body)
      : s.kind === 'branch' && hasParallelLoops([...s.ifTrue, ...s.ifFalse]),
  );
}

function withRealIfDue(input: Input, question: MissesQuestion, modelled: Misses): Misses {
  if (asksForReal(question)) return withReal(input, question, modelled);
  if (!layoutMatters(input)) return modelled;
  if (!question.method) return withReal(input, question, modelled);
  const brief = withReal(input, { ...question, effort: BRIEF_EFFORT }, modelled);
  const isTelling = brief.caches.every(
    ({ real }) => !real || ratio(marginOf(real), real.misses) <= WIDEST_MARGIN,
  );
  const note = 'starting each row on a line changes the amount of data by over 5%';
  return isTelling ? brief : { ...modelled, notes: [note] };
}

function cheapExact(input: Input, { caches, by }: MissesQuestion): Prediction | undefined {
  const capacities = caches.map(({ bytes }) => bytes);
  return ifCheap(input, (options) => predict(input.sizedModel, { ...options, caches: capacities, by }));
}

/** Where the arrays are too large to lay out, the model's figure stands in, with no bound on its error. */
function estimateOf(
  cache: CacheFigures,
  ways: number | undefined,
  accesses: bigint,
): SetAssociativeEstimate | undefined {
  if (ways === undefined) return undefined;
  const { misses, missRatio } = headline(cache);
  const bucketError = cache.real ? marginOf(cache.real) : accesses;
  return { ways, misses, missRatio, conflictMisses: misses - cache.misses, bucketError };
}
