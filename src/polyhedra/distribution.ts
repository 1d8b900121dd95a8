import type { Affine } from '../algebra/affine.js';
import type { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import { Space, type Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { chambersOf, type Patch } from './chambers.js';
import { reparametrise, stated } from './equalities.js';
import { type Piecewise, restricted } from './piecewise.js';
import type { Region } from './region.js';
import { digitised, mentioned, simplified, substitutedIn, type Weighted } from './simplify.js';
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

/**
 * How often a function takes each value over the indices of a patch. This is the paper's
 * re-parameterisation: an index that the value does not depend on is summed out into the weight.
 * A patch with more than `maxChambers` chambers is left whole, as one mixed family.
 */
export function distributionOf(patch: Patch, space: Space, maxChambers = Number.POSITIVE_INFINITY): Family[] {
  const one = Polynomial.constant(space, 1n);
  const chambers = chambersOf(patch, maxChambers);
  if (!chambers) {
    return [
      {
        indices: patch.indices,
        region: patch.region,
        weight: one,
        value: patch.payload,
      },
    ];
  }
  return chambers.flatMap(({ region, indices, payload }) =>
    familiesOf(simplified({ region, indices, payload: { weight: one, value: restricted(payload, region) } })),
  );
}

/**
 * The same values and weights over more indices, such as `8q + r` for `x`, on which bounds are tighter.
 * No index is summed out afterwards, since that could put the others under floors with different divisors.
 */
export function refined({ indices, region, weight, value }: Family): Family[] {
  const state = digitised({ indices, region, payload: { weight, value } });
  return state ? [{ indices: state.indices, region: state.region, ...state.payload }] : [];
}

/**
 * The family with values put in for the sizes, unless that empties it. Formulas made from it are
 * of no use at other sizes, so it gets a space of its own, on the same budget.
 */
export function atSizes({ indices, region, weight, value }: Family, sizes: Point): Family | undefined {
  const space = new Space();
  space.work = weight.space.work;
  const copies = indices.map((_, i) => space.index(i));
  const imageOf = (v: Variable): Affine =>
    v.kind === 'size' ? space.constant(sizes.variable(v)) : copies[indices.indexOf(v)].form;
  const fix = new Substitution(imageOf, space);
  const fixed = region.substitute(fix);
  return fixed && !fixed.isEmpty()
    ? { indices: copies, region: fixed, ...substitutedIn({ weight, value }, fix) }
    : undefined;
}

/** Sums out the indices that the value does not depend on. */
function familiesOf(state: Weighted | undefined): Family[] {
  if (!state) return [];
  const kept = mentioned(state);
  const summed = state.indices.filter((index) => !kept.includes(index));
  const { weight, value } = state.payload;
  return sumOver(summed, state.region, weight, { tight: kept.length > 0 }).flatMap((term) => {
    // Summing can pin an index, as to the last block of a row.
    const start = { region: term.guard, indices: kept, payload: { weight: term.value, value } };
    const pinned = reparametrise(start, stated, substitutedIn);
    return pinned ? { indices: pinned.indices, region: pinned.region, ...pinned.payload } : [];
  });
}
