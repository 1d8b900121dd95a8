/** `for`, `while` and `do`: finds the variable that counts the iterations, and the range that it runs through. */
import { InputError } from '../../program/diagnostics.js';
import {
  add,
  compare,
  constant,
  type Expression,
  index,
  scale,
  select,
  subtract,
} from '../../program/expression.js';
import { ANY_RANGE } from '../flat/facts.js';
import {
  affine,
  constantOf,
  equal,
  type Offset,
  plus,
  scaled,
  sizesIn,
  sizesOf,
  usesIndex,
  ZERO,
} from '../flat/offset.js';
import { ALWAYS, asNumeric, flatExtremum, truth } from './arithmetic.js';
import type { Range } from './bounds.js';
import { boundsOf, FIXED_COUNT_HINT, readTest, type Test } from './bounds.js';
import { decided, type Guard, readArm } from './branches.js';
import { Carried, type Change, changesOf, difference, integerTypeOf, probe, type Values } from './carried.js';
import type { Context } from './context.js';
import { evaluateStatement } from './expressions.js';
import { evaluateGuard, testIn } from './guards.js';
import { varies } from './induction.js';
import { type Counter, type Iterations, iterate, progressOf, setCounters } from './iteration.js';
import { type Jumps, landed, NO_JUMPS, proceed } from './jumps.js';
import { factorsOf, hasCases, simplified } from './products.js';
import { execute, executeAll } from './statements.js';
import { type Node, optional, required, unparenthesized } from './syntax.js';
import { cover } from './tokens.js';
import { type Unknown, unknown, type Variable } from './values.js';
import { assignedBy, carriedValue, plain } from './variables.js';

/** The most iterations of a loop that is read one iteration at a time. */
const UNROLL_LIMIT = 64;

/** The parts of a loop statement, and how each is run. */
class Parts {
  readonly test: Node | undefined;
  readonly update: Node | undefined;
  readonly body: Node;
  readonly testsLast: boolean;
  /** Whether the test may change a variable. */
  readonly testSteps: boolean;

  constructor(
    private readonly context: Context,
    readonly node: Node,
  ) {
    const condition = optional(node, 'condition');
    const test = condition && testIn(context, condition);
    const word = test && unparenthesized(test);
    this.test =
      word?.first === word?.last && /^(1|true)$/.test(word?.token.text ?? '') && !word?.macro
        ? undefined
        : test;
    this.update = optional(node, 'update');
    this.body = required(node, 'body');
    this.testsLast = node.type === 'do_statement';
    this.testSteps = !!test && context.unit.assigned(test).size > 0;
  }

  runTest(): void {
    if (this.test && this.testSteps) evaluateGuard(this.context, this.test);
  }

  runUpdate(): Jumps {
    if (this.update) evaluateStatement(this.context, this.update);
    return NO_JUMPS;
  }

  runBody(withUpdate: boolean): Jumps {
    const { context, body } = this;
    const jumps = landed(
      context.using({ continueTarget: body }, () => executeAll(context, [body])),
      body,
    );
    return withUpdate && this.update ? proceed(context, jumps, body, () => this.runUpdate()) : jumps;
  }

  /** Whether the test names a variable, or the struct that holds it. */
  tests({ name }: Variable): boolean {
    return !!this.test && this.context.unit.mentions(this.test, name.split('.'));
  }
}

export function readLoop(context: Context, node: Node): Jumps {
  if (!context.probing) return countLoop(context, node);
  try {
    return countLoop(context, node);
  } catch (error) {
    // In a trial pass the fault may lie with a placeholder, as in a step. If not, the real pass will meet it.
    if (!(error instanceof InputError)) throw error;
    context.recover(error, node.span);
    const changed = [...new Carried(context, node).starts.keys(), ...assignedBy(context, node)];
    for (const variable of changed) context.set(variable, unknown(error.message, error.hint));
    return NO_JUMPS;
  }
}

function countLoop(context: Context, node: Node): Jumps {
  const initializer = optional(node, 'initializer');
  if (initializer?.type === 'declaration') execute(context, initializer);
  else if (initializer) evaluateStatement(context, initializer);
  const parts = new Parts(context, node);
  // `do { ... } while (0)` is how a macro wraps its statements.
  if (parts.testsLast && parts.test && /^\(?(0|false)\)?$/.test(context.unit.textOf(parts.test)))
    return landed(
      context.using({ breakTarget: node }, () => parts.runBody(false)),
      node,
    );

  const carried = new Carried(context, node);
  const header = context.lessons.stepping.has(node) ? undefined : headerCounters(context, parts, carried);
  let changes = header ? undefined : bodyChanges(context, parts, carried);
  // In `i += min(4, n - i)` only the last step is short. The loop is read with full steps, and that is then checked.
  const isClipped = [...(changes ?? [])].some(
    ([variable, { delta, next }]) =>
      parts.tests(variable) && !delta && next.kind === 'number' && hasCases(next.value),
  );
  if (isClipped) changes = context.using({ unclipped: true }, () => bodyChanges(context, parts, carried));
  const counters = header ?? countersAmong(context, parts, carried.starts, changes ?? new Map());
  const moving = counters.filter(({ delta }) => delta.length > 0);
  const tested = moving.filter(({ variable }) => parts.tests(variable));
  const stubborn = [...(changes ?? [])].find(
    ([variable]) => parts.tests(variable) && !counters.some((own) => own.variable === variable),
  );
  if (tested.length === 0 && stubborn?.[1].isScaled)
    return unroll(context, parts, carried.starts, stubborn[0]);
  if (tested.length === 0 && (stubborn || moving.length === 0))
    throw uncounted(context, parts, stubborn && carried.unknownValue(stubborn[0], stubborn[1].next));
  const candidates = tested.length > 0 ? tested : moving;
  const main = candidates.find(({ delta }) => constantOf(delta)) ?? candidates[0];
  if (initializer && context.unit.assigned(initializer).has(main.variable.name))
    context.indices.add(main.variable.id);

  const { first } = parts.testsLast ? { first: node.first + 1 } : parts.body;
  const { ranges, ...limits } = rangesOf(context, parts, carried, counters, main);
  if (isClipped) checkClipped(context, parts, carried, counters, ranges);
  iterate(context, {
    carried,
    span: cover(node.token.span, context.unit.tokens[first - 1].span),
    name: plain(main.variable.name),
    // The test of a `do` comes after the body, which so sees none of its steps.
    counters: parts.testsLast ? counters.map((counter) => ({ ...counter, early: ZERO })) : counters,
    ranges,
    ...limits,
    body: () => parts.runBody(!header),
  });
  for (const { variable } of isClipped ? moving : []) context.set(variable, carriedValue(variable));
  return NO_JUMPS;
}

/** The counters of a loop whose header alone steps them, which is the usual kind and needs no pass through the body. */
function headerCounters(context: Context, parts: Parts, carried: Carried): Counter[] | undefined {
  const { update, body: statement } = parts;
  if (!update && !parts.testSteps) return undefined;
  // The first reading does not know yet what the body assigns, and a step such as `i += height` would mislead it.
  const stepsByName =
    update &&
    update.last - update.first > 1 &&
    context.unit.tokens.slice(update.first + 1, update.last + 1).some(({ kind }) => kind === 'name');
  if (stepsByName && context.unit.mentions(update, [...context.unit.assigned(statement).keys()]))
    return undefined;
  const run = (): void => {
    parts.runTest();
    parts.runUpdate();
  };
  const { assigned, body } = context.using({ seen: new Set(), notes: new Set() }, () =>
    readArm(context, truth(ALWAYS), run),
  );
  const starts = new Map([...assigned.keys()].map((variable) => [variable, variable.value]));
  if (body.length > 0 || [...starts.keys()].some((variable) => carried.starts.has(variable)))
    return undefined;
  const counters = countersAmong(
    context,
    parts,
    starts,
    changesOf(context, starts, new Map(), parts.node, run),
  );
  return counters.length === starts.size && counters.some(({ variable }) => parts.tests(variable))
    ? counters
    : undefined;
}

/** How a whole iteration changes each variable that the loop carries. */
function bodyChanges(context: Context, parts: Parts, carried: Carried): Map<Variable, Change> {
  const { node } = parts;
  const facts = context.facts.and({ kind: 'loop', name: '', ...ANY_RANGE, body: [], span: node.span });
  const pass = (): void =>
    carried.inside(1, () => {
      if (!parts.testsLast) parts.runTest();
      parts.runBody(true);
      if (parts.testsLast) parts.runTest();
    });
  for (;;) {
    const changes = context.using({ facts, probed: node, observer: undefined }, () =>
      changesOf(context, carried.starts, new Map(), node, pass),
    );
    if (!carried.gather()) return changes;
  }
}

function countersAmong(
  context: Context,
  parts: Parts,
  starts: Values,
  changes: ReadonlyMap<Variable, Change>,
): Counter[] {
  const early = parts.testSteps
    ? changesOf(context, starts, new Map(), parts.node, () => parts.runTest())
    : undefined;
  return [...changes].flatMap(([variable, { delta }]) => {
    const [start, own] = [starts.get(variable), early ? early.get(variable)?.delta : ZERO];
    // Only the bounds of a loop can show that a variable of one byte does not overflow.
    const isNarrow = variable.type.kind === 'integer' && variable.type.bits < 16 && !parts.tests(variable);
    if (!start || !delta || !own || isNarrow || varies(delta, context.loops.length)) return [];
    const typed =
      start.kind === 'number' || start.kind === 'truth'
        ? { ...asNumeric(start), type: integerTypeOf(variable) }
        : start;
    return { variable, start: typed, delta, early: own };
  });
}

function uncounted(context: Context, { node, test }: Parts, reason: Unknown | undefined): InputError {
  const guard = test && readArm(context, truth(ALWAYS), () => evaluateGuard(context, test)).result;
  const why =
    reason ??
    (guard?.kind === 'unknown'
      ? { ...guard, test: undefined, hint: FIXED_COUNT_HINT }
      : unknown('it steps no variable', FIXED_COUNT_HINT));
  return context.refuse('this loop has no affine trip count', why, (test ?? node).span);
}

/** The index is the value of the main counter where that is affine, and otherwise how far it has moved. */
function rangesOf(
  context: Context,
  parts: Parts,
  carried: Carried,
  counters: readonly Counter[],
  main: Counter,
): Pick<Iterations, 'ranges' | 'entry' | 'isEndless'> {
  const { variable, start, delta } = main;
  const { node, update, test, testsLast } = parts;
  const { span } = update ?? test ?? node;
  const step = constantOf(delta);
  if (!step) {
    const reason = unknown(
      `it adds ${sizesIn(delta).length > 0 ? 'a size' : 'an index'}`,
      undefined,
      sizesIn(delta),
    );
    throw context.refuse(`the step of ${variable.name} is not a constant`, reason, span);
  }
  if (start.kind === 'unknown')
    throw context.refuse(`the first value of ${variable.name} is not affine`, start, span);
  const from =
    (start.kind === 'number' && affine(plus(start.value, testsLast ? ZERO : main.early))) || constant(0);
  const endless = { from, to: add(from, constant(Math.sign(step) * 2 ** 40)), step };
  if (!test) return { ranges: [endless], isEndless: true };

  // For a `do`, this is the test that let the iteration start, before that test's own steps.
  const progress = progressOf([endless], context.loops.length);
  setCounters(context, counters, progress, carried, ({ early }) => (testsLast ? scaled(early, -1) : ZERO));
  const read = readTest(
    context,
    test,
    counters.map((counter) => counter.variable),
  );
  const factors = Math.abs(step) === 1 ? factorsIn(context, read, scaled(progress.moved, step)) : undefined;
  if (factors) return { ranges: factors.map((to) => ({ from: constant(0), to, step: 1 })) };
  if (!testsLast) {
    const { to, entry } = boundsOf(context, read, variable, { from, step });
    return { ranges: [{ from, to, step }], entry };
  }
  const second = add(from, constant(step));
  const { to, entry } = boundsOf(context, read, variable, { from: second, step });
  const isAhead = context.facts.nonNegative(scale(subtract(to, second), Math.sign(step)));
  return {
    ranges: [
      {
        from,
        to: select(entry, isAhead ? to : flatExtremum(step > 0 ? 'max' : 'min', [to, second]), second),
        step,
      },
    ],
  };
}

/** Refuses a loop that was read with full steps, unless every step but the last is full, and the last one ends it. */
function checkClipped(
  context: Context,
  parts: Parts,
  carried: Carried,
  counters: readonly Counter[],
  ranges: readonly Range[],
): void {
  if (context.probing) return;
  const { node, test } = parts;
  const [range] = ranges;
  const depth = context.loops.length;
  const hasNext = compare(add(index(depth), constant(range.step)), range.step > 0 ? '<' : '>', range.to);
  const inside = context.facts.and({ kind: 'loop', name: '', ...range, body: [], span: node.span });
  const holds = context.using({ facts: inside, probed: node, observer: undefined }, () => {
    setCounters(context, counters, progressOf(ranges, depth), carried, () => ZERO);
    let goesOn: Guard | undefined;
    const after = probe(context, new Map(), () =>
      carried.inside(1, () => {
        parts.runBody(true);
        goesOn = test && evaluateGuard(context, test);
      }),
    );
    const isFull = ({ variable, delta }: Counter): boolean => {
      const added = difference(context, variable.value, after.get(variable) ?? variable.value, node);
      return !!added && equal(simplified(context, added, inside.and(hasNext)), delta);
    };
    return goesOn?.kind === 'truth' && inside.and(goesOn.condition).prove(hasNext) && counters.every(isFull);
  });
  if (holds && ranges.length === 1 && !parts.testSteps && !parts.testsLast) return;
  throw uncounted(
    context,
    parts,
    unknown('its step changes from one iteration to the next', 'count with a fixed step'),
  );
}

/** The extents of a loop whose test is not affine, but lets it run for a product of sizes. */
function factorsIn(context: Context, { guard }: Test, trips: Offset): Expression[] | undefined {
  if (guard.kind !== 'unknown' || !guard.slack) return undefined;
  const { value, eitherSign } = guard.slack;
  const totals = (eitherSign ? [value, scaled(value, -1)] : [value]).map((left) => plus(left, trips));
  const total = totals.find((own) => !varies(own, context.loops.length));
  return total && factorsOf(context, total);
}

/** A loop such as `for (s = 1; s < n; s *= 2)` has few iterations, and once its sizes are known each is read in turn. */
function unroll(context: Context, parts: Parts, starts: Values, { name }: Variable): Jumps {
  const { node, testsLast } = parts;
  const test = parts.test as Node;
  const what = `${name} changes by no fixed amount, and so each iteration must be known`;
  for (const [variable, start] of starts) context.set(variable, start);
  for (let count = 0; count <= UNROLL_LIMIT; count++) {
    const guard = testsLast && count === 0 ? truth(ALWAYS) : evaluateGuard(context, test);
    if (decided(guard) === false) return NO_JUMPS;
    if (guard.kind === 'unknown') throw context.refuse(what, { ...guard, test: undefined }, test.span);
    if (!decided(guard)) {
      const blamed = usesIndex(guard.condition) ? [] : sizesOf(guard.condition);
      throw context.refuse(
        what,
        unknown(`${context.unit.quote(test)} is not constant`, `count with a fixed step`, blamed),
        test.span,
      );
    }
    const [jump] = context.using({ breakTarget: node }, () => parts.runBody(true)).values();
    if (jump)
      throw new InputError(
        `${jump.node.token.text} leaves the loop early`,
        "put the test in the loop's condition",
        jump.node.span,
      );
  }
  throw new InputError(
    `${what}, but there are more than ${UNROLL_LIMIT}`,
    'count with a fixed step',
    test.span,
  );
}
