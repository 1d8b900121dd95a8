/** Accesses that cover several lines: wide elements, vectors, and elements that straddle a boundary. */
import { gcd } from '../algebra/integers.js';
import { foldedSubscripts, rowDimension } from './blocks.js';
import { add, constant, type Expression, floorDivide, index, scale, subtract } from './expression.js';
import { type Access, accessesOf, mapAccesses, type Program, type Statement } from './program.js';

/** How many lines the `bytes` from `address` cover: a constant, if alignment decides it. */
function linesCovered(address: Expression, bytes: number, lineBytes: number): Expression {
  // Within a line, the address is `earliest` plus some multiple of `unit`.
  const unit = address.terms.reduce((common, term) => gcd(common, Math.abs(term.coefficient)), lineBytes);
  const earliest = address.constant - unit * Math.floor(address.constant / unit);
  const linesFrom = (offset: number): number => Math.ceil((offset + bytes) / lineBytes);
  if (linesFrom(earliest) === linesFrom(earliest + lineBytes - unit)) return constant(linesFrom(earliest));
  const pastEnd = floorDivide(add(address, constant(bytes + lineBytes - 1)), lineBytes);
  return subtract(pastEnd, floorDivide(address, lineBytes));
}

function isOne({ constant, terms }: Expression): boolean {
  return constant === 1 && terms.length === 0;
}

/**
 * Touches each line that the `bytes` from `address` cover, in ascending order. `touch` makes the
 * access for one address; if there may be several lines, it is put in a loop whose index has `depth`.
 */
export function touchingEachLine(
  { address, bytes }: { readonly address: Expression; readonly bytes: number },
  lineBytes: number,
  depth: number,
  touch: (address: Expression) => Access,
): Statement {
  const lines = linesCovered(address, bytes, lineBytes);
  if (isOne(lines)) return touch(address);
  const access = touch(add(address, scale(index(depth), lineBytes)));
  return {
    kind: 'loop',
    name: 'line',
    from: constant(0),
    to: lines,
    step: 1,
    body: [access],
    span: access.span,
  };
}

/**
 * The program in which every access touches one of the model's blocks, with the same references in
 * the same order. An array that has a wider access becomes one of bytes. If none has, the result is
 * the program itself. Each line that an access touches then counts as one access.
 */
export function lineByLine(program: Program, lineBytes: number): Program {
  const placeOf = (access: Access): { row: Expression[]; address: Expression; bytes: number } => {
    const array = program.arrays[access.array];
    const row = foldedSubscripts(array, access.subscripts, lineBytes);
    const address = scale(row.pop() ?? constant(0), array.elementBytes);
    return { row, address, bytes: access.bytes ?? array.elementBytes };
  };
  const wide = new Set<number>();
  for (const access of accessesOf(program.body)) {
    if (!access.bytes && lineBytes % program.arrays[access.array].elementBytes === 0) continue;
    const { address, bytes } = placeOf(access);
    if (!isOne(linesCovered(address, bytes, lineBytes))) wide.add(access.array);
  }
  if (wide.size === 0) return program;
  return {
    ...program,
    arrays: program.arrays.map((array, position) => {
      const rank = Math.max(1, rowDimension(array, lineBytes) + 1);
      return wide.has(position) ? { ...array, elementBytes: 1, extents: Array(rank).fill(undefined) } : array;
    }),
    body: mapAccesses(program.body, (access, depth) => {
      if (!wide.has(access.array)) return access;
      const place = placeOf(access);
      return touchingEachLine(place, lineBytes, depth, (address) => ({
        ...access,
        subscripts: [...place.row, address],
        bytes: undefined,
      }));
    }),
  };
}
