import { InputError } from '../../program/diagnostics.js';
import type { Aliases } from './aliases.js';
import { syntaxError, type Token, textOf } from './lexer.js';

export interface MemrefType {
  /** `undefined` for `?`. */
  readonly shape: readonly (number | undefined)[];
  readonly isRanked: boolean;
  readonly element: string;
  /** What follows the element type, as it is written: the layout and the memory space. */
  readonly layout: string;
}

export interface VectorType {
  /** A scalable dimension has `lanes` times `vscale` lanes. */
  readonly shape: readonly { readonly lanes: number; readonly isScalable: boolean }[];
  readonly lane: string;
}

const MOST_DIMENSIONS = 64;

/** The text of a type, or of what its alias stands for. */
function expanded(token: Token, aliases: Aliases, text = token.text): string {
  return aliases.has(text) ? aliases.expand(text, token).map(textOf).join(' ') : text;
}

function spelling(token: Token, aliases: Aliases, text = token.text): string {
  return expanded(token, aliases, text).replace(/\s/g, '');
}

/** The width of an integer type; `index` has 64 bits. */
export function integerBits(type: Token, aliases: Aliases): number | undefined {
  const text = spelling(type, aliases);
  return text === 'index' ? 64 : Number(/^[su]?i(\d+)$/.exec(text)?.[1]) || undefined;
}

/** Whether the token is a type whose values are, or point to, memory. */
export function isMemoryType(token: Token, aliases: Aliases): boolean {
  if (token.kind !== 'word' && token.kind !== 'alias') return false;
  return /\bmemref<|\bptr\b/.test(spelling(token, aliases));
}

export function isTensorType(token: Token, aliases: Aliases): boolean {
  if (token.kind !== 'word' && token.text[0] !== '!') return false;
  return /^tensor\s*</.test(expanded(token, aliases));
}

/** The parts of a memref type, or `undefined` for any other type. */
export function memrefType(type: Token, aliases: Aliases): MemrefType | undefined {
  const text = expanded(type, aliases);
  const [head, dimensions] = /^memref\s*<\s*((?:(?:\d+|[?*])\s*x\s*){0,65})/.exec(text) ?? [];
  if (head === undefined) return undefined;
  const isRanked = !dimensions.includes('*');
  const extents = isRanked ? (dimensions.match(/\d+|\?/g) ?? []) : [];
  if (extents.length > MOST_DIMENSIONS) {
    throw new InputError(`a memref has more than ${MOST_DIMENSIONS} dimensions`, 'use fewer', type);
  }
  const rest = text.slice(head.length, -1);
  const [element] = /^[!\w.]+(?:\s*<[^>]*>+)?/.exec(rest) ?? [];
  if (!element) throw syntaxError('expected an element type in this memref', type);
  return {
    shape: extents.map((extent) => (extent === '?' ? undefined : Number(extent))),
    isRanked,
    element: spelling(type, aliases, element),
    layout: rest.slice(element.length).replace(/^\s*,/, ''),
  };
}

export function rankedType(type: Token, aliases: Aliases): MemrefType {
  const parsed = memrefType(type, aliases);
  if (!parsed?.isRanked) throw syntaxError('expected a ranked memref type', type);
  return parsed;
}

function vectorSpelled(text: string): VectorType | undefined {
  const [, dimensions, lane] = /^vector<((?:(?:\d{1,7}|\[\d{1,7}\])x){0,64})([!\w.]+)>$/.exec(text) ?? [];
  if (!lane) return undefined;
  const shape = (dimensions.match(/\[?\d+/g) ?? []).map((entry) => ({
    lanes: Number(entry.replace('[', '')),
    isScalable: entry[0] === '[',
  }));
  return { shape, lane };
}

/** The parts of a vector type, or `undefined` for any other type. */
export function vectorType(type: Token, aliases: Aliases): VectorType | undefined {
  return vectorSpelled(spelling(type, aliases));
}

/** How many dimensions of a vector one element of this memref holds. */
export function elementRank({ element }: MemrefType): number {
  return vectorSpelled(element)?.shape.length ?? 0;
}

export function scalarBits(type: string): number | undefined {
  if (type === 'index' || type.startsWith('!llvm.ptr')) return 64;
  return Number(/^(?:[su]?i|[bt]?f)(\d{1,4})(?:E\w+)?$/.exec(type)?.[1]) || undefined;
}

/** The whole bytes that hold so many bits, rounded up to a power of two. */
function allocatedBytes(bits: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(1, bits / 8)));
}

/**
 * The distance between elements of this type once they are lowered to LLVM. The lanes in a row of a
 * vector are packed, so `vector<16xi4>` has 8 bytes, and the row is padded, so `vector<3xf32>` has 16.
 */
export function elementBytes(element: string): number | undefined {
  const part = /^complex<(\w+)>$/.exec(element)?.[1];
  const { shape, lane } = vectorSpelled(element) ?? { shape: [], lane: part ?? element };
  const bits = scalarBits(lane);
  if (!bits || shape.some(({ isScalable }) => isScalable)) return undefined;
  const row = allocatedBytes(bits * (shape.at(-1)?.lanes ?? 1));
  const bytes = shape.slice(0, -1).reduce((product, { lanes }) => product * lanes, part ? 2 * row : row);
  return bytes > 0 && Number.isSafeInteger(bytes) ? bytes : undefined;
}
