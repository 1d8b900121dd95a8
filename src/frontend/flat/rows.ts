import {
  add,
  type Condition,
  compare,
  constant,
  type Expression,
  isConstant,
  same,
  scale,
  size,
} from '../../program/expression.js';
import type { Span } from '../../program/source.js';
import type { Facts } from './facts.js';
import {
  affine,
  divide,
  fingerprint,
  isAffine,
  lift,
  minus,
  type Offset,
  plus,
  sizesOf,
  usesIndex,
  wholePart,
  ZERO,
} from './offset.js';

/** What recovering rows needs to know of a reader's sizes, and where it pays for its work. */
export interface Reader {
  readonly symbols: {
    get(id: string): { readonly name: string };
    /** The value that the user or the source gives a size, as a constant. */
    knownValue(id: string): Expression | undefined;
    /** The value of an expression, if all its sizes have one. */
    evaluate(expression: Expression): number | undefined;
  };
  spend(steps: number, span: Span): void;
}

/** One reference's subscript in the dimension that is being split. */
export interface FlatSubscript {
  readonly value: Offset;
  readonly facts: Facts;
}

/** The dimensions found in one: the extent of each but the first, and each reference's subscripts. */
export interface RecoveredRows {
  readonly extents: readonly Expression[];
  readonly subscripts: readonly (readonly Expression[])[];
  readonly notes: readonly string[];
}

interface FlatArray {
  readonly name: string;
  readonly span: Span;
  /** The declared extent of the dimension. */
  readonly extent: Expression | undefined;
  /** The sizes that loops and conditions use. */
  readonly bounding: ReadonlySet<string>;
}

/** Strides tried for one dimension. */
const CANDIDATE_LIMIT = 8;
/** Whole rows by which a column may be off, as in `(i + 1)*n - 1`. */
const CARRIES = [0, 1, -1, 2, -2];

/**
 * Recovers the dimensions of a flat array: `i*n + j` is `[i][j]` if `0 <= j < n` at every
 * reference. Constant strides from `shortest` up are recovered too.
 * The result is `undefined` if the offsets cannot be made affine.
 */
export function splitDimension(
  reader: Reader,
  offsets: readonly FlatSubscript[],
  shortest: number,
  array: FlatArray,
): RecoveredRows | undefined {
  const plain = offsets.map(({ value }) => affine(value));
  const isPlain = plain.every((expression) => expression !== undefined);
  const strides = (isPlain ? constantStrides(plain, shortest) : symbolicStrides(offsets, array.bounding))
    .slice(0, CANDIDATE_LIMIT)
    .filter((stride) => !isTile(reader, stride, offsets, array));
  for (const isLenient of isPlain ? [false] : [false, true]) {
    for (const stride of strides) {
      const split = splitBy(reader, offsets, stride, array, isLenient);
      if (split) return split;
    }
  }
  return isPlain
    ? { extents: [], subscripts: plain.map((expression) => [expression]), notes: [] }
    : undefined;
}

/**
 * The dimensions with rows of this stride. A column may be assumed to fit a size that bounds no loop;
 * with `isLenient`, also one that bounds other loops than its own, as the width of a second matrix does.
 */
function splitBy(
  reader: Reader,
  offsets: readonly FlatSubscript[],
  stride: Expression,
  array: FlatArray,
  isLenient: boolean,
): RecoveredRows | undefined {
  const { name, span, bounding } = array;
  const free = sizesOf(stride).filter((id) => isLenient || !bounding.has(id));
  const rows: FlatSubscript[] = [];
  const columns: Expression[] = [];
  let assumed = false;
  for (const { value, facts } of offsets) {
    reader.spend(20, span);
    const division = divide(value, stride);
    if (!division) return undefined;
    const { quotient, remainder } = division;
    const columnAt = (carry: number): Expression => add(remainder, scale(stride, carry));
    let carry = CARRIES.find((k) => facts.within(columnAt(k), stride));
    if (carry === undefined) {
      const isRelated = isLenient && facts.sizesBehind(remainder).some((id) => free.includes(id));
      const fit = free.length > 0 && !isRelated && fitOfUnrelated(reader, facts, remainder, stride, free);
      if (!fit) return undefined;
      // What the known values show of a size that stays symbolic is an assumption of its formulas.
      assumed ||= fit === 'assumed' || isLenient;
      carry = 0;
    }
    rows.push({ value: minus(quotient, lift(constant(carry))), facts });
    columns.push(columnAt(carry));
  }
  if (!columns.some((column) => usesIndex(column))) {
    // `x[i*inc]` and `x[16*i]` are strided vectors, not columns; but a stride with no value is assumed large.
    const isKnown = free.length > 0 && free.every((id) => reader.symbols.knownValue(id));
    if (isConstant(stride) || isKnown) return undefined;
    assumed ||= free.length > 0;
  }
  const outer = splitDimension(reader, rows, 2, { ...array, extent: undefined });
  if (!outer) return undefined;
  const names = free.map((id) => reader.symbols.get(id).name).join(' and ');
  const note = `${names} is assumed large enough that the rows of ${name} do not overlap`;
  return {
    extents: [...outer.extents, stride],
    subscripts: columns.map((column, at) => [...outer.subscripts[at], column]),
    notes: assumed ? [...outer.notes, note] : outer.notes,
  };
}

/** In `A[t*T + i]`, `T` is a tile of a vector if it divides a bound, or does not divide the extent. */
function isTile(
  reader: Reader,
  length: Expression,
  offsets: readonly FlatSubscript[],
  { extent }: FlatArray,
): boolean {
  if (!isConstant(length)) {
    const isApart =
      !!extent && !isConstant(extent) && !sizesOf(extent).some((id) => sizesOf(length).includes(id));
    return isApart && reader.symbols.evaluate(length) !== undefined;
  }
  const stride = length.constant;
  if (extent && !same(scale(wholePart(extent, stride), stride), extent)) return true;
  const divides = ({ terms }: Expression): boolean =>
    terms.some(({ factor }) => factor.kind === 'floor' && factor.divisor === stride);
  return offsets.some(({ facts }) => facts.bounds().some(divides));
}

/**
 * Whether a column lies within a leading dimension that no bound mentions. The known values may
 * show that it does or does not; if they leave it open, it is assumed to.
 */
function fitOfUnrelated(
  reader: Reader,
  facts: Facts,
  column: Expression,
  stride: Expression,
  free: readonly string[],
): 'shown' | 'assumed' | undefined {
  if (!facts.nonNegative(column) || sizesOf(column).some((id) => free.includes(id))) return undefined;
  const hasValue = (id: string): boolean => !!reader.symbols.knownValue(id);
  if (!sizesOf(stride).every(hasValue)) return 'assumed';
  const fits = compare(column, '<', stride);
  if (atKnownValues(reader, facts, fits).prove(fits)) return 'shown';
  return [...sizesOf(column), ...facts.sizes()].every(hasValue) ? undefined : 'assumed';
}

/** The facts, with every size that they or `other` mention set to its value, if it has one. */
export function atKnownValues(reader: Reader, facts: Facts, other: Expression | Condition): Facts {
  return [...new Set([...sizesOf(other), ...facts.sizes()])].reduce((known, id) => {
    const value = reader.symbols.knownValue(id);
    return value ? known.and(compare(size(id), '==', value)) : known;
  }, facts);
}

function constantStrides(offsets: readonly Expression[], shortest: number): Expression[] {
  const coefficients = offsets.flatMap(({ terms }) =>
    terms.filter(({ factor }) => factor.kind !== 'size').map((term) => Math.abs(term.coefficient)),
  );
  return [...new Set(coefficients)]
    .filter((stride) => stride >= Math.max(shortest, 2))
    .sort((a, b) => a - b)
    .map(constant);
}

/**
 * Each size in a product, and the affine coefficients of the indices, such as `n + 2`. A size that
 * bounds something comes first, so that `i*n + i` is a diagonal rather than a column.
 */
export function symbolicStrides(
  offsets: readonly FlatSubscript[],
  bounding: ReadonlySet<string>,
): Expression[] {
  const strides: Expression[] = [];
  const bare = new Set<string>();
  for (const { value } of offsets) {
    const coefficients = new Map<string, Offset>();
    for (const part of value) {
      if (!isAffine(part)) for (const id of part.sizes.toReversed()) bare.add(id);
      for (const { coefficient, factor } of part.factor.terms) {
        const key = JSON.stringify(factor);
        coefficients.set(
          key,
          plus(coefficients.get(key) ?? ZERO, [{ sizes: part.sizes, factor: constant(coefficient) }]),
        );
      }
    }
    for (const coefficient of coefficients.values()) {
      const stride = affine(coefficient);
      if (stride && !isConstant(stride)) strides.push(scale(stride, Math.sign(stride.terms[0].coefficient)));
    }
  }
  const ordered = [
    ...[...bare].filter((id) => bounding.has(id)).map(size),
    ...strides,
    ...[...bare].map(size),
  ];
  return [...new Map(ordered.map((stride) => [fingerprint(lift(stride)), stride])).values()];
}
