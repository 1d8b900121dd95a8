import { InputError, LIMITS } from '../../program/diagnostics.js';
import type { Span } from '../../program/source.js';
import type { Aliases } from './aliases.js';
import { Cursor, listIn, valuesIn } from './cursor.js';
import { join, syntaxError, type Token } from './lexer.js';
import { apply, type Computation, type Operator } from './operation.js';

/** What the dimensions and symbols of a map stand for. Without it, an expression names SSA values. */
type Bindings = ReadonlyMap<string, Computation>;

/** An `affine_map` or `affine_set`. */
export interface AffineAttribute {
  readonly arity: number;
  /** How many of the operands are dimensions. */
  readonly dimensions: number;
  /** The map's results, or the set's constraints, on these dimensions followed by these symbols. */
  at(operands: readonly Computation[], use: Span): Computation[];
}

export function integerLiteral(cursor: Cursor): number {
  const sign = cursor.accept('-') ? -1 : 1;
  const token = cursor.take('number');
  if (token.text.includes('.')) throw syntaxError(`expected an integer, found '${token.text}'`, token);
  return sign * Number(token.text) + 0;
}

function primary(cursor: Cursor, bindings?: Bindings): Computation {
  const token = cursor.peek();
  if (token?.kind === 'number') return integerLiteral(cursor);
  if (!bindings && token?.kind === 'value') return cursor.take('value');
  if (token?.kind === '(' || (!bindings && cursor.accept('symbol'))) {
    const inner = Cursor.inside(cursor.expect('('));
    const formula = affineExpression(inner, bindings);
    inner.end();
    return formula;
  }
  const bound = token && bindings?.get(token.text);
  if (bound === undefined)
    throw cursor.expected(bindings ? 'a dimension, a symbol or an integer' : 'a value or an integer');
  cursor.take('word');
  return bound;
}

function signed(cursor: Cursor, bindings?: Bindings): Computation {
  let negative = false;
  while (cursor.accept('-')) negative = !negative;
  const operand = primary(cursor, bindings);
  return negative ? apply('-', [0, operand], cursor.previous) : operand;
}

/** A left-associative run of the operators. */
function chain(cursor: Cursor, operators: readonly Operator[], operand: () => Computation): Computation {
  const first = cursor.peek() ?? cursor.previous;
  let formula = operand();
  for (let length = 0; ; length++) {
    const operator = operators.find((candidate) => cursor.accept(candidate));
    if (!operator) return formula;
    if (length >= LIMITS.nesting) {
      throw new InputError(`an expression has more than ${LIMITS.nesting} operands`, 'simplify it', first);
    }
    formula = apply(operator, [formula, operand()], join(first, cursor.previous));
  }
}

export function affineExpression(cursor: Cursor, bindings?: Bindings): Computation {
  const product = (): Computation =>
    chain(cursor, ['*', 'floordiv', 'ceildiv', 'mod'], () => signed(cursor, bindings));
  return chain(cursor, ['+', '-'], product);
}

function constraint(cursor: Cursor, bindings: Bindings): Computation {
  const first = cursor.peek() ?? cursor.previous;
  const left = affineExpression(cursor, bindings);
  const comparison = (['>=', '<=', '=='] as const).find((candidate) => cursor.accept(candidate));
  if (!comparison) throw cursor.expected("'>=', '<=' or '=='");
  return apply(comparison, [left, affineExpression(cursor, bindings)], join(first, cursor.previous));
}

/** Reads `#alias` or `keyword<(d0, ...)[s0, ...] ...>`. */
export function affineAttribute(
  outer: Cursor,
  keyword: 'affine_map' | 'affine_set',
  aliases: Aliases,
): AffineAttribute {
  let definition = outer;
  if (outer.peek()?.kind === 'alias') {
    const alias = outer.take('alias');
    definition = new Cursor(aliases.expand(alias.text, alias), alias);
  }
  definition.expect(keyword);
  return affineBody(Cursor.inside(definition.expect('<')), keyword);
}

/** Reads `(d0, ...)[s0, ...] -> (...)`, or a set's constraints after `:`, up to the end of the cursor. */
export function affineBody(cursor: Cursor, keyword: 'affine_map' | 'affine_set'): AffineAttribute {
  const namesIn = (list?: Token): string[] => (list ? listIn(list, (inner) => inner.take('word').text) : []);
  const dimensions = namesIn(cursor.expect('('));
  const names = [...dimensions, ...namesIn(cursor.accept('['))];
  cursor.expect(keyword === 'affine_map' ? '->' : ':');
  const body = cursor.expect('(');
  cursor.end();
  return {
    arity: names.length,
    dimensions: dimensions.length,
    at(operands: readonly Computation[], use: Span): Computation[] {
      if (operands.length !== names.length) {
        throw syntaxError(`the ${keyword} takes ${names.length} operands, but has ${operands.length}`, use);
      }
      const bindings = new Map(names.map((name, k) => [name, operands[k]]));
      if (bindings.size < names.length) throw syntaxError(`the ${keyword} declares a name twice`, use);
      return listIn(body, (inner) =>
        (keyword === 'affine_map' ? affineExpression : constraint)(inner, bindings),
      );
    },
  };
}

/** The dimension that each result of a map names, or `undefined` for the constant 0 of a broadcast. */
export function permutationOf(map: AffineAttribute, use: Span): (number | undefined)[] {
  // Each dimension stands for its position counted from 1, which leaves 0 to the broadcast.
  const positions = Array.from({ length: map.arity }, (_, k) => k + 1);
  return map.at(positions, use).map((result) => {
    if (typeof result !== 'number') throw syntaxError('each result of this map must be a dimension', use);
    return result === 0 ? undefined : result - 1;
  });
}

/** Reads `#alias(dimensions)[symbols]`, or the same with the attribute in place. */
export function appliedAffine(
  cursor: Cursor,
  keyword: 'affine_map' | 'affine_set',
  aliases: Aliases,
): Computation[] {
  const first = cursor.peek() ?? cursor.previous;
  const affine = affineAttribute(cursor, keyword, aliases);
  const dimensions = valuesIn(cursor.expect('('));
  const symbols = cursor.accept('[');
  return affine.at(
    symbols ? [...dimensions, ...valuesIn(symbols)] : dimensions,
    join(first, cursor.previous),
  );
}
