import { rowDimension } from '../program/blocks.js';
import { foldedAt } from '../program/folding.js';
import type { ArrayDeclaration, Program } from '../program/program.js';
import { resolveSizes, type Sizes } from '../program/sizes.js';
import { evaluate } from '../program/trace.js';

/** A stride that is a multiple of this many lines reaches at most an eighth of a cache's sets. */
const ALIASING_LINES = 8;
/** So few rows fit in the ways of one set, whatever their stride. */
const HARMLESS_ROWS = 8;
const NAMES_SHOWN = 4;

/**
 * Where the declared extents break the model's assumptions, that rows start on a line and that
 * blocks spread evenly over the sets. Extents that the source does not give raise nothing.
 */
export function layoutWarnings(program: Program, sizes: Sizes, lineBytes: number): string[] {
  const values = resolveSizes(program, sizes);
  const line = BigInt(lineBytes);
  const ragged: string[] = [];
  const aliasing: string[] = [];
  for (const array of foldedAt(program, sizes, lineBytes).arrays) {
    const extents = array.extents.map((extent) => extent && Math.max(1, evaluate(extent, values, [])));
    const strides = rowStrides(array, extents, lineBytes);
    const uneven = strides.find(({ bytes, rows }) => rows > 1 && bytes % line !== 0n);
    const even = strides.find(
      ({ bytes, rows }) => rows > HARMLESS_ROWS && bytes % (BigInt(ALIASING_LINES) * line) === 0n,
    );
    if (uneven) ragged.push(`${array.name} (${uneven.bytes} bytes)`);
    if (even) aliasing.push(`${array.name} (${even.bytes} bytes)`);
  }
  const warnings: string[] = [];
  if (aliasing.length > 0) {
    warnings.push(
      `the strides of ${list(aliasing)} are multiples of a large power of two, so a real cache may ` +
        'have conflict misses that the model leaves out; `predict --ways` counts them, and `cachepoly pad` looks for a cure',
    );
  }
  if (ragged.length > 0) {
    warnings.push(
      `the rows of ${list(ragged)} are not whole ${lineBytes}-byte lines, but the model pads each ` +
        'row to start on a line; `predict --real` gives the misses without that padding',
    );
  }
  return warnings;
}

/** The known strides of the dimensions above the rows, innermost first, with those dimensions' extents. */
function rowStrides(
  array: ArrayDeclaration,
  extents: readonly (number | undefined)[],
  lineBytes: number,
): { bytes: bigint; rows: number }[] {
  const row = rowDimension(array, lineBytes);
  const strides = [];
  let bytes = BigInt(array.elementBytes);
  for (let dimension = extents.length - 1; dimension > 0; dimension--) {
    const extent = extents[dimension];
    if (extent === undefined) break;
    bytes *= BigInt(extent);
    if (dimension <= row) strides.push({ bytes, rows: extents[dimension - 1] ?? Number.POSITIVE_INFINITY });
  }
  return strides;
}

function list(names: readonly string[]): string {
  const hidden = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(', ') + (hidden > 0 ? ` and ${hidden} more` : '');
}
