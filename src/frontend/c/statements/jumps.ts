/** `break`, `continue`, `return` and `goto`, each as the condition under which a statement skips what follows it. */
import { not } from '../../../program/expression.js';
import type { Context } from '../context.js';
import { ALWAYS, combine, NEVER, truth } from '../expressions/arithmetic.js';
import { type Node, optional } from '../text/syntax.js';
import { because } from '../values.js';
import { decided, type Guard, joinArms, negate, readArm } from './branches.js';

/**
 * Where a jump leads: past a loop or a switch, past the body of a loop, to a case, to a label (by
 * its name and a colon), out of the function, or out of the program with an error.
 */
export type Target = Node | `${string}:` | 'return' | 'fail';

export interface Jump {
  readonly guard: Guard;
  /** The statement that jumps. */
  readonly node: Node;
}

export type Jumps = ReadonlyMap<Target, Jump>;

export const NO_JUMPS: Jumps = new Map();

export function jumpTo(target: Target, node: Node): Jumps {
  return new Map([[target, { guard: truth(ALWAYS), node }]]);
}

export function alwaysJumps(jumps: Jumps, target: Target | undefined): boolean {
  const jump = target && jumps.get(target);
  return !!jump && decided(jump.guard) === true;
}

/** The jumps that remain once those to a target have arrived. */
export function landed(jumps: Jumps, target: Target): Jumps {
  return jumps.has(target) ? new Map([...jumps].filter(([own]) => own !== target)) : jumps;
}

/** `guard ? a : b`, of conditions. */
function either(context: Context, guard: Guard, a: Guard, b: Guard, node: Node): Guard {
  if (decided(guard) !== undefined) return decided(guard) ? a : b;
  if (decided(a) !== undefined && decided(a) === decided(b)) return a;
  if (guard.kind === 'unknown') return guard;
  if (a.kind === 'unknown') return because(a);
  if (b.kind === 'unknown') return because(b);
  const otherwise = decided(a) ? b.condition : combine('and', [not(guard.condition), b.condition]);
  return context.bounded(
    truth(combine('or', [combine('and', [guard.condition, a.condition]), otherwise])),
    node,
  );
}

/** The jumps of a branch, from those of its arms. */
export function chooseJumps(context: Context, guard: Guard, yes: Jumps, no: Jumps, node: Node): Jumps {
  const jumps = new Map<Target, Jump>();
  for (const [target, jump] of [...no, ...yes]) {
    const [a, b] = [yes, no].map((arm) => arm.get(target)?.guard ?? truth(NEVER));
    const own = either(context, guard, a, b, node);
    if (decided(own) !== false) jumps.set(target, { guard: own, node: jump.node });
  }
  return jumps;
}

/** Reads the code after a statement, which runs only if that did not jump. Gives the jumps of both. */
export function proceed(context: Context, jumps: Jumps, statement: Node, rest: () => Jumps): Jumps {
  if (jumps.size === 0) return rest();
  const leaves = [...jumps.values()]
    .map(({ guard }) => guard)
    .reduce((any, guard) => (decided(guard) ? guard : either(context, any, truth(ALWAYS), guard, statement)));
  if (decided(leaves)) return jumps;
  const stays = negate(leaves);
  const arm = readArm(context, stays, () => context.visit(statement, 3, rest));
  joinArms(context, stays, arm, undefined, optional(statement, 'condition') ?? statement);
  if (arm.result.size === 0) return jumps;
  const [[target, { node }]] = jumps;
  return chooseJumps(context, leaves, jumps.size === 1 ? jumpTo(target, node) : jumps, arm.result, statement);
}
