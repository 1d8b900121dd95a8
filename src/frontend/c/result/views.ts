/** One array may be reached under several shapes and types. Here all its references come to share one. */
import { gcd } from '../../../algebra/integers.js';
import { InputError } from '../../../program/diagnostics.js';
import type { Access } from '../../../program/program.js';
import {
  affine,
  coefficientsOf,
  equal,
  exactlyDivided,
  type Offset,
  plus,
  scaled,
  sizesOf,
  times,
  usesIndex,
  ZERO,
} from '../../flat/offset.js';
import { atKnownValues } from '../../flat/rows.js';
import type { Context, Reference } from '../context.js';
import { layoutOf } from '../types/layout.js';
import type { Type } from '../values.js';

export type Use = readonly [Access, Reference];

/** The references of an array in one view: units of one size, in rows of the same extents. */
export interface CommonView {
  readonly elementBytes: number;
  readonly extents: readonly (Offset | undefined)[];
  /** For each reference, its subscripts. */
  readonly subscripts: readonly (readonly Offset[])[];
  /** For each reference, the bytes that it covers. */
  readonly widths: readonly number[];
  /** Whether the source's dimensions had to be merged into one. */
  readonly isFlattened: boolean;
}

/** A reference whose last subscript and extent count bytes. */
interface InBytes {
  readonly subscripts: readonly Offset[];
  readonly extents: readonly (Offset | undefined)[];
  readonly width: number;
}

function inBytes(context: Context, [{ span }, { element }]: Use): InBytes {
  const bytesOf = (type: Type): number => layoutOf(context, type, span, context.options.elementBytes).bytes;
  const { subscripts, extents, within, type } = element;
  const step = bytesOf(within?.whole ?? type);
  const last = extents.at(-1);
  const allocated = extents.length === 1 && !context.options.elementBytes ? element.storage.bytes : undefined;
  return {
    subscripts: subscripts.with(-1, plus(scaled(subscripts.at(-1) as Offset, step), within?.offset ?? ZERO)),
    extents: extents.with(-1, last ? scaled(last, step) : allocated),
    width: bytesOf(type),
  };
}

/** The reference with one subscript, if the extents that it needs for that are known. */
function flattened({ subscripts, extents, width }: InBytes): InBytes | undefined {
  let [offset, total]: (Offset | undefined)[] = [subscripts[0], extents[0]];
  for (let at = 1; offset && at < subscripts.length; at++) {
    const extent = extents[at];
    const rows: Offset | undefined = offset.length === 0 ? ZERO : extent && times(offset, extent);
    offset = rows && plus(rows, subscripts[at]);
    total = total && extent && times(total, extent);
  }
  return offset && { subscripts: [offset], extents: [total], width };
}

/** References of one shape, in the largest unit that they all start on. */
function inUnits(references: readonly InBytes[], isFlattened: boolean): CommonView {
  // An array that is resized, or is declared in two ways, has no one first extent.
  const extents = references[0].extents.map((_, at) => {
    const [extent, ...others] = references.map((own) => own.extents[at]).filter((own) => own !== undefined);
    return others.every((other) => equal(other, extent)) ? extent : undefined;
  });
  const widths = references.map(({ width }) => width);
  const lasts = references.map(({ subscripts }) => subscripts.at(-1) as Offset);
  const row = extents.at(-1);
  const steps = [...lasts, extents.length > 1 && row ? row : ZERO].flatMap(coefficientsOf);
  const unit = [...widths, ...steps].reduce(gcd);
  return {
    elementBytes: unit,
    extents: extents.with(-1, row && exactlyDivided(row, unit)),
    subscripts: references.map(({ subscripts }, at) =>
      subscripts.with(-1, exactlyDivided(lasts[at], unit) as Offset),
    ),
    widths,
    isFlattened,
  };
}

/** Whether a pointer into a row keeps to it. Where nothing says otherwise, it is assumed to. */
function keepsToRow(context: Context, [access, { element, facts }]: Use, own: InBytes): boolean {
  const [column, extent] = [own.subscripts, own.extents].map((list) => affine(list.at(-1) ?? ZERO));
  if (!column || !extent || !facts.nonNegative(column)) return false;
  if (facts.within(column, extent)) return true;
  const isOpen = [...sizesOf(extent), ...facts.sizes()].some((id) => !context.symbols.knownValue(id));
  const picksRow = own.subscripts.slice(0, -1).some((row) => row.some(({ factor }) => usesIndex(factor)));
  const isUnrelated = !sizesOf(extent).some((id) => facts.sizes().includes(id));
  const keeps = isOpen
    ? picksRow && isUnrelated
    : atKnownValues(context, facts, extent).within(column, extent);
  if (keeps) context.notes.add(`${access.text} is assumed to stay within its row of ${element.storage.name}`);
  return keeps;
}

/** The declared dimensions if all references keep to them, and otherwise the array as one row. */
export function commonView(context: Context, uses: readonly Use[]): CommonView {
  const references = uses.map((use) => inBytes(context, use));
  const [first] = references;
  const isAlike = ({ extents }: InBytes): boolean =>
    extents.length === first.extents.length &&
    extents.every((extent, at) => {
      const other = first.extents[at];
      return at === 0 || !extent || !other || equal(extent, other);
    });
  const strays = (use: Use, at: number): boolean =>
    !isAlike(references[at]) || (!!use[1].element.loose && !keepsToRow(context, use, references[at]));
  const stray = uses.find(strays);
  if (!stray) return inUnits(references, false);
  const flat = references.map(flattened).filter((reference) => reference !== undefined);
  const [[{ text }, { element }]] = uses;
  const { name, isTable } = element.storage;
  if (flat.length === uses.length && !isTable && element.type.kind !== 'undeclared')
    return inUnits(flat, true);
  throw new InputError(
    stray[1].element.loose
      ? `${stray[0].text} may run past the end of a row of ${name}`
      : `${stray[0].text} and ${text} give ${name} different shapes`,
    `subscript ${name} with the same dimensions throughout`,
    stray[0].span,
  );
}
