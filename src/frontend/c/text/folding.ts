import { InputError, LIMITS } from '../../../program/diagnostics.js';
import type { Span } from '../../../program/source.js';
import { integerOf, type Token, tooDeep } from './tokens.js';

/** A binary operator of C on constants; `undefined` where C leaves it undefined. */
export function fold(a: bigint, operator: string, b: bigint): bigint | undefined {
  const shiftable = b >= 0n && b < 64n;
  switch (operator) {
    case '+':
      return a + b;
    case '-':
      return a - b;
    case '*':
      return a * b;
    case '/':
      return b === 0n ? undefined : a / b;
    case '%':
      return b === 0n ? undefined : a % b;
    case '<<':
      return shiftable ? a << b : undefined;
    case '>>':
      return shiftable ? a >> b : undefined;
    case '&':
      return a & b;
    case '|':
      return a | b;
    case '^':
      return a ^ b;
    default:
      return BigInt(a < b ? /<|!/.test(operator) : a > b ? />|!/.test(operator) : /[<>=]=/.test(operator));
  }
}

const LEVELS = ['||', '&&', '|', '^', '&', '== !=', '< <= > >=', '<< >>', '+ -', '* / %'];
const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  LEVELS.flatMap((operators, level) => operators.split(' ').map((operator) => [operator, level] as const)),
);

/** The truth of an `#if` line whose macros are expanded. A name that is left stands for 0. */
export function conditionHolds(tokens: readonly Token[], span: Span): boolean {
  /** `undefined` after a division by zero, which is a fault only if the result depends on it. */
  type Result = bigint | undefined;
  let at = 0;
  const accept = (text: string): boolean => tokens[at]?.text === text && ++at > 0;
  const malformed = (): InputError =>
    new InputError('this condition is not an integer expression', 'correct it', tokens[at]?.span ?? span);

  function operand(depth: number): Result {
    if (depth > LIMITS.nesting) throw tooDeep('this condition is', span);
    if (accept('(')) {
      const value = conditional(depth + 1);
      if (!accept(')')) throw malformed();
      return value;
    }
    const token = tokens[at];
    if (accept('!') || accept('-') || accept('+') || accept('~')) {
      const value = operand(depth + 1);
      if (value === undefined) return value;
      return token.text === '~' ? ~value : fold(0n, token.text === '!' ? '==' : token.text, value);
    }
    const value = token?.kind === 'name' ? BigInt(token.text === 'true') : token && integerOf(token);
    if (value === undefined) throw malformed();
    at++;
    // A test such as __has_include(<omp.h>) or __GNUC_PREREQ(4, 2), which a compiler or its headers define.
    if (token.kind === 'name' && accept('(')) while (at < tokens.length && !accept(')')) at++;
    return value;
  }

  function binary(least: number, depth: number): Result {
    let left = operand(depth);
    for (;;) {
      const operator = tokens[at]?.text;
      const level = PRECEDENCE.get(operator) ?? -1;
      if (level < least) return left;
      at++;
      const right = binary(level + 1, depth);
      if (left === undefined) continue;
      if (operator === '||' && left !== 0n) left = 1n;
      else if (operator === '&&' && left === 0n) left = 0n;
      else if (right === undefined) left = undefined;
      else left = level < 2 ? BigInt(right !== 0n) : fold(left, operator, right);
      left &&= BigInt.asIntN(65, left);
    }
  }

  function conditional(depth: number): Result {
    const test = binary(0, depth);
    if (!accept('?')) return test;
    const ifTrue = conditional(depth + 1);
    if (!accept(':')) throw malformed();
    const ifFalse = conditional(depth + 1);
    return test === undefined ? test : test ? ifTrue : ifFalse;
  }

  const value = conditional(0);
  if (at < tokens.length) throw malformed();
  if (value === undefined)
    throw new InputError('this condition divides by zero or overflows', 'correct it', span);
  return value !== 0n;
}
