import { InputError } from '../../../program/diagnostics.js';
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
  select,
  substitute,
  substituteIn,
  subtract,
} from '../../../program/expression.js';
import type { Loop } from '../../../program/program.js';
import { exactlyDivided, lift, sizesOf, usesIndex } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { ALWAYS, combine, flatExtremum, neverWraps, truth } from '../expressions/arithmetic.js';
import { evaluateGuard } from '../expressions/guards.js';
import { decided, type Guard, readArm } from '../statements/branches.js';
import { type Node, unparenthesized } from '../text/syntax.js';
import { type SourceVariable, unknown } from '../values.js';

export type IndexRange = Pick<Loop, 'from' | 'to' | 'step'>;

export const FIXED_COUNT_HINT =
  'count the passes with an integer, or put #pragma scop and #pragma endscop round the body to analyse one pass';

/** The value at which the index stops, which is `from` if the body never runs. */
export function finalIndex(
  context: Context,
  { from, to, step }: IndexRange,
  entry: Condition = ALWAYS,
): Expression {
  const gap = scale(subtract(to, from), Math.sign(step));
  const trips = ceilDivide(gap, Math.abs(step));
  const count = context.facts.nonNegative(trips) ? trips : flatExtremum('max', [trips, constant(0)]);
  return add(from, scale(select(entry, count, constant(0)), step));
}

function indexAs(depth: number, value: Expression): Replacement {
  return (leaf) => (leaf.kind === 'index' && leaf.depth === depth ? value : undefined);
}

function slopeOf(value: Expression, depth: number): number {
  return (
    value.terms.find(({ factor }) => factor.kind === 'index' && factor.depth === depth)?.coefficient ?? 0
  );
}

/**
 * Divides the condition for going on with a loop into the `limits` at which it first fails, and an
 * `entry` for the parts that hold throughout if they hold at the start. The index has the next loop depth.
 */
export function limitsOf(
  context: Context,
  whole: Condition,
  name: string,
  { from, step }: Omit<IndexRange, 'to'>,
  test: Node,
): { limits: Expression[]; entry: Condition } {
  const depth = context.loops.length;
  const direction = Math.sign(step);
  const refusal = (cause: string, hint: string): InputError =>
    new InputError(`${context.unit.quote(test)} ${cause}`, hint, test.span);
  /** `value` as `slope * index + rest`. */
  const split = (value: Expression): { slope: number; rest: Expression } => {
    const slope = slopeOf(value, depth);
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
    const rounded = scale(floorDivide(distance, Math.abs(step)), Math.abs(step));
    const divides =
      !!exactlyDivided(lift(distance), step) || context.facts.prove(compare(distance, '==', rounded));
    if (context.probing || (divides && context.facts.nonNegative(distance))) return to;
    const isOpen = !usesIndex(distance) && sizesOf(distance).length > 0;
    if (!divides && isOpen) {
      const reason = unknown(`${name} can miss its bound`, undefined, sizesOf(distance));
      throw context.refuse(`${context.unit.quote(test)} may never become false`, reason, test.span);
    }
    if (!divides || !isOpen || context.facts.nonNegative(subtract(constant(-1), distance))) {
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

  const limits: Expression[] = [];
  const entries: Condition[] = [];
  const conjunction = combine('and', [whole]);
  for (const condition of conjunction.kind === 'and' ? conjunction.operands : [conjunction]) {
    const bound = usesIndex(condition, depth) ? limit(condition) : undefined;
    if (bound) limits.push(bound);
    else if (condition.kind === 'nonNegative' || !usesIndex(condition, depth))
      entries.push(substituteIn(condition, indexAs(depth, from)));
    else throw refusal(`is not a bound on ${name}`, 'join bounds with &&, and move other tests into an if');
  }
  return { limits, entry: combine('and', entries) };
}

/** A loop's test, as it is for any value of the index. */
export interface Test {
  readonly node: Node;
  readonly guard: Guard;
  /** The unsigned operands of its comparisons, which were compared as if they could not wrap round. */
  readonly unsigned: readonly Expression[];
}

/** Reads a loop's test, which may change no variable but its `counters`. */
export function readTest(context: Context, node: Node, counters: readonly SourceVariable[]): Test {
  const unsigned: Expression[] = [];
  const { result, body, assigned } = context.using({ unsignedOperands: unsigned, seen: new Set() }, () =>
    readArm(context, truth(ALWAYS), () => evaluateGuard(context, node)),
  );
  if (
    result.kind === 'truth' &&
    (body.length > 0 || [...assigned.keys()].some((own) => !counters.includes(own)))
  ) {
    const message = `${context.unit.quote(node)} accesses an array or assigns a variable`;
    throw new InputError(message, 'move that into the body of the loop', node.span);
  }
  return { node, guard: result, unsigned };
}

/** Turns a loop's test into the bound `to`, and the condition for entering it. `variable` is the one that it counts. */
export function boundsOf(
  context: Context,
  { node, guard, unsigned }: Test,
  variable: SourceVariable,
  { from, step }: Omit<IndexRange, 'to'>,
): { to: Expression; entry: Condition } {
  const depth = context.loops.length;
  const { name, type } = variable;
  const direction = Math.sign(step);
  const refusal = (cause: string, hint: string): InputError =>
    new InputError(`${context.unit.quote(node)} ${cause}`, hint, node.span);
  if (guard.kind === 'unknown') {
    // To assume the whole test would make the loop endless.
    const reason =
      guard.test === unparenthesized(node) ? { ...guard, test: undefined, hint: FIXED_COUNT_HINT } : guard;
    throw context.refuse(`the bound of loop ${name} is not affine`, reason, node.span);
  }
  if (decided(guard) === false) return { to: from, entry: ALWAYS };
  const { limits, entry } = limitsOf(context, guard.condition, name, { from, step }, node);
  if (limits.length === 0)
    throw refusal(
      `does not stop ${name}, which counts ${direction > 0 ? 'up' : 'down'}`,
      'check the direction of the comparison',
    );
  const to = flatExtremum(direction > 0 ? 'min' : 'max', limits);
  if (context.probing) return { to, entry };

  // The last test is made at `to`, or less than a step beyond it.
  const farthest = add(to, constant(step - direction));
  const staysPositive = (value: Expression): boolean => {
    if (!neverWraps(context, substitute(value, indexAs(depth, from)))) return false;
    const lasts =
      slopeOf(value, depth) * direction >= 0 ? [] : [farthest, finalIndex(context, { from, to, step })];
    return (
      lasts.length === 0 ||
      lasts.some((last) => context.facts.nonNegative(substitute(value, indexAs(depth, last))))
    );
  };
  const narrow = type.kind === 'integer' && type.bits < 32 ? type : undefined;
  const isCountdown = context.unit.mentions(node, ['--']);
  if (![...unsigned, ...(narrow?.unsigned && !isCountdown ? [index(depth)] : [])].every(staysPositive))
    throw refusal(
      'compares as unsigned a value that can wrap round below zero',
      `make ${name} and its bound signed`,
    );
  if (narrow && (narrow.bits < 16 || isConstant(to))) {
    const top = 2 ** (narrow.bits - Number(!narrow.unsigned)) - 1;
    const fits =
      direction > 0 ? compare(farthest, '<=', constant(top)) : compare(farthest, '>=', constant(-top - 1));
    if (!context.facts.prove(fits))
      throw refusal(`lets ${name} overflow its ${narrow.bits} bits`, `make ${name} an int`);
  }
  return { to, entry };
}
