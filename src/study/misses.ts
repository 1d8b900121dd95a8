/** The misses of one kernel at one set of sizes: what `predict`, `compare` and `sweep` are made of. */
import type { Share } from '../model/attribution.js';
import { type CachePrediction, type Prediction, predict, ratio } from '../model/predict.js';
import { TooLargeError } from '../program/diagnostics.js';
import { capacityOf } from '../simulate/geometry.js';
import { realMisses, touchedLines } from '../simulate/real.js';
import type { RealRun } from '../simulate/types.js';
import {
  type Approach,
  askModel,
  type MethodChoice,
  type ModelOptions,
  PATIENCE,
  SAMPLED_NOTE,
  sampleOrInsist,
} from './fallback.js';
import type { Input } from './input.js';
import {
  asksForReal,
  figuresOf,
  type RealArray,
  type RealChoice,
  type RealFigure,
  runOptions,
  type SharedWrite,
  sharedWritesOf,
} from './real.js';

export interface MissesQuestion extends MethodChoice, RealChoice {
  /** Scales the work that a sample may take. A question that needs many figures gives less than 1. */
  readonly effort?: number;
  /** False leaves a sample's conflict misses at 0, which saves work where they are not shown. */
  readonly conflicts?: boolean;
}

/** A cache's own fields are those of a fully associative cache and one thread, whatever `real` is of. */
export interface CacheFigures extends CachePrediction {
  readonly real?: RealFigure;
}

export interface Misses extends Prediction {
  readonly method: Approach;
  readonly caches: readonly CacheFigures[];
  /** Present with threads. */
  readonly falseSharing?: readonly SharedWrite[];
  /** What was assumed, for the user. */
  readonly notes: readonly string[];
}

/** The figure to go by: the real cache's, if there is one. */
export function headline(cache: CacheFigures): Pick<CachePrediction, 'misses' | 'missRatio'> {
  return cache.real ?? cache;
}

/** The model's figures, with the real caches' if they are asked for; or a sample's, if the model is out of reach. */
export function missesOf(input: Input, question: MissesQuestion): Misses {
  const modelled = modelledMisses(input, question);
  if (!modelled) return withoutModel(input, question);
  return asksForReal(question) ? withReal(input, question, modelled) : modelled;
}

/** What is left once the model has been given up on. */
export function withoutModel(input: Input, question: MissesQuestion): Misses {
  return sampleOrInsist(
    () => sampledMisses(input, question),
    (method) => missesOf(input, { ...question, method }),
  );
}

/** The model's figures alone, or `undefined` if it is out of reach and a sample is allowed instead. */
export function modelledMisses(
  input: Input,
  question: MissesQuestion,
  patience: number = asksForReal(question) ? PATIENCE.aside : PATIENCE.answer,
): Misses | undefined {
  checkCaches(input, question);
  const caches = question.caches.map(({ bytes }) => bytes);
  const choice = { method: question.method, thorough: question.thorough && !asksForReal(question) };
  const ask = (options: ModelOptions): Misses => ({
    ...predict(input.sizedModel, { ...options, caches, by: question.by }),
    method: options.method,
    notes: [],
  });
  return askModel(input, choice, ask, patience);
}

/** Refuses a cache that cannot exist, before any work is done. */
function checkCaches({ lineBytes }: Input, { caches }: RealChoice): void {
  for (const { bytes, ways } of caches) capacityOf(bytes, lineBytes, ways);
}

/** Adds the real caches' figures to the model's; or a note, at sizes that the model reaches and no memory holds. */
export function withReal(input: Input, question: MissesQuestion, modelled: Misses): Misses {
  let run: RealRun;
  try {
    run = sample(input, question);
  } catch (error) {
    // The model has no answer for threads.
    if (!(error instanceof TooLargeError) || question.threads !== undefined) throw error;
    return {
      ...modelled,
      notes: [`there is no figure for the real cache, since ${error.message}; ${error.hint}`],
    };
  }
  const figures = figuresOf(input, question, run);
  return {
    ...modelled,
    caches: modelled.caches.map((cache, at) => ({ ...cache, real: figures[at] })),
    falseSharing: sharedWritesOf(input, question),
    notes: [...modelled.notes, ...run.notes],
  };
}

/** Figures without the model. A fully associative cache has the real one's misses, less its conflicts. */
export function sampledMisses(input: Input, asked: MissesQuestion): Misses {
  const question = { ...asked, conflicts: true };
  const run = sample(input, question);
  const figures = figuresOf(input, question, run);
  const sequential = { ...question, threads: undefined, parallel: undefined, chunk: undefined };
  const plain = question.threads === undefined ? run : sample(input, sequential);
  const { accesses } = plain;
  const { blocks, exact } = touchedLines(input.program, runOptions(input, sequential));
  const caches = figuresOf(input, sequential, plain).map((own, at): CacheFigures => {
    const misses = own.misses - own.conflictMisses;
    const references = question.by === 'reference' ? own.references : undefined;
    return {
      bytes: question.caches[at].bytes,
      misses,
      missRatio: ratio(misses, accesses),
      references: references?.map(({ conflict, ...reference }) => withoutConflicts(reference)),
      arrays: own.arrays?.map(withoutConflicts),
      real: figures[at],
    };
  });
  return {
    accesses,
    blocks,
    method: 'sampled',
    falseSharing: sharedWritesOf(input, question),
    caches,
    notes: [SAMPLED_NOTE, ...run.notes, ...(exact ? [] : ['the number of blocks is an estimate'])],
  };
}

function sample(input: Input, question: MissesQuestion): RealRun {
  const { effort, conflicts } = question;
  return realMisses(input.program, { ...runOptions(input, question), effort, conflicts });
}

/** A sample does not follow which reference supplies a reuse, so there are no suppliers. */
function withoutConflicts<T extends RealArray>({
  conflictMisses,
  ...part
}: T): Omit<T, 'conflictMisses'> & Share {
  return { ...part, misses: part.misses - conflictMisses, suppliers: [] };
}
