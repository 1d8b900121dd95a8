/** All that the explorer shows follows from a `State`, which is also what a link holds. */
import * as v from 'valibot';
import { type Language, languageOf } from '../frontend/language.js';
import type { Geometry, ThreadOptions } from '../simulate/types.js';

/** The most characters in a state's JSON, and so in its sources. */
export const STATE_LIMIT = 2 ** 21;
export const MAX_LEVELS = 16;

/** What the shading, the tables and the comparison go by: the real cache, or one of the model's methods. */
export const VIEWS = ['real', 'denning', 'exact'] as const;
export type ShownFigure = (typeof VIEWS)[number];

const integer = v.pipe(v.number(), v.safeInteger());
const whole = v.pipe(integer, v.minValue(1));

const draft = v.object({
  name: v.string(),
  text: v.string(),
  /** Found from the text unless given. */
  language: v.optional(v.picklist(['c', 'cpp', 'mlir', 'einsum'])),
  function: v.optional(v.string()),
  defines: v.optional(v.record(v.string(), v.string())),
  elementBytes: v.optional(whole),
  assumeTaken: v.optional(v.boolean()),
  skip: v.optional(v.array(v.string())),
  order: v.optional(v.string()),
  unsplit: v.optional(v.boolean()),
  /** What each `#include` found, since a page cannot look. */
  headers: v.optional(
    v.array(v.object({ written: v.string(), from: v.string(), name: v.string(), text: v.string() })),
  ),
});

/** A bare number is the capacity of a fully associative cache. */
const level = v.union([
  v.object({ bytes: whole, ways: v.optional(whole), sharedBy: v.optional(whole) }),
  v.pipe(
    whole,
    v.transform((bytes): Geometry => ({ bytes })),
  ),
]);

/** Links live on, so a field that is added here must be optional, and a default must never change. */
const state = v.object({
  draft,
  pinned: v.optional(draft),
  /** The values that the user chose for integer inputs, by name, for both drafts. */
  sizes: v.record(v.string(), integer),
  cache: v.optional(whole, 48 * 1024),
  ways: v.optional(whole),
  sharedBy: v.optional(whole),
  /** The other caches of the machine. They are marked on the curve, and the optimiser weighs them. */
  levels: v.optional(v.pipe(v.array(level), v.maxLength(MAX_LEVELS)), []),
  line: v.optional(whole, 64),
  align: v.optional(whole),
  threads: v.optional(whole),
  parallel: v.optional(v.string()),
  chunk: v.optional(whole),
  method: v.optional(v.picklist(VIEWS), 'denning'),
  maxWork: v.optional(v.pipe(v.number(), v.gtValue(0))),
});

/** A text, and how to read it. */
export type Draft = v.InferOutput<typeof draft>;
export type State = v.InferOutput<typeof state>;
/** A state that may leave out what has a default. */
export type Start = v.InferInput<typeof state>;

/** Throws if the value is no state. */
export function stateOf(value: unknown): State {
  return v.parse(state, value);
}

export function languageIn({ language, text }: Draft): Language {
  return language ?? languageOf('', text);
}

/** The cache that the figures are for. */
export function geometryOf({ cache, ways, sharedBy }: State): Geometry {
  return { bytes: cache, ways, sharedBy };
}

/** The fields of a state that make it about this cache. */
export function cacheFields({ bytes, ways, sharedBy }: Geometry): Pick<State, 'cache' | 'ways' | 'sharedBy'> {
  return { cache: bytes, ways, sharedBy };
}

/** All the caches, the smallest first. */
export function cachesOf(state: State): Geometry[] {
  return [geometryOf(state), ...state.levels].sort((a, b) => a.bytes - b.bytes);
}

/** The loop and the chunk count only while there are several threads. */
export function threadsOf({ threads = 1, parallel, chunk }: State): ThreadOptions {
  return threads > 1 ? { threads, parallel, chunk } : {};
}
