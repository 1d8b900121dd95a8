import type { Affine } from '../algebra/affine.js';
import { leadingSign } from '../algebra/division.js';
import type { Variable } from '../algebra/space.js';
import { Budget, type Control, WorkLimitError } from '../model/budget.js';
import type { Method, Model } from '../model/model.js';
import { checkedMethod } from '../model/predict.js';
import type { Program } from '../program/program.js';
import { namedSizes, resolveSizes, type Sizes } from '../program/sizes.js';
import { type Assumptions, assumptionsOf } from './assumptions.js';
import { BlockSizes } from './block.js';
import { TableBuilder, type Tabulated, TooManyConditions, type View } from './builder.js';
import type { CachePoint } from './cache-point.js';
import { type TabulatedKernel, tabulatedKernel } from './kernel.js';
import type { Request } from './periods.js';
import { samplePointsFor } from './sample-point.js';
import { NoTableError, ShortSizeError } from './size-case.js';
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

/**
 * The view's items for a model, with the conditions under which they hold. If formulas cost too much and
 * every size has a value, the items are numbers.
 */
export function tabulate<L extends CachePoint, Item>(
  model: Model,
  options: ScalingOptions,
  view: View<L, Item>,
): Tabulated<Item> {
  const kernel = kernelFor(model, options);
  const method = checkedMethod(options.method);
  try {
    return asFormulas(kernel, method, options, view);
  } catch (error) {
    const sizes =
      error instanceof WorkLimitError && !options.symbolicBlock && everySize(model.program, options.sizes);
    if (!sizes) throw error;
    const assumptions = assumptionsOf(model.program.sizes, [], sizes);
    const counted = new TableBuilder(kernel, assumptions, sizes, view, Number.POSITIVE_INFINITY).counted(
      method,
      options,
    );
    if (counted) return counted;
    throw error;
  }
}

/** A value for each size, given or by default, if all have one. */
export function everySize(program: Program, given: Sizes = {}): Map<string, number> | undefined {
  const named = namedSizes(program, given);
  const isKnown = program.sizes.every((size) => named.has(size.name) || size.default !== undefined);
  return isKnown ? resolveSizes(program, given) : undefined;
}

function asFormulas<L extends CachePoint, Item>(
  kernel: TabulatedKernel,
  method: Method,
  options: ScalingOptions,
  view: View<L, Item>,
): Tabulated<Item> {
  const { model, fixed } = kernel;
  const { space, program } = model;
  const { assume = [], symbolicBlock } = options;
  const given = namedSizes(program, options.sizes ?? {});
  const own = assumptionsOf(program.sizes, assume, fixed);
  deriveForTables(model, method, options);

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

    // Sizes that prove shorter than the period of the formulas.
    const short = new Set<string>();
    const literally = (chosen: Assumptions): Tabulated<Item> | undefined => {
      try {
        return builder(chosen).atGivenSizes(requests(chosen)[0]);
      } catch (error) {
        if (error instanceof ShortSizeError) short.add(error.size);
        if (error instanceof NoTableError) return undefined;
        throw error;
      }
    };
    const literal = literally(assumptions);
    const equalities = literal?.head.conditions.filter((c) => c.kind === 'comparison' && c.relation === '=');
    const isTie = (equalities?.length ?? 0) > program.sizes.length - assumptions.free.length;
    // Fewer sizes may be left free, for as long as that changes anything and leaves some.
    for (let free = own.free.length; assumptions === own && (isTie || !literal); ) {
      const simpler = assumptionsOf(program.sizes, assume, fixed, (sizes) =>
        isTie ? equalOnes(sizes, values) : shortOnes(sizes, values, short),
      );
      if (simpler.free.length === 0 || simpler.free.length >= free) break;
      const result = literally(simpler);
      if (result) return result;
      free = simpler.free.length;
    }
    return literal ?? builder(assumptions).atLargeSizes(far);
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

/** Derives the model's formulas. If that costs too much, the way forward is to give the sizes. */
function deriveForTables(model: Model, method: Method, control: Control): void {
  try {
    model.derive(method, control);
  } catch (error) {
    if (!(error instanceof WorkLimitError)) throw error;
    const hint =
      'give every size a value with --size, for a table of numbers; or raise the budget with --max-work';
    throw new WorkLimitError(error.message, hint, error.span);
  }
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
function shortOnes(
  free: readonly Variable[],
  values: Values,
  short: ReadonlySet<string>,
): [Variable, Affine][] {
  return free.flatMap((x): [Variable, Affine][] => {
    const value = values.get(x.name);
    return value !== undefined && (value < SHORT || short.has(x.name)) ? [[x, x.space.constant(value)]] : [];
  });
}
