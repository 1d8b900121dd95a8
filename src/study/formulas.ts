/** The questions that formulas answer, for the command, the library and the explorer alike. */
import { type Distribution, distributionIn } from '../formulas/families.js';
import { denningTable, NoTableError, type Table, type TableOptions } from '../formulas/index.js';
import { WorkLimitError } from '../model/budget.js';
import type { Model } from '../model/model.js';
import type { InputError } from '../program/diagnostics.js';

/** The paper's table, or the families and the reason why they stand in for it. */
export type TableOrFamilies =
  | { readonly result: Table; readonly refusal?: undefined }
  | { readonly result: Distribution; readonly refusal: InputError };

export function tableOrFamilies(model: Model, options: TableOptions): TableOrFamilies {
  try {
    return { result: denningTable(model, options) };
  } catch (error) {
    // The families have no symbolic block size, so they do not answer that question.
    if (options.symbolicBlock || !(error instanceof NoTableError || error instanceof WorkLimitError))
      throw error;
    return { result: distributionIn(model, options), refusal: error };
  }
}
