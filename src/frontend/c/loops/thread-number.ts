/**
 * `omp_get_thread_num()`, as in `sum[t] += a[i]`. While the kernel is read, the number plus one is a size.
 * If it only moves subscripts by constant amounts, the program gets thread 0's subscripts and those amounts.
 * If it decides more, as where threads divide a loop by hand, the kernel is read again with it as an input.
 */
import { constant, type Expression, substitute, subtract } from '../../../program/expression.js';
import type { Access } from '../../../program/program.js';
import { sizesOf } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { numeric, type Value } from '../values.js';

export const THREAD_CALL = 'omp_get_thread_num';

/** The call's value, unless it is to be an input. A rewrite is proved for any input, so there it is one. */
export function threadNumber({ lessons, symbols, observer }: Context): Value | undefined {
  if (observer || lessons.inputCalls.has(THREAD_CALL)) return undefined;
  return numeric(subtract(symbols.declare(THREAD_CALL, THREAD_CALL), constant(1)));
}

/** Makes the next reading take the number as an input, if this one has met it. */
export function giveUpThreadNumber({ lessons, symbols }: Context): void {
  if (symbols.table.has(THREAD_CALL)) lessons.learn(lessons.inputCalls, THREAD_CALL);
}

export function onThreadZero(value: Expression): Expression {
  return substitute(value, (leaf) =>
    leaf.kind === 'size' && leaf.name === THREAD_CALL ? constant(1) : undefined,
  );
}

/** What each thread adds to the subscripts of the one before; `undefined` if that is not constant. */
export function threadSteps(subscripts: readonly Expression[]): Pick<Access, 'perThread'> | undefined {
  const perThread: number[] = [];
  for (const { terms } of subscripts) {
    const own = terms.find(({ factor }) => factor.kind === 'size' && factor.name === THREAD_CALL);
    if (sizesOf({ constant: 0, terms: terms.filter((term) => term !== own) }).includes(THREAD_CALL))
      return undefined;
    perThread.push(own?.coefficient ?? 0);
  }
  return perThread.some((step) => step !== 0) ? { perThread } : {};
}
