/** All that the explorer shows follows from a `State`, which is also what a link holds. */
import * as v from 'valibot';
import { type Language, languageOf } from '../frontend/language.js';
import type { Size } from '../program/program.js';
import type { Sizes } from '../program/sizes.js';

/** The most characters in a state's JSON, and so in its sources. */
export const STATE_LIMIT = 2 ** 21;
export const MAX_LEVELS = 16;
/** The value of a size that has no other. */
const USUAL_SIZE = 256;

const whole = v.pipe(v.number(), v.safeInteger(), v.minValue(1));

const draft = v.object({
  name: v.string(),
  text: v.string(),
  /** Found from the text unless given. */
  language: v.optional(v.picklist(['c', 'cpp', 'mlir', 'einsum'])),
  function: v.optional(v.string()),
  defines: v.optional(v.record(v.string(), v.string())),
  elementBytes: v.optional(whole),
  order: v.optional(v.string()),
  unsplit: v.optional(v.boolean()),
  /** What each `#include` found, since a page cannot look. */
  headers: v.optional(
    v.array(v.object({ written: v.string(), from: v.string(), name: v.string(), text: v.string() })),
  ),
});

const state = v.object({
  draft,
  pinned: v.optional(draft),
  /** By name, for both drafts. */
  sizes: v.record(v.string(), whole),
  cache: v.optional(whole, 48 * 1024),
  /** Further caches to mark on the curve. */
  levels: v.optional(v.pipe(v.array(whole), v.maxLength(MAX_LEVELS)), []),
  line: v.optional(whole, 64),
  method: v.optional(v.picklist(['denning', 'exact']), 'denning'),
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

/** A value for each of these sizes: the chosen one, or else the source's own. */
export function sizesFor(sizes: readonly Size[], chosen: Sizes): Sizes {
  return Object.fromEntries(
    sizes.map((size) => [
      size.name,
      Object.hasOwn(chosen, size.name) ? chosen[size.name] : (size.default ?? USUAL_SIZE),
    ]),
  );
}
