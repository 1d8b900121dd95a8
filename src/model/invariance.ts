import { Space } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { collected, type Piecewise, substituted, type Term } from '../polyhedra/piecewise.js';
import { Region } from '../polyhedra/region.js';
import { vanishes } from '../polyhedra/vanishing.js';
import { Budget, type Control, WorkLimitError } from './budget.js';
import type { Model } from './model.js';

/**
 * The paper's RI sum invariance test, as an identity in the sizes: the RIs of one run add up to
 * `M T`. Imaginary RIs are stored less `T` and there are `M` of them, so the stored values must
 * add up to zero; and since each block's do, each array's must.
 *
 * Returns `true` once that is proved for all sizes of 1 or more, and `false` if the budget ran out
 * first. A failure is a fault in the engine, and throws.
 */
export function checkInvariance(model: Model, control: Control = {}): boolean {
  const { program, references, intervals } = model;
  const budget = new Budget(model.space, control, references.length, '');
  const sums = program.arrays.map((): Term[] => []);
  try {
    budget.run(() => {
      intervals.forEach((family, i) => {
        budget.reach('testing RI sum invariance', i / intervals.length / 2);
        sums[references[family.reference].array].push(...model.formsOf(family).total('sum'));
      });
      sums.forEach((terms, array) => {
        budget.reach('testing RI sum invariance', 0.5 + array / sums.length / 2);
        if (!isIdenticallyZero(collected(terms), model.space)) {
          throw new Error(`RI sum invariance fails for the array ${program.arrays[array].name}`);
        }
      });
    });
    return true;
  } catch (error) {
    if (error instanceof WorkLimitError) return false;
    throw error;
  }
}

/** The proof changes variables freely, so it works on a copy in which the sizes are indices. */
function isIdenticallyZero(terms: Piecewise, home: Space): boolean {
  const space = new Space();
  space.work = home.work;
  const copy = substituted(terms, new Substitution(({ id }) => space.index(id).form, space));
  const sizes = space.variables.filter(({ kind }) => kind === 'index');
  return vanishes(copy, Region.universe.with(sizes.map(({ form }) => form.shift(-1))) as Region, sizes);
}
