import { InputError } from '../../program/diagnostics.js';
import { positionOf } from '../../program/source.js';
import { aliasFrom, defaultFrom } from './arguments.js';
import { decided } from './branches.js';
import { type Context, Scope } from './context.js';
import { idOf, isDeclaration, namedConstant, parametersOf } from './declarations.js';
import { evaluate } from './expressions.js';
import type { KernelCode, Scop } from './region.js';
import { execute, executeAll } from './statements.js';
import { descendants, type Node, operatorOf, optional, required } from './syntax.js';
import type { Definition } from './unit.js';
import type { Element, Value, Variable } from './values.js';
import { createVariable, firstOf, forget, givenValue, mayBeInteger, ownMemory } from './variables.js';

/** Reads the kernel into the context's output, after the code that sets its sizes and arrays. */
export function readKernel(context: Context, { definition, scops }: KernelCode): void {
  const { unit } = context;
  if (!definition) {
    readItems(context, unit.items, scops);
    return;
  }
  for (const item of unit.items) skim(context, item);
  const isGlobal = (variable: Variable): boolean => context.globals.variables.get(variable.name) === variable;
  for (const other of unit.functions.values()) if (other !== definition) forget(context, other, isGlobal);
  const calls = argumentsOf(context, definition);
  enter(context, definition, calls);
  readItems(context, unit.bodyOf(definition).children, scops);
}

function readItems(context: Context, items: readonly Node[], scops: readonly Scop[]): void {
  const run = (nodes: readonly Node[]): boolean | undefined =>
    context.using({ outside: false }, () => decided(executeAll(context, nodes)));
  if (scops.length === 0) {
    run(items);
    return;
  }
  const loops: Node[] = [];
  let rest = approach(context, items, scops[0].start.at, loops);
  for (const { span } of loops) {
    context.notes.add(`the kernel stands in the loop on line ${positionOf(span).line}; one pass is analysed`);
  }
  for (const [at, { start, end }] of scops.entries()) {
    for (const item of rest.filter((node) => node.last < start.at)) skim(context, item);
    const inside = rest.filter((node) => node.last >= start.at && node.first < end.at);
    const [first, last] = [inside[0], inside.at(-1)];
    if (!first || !last)
      throw new InputError(
        'this #pragma scop holds no statement of the block of the kernel',
        'keep one region, round the loops',
        start.span,
      );
    const closes = context.unit.tokens.slice(last.last + 1, end.at).some((token) => token.text === '}');
    if (first.first < start.at || last.last >= end.at || closes) {
      throw new InputError(
        'the scop pragmas do not stand in one block',
        'put them round whole statements',
        start.span,
      );
    }
    if (run(inside) !== false && at < scops.length - 1) {
      throw new InputError('this region may return before the next one', 'make the regions one', start.span);
    }
    rest = rest.filter((node) => node.first >= end.at);
  }
  if (scops.length > 1)
    context.notes.add(`the ${scops.length} scop regions are read in order, without the code between them`);
}

/**
 * Follows the code up to the token `target`, and gives the statements from there in its block.
 * The loops that it enters are added to `loops`.
 */
function approach(
  context: Context,
  items: readonly Node[],
  target: number,
  loops: Node[] = [],
): readonly Node[] {
  for (const [at, item] of items.entries()) {
    if (item.last < target) {
      skim(context, item);
      continue;
    }
    const isBlock = item.type === 'compound_statement';
    const inner = item.children.filter(
      (child) => /_statement$|else_clause/.test(child.type) && child.last >= target,
    );
    const opening = isBlock ? item.first + 1 : (inner[0]?.first ?? Number.POSITIVE_INFINITY);
    if (item.first >= target || target < opening) return items.slice(at);
    context.names = new Scope(context.names);
    if (isBlock) return approach(context, item.children, target, loops);
    const initializer = optional(item, 'initializer');
    if (initializer?.type === 'declaration') skim(context, initializer);
    const repeats = /^(for|while|do)_/.test(item.type);
    forget(context, { first: item.first, last: repeats ? item.last : opening - 1 });
    if (repeats) loops.push(item);
    return approach(context, inner.slice(0, 1), target, loops);
  }
  return [];
}

/** A statement outside the kernel. Plain assignments are followed; what other code sets becomes an input. */
function skim(context: Context, node: Node): void {
  const { definition } = context.frame;
  if (node.type === 'compound_statement') {
    context.using({ names: new Scope(context.names) }, () => {
      for (const child of node.children) skim(context, child);
    });
    return;
  }
  if (isDeclaration(node) || node.type === 'expression_statement') {
    if (attempt(context, node, () => execute(context, node))) {
      nameConstant(context, node.children[0]);
      return;
    }
  }
  const isTarget =
    node.type === 'labeled_statement' && definition && context.unit.mentions(definition, ['goto']);
  forget(context, isTarget ? definition : node);
}

/** Whether the step went through. Code outside the kernel need not be fit to model. */
function attempt(context: Context, node: Node, step: () => unknown): boolean {
  try {
    step();
    return true;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    context.recover(error, node.span);
    return false;
  }
}

/** `n = 100;` before the kernel makes a size with that default, as `int n = 100;` does. */
function nameConstant(context: Context, node: Node | undefined): void {
  if (node?.type !== 'assignment_expression' || operatorOf(node) !== '=') return;
  const left = required(node, 'left');
  const variable = left.type === 'identifier' ? context.names.variable(left.token.text) : undefined;
  if (variable) variable.value = namedConstant(context, left, variable.value, required(node, 'right'));
}

/** For each call of the kernel in the file, its arguments as far as they can be followed. */
function argumentsOf(context: Context, kernel: Definition): Value[][] {
  const { unit } = context;
  const calls: Value[][] = [];
  for (const caller of unit.functions.values()) {
    if (caller === kernel || !unit.mentions(caller, [kernel.name])) continue;
    const followed = attempt(context, caller.node, () => {
      const body = unit.bodyOf(caller);
      for (const node of descendants(body)) {
        if (node.type !== 'call_expression' || required(node, 'function').token.text !== kernel.name)
          continue;
        const globals = [...context.globals.variables.values()].map(
          (variable) => [variable, variable.value] as const,
        );
        try {
          enter(context, caller, []);
          const [statement] = approach(context, body.children, node.first);
          if (statement && statement.first < node.first)
            forget(context, { first: statement.first, last: node.first });
          calls.push(required(node, 'arguments').children.map((argument) => evaluate(context, argument)));
        } finally {
          for (const [variable, value] of globals) variable.value = value;
        }
      }
    });
    if (!followed) calls.push([]);
  }
  return calls;
}

function enter(context: Context, definition: Definition, calls: readonly Value[][]): void {
  context.names = new Scope(context.globals);
  context.frames[0] = { definition, path: '', depth: 0 };
  const bound: Variable[] = [];
  let at = 0;
  for (const { name: node, type, written } of parametersOf(context, definition.node)) {
    const position = at++;
    if (!node) continue;
    const [id, name] = [idOf(node), node.token.text];
    let value =
      written.kind === 'array'
        ? firstOf(ownMemory(context, id, name, written).target as Element)
        : givenValue(context, id, name, type);
    if (mayBeInteger(type)) value = defaultFrom(context, calls, position, id, name, type) ?? value;
    else value = aliasFrom(context, calls, position, bound, name, value) ?? value;
    bound[position] = createVariable(context, id, name, type, value);
    context.names.variables.set(name, bound[position]);
  }
}
