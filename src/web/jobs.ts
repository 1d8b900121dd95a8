/** The analysis, as the jobs that a worker takes. Arguments and results are plain data. */
import { parse } from '../frontend/parse.js';
import type { Control, Progress } from '../model/budget.js';
import { type Curve, curve } from '../model/curve.js';
import { deriveModel } from '../model/derive.js';
import type { Method, Model } from '../model/model.js';
import { type Prediction, predict } from '../model/predict.js';
import { InputError } from '../program/diagnostics.js';
import type { Program } from '../program/program.js';
import type { Sizes } from '../program/sizes.js';
import type { Position } from '../program/source.js';
import { type Formulas, formulasOf } from '../report/html/formulas.js';
import { type Crossovers, crossovers } from '../study/crossovers.js';
import { type Draft, languageIn, sizesFor } from './state.js';

/** A program that has been read. Equal ids mean equal programs, so a worker derives once for each. */
export interface Reading {
  readonly id: number;
  readonly program: Program;
  readonly lineBytes: number;
}

export interface Question {
  readonly reading: Reading;
  readonly sizes: Sizes;
  readonly method: Method;
  readonly maxWork?: number;
}

interface Signatures {
  read: [
    { draft: Draft; lineBytes: number; sizes: Sizes },
    { draft: Draft; lineBytes: number; program: Program },
  ];
  curve: [Question, Curve];
  predict: [Question & { cache: number }, Prediction];
  compare: [Question & { rival: Question }, Crossovers];
  formulas: [Question, Formulas];
}

export type Kind = keyof Signatures;
export type Argument<K extends Kind> = Signatures[K][0];
export type Result<K extends Kind> = Signatures[K][1];

export interface Job<K extends Kind = Kind> {
  readonly kind: K;
  readonly argument: Argument<K>;
}

/** An error, as it crosses to the page. */
export interface Problem {
  readonly message: string;
  readonly hint: string;
  readonly place?: Position & { readonly start: number; readonly end: number };
}

export type Outcome<K extends Kind = Kind> = { readonly value: Result<K> } | { readonly problem: Problem };
export type Reply = Outcome | { readonly progress: Progress };

/** The draft, the pinned one, and what an undo would bring back. */
const KEPT_MODELS = 4;

export class Analyst {
  /** A refusal is kept too, or each move of a slider would meet it anew. The most recently used is last. */
  private readonly models = new Map<string, Model | InputError>();

  constructor(private readonly onProgress: Control['onProgress']) {}

  private readonly jobs: { [K in Kind]: (argument: Argument<K>) => Result<K> | Promise<Result<K>> } = {
    read: async ({ draft, lineBytes, sizes }) => ({
      draft,
      lineBytes,
      program: await read(draft, lineBytes, sizes),
    }),
    curve: (question) => curve(this.modelFor(question), this.optionsFor(question)),
    predict: (question) =>
      predict(this.modelFor(question), {
        ...this.optionsFor(question),
        caches: [question.cache],
        by: 'reference',
      }),
    compare: (question) =>
      crossovers(
        [question, question.rival].map((own) => ({ model: this.modelFor(own), sizes: own.sizes })),
        this.optionsFor(question),
      ),
    formulas: (question) => formulasOf(this.modelFor(question), this.optionsFor(question)),
  };

  async run<K extends Kind>({ kind, argument }: Job<K>): Promise<Outcome<K>> {
    try {
      return { value: await this.jobs[kind](argument) };
    } catch (error) {
      return { problem: problemOf(error) };
    }
  }

  private optionsFor({ sizes, method, maxWork }: Question): Control & Pick<Question, 'sizes' | 'method'> {
    return { sizes, method, maxWork, onProgress: this.onProgress };
  }

  private modelFor(question: Question): Model {
    const { id, program, lineBytes } = question.reading;
    const key = `${id} ${question.method} ${question.maxWork}`;
    let model = this.models.get(key);
    try {
      model ??= deriveModel(program, { ...this.optionsFor(question), lineBytes });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      model = error;
    }
    this.models.delete(key);
    this.models.set(key, model);
    if (this.models.size > KEPT_MODELS) this.models.delete([...this.models.keys()][0]);
    if (model instanceof InputError) throw model;
    return model;
  }
}

async function read(draft: Draft, lineBytes: number, chosen: Sizes): Promise<Program> {
  const language = languageIn(draft);
  const readAt = (sizes: Sizes): Promise<Program> =>
    parse(draft.text, {
      ...draft,
      language,
      lineBytes,
      sizes,
      include: (written, from) =>
        draft.headers?.find((header) => header.written === written && header.from === from),
    });
  const program = await readAt({});
  // An einsum's path depends on its sizes, whose names the first reading has found.
  return language === 'einsum' ? readAt(sizesFor(program.sizes, chosen)) : program;
}

function problemOf(error: unknown): Problem {
  if (!(error instanceof InputError)) {
    return {
      message: `internal error: ${error}`,
      hint: 'this is a fault in cachepoly; please report it with a link',
    };
  }
  const { message, hint, span, position } = error;
  return { message, hint, place: span && position && { ...position, start: span.start, end: span.end } };
}
