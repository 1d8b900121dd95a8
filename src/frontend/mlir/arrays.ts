import { gcd } from '../../algebra/integers.js';
import { constant, type Expression, isConstant, substitute } from '../../program/expression.js';
import type { Access } from '../../program/program.js';
import type { Span } from '../../program/source.js';
import {
  affine,
  coefficientsOf,
  divide,
  exactlyDivided,
  isAffine,
  isZero,
  lift,
  type Offset,
  plus,
  sizesIn,
  sizesOf,
  times,
} from '../flat/offset.js';
import { type Reader, type RecoveredRows, splitDimension } from '../flat/rows.js';
import { NeedsValues } from './inputs.js';
import { LARGE } from './notes.js';
import type { Recorder, Reference } from './recorder.js';
import type { MlirReading } from './storage.js';
import { demand, offsetOf, ofOffset, type Storage, type Value } from './values.js';

export type Use = readonly [Access, Reference];

/** A storage as an array of the program, with the subscripts of each of its uses. */
export interface ArrayShape {
  readonly elementBytes: number;
  readonly extents: readonly (Expression | undefined)[];
  readonly subscripts: readonly (readonly Expression[])[];
  readonly isRecovered: boolean;
}

type Dimensions = Pick<ArrayShape, 'extents' | 'subscripts'>;

/** One dimension of an array, and the subscript that each use has in it. */
interface Dimension {
  readonly extent: Offset | undefined;
  readonly subscripts: readonly Offset[];
  /** Whether it is several of the storage's dimensions made one. */
  readonly isJoined?: boolean;
}

/** Settles the dimensions of the arrays. `bounding` holds the sizes that loops and conditions use. */
export class ArrayShaper implements Reader {
  readonly symbols = {
    get: (name: string) => ({ name }),
    knownValue: (name: string): Expression | undefined => {
      const value = this.reading.inputs.givenFor(name);
      return value === undefined ? undefined : constant(value);
    },
    evaluate: (expression: Expression): number | undefined => {
      const value = substitute(expression, (leaf) =>
        leaf.kind === 'size' ? this.symbols.knownValue(leaf.name) : undefined,
      );
      return isConstant(value) ? value.constant : undefined;
    },
  };

  constructor(
    private readonly reading: MlirReading,
    private readonly recorder: Recorder,
    private readonly bounding: ReadonlySet<string>,
  ) {}

  spend(steps: number, span: Span): void {
    this.reading.evaluator.spend(steps, span);
    this.recorder.payForProofs(span);
  }

  shapeOf(storage: Storage, uses: readonly Use[]): ArrayShape {
    for (const [input, what] of storage.assumptions ?? []) this.reading.notes.assume(input, what);
    const { elementBytes, dimensions } = inElements(this.joined(storage, uses), uses);
    if (storage.shape === 'scalar' && dimensions[0].subscripts.every((subscript) => subscript.length === 0)) {
      return { elementBytes, extents: [], subscripts: uses.map(() => []), isRecovered: false };
    }
    const found = dimensions.map((dimension, k) => {
      // Constant strides are looked for only where the source gives no rows, or has run them together.
      const isFlat = k === dimensions.length - 1 && (k === 0 || dimension.isJoined);
      const shortest = isFlat ? Math.ceil((this.reading.options.lineBytes ?? 64) / elementBytes) : Infinity;
      return (
        this.recovered(storage, uses, dimension, k === 0, shortest) ??
        this.unsplit(storage, uses, dimension, k === 0)
      );
    });
    const extents = found.flatMap((part) => part.extents);
    return {
      elementBytes,
      extents,
      subscripts: uses.map((_, at) => found.flatMap((part) => part.subscripts[at])),
      isRecovered:
        storage.shape !== 'declared' ||
        extents.length !== dimensions.length ||
        dimensions.some(({ isJoined }) => isJoined),
    };
  }

  /** The storage's dimensions, with each that some view runs past joined to the one before it. */
  private joined(storage: Storage, uses: readonly Use[]): Dimension[] {
    const overruns = new Set(uses.flatMap(([, { view }]) => view.overruns));
    const dimensions: Dimension[] = [];
    for (const [k, extent] of storage.extents.entries()) {
      const own = { extent: offsetOf(extent), subscripts: uses.map(([, { coordinates }]) => coordinates[k]) };
      const outer = overruns.has(k) ? dimensions.pop() : undefined;
      if (!outer) {
        dimensions.push(own);
        continue;
      }
      const subscripts = uses.map(([{ span }], at) => {
        const start = this.product(outer.subscripts[at], extent, span);
        return plus(start, own.subscripts[at]);
      });
      dimensions.push({
        extent: outer.extent && own.extent && times(outer.extent, own.extent),
        subscripts,
        isJoined: true,
      });
    }
    return dimensions;
  }

  private product(row: Offset, extent: Value, span: Span): Offset {
    const value = this.reading.evaluator.at(span)('*', ofOffset(row, span), extent);
    return offsetOf(value) ?? lift(demand(value, 'integer', 'the address of this element', span).expression);
  }

  /** The dimensions that rows in the subscripts make of one dimension, if there are any. */
  private recovered(
    { name }: Storage,
    uses: readonly Use[],
    dimension: Dimension,
    isOutermost: boolean,
    shortest: number,
  ): Dimensions | undefined {
    const { extent, subscripts } = dimension;
    if (shortest === Infinity && subscripts.every((subscript) => subscript.every(isAffine))) return undefined;
    // An extent that nothing else mentions, such as that of a `?`, says nothing about the rows.
    const isTelling = extent && sizesIn(extent).every((size) => this.bounding.has(size));
    const array = {
      name,
      span: uses[0][0].span,
      extent: isTelling ? affine(extent) : undefined,
      bounding: this.bounding,
    };
    const offsets = uses.map(([, { facts }], at) => ({ value: subscripts[at], facts }));
    const rows = splitDimension(this, offsets, shortest, array);
    if (!rows || rows.extents.length === 0) return undefined;
    // The number of rows decides no address in the outermost dimension, but in any other it must be exact.
    const count = isOutermost ? undefined : extent && quotient(extent, rows.extents);
    if (!isOutermost && extent && !count) return undefined;
    this.noteRows(name, rows);
    return { extents: [count, ...rows.extents], subscripts: rows.subscripts };
  }

  /** The dimension as it is, which needs its subscripts to be affine. */
  private unsplit(
    { name }: Storage,
    uses: readonly Use[],
    dimension: Dimension,
    isOutermost: boolean,
  ): Dimensions {
    const subscripts = dimension.subscripts.map((subscript, at) => {
      const expression = affine(subscript);
      if (expression) return [expression];
      throw new NeedsValues(
        `this subscript is not affine: it multiplies by a size, and the bounds do not show that it keeps to the rows of ${name}`,
        { sizes: sizesIn(subscript.filter((part) => !isAffine(part))), reason: 'it is a stride' },
        uses[at][0].span,
      );
    });
    const extent = dimension.extent && affine(dimension.extent);
    // A row of n*m elements has no extent that the program can hold, unless the user has given n or m.
    const given =
      extent || isOutermost ? [] : sizesIn(dimension.extent ?? []).filter((size) => this.isGiven(size));
    if (given.length === 0) return { extents: [extent], subscripts };
    const blame = { sizes: given, reason: 'it multiplies another size' };
    throw new NeedsValues(`the rows of ${name} have a length that is not affine`, blame, uses[0][0].span);
  }

  private isGiven(size: string): boolean {
    return this.reading.inputs.givenFor(size) !== undefined;
  }

  private noteRows(name: string, { extents, notes: assumptions }: RecoveredRows): void {
    const { notes } = this.reading;
    notes.add('Rows are recovered from the flat subscripts of NAMES.', name);
    if (assumptions.length === 0) return;
    for (const stride of extents.flatMap(sizesOf).filter((size) => !this.bounding.has(size))) {
      if (this.isGiven(stride)) notes.add(`The value given for NAMES is assumed ${LARGE}.`, stride);
      else notes.assume(stride, LARGE);
    }
  }
}

/** The dimensions with the last counted in the largest elements that all uses agree on, rather than bytes. */
function inElements(
  dimensions: readonly Dimension[],
  uses: readonly Use[],
): { elementBytes: number; dimensions: Dimension[] } {
  const last = dimensions[dimensions.length - 1];
  const widths = uses.reduce((common, [, { view }]) => gcd(common, view.elementBytes), 0);
  const rowLength = dimensions.length > 1 && last.extent ? [last.extent] : [];
  const elementBytes = [...last.subscripts, ...rowLength]
    .flatMap(coefficientsOf)
    .reduce((common, coefficient) => gcd(common, Math.abs(coefficient)), widths);
  const counted = {
    ...last,
    extent: last.extent && exactlyDivided(last.extent, elementBytes),
    subscripts: last.subscripts.map((subscript) => exactlyDivided(subscript, elementBytes) as Offset),
  };
  return { elementBytes, dimensions: dimensions.with(-1, counted) };
}

/** The extent divided by all the others, if that leaves no remainder and is affine. */
function quotient(extent: Offset, others: readonly Expression[]): Expression | undefined {
  let rest = extent;
  for (const other of others) {
    const division = isConstant(other) ? undefined : divide(rest, other);
    const exact = division
      ? isZero(division.remainder) && division.quotient
      : isConstant(other) && exactlyDivided(rest, other.constant);
    if (!exact) return undefined;
    rest = exact;
  }
  return affine(rest);
}
