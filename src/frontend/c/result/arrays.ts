import { ceilDivide, type Expression, isConstant } from '../../../program/expression.js';
import type { Access, ArrayDeclaration } from '../../../program/program.js';
import { LENGTH } from '../../cpp/containers.js';
import {
  affine,
  divide,
  fingerprint,
  isAffine,
  isZero,
  lift,
  type Offset,
  sizesIn,
} from '../../flat/offset.js';
import { splitDimension, symbolicStrides } from '../../flat/rows.js';
import type { Context } from '../context.js';
import { unknown } from '../values.js';
import { commonView, type Use } from './views.js';

/** Where an access lies in its array. */
export type AccessPlace = Pick<Access, 'subscripts' | 'bytes' | 'declared'>;

/** An array with its final dimensions, and the place of each of its accesses. Sizes go by their ids. */
export interface Shape {
  readonly array: ArrayDeclaration;
  readonly placements: ReadonlyMap<Access, AccessPlace>;
}

/** How many rows of these extents make up `total` elements, if that is affine. */
function rowCount(total: Offset | undefined, extents: readonly Expression[]): Expression | undefined {
  const count = extents.reduceRight((rest, extent) => {
    if (!rest) return undefined;
    const plain = affine(rest);
    if (plain && isConstant(extent)) return lift(ceilDivide(plain, extent.constant));
    const division = divide(rest, extent);
    return division && isZero(division.remainder) ? division.quotient : undefined;
  }, total);
  return count && affine(count);
}

/** The subscripts that the source has, where both they and their extents are affine. */
function declaredOf([, { element }]: Use): NonNullable<Access['declared']> {
  return element.subscripts.flatMap((written, at) => {
    const declared = element.loose || element.within ? undefined : element.extents[at];
    const [subscript, extent] = [affine(written), declared && affine(declared)];
    return subscript && extent ? { subscript, extent } : [];
  });
}

/** Settles the dimensions of one array. `bounding` holds the sizes that loops and conditions use. */
export function shapeOf(context: Context, uses: readonly Use[], bounding: ReadonlySet<string>): Shape {
  const view = commonView(context, uses);
  const { elementBytes } = view;
  const [[{ span }, { element }]] = uses;
  const { name, isTable, isRenewed, alignment } = element.storage;
  if (isTable) context.notes.add(`${name} is a table of pointers to rows; only accesses to the rows count`);
  if (isRenewed)
    context.notes.add(`${name} is allocated in a loop, and is taken to lie in the same place each time`);
  const extents: (Expression | undefined)[] = [];
  const subscripts = uses.map((): Expression[] => []);
  view.extents.forEach((declared, dimension) => {
    const offsets = uses.map(([, { facts }], at) => ({ value: view.subscripts[at][dimension], facts }));
    // Only an array of one dimension is searched for constant strides.
    const shortest =
      view.extents.length === 1 ? Math.ceil(context.lineBytes / elementBytes) : Number.POSITIVE_INFINITY;
    // The unknown length of a container says nothing of how it is divided.
    const isOpen = declared && sizesIn(declared).some((id) => id.endsWith(LENGTH) && !bounding.has(id));
    const extent = declared && !isOpen ? affine(declared) : undefined;
    const split = splitDimension(context, offsets, shortest, { name, span, extent, bounding });
    if (!split) {
      // A loop over a product may have been divided across the rows that the other references show.
      const firm = offsets.filter((_, at) => !uses[at][1].inProduct);
      const strides =
        firm.length < uses.length
          ? symbolicStrides(firm.length > 0 ? firm : offsets.slice(0, 1), bounding)
          : [];
      const { lessons } = context;
      const cure = (): boolean =>
        strides.filter((stride) => lessons.record(lessons.strides, fingerprint(lift(stride)), stride))
          .length > 0;
      const [access] = uses[offsets.findIndex(({ value }) => !affine(value))];
      const blamed = offsets.flatMap(({ value }) => sizesIn(value.filter((part) => !isAffine(part))));
      const cause = `it multiplies by a size, and the bounds do not show that all references keep to the rows of ${name}`;
      const what = `the subscript of ${access.text} is not affine`;
      throw context.refuse(what, { ...unknown(cause, undefined, blamed), cure }, access.span);
    }
    for (const note of split.notes) context.notes.add(note);
    extents.push(rowCount(declared, split.extents), ...split.extents);
    split.subscripts.forEach((found, at) => {
      subscripts[at].push(...found);
    });
  });
  const recovered = uses.every(([, own]) => own.element.subscripts.length < extents.length);
  const array = {
    name,
    elementBytes,
    extents,
    ...(recovered && { recovered }),
    ...(alignment && { alignment }),
  };
  const placementOf = (use: Use, at: number): AccessPlace => {
    const own = recovered || view.isFlattened ? declaredOf(use) : undefined;
    // A flat subscript that is not affine is within its array if its row is.
    const rows =
      own?.length === 0 && extents[0] ? [{ subscript: subscripts[at][0], extent: extents[0] }] : own;
    return {
      subscripts: subscripts[at],
      ...(view.widths[at] !== elementBytes && { bytes: view.widths[at] }),
      ...(rows && { declared: rows }),
    };
  };
  return { array, placements: new Map(uses.map((use, at) => [use[0], placementOf(use, at)])) };
}
