import { type Expression, same, size } from '../../program/expression.js';
import { affine, fingerprint, sizesOf } from '../flat/offset.js';
import type { Context } from './context.js';
import { sameLayout } from './types.js';
import { type Element, numeric, type Type, type Value, type Variable } from './values.js';

/** A parameter has a default if every call passes it the same known value. */
export function defaultFrom(
  context: Context,
  calls: readonly Value[][],
  position: number,
  id: string,
  name: string,
  type: Type,
): Value | undefined {
  const { symbols } = context;
  const expressionAt = (values: readonly Value[], at: number): Expression | undefined => {
    const value = values[at];
    return value?.kind === 'number' && value.type.kind === 'integer' ? affine(value.value) : undefined;
  };
  const passed = calls.map((values) => expressionAt(values, position));
  const numbers = new Set(passed.map((expression) => expression && symbols.evaluate(expression)));
  const [number] = numbers;
  const [first] = passed;
  if (numbers.size !== 1 || number === undefined || !first) return undefined;
  const typed = type.kind === 'integer' ? type : undefined;
  // After `int n = N; kernel(n, A)`, n and the N of A's extents are one size.
  const [origin] = sizesOf(first);
  const passes = (values: readonly Value[]): number =>
    values.filter(
      (value) => value.kind === 'number' && fingerprint(value.value) === fingerprint(numeric(first).value),
    ).length;
  const isWhole = origin && same(first, size(origin)) && calls.every((values) => passes(values) === 1);
  const given = isWhole ? [name, symbols.get(origin).name].map((own) => symbols.given(own)) : [];
  if (isWhole && (given.includes(undefined) || given[0] === given[1])) {
    const symbol = symbols.get(origin);
    symbols.alias(origin, name);
    symbols.table.delete(origin);
    symbols.table.set(origin, symbol);
    const aliases = [symbol.name, ...symbol.aliases].filter((alias) => alias !== name);
    Object.assign(symbol, { name, aliases, optional: false, parameter: id });
    return numeric(first, typed);
  }
  symbols.table.delete(id);
  return numeric(symbols.declare(id, name, number), typed);
}

/** Two array parameters are one array if every call passes the same pointer for both. */
export function aliasFrom(
  context: Context,
  calls: readonly Value[][],
  position: number,
  bound: readonly Variable[],
  name: string,
  own: Value,
): Value | undefined {
  const elementOf = (value: Value | undefined): Element | undefined =>
    value?.kind === 'pointer' && value.target.kind === 'element' ? value.target : undefined;
  const mine = elementOf(own);
  for (const [at, other] of bound.entries()) {
    const theirs = elementOf(other?.value);
    if (!mine || !theirs) continue;
    const pairs = calls.map((values) => [elementOf(values[at]), elementOf(values[position])]);
    if (!pairs.some(([a, b]) => a && a.storage === b?.storage)) continue;
    const place = (element: Element | undefined): string =>
      `${element?.storage.id} ${element?.subscripts.map(fingerprint)}`;
    if (pairs.every(([a, b]) => a && place(a) === place(b)) && sameLayout(mine.type, theirs.type)) {
      context.notes.add(`${other.name} and ${name} are one array, as the call passes the same for both`);
      return other.value;
    }
    context.notes.add(
      `${other.name} and ${name} are taken to be disjoint, though a call passes parts of one array`,
    );
  }
  return undefined;
}
