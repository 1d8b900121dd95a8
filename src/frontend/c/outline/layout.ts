import {
  type Comments,
  type LoopText,
  type NestLoop,
  type NestPart,
  type NestStatement,
  type NestText,
  type Shorthand,
  textAt,
} from '../../../program/outline.js';
import { positionOf, type Span } from '../../../program/source.js';
import { type Node, optional, required } from '../text/syntax.js';
import { cover } from '../text/tokens.js';
import type { Header } from './header.js';
import type { NestReader } from './nest.js';
import type { Execution } from './recorder.js';
import { type Annotation, commentAfter, commentsBetween, isWrittenOut } from './text.js';

/** Some of a nest's text is not where an edit could reach it. The message is a clause. */
class Hidden extends Error {}

/** How a nest is written, or why it cannot be edited. `pragma` is that of a parallel root. */
export function textOf(nest: NestReader, pragma: Annotation | undefined): NestText | string {
  const { program, context } = nest.recording;
  const executionOf = (part: NestPart | Shorthand): Execution => nest.executions.get(part) as Execution;
  const called = [...nest.executions.values()].find(({ frame }) => frame.path !== '');
  if (called) {
    const name = called.frame.definition?.name;
    return `some of the loops are in ${name}, which the kernel calls; --function ${name} edits those`;
  }
  const root = executionOf(nest.root);
  if (root.node.span.source !== program.source) return `the loops are in ${root.node.span.source.name}`;

  const loops = new Map<NestLoop, LoopText>();
  const comments = new Map<NestPart | Shorthand, Comments>();
  const partAt = new Map([...nest.executions].map(([part, { node }]) => [node, part]));
  const inMacro = (span: Span): Hidden =>
    new Hidden(`a macro hides the code on line ${positionOf(span).line}`);
  const spanOf = (range: Pick<Node, 'first' | 'last'>): Span => {
    const span = cover(context.unit.tokens[range.first].span, context.unit.tokens[range.last].span);
    if (isWrittenOut(context.unit, { first: range.first, last: range.last, span })) return span;
    throw inMacro(span);
  };
  const isBare = (loop: NestLoop): boolean =>
    required(executionOf(loop).node, 'body').type !== 'compound_statement';
  const between = (start: number, end: number): Comments => {
    const gap = { source: program.source, start, end };
    const found = commentsBetween(gap);
    if (found) return found;
    throw inMacro(gap);
  };

  /** `trailing` is the comment after a loop without braces, which belongs to its last statement. */
  const readLoop = (loop: NestLoop, trailing: string): void => {
    const { node } = executionOf(loop);
    const { index, start, test, update } = nest.headers.get(loop) as Header;
    const body = required(node, 'body');
    const header = spanOf({ first: node.first, last: body.first - 1 });
    const isBlock = body.type === 'compound_statement';
    const [open, close] = isBlock ? [body.first, body.last].map((at) => spanOf({ first: at, last: at })) : [];
    const items = (isBlock ? body.children : [body]).map((item) => {
      const part = partAt.get(item);
      const span = spanOf(item);
      return { part, span: part && 'span' in part ? part.span : span };
    });
    const toBrace = open ? between(header.end, open.start) : { after: '', before: [] };
    const edges = [(open ?? header).end, ...items.map(({ span }) => span.end)];
    const gaps = edges.map((edge, at) => between(edge, (items[at]?.span ?? close)?.start ?? edge));
    let waiting = toBrace.before;
    items.forEach(({ part, span }, at) => {
      const before = [...waiting, ...gaps[at].before];
      const after = close ? gaps[at + 1].after : trailing;
      // The comments of a declaration that is left out pass to what follows it.
      const indent = program.source.text.slice(
        program.source.text.lastIndexOf('\n', span.start) + 1,
        span.start,
      );
      waiting = part ? [] : [...before, ...(after ? [indent.replace(/\S.*/, '') + after.trimStart()] : [])];
      const inner = part && 'kind' in part && part.kind === 'loop' ? part : undefined;
      const passesOn = !!inner && isBare(inner);
      if (part) comments.set(part, { before, after: passesOn ? '' : after });
      if (inner) readLoop(inner, passesOn ? after : '');
    });
    loops.set(loop, {
      span: { ...spanOf(node), end: node.span.end + trailing.length },
      header,
      index: spanOf(index),
      start: spanOf(start),
      test: spanOf(test),
      update: spanOf(update),
      ...declarationOf(nest, loop),
      brace: open?.start,
      bodyStart: items[0].span.start,
      opening: toBrace.after + gaps[0].after,
      closing: [...waiting, ...gaps[items.length].before],
    });
  };
  try {
    readLoop(nest.root, isBare(nest.root) ? commentAfter(root.node.span) : '');
  } catch (error) {
    if (error instanceof Hidden) return error.message;
    throw error;
  }

  const { span } = loops.get(nest.root) as LoopText;
  const [parent] = nest.livenessIn(root).ancestorsOf(root.node);
  const shorthands = new Map([...nest.indices.keys()].map((own) => [own, shorthandsOf(nest, own)]));
  return {
    span: pragma ? cover(pragma.span, span) : span,
    pragma: pragma && textAt({ ...pragma.span, end: span.start }).trimEnd(),
    needsBraces: !!parent && parent.type !== 'compound_statement',
    loops,
    comments,
    shorthands,
  };
}

function shorthandsOf(nest: NestReader, statement: NestStatement): Shorthand[] {
  const executionOf = (part: NestPart | Shorthand): Execution => nest.executions.get(part) as Execution;
  const needed = new Set<NestStatement | Shorthand>([statement]);
  for (const user of needed) {
    for (const [variable, shorthand] of nest.shorthands)
      if (nest.refersTo(executionOf(user), variable, executionOf(shorthand))) needed.add(shorthand);
  }
  return [...new Set(nest.shorthands.values())].filter((shorthand) => needed.has(shorthand));
}

function declarationOf(nest: NestReader, loop: NestLoop): Pick<LoopText, 'type' | 'declared'> {
  const execution = nest.executions.get(loop) as Execution;
  const { variable, declaration: own } = nest.headers.get(loop) as Header;
  const declaration = own ?? nest.livenessIn(execution).declarationOf(execution.node, variable.name);
  const written = declaration && optional(declaration, 'type');
  const { type } = variable;
  const plain =
    type.kind === 'integer' ? `${type.unsigned ? 'unsigned ' : ''}${type.bits > 32 ? 'long' : 'int'}` : 'int';
  const isInNest = [...nest.indexDeclarations].some(({ declared }) => declared.includes(variable));
  const isNamed = written && !nest.recording.context.unit.mentions(written, ['auto', 'decltype', 'typeof']);
  return {
    type: isNamed && isWrittenOut(nest.recording.context.unit, written) ? textAt(written.span) : plain,
    declared: own ? 'header' : isInNest ? 'nest' : 'outside',
  };
}
