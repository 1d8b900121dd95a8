/** The questions that formulas answer, for the command, the library and the explorer alike. */
import { type Distribution, distributionIn } from '../formulas/families.js';
import { denningTable, scalingOf } from '../formulas/index.js';
import { kernelFor } from '../formulas/kernel.js';
import { type Movement, type MovementOptions, movementAt, movementOrder } from '../formulas/movement.js';
import { isRefusal, unlessRefused } from '../formulas/refusals.js';
import { everySize } from '../formulas/tabulate.js';
import type { Scaling, ScalingOptions, Table, TableHead, TableOptions } from '../formulas/types.js';
import { checkInvariance } from '../model/invariance.js';
import type { Model } from '../model/model.js';
import type { InputError } from '../program/diagnostics.js';
import type { Sizes } from '../program/sizes.js';

/** The formulas that were asked for, with whatever else is worth showing and was cheap. */
export interface FormulaFindings {
  readonly result: Table | Scaling | Distribution;
  /** Why the result is the families, where a table was asked for. */
  readonly refusal?: InputError;
  /** Whether the RI sum invariance test was completed, if it was run. */
  readonly invariance?: boolean;
  /** The exact scaling, if no method was chosen and so the result is Denning's. */
  readonly exact?: Scaling;
  readonly movement?: DataMovement;
  /** What the user should know of how the threads were modelled. */
  readonly notes?: readonly string[];
}

/** The data movement distance, as far as it could be had. */
export interface DataMovement extends Partial<Movement> {
  /** The sizes at which it has that value. */
  readonly sizes?: Sizes;
  /** It grows as `N^order` when all sizes grow in proportion to `N`. Absent for a kernel without sizes. */
  readonly order?: number;
}

/** Millions of steps that a figure may take if the user did not ask for it: about a second. */
const CHEAP = 20;

/** Min-max scaling. */
export function scalingFindings(model: Model, options: ScalingOptions): FormulaFindings {
  const result = scalingOf(model, options);
  return {
    result,
    ...exactFindings(model, options, result),
    notes: kernelFor(model, options).interleaving?.notes,
  };
}

export interface AnalysisOptions extends TableOptions, Pick<ScalingOptions, 'mainSteps'> {
  /** Asks for the families in place of the table. */
  readonly families?: boolean;
}

/** The paper's table, with its invariance test. */
export function analysisFindings(model: Model, options: AnalysisOptions): FormulaFindings {
  const findings = options.families
    ? { result: distributionIn(model, options) }
    : tableOrFamilies(model, options);
  const extras = 'rows' in findings.result ? exactFindings(model, options, findings.result) : {};
  const tabulated = kernelFor(model, options).model;
  return {
    ...findings,
    ...extras,
    invariance: tabulated.has('denning') ? checkInvariance(tabulated, options) : undefined,
  };
}

/** The paper's table; or if there is none, the families and the reason. */
export function tableOrFamilies(model: Model, options: TableOptions): FormulaFindings {
  try {
    return { result: denningTable(model, options) };
  } catch (error) {
    // The families have no symbolic block size, so they do not answer that question.
    if (options.symbolicBlock || !isRefusal(error)) throw error;
    return { result: distributionIn(model, options), refusal: error };
  }
}

/** What reuse distances add, unless Denning's method was chosen or they are not cheap. */
function exactFindings(
  model: Model,
  options: ScalingOptions,
  result: TableHead,
): Pick<FormulaFindings, 'exact' | 'movement'> {
  const { method, mainSteps, threads = 1 } = options;
  if (method === 'denning') return {};
  const isWanted = !method && mainSteps;
  const exact = isWanted
    ? unlessRefused(() => scalingOf(model, { ...cheaply(options), method: 'exact' }))
    : undefined;
  // The order of growth needs the distances' formulas, which are not worth a second try.
  const hasFailed = result.basis || (isWanted && (!exact || exact.basis));
  return {
    exact,
    movement: threads > 1 ? undefined : (hasFailed ? movementValue : dataMovement)(model, options),
  };
}

/**
 * The data movement distance: its value if every size has one, and its order of growth. Whichever is not
 * cheap is left out. A `maxWork` says what counts as cheap.
 */
export function dataMovement(
  model: Model,
  options: MovementOptions & Pick<TableOptions, 'assume'> = {},
): DataMovement {
  const value = movementValue(model, options);
  if (model.program.sizes.length === 0) return value;
  return { ...value, order: unlessRefused(() => movementOrder(model, cheaply(options))) };
}

/** The value alone, which needs no formulas where the loops repeat. */
function movementValue(model: Model, options: MovementOptions): DataMovement {
  const known = everySize(model.program, options.sizes);
  if (!known) return {};
  const sizes = Object.fromEntries(known);
  return unlessRefused(() => ({ ...movementAt(model, cheaply(options)), sizes })) ?? {};
}

function cheaply<Options extends TableOptions>(options: Options): Options {
  return { ...options, maxWork: options.maxWork ?? CHEAP };
}
