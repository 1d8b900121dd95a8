/** OpenMP's directives, as far as they say which loops threads divide, and which arrays they copy. */
import type { Expression } from '../../../program/expression.js';
import type { Loop, Schedule, Statement } from '../../../program/program.js';
import { positionOf } from '../../../program/source.js';
import { affine, usesIndex } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { evaluateQuietly } from '../expressions/expressions.js';
import type { Node } from '../text/syntax.js';
import { listAt, type Token } from '../text/tokens.js';

/** The words of the directives before one statement, such as `parallel`, each with its arguments. */
type Clauses = readonly { readonly name: string; readonly items: readonly (readonly Token[])[] }[];

const COPYING = /^((first|last|thread)?private|reduction)$/;

function clausesOf(words: readonly Token[]): Clauses {
  const clauses: Clauses[number][] = [];
  for (let at = 0; at < words.length; at++) {
    const { items, end } = words[at + 1]?.text === '(' ? listAt(words, at + 1) : { items: [], end: at };
    clauses.push({ name: words[at].text, items });
    at = end;
  }
  return clauses;
}

/** What follows a modifier, as in `+: sum` or `monotonic: dynamic`. */
function withoutModifier(item: readonly Token[]): readonly Token[] {
  const mark = item.findIndex(({ text }) => text === ':' || text === '[');
  return item[mark]?.text === ':' ? item.slice(mark + 1) : item;
}

/** The arrays that these clauses copy. A private pointer still leads to shared memory; a section of it does not. */
function copiedArrays(context: Context, clauses: Clauses): string[] {
  const items = clauses.flatMap(({ name, items }) => (COPYING.test(name) ? items.map(withoutModifier) : []));
  return items.flatMap(([name, next]) => {
    const variable = context.names.variable(name?.text);
    if (variable?.value.kind !== 'pointer' || variable.value.target.kind !== 'element') return [];
    return variable.type.kind === 'pointer' && !variable.type.container && !next
      ? []
      : variable.value.target.storage.id;
  });
}

function integerIn(context: Context, tokens: readonly Token[] | undefined): Expression | undefined {
  const value = tokens?.length ? evaluateQuietly(context, context.unit.expressionOf(tokens)) : undefined;
  const expression = value?.kind === 'number' && value.denominator === 1 ? affine(value.value) : undefined;
  return expression && !usesIndex(expression) ? expression : undefined;
}

function scheduleOf(context: Context, clauses: Clauses, node: Node): Schedule {
  const itemsOf = (name: string): Clauses[number]['items'] =>
    clauses.find((clause) => clause.name === name)?.items ?? [];
  const count = integerIn(context, itemsOf('collapse')[0]);
  const collapse = Math.max((count && context.symbols.evaluate(count)) ?? 1, 1);
  const items = itemsOf('schedule').map(withoutModifier);
  const at = items.findIndex(([word]) => /^(static|dynamic|guided|auto|runtime)$/.test(word?.text));
  const kind = items[at]?.[0].text ?? 'static';
  const chunk = integerIn(context, items[at + 1]);
  if (items[at + 1] && !chunk) {
    const { line } = positionOf(node.span);
    context.notes.add(`the chunk of the loop on line ${line} is not known, and is left out of its schedule`);
  }
  return { collapse, ...(chunk && { chunk }), ...(kind !== 'static' && { kind }) };
}

/**
 * How many perfectly nested loops of the output stand for `count` loops of the source. One loop of
 * the source may have become several, which then share a span.
 */
function collapsedDepth(loop: Loop, count: number): number {
  const [inner] = loop.body;
  if (loop.body.length !== 1 || inner.kind !== 'loop') return 1;
  const left = inner.span === loop.span ? count : count - 1;
  return left > 0 ? 1 + collapsedDepth(inner, left) : 1;
}

/** The loop that a `for` gave, which may stand under a test of its entry. */
function loopIn([statement]: readonly Statement[]): Loop | undefined {
  if (statement?.kind === 'branch') return loopIn(statement.ifTrue);
  return statement?.kind === 'loop' ? statement : undefined;
}

/** Reads a statement under the OpenMP directives that stand before it, if any do. */
export function withDirectives<T>(context: Context, node: Node, read: () => T): T {
  const pragmas = context.unit.pragmasBefore(node);
  if (pragmas.length === 0 || context.outside) return read();
  if (pragmas.some(({ name }) => name === 'acc' || name === 'cilk'))
    context.notes.add('OpenACC and Cilk pragmas are ignored');
  const clausesIn = (list: typeof pragmas): Clauses =>
    list.flatMap(({ name, words }) => (name === 'omp' ? clausesOf(words) : []));
  const clauses = clausesIn(pragmas);
  const has = (word: string): boolean => clauses.some(({ name }) => name === word);
  const divides = /^for_/.test(node.type) && (has('for') || (has('loop') && has('parallel')));
  if (!divides && !has('parallel')) return read();

  const global = clausesIn(context.unit.pragmas.filter(({ words }) => words[0]?.text === 'threadprivate'));
  const copies = new Set(copiedArrays(context, [...clauses, ...global]));
  // What a region declares joins its copies, for the loops that it divides.
  if (!divides) return context.using({ region: copies, locals: copies }, read);
  const schedule = scheduleOf(context, clauses, node);
  const start = context.output.length;
  const result = read();
  const loop = loopIn(context.output.slice(start));
  if (loop?.span.start === node.span.start) {
    Object.assign(loop, { parallel: { ...schedule, collapse: collapsedDepth(loop, schedule.collapse) } });
    context.privates.set(
      loop,
      new Set([...copies, ...(context.region ?? []), ...(context.privates.get(loop) ?? [])]),
    );
  }
  return result;
}
