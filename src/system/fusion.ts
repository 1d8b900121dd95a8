import { emitMlir } from '../emit/mlir.js';
import { Names } from '../emit/mlir-syntax.js';
import { readMlir } from '../frontend/mlir/index.js';
import { InputError } from '../program/diagnostics.js';
import { constant, isConstant } from '../program/expression.js';
import { type ArrayDeclaration, type Program, withSizes } from '../program/program.js';
import { rangesOf } from '../program/ranges.js';
import { resolveSizes } from '../program/sizes.js';
import { findMlirOpt, run } from './mlir-opt.js';

export interface FusionOptions {
  /** The command; by default CACHEPOLY_MLIR_OPT, or else the one on PATH. */
  readonly mlirOpt?: string;
  readonly timeoutSeconds?: number;
}

const PASS = '--affine-loop-fusion';
const LONGEST_LINE_BYTES = 256;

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

/** Short constant extents fold into the row. One that was not constant must not, so it is left open. */
function withSameBlocks(fixed: ArrayDeclaration, original: ArrayDeclaration | undefined): ArrayDeclaration {
  const extents = fixed.extents.map((extent, k) => {
    if (!original || k === 0 || k >= original.extents.length) return extent;
    const declared = original.extents[k];
    if (declared && isConstant(declared)) return extent;
    return extent && extent.constant * original.elementBytes >= LONGEST_LINE_BYTES ? extent : undefined;
  });
  return { ...fixed, extents };
}

/** mlir-opt numbers the arguments and the loop indices. The arrays get their names back, in order. */
function renamed(
  text: string,
  arrays: readonly ArrayDeclaration[],
): { text: string; originals: Map<string, ArrayDeclaration> } {
  const names = new Names();
  const values = new Map(arrays.map((array, k) => [`arg${k}`, names.claim(array.name)]));
  const originals = new Map([...values.values()].map((value, k) => [value.slice(1), arrays[k]]));
  const rename = (_: string, name: string): string => {
    const wanted = name.replace(/^arg(\d+)$/, (_, k) => `i${k - arrays.length}`);
    if (!values.has(name)) values.set(name, names.claim(wanted));
    return values.get(name) as string;
  };
  return { text: text.replace(/%([A-Za-z_][\w$.-]*)/g, rename), originals };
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
  const fixed = withStaticShapes(withSizes(program, values, 'fix'));
  const input = emitMlir(fixed);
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
    const arrays = fixed.arrays.map((array, k) => withSameBlocks(array, program.arrays[k]));
    return { ...fixed, arrays, notes: [...program.notes, `${tool} changed nothing${at}.`] };
  }
  const { text, originals } = renamed(output, program.arrays);
  const fused = readMlir({ name: `${program.source.name} (fused)`, text });
  return {
    ...fused,
    name: program.name,
    arrays: fused.arrays.map((array) => withSameBlocks(array, originals.get(array.name))),
    notes: [...program.notes, `Fused by ${tool}${at}.`, ...fused.notes],
  };
}
