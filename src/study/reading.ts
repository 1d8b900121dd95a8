/** From a text to an `Input`. */
import { type Language, languageOf } from '../frontend/language.js';
import { type ParseOptions, parse } from '../frontend/parse.js';
import type { Control } from '../model/budget.js';
import type { Model } from '../model/model.js';
import { InputError } from '../program/diagnostics.js';
import type { Program } from '../program/program.js';
import { namedSizes, type Sizes } from '../program/sizes.js';
import type { Source } from '../program/source.js';
import { type Input, inputOf } from './input.js';

/** A text, and all that decides what is made of it. A sweep or a comparison reads one text in several ways. */
export interface Recipe {
  readonly source: Source;
  /** The model that the text holds, if it is a model file. */
  readonly saved?: Model;
  /** What reports call it, if not by its function's name. */
  readonly name?: string;
  /** Values for any of the kernel's integer inputs, macros among them. They override `reader.defines`. */
  readonly sizes: Sizes;
  readonly reader: Omit<ParseOptions, 'name' | 'sizes'>;
  /** Makes another program from the one that was read and its known sizes, which that one no longer has. */
  readonly rewrite?: (program: Program, sizes: ReadonlyMap<string, number>) => Program | Promise<Program>;
  readonly control?: Control;
}

export interface Reading {
  readonly input: Input;
  /** The program before any rewriting. */
  readonly written: Program;
  /** The names in the recipe's sizes that the kernel does not have. */
  readonly unknown: readonly string[];
}

/** Reads the kernel, and refuses a value for a name that it does not have. */
export async function readInput(recipe: Recipe): Promise<Input> {
  const reading = await read(recipe);
  refuseUnknown(reading);
  return reading.input;
}

export function refuseUnknown({ written, unknown }: Reading): void {
  namedSizes(written, Object.fromEntries(unknown.map((name) => [name, 1])));
}

/** Reads the kernel, with the values of those names that it has. */
export async function read(recipe: Recipe): Promise<Reading> {
  const { saved, name, reader, rewrite, control } = recipe;
  const given = hasMacros(recipe) ? recipe.sizes : { ...integersIn(reader.defines), ...recipe.sizes };
  const written = saved?.program ?? (await programOf(recipe, given));
  const sizes = only(given, (own) => takes(written, own));
  const unknown = Object.keys(recipe.sizes).filter((own) => !takes(written, own));
  const options = { name, lineBytes: saved?.lineBytes ?? reader.lineBytes, control };
  const input = inputOf(saved ?? written, { ...options, sizes });
  if (!rewrite) return { input, written, unknown };

  const defaults = written.sizes.flatMap((size) =>
    size.default === undefined ? [] : [[size.name, size.default]],
  );
  const known: Sizes = { ...Object.fromEntries(defaults), ...input.sizes };
  const program = await rewrite(written, new Map(Object.entries(known)));
  const fixedSizes = { ...known, ...input.fixedSizes };
  return { input: inputOf(program, { ...options, fixedSizes }), written, unknown };
}

function programOf({ source, reader }: Recipe, sizes: Sizes): Promise<Program> {
  const defines = reader.defines && only(reader.defines, (name) => !Object.hasOwn(sizes, name));
  return parse(source.text, { ...reader, defines, name: source.name, sizes });
}

export function languageIn({ source, reader }: Recipe): Language {
  return reader.language ?? languageOf(source.name, source.text);
}

/** Whether the text goes through the preprocessor. Elsewhere a definition can only be the value of a size. */
export function hasMacros(recipe: Recipe): boolean {
  return !recipe.saved && !['mlir', 'einsum'].includes(languageIn(recipe));
}

/** Whether the program has an input of this name, as a size or as a constant. */
export function takes(
  { sizes, fixedSizes = {} }: Pick<Program, 'sizes' | 'fixedSizes'>,
  name: string,
): boolean {
  return (
    Object.hasOwn(fixedSizes, name) ||
    sizes.some((size) => size.name === name || size.aliases?.includes(name))
  );
}

/** The definitions whose values are whole numbers. */
export function integersIn(defines: Readonly<Record<string, string>> = {}): Sizes {
  const integers = Object.entries(defines).filter(([, text]) => /^-?(0|[1-9]\d*)$/.test(text));
  return Object.fromEntries(integers.map(([name, text]) => [name, Number(text)]));
}

/** The entries whose names pass a test. */
export function only<T>(
  values: Readonly<Record<string, T>>,
  keeps: (name: string) => boolean,
): Record<string, T> {
  return Object.fromEntries(Object.entries(values).filter(([name]) => keeps(name)));
}

export function withValue(names: readonly string[], value: number): Sizes {
  return Object.fromEntries(names.map((name) => [name, value]));
}

/** The reader's notes, but for those which say that one of these names is a constant: whoever varies it knows. */
export function notesBeside({ notes }: Program, varied: readonly string[]): string[] {
  return notes.filter((note) => !varied.some((name) => note.startsWith(`${name} is `)));
}

/** The same refusal, saying which of several readings met it. */
export function during(context: string, error: unknown): unknown {
  if (error instanceof InputError) error.message = `${context}: ${error.message}`;
  return error;
}

/** For `catch`: lets only faults of our own through. */
export function unlessInputError(error: unknown): undefined {
  if (!(error instanceof InputError)) throw error;
}
