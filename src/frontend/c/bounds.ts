import { InputError } from '../../program/diagnostics.js';
import {
  add,
  type Condition,
  ceilDivide,
  compare,
  constant,
  type Expression,
  floorDivide,
  index,
  isConstant,
  type Replacement,
  same,
  scale,
  substitute,
  substituteIn,
  subtract,
} from '../../program/expression.js';
import type { Loop } from '../../program/program.js';
import { sizesOf, usesIndex } from '../flat/offset.js';
import { ALWAYS, combine, flatExtremum, neverWraps, truth } from './arithmetic.js';
import { decided, readArm } from './branches.js';
import type { Context } from './context.js';
import { evaluateGuard } from './expressions.js';
import type { Node } from './syntax.js';
import type { Variable } from './values.js';

export type Range = Pick<Loop, 'from' | 'to' | 'step'>;

/** The value at which the index stops, which is `from` if the body never runs. */
export function finalIndex(context: Context, { from, to, step }: Range): Expression {
  const trips = ceilDivide(scale(subtract(to, from), Math.sign(step)), Math.abs(step));
  return add(
    from,
    scale(context.facts.nonNegative(trips) ? trips : flatExtremum('max', [trips, constant(0)]), step),
  );
}

/**
 * Turns a loop's test into the bound `to`, and a condition `entry` for the parts of it that hold
 * throughout if they hold at the start. The index must stand for the next loop depth.
 * `stepsIndex` allows the test to step the index, as `i-- > 0` does.
 */
export function boundsOf(
  context: Context,
  test: Node,
  variable: Variable,
  { from, step }: Omit<Range, 'to'>,
  stepsIndex: boolean,
): { to: Expression; entry: Condition } {
  const depth = context.loops.length;
  const { name } = variable;
  const direction = Math.sign(step);
  const refusal = (cause: string, hint: string): InputError =>
    new InputError(`${context.unit.quote(test)} ${cause}`, hint, test.span);
  const at =
    (value: Expression): Replacement =>
    (leaf) =>
      leaf.kind === 'index' && leaf.depth === depth ? value : undefined;
  /** `value` as `slope * index + rest`. */
  const split = (value: Expression): { slope: number; rest: Expression } => {
    const slope =
      value.terms.find(({ factor }) => factor.kind === 'index' && factor.depth === depth)?.coefficient ?? 0;
    const rest = subtract(value, scale(index(depth), slope));
    if (usesIndex(rest, depth))
      throw refusal(`is not linear in ${name}`, `compare ${name} itself with a bound`);
    return { slope, rest };
  };

  /** The bound of `a != b`, which stops the loop only if the index lands on it. */
  const landing = (gap: Expression): Expression | undefined => {
    const { slope, rest } = split(gap);
    if (Math.abs(slope) !== 1) return undefined;
    const to = scale(rest, -slope);
    const distance = scale(subtract(to, from), direction);
    const divides = [distance.constant, ...distance.terms.map((term) => term.coefficient)].every(
      (n) => n % step === 0,
    );
    if (divides && context.facts.nonNegative(distance)) return to;
    if (!divides || usesIndex(distance) || context.facts.nonNegative(subtract(constant(-1), distance))) {
      throw refusal(
        `may never become false, as ${name} can miss its bound`,
        `write ${direction > 0 ? '<' : '>'} for !=`,
      );
    }
    const names = context.symbols.namesOf(sizesOf(distance));
    context.notes.add(`${names} must be such that the loop with ${context.unit.quote(test)} ends`);
    return to;
  };

  /** Where the condition first fails, if it only ever turns from true to false. */
  const limit = (condition: Condition): Expression | undefined => {
    if (condition.kind === 'nonNegative') {
      const { slope, rest } = split(condition.value);
      if (slope * direction >= 0) return undefined;
      return scale(add(floorDivide(rest, Math.abs(slope)), constant(1)), direction);
    }
    const [a, b] = condition.operands;
    if (
      condition.kind === 'or' &&
      condition.operands.length === 2 &&
      a.kind === 'nonNegative' &&
      b.kind === 'nonNegative'
    ) {
      if (same(add(a.value, b.value), constant(-2))) return landing(add(a.value, constant(1)));
    }
    const limits = condition.operands.map(limit).filter((bound) => bound !== undefined);
    if (limits.length === 0 || limits.length < condition.operands.length) return undefined;
    return flatExtremum((condition.kind === 'and') === direction > 0 ? 'min' : 'max', limits);
  };

  const unsignedOperands: Expression[] = [];
  const arm = context.using({ unsignedOperands, seen: new Set() }, () =>
    readArm(context, truth(ALWAYS), () => evaluateGuard(context, test)),
  );
  const guard = arm.result;
  if (guard.kind === 'unknown')
    throw context.refuse(`the bound of loop ${name} is not affine`, guard, test.span);
  if (arm.body.length > 0 || arm.assigned.size > Number(stepsIndex)) {
    throw refusal('accesses an array or assigns a variable', 'move that into the body of the loop');
  }
  if (decided(guard) === false) return { to: from, entry: ALWAYS };
  const limits: Expression[] = [];
  const entries: Condition[] = [];
  for (const condition of guard.condition.kind === 'and' ? guard.condition.operands : [guard.condition]) {
    const bound = usesIndex(condition, depth) ? limit(condition) : undefined;
    if (bound) limits.push(bound);
    else if (condition.kind === 'nonNegative' || !usesIndex(condition, depth))
      entries.push(substituteIn(condition, at(from)));
    else throw refusal(`is not a bound on ${name}`, 'join bounds with &&, and move other tests into an if');
  }
  if (limits.length === 0) {
    throw refusal(
      `does not stop ${name}, which counts ${direction > 0 ? 'up' : 'down'}`,
      'check the direction of the comparison',
    );
  }
  const to = flatExtremum(direction > 0 ? 'min' : 'max', limits);

  // The last test is made at `to`, or less than a step beyond it.
  const farthest = add(to, constant(step - direction));
  const staysPositive = (value: Expression): boolean => {
    if (!neverWraps(context, substitute(value, at(from)))) return false;
    const lasts =
      split(value).slope * direction >= 0 ? [] : [farthest, finalIndex(context, { from, to, step })];
    return lasts.length === 0 || lasts.some((last) => context.facts.nonNegative(substitute(value, at(last))));
  };
  const { type } = variable;
  const narrow = type.kind === 'integer' && type.bits < 32 ? type : undefined;
  if (narrow?.unsigned) unsignedOperands.push(index(depth));
  if (!unsignedOperands.every(staysPositive)) {
    throw refusal(
      'compares as unsigned a value that can wrap round below zero',
      `make ${name} and its bound signed`,
    );
  }
  if (narrow && (narrow.bits < 16 || isConstant(to))) {
    const top = 2 ** (narrow.bits - Number(!narrow.unsigned)) - 1;
    const fits =
      direction > 0 ? compare(farthest, '<=', constant(top)) : compare(farthest, '>=', constant(-top - 1));
    if (!context.facts.prove(fits))
      throw refusal(`lets ${name} overflow its ${narrow.bits} bits`, `make ${name} an int`);
  }
  return { to, entry: combine('and', entries) };
}
