/** What known sizes change about the model's blocks: rows that turn out to be short, or to overlap. */
import { rowDimension } from './blocks.js';
import { add, constant, type Expression, scale } from './expression.js';
import { intervalOf } from './interval.js';
import { arrayLimits, type Excursion, excursionsIn, type Limit, marginsOf } from './out-of-bounds.js';
import { type Access, type ArrayDeclaration, mapAccesses, type Program, withSizes } from './program.js';
import { type Range, rangesByAccess } from './ranges.js';
import { resolveSizes, type Sizes } from './sizes.js';
import { evaluate } from './trace.js';
import { leavesOf } from './traversal.js';

/** Rows are searched for overlaps only until this many subscripts are found outside them. */
const MOST_EXCURSIONS = 64;

/**
 * The program to model at these sizes: the same object, unless its blocks would then be wrong.
 *
 * They are wrong in two cases. A declared extent may be shorter than a line, as in `image[h][w][ch]`
 * with `ch = 3`, and must then fold as a constant one does. Or a subscript may run past its row into
 * the next, as in `x[o * hop + t]` with `t >= hop`, and the two dimensions must then become one.
 * The result has the same references, with the sizes in those extents fixed.
 */
export function foldedAt(program: Program, sizes: Sizes, lineBytes: number): Program {
  const values = resolveSizes(program, sizes);
  const rows = program.arrays.map((array) => {
    const extents = array.extents.map((extent) => extent && constant(evaluate(extent, values, [])));
    return rowDimension({ ...array, extents }, lineBytes);
  });
  const overlapping = new Map<number, number>();
  const excursions = mayOverlap(program) ? overlapsIn(withSizes(program, values, 'fix'), rows) : [];
  for (const { access, at, certain } of excursions) {
    if (certain) overlapping.set(access.array, Math.max(at, overlapping.get(access.array) ?? 0));
  }

  const needed = new Map<string, number>();
  program.arrays.forEach(({ extents }, position) => {
    extents.forEach((extent, at) => {
      const folds = at > rows[position] || (at > 0 && at <= (overlapping.get(position) ?? 0));
      for (const leaf of folds && extent ? leavesOf(extent) : []) {
        if (leaf.kind === 'size') needed.set(leaf.name, values.get(leaf.name) as number);
      }
    });
  });
  let folded = needed.size > 0 ? withSizes(program, needed, 'fix') : program;
  for (const [position, last] of overlapping) folded = withMergedDimensions(folded, position, last);
  return folded;
}

/** The subscripts that leave an extent other than the first, up to each array's row. */
function overlapsIn(sized: Program, rows: readonly number[]): Excursion[] {
  const limitsOf = (access: Access): (Limit | undefined)[] =>
    arrayLimits(sized, access).map((own, at) => (at > 0 && at <= rows[access.array] ? own : undefined));
  return excursionsIn(sized, limitsOf, MOST_EXCURSIONS);
}

/** A sweep asks at many sizes, and most programs plainly keep to their rows at all of them. */
const overlaps = new WeakMap<Program, boolean>();

function mayOverlap(program: Program): boolean {
  if (!overlaps.has(program)) {
    const ranges = rangesByAccess(program.body, (access) => marginsOf(arrayLimits(program, access).slice(1)));
    const mayBeNegative = ({ low }: Range): boolean =>
      !(intervalOf(low, () => [1, Number.POSITIVE_INFINITY])[0] >= 0);
    overlaps.set(program, [...ranges.values()].flat().some(mayBeNegative));
  }
  return overlaps.get(program) as boolean;
}

/** Makes one dimension of `last` and those before it, as far back as their extents are known. */
function withMergedDimensions(program: Program, position: number, last: number): Program {
  const { extents } = program.arrays[position];
  let first = last;
  while (first > 0 && extents[first]) first--;
  const merged = (subscripts: readonly Expression[]): Expression[] => {
    let flat = constant(0);
    for (let at = first; at <= last; at++)
      flat = add(scale(flat, extents[at]?.constant ?? 0), subscripts[at]);
    return subscripts.toSpliced(first, last - first + 1, flat);
  };
  const array: ArrayDeclaration = {
    ...program.arrays[position],
    extents: extents.toSpliced(first, last - first + 1, undefined),
  };
  return {
    ...program,
    arrays: program.arrays.with(position, array),
    body: mapAccesses(program.body, (own) =>
      own.array === position ? { ...own, subscripts: merged(own.subscripts) } : own,
    ),
  };
}
