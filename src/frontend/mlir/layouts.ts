import { InputError } from '../../program/diagnostics.js';
import { add, constant, type Expression, index, isConstant, size } from '../../program/expression.js';
import type { Statement } from '../../program/program.js';
import { rangesOf } from '../../program/ranges.js';
import type { Span } from '../../program/source.js';
import { sizesOf, usesIndex } from '../flat/offset.js';
import { type AffineAttribute, affineAttribute } from './affine.js';
import type { Aliases } from './aliases.js';
import { Cursor } from './cursor.js';
import { type Evaluator, ValueScope } from './evaluator.js';
import { syntaxError, type Token, tokenize, wholeOf } from './lexer.js';
import type { MemrefType } from './types.js';
import { integer, offsetOf, opaque, type Value } from './values.js';

/** Element `[i, j]` lies `offset + i * strides[0] + j * strides[1]` elements in. `undefined` stands for `?`. */
export interface Strided {
  readonly kind: 'strided';
  readonly strides: readonly (number | undefined)[];
  readonly offset: number | undefined;
}

/** Where the type of a memref says that its elements lie. */
export type MemrefLayout =
  | { readonly kind: 'dense' }
  | Strided
  /** The subscripts of a dense array, in which `index(k)` stands for the memref's own subscript `k`. */
  | { readonly kind: 'mapped'; readonly results: readonly Expression[] }
  | { readonly kind: 'unknown' };

function stridedLayout(text: string, rank: number, span: Span): Strided {
  const [, list, offset = '0'] = /^strided<\[(.*?)\](?:,offset:(.*))?>$/.exec(text.replace(/\s/g, '')) ?? [];
  const entries = [offset, ...(list ? list.split(',') : [])];
  if (entries.length !== rank + 1 || !entries.every((entry) => /^(?:\?|-?\d{1,15})$/.test(entry))) {
    throw syntaxError(`the layout needs an offset and ${rank} strides, each an integer or '?'`, span);
  }
  const [first, ...strides] = entries.map((entry) => (entry === '?' ? undefined : Number(entry)));
  return { kind: 'strided', strides, offset: first };
}

/** The strides that a map with one linear result spells, such as `(d0, d1)[s0] -> (d0 * s0 + d1 + 8)`. */
function stridesIn(result: Value, rank: number): Strided | undefined {
  const parts = offsetOf(result);
  if (!parts) return undefined;
  const strides: (number | undefined)[] = Array(rank).fill(0);
  let offset: number | undefined = 0;
  for (const { sizes, factor } of parts) {
    const sum = (before: number | undefined, amount: number): number | undefined =>
      before === undefined || sizes.length > 0 ? undefined : before + amount;
    if (factor.constant !== 0) offset = sum(offset, factor.constant);
    for (const { coefficient, factor: variable } of factor.terms) {
      if (variable.kind !== 'index') return undefined;
      strides[variable.depth] = sum(strides[variable.depth], coefficient);
    }
  }
  return { kind: 'strided', strides, offset };
}

function mappedLayout(map: AffineAttribute, rank: number, evaluator: Evaluator, span: Span): MemrefLayout {
  if (map.dimensions !== rank) throw syntaxError(`the layout needs ${rank} dimensions`, span);
  const scope = new ValueScope();
  const operands = Array.from({ length: map.arity }, (_, k): Token => {
    scope.define(`%${k}`, integer(k < rank ? index(k) : size(`s${k}`)), span);
    return { ...span, kind: 'value', text: `%${k}`, children: [] };
  });
  const formulas = map.at(operands, span);
  if (formulas.length === rank && formulas.every((formula, k) => formula === operands[k]))
    return { kind: 'dense' };
  const values = formulas.map((formula) => evaluator.evaluate(formula, scope, span));
  const strided = values.length === 1 && stridesIn(values[0], rank);
  if (strided) return strided;
  const results = values.flatMap((value) => (value.kind === 'integer' ? value.expression : []));
  const isKnown = results.length === values.length && results.flatMap(sizesOf).length === 0;
  return isKnown && results.length > 0 ? { kind: 'mapped', results } : { kind: 'unknown' };
}

/** The layout of the type that is written at `span`. Any attribute but a layout is a memory space. */
export function layoutOf(type: MemrefType, aliases: Aliases, evaluator: Evaluator, span: Span): MemrefLayout {
  if (type.layout === '') return { kind: 'dense' };
  const rank = type.shape.length;
  try {
    let tokens: readonly Token[] = tokenize(wholeOf({ name: span.source.name, text: type.layout }));
    if (tokens[0] && aliases.has(tokens[0].text)) tokens = aliases.expand(tokens[0].text, span);
    const first = tokens[0]?.text ?? '';
    if (/^strided\b/.test(first)) return stridedLayout(first, rank, span);
    if (first === 'offset')
      throw syntaxError("this layout is now written 'strided<[...], offset: ...>'", span);
    if (/^#[\w$-]+$/.test(first)) throw syntaxError(`${first} is not defined`, span);
    if (first !== 'affine_map') return { kind: 'dense' };
    return mappedLayout(
      affineAttribute(new Cursor(tokens, span), 'affine_map', aliases),
      rank,
      evaluator,
      span,
    );
  } catch (error) {
    // The layout was read apart from its file, so its places mean nothing to the user.
    throw error instanceof InputError ? new InputError(error.message, error.hint, span) : error;
  }
}

/** The extents of the array that a mapped layout fills: as in MLIR, each ends after its greatest subscript. */
export function mappedExtents(
  results: readonly Expression[],
  extents: readonly Value[],
  span: Span,
): Value[] {
  const ends = extents.flatMap((extent) =>
    extent.kind === 'integer' && !usesIndex(extent.expression) ? extent.expression : [],
  );
  const unknown = opaque('the extent of a memref with a layout', span);
  if (ends.length < extents.length || ends.some((end) => isConstant(end) && end.constant < 1)) {
    return results.map(() => unknown);
  }
  const body = ends.reduceRight<Statement[]>(
    (inner, to) => [{ kind: 'loop', name: '', from: constant(0), to, step: 1, body: inner, span }],
    [{ kind: 'access', array: 0, subscripts: results, write: false, text: '', span }],
  );
  const arrays = [{ name: '', elementBytes: 1, extents: [] }];
  const [ranges] = rangesOf(
    { name: '', source: span.source, sizes: [], arrays, body, notes: [] },
    () => results,
  );
  return results.map((_, k) => (ranges ? integer(add(ranges[k].high, constant(1))) : unknown));
}
