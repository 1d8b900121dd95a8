/** The sum of what a loop has added to a variable so far, where it adds only in some iterations. */
import { gcd } from '../../../algebra/integers.js';
import {
  add,
  type Condition,
  ceilDivide,
  constant,
  type Expression,
  floorDivide,
  index,
  isConstant,
  not,
  scale,
  substitute,
  subtract,
} from '../../../program/expression.js';
import { factorsOf } from '../../../program/traversal.js';
import { lift, type Offset, plus, times, usesIndex, ZERO } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { flatExtremum } from '../expressions/arithmetic.js';
import type { IndexRange } from './bounds.js';

/** The longest period, in iterations, of an amount such as `i % 3 == 0`. */
const PERIOD_LIMIT = 16;

/** How many values of the index in `[from, end)` meet a conjunction of bounds on it. */
function countWhere(
  condition: Condition,
  depth: number,
  from: Expression,
  end: Expression,
): Expression | undefined {
  const [lows, highs] = [[from], [end]];
  const pending = [condition];
  for (const own of pending) {
    if (own.kind === 'or') return undefined;
    if (own.kind === 'and') pending.push(...own.operands);
    if (own.kind !== 'nonNegative') continue;
    const slope =
      own.value.terms.find(({ factor }) => factor.kind === 'index' && factor.depth === depth)?.coefficient ??
      0;
    const rest = subtract(own.value, scale(index(depth), slope));
    if (slope === 0 || usesIndex(rest, depth)) return undefined;
    if (slope > 0) lows.push(ceilDivide(scale(rest, -1), slope));
    else highs.push(add(floorDivide(rest, -slope), constant(1)));
  }
  return flatExtremum('max', [subtract(flatExtremum('min', highs), flatExtremum('max', lows)), constant(0)]);
}

/** An amount that is a constant in each run of iterations, as under `if (i > 2)` or `if (i != j)`. */
function sumOfRuns(
  amount: Expression,
  depth: number,
  from: Expression,
  end: Expression,
): Expression | undefined {
  const all = subtract(end, from);
  let sum = scale(all, amount.constant);
  for (const { factor, coefficient } of amount.terms) {
    if (factor.kind !== 'select' || !isConstant(factor.ifTrue) || !isConstant(factor.ifFalse))
      return undefined;
    const failing = countWhere(not(factor.condition), depth, from, end);
    const count = countWhere(factor.condition, depth, from, end) ?? (failing && subtract(all, failing));
    if (!count) return undefined;
    const own = add(
      scale(count, factor.ifTrue.constant),
      scale(subtract(all, count), factor.ifFalse.constant),
    );
    sum = add(sum, scale(own, coefficient));
  }
  return sum;
}

/** An amount that repeats, as under `if (i % 2 == 0)`. Each place in the period is summed apart. */
function sumOfPeriods(
  context: Context,
  amount: Expression,
  depth: number,
  from: Expression,
  end: Expression,
): Expression | undefined {
  const divisors = factorsOf(amount).flatMap((factor) => (factor.kind === 'floor' ? factor.divisor : []));
  const period = divisors.reduce((a, b) => (a * b) / gcd(a, b), 1);
  if (period === 1 || period > PERIOD_LIMIT) return undefined;
  const at = (value: Expression): Expression =>
    substitute(amount, (leaf) => (leaf.kind === 'index' && leaf.depth === depth ? value : undefined));
  const drift = subtract(at(add(index(depth), constant(period))), amount);
  // After the loop there is no index to ask about, and the sum has been checked inside it.
  const isInside = context.facts.loops().length > depth;
  if (isInside && !(context.facts.nonNegative(drift) && context.facts.nonNegative(scale(drift, -1))))
    return undefined;
  let sum = constant(0);
  for (let place = 0; place < period; place++) {
    const own = at(add(from, constant(place)));
    if (!isConstant(own)) return undefined;
    sum = add(sum, scale(ceilDivide(subtract(end, add(from, constant(place))), period), own.constant));
  }
  return sum;
}

/** The sum of `delta` over the iterations before the index reaches `end`, if that is affine. */
export function sumBefore(
  context: Context,
  delta: Offset,
  depth: number,
  { from, step }: IndexRange,
  end: Expression,
): Offset | undefined {
  if (step !== 1) return undefined;
  return delta.reduce<Offset | undefined>((total, { sizes, factor }) => {
    const sum = sumOfRuns(factor, depth, from, end) ?? sumOfPeriods(context, factor, depth, from, end);
    const part = sum && times([{ sizes, factor: constant(1) }], lift(sum));
    return total && part && plus(total, part);
  }, ZERO);
}
