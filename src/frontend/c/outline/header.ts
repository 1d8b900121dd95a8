import {
  add,
  constant,
  type Expression,
  extremum,
  index,
  isConstant,
  same,
  scale,
  size,
  substitute,
} from '../../../program/expression.js';
import { textAt } from '../../../program/outline.js';
import type { Loop } from '../../../program/program.js';
import { leavesOf } from '../../../program/traversal.js';
import { descendants, type Node, operatorOf, optional, required, unparenthesized } from '../text/syntax.js';
import type { SourceVariable } from '../values.js';
import { type Execution, type Recording, variablesNamedIn, withDescendants } from './recorder.js';
import { isWrittenOut } from './text.js';

/** The header of a loop of the form `for (i = start; i < end; i += step)`, with any comparison that suits the step. */
export interface Header {
  readonly variable: SourceVariable;
  /** The declaration of the index, if the header has it. */
  readonly declaration: Node | undefined;
  readonly index: Node;
  readonly start: Node;
  readonly test: Node;
  readonly update: Node;
  /** The loop's bounds, written with the indices of the nest and with terms. */
  readonly from: Expression;
  readonly to: Expression;
  readonly terms: ReadonlyMap<string, Expression>;
  /** The other variables that it reads. */
  readonly reads: readonly SourceVariable[];
  readonly unsigned: boolean;
  readonly strided: boolean;
}

/** Nodes that need no parentheses as an operand. */
const PRIMARY = /^(\w*identifier|number_literal|(parenthesized|call|field|subscript)_expression)$/;

/**
 * The header of a `for` statement, if it has that form and says the same as the program's `loop`.
 * `indices` gives the depth of the index of each loop of the nest around it.
 */
export function headerOf(
  recording: Recording,
  execution: Execution,
  loop: Loop,
  indices: ReadonlyMap<SourceVariable, number>,
): Header | undefined {
  const { node, children } = execution;
  const [initializer, test, update, body] = ['initializer', 'condition', 'update', 'body'].map((field) =>
    optional(node, field),
  );
  if (node.type !== 'for_statement' || !initializer || !test || !update) return undefined;
  const parts = [execution, ...children.filter((child) => child.node === initializer)];
  const values = new Map(parts.flatMap((part) => [...part.values]));
  const places = new Map(parts.flatMap((part) => [...part.places]));
  const counter = counterOf(initializer, parts.at(-1) as Execution);
  const writes = [initializer, test, update].flatMap((part) =>
    [...descendants(part)].filter(({ type }) => /^(assignment|update)_expression$/.test(type)),
  );
  const calls = children.filter((child) => child.node !== body && child.node !== initializer);
  const called = [...calls, ...(parts[1]?.children ?? [])].flatMap(withDescendants);
  const onlyCounts =
    writes.includes(update) &&
    writes.every((write) => write === update || write === initializer) &&
    called.every((call) => variablesNamedIn(call).every((variable) => !call.assigned.has(variable)));
  if (!counter || !onlyCounts || !isWide(counter.variable)) return undefined;
  const { unit } = recording.context;
  const usesIndex = (part: Node): boolean => unit.mentions(part, [counter.variable.name]);

  const terms = new Map<string, Expression>();
  /** The node as a sum of indices and terms. Whatever is no sum, constant multiple or index is a term. */
  const written = (part: Node): Expression | undefined => {
    const value = recording.expressionOf(values.get(part));
    if (!value) return undefined;
    const place = places.get(unparenthesized(part));
    const depth = place?.kind === 'variable' ? indices.get(place) : undefined;
    if (depth !== undefined) return index(depth);
    const { fromMacro } = part.token;
    if (part.type === 'number_literal' && !fromMacro) return value;
    const operands = ['left', 'right'].map((side) => optional(unparenthesized(part), side));
    const [a, b] = operands.map((operand) => operand && written(operand));
    const operator = operatorOf(unparenthesized(part));
    if (a && b && (operator === '+' || operator === '-')) return add(a, scale(b, operator === '+' ? 1 : -1));
    if (a && b && operator === '*' && (isConstant(a) || isConstant(b)))
      return isConstant(a) ? scale(b, a.constant) : scale(a, b.constant);

    // An index that a term names must show in its value, which is what keeps the term inside that loop.
    const shown = leavesOf(value).flatMap((leaf) => (leaf.kind === 'index' ? leaf.depth : []));
    const named = [...descendants(part)].flatMap(
      (inner) => indices.get(places.get(inner) as SourceVariable) ?? [],
    );
    if (!isWrittenOut(unit, part) || named.some((own) => !shown.includes(own))) return undefined;
    const text = PRIMARY.test(part.type) ? textAt(part.span) : `(${textAt(part.span)})`;
    terms.set(text, value);
    return size(text);
  };
  /** A bound inside a macro has no text of its own, and the nest is then not edited. Its value serves. */
  const bound = (part: Node): Expression | undefined => {
    if (usesIndex(part)) return undefined;
    if (isWrittenOut(unit, part)) return written(part);
    const value = recording.expressionOf(values.get(part));
    for (const leaf of value ? leavesOf(value) : [])
      if (leaf.kind === 'size') terms.set(leaf.name, size(leaf.name));
    return value;
  };

  const direction = Math.sign(loop.step);
  const ends = conjunctsOf(test).map((comparison) => {
    const limit = limitIn(
      comparison,
      direction,
      (side) => places.get(unparenthesized(side)) === counter.variable,
    );
    const end = limit && bound(limit.node);
    return end && add(end, constant(limit.inclusive ? direction : 0));
  });
  const from = bound(counter.start);
  if (!from || !ends.every((end) => end !== undefined)) return undefined;
  const to = extremum(direction > 0 ? 'min' : 'max', ends);
  const inSizes = (bound: Expression): Expression =>
    substitute(bound, (leaf) => (leaf.kind === 'size' ? terms.get(leaf.name) : undefined));
  if (!same(inSizes(from), loop.from) || !same(inSizes(to), loop.to)) return undefined;

  const types = [counter.variable, ...values.values()].flatMap((own) => ('type' in own ? own.type : []));
  return {
    ...counter,
    declaration: initializer.type === 'declaration' ? initializer : undefined,
    test,
    update,
    from,
    to,
    terms,
    reads: [...parts, ...called].flatMap(variablesNamedIn).filter(({ id }) => id !== counter.variable.id),
    strided:
      Math.abs(loop.step) > 1 ||
      [...descendants(update)].some(
        ({ token }) => token.fromMacro || (token.kind === 'name' && token.text !== counter.variable.name),
      ),
    unsigned: types.some((type) => type?.kind === 'integer' && type.unsigned),
  };
}

/** The one variable that `i = start` or `int i = start` sets. */
function counterOf(
  initializer: Node,
  { declared, places }: Execution,
): Pick<Header, 'variable' | 'index' | 'start'> | undefined {
  if (initializer.type === 'declaration') {
    const declarator = required(initializer, 'declarator');
    const [name, start] = [optional(declarator, 'declarator'), optional(declarator, 'value')];
    return declared.length === 1 && name && start ? { variable: declared[0], index: name, start } : undefined;
  }
  const name = operatorOf(initializer) === '=' ? required(initializer, 'left') : undefined;
  const variable = name?.type === 'identifier' ? places.get(name) : undefined;
  return name && variable?.kind === 'variable'
    ? { variable, index: name, start: required(initializer, 'right') }
    : undefined;
}

/** A narrower index could overflow when a tile's size is added to it. */
function isWide({ type }: SourceVariable): boolean {
  return type.kind !== 'integer' || type.bits >= 32;
}

function conjunctsOf(test: Node): Node[] {
  const inner = unparenthesized(test);
  if (inner.type === 'condition_clause') return conjunctsOf(required(inner, 'value'));
  return operatorOf(inner) === '&&'
    ? ['left', 'right'].flatMap((side) => conjunctsOf(required(inner, side)))
    : [inner];
}

/** The `n` of `i < n`, `n >= i` and the like, for an index that moves in the given direction. */
function limitIn(
  comparison: Node,
  direction: number,
  isIndex: (side: Node) => boolean,
): { node: Node; inclusive: boolean } | undefined {
  const operator = operatorOf(comparison) ?? '';
  if (comparison.type !== 'binary_expression' || !/^([<>]=?|!=)$/.test(operator)) return undefined;
  const [left, right] = [required(comparison, 'left'), required(comparison, 'right')];
  if (isIndex(left) === isIndex(right)) return undefined;
  const isBelow = (operator[0] === '<') === isIndex(left);
  if (operator !== '!=' && isBelow !== direction > 0) return undefined;
  return { node: isIndex(left) ? right : left, inclusive: /^[<>]=$/.test(operator) };
}
