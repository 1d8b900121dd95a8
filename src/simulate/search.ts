/** Finds the first access to a line without running the trace, by bisecting loops and ruling out halves. */
import type { Condition, Expression } from '../program/expression.js';
import { type Interval, intervalOf } from '../program/interval.js';
import type { Access, Loop, Statement } from '../program/program.js';
import { armOf, iterationsOf } from '../program/trace.js';

/** A search that has tested so many statements gives up. It then finds nothing, but is not certain. */
const MOST_TESTS = 4000;

/**
 * The first access of some statements that touches the bytes `target`, inside loops with these
 * indices. Each access has its address as its one subscript. Iterations whose indices are
 * `excluded` are left out.
 */
export function firstAccessTo(
  target: Interval,
  statements: readonly Statement[],
  outer: readonly number[],
  excluded: (indices: readonly number[]) => boolean = () => false,
): { access: Access | undefined; isCertain: boolean } {
  let tests = 0;
  const mayTouch = (s: Statement, box: readonly Interval[]): boolean => {
    if (++tests > MOST_TESTS) return false;
    if (s.kind === 'access') return mayReach(s.subscripts[0], box, target);
    if (s.kind === 'branch') {
      const truth = truthIn(s.condition, box);
      return [...(truth === false ? [] : s.ifTrue), ...(truth ? [] : s.ifFalse)].some((own) =>
        mayTouch(own, box),
      );
    }
    const [from, to] = [valuesIn(s.from, box), valuesIn(s.to, box)];
    const values: Interval = s.step > 0 ? [from[0], to[1] - 1] : [to[0] + 1, from[1]];
    return values[0] <= values[1] && s.body.some((own) => mayTouch(own, [...box, values]));
  };
  const inBody = (body: readonly Statement[], indices: readonly number[]): Access | undefined => {
    if (excluded(indices)) return undefined;
    const box = indices.map((value): Interval => [value, value]);
    for (const s of body) {
      let found: Access | undefined;
      if (s.kind === 'access') found = mayTouch(s, box) ? s : undefined;
      else if (s.kind === 'branch') found = inBody(armOf(s, indices), indices);
      else {
        const { from, trips } = iterationsOf(s, indices);
        found = inIterations(s, indices, box, from, trips);
      }
      if (found) return found;
    }
    return undefined;
  };
  const inIterations = (
    loop: Loop,
    indices: readonly number[],
    box: readonly Interval[],
    from: number,
    trips: number,
  ): Access | undefined => {
    const last = from + (trips - 1) * loop.step;
    const inner = [...box, [Math.min(from, last), Math.max(from, last)] as const];
    if (trips === 0 || !loop.body.some((s) => mayTouch(s, inner))) return undefined;
    if (trips === 1) return inBody(loop.body, [...indices, from]);
    const half = Math.floor(trips / 2);
    return (
      inIterations(loop, indices, box, from, half) ??
      inIterations(loop, indices, box, from + half * loop.step, trips - half)
    );
  };
  const access = inBody(statements, outer);
  return { access, isCertain: tests <= MOST_TESTS };
}

function valuesIn(value: Expression, box: readonly Interval[]): Interval {
  return intervalOf(value, (leaf) => box[leaf.kind === 'index' ? leaf.depth : -1]);
}

/** The condition's truth, if it is the same throughout the box. */
function truthIn(condition: Condition, box: readonly Interval[]): boolean | undefined {
  if (condition.kind === 'nonNegative') {
    const [low, high] = valuesIn(condition.value, box);
    return low >= 0 || high < 0 ? low >= 0 : undefined;
  }
  const decisive = condition.kind === 'or';
  const truths = condition.operands.map((operand) => truthIn(operand, box));
  if (truths.includes(decisive)) return decisive;
  return truths.includes(undefined) ? undefined : !decisive;
}

/**
 * An address must reach the target, and also do so modulo each of its own strides. That rules out a
 * wrong column: in `8000 * i + 8 * j`, whatever `i` is, the remainder by 8000 depends on `j` alone.
 */
function mayReach(address: Expression, box: readonly Interval[], [first, last]: Interval): boolean {
  const [low, high] = valuesIn(address, box);
  if (high < first || low > last) return false;
  return address.terms.every(({ coefficient }) => {
    const stride = Math.abs(coefficient);
    if (stride <= last - first) return true;
    const terms = address.terms.filter((term) => term.coefficient % stride !== 0);
    const [least, most] = valuesIn({ constant: address.constant, terms }, box);
    return Math.ceil((first - most) / stride) <= Math.floor((last - least) / stride);
  });
}
