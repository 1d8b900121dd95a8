/**
 * The model that a table describes, which is not always the one that it was asked of. Rows may fold at
 * the given sizes, threads may be interleaved, and the sizes may have to be confined before deriving.
 */
import { WorkLimitError } from '../model/budget.js';
import { type Method, Model } from '../model/model.js';
import { foldedAt } from '../program/folding.js';
import { type Program, withSizes } from '../program/program.js';
import { namedSizes } from '../program/sizes.js';
import { type Interleaving, interleaved } from '../transform/interleave.js';
import { inQuotients, type SizeMultiples } from '../transform/multiples.js';
import type { ThreadOptions } from '../transform/threads.js';
import { assumptionsOf } from './assumptions.js';
import { confinedSizes, periodsOf, smallSizes } from './confining.js';
import { GIVE_SIZES, NoTableError, unlessRefused } from './refusals.js';
import type { ScalingOptions } from './types.js';

export interface TabulatedKernel {
  /** It has all the sizes of the model that was asked of, though it may no longer use some. */
  readonly model: Model;
  /** The sizes that are constants in `model`. */
  readonly fixed: ReadonlyMap<string, number>;
  /** The sizes that stand for their quotients in `model`. */
  readonly multiples: SizeMultiples;
  /** Present if `model` is that of several threads' accesses. */
  readonly interleaving?: Interleaving;
}

/** What a size without a value is taken to be when rows are folded: far longer than a line. */
const LONG = 2 ** 20;
/** Millions of steps for the first try at formulas for all sizes, and for those for confined sizes. */
const FIRST_TRY = 8;
const CONFINED_TRY = 25;

/** The kernels made from each model, so that several tables derive them once. */
const made = new WeakMap<Model, Map<string, TabulatedKernel>>();
/** The models whose formulas for all sizes did not come at the first try. */
const costly = new WeakSet<Model>();

/**
 * Derives a kernel's formulas, and makes something of them. Those for all sizes have a case for every
 * short row and every remainder, which for a convolution is too many, and a table uses only one. So if they
 * do not come quickly, the sizes are confined to that case first.
 */
export function fromFormulas<T>(
  model: Model,
  method: Method,
  options: ScalingOptions,
  make: (kernel: TabulatedKernel) => T,
): T {
  const general = kernelFor(model, options);
  const { maxWork = Number.POSITIVE_INFINITY, symbolicBlock } = options;
  const isDerived = (kernel: TabulatedKernel, millions: number): boolean =>
    !!unlessRefused(() => kernel.model.derive(method, { ...options, maxWork: Math.min(maxWork, millions) }));
  if (!general.model.has(method) && !symbolicBlock && model.program.sizes.length > 0) {
    const isCostly = costly.has(general.model) || !isDerived(general, FIRST_TRY);
    if (isCostly && maxWork >= FIRST_TRY) costly.add(general.model);
    try {
      const confined = isCostly && confinedKernelFor(model, options);
      if (confined && isDerived(confined, CONFINED_TRY)) return make(confined);
    } catch (error) {
      // The assumptions may rule out the confined sizes.
      if (!(error instanceof NoTableError)) throw error;
    }
  }
  try {
    general.model.derive(method, options);
  } catch (error) {
    if (!(error instanceof WorkLimitError)) throw error;
    throw new WorkLimitError(error.message, `${GIVE_SIZES}, or raise the budget with --max-work`, error.span);
  }
  return make(general);
}

/** The kernel that tables with these options describe. */
export function kernelFor(model: Model, options: ScalingOptions): TabulatedKernel {
  const { program, lineBytes } = model;
  const { folded, fixed } = foldedAtSome(program, knownSizes(program, options), lineBytes);
  if (folded === program && (options.threads ?? 1) === 1) return { model, fixed, multiples: new Map() };
  return kernelOf(model, folded, fixed, options, (multiples) => multiples);
}

/** The same kernel for long, whole rows alone. */
function confinedKernelFor(model: Model, options: ScalingOptions): TabulatedKernel {
  const { program, lineBytes } = model;
  const known = knownSizes(program, options);
  const { folded, fixed } = foldedAtSome(program, known, lineBytes);
  const periods = periodsOf(folded, lineBytes);
  const small = new Map(
    smallSizes(folded, assumptionsOf(program.sizes, options.assume ?? []), periods, known),
  );
  const rest = withSizes(folded, small, 'fix');
  return kernelOf(model, rest, new Map([...fixed, ...small]), options, (multiples) =>
    confinedSizes(rest, periods, known, multiples),
  );
}

/** `program` is the model's with the `fixed` sizes put in. `narrow` chooses among the sizes that the threads allow. */
function kernelOf(
  model: Model,
  program: Program,
  fixed: ReadonlyMap<string, number>,
  { threads = 1, parallel, chunk }: ThreadOptions,
  narrow: (multiples: SizeMultiples) => SizeMultiples,
): TabulatedKernel {
  const interleaving = threads === 1 ? undefined : interleaved(program, { threads, parallel, chunk }, narrow);
  const multiples = interleaving?.multiples ?? narrow(new Map());
  const kernels = made.get(model) ?? new Map<string, TabulatedKernel>();
  made.set(model, kernels);
  const key = JSON.stringify([[...fixed], [...multiples], program.arrays, threads, parallel, chunk]);
  if (!kernels.has(key)) {
    const { sizes, fixedSizes } = model.program;
    const own = { ...(interleaving?.program ?? inQuotients(program, multiples)), sizes, fixedSizes };
    kernels.set(key, { model: new Model(own, model.lineBytes), fixed, multiples, interleaving });
  }
  return kernels.get(key) as TabulatedKernel;
}

/** The sizes that are given, or assumed to be a number. */
function knownSizes(program: Program, { sizes = {}, assume = [] }: ScalingOptions): Map<string, number> {
  const known = namedSizes(program, sizes);
  for (const [name, image] of assumptionsOf(program.sizes, assume).images)
    if (image.isConstant && image.constant >= 1 && !known.has(name)) known.set(name, image.constant);
  return known;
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
