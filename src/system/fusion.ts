import { emitMlir } from '../emit/mlir.js';
import { Names } from '../emit/mlir-syntax.js';
import { readMlir } from '../frontend/mlir/index.js';
import { withArgumentNames } from '../frontend/mlir/lowering.js';
import { InputError } from '../program/diagnostics.js';
import { constant, isConstant } from '../program/expression.js';
import { foldedAt } from '../program/folding.js';
import { type ArrayDeclaration, type Program, withSizes } from '../program/program.js';
import { rangesOf } from '../program/ranges.js';
import { resolveSizes } from '../program/sizes.js';
import { accessPaths } from '../program/traversal.js';
import { findMlirOpt, run } from './mlir-opt.js';

export interface FusionOptions {
  /** The command; by default CACHEPOLY_MLIR_OPT, or else the one on PATH. */
  readonly mlirOpt?: string;
  readonly timeoutSeconds?: number;
}

const PASS = '--affine-loop-fusion';

/** The pass needs static shapes: an extent that is not declared reaches to the greatest subscript. */
function withStaticShapes(program: Program): Program {
  const ranges = rangesOf(program, (access) => access.subscripts);
  const arrays = program.arrays.map((array, position) => ({
    ...array,
    extents: array.extents.map((extent, k) =>
      extent && isConstant(extent)
        ? extent
        : constant(Math.max(0, ranges[position]?.[k].high.constant ?? 0) + 1),
    ),
  }));
  return { ...program, arrays };
}

/** An array that was read back, with what MLIR could not hold: its origin, and that an extent is not declared. */
function restored(array: ArrayDeclaration, original: ArrayDeclaration | undefined): ArrayDeclaration {
  if (!original) return array;
  const isOpen = (k: number): boolean => k < original.extents.length && !original.extents[k];
  return {
    ...original,
    ...array,
    extents: array.extents.map((extent, k) => (isOpen(k) ? undefined : extent)),
  };
}

/** The program, at these sizes, after `mlir-opt --affine-loop-fusion`. The result has no sizes. */
export async function fuse(
  program: Program,
  sizes: ReadonlyMap<string, number>,
  options: FusionOptions = {},
): Promise<Program> {
  let values: Map<string, number>;
  try {
    values = resolveSizes(program, Object.fromEntries(sizes));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`fusion needs fixed sizes: ${error.message}`, error.hint);
  }
  // The pass would miss the dependences between rows that overlap. With lines of one byte, only those fold.
  const sized = withSizes(foldedAt(program, Object.fromEntries(values), 1), values, 'fix');
  const input = emitMlir(withStaticShapes(sized));
  const { command, version } = await findMlirOpt(options.mlirOpt);
  const tool = `mlir-opt ${version} ${PASS}`;
  const printed = async (flags: string[]): Promise<string> => {
    const outcome = await run(command, flags, input, options.timeoutSeconds ?? 120);
    if ('output' in outcome) return outcome.output;
    throw new InputError(
      `${tool} ${outcome.failure}${outcome.detail && `: ${outcome.detail}`}`,
      'try other sizes or another version, or leave out --fuse; `cachepoly emit --to mlir` prints the kernel',
    );
  };
  const output = await printed([PASS]);
  const at = values.size ? ` at ${[...values].map((entry) => entry.join('=')).join(', ')}` : '';
  if (output === (await printed([]))) {
    return { ...sized, notes: [...program.notes, `${tool} changed nothing${at}.`] };
  }
  const distinct = new Names();
  const names = program.arrays.map(({ name }) => distinct.claim(name).slice(1));
  const source = { name: `${program.source.name} (fused)`, text: withArgumentNames(output, names) };
  // Rows have been recovered already, and with endless lines the reader looks for no more.
  const fused = readMlir(source, { lineBytes: Infinity });
  const isParallel = accessPaths(program.body).some(({ within }) =>
    within.some((outer) => 'parallel' in outer && outer.parallel),
  );
  return {
    ...sized,
    source,
    arrays: fused.arrays.map((array) => restored(array, sized.arrays[names.indexOf(array.name)])),
    body: fused.body,
    notes: [
      ...program.notes,
      `Fused by ${tool}${at}${isParallel ? ', with every loop made sequential' : ''}.`,
      ...fused.notes,
    ],
  };
}
