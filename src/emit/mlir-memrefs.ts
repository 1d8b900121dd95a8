import { gcd } from '../algebra/integers.js';
import { constant, type Expression, isConstant, scale } from '../program/expression.js';
import { type Access, accessesOf, type Program } from '../program/program.js';

const ELEMENT_TYPES = [
  { bytes: 8, type: 'f64' },
  { bytes: 4, type: 'f32' },
  { bytes: 2, type: 'f16' },
  { bytes: 1, type: 'i8' },
] as const;
export type MemrefElement = (typeof ELEMENT_TYPES)[number];

/**
 * An array as a memref with the same addresses. An element that has no MLIR type, or is accessed
 * in parts, becomes several in the last dimension: `p[i]` of 12 bytes is three `f32` from `p[3 * i]`.
 */
export interface Memref {
  readonly type: string;
  readonly element: MemrefElement;
  readonly extents: readonly (Expression | undefined)[];
  subscriptsOf(access: Access): Expression[];
  /** How many of the memref's elements the access covers. */
  lanesOf(access: Access): number;
}

export function memrefsOf({ arrays, body }: Program): Memref[] {
  const units = arrays.map(({ elementBytes }) => elementBytes);
  const isWide = arrays.map(() => false);
  for (const { array, bytes } of accessesOf(body)) {
    if (bytes) [units[array], isWide[array]] = [gcd(units[array], bytes), true];
  }
  return arrays.map(({ elementBytes, extents: own }, array) => {
    const element = ELEMENT_TYPES.find(({ bytes }) => units[array] % bytes === 0) as MemrefElement;
    const parts = elementBytes / element.bytes;
    const needsRow = own.length === 0 && (parts > 1 || isWide[array]);
    const inParts = <T extends Expression | undefined>(list: readonly T[]): (T | Expression)[] =>
      list.map((entry, k) => (entry && k === list.length - 1 ? scale(entry, parts) : entry));
    const extents = inParts(needsRow ? [constant(1)] : own);
    const shape = extents.map((extent) =>
      extent && isConstant(extent) && extent.constant >= 0 ? extent.constant : '?',
    );
    return {
      type: `memref<${[...shape, element.type].join('x')}>`,
      element,
      extents,
      subscriptsOf: ({ subscripts }) => (needsRow ? [constant(0)] : inParts(subscripts)),
      lanesOf: ({ bytes = elementBytes }) => bytes / element.bytes,
    };
  });
}
