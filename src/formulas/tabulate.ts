import type { Affine } from '../algebra/affine.js';
import { leadingSign } from '../algebra/division.js';
import type { Variable } from '../algebra/space.js';
import { Budget } from '../model/budget.js';
import type { Model } from '../model/model.js';
import { checkedMethod } from '../model/predict.js';
import { namedSizes } from '../program/sizes.js';
import { type Assumptions, assumptionsOf } from './assumptions.js';
import { BlockSizes } from './block.js';
import { TableBuilder, type Tabulated, TooManyConditions, type View } from './builder.js';
import type { CachePoint } from './cache-point.js';
import { type TabulatedKernel, tabulatedKernel } from './kernel.js';
import type { Request } from './periods.js';
import { samplePointsFor } from './sample-point.js';
import { NoTableError } from './size-case.js';
import type { ScalingOptions } from './types.js';

/** Past this many conditions on their order, or this share of the budget, sizes are tied to one another. */
const MAX_PREMISES = 20;
const UNTIED_SHARE = 0.6;
/** A given size under this may be fixed at its value. */
const SHORT = 64;

const REMEDY = "fix some sizes with --assume 'n=1000', or see the families with `analyze --families`";

/** The kernel that tables with these options describe. A size is known if it is given, or assumed to be a number. */
export function kernelFor(model: Model, options: ScalingOptions): TabulatedKernel {
  const { program } = model;
  const known = namedSizes(program, options.sizes ?? {});
  for (const [name, image] of assumptionsOf(program.sizes, options.assume ?? []).images)
    if (image.isConstant && image.constant >= 1 && !known.has(name)) known.set(name, image.constant);
  return tabulatedKernel(model, known, options);
}

/** The view's items for a model, with the conditions under which they hold. */
export function tabulate<L extends CachePoint, Item>(
  asked: Model,
  options: ScalingOptions,
  view: View<L, Item>,
): Tabulated<Item> {
  const kernel = kernelFor(asked, options);
  const { model, fixed } = kernel;
  const { space, program } = model;
  const { assume = [], symbolicBlock } = options;
  const method = checkedMethod(options.method);
  const given = namedSizes(program, options.sizes ?? {});
  const own = assumptionsOf(program.sizes, assume, fixed);
  model.derive(method, options);

  // The table for the given sizes themselves if there is one, and else for large sizes in their proportions.
  const under = (assumptions: Assumptions, values: Values, mostPremises: number): Tabulated<Item> => {
    const builder = (chosen: Assumptions): TableBuilder<L, Item> =>
      new TableBuilder(kernel, chosen, given, view, mostPremises);
    const requests = (chosen: Assumptions): Request[] =>
      samplePointsFor(chosen, values).map((sample) => ({
        method,
        assumptions: chosen,
        multiples: kernel.interleaving?.multiples,
        sample,
        work: space.work,
      }));
    const [first, far = first] = requests(assumptions);
    if (symbolicBlock) return builder(assumptions).withSymbolicBlock(new BlockSizes(model, far, options));
    if (far === first) return builder(assumptions).atLargeSizes(far);
    const literal = builder(assumptions).atGivenSizes(first);
    const equalities = literal?.head.conditions.filter((c) => c.kind === 'comparison' && c.relation === '=');
    const isTie = (equalities?.length ?? 0) > program.sizes.length - assumptions.free.length;
    if (assumptions === own && (isTie || !literal)) {
      const simpler = assumptionsOf(program.sizes, assume, fixed, (free) =>
        (isTie ? equalOnes : shortOnes)(free, values),
      );
      const isNew = simpler.free.length > 0 && simpler.free.length < own.free.length;
      const result = isNew && builder(simpler).atGivenSizes(requests(simpler)[0]);
      if (result) return result;
    }
    if (literal) return literal;
    return builder(assumptions).atLargeSizes(far);
  };

  const budget = new Budget(space, options, model.references.length, REMEDY);
  budget.reach('ordering the reuses', 0);
  return budget.run(() => {
    if (options.all || own.free.length < 3) return under(own, given, Number.POSITIVE_INFINITY);
    const untied = space.work.within(UNTIED_SHARE * space.work.limit, () => under(own, given, MAX_PREMISES), [
      TooManyConditions,
    ]);
    if (untied) return untied;
    // Sizes that differ by constants are not all multiples of a symbolic block.
    const isKnown = !symbolicBlock && own.free.every(({ name }) => given.has(name));
    const offset = ({ name }: Variable): number => (isKnown && given.get(name)) || 0;
    const tied = assumptionsOf(program.sizes, assume, fixed, (free) => {
      const [least, ...others] = free.toSorted((a, b) => offset(a) - offset(b));
      return others.map((x) => [x, least.form.shift(offset(x) - offset(least))]);
    });
    if (!isKnown && tied.facts.some((fact) => leadingSign(fact) < 0)) {
      throw new NoTableError(
        'the order of the reuses hangs on too many comparisons of the sizes',
        `give --all to have them printed; or ${REMEDY}`,
      );
    }
    const result = under(tied, isKnown ? given : new Map(), Number.POSITIVE_INFINITY);
    return { ...result, head: { ...result.head, tied: true } };
  });
}

type Values = ReadonlyMap<string, number>;

/** Sizes given one value, as one size: for a result that holds only while some are equal. */
function equalOnes(free: readonly Variable[], values: Values): [Variable, Affine][] {
  return free.flatMap((x): [Variable, Affine][] => {
    const first = free.find(({ name }) => values.has(name) && values.get(name) === values.get(x.name)) ?? x;
    return first === x ? [] : [[x, first.form]];
  });
}

/** A short side, such as 3 colours or 1 time step, is better kept as a number than taken to be large. */
function shortOnes(free: readonly Variable[], values: Values): [Variable, Affine][] {
  return free.flatMap((x): [Variable, Affine][] => {
    const value = values.get(x.name) ?? SHORT;
    return value < SHORT ? [[x, x.space.constant(value)]] : [];
  });
}
