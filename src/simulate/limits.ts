import { InputError, TooLargeError } from '../program/diagnostics.js';
import type { Condition, Expression, Factor } from '../program/expression.js';
import { type Access, accessesOf, type Statement, withoutEmptyStatements } from '../program/program.js';
import { armOf, iterationsOf } from '../program/trace.js';
import { randomNumbers } from './random.js';

export const DEFAULT_MAX_ACCESSES = 1e10;

const PROBES = 256;
/** An estimate must pass the limit by this factor to refuse a run before it starts. */
const MARGIN = 1.25;

/** Loop iterations that make no access are limited like accesses, but a small limit does not apply to them. */
export function checkWork(accesses: number, idleIterations: number, limit: number, estimated = false): void {
  const margin = estimated ? MARGIN : 1;
  const refuse = (count: number, most: number, what: string): void => {
    if (count <= most * margin) return;
    const amount = estimated ? `about ${rounded(count)} ${what}, over` : `more ${what} than`;
    throw new InputError(
      `the run has ${amount} the limit of ${rounded(most)}`,
      '`cachepoly predict` answers at any size without running; or use smaller sizes, or raise --max-accesses',
    );
  };
  refuse(accesses, limit, 'accesses');
  refuse(idleIterations, Math.max(limit, 1e6), 'loop iterations without an access');
}

function rounded(count: number): string {
  return count < 1e6
    ? `${Math.round(count)}`
    : `${Number(count.toPrecision(2)).toExponential()}`.replace('+', '');
}

/**
 * Estimates how often each access of a body without sizes runs, and how many iterations make none. This
 * is Knuth's estimate of the size of a tree (1975): a probe enters one random iteration of each loop
 * and lets it stand for them all. It is exact on rectangular nests.
 */
export function probedCounts(
  body: readonly Statement[],
  probes: number,
): { counts: number[]; total: number; idle: number } {
  const random = randomNumbers(1);
  const counts = new Map(accessesOf(body).map((access) => [access, 0]));
  let idle = 0;
  const probe = (statements: readonly Statement[], indices: readonly number[], weight: number): number => {
    let accesses = 0;
    for (const s of statements) {
      if (s.kind === 'access') {
        counts.set(s, (counts.get(s) as number) + weight);
        accesses += weight;
      } else if (s.kind === 'branch') {
        accesses += probe(armOf(s, indices), indices, weight);
      } else {
        const { from, trips } = iterationsOf(s, indices);
        if (trips === 0) continue;
        const chosen = from + s.step * Math.floor(random() * trips);
        const inside = probe(s.body, [...indices, chosen], weight * trips);
        if (inside === 0) idle += weight * trips;
        accesses += inside;
      }
    }
    return accesses;
  };
  const live = withoutEmptyStatements(body);
  let total = 0;
  for (let count = 0; count < probes; count++) total += probe(live, [], 1 / probes);
  return { counts: [...counts.values()], total, idle };
}

/** Estimates the number of accesses of a body without sizes, and refuses a hopeless run. */
export function estimateAccesses(body: readonly Statement[], limit: number): number {
  const { total, idle } = probedCounts(body, PROBES);
  checkWork(total, idle, limit, true);
  return total;
}

/**
 * A bound on the magnitude of every value, partial sums included, that a body without sizes computes
 * in its bounds, its conditions and the `operands` of its accesses. Refuses what a double cannot hold.
 */
export function largestValue(
  body: readonly Statement[],
  operands: (access: Access) => readonly Expression[],
): number {
  let largest = 0;
  const indices: number[] = [];
  const ofFactor = (factor: Factor): number => {
    if (factor.kind === 'size') return Number.POSITIVE_INFINITY;
    if (factor.kind === 'index') return indices[factor.depth];
    if (factor.kind === 'floor') return Math.ceil(of(factor.dividend) / factor.divisor);
    if (factor.kind !== 'select') return Math.max(...factor.operands.map(of));
    test(factor.condition);
    return Math.max(of(factor.ifTrue), of(factor.ifFalse));
  };
  const of = ({ constant, terms }: Expression): number => {
    const sum = terms.reduce((s, t) => s + Math.abs(t.coefficient) * ofFactor(t.factor), Math.abs(constant));
    largest = Math.max(largest, sum);
    return sum;
  };
  const test = (condition: Condition): void => {
    if (condition.kind === 'nonNegative') of(condition.value);
    else condition.operands.forEach(test);
  };
  const visit = (statement: Statement): void => {
    if (statement.kind === 'access') operands(statement).forEach(of);
    else if (statement.kind === 'branch') {
      test(statement.condition);
      [...statement.ifTrue, ...statement.ifFalse].forEach(visit);
    } else {
      indices.push(Math.max(of(statement.from), of(statement.to)));
      statement.body.forEach(visit);
      largest = Math.max(largest, (indices.pop() as number) + Math.abs(statement.step));
    }
    if (largest > Number.MAX_SAFE_INTEGER) {
      throw new TooLargeError(
        'a bound, subscript or address may pass 2^53',
        'use smaller sizes',
        statement.span,
      );
    }
  };
  body.forEach(visit);
  return largest;
}
