import { InputError } from '../../../program/diagnostics.js';
import { positionOf } from '../../../program/source.js';
import { destroyObjects } from '../../cpp/classes.js';
import { kernelScope } from '../../cpp/kernel.js';
import { chooseOverload } from '../../cpp/overloads.js';
import { argumentsOf, calleesOf } from '../calls/calls.js';
import { refuseStrayJumps } from '../calls/inline.js';
import type { Context } from '../context.js';
import { operandValue } from '../expressions/expressions.js';
import { firstOf } from '../memory/pointers.js';
import {
  createVariable,
  forget,
  forgetGlobals,
  givenValue,
  mayBeInteger,
  ownMemory,
} from '../memory/variables.js';
import { NameScope } from '../scope.js';
import { idOf, isDeclaration, namedConstant, parametersOf } from '../statements/declarations.js';
import { alwaysJumps, type Jumps } from '../statements/jumps.js';
import { execute, executeAll } from '../statements/statements.js';
import type { Definition } from '../text/definitions.js';
import { descendants, type Node, nameOf, operatorOf, optional, required } from '../text/syntax.js';
import { referred } from '../types/types.js';
import { type Element, elementOf, numeric, type SourceVariable } from '../values.js';
import { type CallSite, defaultFrom, globalValue, pointerFrom } from './arguments.js';
import type { KernelCode, Scop } from './region.js';

/** Reads the kernel into the context's output, after the code that sets its sizes and arrays. */
export function readKernel(context: Context, { definition, scops, written }: KernelCode): void {
  const { unit, globals } = context;
  const scopeOf = (item: Node): NameScope =>
    (unit.namespaces.get(item) ?? []).reduce((scope, name) => scope.namespace(name), globals);
  for (const item of unit.namespaces.keys()) scopeOf(item);
  for (const item of unit.items) {
    if (definition || unit.namespaces.has(item))
      context.using({ names: scopeOf(item) }, () => skim(context, item));
  }
  if (!definition) {
    readItems(
      context,
      unit.items.filter((item) => !unit.namespaces.has(item)),
      scops,
    );
    return;
  }
  forgetGlobals(context, definition, definition.node);
  enter(context, definition, callsOf(context, definition), written);
  const body = unit.bodyOf(definition);
  readItems(context, body.children, scops);
  if (scops.length === 0)
    context.using({ outside: false }, () => destroyObjects(context, context.names, body));
}

function readItems(context: Context, items: readonly Node[], scops: readonly Scop[]): void {
  const run = (nodes: readonly Node[]): Jumps => {
    const jumps = context.using({ outside: false }, () => executeAll(context, nodes));
    refuseStrayJumps(jumps);
    const failure = alwaysJumps(jumps, 'fail') ? jumps.get('fail') : undefined;
    if (failure)
      context.notes.add(`the kernel always ends with an error on line ${positionOf(failure.node.span).line}`);
    return jumps;
  };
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
    if (run(inside).has('return') && at < scops.length - 1) {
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
      (child) => /_(statement|loop)$|else_clause/.test(child.type) && child.last >= target,
    );
    const opening = isBlock ? item.first + 1 : (inner[0]?.first ?? Number.POSITIVE_INFINITY);
    if (item.first >= target || target < opening) return items.slice(at);
    context.names = new NameScope(context.names);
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
    context.using({ names: new NameScope(context.names) }, () => {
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

/** The global arrays and pointers that the kernel, or a function that it reaches, names. */
function globalsReached({ unit, variables }: Context, kernel: Definition): SourceVariable[] {
  const words = new Set<string>();
  const reached = new Set([kernel]);
  for (const { first, last } of reached) {
    for (const { text } of unit.tokens.slice(first, last)) {
      if (!words.has(text)) for (const callee of unit.functions.get(text) ?? []) reached.add(callee);
      words.add(text);
    }
  }
  const parameters = new Set(unit.tokens.slice(kernel.node.first, kernel.first).map(({ text }) => text));
  return [...variables.values()].filter(
    ({ global, name, type }) => global && 'of' in type && words.has(name) && !parameters.has(name),
  );
}

/** Each call of the kernel in the file, with its arguments as far as they can be followed. */
function callsOf(context: Context, kernel: Definition): CallSite[] {
  const { unit } = context;
  const calls: CallSite[] = [];
  const unknownCall: CallSite = { args: [], values: [], globals: new Map() };
  const callers = unit.definitions.filter(
    (caller) => caller !== kernel && unit.mentions(caller, [kernel.name]),
  );
  const reached = callers.length > 0 ? globalsReached(context, kernel) : [];
  for (const caller of callers) {
    const followed = attempt(context, caller.node, () => {
      const body = unit.bodyOf(caller);
      for (const node of descendants(body)) {
        const name = node.type === 'call_expression' ? nameOf(required(node, 'function')) : undefined;
        if (name?.text !== kernel.name) continue;
        const globals = [...context.variables.values()]
          .filter(({ global }) => global)
          .map((variable) => [variable, variable.value] as const);
        try {
          enter(context, caller, []);
          const [statement] = approach(context, body.children, node.first);
          if (statement && statement.first < node.first)
            forget(context, { first: statement.first, last: node.first });
          const args = argumentsOf(context, required(node, 'arguments').children);
          const callees = calleesOf(context, name, args);
          const callee = callees.length > 1 ? chooseOverload(context, callees, args, node) : callees[0];
          if (callee?.definition !== kernel) continue;
          const values = args.map((argument) => operandValue(context, argument));
          calls.push({
            args,
            values,
            explicit: callee.explicit,
            globals: new Map(reached.map((own) => [own, globalValue(own)])),
          });
        } finally {
          for (const [variable, value] of globals) variable.value = value;
        }
      }
    });
    if (!followed) calls.push(unknownCall);
  }
  return calls;
}

/** Starts on a function that no call leads to, and gives its parameters their values. */
function enter(context: Context, definition: Definition, calls: readonly CallSite[], written?: Node): void {
  context.names = context.globals;
  context.frames[0] = { definition, path: '', depth: 0 };
  context.names = context.unit.isCpp
    ? kernelScope(context, definition, calls, written)
    : new NameScope(context.globals);
  const parameters: (SourceVariable | undefined)[] = [];
  for (const { name: node, type, written: own } of parametersOf(context, definition.node)) {
    const position = parameters.push(undefined) - 1;
    if (!node) continue;
    const declared = { id: idOf(node), name: node.token.text, type: referred(type) };
    const isDecayed = own.kind === 'array' && type.kind === 'pointer';
    let value = isDecayed
      ? firstOf(ownMemory(context, { ...declared, type: own }).target as Element)
      : givenValue(context, declared);
    if (mayBeInteger(declared.type)) value = defaultFrom(context, calls, position, declared) ?? value;
    const storage =
      type.kind === 'pointer' && !type.reference && !type.container ? elementOf(value)?.storage : undefined;
    if (storage) storage.nullable = true;
    if (storage && context.symbols.given(declared.name) === 0)
      value = numeric(context.symbols.declare(declared.id, declared.name));
    if (definition.name === 'main' && storage) Object.assign(storage, { ignored: true, nullable: false });
    if (definition.name === 'main' && position === 0 && context.symbols.given(declared.name) === undefined)
      context.argumentCount = declared.id;
    parameters[position] = createVariable(context, declared, value);
    context.names.variables.set(declared.name, parameters[position]);
  }
  for (const [position, parameter] of parameters.entries()) {
    if (parameter?.value.kind === 'pointer')
      parameter.value = pointerFrom(context, calls, position, parameters, definition.node) ?? parameter.value;
  }
}
