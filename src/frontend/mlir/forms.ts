import { LIMITS } from '../../program/diagnostics.js';
import type { Span } from '../../program/source.js';
import { integerLiteral } from './affine.js';
import type { Aliases } from './aliases.js';
import { arithmetic, comparison, delinearized, linearized } from './arithmetic.js';
import type { Cursor } from './cursor.js';
import { syntaxError, type Token } from './lexer.js';
import { flattened, memoryMeaning, plainTransfer } from './memory-forms.js';
import {
  apply,
  type Block,
  type Computation,
  type LoopDimension,
  type Meaning,
  type Written,
} from './operation.js';
import { integerBits, memrefType, vectorType } from './types.js';

/** What the parsers of the custom and the generic form share. */
export interface ParserContext {
  readonly aliases: Aliases;
  block(region: Token): Block;
}

export function compute(formula: Computation | undefined): Meaning {
  return formula === undefined ? { kind: 'unknown' } : { kind: 'compute', formulas: [formula] };
}

/** The value of a map's results in `affine.apply`, `affine.min`, `affine.max` or a loop bound. */
export function combined(operator: string, results: readonly Computation[], span: Span): Computation {
  if (results.length === 1) return results[0];
  if (results.length > 1 && (operator === 'min' || operator === 'max')) return apply(operator, results, span);
  throw syntaxError(`expected a map with one result, found ${results.length}`, span);
}

export function ranges(
  indices: readonly Token[],
  lower: readonly Computation[],
  upper: readonly Computation[],
  steps: readonly Computation[],
  span: Span,
): LoopDimension[] {
  if ([lower, upper, steps].some((list) => list.length !== indices.length)) {
    throw syntaxError('each index of a loop needs two bounds and a step', span);
  }
  return indices.map((index, k) => ({ index, lower: lower[k], upper: upper[k], step: steps[k] }));
}

/** An op that is written with its operands and a type alone, so that both forms give it the same parts. */
export function plainMeaning(written: Written, operands: readonly Token[], aliases: Aliases): Meaning {
  const { name, span } = written;
  const type = written.tokens[written.tokens.length - 1];
  switch (name) {
    case 'affine.yield':
    case 'scf.yield':
    case 'func.return':
    case 'llvm.return':
    case 'omp.yield':
    case 'vector.yield':
    case 'memref.alloca_scope.return':
      return { kind: 'yield', operands };
    case 'cf.assert':
      if (operands[0]) return { kind: 'assert', condition: operands[0] };
  }
  const onMemory = memoryMeaning(written, operands, aliases);
  if (onMemory) return onMemory;
  const [dialect, short] = name.split('.');
  if (!type || (dialect !== 'arith' && dialect !== 'index')) return { kind: 'unknown' };
  if (short === 'select' && memrefType(type, aliases)) return compute(arithmetic(short, operands, 64, span));
  // The `index` dialect leaves its type unwritten.
  const bits = integerBits(type, aliases) ?? (dialect === 'index' ? 64 : undefined);
  return compute(bits ? arithmetic(short, operands, bits, span) : undefined);
}

/** The value of a constant op, with the cursor at the literal. */
export function constantMeaning(cursor: Cursor, aliases: Aliases): Meaning {
  if (cursor.accept('true')) return compute(true);
  if (cursor.accept('false')) return compute(false);
  if (/^dense\s*<\s*true\s*>$/.test(cursor.peek()?.text ?? '')) return { kind: 'mask', bounds: [] };
  const sign = cursor.peek()?.text === '-' ? 1 : 0;
  if (!/^(?:\d+|0x\w+)$/.test(cursor.peek(sign)?.text ?? '')) return { kind: 'unknown' };
  const value = integerLiteral(cursor);
  const bits = cursor.accept(':') ? integerBits(cursor.next('a type'), aliases) : 64;
  if (!bits) return { kind: 'unknown' };
  // A signless literal may be spelled as its unsigned twin: `255 : i8` is -1.
  return compute(bits === 1 ? value !== 0 : value >= 2 ** (bits - 1) ? value - 2 ** bits : value);
}

/** `vector.constant_mask`. A scalable dimension has either no lane set or all of them. */
export function constantMask(written: Written, bounds: readonly number[], aliases: Aliases): Meaning {
  const shape = vectorType(written.tokens[written.tokens.length - 1], aliases)?.shape ?? [];
  const isFull = (bound: number, k: number): boolean => bound > 0 && shape[k]?.isScalable;
  return { kind: 'mask', bounds: bounds.map((bound, k) => (isFull(bound, k) ? 2 ** 31 : bound)) };
}

/** `vector.extract`, which is followed only on a mask. `operands` reads the vector and the positions. */
export function extractMeaning(
  written: Written,
  operands: () => [Token, Computation[]],
  aliases: Aliases,
): Meaning {
  const source = flattened(written.tokens).flatMap((token) => vectorType(token, aliases) ?? []);
  if (source[0]?.lane !== 'i1') return { kind: 'unknown' };
  const [mask, positions] = operands();
  const rank = Math.max(...source.map(({ shape }) => shape.length));
  return { kind: 'maskPart', mask, positions, isLane: positions.length >= rank };
}

/** A load, a store or a prefetch of one element, or a load or store of the Affine dialect's vectors. */
export function accessMeaning(
  written: Written,
  memref: Token,
  subscripts: readonly Computation[],
  stored: Token | undefined,
  aliases: Aliases,
): Meaning {
  if (written.name.includes('vector')) return plainTransfer(written, memref, subscripts, aliases);
  const effect = written.name.endsWith('prefetch') ? 'prefetch' : stored ? 'store' : 'load';
  return { kind: 'access', effect, memref, subscripts, stored };
}

export function comparisonMeaning(written: Written, predicate: number, operands: readonly Token[]): Meaning {
  return compute(comparison(predicate, operands, written.span));
}

/** `affine.linearize_index` or `affine.delinearize_index`. */
export function basisMeaning(
  written: Written,
  operands: readonly Token[],
  basis: readonly Computation[],
): Meaning {
  const { name, results, span } = written;
  const linearizes = name === 'affine.linearize_index';
  const count = linearizes ? operands.length : results.length;
  const spare = basis.length - count;
  if (operands.length === 0 || count > LIMITS.nesting || (spare !== 0 && spare !== -1)) {
    throw syntaxError('the basis does not fit the number of indices', span);
  }
  if (linearizes) return compute(linearized(operands, basis, span));
  return { kind: 'compute', formulas: delinearized(operands[0], basis, count, span) };
}
