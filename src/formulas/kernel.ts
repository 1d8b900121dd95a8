/** The model that a table describes, which is not always the one that it was asked of. */
import { Model } from '../model/model.js';
import { foldedAt } from '../program/folding.js';
import { type Program, withSizes } from '../program/program.js';
import { type Interleaving, interleaved } from '../transform/interleave.js';
import type { ThreadOptions } from '../transform/threads.js';

export interface TabulatedKernel {
  /** It has all the sizes of the model that was asked of, though it may no longer use some. */
  readonly model: Model;
  /** The sizes that are constants in `model`, because rows fold at their values. */
  readonly fixed: ReadonlyMap<string, number>;
  /** Present if `model` is that of several threads' accesses. */
  readonly interleaving?: Interleaving;
}

/** What a size without a value is taken to be: far longer than a line. */
const LONG = 2 ** 20;

/** The kernels made from each model, so that several tables derive them once. */
const made = new WeakMap<Model, Map<string, TabulatedKernel>>();

/** The model with its rows folded as the known sizes have them, and with its threads interleaved. */
export function tabulatedKernel(
  model: Model,
  known: ReadonlyMap<string, number>,
  { threads = 1, parallel, chunk }: ThreadOptions = {},
): TabulatedKernel {
  const { program, lineBytes } = model;
  const { folded, fixed } = foldedAtSome(program, known, lineBytes);
  if (folded === program && threads === 1) return { model, fixed };
  const kernels = made.get(model) ?? new Map<string, TabulatedKernel>();
  made.set(model, kernels);
  const key = JSON.stringify([[...fixed], folded.arrays, threads, parallel, chunk]);
  let kernel = kernels.get(key);
  if (!kernel) {
    const interleaving = threads === 1 ? undefined : interleaved(folded, { threads, parallel, chunk });
    const own = new Model(
      { ...(interleaving?.program ?? folded), sizes: program.sizes, fixedSizes: program.fixedSizes },
      lineBytes,
    );
    kernel = { model: own, fixed, interleaving };
    kernels.set(key, kernel);
  }
  return kernel;
}

/** Like `foldedAt`, when only some sizes have values. */
function foldedAtSome(
  program: Program,
  known: ReadonlyMap<string, number>,
  lineBytes: number,
): { folded: Program; fixed: Map<string, number> } {
  if (known.size === 0 && program.sizes.length > 0) return { folded: program, fixed: new Map() };
  const sizes = Object.fromEntries(program.sizes.map(({ name }) => [name, known.get(name) ?? LONG]));
  const folded = foldedAt(program, sizes, lineBytes);
  const fixed = new Map([...known].filter(([name]) => !folded.sizes.some((size) => size.name === name)));
  // Rows cannot be merged by an extent that has no value. Those that are short still fold.
  const isGuessed = folded.sizes.length + fixed.size < program.sizes.length;
  return { folded: isGuessed ? withSizes(program, fixed, 'fix') : folded, fixed };
}
