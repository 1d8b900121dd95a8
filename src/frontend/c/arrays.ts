import { gcd } from '../../algebra/integers.js';
import { InputError } from '../../program/diagnostics.js';
import { type Expression, isConstant } from '../../program/expression.js';
import type { Access } from '../../program/program.js';
import {
  affine,
  equal,
  isAffine,
  type Offset,
  plus,
  scaled,
  sizesIn,
  sizesOf,
  usesIndex,
  wholePart,
} from '../flat/offset.js';
import { atDefaults, splitDimension } from '../flat/rows.js';
import type { Context, Reference } from './context.js';
import { layoutOf } from './types.js';
import { unknown } from './values.js';

/** An array with its final dimensions, and the subscripts of each of its accesses. */
export interface Shape {
  /** Whether rows were recovered that might not start on a line in the flat array. */
  readonly realigned: boolean;
  readonly name: string;
  readonly elementBytes: number;
  readonly extents: readonly (Expression | undefined)[];
  readonly subscripts: ReadonlyMap<Access, readonly Expression[]>;
}

type Use = readonly [Access, Reference];

/** The references of an array in one common view: scalars of one size, in rows of the same extents. */
interface View {
  readonly elementBytes: number;
  readonly extents: readonly (Offset | undefined)[];
  readonly subscripts: readonly (readonly Offset[])[];
}

/** An array of structs is viewed as one of the largest units that its accessed members start on. */
function commonView(context: Context, uses: readonly Use[]): View {
  const [[firstAccess, { element: first }]] = uses;
  const { name } = first.storage;
  const bytesOf = ([{ span }, { element }]: Use): number =>
    layoutOf(context, element.within?.struct ?? element.type, span, context.options.elementBytes).bytes;
  const bytes = bytesOf(uses[0]);
  let unit = bytes;
  for (const use of uses) {
    const [access, { element }] = use;
    const differs = (extent: Offset | undefined, at: number): boolean => {
      const other = first.extents[at];
      return at > 0 && !!extent && !!other && !equal(extent, other);
    };
    if (
      element.subscripts.length !== first.subscripts.length ||
      bytesOf(use) !== bytes ||
      element.extents.some(differs)
    ) {
      throw new InputError(
        `${access.text} and ${firstAccess.text} give ${name} different shapes or types`,
        `use ${name} with the same dimensions and type throughout`,
        access.span,
      );
    }
    if (!element.within) continue;
    const own = layoutOf(context, element.type, access.span, context.options.elementBytes).bytes;
    const steps = element.within.offset.flatMap(({ factor }) => [
      factor.constant,
      ...factor.terms.map((term) => term.coefficient),
    ]);
    unit = [own, ...steps].reduce(gcd, unit);
  }
  const inUnits = (offset: Offset): Offset =>
    offset.map(({ sizes, factor }) => ({ sizes, factor: wholePart(factor, unit) }));
  const last = first.extents.at(-1);
  return {
    elementBytes: unit,
    extents: first.extents.with(-1, last && scaled(last, bytes / unit)),
    subscripts: uses.map(([, { element }]) =>
      element.subscripts.with(
        -1,
        plus(
          scaled(element.subscripts.at(-1) as Offset, bytes / unit),
          inUnits(element.within?.offset ?? []),
        ),
      ),
    ),
  };
}

/** A pointer into a row is either the whole array seen flat, or must keep to its row. */
function checkLoose(context: Context, uses: readonly Use[], view: View): View {
  if (!uses.some(([, { element }]) => element.loose)) return view;
  if (view.subscripts.every((list) => list.slice(0, -1).every((subscript) => subscript.length === 0))) {
    return { ...view, extents: [undefined], subscripts: view.subscripts.map((list) => list.slice(-1)) };
  }
  const extent = affine(view.extents.at(-1) ?? []);
  uses.forEach(([access, { element, facts }], at) => {
    const column = affine(view.subscripts[at].at(-1) as Offset);
    if (!element.loose || (column && extent && facts.within(column, extent))) return;
    const { name } = element.storage;
    const isOpen =
      extent && [...sizesOf(extent), ...facts.sizes()].some((id) => !context.symbols.defaultOf(id));
    const picksRow = view.subscripts[at]
      .slice(0, -1)
      .some((row) => row.some(({ factor }) => usesIndex(factor)));
    const isUnrelated = extent && !sizesOf(extent).some((id) => facts.sizes().includes(id));
    if (column && extent && facts.nonNegative(column)) {
      if (isOpen ? picksRow && isUnrelated : atDefaults(context, facts, extent).within(column, extent)) {
        context.notes.add(`${access.text} is assumed to stay within its row of ${name}`);
        return;
      }
    }
    throw new InputError(
      `${access.text} may run past the end of a row of ${name}`,
      `subscript ${name} itself, with all its dimensions`,
      access.span,
    );
  });
  return view;
}

/** Rows shorter than a line share lines only if their extents are constants, so they must stay so. */
function fixShortExtents(context: Context, { extents, elementBytes }: Shape): void {
  const { symbols } = context;
  let bytes = elementBytes;
  for (const extent of extents.slice(1).reverse()) {
    const value = extent && symbols.atDefaults(extent);
    if (!extent || value === undefined) return;
    bytes *= value;
    if (bytes >= context.lineBytes) return;
    for (const id of sizesOf(extent)) symbols.fix(id, 'it makes rows shorter than a cache line');
  }
}

/** Settles the dimensions of one array. `bounding` holds the sizes that loops and conditions use. */
export function shapeOf(context: Context, uses: readonly Use[], bounding: ReadonlySet<string>): Shape {
  const view = checkLoose(context, uses, commonView(context, uses));
  const { elementBytes } = view;
  const [[{ span }, { element }]] = uses;
  const { name, isTable } = element.storage;
  if (isTable) context.notes.add(`${name} is a table of pointers to rows; only accesses to the rows count`);
  const extents: (Expression | undefined)[] = [];
  const subscripts = uses.map((): Expression[] => []);
  let realigned = false;
  view.extents.forEach((declared, dimension) => {
    const offsets = uses.map(([, { facts }], at) => ({ value: view.subscripts[at][dimension], facts }));
    // Only an array of one dimension is searched for constant strides.
    const shortest =
      view.extents.length === 1 ? Math.ceil(context.lineBytes / elementBytes) : Number.POSITIVE_INFINITY;
    const isLast = dimension === view.extents.length - 1;
    const extent = declared && affine(declared);
    const split = splitDimension(context, offsets, shortest, { name, span, extent, bounding });
    if (!split) {
      const at = offsets.findIndex(({ value }) => !affine(value));
      const [access] = uses[at];
      const blamed = sizesIn(offsets[at].value.filter((part) => !isAffine(part)));
      const cause = `it multiplies by a size, and the bounds do not show that all references keep to the rows of ${name}`;
      const error = context.refuse(
        `the subscript of ${access.text} is not affine`,
        unknown(cause, undefined, blamed),
        access.span,
      );
      throw new InputError(
        error.message,
        `declare ${name} with its dimensions, or ${error.hint}`,
        access.span,
      );
    }
    const row = split.extents.at(-1);
    if (row && isLast)
      realigned = !isConstant(row) || (row.constant * elementBytes) % context.lineBytes !== 0;
    for (const note of split.notes) context.notes.add(note);
    extents.push(row ? undefined : extent, ...split.extents);
    split.subscripts.forEach((found, at) => {
      subscripts[at].push(...found);
    });
  });
  const shape = {
    name,
    realigned,
    elementBytes,
    extents,
    subscripts: new Map(uses.map(([access], at) => [access, subscripts[at]])),
  };
  fixShortExtents(context, shape);
  return shape;
}
