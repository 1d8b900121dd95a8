/** Silent looks at a kernel, for commands that must know something of it before they can read it properly. */
import { languageOf } from '../frontend/language.js';
import { parse } from '../frontend/parse.js';
import { isModelFile } from '../model/file/format.js';
import { InputError } from '../program/diagnostics.js';
import type { Size } from '../program/program.js';
import type { Source } from '../program/source.js';
import { unlessInputError } from '../study/reading.js';
import { inputFrom, type Origin, type Remarks, readerOptions } from './input.js';
import type { InputFlags, ModelFlags } from './options.js';

export { during, unlessInputError } from '../study/reading.js';

export const SILENT: Remarks = { note() {}, warn() {}, progress() {} };

export interface Inclusion {
  /** The name as the `#include` has it, and the source that has it. */
  readonly written: string;
  readonly from: string;
  readonly header: Source;
}

export async function declaredSizes(origin: Origin, flags: ModelFlags): Promise<readonly Size[]> {
  const input = await inputFrom(SILENT, origin, { ...flags, size: undefined, fuse: false, fixSizes: false });
  return input.program.sizes;
}

export function isCalled({ name, aliases = [] }: Size, wanted: string): boolean {
  return name === wanted || aliases.includes(wanted);
}

/** Whether a reader's note is that one of these macros is a constant, which whoever varies it knows. */
export function isAbout(note: string, macros: readonly string[]): boolean {
  return macros.some((macro) => note.startsWith(`${macro} is the constant `));
}

/** The headers that reading the kernel opens, even if it then fails. */
export async function inclusionsOf({ source, language }: Origin, flags: InputFlags): Promise<Inclusion[]> {
  const options = readerOptions(flags);
  const found = new Map<string, Inclusion>();
  const include: typeof options.include = (written, from, angled) => {
    const header = options.include?.(written, from, angled);
    if (header) found.set(`${written}\n${from}`, { written, from, header });
    return header;
  };
  await parse(source.text, { ...options, name: source.name, language, include }).catch(unlessInputError);
  return [...found.values()];
}

/** Refuses a name that is nowhere in the C source, since defining it would silently change nothing. */
export async function requireMacro(
  name: string,
  origin: Origin,
  flags: InputFlags,
  hint: string,
): Promise<void> {
  const { source, language = languageOf(source.name, source.text) } = origin;
  const mentions = (text: string): boolean =>
    text
      .replace(/\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, ' ')
      .split(/\W+/)
      .includes(name);
  if (language !== 'mlir' && language !== 'einsum' && !isModelFile(source.text)) {
    if ([source.text, ...Object.values(flags.define ?? {})].some(mentions)) return;
    if ((await inclusionsOf(origin, flags)).some(({ header }) => mentions(header.text))) return;
  }
  throw new InputError(`${source.name} has no macro '${name}'`, hint);
}
