import type { Affine } from '../algebra/affine.js';
import { leadingSign } from '../algebra/division.js';
import type { Variable } from '../algebra/space.js';
import { Budget, WorkLimitError } from '../model/budget.js';
import type { Method, Model } from '../model/model.js';
import { checkedMethod } from '../model/predict.js';
import type { Program } from '../program/program.js';
import { namedSizes, resolveSizes, type Sizes } from '../program/sizes.js';
import { type Assumptions, assumptionsOf } from './assumptions.js';
import { BlockSizes } from './block.js';
import { type Presentation, TableBuilder, type Tabulated, TooManyConditions } from './builder.js';
import type { CachePoint } from './cache-point.js';
import { offsetsOf } from './confining.js';
import { fromFormulas, kernelFor, type TabulatedKernel } from './kernel.js';
import type { Request } from './periods.js';
import { GIVE_SIZES, NoTableError, ShortSizeError, unlessRefused } from './refusals.js';
import { samplePointsFor } from './sample-point.js';
import type { ScalingOptions } from './types.js';

/** Past this many conditions on their order, or this share of the budget, sizes are tied to one another. */
const MAX_PREMISES = 20;
const UNTIED_SHARE = 0.6;
/** A given size under this may be fixed at its value. */
const SHORT = 64;

/** Millions of steps for the formulas of a kernel without sizes, before it is counted instead. */
const BRIEF_TRY = 10;

const REMEDY = `fix some sizes with --assume 'n=1000'; or ${GIVE_SIZES}`;

/**
 * The view's items for a model, with the conditions under which they hold. If formulas cost too much and
 * every size has a value, the items are numbers.
 */
export function tabulate<L extends CachePoint, Item>(
  model: Model,
  options: ScalingOptions,
  view: Presentation<L, Item>,
): Tabulated<Item> {
  const method = checkedMethod(options.method);
  const sizes = options.symbolicBlock ? undefined : everySize(model.program, options.sizes);
  const counted = (): Tabulated<Item> | undefined => {
    if (!sizes) return undefined;
    const assumptions = assumptionsOf(model.program.sizes, [], sizes);
    return new TableBuilder(
      kernelFor(model, options),
      assumptions,
      sizes,
      view,
      Number.POSITIVE_INFINITY,
    ).counted(method, options);
  };
  const derived = (own: ScalingOptions): Tabulated<Item> =>
    fromFormulas(model, method, own, (kernel) => asFormulas(kernel, method, own, view));
  if (sizes?.size === 0) {
    // Without sizes the formulas are numbers too, and not worth a long search.
    const brief = { ...options, maxWork: Math.min(options.maxWork ?? BRIEF_TRY, BRIEF_TRY) };
    const result = unlessRefused(() => derived(brief)) ?? unlessRefused(counted);
    if (result) return result;
  }
  try {
    return derived(options);
  } catch (error) {
    if (!sizes || !(error instanceof WorkLimitError)) throw error;
    const result = unlessRefused(counted);
    if (result) return result;
    throw new WorkLimitError(
      error.message,
      'run `curve` or `simulate`, or raise the budget with --max-work',
      error.span,
    );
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
  view: Presentation<L, Item>,
): Tabulated<Item> {
  const { model, fixed } = kernel;
  const { space, program } = model;
  const { assume = [], symbolicBlock } = options;
  const given = namedSizes(program, options.sizes ?? {});
  const own = assumptionsOf(program.sizes, assume, fixed);

  // The table for the given sizes themselves if there is one, and else for large sizes in their proportions.
  const under = (assumptions: Assumptions, values: Values, mostPremises: number): Tabulated<Item> => {
    const builder = (chosen: Assumptions): TableBuilder<L, Item> =>
      new TableBuilder(kernel, chosen, given, view, mostPremises);
    const requests = (chosen: Assumptions): Request[] =>
      samplePointsFor(chosen, values, offsetsOf(program)).map((sample) => ({
        method,
        assumptions: chosen,
        multiples: kernel.multiples,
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
        "give --all to have them printed; or fix some sizes with --assume 'n=1000'",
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
