/** When to give up on the symbolic model, and sample the trace instead. */
import { type Control, WorkLimitError } from '../model/budget.js';
import type { Method } from '../model/model.js';
import { checkedMethod } from '../model/predict.js';
import { InputError, TooLargeError } from '../program/diagnostics.js';
import type { Sizes } from '../program/sizes.js';
import type { Input } from './input.js';

/** Where the figures for a fully associative cache come from. */
export type Approach = Method | 'sampled';

export interface MethodChoice {
  /** Denning's unless given. A method that is given never gives way to a sample. */
  readonly method?: Method;
  /** Spends the whole work budget on the model before sampling, so that a script keeps its numbers. */
  readonly thorough?: boolean;
}

/**
 * How long the model is waited for, in millions of steps, of which about 7 take a second from a cold start. Steps are
 * counted rather than seconds so that the output is the same on every machine.
 */
export const PATIENCE = {
  /** The model's figure is the answer. */
  answer: 7,
  /** It stands beside a real cache's figure. */
  aside: 4,
  /** Nobody asked for it, and the answer is there without it. */
  extra: 2.5,
  /** The model has answered once, and is now asked about many caches. */
  search: 40,
} as const;
/** Each of this many references adds the same again, so that a long program is waited for longer. */
const REFERENCES_PER_WAIT = 200;

export type ModelOptions = Control & { readonly sizes: Sizes; readonly method: Method };

/** The options for a question to the model. `patience` limits its work, unless the user has set a budget. */
export function modelOptions(input: Input, method: Method | undefined, patience?: number): ModelOptions {
  const { sizes, control } = input;
  const maxWork = patience && workFor(input, patience);
  return { ...control, sizes, method: checkedMethod(method), maxWork: control.maxWork ?? maxWork };
}

/** What the model answers; or `undefined` if it is out of reach, and the choice allows a sample instead. */
export function askModel<T>(
  input: Input,
  { method, thorough }: MethodChoice,
  ask: (options: ModelOptions) => T,
  patience: number = PATIENCE.answer,
): T | undefined {
  if (method) return ask(modelOptions(input, method));
  try {
    return ask(modelOptions(input, undefined, thorough ? undefined : patience));
  } catch (error) {
    if (error instanceof WorkLimitError) return undefined;
    throw error;
  }
}

/** The sample. At sizes too large to lay out in memory, the model is the only hope, and gets its whole budget. */
export function sampleOrInsist<T>(sample: () => T, withMethod: (method: Method) => T): T {
  try {
    return sample();
  } catch (error) {
    if (error instanceof TooLargeError) return withMethod('denning');
    throw error;
  }
}

/** An exact figure that nobody asked for, or `undefined` if it is costly or cannot be had. No budget prolongs it. */
export function ifCheap<T>(input: Input, ask: (options: ModelOptions) => T): T | undefined {
  const maxWork = Math.min(input.control.maxWork ?? Number.POSITIVE_INFINITY, workFor(input, PATIENCE.extra));
  try {
    return ask({ ...modelOptions(input, 'exact'), maxWork });
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function workFor({ sizedModel }: Input, patience: number): number {
  return patience * (1 + sizedModel.references.length / REFERENCES_PER_WAIT);
}

export const SAMPLED_NOTE =
  'the symbolic model is out of reach, so the figures are sampled from the trace; ' +
  '--method denning or exact insists on the model, and --max-work gives it longer';
