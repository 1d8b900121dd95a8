import type { Span } from '../../program/source.js';
import { apply, type Computation, type Operator } from './operation.js';

/** By the name of an op of the `arith` or `index` dialect; unsigned ops take their signed twin's entry. */
const OPERATORS: readonly (readonly [RegExp, Operator, number])[] = [
  [/^addi?$/, '+', 2],
  [/^subi?$/, '-', 2],
  [/^muli?$/, '*', 2],
  [/^div[su]i?$/, 'quotient', 2],
  [/^rem[su]i?$/, 'remainder', 2],
  [/^floordivsi?$/, 'floordiv', 2],
  [/^ceildiv[su]i?$/, 'ceildiv', 2],
  [/^min[su]i?$/, 'min', 2],
  [/^max[su]i?$/, 'max', 2],
  [/^shli?$/, 'shiftLeft', 2],
  [/^shr[su]i?$/, 'shiftRight', 2],
  [/^andi?$/, 'and', 2],
  [/^ori?$/, 'or', 2],
  [/^xori?$/, 'xor', 2],
  [/^select$/, 'select', 3],
  [/^(?:index_cast|casts|extsi|trunci)$/, 'signed', 1],
  [/^(?:index_castui|castu|extui)$/, 'unsigned', 1],
];

/** In the order of the generic form's numbers. */
export const PREDICATES = ['eq', 'ne', 'slt', 'sle', 'sgt', 'sge', 'ult', 'ule', 'ugt', 'uge'];
const COMPARISONS = ['==', '!=', '<', '<=', '>', '>=', '<', '<=', '>', '>='] as const;

function unsigned(operands: readonly Computation[], span: Span): Computation[] {
  return operands.map((operand) => apply('unsigned', [operand], span));
}

/** The result of an integer op such as `addi`, whose type has `bits` bits, if it can be followed. */
export function arithmetic(
  name: string,
  operands: readonly Computation[],
  bits: number,
  span: Span,
): Computation | undefined {
  const [, operator, arity] = OPERATORS.find(([pattern]) => pattern.test(name)) ?? [];
  if (!operator || operands.length !== arity) return undefined;
  // Loop arithmetic is taken not to overflow 32 bits, but a narrower type is likely to wrap round.
  const logical = ['and', 'or', 'xor', 'select'].includes(operator);
  if (bits < 32 && !logical) return undefined;
  return apply(operator, arity === 2 && /ui?$/.test(name) ? unsigned(operands, span) : operands, span);
}

/** `predicate` is a position in `PREDICATES`. */
export function comparison(
  predicate: number,
  operands: readonly Computation[],
  span: Span,
): Computation | undefined {
  if (!COMPARISONS[predicate] || operands.length !== 2) return undefined;
  return apply(
    COMPARISONS[predicate],
    PREDICATES[predicate][0] === 'u' ? unsigned(operands, span) : operands,
    span,
  );
}

/** `affine.linearize_index`. The outermost entry of the basis, if there is one, does not matter. */
export function linearized(
  digits: readonly Computation[],
  basis: readonly Computation[],
  span: Span,
): Computation {
  return digits.reduce((sum, digit, k) =>
    apply('+', [apply('*', [sum, basis[basis.length - digits.length + k]], span), digit], span),
  );
}

/** `affine.delinearize_index`: `count` digits, of which the outermost is not reduced. */
export function delinearized(
  linear: Computation,
  basis: readonly Computation[],
  count: number,
  span: Span,
): Computation[] {
  const digits: Computation[] = [];
  let rest = linear;
  for (let k = 1; k < count; k++) {
    digits.unshift(apply('mod', [rest, basis[basis.length - k]], span));
    rest = apply('floordiv', [rest, basis[basis.length - k]], span);
  }
  return [rest, ...digits];
}
