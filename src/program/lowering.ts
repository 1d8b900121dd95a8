import type { Affine } from '../algebra/affine.js';
import type { Space, Variable } from '../algebra/space.js';
import { atLeast } from '../polyhedra/constraint.js';
import { extremes, floorWithin } from '../polyhedra/fibre.js';
import type { Region } from '../polyhedra/region.js';
import { coalesce } from '../polyhedra/union.js';
import { add, type Condition, type Expression, type Factor, not, scale } from './expression.js';
import type { Loop } from './program.js';

/** Inside some loops and conditions: the points there, and each loop's index in terms of the variables. */
export interface Scope {
  readonly space: Space;
  readonly region: Region;
  readonly indices: readonly Affine[];
  /** How many variables there are: one for each loop that was not unrolled. */
  readonly depth: number;
}

/** The scope cut into disjoint regions, on each of which the expression is an affine form. */
export function casesOf(expression: Expression, scope: Scope): [Region, Affine][] {
  const factors = expression.terms.map(({ factor }) => factor);
  return jointCases(factors, scope, factorCases).map(([region, forms]) => [
    region,
    forms.reduce(
      (sum, form, i) => sum.plus(form, expression.terms[i].coefficient),
      scope.space.constant(expression.constant),
    ),
  ]);
}

/** The cases of several things at once. */
export function jointCases<T>(
  items: readonly T[],
  scope: Scope,
  cases: (item: T, scope: Scope) => [Region, Affine][],
): [Region, Affine[]][] {
  let joint: [Region, Affine[]][] = [[scope.region, []]];
  for (const item of items) {
    scope.space.work.spend(30 * joint.length);
    joint = joint.flatMap(([region, forms]) =>
      cases(item, { ...scope, region }).map(([part, form]): [Region, Affine[]] => [part, [...forms, form]]),
    );
  }
  return joint;
}

function factorCases(factor: Factor, scope: Scope): [Region, Affine][] {
  switch (factor.kind) {
    case 'size':
      return [[scope.region, scope.space.size(factor.name).form]];
    case 'index':
      return [[scope.region, scope.indices[factor.depth]]];
    case 'floor':
      return casesOf(factor.dividend, scope).map(([region, form]) => [
        region,
        floorWithin(region, form, factor.divisor),
      ]);
    case 'select': {
      const arm = (condition: Condition, value: Expression): [Region, Affine][] =>
        regionsWhere(condition, scope).flatMap((region) => casesOf(value, { ...scope, region }));
      return [...arm(factor.condition, factor.ifTrue), ...arm(not(factor.condition), factor.ifFalse)];
    }
    default:
      return jointCases(factor.operands, scope, casesOf).flatMap(([region, forms]) =>
        extremes(region, forms, factor.kind === 'min' ? 'least' : 'greatest'),
      );
  }
}

/** Expressions whose least is `expression`: `min(a, b) + c` gives `a + c` and `b + c`. */
function minimands(expression: Expression, space: Space): Expression[] {
  space.work.spend(40);
  for (const term of expression.terms) {
    const { coefficient, factor } = term;
    if (factor.kind !== (coefficient > 0 ? 'min' : 'max') || !('operands' in factor)) continue;
    const rest = { constant: expression.constant, terms: expression.terms.filter((other) => other !== term) };
    return factor.operands.flatMap((operand) => minimands(add(rest, scale(operand, coefficient)), space));
  }
  return [expression];
}

/** The part of the scope where the condition holds, as disjoint regions. */
export function regionsWhere(condition: Condition, scope: Scope): readonly Region[] {
  if (condition.kind === 'nonNegative') {
    return jointCases(minimands(condition.value, scope.space), scope, casesOf).flatMap(
      ([region, forms]) => region.split(forms).inside ?? [],
    );
  }
  const narrowed = (regions: readonly Region[], operand: Condition): Region[] =>
    regions.flatMap((region) => regionsWhere(operand, { ...scope, region }));
  if (condition.kind === 'and') return condition.operands.reduce<readonly Region[]>(narrowed, [scope.region]);
  const holding: Region[] = [];
  let open = [scope.region];
  condition.operands.forEach((operand, i) => {
    holding.push(...narrowed(open, operand));
    if (i + 1 < condition.operands.length) open = narrowed(open, not(operand));
  });
  return coalesce(holding);
}

/**
 * The scopes of a loop's body: one for each case of its bounds. The loop's variable `x` rises by
 * one each iteration. It is the index itself if the step is 1, and otherwise counts from 0.
 */
export function scopesWithin(loop: Pick<Loop, 'from' | 'to' | 'step'>, scope: Scope): Scope[] {
  const { space } = scope;
  const x: Variable = space.index(scope.depth);
  const direction = Math.sign(loop.step);
  const starts: [Region, Affine, Affine[]][] =
    loop.step === 1
      ? jointCases(minimands(scale(loop.from, -1), space), scope, casesOf).map(([region, forms]) => [
          region,
          x.form,
          forms.map((form) => form.plus(x.form)),
        ])
      : casesOf(loop.from, scope).map(([region, from]) => [region, from.plus(x.form, loop.step), [x.form]]);
  return starts.flatMap(([start, index, lowerBounds]) =>
    jointCases(minimands(scale(loop.to, direction), space), { ...scope, region: start }, casesOf).flatMap(
      ([part, ends]) => {
        const upperBounds = ends.map((end) => atLeast(end.shift(-1), index.times(direction)));
        const region = part.meet([...lowerBounds, ...upperBounds]);
        return region ? { space, region, indices: [...scope.indices, index], depth: scope.depth + 1 } : [];
      },
    ),
  );
}
