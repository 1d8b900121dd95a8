import { not, truthOf } from '../../program/expression.js';
import { accessesOf, type Statement } from '../../program/program.js';
import { choose } from './arithmetic.js';
import type { Context } from './context.js';
import type { Node } from './syntax.js';
import { type Truth, type Unknown, unknown, type Value, type Variable } from './values.js';

/** The test of a branch: an affine condition, or else why it is none. */
export type Guard = Truth | Unknown;

export function negate(guard: Guard): Guard {
  return guard.kind === 'truth' ? { kind: 'truth', condition: not(guard.condition) } : guard;
}

export function decided(guard: Guard): boolean | undefined {
  return guard.kind === 'truth' ? truthOf(guard.condition) : undefined;
}

export interface Arm<T> {
  readonly result: T;
  readonly body: Statement[];
  readonly assigned: ReadonlyMap<Variable, Value>;
}

/** Reads code that runs only under `guard`, and takes back what it assigns. */
export function readArm<T>(context: Context, guard: Guard, read: () => T): Arm<T> {
  const body: Statement[] = [];
  const journal = new Map<Variable, Value>();
  const facts = guard.kind === 'truth' ? context.facts.and(guard.condition) : context.facts;
  const result = context.using({ output: body, journal, facts }, read);
  const assigned = new Map<Variable, Value>();
  for (const [variable, earlier] of journal) {
    assigned.set(variable, variable.value);
    variable.value = earlier;
  }
  return { result, body, assigned };
}

/** `guard ? a : b`. */
export function merge(context: Context, guard: Guard, a: Value, b: Value, node: Node): Value {
  if (a === b) return a;
  return guard.kind === 'truth'
    ? choose(context, guard.condition, a, b, node)
    : { ...guard, external: false };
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
    if (value.kind === 'unknown' && guard.kind === 'unknown' && variable.type.kind !== 'real') {
      value = { ...value, cause: `${variable.name} depends on the condition ${context.unit.quote(node)}` };
    }
    context.set(variable, context.bounded(value, node));
  }
}

/** The result of a function that has not returned yet. */
export const NO_RESULT: Unknown = unknown('the function returns no value', 'return one');

/** Adds a branch to the output. Accesses under a condition that is not affine are refused. */
export function joinArms(
  context: Context,
  guard: Guard,
  yes: Arm<unknown>,
  no: Arm<unknown> | undefined,
  node: Node,
  hint: string,
): void {
  const [ifTrue, ifFalse] = [yes.body, no?.body ?? []];
  if (ifTrue.length + ifFalse.length > 0) {
    if (guard.kind === 'unknown') {
      const [{ text }] = accessesOf([...ifTrue, ...ifFalse]);
      throw context.refuse(
        `the access ${text} depends on a condition that is not affine`,
        { ...guard, hint },
        node.span,
      );
    }
    const { condition } = guard;
    const flip = ifTrue.length === 0;
    const arms = flip
      ? { condition: not(condition), ifTrue: ifFalse, ifFalse: ifTrue }
      : { condition, ifTrue, ifFalse };
    context.output.push({ kind: 'branch', ...arms, span: node.span });
  }
  joinVariables(context, guard, yes, no, node);
}
