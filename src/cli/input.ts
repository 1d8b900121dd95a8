import { dirname, isAbsolute, join } from 'node:path';
import { type Language, languageOf } from '../frontend/language.js';
import type { Kernel } from '../frontend/library.js';
import { withoutLargeConstants } from '../frontend/mlir/constants.js';
import { type ParseOptions, sourceOf } from '../frontend/parse.js';
import { isModelFile } from '../model/file/format.js';
import { MODEL_BYTES, sourceOrModel } from '../model/file/text.js';
import type { Model } from '../model/model.js';
import { InputError, LIMITS } from '../program/diagnostics.js';
import { withSizes } from '../program/program.js';
import type { Sizes } from '../program/sizes.js';
import type { Source } from '../program/source.js';
import type { Subject } from '../report/text/summary.js';
import { type Input, valuesOf, warningsOf, withEverySize } from '../study/input.js';
import { hasMacros, integersIn, type Recipe, readInput, takes } from '../study/reading.js';
import { UsageError } from './errors.js';
import { isFile, readChunks } from './files.js';
import { findKernel } from './library.js';
import type { InputFlags, ModelFlags } from './options.js';
import type { Terminal } from './terminal.js';

export type { Input };

/** The text that an argument stands for. */
export interface Origin {
  readonly source: Source;
  /** The file or standard input as it was read, unless it was too large to keep. */
  readonly bytes?: Uint8Array;
  /** Known for --einsum and --lang. */
  readonly language?: Language;
  /** Present if it is from the library. */
  readonly kernel?: Kernel;
}

/** The flags that only some readers take. */
const READER_FLAGS: readonly (readonly [keyof InputFlags, string, readonly Language[]])[] = [
  ['function', '--function', ['c', 'cpp', 'mlir']],
  ['include', '-I', ['c', 'cpp']],
  ['elementBytes', '--element-bytes', ['c', 'cpp', 'mlir', 'einsum']],
  ['assumeTaken', '--assume-taken', ['c', 'cpp', 'mlir']],
  ['skip', '--skip', ['c', 'cpp', 'mlir']],
  ['unsplit', '--unsplit', ['einsum']],
  ['order', '--order', ['einsum']],
];

/** Finds the text: --einsum, standard input for `-`, a file, or else the library's kernel of that name. */
export function originOf(file: string | undefined, { einsum, lang: language }: InputFlags): Origin {
  if (einsum !== undefined) {
    if (file === undefined) return { source: sourceOf('<einsum>', einsum), language: 'einsum' };
    throw new UsageError(`both ${file} and --einsum are given`, 'give one of them');
  }
  if (file === undefined) {
    throw new UsageError(
      'no kernel is given',
      'name a file, or a kernel that `cachepoly kernels` lists; or give - for standard input, or --einsum',
    );
  }
  if (/^\w[\w-]*$/.test(file) && !isFile(file)) {
    const found = findKernel(file);
    if (found) return { source: sourceOf(found.kernel.file, found.text), kernel: found.kernel };
    throw new InputError(
      `there is no file or library kernel '${file}'`,
      '`cachepoly kernels` lists the library',
    );
  }
  return { ...contentOf(file), language };
}

function contentOf(file: string): Pick<Origin, 'source' | 'bytes'> {
  const name = file === '-' ? '<stdin>' : file;
  const rest = readChunks(file);
  const chunks: Uint8Array[] = [];
  const readPast = (limit: number): boolean => {
    for (let total = chunks.reduce((sum, { length }) => sum + length, 0); total <= limit; ) {
      const next = rest.next();
      if (next.done) return false;
      chunks.push(next.value);
      total += next.value.length;
    }
    return true;
  };
  if (readPast(LIMITS.sourceBytes) && !isModelFile(String(chunks[0]))) {
    // A network's weights may fill gigabytes, so they are skipped as they are read.
    return { source: sourceOf(name, new TextEncoder().encode(withoutLargeConstants(chunks, rest))) };
  }
  readPast(MODEL_BYTES);
  const bytes = Buffer.concat(chunks);
  return { source: sourceOrModel(name, bytes), bytes };
}

/** Like `loadInput`, for a command that needs a value for every size. `sizes` has them all. */
export async function loadSized(
  terminal: Terminal,
  file: string | undefined,
  flags: ModelFlags,
): Promise<Input> {
  return withEverySize(await loadInput(terminal, file, flags));
}

/** Reads the kernel that the argument and the shared options name. Its notes go to standard error. */
export async function loadInput(
  terminal: Terminal,
  file: string | undefined,
  flags: ModelFlags,
): Promise<Input> {
  const origin = originOf(file, flags);
  const recipe = await recipeOf(terminal, origin, flags);
  const input = await readInput(recipe);
  const idle = hasMacros(recipe) ? [] : Object.keys(flags.define ?? {});
  for (const name of idle) {
    if (!Object.hasOwn(integersIn(flags.define), name) || !takes(input.program, name))
      terminal.warn(`-D ${name} has no effect on ${origin.source.name}, which has no macros`);
  }
  remark(terminal, { notes: input.program.notes, warnings: warningsOf(input) });
  return input;
}

/** Prints what a result has to say beside its figures, on standard error. */
export function remark(
  terminal: Terminal,
  {
    notes = [],
    warnings = [],
  }: { readonly notes?: readonly string[]; readonly warnings?: readonly string[] },
): void {
  for (const note of notes) terminal.note(note);
  for (const warning of warnings) terminal.warn(warning);
}

/** How the flags say that the text is to be read. */
export async function recipeOf(terminal: Terminal, origin: Origin, flags: ModelFlags): Promise<Recipe> {
  const { source, kernel } = origin;
  const sizes = givenSizes(origin, flags);
  const isSaved = isModelFile(source.text) || (!origin.language && /\.json$/i.test(source.name));
  const saved = isSaved ? await savedModel(source, flags) : undefined;
  const language = saved ? undefined : languageFor(terminal, origin, flags);
  const lineBytes = saved?.lineBytes ?? flags.line ?? 64;
  return {
    source,
    saved,
    name: kernel?.name,
    sizes,
    reader: { ...readerOptions(flags), language, lineBytes },
    rewrite: await rewriteOf(flags),
    control: { maxWork: flags.maxWork, onProgress: terminal.progress },
  };
}

async function rewriteOf({ fuse, fixSizes }: ModelFlags): Promise<Recipe['rewrite']> {
  if (fuse) return (await import('../system/fusion.js')).fuse;
  return fixSizes ? (program, sizes) => withSizes(program, sizes, 'fix') : undefined;
}

/** What a report on the input is about. */
export function subjectOf(input: Input): Subject {
  return { name: input.name, sizes: valuesOf(input), lineBytes: input.lineBytes };
}

function givenSizes({ kernel, source }: Origin, { size }: InputFlags): Sizes {
  if (!size?.preset) return size?.values ?? {};
  if (kernel) return { ...kernel.presets[size.preset], ...size.values };
  throw new UsageError(
    `the preset '${size.preset}' is for library kernels, and ${source.name} is not one`,
    'give values, as in --size n=200,m=220',
  );
}

async function savedModel(source: Source, flags: InputFlags): Promise<Model> {
  const again = 'leave it out, or analyse the source again';
  const misplaced = READER_FLAGS.find(([key]) => flags[key] !== undefined);
  if (misplaced) throw new UsageError(`${misplaced[1]} cannot change the saved model ${source.name}`, again);
  const model = (await import('../model/file/index.js')).loadModel(source);
  if ((flags.line ?? model.lineBytes) === model.lineBytes) return model;
  throw new InputError(
    `${source.name} is a model for ${model.lineBytes}-byte lines, not for lines of ${flags.line}`,
    `give --line ${model.lineBytes}, or analyse the source again with --line ${flags.line}`,
  );
}

/** Finds the language, and warns of the flags that its reader ignores. */
function languageFor(terminal: Terminal, origin: Origin, flags: InputFlags): Language {
  const { name, text } = origin.source;
  const language = origin.language ?? languageOf(name, text);
  for (const [key, flag, languages] of READER_FLAGS) {
    if (flags[key] !== undefined && !languages.includes(language))
      terminal.warn(`${flag} has no effect on ${name}, whose language is ${language}`);
  }
  return language;
}

function readerOptions(flags: InputFlags): ParseOptions {
  return {
    function: flags.function,
    defines: flags.define,
    elementBytes: flags.elementBytes,
    assumeTaken: flags.assumeTaken,
    skip: flags.skip,
    unsplit: flags.unsplit,
    order: flags.order,
    lower: async (...request) => (await import('../system/mlir-opt.js')).lowerWithMlirOpt(...request),
    include(header, from, angled) {
      const folders = [...(angled ? [] : [dirname(from)]), ...(flags.include ?? [])];
      const path = (isAbsolute(header) ? [header] : folders.map((folder) => join(folder, header))).find(
        isFile,
      );
      return path === undefined || path === '-' ? undefined : contentOf(path).source;
    },
  };
}
