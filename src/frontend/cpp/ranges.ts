import { unknownClass } from '../c/calls/calls.js';
import type { Context } from '../c/context.js';
import { resolve } from '../c/expressions/expressions.js';
import { operate } from '../c/expressions/operators.js';
import { countIn, sweep } from '../c/loops/sweeps.js';
import { itemsOf, materialized } from '../c/memory/objects.js';
import { NameScope } from '../c/scope.js';
import { define, idOf } from '../c/statements/declarations.js';
import { type Jumps, landed, NO_JUMPS, proceed } from '../c/statements/jumps.js';
import { execute, executeAll } from '../c/statements/statements.js';
import { declaredName, type Node, optional, required } from '../c/text/syntax.js';
import { baseType, declaredType } from '../c/types/types.js';
import type { Argument } from '../c/values.js';
import { itemAt, memberOfRange } from './algorithms.js';
import { bindParts } from './declarations.js';

/** `for (auto &x : range)`. */
export function rangeFor(context: Context, node: Node): Jumps {
  const initializer = optional(node, 'initializer');
  if (initializer) execute(context, initializer.children[0]);
  const [declarator, written, body] = ['declarator', 'right', 'body'].map((field) => required(node, field));
  const name = declaredName(declarator);
  const type = declaredType(context, baseType(context, node), declarator, node);
  const pass = (item: Argument): Jumps =>
    context.using({ names: new NameScope(context.names), continueTarget: body, seen: new Set() }, () => {
      if (name) define(context, { id: idOf(name), name: name.token.text, type }, item, name);
      else bindParts(context, node, declarator, item);
      return landed(executeAll(context, [body]), body);
    });
  const range = { node: written, operand: materialized(context, resolve(context, written), written) };
  const items = itemsOf(range.operand);
  if (items) {
    const all = (): Jumps =>
      items.reduce((jumps, item) => proceed(context, jumps, body, () => pass(item)), NO_JUMPS);
    return landed(context.using({ breakTarget: node }, all), node);
  }
  const [begin, end] = ['begin', 'end'].map((own) => memberOfRange(context, range, own, written));
  if (!begin || !end) throw unknownClass(context, range, written);
  const count = countIn(context, operate(context, end, '-', begin, written), written);
  sweep(context, node, count, (position) =>
    pass(itemAt(context, { node: written, operand: begin }, position)),
  );
  return NO_JUMPS;
}
