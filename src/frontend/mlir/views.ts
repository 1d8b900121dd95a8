import { InputError } from '../../program/diagnostics.js';
import { substitute } from '../../program/expression.js';
import type { Span } from '../../program/source.js';
import { exactlyDivided } from '../flat/offset.js';
import type { Calculate, ValueScope } from './evaluator.js';
import { syntaxError } from './lexer.js';
import type { Computation, ViewChange } from './operation.js';
import { bytesOf, extentsOf, type MlirReading, unknownElement } from './storage.js';
import { type MemrefType, memrefType, rankedType } from './types.js';
import {
  type Axis,
  constantOf,
  integer,
  obstacleAmong,
  offsetOf,
  ofOffset,
  opaque,
  type Value,
  type View,
} from './values.js';

type Groups = readonly (readonly number[])[];

/** The coordinates in the storage of an element of the view. */
export function locate(view: View, subscripts: readonly Value[], calculate: Calculate, span: Span): Value[] {
  const { axes, layout, origin } = view;
  if (subscripts.length !== axes.length) {
    const message = `the memref has rank ${axes.length}, but the number of subscripts is ${subscripts.length}`;
    throw new InputError(message, 'give one subscript for each dimension', span);
  }
  if (layout) {
    const known = subscripts.flatMap((subscript) =>
      subscript.kind === 'integer' ? subscript.expression : [],
    );
    if (known.length < axes.length)
      return [obstacleAmong(subscripts) ?? opaque('an ill-typed subscript', span)];
    return layout.map((result, k) => {
      const value = integer(
        substitute(result, (leaf) => (leaf.kind === 'index' ? known[leaf.depth] : undefined)),
      );
      return calculate('*', value, k === layout.length - 1 ? view.elementBytes : 1);
    });
  }
  const coordinates = [...origin];
  for (const [k, { dimension, stride }] of axes.entries()) {
    coordinates[dimension] = calculate('+', calculate('*', subscripts[k], stride), coordinates[dimension]);
  }
  return coordinates;
}

/** Whether neighbours along the axis are neighbours in memory. */
export function isContiguous(view: View, { dimension, stride }: Axis): boolean {
  return !view.layout && dimension === view.origin.length - 1 && constantOf(stride) === view.elementBytes;
}

function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, k) => from + k);
}

/** What the op at `span` makes of a view. Every result keeps the storage, and so the true addresses. */
export class ViewOps {
  private readonly calculate: Calculate;

  constructor(
    private readonly view: View,
    private readonly reading: MlirReading,
    private readonly span: Span,
  ) {
    this.calculate = reading.evaluator.at(span);
  }

  changed(change: ViewChange, scope: ValueScope): Value {
    const { view, reading, span } = this;
    const { aliases, evaluator } = reading;
    const all = (list: readonly Computation[]): Value[] =>
      list.map((f) => evaluator.evaluate(f, scope, span));
    if (change.op === 'cast') return this.cast(memrefType(change.type, aliases), change.alignment);
    if (view.layout) return opaque('a view of a layout that has no strides', span);
    switch (change.op) {
      case 'subview':
        return this.subview(
          all(change.offsets),
          all(change.extents),
          all(change.strides),
          rankedType(change.type, aliases),
        );
      case 'reinterpret':
        return this.reinterpreted(all(change.offsets), all(change.extents), all(change.strides));
      case 'collapse':
        return this.collapsed(change.groups);
      case 'expand':
        return this.expanded(
          change.groups,
          change.extents && all(change.extents),
          rankedType(change.type, aliases),
        );
      case 'transpose':
        this.checkCovers([change.permutation.toSorted((a, b) => (a ?? 0) - (b ?? 0))], view.axes.length);
        return this.derived({ axes: change.permutation.map((k) => view.axes[k as number]) });
      case 'overlay': {
        const type = rankedType(change.type, aliases);
        const dynamic = all(change.extents);
        const extents = extentsOf(
          type,
          () => dynamic.shift() ?? opaque('a shape that is read from memory', span),
        );
        return this.overlaid(all([change.shift])[0], extents, type);
      }
    }
  }

  /** The results of `memref.extract_strided_metadata`: the buffer, the offset, the extents and the strides. */
  metadata(): Value[] {
    const { view, calculate } = this;
    if (view.layout) return [];
    const inElements = (bytes: Value): Value => this.inElements(bytes);
    return [
      this.flat(view.base, [], view.elementBytes),
      inElements(calculate('-', this.start(), view.base)),
      ...view.axes.map(({ extent }) => extent),
      ...view.axes.map(({ dimension, stride }) => inElements(this.distance(stride, dimension))),
    ];
  }

  /** `count` consecutive elements, after the first `skipped`. */
  run(skipped: Value, count: Value): View {
    const { elementBytes } = this.view;
    const start = this.calculate('+', this.start(), this.calculate('*', skipped, elementBytes));
    return {
      ...this.flat(start, this.rowMajor([count], integer(elementBytes)), elementBytes),
      layout: undefined,
    };
  }

  private inElements(bytes: Value): Value {
    const offset = offsetOf(bytes);
    const quotient = offset && exactlyDivided(offset, this.view.elementBytes);
    return quotient
      ? ofOffset(quotient, this.span)
      : this.calculate('floordiv', bytes, this.view.elementBytes);
  }

  /** The bytes that so many steps in a dimension of the storage cover. */
  private distance(steps: Value, dimension: number): Value {
    return this.view.storage.extents
      .slice(dimension + 1)
      .reduce((bytes, extent) => this.calculate('*', bytes, extent), steps);
  }

  /** The byte of the storage at which the first element lies. */
  private start(): Value {
    return this.view.origin
      .map((steps, k) => this.distance(steps, k))
      .reduce((a, b) => this.calculate('+', a, b));
  }

  private derived(changes: Partial<View>): View {
    return { ...this.view, isWhole: false, isUnranked: false, ...changes };
  }

  /** A view that takes the whole storage as one row of bytes. The axes have their strides in bytes. */
  private flat(start: Value, axes: readonly Omit<Axis, 'dimension'>[], elementBytes: number): View {
    const rank = this.view.origin.length;
    return this.derived({
      elementBytes,
      origin: [...range(1, rank).map(() => integer(0)), start],
      axes: axes.map((axis) => ({ ...axis, dimension: rank - 1 })),
      overruns: range(1, rank),
    });
  }

  /** Row-major axes with these extents, of which the last has the stride `unit`. */
  private rowMajor(extents: readonly Value[], unit: Value): Omit<Axis, 'dimension'>[] {
    const axes: Omit<Axis, 'dimension'>[] = [];
    let stride = unit;
    for (const extent of extents.toReversed()) {
      axes.unshift({ extent, stride });
      stride = this.calculate('*', stride, extent);
    }
    return axes;
  }

  /** The view takes over the static extents of the type. An unranked argument is taken to be dense. */
  private cast(type: MemrefType | undefined, alignment: number | undefined): Value {
    const { view, reading } = this;
    const { storage } = view;
    if (alignment && constantOf(view.base) === 0)
      storage.alignment = Math.max(storage.alignment ?? 1, alignment);
    if (!type?.isRanked) return view;
    if (view.isUnranked) {
      reading.notes.add(`${storage.name} has no rank, and is taken to be dense and row-major.`);
      const extents = extentsOf(type, (k) => integer(reading.inputs.shared(`${storage.name}_dim${k}`)));
      return this.overlaid(integer(0), extents, type);
    }
    const axes = view.axes.map((axis, k) => {
      const extent = type.shape[k];
      return extent === undefined ? axis : { ...axis, extent: integer(extent) };
    });
    return { ...view, axes };
  }

  /** `memref.subview`, which drops the extents of 1 that its result's type lacks. */
  private subview(offsets: Value[], extents: Value[], strides: Value[], { shape }: MemrefType): View {
    const { view, calculate, span } = this;
    if ([offsets, extents, strides].some((list) => list.length !== view.axes.length)) {
      throw syntaxError('a subview needs an offset, a size and a stride for each dimension', span);
    }
    const axes: Axis[] = [];
    for (const [k, extent] of extents.entries()) {
      const isNeeded = extents.length - k === shape.length - axes.length;
      if (constantOf(extent) === 1 && shape[axes.length] !== 1 && !isNeeded) continue;
      axes.push({ ...view.axes[k], extent, stride: calculate('*', view.axes[k].stride, strides[k]) });
    }
    if (axes.length !== shape.length) throw syntaxError('the sizes of the subview do not fit its type', span);
    return this.derived({ origin: locate(view, offsets, calculate, span), axes });
  }

  /** `memref.reinterpret_cast`, whose offset replaces that of its operand. */
  private reinterpreted(offsets: Value[], extents: Value[], strides: Value[]): View {
    const { view, calculate, span } = this;
    if (offsets.length !== 1 || extents.length !== strides.length) {
      throw syntaxError('a reinterpret_cast needs one offset, and a stride for each size', span);
    }
    const inBytes = (elements: Value): Value => calculate('*', elements, view.elementBytes);
    const axes = extents.map((extent, k) => ({ extent, stride: inBytes(strides[k]) }));
    return this.flat(calculate('+', view.base, inBytes(offsets[0])), axes, view.elementBytes);
  }

  private overlaid(shift: Value, extents: readonly Value[], type: MemrefType): Value {
    const bytes = bytesOf(type, this.reading);
    if (!bytes) return unknownElement(type, this.span);
    const start = this.calculate('+', this.start(), shift);
    return { ...this.flat(start, this.rowMajor(extents, integer(bytes)), bytes), base: start };
  }

  /** A group is contiguous, so its innermost axis can simply run on through the others. */
  private collapsed(groups: Groups): View {
    const { view, calculate } = this;
    if (groups.length > 0) this.checkCovers(groups, view.axes.length);
    const overruns = new Set(view.overruns);
    const axes = groups.map((group) => {
      const members = group.map((k) => view.axes[k]);
      const moving = members.filter(({ extent }) => constantOf(extent) !== 1);
      const innermost = moving.at(-1) ?? members[members.length - 1];
      for (const { dimension } of moving) {
        const [outer, inner] = [dimension, innermost.dimension].sort((a, b) => a - b);
        for (const crossed of range(outer + 1, inner + 1)) overruns.add(crossed);
      }
      return {
        ...innermost,
        extent: members.map(({ extent }) => extent).reduce((a, b) => calculate('*', a, b)),
      };
    });
    return this.derived({ axes, overruns: [...overruns] });
  }

  private expanded(groups: Groups, stated: readonly Value[] | undefined, type: MemrefType): View {
    const { view, calculate, span } = this;
    const { shape } = type;
    if (groups.length !== view.axes.length || (stated && stated.length !== shape.length)) {
      throw syntaxError('the groups and sizes of the expand_shape do not fit its types', span);
    }
    if (groups.length === 0)
      return this.derived({
        axes: shape.map(() => ({ extent: integer(1), dimension: 0, stride: integer(0) })),
      });
    this.checkCovers(groups, shape.length);
    const axes = groups.flatMap((group, k) => {
      const { extent, dimension, stride } = view.axes[k];
      const fixed = group.reduce((product, member) => product * (shape[member] ?? 1), 1);
      const extents = group.map((member) => {
        const own = shape[member];
        return own === undefined ? (stated?.[member] ?? calculate('floordiv', extent, fixed)) : integer(own);
      });
      return this.rowMajor(extents, stride).map((axis) => ({ ...axis, dimension }));
    });
    return this.derived({ axes });
  }

  private checkCovers(groups: readonly (readonly (number | undefined)[])[], rank: number): void {
    const members = groups.flat();
    const isInOrder = members.length === rank && members.every((member, k) => member === k);
    if (isInOrder && (rank === 0 || groups.every((group) => group.length > 0))) return;
    throw syntaxError(`each of the ${rank} dimensions must be named once`, this.span);
  }
}
