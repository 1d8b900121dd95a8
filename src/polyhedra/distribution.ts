import { Polynomial } from '../algebra/polynomial.js';
import type { Space, Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { chambersOf, type Patch } from './chambers.js';
import { impliedEquality, MAX_PERIOD, reparametrise, stated } from './equalities.js';
import { Cycle, floorsOf } from './fibre.js';
import { collected, type Piecewise, restricted, substituted } from './piecewise.js';
import type { Region } from './region.js';
import { sumOver } from './summation.js';

/**
 * At each point of `region`, the number `value` occurs `weight` times. The region ranges over
 * `indices`, and constrains the sizes too; with no indices, the family is a single value.
 */
export interface Family {
  readonly indices: readonly Variable[];
  readonly region: Region;
  readonly weight: Polynomial;
  /** Its guards depend on the sizes alone, unless the family is *mixed*. */
  readonly value: Piecewise;
}

/** Whether indices too decide which terms of the value count. The weight is then 1, and no term is negative. */
export function isMixed({ value }: Family): boolean {
  return value.some(({ guard }) => guard.constraints.some(({ linear }) => linear.hasIndex));
}

/** The first number for the indices that stand for a remainder. */
const FIRST_DIGIT = 2000;

/**
 * How often a function takes each value over the indices of a patch. This is the paper's
 * re-parameterisation: an index that the value does not depend on is summed out into the weight.
 * A patch with more than `maxChambers` chambers is left whole, as one mixed family.
 */
export function distributionOf(patch: Patch, space: Space, maxChambers = Number.POSITIVE_INFINITY): Family[] {
  const chambers = chambersOf(patch, maxChambers);
  if (!chambers) {
    return [
      {
        indices: patch.indices,
        region: patch.region,
        weight: Polynomial.constant(space, 1n),
        value: patch.payload,
      },
    ];
  }
  return chambers.flatMap((chamber) => {
    const family = withFewestIndices({ ...chamber, payload: restricted(chamber.payload, chamber.region) });
    if (!family) return [];
    const kept = mentioned(family);
    const summed = family.indices.filter((index) => !kept.includes(index));
    const weights = sumOver(summed, family.region, Polynomial.constant(space, 1n), {
      tight: kept.length > 0,
    });
    return weights.flatMap(({ guard, value: weight }) => {
      // Summing can pin an index, as to the last block of a row.
      const start = { region: guard, indices: kept, payload: { weight, value: family.payload } };
      const pinned = reparametrise(start, stated, (own, substitution) => ({
        weight: own.weight.substitute(substitution),
        value: substituted(own.value, substitution),
      }));
      return pinned ? { indices: pinned.indices, region: pinned.region, ...pinned.payload } : [];
    });
  });
}

function mentioned({ indices, payload }: Patch): Variable[] {
  return indices.filter((index) => payload.some(({ value }) => value.involves(index)));
}

/** Changes variables so that the value depends on as few indices as can be found. */
function withFewestIndices(start: Patch): Patch | undefined {
  if (mentioned(start).length === 0) return start;
  let current = reparametrise(
    start,
    (state) => stated(state) ?? impliedEquality(state.region, mentioned(state)),
    (terms, substitution) => collected(substituted(terms, substitution)),
  );
  for (const x of current ? mentioned(current).reverse() : []) current &&= inDigits(current, x);
  return current;
}

/**
 * Writes `x` as `period * x + digit` if the value then needs only one of the two, as
 * `floor(x / 8)` and `x mod 8` both do.
 */
function inDigits(state: Patch, x: Variable): Patch | undefined {
  const floors = state.payload.flatMap(({ value }) => floorsOf(x, value.variables()));
  if (floors.length === 0) return state;
  const cycle = Cycle.of(x, floors);
  if (cycle.period > MAX_PERIOD) return state;
  let number = FIRST_DIGIT;
  while (state.indices.includes(x.space.index(number))) number++;
  const digit = x.space.index(number);
  const range = [digit.form, digit.form.times(-1).shift(cycle.period - 1)];
  const expand = Substitution.of(x, cycle.at(digit.form));
  const payload = substituted(state.payload, expand).map(({ guard, value }) => ({
    guard,
    value: value.replace((v) => (isZeroOnDigits(v, digit, cycle.period) ? x.space.zero : v.form)),
  }));
  const next = { indices: [...state.indices, digit], payload };
  if (mentioned({ ...next, region: state.region }).length > mentioned(state).length) return state;
  const region = state.region.substitute(expand)?.with(range);
  return region && { ...next, region, payload: restricted(payload, region) };
}

/** Whether the variable is a floor such as `floor(digit / 8)`, zero for every digit below the period. */
function isZeroOnDigits({ kind, dividend, divisor }: Variable, digit: Variable, period: number): boolean {
  return kind === 'floor' && dividend.linear === digit.form.linear && dividend.constant + period <= divisor;
}
