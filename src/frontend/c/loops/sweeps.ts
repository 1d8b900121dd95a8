/** The loops that the source does not write out: those of `memset`, `std::copy`, an initialiser and the like. */
import { constant, type Expression } from '../../../program/expression.js';
import { constantOf, type Offset, sizesIn } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { asNumeric } from '../expressions/arithmetic.js';
import { operandValue } from '../expressions/expressions.js';
import { factorsOf } from '../expressions/products.js';
import { store } from '../memory/accesses.js';
import { elementAt, pointerIn } from '../memory/places.js';
import { loosened } from '../memory/pointers.js';
import { NameScope } from '../scope.js';
import { type Jumps, NO_JUMPS } from '../statements/jumps.js';
import { type Node, nameOf, optional } from '../text/syntax.js';
import { type Argument, isPlace, LONG, type Numeric, numeric, unknown, type Value } from '../values.js';
import { Carried } from './carried.js';
import { iterate } from './iteration.js';

/** A number of elements, which must be known. */
export function countIn(context: Context, value: Value, node: Node): Offset {
  if (value.kind === 'number' || value.kind === 'truth') return asNumeric(value).value;
  const reason = value.kind === 'unknown' ? { ...value, array: undefined } : unknown('it is no number');
  throw context.refuse(`the length in ${context.unit.quote(node)} is not affine`, reason, node.span);
}

/** Reads `visit` for each position below `count`. `rows` gives the extents that the count may be made of, innermost first. */
export function sweep(
  context: Context,
  node: Node,
  count: Offset,
  visit: (position: Numeric) => Jumps | undefined,
  rows: readonly Expression[] = [],
): void {
  if (context.outside || (constantOf(count) ?? 1) < 1) return;
  const factors = factorsOf(context, count, rows);
  if (!factors)
    throw context.refuse(
      `the length in ${context.unit.quote(node)} is not affine`,
      unknown('it multiplies by a size', undefined, sizesIn(count)),
      node.span,
    );
  const named = nameOf(optional(node, 'function') ?? optional(node, 'declarator') ?? node)?.text ?? 'element';
  context.using({ names: new NameScope(context.names) }, () =>
    iterate(context, {
      carried: new Carried(context, node),
      span: node.span,
      name: named.replace(/^_+builtin_/, ''),
      ranges: factors.map((to) => ({ from: constant(0), to, step: 1 })),
      counters: [],
      body: (moved) => context.using({ seen: new Set() }, () => visit(numeric(moved, LONG))) ?? NO_JUMPS,
    }),
  );
}

/** The element at a position from where an argument points. */
export function elementOfArgument(context: Context, argument: Argument, position: Value): Argument {
  const pointer = pointerIn(context, argument);
  const { node } = argument;
  return { node, operand: elementAt(context, loosened(pointer), position, node) };
}

/** Stores to `count` elements in turn: those that `from` points to or, if it is no pointer, that one value. */
export function copyElements(
  context: Context,
  to: Argument,
  from: Argument,
  count: Offset,
  node: Node,
): void {
  sweep(context, node, count, (position) => {
    const source =
      from.operand.kind === 'pointer'
        ? operandValue(context, elementOfArgument(context, from, position))
        : (from.operand as Value);
    const { operand } = elementOfArgument(context, to, position);
    if (isPlace(operand)) store(context, operand, source, to.node);
    return undefined;
  });
}
