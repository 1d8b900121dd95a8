/** From a text to an `Input`. */
import { type ParseOptions, parse } from '../frontend/parse.js';
import type { Control } from '../model/budget.js';
import type { Model } from '../model/model.js';
import { foldedSubscripts } from '../program/blocks.js';
import { constant } from '../program/expression.js';
import { type ArrayDeclaration, type Program, withSizes } from '../program/program.js';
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
  readonly sizes: Sizes;
  readonly reader: Omit<ParseOptions, 'name' | 'sizes'>;
  /** Makes another program from the one that was read and its known sizes, which that one no longer has. */
  readonly rewrite?: (program: Program, sizes: ReadonlyMap<string, number>) => Program | Promise<Program>;
  readonly control?: Control;
}

export async function readInput(recipe: Recipe): Promise<Input> {
  const { source, saved, name, sizes, reader, rewrite, control } = recipe;
  const written = saved?.program ?? (await parse(source.text, { ...reader, name: source.name, sizes }));
  const options = { name, lineBytes: saved?.lineBytes ?? reader.lineBytes, control };
  const named = namedSizes(written, sizes);
  const known = new Map<string, number>();
  for (const size of written.sizes) {
    const value = named.get(size.name) ?? size.default;
    if (value !== undefined) known.set(size.name, value);
  }
  const program = (await rewrite?.(written, known)) ?? written;
  if (program === written) return inputOf(saved ?? written, { ...options, sizes });
  return inputOf(program, { ...options, fixedSizes: Object.fromEntries(known) });
}

/** The program at these sizes, with the same blocks: an extent that would now fold into its row is left open. */
export function withFixedSizes(
  program: Program,
  values: ReadonlyMap<string, number>,
  lineBytes: number,
): Program {
  if (values.size === 0) return program;
  const rank = (array: ArrayDeclaration): number =>
    foldedSubscripts(
      array,
      array.extents.map(() => constant(0)),
      lineBytes,
    ).length;
  const result = withSizes(program, values, 'fix');
  const arrays = result.arrays.map((array, position) => {
    const row = rank(program.arrays[position]) - 1;
    if (rank(array) > row) return array;
    return { ...array, extents: array.extents.with(row, undefined) };
  });
  return { ...result, arrays };
}
