import { InputError } from '../../program/diagnostics.js';
import type { Aliases } from './aliases.js';
import { syntaxError, type Token, textOf } from './lexer.js';

export interface MemrefType {
  /** `undefined` for `?`. */
  readonly shape: readonly (number | undefined)[];
  readonly element: string;
  /** What follows the element type: the layout and the memory space. */
  readonly layout: string;
}

const MOST_DIMENSIONS = 64;

/** The text of a type or an attribute, with an alias replaced and without spaces. */
function spelling(token: Token, aliases: Aliases, text = token.text): string {
  return (aliases.has(text) ? aliases.expand(text, token).map(textOf).join('') : text).replace(/\s/g, '');
}

/** The width of an integer type; `index` has 64 bits. */
export function integerBits(type: Token, aliases: Aliases): number | undefined {
  const text = spelling(type, aliases);
  return text === 'index' ? 64 : Number(/^[su]?i(\d+)$/.exec(text)?.[1]) || undefined;
}

/** Whether the token is a type whose values are, or point to, memory. */
export function isMemoryType(token: Token, aliases: Aliases): boolean {
  if (token.kind !== 'word' && token.kind !== 'alias') return false;
  return /\b(?:memref|tensor)<|\bptr\b/.test(spelling(token, aliases));
}

/** The parts of a ranked memref type, or `undefined` for any other type. */
export function memrefType(type: Token, aliases: Aliases): MemrefType | undefined {
  const text = spelling(type, aliases);
  if (!text.startsWith('memref<') || text.startsWith('memref<*')) return undefined;
  const [dimensions] = /^(?:(?:\d+|\?)x){0,65}/.exec(text.slice(7)) ?? [''];
  const shape = dimensions
    .split('x')
    .slice(0, -1)
    .map((extent) => (extent === '?' ? undefined : Number(extent)));
  if (shape.length > MOST_DIMENSIONS) {
    throw new InputError(`a memref has more than ${MOST_DIMENSIONS} dimensions`, 'use fewer', type);
  }
  const rest = text.slice(7 + dimensions.length, -1);
  const [element] = /^[!\w.]+(?:<[^>]*>+)?/.exec(rest) ?? [];
  if (!element) throw syntaxError('expected an element type in this memref', type);
  const layout = rest
    .slice(element.length + 1)
    .replace(/^#[\w$.-]+/, (alias) => spelling(type, aliases, alias));
  return { shape, element: spelling(type, aliases, element), layout };
}

function roundUpToPowerOfTwo(bytes: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(1, bytes)));
}

/** The distance between elements of this type under MLIR's default data layout. */
export function elementBytes(element: string): number | undefined {
  if (element === 'index' || element.startsWith('!llvm.ptr')) return 8;
  const scalar = /^(?:[su]?i|[bt]?f)(\d{1,4})(?:E\w+)?$/.exec(element);
  if (scalar) return roundUpToPowerOfTwo(Number(scalar[1]) / 8);
  const [, kind, lanes, lane] = /^(complex|vector)<((?:\d{1,5}x){0,3})(\w+)>$/.exec(element) ?? [];
  const bytes = lane && lane !== 'i1' ? elementBytes(lane) : undefined;
  if (!bytes) return undefined;
  if (kind === 'complex') return 2 * bytes;
  const shape = lanes.split('x').slice(0, -1).map(Number);
  const row = roundUpToPowerOfTwo(shape.pop() ?? 1) * bytes;
  return shape.reduce((product, extent) => product * extent, row) || undefined;
}

/** Whether the layout leaves the distance between the elements of a row to run time. */
export function hasOpenStride({ layout }: MemrefType): boolean {
  return /^strided<\[[^\]]*\?\]/.test(layout);
}

/** Whether consecutive values of the last subscript can be neighbours in memory, in rows that do not overlap. */
export function hasContiguousRows({ layout, shape }: MemrefType): boolean {
  const strided = /^strided<\[(.*?)\]/.exec(layout);
  if (strided) {
    const strides = strided[1].split(',').map(Number);
    const overlaps = (stride: number, k: number): boolean => stride < strides[k + 1] * (shape[k + 1] ?? 1);
    const last = strides.at(-1);
    return (
      shape.length === 0 ||
      ((last === 1 || Number.isNaN(last)) && !strides.some(overlaps) && !strides.includes(0))
    );
  }
  const map = /^affine_map<\((.*?)\)(.*)/.exec(layout);
  return !map || map[2].startsWith(`->(${map[1]})>`);
}
