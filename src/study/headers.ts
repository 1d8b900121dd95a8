import { parse } from '../frontend/parse.js';
import type { Source } from '../program/source.js';
import { hasMacros, type Recipe, unlessInputError } from './reading.js';

export interface Inclusion {
  /** The name as the `#include` has it, and the source that has it. */
  readonly written: string;
  readonly from: string;
  readonly header: Source;
}

/** The headers that reading the kernel opens, even if it then fails. */
export async function inclusionsOf({ source, reader, sizes }: Recipe): Promise<Inclusion[]> {
  const found = new Map<string, Inclusion>();
  const include: typeof reader.include = (written, from, angled) => {
    const header = reader.include?.(written, from, angled);
    if (header) found.set(`${written}\n${from}`, { written, from, header });
    return header;
  };
  await parse(source.text, { ...reader, name: source.name, sizes, include }).catch(unlessInputError);
  return [...found.values()];
}

/** Whether defining this macro can change anything: its name is in the source, a header or another definition. */
export async function mentionsMacro(recipe: Recipe, name: string): Promise<boolean> {
  const mentions = (text: string): boolean =>
    text
      .replace(/\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, ' ')
      .split(/\W+/)
      .includes(name);
  if (!hasMacros(recipe)) return false;
  if ([recipe.source.text, ...Object.values(recipe.reader.defines ?? {})].some(mentions)) return true;
  return (await inclusionsOf(recipe)).some(({ header }) => mentions(header.text));
}
