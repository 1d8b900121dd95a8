import {
  add,
  type Condition,
  constant,
  type Expression,
  type ExpressionTerm,
  extremum,
  type Factor,
  floorDivide,
  isConstant,
  not,
  scale,
  subtract,
} from './expression.js';
import { intervalOf } from './interval.js';
import type { Access, Loop, Program, Statement } from './program.js';

/** Inclusive bounds, in terms of the sizes; so constants, once the sizes are fixed. */
export interface Range {
  readonly low: Expression;
  readonly high: Expression;
}

/** What is known of the indices at a point of the program. */
interface Scope {
  /** For each enclosing loop, the ends of its index in terms of the outer indices, and without them. */
  readonly loops: readonly { readonly relative: Range; readonly absolute: Range }[];
  /** Expressions that enclosing branches make non-negative. */
  readonly guards: readonly Expression[];
}

/** Steps spent on cancelling terms in one bound; the remaining terms are then bounded one by one. */
const FUEL = 200;
/** How many of the nearest guards are tried. */
const GUARDS = 8;

/**
 * For each array, a range of each of the `coordinates` of its accesses; `undefined` if none can run.
 * The ranges are always wide enough, and tight for the usual rectangular, triangular and tiled nests.
 */
export function rangesOf(
  program: Program,
  coordinates: (access: Access) => readonly Expression[],
): (Range[] | undefined)[] {
  const ranges: (Range[] | undefined)[] = program.arrays.map(() => undefined);
  for (const [{ array }, own] of rangesByAccess(program.body, coordinates)) {
    ranges[array] = ranges[array]?.map((range, dimension) => hull(range, own[dimension])) ?? own;
  }
  return ranges;
}

/** Like `rangesOf`, for each access that may run. */
export function rangesByAccess(
  body: readonly Statement[],
  coordinates: (access: Access) => readonly Expression[],
): Map<Access, Range[]> {
  const ranges = new Map<Access, Range[]>();
  forEachReachable(body, (statement, rangeHere) => {
    if (statement.kind !== 'access') return;
    const own = coordinates(statement).map(rangeHere);
    if (!own.some(isEmpty)) ranges.set(statement, own);
  });
  return ranges;
}

/** Visits each access and loop that may run, with a function that bounds any expression there. */
export function forEachReachable(
  statements: readonly Statement[],
  onStatement: (statement: Access | Loop, rangeHere: (value: Expression) => Range) => void,
): void {
  const visit = (body: readonly Statement[], scope: Scope): void => {
    const rangeHere = (value: Expression): Range => rangeOf({ low: value, high: value }, scope);
    for (const statement of body) {
      if (statement.kind === 'access') {
        onStatement(statement, rangeHere);
      } else if (statement.kind === 'loop') {
        const relative = endsOf(statement);
        const absolute = rangeOf(relative, scope);
        if (isEmpty(absolute)) continue;
        onStatement(statement, rangeHere);
        visit(statement.body, { ...scope, loops: [...scope.loops, { relative, absolute }] });
      } else {
        visitIf(statement.condition, statement.ifTrue, scope);
        visitIf(not(statement.condition), statement.ifFalse, scope);
      }
    }
  };
  const visitIf = (condition: Condition, body: readonly Statement[], scope: Scope): void => {
    const guards = conjunctsOf(condition);
    if (guards.some((guard) => isNegative(upperBound(guard, scope)))) return;
    visit(body, { ...scope, guards: [...scope.guards, ...guards].slice(-GUARDS) });
  };
  visit(statements, { loops: [], guards: [] });
}

function conjunctsOf(condition: Condition): Expression[] {
  if (condition.kind === 'nonNegative') return [condition.value];
  return condition.kind === 'and' || condition.operands.length === 1
    ? condition.operands.flatMap(conjunctsOf)
    : [];
}

function endsOf({ from, to, step }: Loop): Range {
  const beforeEnd = add(to, constant(-Math.sign(step)));
  const span = subtract(beforeEnd, from);
  const last = isConstant(span) ? add(from, constant(step * Math.floor(span.constant / step))) : beforeEnd;
  return step > 0 ? { low: from, high: last } : { low: last, high: from };
}

function negate(value: Expression): Expression {
  return scale(value, -1);
}

function isNegative(value: Expression): boolean {
  return isConstant(value) && value.constant < 0;
}

function isEmpty({ low, high }: Range): boolean {
  return isNegative(subtract(high, low));
}

function hull(a: Range, b: Range): Range {
  return { low: negate(greatest([negate(a.low), negate(b.low)])), high: greatest([a.high, b.high]) };
}

/** Whether `a >= b` shows from the sizes being 1 or more. */
function isAtLeast(a: Expression, b: Expression): boolean {
  return intervalOf(subtract(a, b), () => [1, Number.POSITIVE_INFINITY])[0] >= 0;
}

/** The maximum, without the operands that another plainly exceeds. */
function greatest(values: readonly Expression[]): Expression {
  let kept: Expression[] = [];
  for (const value of values.flatMap(operandsOfMaximum)) {
    if (kept.some((other) => isAtLeast(other, value))) continue;
    kept = [...kept.filter((other) => !isAtLeast(value, other)), value];
  }
  return extremum('max', kept);
}

function operandsOfMaximum(value: Expression): readonly Expression[] {
  const [term] = value.terms;
  const isBare = value.constant === 0 && value.terms.length === 1 && term.coefficient === 1;
  return isBare && term.factor.kind === 'max' ? term.factor.operands : [value];
}

/** The best of several upper bounds: the least, or of two that cannot be compared, the simpler. */
function tightest(bounds: readonly Expression[]): Expression {
  return bounds.reduce((best, bound) =>
    !isAtLeast(bound, best) && (isAtLeast(best, bound) || isConstant(bound)) ? bound : best,
  );
}

/** Where `guard >= 0`, any upper bound of `value + guard` also bounds `value`. */
function rangeOf({ low, high }: Range, scope: Scope): Range {
  const above = (value: Expression): Expression =>
    tightest([value, ...scope.guards.map((guard) => add(value, guard))].map((sum) => upperBound(sum, scope)));
  return { low: negate(above(negate(low))), high: above(high) };
}

/** Orders terms for elimination: remainders, other compound terms, then indices from the innermost. */
function urgency({ coefficient, factor }: ExpressionTerm): number {
  if (factor.kind === 'size') return -1;
  if (factor.kind === 'index') return factor.depth;
  return factor.kind === 'floor' && coefficient % factor.divisor === 0 ? 2000 : 1000;
}

function multiple(coefficient: number, factor: Factor): Expression {
  return { constant: 0, terms: [{ coefficient, factor }] };
}

/**
 * An upper bound that is free of indices. Each index gives way to its own bound, so that terms
 * cancel: under `i < k`, `i - k` is at most `(k - 1) - k`.
 */
function upperBound(expression: Expression, scope: Scope): Expression {
  let fuel = FUEL;
  const bound = (value: Expression): Expression => {
    if (value.terms.every(({ factor }) => factor.kind === 'size')) return value;
    const { coefficient, factor } = value.terms.reduce((a, b) => (urgency(b) >= urgency(a) ? b : a));
    const rest = subtract(value, multiple(coefficient, factor));
    const end = coefficient > 0 ? 'high' : 'low';
    const cancels = fuel-- > 0;
    switch (factor.kind) {
      case 'size':
        return value;
      case 'index': {
        const loop = scope.loops[factor.depth];
        if (cancels) return bound(add(rest, scale(loop.relative[end], coefficient)));
        return add(bound(rest), scale(loop.absolute[end], coefficient));
      }
      case 'floor': {
        const { dividend, divisor } = factor;
        const extreme = coefficient > 0 ? bound(dividend) : negate(bound(negate(dividend)));
        const apart = add(bound(rest), scale(floorDivide(extreme, divisor), coefficient));
        if (!cancels || coefficient % divisor !== 0) return apart;
        // divisor * floor(x / divisor) lies between x - (divisor - 1) and x.
        const relaxed = add(dividend, constant(coefficient > 0 ? 0 : 1 - divisor));
        return tightest([apart, bound(add(rest, scale(relaxed, coefficient / divisor)))]);
      }
      default: {
        const operands = factor.kind === 'select' ? [factor.ifTrue, factor.ifFalse] : factor.operands;
        const combine = factor.kind === (coefficient > 0 ? 'min' : 'max') ? tightest : greatest;
        const scaled = operands.map((operand) => scale(operand, coefficient));
        if (cancels) return combine(scaled.map((operand) => bound(add(rest, operand))));
        return add(bound(rest), combine(scaled.map(bound)));
      }
    }
  };
  return bound(expression);
}
