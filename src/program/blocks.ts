import { add, constant, type Expression, floorDivide, isConstant, scale } from './expression.js';
import type { ArrayDeclaration } from './program.js';

/**
 * The subscripts once trailing constant extents that together are shorter than a line are folded
 * into the dimension before them: `xyz[i][1]` of `double xyz[n][3]` becomes `xyz[3i + 1]`.
 */
export function foldedSubscripts(
  array: ArrayDeclaration,
  subscripts: readonly Expression[],
  lineBytes: number,
): Expression[] {
  const folded = [...subscripts];
  let stride = 1;
  for (let last = folded.length - 1; last > 0; last--) {
    const extent = array.extents[last];
    if (!extent || !isConstant(extent) || extent.constant < 1) break;
    stride *= extent.constant;
    if (stride * array.elementBytes >= lineBytes) break;
    folded.splice(last - 1, 2, add(scale(folded[last - 1], stride), folded[last]));
  }
  return folded;
}

/** The dimension along which blocks are cut: the last, once short constant extents are folded. */
export function rowDimension(array: ArrayDeclaration, lineBytes: number): number {
  const origin = array.extents.map(() => constant(0));
  return foldedSubscripts(array, origin, lineBytes).length - 1;
}

/**
 * The coordinates of the block that an access touches, within its array: the leading subscripts,
 * then the line within the row. This is the one place where each row is taken to start on a line.
 * It is the line where the access starts: `lineByLine` first divides those that cover several.
 */
export function blockOf(
  array: ArrayDeclaration,
  subscripts: readonly Expression[],
  lineBytes: number,
): Expression[] {
  const folded = foldedSubscripts(array, subscripts, lineBytes);
  const last = folded.pop();
  if (!last) return [];
  const perLine = lineBytes / array.elementBytes;
  const line = Number.isInteger(perLine)
    ? floorDivide(last, perLine)
    : floorDivide(scale(last, array.elementBytes), lineBytes);
  return [...folded, line];
}
