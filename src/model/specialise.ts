import { InputError } from '../program/diagnostics.js';
import { foldedAt } from '../program/folding.js';
import { withSizes } from '../program/program.js';
import { resolveSizes, type Sizes } from '../program/sizes.js';
import { type Control, DEFAULT_WORK } from './budget.js';
import { finish } from './derivation.js';
import { type Method, Model } from './model.js';

// Which model answers a question about given sizes. Formulas for those sizes alone have far fewer
// cases than formulas for all, so a single question gets those. But a sweep or a search asks about
// many sizes. So the formulas for all sizes are given as much work as the single ones have cost so
// far, and take over once they are finished. At worst that doubles the work.

/** Larger sizes stay symbolic, since as constants they would soon take coefficients past 2^53. */
const MAX_FIXED_SIZE = 2 ** 20;
/** A shorter turn at deriving would seldom finish. */
const SHORTEST_TURN = 100_000;

/** The last of some models made from another, with what it was made for. */
interface Variant {
  readonly key: string;
  readonly model: Model;
}

/** What has been asked of a model. */
interface History {
  folded?: Variant;
  fixed?: Variant;
  /** The work on the models for fixed sizes before the last, and on the formulas for all sizes. */
  spentOnFixed: number;
  spentOnGeneral: number;
}

const histories = new WeakMap<Model, History>();

function historyOf(model: Model): History {
  const history = histories.get(model) ?? { spentOnFixed: 0, spentOnGeneral: 0 };
  histories.set(model, history);
  return history;
}

/** A model with the same references, whose blocks are right at these sizes. It may hold for no others. */
export function specialised(model: Model, sizes: Sizes, method: Method, control: Control): Model {
  const general = withFoldedRows(model, sizes);
  if (general.hasFamilies(method)) return general;
  const values = resolveSizes(general.program, sizes);
  if (values.size === 0 || Math.max(...values.values()) > MAX_FIXED_SIZE) return general;
  const history = historyOf(general);
  const key = `${[...values.values()]}`;
  if (history.fixed?.key === key) return history.fixed.model;
  history.spentOnFixed += history.fixed?.model.spent ?? 0;
  history.fixed = undefined;
  if (catchUp(general, history, method, control)) return general;
  history.fixed = { key, model: new Model(withSizes(general.program, values), general.lineBytes) };
  return history.fixed.model;
}

/** The model itself, unless at these sizes some rows are shorter than a line, or overlap. */
function withFoldedRows(model: Model, sizes: Sizes): Model {
  const program = foldedAt(model.program, sizes, model.lineBytes);
  if (program === model.program) return model;
  const history = historyOf(model);
  const key = JSON.stringify([program.fixedSizes, program.arrays.map(({ extents }) => extents.length)]);
  if (history.folded?.key !== key) history.folded = { key, model: new Model(program, model.lineBytes) };
  return history.folded.model;
}

/** Gives the formulas for all sizes the work that they are owed, and says whether they are finished. */
function catchUp(general: Model, history: History, method: Method, control: Control): boolean {
  const owed = history.spentOnFixed - history.spentOnGeneral;
  // Turns must grow, since an access site that one leaves unfinished is begun again. They end at half a budget.
  const isDue = owed >= Math.max(SHORTEST_TURN, history.spentOnGeneral / 2);
  const left = ((control.maxWork ?? DEFAULT_WORK) / 2) * 1e6 - history.spentOnGeneral;
  if (!isDue || left <= 0) return false;
  const steps = Math.min(owed, left);
  history.spentOnGeneral += steps;
  const budget = general.budgetToDerive({ ...control, maxWork: steps / 1e6 });
  try {
    budget.run(() => finish(general.families(method, budget)));
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}
