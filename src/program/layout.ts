import { gcd } from '../algebra/integers.js';
import { blockOf, foldedSubscripts, rowDimension } from './blocks.js';
import { InputError, TooLargeError } from './diagnostics.js';
import { add, constant, type Expression, scale, subtract } from './expression.js';
import { foldedAt } from './folding.js';
import type { Interval } from './interval.js';
import { type Access, type ArrayDeclaration, accessesOf, type Program, withSizes } from './program.js';
import { rangesOf } from './ranges.js';
import { resolveSizes, type Sizes } from './sizes.js';
import { evaluate } from './trace.js';

/** A program whose statements and extents are free of sizes. */
export interface SizedProgram {
  readonly program: Program;
  readonly sizes: ReadonlyMap<string, number>;
  readonly lineBytes: number;
}

export interface ArrayPadding {
  readonly name: string;
  readonly elementBytes: number;
  readonly declared: readonly number[];
  /** Which of `declared` the source does not give, so that they come from the subscripts' ranges. */
  readonly inferred: readonly boolean[];
  readonly padded: readonly number[];
}

export function instantiate(program: Program, given: Sizes, lineBytes: number): SizedProgram {
  if (!Number.isSafeInteger(lineBytes) || lineBytes < 1) {
    throw new InputError(
      `a line of ${lineBytes} bytes is not possible`,
      'give --line a whole number, such as 64',
    );
  }
  const sizes = resolveSizes(program, given);
  return { program: withSizes(program, sizes, 'fix'), sizes, lineBytes };
}

function intervalsOf(
  program: Program,
  coordinates: (access: Access) => readonly Expression[],
): (Interval[] | undefined)[] {
  return rangesOf(program, coordinates).map((ranges) =>
    ranges?.map(({ low, high }) => [low.constant, high.constant]),
  );
}

/** Row-major strides. */
function stridesOf(extents: readonly number[], unit: number): number[] {
  return extents.map((_, dimension) => extents.slice(dimension + 1).reduce((a, b) => a * b, unit));
}

function dot(values: readonly Expression[], weights: readonly number[], start: number): Expression {
  return values.reduce((sum, value, at) => add(sum, scale(value, weights[at])), constant(start));
}

/**
 * Numbers the model's blocks from 0, array by array and row by row, using at most `limit` numbers.
 * The largest arrays are left out if need be: `of` gives `undefined` for their accesses.
 */
export function blockNumbers(
  { program, lineBytes }: SizedProgram,
  limit: number,
): { count: number; isComplete: boolean; of(access: Access): Expression | undefined } {
  const block = (access: Access): Expression[] =>
    blockOf(program.arrays[access.array], access.subscripts, lineBytes);
  const boxes = intervalsOf(program, block).map((intervals) => {
    const extents = intervals?.map(([low, high]) => high - low + 1);
    return { intervals, extents, volume: extents?.reduce((a, b) => a * b, 1) ?? 0, first: -1 };
  });
  let count = 0;
  for (const box of boxes.toSorted((a, b) => a.volume - b.volume)) {
    if (count + box.volume > limit) break;
    box.first = count;
    count += box.volume;
  }
  return {
    count,
    isComplete: boxes.every((box) => box.first >= 0),
    of(access) {
      const { intervals, extents, first } = boxes[access.array];
      if (!intervals || !extents) return constant(0);
      if (first < 0) return undefined;
      const offsets = block(access).map((value, d) => subtract(value, constant(intervals[d][0])));
      return dot(offsets, stridesOf(extents, 1), first);
    },
  };
}

/** Each array's extents as declared, and with the paper's prime padding. */
export function padding(program: Program, sizes: Sizes, lineBytes: number): ArrayPadding[] {
  return shapesOf(instantiate(program, sizes, lineBytes)).map(({ array, extents }) => ({
    name: array.name,
    elementBytes: array.elementBytes,
    declared: extents,
    inferred: array.extents.map((extent) => !extent),
    padded: paddedExtents(array, extents, lineBytes),
  }));
}

/**
 * An extent that is not declared reaches from 0, or the least subscript if lower, to the greatest.
 * A recovered row of unknown length is assumed to be long, so it is given whole lines of its own.
 */
function shapesOf({
  program,
  sizes,
  lineBytes,
}: SizedProgram): { array: ArrayDeclaration; extents: number[]; used: Interval[] }[] {
  const intervals = intervalsOf(program, (access) => access.subscripts);
  return program.arrays.map((array, position) => {
    const used = intervals[position] ?? array.extents.map((): Interval => [0, 0]);
    const extents = array.extents.map((extent, d) =>
      Math.max(1, extent ? evaluate(extent, sizes, []) : used[d][1] - Math.min(0, used[d][0]) + 1),
    );
    const row = rowDimension(array, lineBytes);
    if (array.recovered && row > 0 && !array.extents[row])
      extents[row] = paddedExtents(array, extents, lineBytes)[row];
    return { array, extents, used };
  });
}

/**
 * Rows grow to a prime number of lines, and the other extents but the first to a prime, so that no
 * stride shares a large factor with the number of sets. Extents that fold into a row stay as they are.
 */
function paddedExtents(array: ArrayDeclaration, extents: readonly number[], lineBytes: number): number[] {
  const row = rowDimension(array, lineBytes);
  return extents.map((extent, dimension) => {
    if (dimension !== row) return dimension === 0 || dimension > row ? extent : nextPrime(extent);
    const unit = lineBytes / gcd(lineBytes, stridesOf(extents, array.elementBytes)[row]);
    return unit * nextPrime(Math.ceil(extent / unit));
  });
}

/** The least prime that is `least` or more. */
function nextPrime(least: number): number {
  if (least <= 2) return 2;
  if (least > 2 ** 48) throw tooLarge();
  for (let candidate = least + 1 - (least % 2); ; candidate += 2) {
    let divisor = 3;
    while (divisor * divisor <= candidate && candidate % divisor !== 0) divisor += 2;
    if (divisor * divisor > candidate) return candidate;
  }
}

function tooLarge(): InputError {
  return new TooLargeError('the arrays are too large to lay out in memory', 'use smaller sizes');
}

/** How the arrays are placed, beyond what the source declares. Lists are by array. */
export interface Placement {
  /** Uses the paper's prime padding. */
  readonly pad?: boolean;
  /** Starts every array at a multiple of this many bytes. */
  readonly align?: number;
  /** Bytes left free before an array, once it is aligned. */
  readonly gaps?: readonly number[];
  /** How many copies of an array follow one another, as when each thread has its own. */
  readonly copies?: readonly number[];
}

/** Where accesses fall, in a memory of `bytes` that starts at address 0. */
export interface Addresses {
  readonly bytes: number;
  /** `copy` says which of the array's copies is meant, counting from 0. */
  of(access: Access, copy?: Expression): Expression;
}

/**
 * Places the arrays in row-major order one after another from address 0, each starting on a line.
 * An array whose subscripts leave its extents is given the room that they reach.
 */
export function addressesOf(
  sized: SizedProgram,
  { pad, align = 1, gaps, copies }: Placement = {},
): Addresses {
  const { program, lineBytes } = sized;
  if (!Number.isSafeInteger(align) || align < 1) {
    throw new InputError(`arrays cannot be aligned to ${align} bytes`, 'give --align a number such as 4096');
  }
  const widest = program.arrays.map((array) => array.elementBytes);
  for (const { array, bytes = 0 } of accessesOf(program.body)) widest[array] = Math.max(widest[array], bytes);
  let bytes = 0;
  const places = shapesOf(sized).map(({ array, extents, used }, position) => {
    const unit = [align, array.alignment ?? 1].reduce((a, b) => (a / gcd(a, b)) * b, lineBytes);
    const aligned = (offset: number): number => Math.ceil(offset / unit) * unit;
    const shape = pad ? paddedExtents(array, extents, lineBytes) : extents;
    const strides = stridesOf(shape, array.elementBytes);
    const [first, last] = [0, 1].map((end) => used.reduce((sum, ends, d) => sum + ends[end] * strides[d], 0));
    const before = aligned(Math.max(0, -first));
    const size = Math.max(
      shape.reduce((a, b) => a * b, array.elementBytes),
      last + widest[position],
    );
    const base = aligned(bytes) + before + (gaps?.[position] ?? 0);
    const copyBytes = before + aligned(size);
    bytes = Math.ceil((base + ((copies?.[position] ?? 1) - 1) * copyBytes + size) / lineBytes) * lineBytes;
    if (!Number.isSafeInteger(bytes)) throw tooLarge();
    return { base, strides, copyBytes };
  });
  return {
    bytes,
    of({ array, subscripts }, copy = constant(0)) {
      const { base, strides, copyBytes } = places[array];
      return dot([...subscripts, copy], [...strides, copyBytes], base);
    },
  };
}

/**
 * By what share the model's rows, which each start on a line, differ in their amount of data from the
 * rows as they lie in memory. Rows of 72 bytes give 0.78, since each takes two lines of 64 in the model.
 */
export function alignmentGrowth(program: Program, sizes: Sizes, lineBytes: number): number {
  const sized = instantiate(foldedAt(program, sizes, lineBytes), sizes, lineBytes);
  const used = intervalsOf(sized.program, ({ array, subscripts }) =>
    foldedSubscripts(sized.program.arrays[array], subscripts, lineBytes),
  );
  let [aligned, packed] = [0, 0];
  shapesOf(sized).forEach(({ array, extents }, position) => {
    const intervals = used[position];
    if (!intervals?.length) return;
    const [low, high] = intervals[intervals.length - 1];
    const [start, end] = [low * array.elementBytes, (high + 1) * array.elementBytes];
    const lines = Math.ceil(end / lineBytes) - Math.floor(start / lineBytes);
    const rows = intervals.slice(0, -1).reduce((count, [first, last]) => count * (last - first + 1), 1);
    const stride = rows > 1 ? stridesOf(extents, array.elementBytes)[intervals.length - 2] : 0;
    // Rows start at every multiple of `unit` within a line, and those that lie close share lines.
    const unit = gcd(stride, lineBytes);
    const average = Math.min(
      stride,
      Math.ceil(end / unit) * unit - Math.floor(start / unit) * unit + lineBytes - unit,
    );
    aligned += rows * lines;
    packed += rows * (unit === lineBytes ? lines : average / lineBytes);
  });
  return packed === 0 ? 0 : Math.abs(aligned / packed - 1);
}
