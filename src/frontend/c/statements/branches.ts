/** Code that runs under a condition: each arm is read apart, and the arms are then joined. */
import { not, truthOf } from '../../../program/expression.js';
import { type Access, accessesOf, type Statement } from '../../../program/program.js';
import { positionOf } from '../../../program/source.js';
import type { Context } from '../context.js';
import { choose } from '../expressions/choices.js';
import { keyOfAccess, sameAccesses } from '../memory/accesses.js';
import { sameValue } from '../memory/pointers.js';
import type { Node } from '../text/syntax.js';
import { typeOf } from '../types/types.js';
import { because, type SourceVariable, type Truth, type Unknown, unknown, type Value } from '../values.js';

/** The test of a branch: an affine condition, or else why it is none. */
export type Guard = Truth | Unknown;

export function negate(guard: Guard): Guard {
  return guard.kind === 'truth'
    ? { kind: 'truth', condition: not(guard.condition) }
    : { ...guard, slack: undefined };
}

export function decided(guard: Guard): boolean | undefined {
  return guard.kind === 'truth' ? truthOf(guard.condition) : undefined;
}

export interface Arm<T> {
  readonly result: T;
  readonly body: Statement[];
  readonly assigned: ReadonlyMap<SourceVariable, Value>;
  /** The names of the variables that it sets from outside the program. */
  readonly inputs: readonly string[];
}

/** Reads code that runs only under `guard`, and takes back what it assigns. */
export function readArm<T>(context: Context, guard: Guard, read: () => T): Arm<T> {
  const body: Statement[] = [];
  const journal = new Map<SourceVariable, Value>();
  const assigned = new Map<SourceVariable, Value>();
  const known =
    guard.kind === 'truth'
      ? { facts: context.facts.and(guard.condition) }
      : { tested: guard.read ?? context.tested };
  const firstInput = context.inputs.length;
  try {
    const result = context.using({ output: body, journal, ending: undefined, ...known }, read);
    return { result, body, assigned, inputs: context.inputs.slice(firstInput) };
  } finally {
    for (const [variable, earlier] of journal) {
      assigned.set(variable, variable.value);
      variable.value = earlier;
    }
  }
}

/** Goes on as if the arm always ran. */
export function adoptArm<T>(context: Context, { body, assigned, result }: Arm<T>): T {
  for (const statement of body) context.output.push(statement);
  for (const [variable, value] of assigned) context.set(variable, value);
  return result;
}

/** `guard ? a : b`. */
export function merge(context: Context, guard: Guard, a: Value, b: Value, node: Node): Value {
  if (guard.kind === 'truth') return choose(context, guard.condition, a, b, node);
  if (sameValue(a, b)) return a;
  const pointer = [a, b].some(
    (value) => value.kind === 'pointer' || (value.kind === 'unknown' && value.pointer),
  );
  return because(guard, { external: guard.external && !pointer, pointer, type: typeOf(a) });
}

/** Gives each variable that either arm assigned its value after the branch. */
export function joinVariables(
  context: Context,
  guard: Guard,
  yes: Arm<unknown>,
  no: Arm<unknown> | undefined,
  node: Node,
): void {
  for (const variable of new Set([...yes.assigned.keys(), ...(no?.assigned.keys() ?? [])])) {
    const [a, b] = [yes, no].map((arm) => arm?.assigned.get(variable) ?? variable.value);
    let value = a === NO_RESULT ? b : b === NO_RESULT ? a : merge(context, guard, a, b, node);
    if (
      value.kind === 'unknown' &&
      value !== a &&
      value !== b &&
      guard.kind === 'unknown' &&
      variable.type.kind !== 'real'
    ) {
      value = { ...value, cause: `${variable.name} depends on the condition ${context.unit.quote(node)}` };
    }
    context.set(variable, context.bounded(value, node));
  }
}

/** The result of a function that has not returned yet. */
export const NO_RESULT: Unknown = unknown('the function returns no value', 'return one');

/**
 * The accesses of a branch whose test is not affine, if they hardly depend on its outcome. A read of
 * what the test has just read is none, as within a statement. What is left must be the same in both
 * arms, or else only write to what the test has read.
 */
function whicheverArm(
  context: Context,
  guard: Unknown,
  arms: readonly (readonly Statement[])[],
  node: Node,
): readonly Statement[] {
  const wasRead = (s: Statement): s is Access =>
    s.kind === 'access' && !!guard.read?.has(keyOfAccess(context, s));
  const [a, b] = arms.map((arm) => arm.filter((s) => !wasRead(s) || s.write));
  if (sameAccesses(context, a, b)) return a;
  const rest = [...a, ...b];
  if (rest.every(wasRead)) {
    const writes = [...new Map(rest.map((write) => [keyOfAccess(context, write), write])).values()];
    for (const { text, span } of writes)
      context.notes.add(
        `the write of ${text} on line ${positionOf(span).line} depends on the data, and is counted every time`,
      );
    return writes;
  }
  const [{ text }] = accessesOf(rest.filter((s) => !wasRead(s)));
  throw context.refuse(
    `the access ${text} depends on a condition that is not affine`,
    { ...guard, array: undefined },
    node.span,
  );
}

/** Adds a branch to the output, and joins the variables. */
export function joinArms(
  context: Context,
  guard: Guard,
  yes: Arm<unknown>,
  no: Arm<unknown> | undefined,
  node: Node,
): void {
  const [ifTrue, ifFalse] = [yes.body, no?.body ?? []];
  if (guard.kind === 'unknown') {
    for (const statement of whicheverArm(context, guard, [ifTrue, ifFalse], node))
      context.output.push(statement);
  } else if (ifTrue.length + ifFalse.length > 0) {
    const { condition } = guard;
    const arms =
      ifTrue.length === 0
        ? { condition: not(condition), ifTrue: ifFalse, ifFalse: ifTrue }
        : { condition, ifTrue, ifFalse };
    context.output.push({ kind: 'branch', ...arms, span: node.span });
  }
  joinVariables(context, guard, yes, no, node);
}
