/** The sizes of types and the offsets of members, by the System V rules for x86-64. */
import { InputError } from '../../../program/diagnostics.js';
import { constant } from '../../../program/expression.js';
import type { Span } from '../../../program/source.js';
import { instanceHint } from '../../cpp/kernel.js';
import { constantOf, equal, lift, type Offset, sizesIn, times } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { type StructType, type Type, unknown } from '../values.js';

export interface TypeLayout {
  readonly bytes: number;
  readonly alignment: number;
  /** For a struct, the offset of each member. That of a bit-field is that of the word that holds it. */
  readonly offsets?: ReadonlyMap<string, number>;
}

/** The sizes of the library's own objects, beside the elements that they lead to. */
const CONTAINER_BYTES = { array: 8, vector: 24, valarray: 16, span: 16, mdspan: 24 };

const roundUp = (n: number, unit: number): number => Math.ceil(n / unit) * unit;

function scalarBytes(type: Type): number | undefined {
  if (type.kind === 'integer') return Math.ceil(type.bits / 8);
  return type.kind === 'real' ? type.bytes : undefined;
}

/** Whether pointers to the two types step and subscript alike. */
export function sameLayout(a: Type, b: Type): boolean {
  if (a.kind === 'array' && b.kind === 'array') {
    return (!a.extent || !b.extent || equal(a.extent, b.extent)) && sameLayout(a.of, b.of);
  }
  if (a.kind === 'pointer' && b.kind === 'pointer') return sameLayout(a.of, b.of);
  if (a.kind === 'opaque' && b.kind === 'opaque') return a.name === b.name;
  if (a.kind === 'struct' && b.kind === 'struct') return a.members === b.members;
  return a === b || (scalarBytes(a) !== undefined && scalarBytes(a) === scalarBytes(b));
}

/** `elementBytes`, if given, is the size of every scalar. */
export function layoutOf(
  context: Context,
  type: Type,
  span: Span,
  elementBytes: number | undefined,
): TypeLayout {
  context.spend(1, span);
  if (type.kind === 'struct') return structLayout(context, type, span, elementBytes);
  if (type.kind === 'array') {
    const extent = type.extent && constantOf(type.extent);
    if (extent === undefined || extent < 0) {
      const why = unknown(
        'it holds an array whose extent is no constant',
        'give it one',
        sizesIn(type.extent ?? []),
      );
      throw context.refuse('the size of this type is not known', why, span);
    }
    const element = layoutOf(context, type.of, span, elementBytes);
    return { bytes: extent * element.bytes, alignment: type.alignment ?? element.alignment };
  }
  if (elementBytes !== undefined) return { bytes: elementBytes, alignment: elementBytes };
  if (type.kind === 'opaque') {
    if (type.undefined) context.unit.checkDefinitionOf(type.name);
    const definition =
      type.undefined && /^\w+$/.test(type.name) ? `, or -D${type.name}=double${context.unit.advice}` : '';
    const hint = type.deduced ? instanceHint(context) : `give it with --element-bytes${definition}`;
    throw new InputError(`the size of ${type.name} is not known`, hint, span);
  }
  if (type.kind === 'pointer')
    return { bytes: CONTAINER_BYTES[type.container?.kind ?? 'array'], alignment: 8 };
  const bytes = scalarBytes(type) ?? 8;
  return { bytes, alignment: type.alignment ?? (type.kind === 'real' && type.complex ? bytes / 2 : bytes) };
}

function structLayout(
  context: Context,
  type: StructType,
  span: Span,
  elementBytes: number | undefined,
): TypeLayout {
  if (!type.scope) {
    context.unit.checkDefinitionOf(type.name);
    throw new InputError(`struct ${type.name} is not defined`, `define it${context.unit.advice}`, span);
  }
  const offsets = new Map<string, number>();
  let [nextBit, endBit, alignment] = [0, 0, type.alignment ?? 1];
  for (const [name, member] of type.members) {
    // A flexible array and an empty base take no room.
    const own =
      member.type.kind === 'array' && !member.type.extent ? { ...member.type, extent: [] } : member.type;
    const layout = layoutOf(context, own, span, elementBytes);
    const isEmpty = name[0] === '#' && layout.offsets?.size === 0;
    const wanted = Math.max(member.packed ? 1 : layout.alignment, member.alignment ?? 1);
    const unit = Math.min(wanted, type.packing ?? wanted);
    const bits = member.bits ?? (isEmpty ? 0 : 8 * layout.bytes);
    const fitsWord =
      !!member.bits && (unit < layout.alignment || (nextBit % (8 * unit)) + bits <= 8 * layout.bytes);
    const start = type.isUnion ? 0 : fitsWord ? nextBit : roundUp(nextBit, 8 * unit);
    offsets.set(name, Math.floor(start / (8 * unit)) * unit);
    nextBit = start + bits;
    endBit = Math.max(endBit, nextBit);
    alignment = Math.max(alignment, unit);
  }
  return { bytes: roundUp(Math.max(endBit / 8, 1), alignment), alignment, offsets };
}

/** The size of a type, whose extents may be sizes; `undefined` if one is not known. */
export function bytesOf(
  context: Context,
  type: Type,
  span: Span,
  elementBytes: number | undefined,
): Offset | undefined {
  if (type.kind !== 'array') return lift(constant(layoutOf(context, type, span, elementBytes).bytes));
  const element = type.extent && bytesOf(context, type.of, span, elementBytes);
  return type.extent && element && times(type.extent, element);
}
