import { InputError } from '../../program/diagnostics.js';
import { add, constant, type Expression, scale } from '../../program/expression.js';
import type { Span } from '../../program/source.js';
import { syntaxError } from './lexer.js';
import { elementBytes, hasContiguousRows, type MemrefType } from './types.js';
import { constantOf, type Integer, integer, type Opaque, opaque, type Value, type View } from './values.js';

function asExtent(value: Value, span: Span): Integer | Opaque {
  return value.kind === 'integer' || value.kind === 'opaque' ? value : opaque('an ill-typed extent', span);
}

/** The whole of a new storage. `dynamic` gives the extent of each dimension that the type leaves open. */
export function wholeView(
  name: string,
  type: MemrefType,
  dynamic: (dimension: number) => Value,
  span: Span,
): View | Opaque {
  const bytes = elementBytes(type.element);
  if (!bytes) return opaque(`the size of the element type ${type.element}, which is not known`, span);
  if (!hasContiguousRows(type)) return opaque('a layout that is not row-major', span);
  const extents = type.shape.map((extent, k) =>
    asExtent(extent === undefined ? dynamic(k) : integer(constant(extent)), span),
  );
  const known = extents.map((extent) => (extent.kind === 'integer' ? extent.expression : undefined));
  return {
    kind: 'view',
    storage: { name, elementBytes: bytes, extents: known },
    extents,
    axes: extents.map((_, dimension) => ({ offset: constant(0), stride: 1, dimension })),
  };
}

/** The view under another type, whose static extents it takes over. */
export function castView(view: View, type: MemrefType | undefined): View {
  const extents = view.extents.map((extent, k) => {
    const fixed = type?.shape[k];
    return fixed === undefined ? extent : integer(constant(fixed));
  });
  return { ...view, extents };
}

/** The storage's subscripts for an element of the view. */
export function locate(view: View, subscripts: readonly Expression[], span: Span): Expression[] {
  const rank = view.extents.length;
  if (subscripts.length !== rank) {
    const message = `the memref has rank ${rank}, but the number of subscripts is ${subscripts.length}`;
    throw new InputError(message, 'give one subscript for each dimension', span);
  }
  return view.axes.map(({ offset, stride, dimension }) =>
    dimension === undefined ? offset : add(scale(subscripts[dimension], stride), offset),
  );
}

/** `memref.subview`, which drops the extents of 1 that its result's `shape` lacks. */
export function subview(
  view: View,
  [offsets, extents, strides]: Value[][],
  shape: MemrefType['shape'],
  span: Span,
): View | Opaque {
  if ([offsets, extents, strides].some((list) => list.length !== view.extents.length)) {
    throw syntaxError('a subview needs an offset, a size and a stride for each dimension', span);
  }
  if (!offsets.every((offset) => offset.kind === 'integer')) {
    return offsets.find((offset) => offset.kind === 'opaque') ?? opaque('an ill-typed offset', span);
  }
  const steps = strides.map(constantOf);
  if (!steps.every((step) => step !== undefined)) return opaque('a stride that is not constant', span);

  const kept: number[] = [];
  extents.forEach((extent, k) => {
    if (constantOf(extent) !== 1 || shape[kept.length] === 1) kept.push(k);
    else if (extents.length - k === shape.length - kept.length) kept.push(k);
  });
  if (kept.length !== shape.length) throw syntaxError('the sizes of the subview do not fit its type', span);
  const origin = locate(
    view,
    offsets.map((offset) => offset.expression),
    span,
  );
  const axes = view.axes.map(({ stride, dimension }, k) =>
    dimension === undefined || !kept.includes(dimension)
      ? { offset: origin[k], stride, dimension: undefined }
      : { offset: origin[k], stride: stride * steps[dimension], dimension: kept.indexOf(dimension) },
  );
  return { kind: 'view', storage: view.storage, extents: kept.map((k) => asExtent(extents[k], span)), axes };
}
