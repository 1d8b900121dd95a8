/**
 * Finds accesses that only revisit addresses, so that a walk which wants each line once can drop them.
 *
 * In `for i, for k: A[k]`, one iteration of `i` shows every line that `A[k]` will touch. For
 * `A[t % 2][k]` it takes two iterations of `t`; that is its *period*. Each loop gets a bit for each
 * period that occurs in it, which the walk sets once it has made that many iterations. A reference
 * is dropped while any bit of its mask is set, and a loop ends when all of its references are.
 */
import { gcd } from '../algebra/integers.js';
import type { Condition, Expression, Factor } from '../program/expression.js';
import type { Interval } from '../program/interval.js';
import type { Access, Loop, Statement } from '../program/program.js';
import { type AccessPath, accessPaths, factorsOf, mentionsIndex } from '../program/traversal.js';
import type { AddressedProgram } from './addressed.js';

export interface Revisits {
  readonly masks: ReadonlyMap<Access, number>;
  readonly loops: ReadonlyMap<Loop, LoopRevisits>;
}

export interface LoopRevisits {
  readonly periods: readonly { readonly iterations: number; readonly bit: number }[];
  /** The distinct masks of the references inside, without the bits of inner loops. */
  readonly masks: readonly number[];
}

const BITS = 30;
const LONGEST_PERIOD = 2 ** 24;
const UNKNOWN: Interval = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
const UNCHANGED: Interval = [0, 0];

/** `direction` is 1 for a walk forwards, and -1 for one backwards. */
export function revisitsOf(program: AddressedProgram, direction: number): Revisits {
  const masks = new Map(program.references.map((access) => [access, 0]));
  const loops = new Map<Loop, LoopRevisits>();
  const visit = (s: Statement, depth: number, usedBits: number): void => {
    if (s.kind === 'access') return;
    if (s.kind === 'branch') {
      for (const inner of [...s.ifTrue, ...s.ifFalse]) visit(inner, depth, usedBits);
      return;
    }
    const bits = new Map<number, number>();
    const paths = accessPaths(s.body);
    for (const path of paths) {
      const period = [1, periodOf(path, depth)].find((iterations) =>
        repeats(program, path, depth, direction * iterations * s.step),
      );
      if (period === undefined || (!bits.has(period) && usedBits + bits.size >= BITS)) continue;
      if (!bits.has(period)) bits.set(period, 1 << (usedBits + bits.size));
      masks.set(path.access, (masks.get(path.access) as number) | (bits.get(period) as number));
    }
    loops.set(s, {
      periods: [...bits].map(([iterations, bit]) => ({ iterations, bit })),
      masks: [...new Set(paths.map(({ access }) => masks.get(access) as number))],
    });
    for (const inner of s.body) visit(inner, depth + 1, usedBits + bits.size);
  };
  for (const s of program.body) visit(s, program.depth, 0);
  return { masks, loops };
}

/** The only period but 1 that is tried: after it, every remainder of the index is as it was. */
function periodOf({ access, within }: AccessPath, depth: number): number {
  const controls = within.flatMap((item) =>
    item.kind === 'loop' ? [item.from, item.to] : comparisonsIn(item),
  );
  let period = 1;
  for (const factor of [...access.subscripts, ...controls].flatMap(factorsOf)) {
    if (factor.kind !== 'floor' || !mentionsIndex(factor.dividend, depth)) continue;
    period = Math.min(LONGEST_PERIOD, (period / gcd(period, factor.divisor)) * factor.divisor);
  }
  return period;
}

/** Whether moving the index at `depth` by `shift` leaves the access no address that it did not have. */
function repeats(
  program: AddressedProgram,
  { access, within }: AccessPath,
  depth: number,
  shift: number,
): boolean {
  const changes: Interval[] = [...Array<Interval>(depth).fill(UNCHANGED), [shift, shift]];
  const isUnchanged = (value: Expression): boolean => changeOf(value, changes).every((end) => end === 0);
  for (const item of within) {
    if (item.kind !== 'loop') {
      if (!comparisonsIn(item).every((value) => changeOf(value, changes)[1] <= 0)) return false;
      continue;
    }
    const bounds = program.teams.get(item)?.bounds;
    if (bounds && !bounds.every(isUnchanged)) return false;
    const [from, to] = [item.from, item.to].map((bound) => changeOf(bound, changes));
    const [lower, upper] = item.step > 0 ? [from, to] : [to, from];
    const isWithin = lower[0] >= 0 && upper[1] <= 0 && (Math.abs(item.step) === 1 || isUnchanged(item.from));
    // A range that moves, such as a tile, does no harm if it is never empty and nothing uses its index.
    if (!isWithin && program.loopSizes.fewestTrips(item) === 0) return false;
    changes.push(isWithin ? UNCHANGED : UNKNOWN);
  }
  return access.subscripts.every(isUnchanged);
}

/** The values that a condition wants non-negative. It can only become true if one of them rises. */
export function comparisonsIn(condition: Condition): Expression[] {
  return condition.kind === 'nonNegative' ? [condition.value] : condition.operands.flatMap(comparisonsIn);
}

/** Bounds on how much an expression changes, given bounds on the change of each index. */
function changeOf({ terms }: Expression, changes: readonly Interval[]): Interval {
  const ofFactor = (factor: Factor): Interval => {
    if (factor.kind === 'size') return UNCHANGED;
    if (factor.kind === 'index') return changes[factor.depth] ?? UNCHANGED;
    if (factor.kind === 'floor') {
      const [low, high] = changeOf(factor.dividend, changes);
      return [Math.floor(low / factor.divisor), Math.ceil(high / factor.divisor)];
    }
    const flips = (value: Expression): boolean => changeOf(value, changes).some((end) => end !== 0);
    if (factor.kind === 'select' && comparisonsIn(factor.condition).some(flips)) return UNKNOWN;
    const operands = factor.kind === 'select' ? [factor.ifTrue, factor.ifFalse] : factor.operands;
    const ends = operands.flatMap((operand) => changeOf(operand, changes));
    return [Math.min(...ends), Math.max(...ends)];
  };
  let [low, high] = [0, 0];
  for (const { coefficient, factor } of terms) {
    const ends = ofFactor(factor);
    low += coefficient * ends[coefficient > 0 ? 0 : 1];
    high += coefficient * ends[coefficient > 0 ? 1 : 0];
  }
  return [low, high];
}
