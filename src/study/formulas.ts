/** The questions that formulas answer, for the command, the library and the explorer alike. */
import { type Distribution, distributionIn } from '../formulas/families.js';
import { denningTable, NoTableError, type Table, type TableOptions } from '../formulas/index.js';
import { type Movement, type MovementOptions, movementAt, movementOrder } from '../formulas/movement.js';
import { WorkLimitError } from '../model/budget.js';
import type { Model } from '../model/model.js';
import type { InputError } from '../program/diagnostics.js';
import { namedSizes } from '../program/sizes.js';

/** The paper's table, or the families and the reason why they stand in for it. */
export type TableOrFamilies =
  | { readonly result: Table; readonly refusal?: undefined }
  | { readonly result: Distribution; readonly refusal: InputError };

export function tableOrFamilies(model: Model, options: TableOptions): TableOrFamilies {
  try {
    return { result: denningTable(model, options) };
  } catch (error) {
    // The families have no symbolic block size, so they do not answer that question.
    if (options.symbolicBlock || !isRefusal(error)) throw error;
    return { result: distributionIn(model, options), refusal: error };
  }
}

/** The data movement distance, as far as it could be had. */
export interface DataMovement extends Partial<Movement> {
  /** It grows as `N^order` when all sizes grow in proportion to `N`. Absent for a kernel without sizes. */
  readonly order?: number;
}

/** Millions of steps that each figure may take if the user did not ask for it: about a second. */
const CHEAP = 20;

/**
 * The data movement distance: its value if every size has one, and its order of growth. Whichever is not
 * cheap is left out. A `maxWork` says what counts as cheap.
 */
export function dataMovement(
  model: Model,
  options: Pick<TableOptions, keyof MovementOptions | 'assume'> = {},
): DataMovement {
  const limited = { ...options, maxWork: options.maxWork ?? CHEAP };
  const { program } = model;
  const given = namedSizes(program, options.sizes ?? {});
  const isSized = program.sizes.every((size) => given.has(size.name) || size.default !== undefined);
  return {
    ...(isSized && unlessRefused(() => movementAt(model, limited))),
    order: program.sizes.length > 0 ? unlessRefused(() => movementOrder(model, limited)) : undefined,
  };
}

const isRefusal = (error: unknown): error is InputError =>
  error instanceof NoTableError || error instanceof WorkLimitError;

function unlessRefused<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
}
