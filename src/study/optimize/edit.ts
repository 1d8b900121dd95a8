import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { InputError } from '../../program/diagnostics.js';
import type { OutlinedNest } from '../../program/outline.js';
import { accessesOf, type Program } from '../../program/program.js';
import type { Source } from '../../program/source.js';
import { reordered } from '../../transform/apply.js';
import type { BoundedTree } from '../../transform/bounds.js';
import { rewritten } from '../../transform/rewrite/index.js';
import { readInput } from '../reading.js';
import type { OutlinedKernel } from './subject.js';

export type Orders = ReadonlyMap<OutlinedNest, readonly BoundedTree[]>;

export interface Edit {
  readonly text: string;
  /** For each nest whose new order is not in the text, a clause that says why. */
  readonly obstacles: ReadonlyMap<OutlinedNest, string>;
}

/** Puts as many of the orders into the source as can be. An edit stands only if it reads back as it was meant. */
export async function edited(kernel: OutlinedKernel, orders: Orders): Promise<Edit> {
  const { source } = kernel.recipe;
  const obstacles = new Map<OutlinedNest, string>();
  for (const nest of orders.keys()) if (typeof nest.text === 'string') obstacles.set(nest, nest.text);
  const editable = (): Orders => new Map([...orders].filter(([nest]) => !obstacles.has(nest)));
  if (editable().size > 0 && (await faultIn(kernel, editable()))) {
    for (const entry of editable()) {
      const fault = await faultIn(kernel, new Map([entry]));
      if (fault) obstacles.set(entry[0], `the edited text would not read back (${fault})`);
    }
  }
  return { text: rewritten(source, editable()), obstacles };
}

async function faultIn({ recipe, input }: OutlinedKernel, orders: Orders): Promise<string | undefined> {
  const source = { ...recipe.source, text: rewritten(recipe.source, orders) };
  const referencesOf = (program: Program): string =>
    accessesOf(program.body)
      .map(({ text }) => text)
      .join();
  try {
    const { program } = await readInput({ ...recipe, source });
    return referencesOf(program) === referencesOf(reordered(input.program, orders))
      ? undefined
      : 'its references differ';
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

/** A unified diff, which is empty if nothing has changed. */
export function diffOf({ name, text }: Source, after: string): string {
  const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  return after === text ? '' : createTwoFilesPatch(name, name, text, after, undefined, undefined, options);
}
