/** The analysis, as the jobs that a worker takes. Arguments and results are plain data. */
import { emitEinsum } from '../emit/c.js';
import { type Control, type Progress, WorkLimitError } from '../model/budget.js';
import { type Curve, curve } from '../model/curve.js';
import { type Method, Model } from '../model/model.js';
import { predict } from '../model/predict.js';
import { InputError } from '../program/diagnostics.js';
import type { Sizes } from '../program/sizes.js';
import type { Position } from '../program/source.js';
import { type Formulas, formulasOf } from '../report/html/formulas.js';
import type { Geometry, ThreadOptions } from '../simulate/types.js';
import { compare, type VariantComparison } from '../study/compare.js';
import { curveBySampling } from '../study/curve.js';
import { type ModelOptions, modelOptions } from '../study/fallback.js';
import { type Input, inputOf } from '../study/input.js';
import { type Misses, missesOf } from '../study/misses.js';
import { type Optimization, optimize } from '../study/optimize/index.js';
import type { RealChoice } from '../study/real.js';
import { DraftReader, type ReadDraft, recipeOf } from './reading.js';
import type { Draft } from './state.js';
import { inPageTerms, withControlNames } from './wording.js';

export interface Question {
  readonly kernel: ReadDraft;
  /** Equal ids mean kernels of one shape, so a worker derives once for each. */
  readonly modelId: number;
  readonly maxWork?: number;
}

interface ModelQuestion extends Question {
  readonly method: Method;
  /** Gives up after this many million steps, unless there is a `maxWork`. */
  readonly patience?: number;
}

/** The optimiser's findings, and the two versions to compare if it has rewritten anything. */
export interface Rewrite {
  readonly result: Optimization;
  readonly versions?: { readonly draft: Draft; readonly pinned: Draft; readonly sizes: Sizes };
}

interface Signatures {
  read: [{ draft: Draft; lineBytes: number; sizes: Sizes }, ReadDraft];
  predict: [ModelQuestion & { cache: number }, Misses];
  curve: [ModelQuestion, Curve];
  real: [Question & { choice: RealChoice }, Misses];
  sampleCurve: [Question, Curve];
  compare: [Question & { rival: Question; method?: Method }, VariantComparison];
  formulas: [Question & { team: ThreadOptions; method?: Method }, Formulas];
  optimize: [Question & { caches: readonly Geometry[] }, Rewrite];
}

export type Kind = keyof Signatures;
export type JobArgument<K extends Kind> = Signatures[K][0];
export type Result<K extends Kind> = Signatures[K][1];

export interface Job<K extends Kind = Kind> {
  readonly kind: K;
  readonly argument: JobArgument<K>;
}

/** An error, as it crosses to the page. */
export interface Problem {
  readonly message: string;
  /** Empty if the page has no way forward to offer. */
  readonly hint: string;
  readonly place?: Position & { readonly start: number; readonly end: number };
  /** Nothing is wrong with the input, but the answer takes more work than was allowed. */
  readonly isOutOfReach?: boolean;
}

export type JobOutcome<K extends Kind = Kind> = { readonly value: Result<K> } | { readonly problem: Problem };
export type Reply = JobOutcome | { readonly progress: Progress };

/** The draft, the pinned one, and what an undo would bring back. */
const KEPT_MODELS = 4;

export class Analyst {
  private readonly reader = new DraftReader();
  /** By id. The most recently used is last. */
  private readonly models = new Map<number, Model>();

  constructor(private readonly onProgress: Control['onProgress']) {}

  private readonly jobs: { [K in Kind]: (argument: JobArgument<K>) => Result<K> | Promise<Result<K>> } = {
    read: ({ draft, lineBytes, sizes }) => this.reader.read(draft, lineBytes, sizes),
    predict: (question) =>
      this.askModel(question, (model, options) => ({
        ...predict(model, { ...options, caches: [question.cache], by: 'reference' }),
        method: question.method,
        notes: [],
      })),
    curve: (question) => this.askModel(question, curve),
    real: ({ choice, ...question }) =>
      missesOf(this.inputFor(question), { ...choice, real: true, by: 'reference' }),
    sampleCurve: (question) => curveBySampling(this.inputFor(question)),
    compare: ({ rival, method, ...own }) =>
      compare([this.inputFor(own), this.inputFor(rival)], { caches: [], method }),
    formulas: ({ team, method, ...question }) => {
      const { sizedModel, sizes, control } = this.inputFor(question);
      return formulasOf(sizedModel, { ...team, ...control, method, sizes });
    },
    optimize: async ({ kernel, maxWork, caches }) => {
      const recipe = recipeOf(kernel.draft, kernel.lineBytes, kernel.given);
      const result = await optimize({ ...recipe, control: { maxWork, onProgress: this.onProgress } }, caches);
      return { result, versions: versionsOf(kernel, result) };
    },
  };

  async run<K extends Kind>({ kind, argument }: Job<K>): Promise<JobOutcome<K>> {
    try {
      return { value: await this.jobs[kind](argument) };
    } catch (error) {
      return { problem: problemOf(error) };
    }
  }

  private askModel<T>(question: ModelQuestion, ask: (model: Model, options: ModelOptions) => T): T {
    const input = this.inputFor(question);
    return ask(input.sizedModel, modelOptions(input, question.method, question.patience));
  }

  private inputFor({ kernel, modelId, maxWork }: Question): Input {
    const { program, lineBytes, sizes } = kernel;
    const model = this.models.get(modelId) ?? new Model(program, lineBytes);
    this.models.delete(modelId);
    this.models.set(modelId, model);
    if (this.models.size > KEPT_MODELS) this.models.delete([...this.models.keys()][0]);
    return inputOf(model, { sizes, control: { maxWork, onProgress: this.onProgress } });
  }
}

/** An einsum is rewritten as C, so its original is pinned as C too, and the two share their sliders. */
function versionsOf({ draft, program, sizes: values }: ReadDraft, result: Optimization): Rewrite['versions'] {
  if (result.outcome !== 'rewritten') return undefined;
  if (!result.generated) return { draft: { ...draft, text: result.text }, pinned: draft, sizes: {} };
  const { text, sizes } = emitEinsum(program);
  return {
    draft: { name: 'einsum.c', text: result.text },
    pinned: { name: 'einsum.c', text },
    sizes: Object.fromEntries([...sizes].map(([own, inC]) => [inC, values[own]])),
  };
}

function problemOf(error: unknown): Problem {
  if (error instanceof EvalError) {
    return {
      message: 'the host of this page forbids the code that sampling generates',
      hint: "serve worker.js with no Content-Security-Policy header, or with one that allows 'unsafe-eval'",
    };
  }
  if (!(error instanceof InputError)) {
    return {
      message: `internal error: ${error}`,
      hint: 'this is a fault in cachepoly; please report it with a link',
    };
  }
  const { message, hint, span, position } = error;
  const place = span && position && { ...position, start: span.start, end: span.end };
  return {
    message: withControlNames(message),
    hint: inPageTerms(hint),
    place,
    isOutOfReach: error instanceof WorkLimitError,
  };
}
