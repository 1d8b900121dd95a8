/** What the calls of the kernel in the file say of its parameters. */
import { constant, type Expression, same, size } from '../../../program/expression.js';
import {
  affine,
  equal,
  fingerprint,
  indicesIn,
  lift,
  type Offset,
  plus,
  sizesOf,
  times,
  ZERO,
} from '../../flat/offset.js';
import type { Context } from '../context.js';
import { advance, distance, firstOf, isNull } from '../memory/pointers.js';
import { convert, settled } from '../memory/variables.js';
import type { Node } from '../text/syntax.js';
import {
  type Argument,
  type Callee,
  type Declared,
  elementOf,
  LONG,
  numeric,
  type SourceVariable,
  type Value,
} from '../values.js';

/** One call. If it cannot be followed, it has no arguments. */
export interface CallSite {
  readonly args: readonly Argument[];
  readonly values: readonly Value[];
  readonly explicit?: Callee['explicit'];
  /** Where each global array or pointer leads at that moment. */
  readonly globals: ReadonlyMap<SourceVariable, Value>;
}

function integerIn(value: Value | undefined): Expression | undefined {
  return value?.kind === 'number' && value.type.kind === 'integer' ? affine(value.value) : undefined;
}

/** A parameter has a default if every call passes it the same known value. */
export function defaultFrom(
  context: Context,
  calls: readonly CallSite[],
  position: number,
  { id, name, type }: Declared,
): Value | undefined {
  const { symbols } = context;
  const passed = calls.map(({ values }) => integerIn(values[position]));
  const numbers = new Set(passed.map((expression) => expression && symbols.evaluate(expression)));
  const [number] = numbers;
  const [first] = passed;
  if (numbers.size !== 1 || number === undefined || !first) return undefined;
  const typed = type.kind === 'integer' ? type : undefined;
  // After `int n = N; kernel(n, A)`, n and the N of A's extents are one size.
  const [origin] = sizesOf(first);
  const passes = ({ values }: CallSite): number =>
    values.filter((value) => value.kind === 'number' && fingerprint(value.value) === fingerprint(lift(first)))
      .length;
  const isWhole = origin && same(first, size(origin)) && calls.every((call) => passes(call) === 1);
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

/**
 * The distance between two arguments of a call, in the kernel's own terms: what the call passes as an
 * integer parameter becomes that parameter. Anything else holds only if the user has changed no parameter.
 */
function inKernelTerms(
  context: Context,
  gap: Offset,
  call: CallSite,
  parameters: readonly (SourceVariable | undefined)[],
): Offset | undefined {
  const { symbols } = context;
  const positionOf = (id: string): number =>
    call.values.findIndex((value, at) => parameters[at] && same(integerIn(value) ?? constant(0), size(id)));
  const isChanged = parameters.some((parameter, at) => {
    const [given, passed] = [symbols.given(parameter?.name), integerIn(call.values[at])];
    return given !== undefined && passed && (symbols.evaluate(passed) ?? given) !== given;
  });
  if (indicesIn(gap).length > 0) return undefined;
  return gap.reduce<Offset | undefined>((sum, { sizes, factor }) => {
    const number = symbols.evaluate(factor);
    const product = sizes.reduce<Offset | undefined>(
      (own, id) => {
        const parameter = parameters[positionOf(id)]?.value;
        const known = isChanged ? undefined : symbols.knownValue(id);
        const value = parameter?.kind === 'number' ? parameter.value : known && lift(known);
        return own && value && times(own, value);
      },
      number === undefined ? undefined : lift(constant(number)),
    );
    return sum && product && plus(sum, product);
  }, ZERO);
}

/** A pointer that every call makes null is null; one that always leads into another parameter's array or a global does so here. */
export function pointerFrom(
  context: Context,
  calls: readonly CallSite[],
  position: number,
  parameters: readonly (SourceVariable | undefined)[],
  node: Node,
): Value | undefined {
  const parameter = parameters[position] as SourceVariable;
  const { name, type } = parameter;
  if (type.kind !== 'pointer' || calls.length === 0) return undefined;
  if (!type.container && calls.every(({ values }) => isNull(values[position]))) {
    context.notes.add(`${name} is null, as in every call in the file`);
    return numeric(0);
  }
  const partners = [
    ...parameters
      .slice(0, position)
      .flatMap((other, at) =>
        other ? { other, value: other.value, passed: calls.map(({ values }) => values[at]) } : [],
      ),
    ...[...calls[0].globals.keys()].map((other) => ({
      other,
      value: globalValue(other),
      passed: calls.map(({ globals }) => globals.get(other)),
    })),
  ];
  for (const { other, value, passed } of partners) {
    const pairs = calls.map(({ values }, at) => [elementOf(values[position]), elementOf(passed[at])]);
    if (value.kind !== 'pointer' || !pairs.some(([a, b]) => a && a.storage === b?.storage)) continue;
    const gaps = pairs.map(([a, b], at) => {
      const gap = a && b && distance(context, a, b, type.of, node);
      return gap && inKernelTerms(context, gap, calls[at], parameters);
    });
    const [gap] = gaps;
    const base = type.container ? value : convert(context, value, type, node);
    if (gap && base.kind === 'pointer' && gaps.every((own) => own && equal(own, gap))) {
      context.notes.add(
        gap.length === 0
          ? `${other.name} and ${name} are one array, as the call passes the same for both`
          : `${name} points into ${other.name}, as in the call`,
      );
      return type.container
        ? base
        : settled(context, parameter, advance(context, base, numeric(gap, LONG), node), node);
    }
    context.notes.add(
      `${other.name} and ${name} are taken to be disjoint, though a call passes parts of one array`,
    );
  }
  return undefined;
}

/** Where a global leads: for an array, to its first element. */
export function globalValue({ type, value }: SourceVariable): Value {
  const whole = type.kind === 'array' ? elementOf(value) : undefined;
  return whole ? firstOf(whole) : value;
}
