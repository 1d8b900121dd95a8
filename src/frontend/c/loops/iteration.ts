/** Reads the body of a loop once, for any value of its index, and leaves each variable as the whole loop would. */
import { InputError, LIMITS } from '../../../program/diagnostics.js';
import {
  add,
  type Condition,
  constant,
  type Expression,
  index,
  not,
  select,
  subtract,
  truthOf,
} from '../../../program/expression.js';
import type { Loop, Statement } from '../../../program/program.js';
import type { Span } from '../../../program/source.js';
import { lift, type Offset, plus, sizesOf, times, ZERO } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { flatExtremum } from '../expressions/arithmetic.js';
import { sameValue } from '../memory/pointers.js';
import type { Jump, Jumps } from '../statements/jumps.js';
import type { Node } from '../text/syntax.js';
import { type SourceVariable, unknown, type Value } from '../values.js';
import { finalIndex, type IndexRange, limitsOf } from './bounds.js';
import { type Carried, shifted } from './carried.js';
import { advanced, type ClosedForm, closedForms, type LoopProgress } from './induction.js';

/** A variable that gains a fixed amount in each iteration. */
export interface Counter {
  readonly variable: SourceVariable;
  readonly start: Value;
  readonly delta: Offset;
  /** The part of that which the test adds before the body runs, as in `while (n--)`. */
  readonly early: Offset;
}

export interface Iterations {
  readonly carried: Carried;
  readonly span: Span;
  readonly name: string;
  /** One range; or, for a loop over a product, one from 0 for each factor. */
  readonly ranges: readonly IndexRange[];
  /** The range goes on without end, and only a `break` stops it. */
  readonly isEndless?: boolean;
  /** The loop runs only if this holds. */
  readonly entry?: Condition;
  readonly counters: readonly Counter[];
  /** Reads one iteration, given how far the index has moved. */
  body(moved: Offset): Jumps;
}

/** How far the loop whose outermost index has this depth has come. */
export function progressOf(ranges: readonly IndexRange[], depth: number): LoopProgress {
  const moved = ranges.reduce<Offset>(
    (sum, { from, to }, at) => plus(times(sum, lift(to)) ?? ZERO, lift(subtract(index(depth + at), from))),
    ZERO,
  );
  return { moved, step: ranges[0].step };
}

/** Gives each counter its value at some point of the loop, and then `extra` more. */
export function setCounters(
  context: Context,
  counters: readonly Counter[],
  progress: LoopProgress,
  carried: Carried,
  extra: (counter: Counter) => Offset,
): void {
  for (const counter of counters) {
    const { variable, start, delta } = counter;
    const value = advanced(context, start, delta, progress, carried.node);
    context.set(
      variable,
      context.bounded(shifted(context, value, extra(counter), carried.node), carried.node),
    );
  }
}

/** The value of the index at which a `break` ends the loop, if nothing has before. */
function breakingIndex(context: Context, { guard, node }: Jump, { name, ranges }: Iterations): Expression {
  const what = 'break leaves the loop early';
  if (guard.kind === 'unknown') throw context.refuse(what, guard, node.span);
  if (ranges.length > 1)
    throw context.refuse(
      what,
      unknown(
        'the loop runs over a product',
        undefined,
        ranges.flatMap(({ to }) => sizesOf(to)),
      ),
      node.span,
    );
  const [{ from, to, step }] = ranges;
  const { limits, entry } = limitsOf(context, not(guard.condition), name, ranges[0], node);
  const limit = flatExtremum(step > 0 ? 'min' : 'max', limits.length > 0 ? limits : [to]);
  const isAhead = context.facts.nonNegative(step > 0 ? subtract(limit, from) : subtract(from, limit));
  return select(entry, isAhead ? limit : flatExtremum(step > 0 ? 'max' : 'min', [limit, from]), from);
}

/** The `break` among the jumps of a body. Any other that leaves the loop is refused. */
function breakAmong(context: Context, jumps: Jumps, { carried }: Iterations): Jump | undefined {
  for (const [target, { guard, node }] of jumps) {
    if (target === carried.node || target === 'fail') continue;
    const what = `${node.token.text} leaves the loop early`;
    if (guard.kind === 'unknown') throw context.refuse(what, guard, node.span);
    throw new InputError(what, "put the test in the loop's condition, or use break", node.span);
  }
  return jumps.get(carried.node);
}

export function iterate(context: Context, loop: Iterations): void {
  const { carried, counters, span, name, entry } = loop;
  const { node } = carried;
  const depth = context.loops.length;
  if (depth + loop.ranges.length > LIMITS.loopDepth)
    throw new InputError(
      `loops are nested more than ${LIMITS.loopDepth} deep`,
      'analyse the inner loops alone',
      node.span,
    );
  const inProduct = loop.ranges.length > 1;
  const headers = loop.ranges.map(
    (range, at): Loop => ({
      kind: 'loop',
      name: inProduct ? `${name}${at}` : name,
      ...range,
      body: [],
      span,
    }),
  );
  const guarded = entry && truthOf(entry) !== true ? entry : undefined;
  const facts = headers.reduce(
    (known, header) => known.and(header),
    guarded ? context.facts.and(guarded) : context.facts,
  );
  const during = progressOf(loop.ranges, depth);
  const pass = (): Jumps => carried.inside(headers.length, () => loop.body(during.moved));
  context.using({ facts }, () => setCounters(context, counters, during, carried, ({ early }) => early));

  const others = new Map(
    [...carried.starts].filter(([variable]) => !counters.some((counter) => counter.variable === variable)),
  );
  const trial = (): void => void context.using({ probed: node, observer: undefined }, pass);
  const course = {
    carried,
    depth,
    range: inProduct ? undefined : loop.ranges[0],
    facts,
    during,
    pass: trial,
  };
  const isSolved = others.size > 0 && context.lessons.solving.has(node);
  const forms = isSolved ? closedForms(context, course, others) : new Map<SourceVariable, ClosedForm>();
  for (const [variable, form] of forms) context.set(variable, form.during);

  const body: Statement[] = [];
  const locals = new Set<string>();
  // A variable that the body changes before it breaks is no longer what its closed form says.
  const entering = new Map([...carried.starts.keys()].map((variable) => [variable, variable.value]));
  const disturbed = new Set<SourceVariable>();
  const onBreak = (target: Node): void => {
    for (const [variable, value] of target === node ? entering : [])
      if (!sameValue(value, variable.value)) disturbed.add(variable);
  };
  // A trial pass round this loop wants only the values after it, and its own trial pass has been through the body.
  const isNeeded =
    !context.probing ||
    !counters.some(({ variable }) => carried.starts.has(variable)) ||
    context.unit.mentions(node, ['break']);
  const jumps = isNeeded
    ? context.using({ output: body, facts, locals, onBreak, inProduct: inProduct || context.inProduct }, pass)
    : new Map();
  for (const id of locals) context.locals.add(id);
  const leaving = breakAmong(context, jumps, loop);
  if (loop.isEndless && !leaving) throw new InputError('this loop never ends', 'give it a condition', span);
  const [{ from, to, step }] = headers;
  const stop = leaving && breakingIndex(context, leaving, loop);
  const nearer = (bound: Expression): Expression =>
    loop.isEndless ? bound : flatExtremum(step > 0 ? 'min' : 'max', [to, bound]);
  if (stop) headers[0] = { ...headers[0], to: nearer(add(stop, constant(step))) };

  const nest = headers.reduceRight<readonly Statement[]>((inner, header) => {
    const whole = { ...header, body: inner };
    context.privates.set(whole, locals);
    return [whole];
  }, body);
  if (body.length > 0)
    context.output.push(
      guarded ? { kind: 'branch', condition: guarded, ifTrue: nest, ifFalse: [], span } : nest[0],
    );

  carried.leave();
  for (const variable of carried.starts.keys()) context.set(variable, carried.unknownValue(variable));
  const lasting = counters.filter(
    ({ variable }) => context.names.variables.get(variable.name) !== variable && !disturbed.has(variable),
  );
  if (lasting.length === 0 && forms.size === 0) return;
  const moved = inProduct
    ? headers.reduce<Offset>((product, header) => times(product, lift(header.to)) ?? ZERO, lift(constant(1)))
    : lift(subtract(finalIndex(context, { from, to: stop ? nearer(stop) : to, step }, guarded), from));
  setCounters(context, lasting, { moved, step }, carried, ({ early }) => early);
  for (const [variable, form] of forms)
    if (!disturbed.has(variable)) context.set(variable, context.bounded(form.after({ moved, step }), node));
}
