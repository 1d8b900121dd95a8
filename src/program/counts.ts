/** How often statements run, counted by summation rather than by running them. Sizes must be fixed. */
import { Overflow } from '../algebra/integers.js';
import { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import { Space } from '../algebra/space.js';
import { collected, type Piecewise, valueAt } from '../polyhedra/piecewise.js';
import { Region } from '../polyhedra/region.js';
import { sumOver } from '../polyhedra/summation.js';
import { inDigits } from './digits.js';
import { not } from './expression.js';
import { regionsWhere, type Scope, scopesWithin } from './lowering.js';
import { type Access, accessesOf, mapAccesses, type Statement } from './program.js';

/** The work allowed for one count, and what each reference adds to it. */
const STEPS = 1_000_000;
const STEPS_PER_REFERENCE = 5_000;

/** For each access, how often it runs, in terms of the first `depth` indices; `undefined` if that is too hard. */
function formulasOf(
  body: readonly Statement[],
  depth: number,
  space: Space,
): Map<Access, Piecewise> | undefined {
  // Subscripts decide no count, and the divisions in them would only multiply the cases.
  const statements = inDigits(
    mapAccesses(body, (access) => ({ ...access, subscripts: [] })),
    depth,
  );
  const accesses = accessesOf(statements);
  const formulas = new Map<Access, Piecewise>(accesses.map((access) => [access, []]));
  const one = Polynomial.constant(space, 1n);
  const visit = (inner: readonly Statement[], scope: Scope): void => {
    let runs: Piecewise | undefined;
    for (const s of inner) {
      if (s.kind === 'access') {
        runs ??= sumOver(space.firstIndices(scope.depth).slice(depth), scope.region, one);
        formulas.set(s, [...(formulas.get(s) ?? []), ...runs]);
      } else if (s.kind === 'loop') {
        for (const own of scopesWithin(s, scope)) visit(s.body, own);
      } else {
        for (const region of regionsWhere(s.condition, scope)) visit(s.ifTrue, { ...scope, region });
        if (s.ifFalse.length === 0) continue;
        for (const region of regionsWhere(not(s.condition), scope)) visit(s.ifFalse, { ...scope, region });
      }
    }
  };
  const indices = space.firstIndices(depth).map((index) => index.form);
  return space.work.within(STEPS + STEPS_PER_REFERENCE * accesses.length, () => {
    visit(statements, { space, region: Region.universe, indices, depth });
    return formulas;
  }, [Overflow]);
}

/** How often each access of a whole program runs, in textual order; `undefined` if that is too hard. */
export function accessCounts(body: readonly Statement[]): bigint[] | undefined {
  const formulas = formulasOf(body, 0, new Space());
  return formulas && [...formulas.values()].map((formula) => valueAt(formula, new Point()));
}

/**
 * The number of accesses that statements inside `depth` loops make, as a function of those loops'
 * indices; `undefined` if there is no formula within the work allowed.
 */
export function accessCounter(
  body: readonly Statement[],
  depth: number,
): ((indices: ArrayLike<number>) => number) | undefined {
  const space = new Space();
  const formulas = formulasOf(body, depth, space);
  if (!formulas) return undefined;
  const total = collected([...formulas.values()].flat());
  const variables = space.firstIndices(depth);
  const point = new Point();
  return (indices) => {
    for (let at = 0; at < depth; at++) point.set(variables[at], indices[at]);
    return Number(valueAt(total, point));
  };
}
