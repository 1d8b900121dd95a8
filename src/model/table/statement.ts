import { leadingSign } from '../../algebra/division.js';
import { namedSizes } from '../../program/sizes.js';
import { Budget } from '../budget.js';
import { distancesIn } from '../derive.js';
import type { Model } from '../model.js';
import { checkedMethod } from '../predict.js';
import { type Assumptions, assumptionsOf } from './assumptions.js';
import { BlockSizes } from './block.js';
import { Drafting, type Stated, Tangled, type View } from './drafting.js';
import { legible } from './legible.js';
import type { Level } from './levels.js';
import { attempt, NoTableError } from './regime.js';
import type { TableOptions } from './types.js';
import { witnessesFor } from './witness.js';

/** Past this many conditions on their order, or this share of the budget, sizes are tied to one another. */
const MAX_PREMISES = 20;
const UNTIED_SHARE = 0.6;

const REMEDY = "fix some sizes with --assume 'n=1000', or see the families with `analyze --families`";

/** The view's items for a model, with the conditions under which they hold. */
export function state<L extends Level, Item>(
  original: Model,
  options: TableOptions,
  view: View<L, Item>,
): Stated<Item> {
  const model = legible(original, options);
  const { space, program } = model;
  const { assume = [], symbolicBlock } = options;
  const method = checkedMethod(options.method);
  const given = namedSizes(program.sizes, options.sizes ?? {});
  const own = assumptionsOf(program.sizes, assume);
  if (method === 'exact') distancesIn(model, options);

  const under = (assumptions: Assumptions, values: typeof given, mostPremises: number): Stated<Item> => {
    const witnesses = witnessesFor(assumptions, values);
    const request = { method, assumptions, witness: witnesses[witnesses.length - 1], work: space.work };
    const drafting = new Drafting(model, assumptions, given, view, mostPremises);
    if (symbolicBlock) return drafting.withSymbolicBlock(new BlockSizes(model, request, options));
    return (
      (witnesses.length > 1 && drafting.literally({ ...request, witness: witnesses[0] })) ||
      drafting.generally(request)
    );
  };

  const budget = new Budget(space, options, model.references.length, REMEDY);
  budget.reach('ordering the reuses', 0);
  return budget.run(() => {
    if (options.all || own.free.length < 3) return under(own, given, Number.POSITIVE_INFINITY);
    const untied = attempt(space, UNTIED_SHARE * space.work.limit, [Tangled], () =>
      under(own, given, MAX_PREMISES),
    );
    if (untied) return untied;
    // Sizes that differ by constants are not all multiples of a symbolic block.
    const isKnown = !symbolicBlock && own.free.every(({ name }) => given.has(name));
    const tied = assumptionsOf(program.sizes, assume, (name) => (isKnown && given.get(name)) || 0);
    if (!isKnown && tied.facts.some((fact) => leadingSign(fact) < 0)) {
      throw new NoTableError(
        'the order of the reuses hangs on too many comparisons of the sizes',
        `give --all to have them printed; or ${REMEDY}`,
      );
    }
    const result = under(tied, isKnown ? given : new Map(), Number.POSITIVE_INFINITY);
    return { ...result, statement: { ...result.statement, tied: true } };
  });
}
