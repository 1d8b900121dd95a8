import { add, compare, constant, index } from '../../../program/expression.js';
import { ANY_RANGE } from '../../flat/facts.js';
import { equal, ZERO } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { ALWAYS, asNumeric, truth } from '../expressions/arithmetic.js';
import { evaluateGuard } from '../expressions/guards.js';
import { hasCases, simplified } from '../expressions/products.js';
import { type Guard, readArm } from '../statements/branches.js';
import type { SourceVariable } from '../values.js';
import type { IndexRange } from './bounds.js';
import {
  type Carried,
  changesOf,
  difference,
  integerTypeOf,
  probe,
  type VariableChange,
  type VariableValues,
} from './carried.js';
import { varies } from './induction.js';
import { type Counter, progressOf, setCounters } from './iteration.js';
import type { LoopParts } from './loop-parts.js';

export interface Counting {
  readonly counters: readonly Counter[];
  /** Whether the header alone steps them, so that the body need not be read with the update. */
  readonly isInHeader: boolean;
  /** The steps are those of all iterations but the last, as in `i += min(4, n - i)`. That is yet to be checked. */
  readonly isClipped: boolean;
  /** A variable that the test names, and that changes by no fixed amount. */
  readonly irregular?: readonly [SourceVariable, VariableChange];
}

export function countersOf(context: Context, parts: LoopParts, carried: Carried): Counting {
  const header = context.lessons.stepping.has(parts.node)
    ? undefined
    : headerCounters(context, parts, carried);
  if (header) return { counters: header, isInHeader: true, isClipped: false };
  const exact = bodyChanges(context, parts, carried);
  const isClipped = [...exact].some(
    ([variable, { delta, next }]) =>
      parts.tests(variable) && !delta && next.kind === 'number' && hasCases(next.value),
  );
  const changes = isClipped
    ? context.using({ unclipped: true }, () => bodyChanges(context, parts, carried))
    : exact;
  const counters = countersAmong(context, parts, carried.starts, changes);
  const irregular = [...changes].find(
    ([variable]) => parts.tests(variable) && !counters.some((own) => own.variable === variable),
  );
  return { counters, isInHeader: false, isClipped, irregular };
}

/** The counters of a loop whose header alone steps them, which is the usual kind and needs no pass through the body. */
function headerCounters(context: Context, parts: LoopParts, carried: Carried): Counter[] | undefined {
  const { update, body: statement } = parts;
  if (!update && !parts.testSteps) return undefined;
  // The first reading does not know yet what the body assigns, and a step such as `i += height` would mislead it.
  const isStepNamed = update?.type === 'assignment_expression' || update?.type === 'comma_expression';
  if (isStepNamed && context.unit.mentions(update, [...context.unit.assigned(statement).keys()]))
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
function bodyChanges(
  context: Context,
  parts: LoopParts,
  carried: Carried,
): Map<SourceVariable, VariableChange> {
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
  parts: LoopParts,
  starts: VariableValues,
  changes: ReadonlyMap<SourceVariable, VariableChange>,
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

/** Whether every step of a clipped loop but the last is full, and the last one ends it. */
export function hasFullSteps(
  context: Context,
  parts: LoopParts,
  carried: Carried,
  counters: readonly Counter[],
  ranges: readonly IndexRange[],
): boolean {
  if (ranges.length > 1 || parts.testSteps || parts.testsLast) return false;
  const { node, test } = parts;
  const [range] = ranges;
  const depth = context.loops.length;
  const hasNext = compare(add(index(depth), constant(range.step)), range.step > 0 ? '<' : '>', range.to);
  const inside = context.facts.and({ kind: 'loop', name: '', ...range, body: [], span: node.span });
  return context.using({ facts: inside, probed: node, observer: undefined }, () => {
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
}
