import { size } from '../../program/expression.js';
import type { Span } from '../../program/source.js';
import type { Aliases } from './aliases.js';
import type { Evaluator } from './evaluator.js';
import type { Inputs } from './inputs.js';
import { layoutOf, mappedExtents, type Strided } from './layouts.js';
import type { Token } from './lexer.js';
import { LARGE, type Notes } from './notes.js';
import { elementBytes, type MemrefType } from './types.js';
import { type Axis, constantOf, integer, opaque, type Storage, type Value, type View } from './values.js';

/** What every part of one reading shares. */
export interface MlirReading {
  readonly aliases: Aliases;
  readonly evaluator: Evaluator;
  readonly inputs: Inputs;
  readonly notes: Notes;
  readonly options: {
    readonly elementBytes?: number;
    readonly lineBytes?: number;
    readonly assumeTaken?: boolean;
    readonly skip?: readonly string[];
  };
}

/** How a memref lies in a dense array, counted in elements. */
interface Placement {
  readonly extents: readonly Value[];
  readonly origin: readonly number[];
  readonly axes: readonly Axis[];
  readonly assumptions?: Storage['assumptions'];
}

/** The size of an element of this type, unless the user has given one for all. */
export function bytesOf({ element }: MemrefType, { options }: MlirReading): number | undefined {
  return options.elementBytes ?? elementBytes(element);
}

export function unknownElement({ element }: MemrefType, span: Span): Value {
  const hint = 'give the size of an element with --element-bytes';
  return { ...opaque(`the size of the element type ${element}, which is not known`, span), hint };
}

function dense(extents: readonly Value[]): Placement {
  const own = extents.length > 0 ? extents : [integer(1)];
  return {
    extents: own,
    origin: own.map(() => 0),
    axes: extents.map((extent, dimension) => ({ extent, dimension, stride: integer(1) })),
  };
}

/**
 * The distances between the rows of each dimension of a dense array that holds these strides, from
 * the last dimension's 1 upwards. A stride begins a dimension if the smaller strides stay below it
 * and it divides the larger: 1000, 30 and 1 give 1 and 1000, and element `[i, j, k]` is `[i][30j + k]`.
 */
function pitchesOf(steps: readonly { stride: number; count: number | undefined }[]): number[] {
  const moving = steps
    .filter(({ stride, count }) => stride > 0 && count !== 1)
    .sort((a, b) => a.stride - b.stride);
  const pitches = [1];
  let reach = 0;
  for (const [k, { stride, count }] of moving.entries()) {
    const dividesRest = moving.slice(k).every((larger) => larger.stride % stride === 0);
    if (k > 0 && stride > moving[k - 1].stride && stride > reach && dividesRest) pitches.push(stride);
    reach += stride * ((count ?? 1) - 1);
  }
  return pitches;
}

/** A stride that has no value gets a dimension to itself. */
function strided(
  { strides, offset, assumptions }: Settled,
  extents: readonly Value[],
  span: Span,
): Placement {
  const open = strides.filter((stride) => typeof stride === 'string');
  const pitches = pitchesOf(
    strides.flatMap((stride, k) =>
      typeof stride === 'number' ? { stride: Math.abs(stride), count: constantOf(extents[k]) } : [],
    ),
  ).reverse();
  const axes = strides.map((stride, k): Axis => {
    if (typeof stride === 'string')
      return { extent: extents[k], dimension: open.indexOf(stride), stride: integer(1) };
    const level = pitches.findIndex((pitch) => stride % pitch === 0);
    return { extent: extents[k], dimension: open.length + level, stride: integer(stride / pitches[level]) };
  });
  const digit = (pitch: number, level: number): number =>
    Math.trunc((level === 0 ? offset : offset % pitches[level - 1]) / pitch);
  return {
    // An open stride stands in for the extent of the dimension after its own, which is just as unknown.
    extents: [
      opaque('the length of strided memory', span),
      ...open.map((name) => integer(size(name))),
      ...pitches.slice(1).map((pitch, level) => integer(pitches[level] / pitch)),
    ],
    origin: [...open.map(() => 0), ...pitches.map(digit)],
    axes,
    assumptions,
  };
}

/** A layout with each `?` settled, by the value that the user gives or else by an assumption. */
interface Settled {
  /** A stride that has no value is the name of its input. */
  readonly strides: readonly (number | string)[];
  readonly offset: number;
  readonly assumptions: Storage['assumptions'];
}

function settled(name: string, layout: Strided, inputs: Inputs): Settled {
  const settle = (stated: number | undefined, input: string, reason: string): number | string => {
    if (stated !== undefined) return stated;
    const declared = inputs.declareFixed(input, reason);
    return declared.value ?? declared.name;
  };
  const strides = layout.strides.map((stride, k) => settle(stride, `${name}_stride${k}`, 'it is a stride'));
  const offset = settle(layout.offset, `${name}_offset`, 'it is an offset');
  const assumptions: [string, string][] = [];
  const last = strides.at(-1);
  if (typeof last === 'string' && !strides.includes(1)) {
    assumptions.push([last, 'to be 1, as in a row-major array']);
    strides[strides.length - 1] = 1;
  }
  for (const stride of strides.filter((entry) => typeof entry === 'string')) {
    inputs.openStrides.add(stride);
    assumptions.push([stride, LARGE]);
  }
  if (typeof offset === 'string') assumptions.push([offset, 'to be 0']);
  return { strides, offset: typeof offset === 'string' ? 0 : offset, assumptions };
}

function viewOf(
  name: string,
  shape: Storage['shape'],
  placement: Placement,
  bytes: number,
  reading: MlirReading,
  span: Span,
): View {
  const calculate = reading.evaluator.at(span);
  const last = placement.extents.length - 1;
  const inBytes = (value: Value, dimension: number): Value =>
    dimension === last ? calculate('*', value, bytes) : value;
  return {
    kind: 'view',
    storage: { name, shape, extents: placement.extents.map(inBytes), assumptions: placement.assumptions },
    elementBytes: bytes,
    origin: placement.origin.map((start, dimension) => inBytes(integer(start), dimension)),
    axes: placement.axes.map((axis) => ({ ...axis, stride: inBytes(axis.stride, axis.dimension) })),
    base: integer(0),
    overruns: [],
    isWhole: true,
  };
}

/** The whole of a new row-major storage. */
export function denseView(
  name: string,
  extents: readonly Value[],
  bytes: number,
  reading: MlirReading,
  span: Span,
): View {
  return viewOf(name, extents.length > 0 ? 'declared' : 'scalar', dense(extents), bytes, reading, span);
}

/** The extents of a type. `dynamic` gives that of each dimension that the type leaves open. */
export function extentsOf(type: MemrefType, dynamic: (dimension: number) => Value): Value[] {
  return type.shape.map((extent, k) => (extent === undefined ? dynamic(k) : integer(extent)));
}

/** A memref of the type that is written at `place`, in a new storage. */
export function wholeView(
  name: string,
  type: MemrefType,
  extents: readonly Value[],
  reading: MlirReading,
  place: Token,
): Value {
  const bytes = bytesOf(type, reading);
  if (!bytes) return unknownElement(type, place);
  if (!type.isRanked) {
    const length = opaque('the length of an unranked memref', place);
    return { ...denseView(name, [length], bytes, reading, place), isUnranked: true };
  }
  const layout = layoutOf(type, reading.aliases, reading.evaluator, place);
  const recovered = (placement: Placement): View =>
    viewOf(name, 'recovered', placement, bytes, reading, place);
  switch (layout.kind) {
    case 'dense':
      return denseView(name, extents, bytes, reading, place);
    case 'strided':
      return recovered(strided(settled(name, layout, reading.inputs), extents, place));
    case 'mapped': {
      const placement = dense(mappedExtents(layout.results, extents, place));
      return { ...recovered({ ...placement, axes: dense(extents).axes }), layout: layout.results };
    }
    case 'unknown':
      return opaque('a layout that has symbols but no strides', place);
  }
}
