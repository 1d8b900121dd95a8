/** `for`, `while` and `do`: finds the variable that counts the iterations, and the range that it runs through. */
import { InputError } from '../../../program/diagnostics.js';
import { add, constant, type Expression, scale, select, subtract } from '../../../program/expression.js';
import {
  affine,
  constantOf,
  type Offset,
  plus,
  scaled,
  sizesIn,
  sizesOf,
  usesIndex,
  ZERO,
} from '../../flat/offset.js';
import type { Context } from '../context.js';
import { ALWAYS, flatExtremum, truth } from '../expressions/arithmetic.js';
import { evaluateStatement } from '../expressions/expressions.js';
import { evaluateGuard } from '../expressions/guards.js';
import { factorsOf } from '../expressions/products.js';
import { assignedBy, carriedValue, plain } from '../memory/variables.js';
import { decided, readArm } from '../statements/branches.js';
import { type Jumps, landed, NO_JUMPS } from '../statements/jumps.js';
import { execute } from '../statements/statements.js';
import { type Node, optional } from '../text/syntax.js';
import { cover } from '../text/tokens.js';
import { type SourceVariable, type Unknown, unknown } from '../values.js';
import { boundsOf, FIXED_COUNT_HINT, readTest, type Test } from './bounds.js';
import { Carried, type VariableValues } from './carried.js';
import { countersOf, hasFullSteps } from './counters.js';
import { varies } from './induction.js';
import { type Counter, type Iterations, iterate, progressOf, setCounters } from './iteration.js';
import { LoopParts } from './loop-parts.js';

/** The most iterations of a loop that is read one iteration at a time. */
const UNROLL_LIMIT = 64;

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
  const parts = new LoopParts(context, node);
  if (parts.runsOnce)
    return landed(
      context.using({ breakTarget: node }, () => parts.runBody(false)),
      node,
    );

  const carried = new Carried(context, node);
  const { counters, isInHeader, isClipped, irregular } = countersOf(context, parts, carried);
  const moving = counters.filter(({ delta }) => delta.length > 0);
  const tested = moving.filter(({ variable }) => parts.tests(variable));
  if (tested.length === 0 && irregular) {
    const [variable, { isScaled, next }] = irregular;
    if (isScaled) return unroll(context, parts, carried.starts, variable);
    throw uncounted(context, parts, carried.unknownValue(variable, next));
  }
  if (moving.length === 0) throw uncounted(context, parts, undefined);
  const candidates = tested.length > 0 ? tested : moving;
  const main = candidates.find(({ delta }) => constantOf(delta)) ?? candidates[0];
  if (initializer && context.unit.assigned(initializer).has(main.variable.name))
    context.indices.add(main.variable.id);

  const { ranges, ...limits } = rangesOf(context, parts, carried, counters, main);
  if (isClipped && !context.probing && !hasFullSteps(context, parts, carried, counters, ranges))
    throw uncounted(
      context,
      parts,
      unknown('its step changes from one iteration to the next', 'count with a fixed step'),
    );
  iterate(context, {
    carried,
    span: cover(node.token.span, context.unit.tokens[parts.body.first - 1].span),
    name: plain(main.variable.name),
    // The test of a `do` comes after the body, which so sees none of its steps.
    counters: parts.testsLast ? counters.map((counter) => ({ ...counter, early: ZERO })) : counters,
    ranges,
    ...limits,
    body: () => parts.runBody(!isInHeader),
  });
  for (const { variable } of isClipped ? moving : []) context.set(variable, carriedValue(variable));
  return NO_JUMPS;
}

function uncounted(context: Context, { node, test }: LoopParts, reason: Unknown | undefined): InputError {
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
  parts: LoopParts,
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

/** The extents of a loop whose test is not affine, but lets it run for a product of sizes. */
function factorsIn(context: Context, { guard }: Test, trips: Offset): Expression[] | undefined {
  if (guard.kind !== 'unknown' || !guard.slack) return undefined;
  const { value, eitherSign } = guard.slack;
  const totals = (eitherSign ? [value, scaled(value, -1)] : [value]).map((left) => plus(left, trips));
  const total = totals.find((own) => !varies(own, context.loops.length));
  return total && factorsOf(context, total);
}

/** A loop such as `for (s = 1; s < n; s *= 2)` has few iterations, and once its sizes are known each is read in turn. */
function unroll(context: Context, parts: LoopParts, starts: VariableValues, { name }: SourceVariable): Jumps {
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
