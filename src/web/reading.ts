/** Reads a draft, and finds the integer inputs that the page gives a slider. */
import { InputError } from '../program/diagnostics.js';
import type { Program } from '../program/program.js';
import type { Sizes } from '../program/sizes.js';
import { type Input, missingSizes, warningsOf } from '../study/input.js';
import { only, type Recipe, read, takes, unlessInputError } from '../study/reading.js';
import { type Draft, languageIn } from './state.js';

/** The value of a size that has no other. */
const USUAL_SIZE = 256;

/** Integer inputs by name. A stride or an extent need have no value. */
export type InputValues = Readonly<Record<string, number | undefined>>;

/** A draft as it was read with the chosen values. */
export interface ReadDraft {
  readonly draft: Draft;
  readonly program: Program;
  readonly lineBytes: number;
  /** Equal for two kernels that can share a model, as when only a symbolic size differs. */
  readonly shape: string;
  /** The value of each of the program's sizes. */
  readonly sizes: Sizes;
  /** The value of every integer input, whether it is a size or was put into the program. */
  readonly inputs: InputValues;
  /** What each input would be if no value had been chosen. */
  readonly defaults: InputValues;
  /** Those of the inputs that were given to the reader, which finds the others in the source. */
  readonly given: Sizes;
  readonly warnings: readonly string[];
}

/** What is learnt from reading a draft with no chosen values. */
interface Defaults {
  /** Values for the inputs that the source leaves open. */
  readonly supplied: Sizes;
  /** Every input, with those values or the source's own. */
  readonly all: InputValues;
}

export class DraftReader {
  /** Those of the last two drafts, since a slider has the edited and the pinned one read again and again. */
  private recent: { readonly key: string; readonly defaults: Defaults }[] = [];

  async read(draft: Draft, lineBytes: number, chosen: Sizes): Promise<ReadDraft> {
    const { supplied, all } = await this.defaultsOf(draft, lineBytes);
    const { input, given } = await readSupplying(recipeOf(draft, lineBytes, { ...supplied, ...chosen }));
    const { program } = input;
    return {
      draft,
      program,
      lineBytes,
      shape: shapeOf(program, lineBytes),
      sizes: sizesOf(input),
      // The defaults come first, so that a slider keeps its place when its input stops being a size.
      inputs: { ...all, ...inputsOf(input) },
      defaults: all,
      given: only(given, (name) => takes(program, name)),
      warnings: warningsOf(input),
    };
  }

  private async defaultsOf(draft: Draft, lineBytes: number): Promise<Defaults> {
    const key = JSON.stringify([draft, lineBytes]);
    const known = this.recent.find((own) => own.key === key);
    if (known) return known.defaults;
    // A draft that cannot be read like this may yet be read with the chosen values.
    const bare = await readSupplying(recipeOf(draft, lineBytes, {})).catch(unlessInputError);
    const defaults = {
      supplied: bare?.given ?? {},
      all: bare ? inputsOf(bare.input) : {},
    };
    this.recent = [{ key, defaults }, ...this.recent.slice(0, 1)];
    return defaults;
  }
}

export function recipeOf(draft: Draft, lineBytes: number, sizes: Sizes): Recipe {
  const { name, text, headers = [], ...options } = draft;
  const include: Recipe['reader']['include'] = (written, from) =>
    headers.find((header) => header.written === written && header.from === from);
  return {
    source: { name, text },
    sizes,
    reader: { ...options, language: languageIn(draft), lineBytes, include },
  };
}

/**
 * Reads the kernel, and again with more values for as long as any are missing. A size with no value gets
 * the usual one. Where the reader cannot go on without a value, as for a tile size, its hint is followed.
 */
async function readSupplying(recipe: Recipe): Promise<{ input: Input; given: Sizes }> {
  for (let given = recipe.sizes; ; ) {
    let wanted: Sizes;
    try {
      const { input } = await read({ ...recipe, sizes: given });
      wanted = Object.fromEntries(missingSizes(input).map((name) => [name, USUAL_SIZE]));
      if (!addsTo(given, wanted)) return { input, given };
    } catch (error) {
      wanted = error instanceof InputError ? suggestedIn(error.hint) : {};
      if (!addsTo(given, wanted)) throw error;
    }
    given = { ...wanted, ...given };
  }
}

function addsTo(given: Sizes, wanted: Sizes): boolean {
  return Object.keys(wanted).some((name) => !Object.hasOwn(given, name));
}

/** The values in a hint such as `give the value of tile, as with --size tile=32`. */
function suggestedIn(hint: string): Sizes {
  const settings = /--size (\S+)/.exec(hint)?.[1].matchAll(/([^,=]+)=(-?\d+)/g) ?? [];
  return Object.fromEntries([...settings].map(([, name, value]) => [name, Number(value)]));
}

function inputsOf(input: Input): InputValues {
  const { otherInputs = [] } = input.program;
  const others = Object.fromEntries(otherInputs.map((own) => [own.name, own.default]));
  return { ...sizesOf(input), ...input.fixedSizes, ...others };
}

/** Each size's value, in the program's order. */
function sizesOf({ program, sizes }: Input): Sizes {
  return Object.fromEntries(
    program.sizes.map((size) => [
      size.name,
      Object.hasOwn(sizes, size.name) ? sizes[size.name] : (size.default ?? USUAL_SIZE),
    ]),
  );
}

/** A model reports positions, so the text is a part of the shape. It stands once, and not in every span. */
function shapeOf({ source, sizes, fixedSizes, arrays, body }: Program, lineBytes: number): string {
  return JSON.stringify([source.text, lineBytes, sizes, fixedSizes, arrays, body], (key, value) =>
    key === 'source' ? value.name : value,
  );
}
