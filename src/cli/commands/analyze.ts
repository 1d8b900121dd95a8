import { distributionIn } from '../../formulas/families.js';
import { denningTable, NoTableError, type Table } from '../../formulas/index.js';
import { WorkLimitError } from '../../model/budget.js';
import { checkInvariance } from '../../model/invariance.js';
import { writeAtomically } from '../files.js';
import { printResult, tableOptionsOf } from '../formulas.js';
import { loadInput } from '../input.js';
import type { FormulaFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends FormulaFlags {
  readonly out?: string;
  readonly families?: boolean;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const input = await loadInput(terminal, file, flags);
  const model = input.model();
  const invariance = checkInvariance(model, input.control);
  if (flags.out !== undefined) {
    const { saveModel } = await import('../../model/file/index.js');
    writeAtomically(flags.out, saveModel(input.model(flags.method)));
  }
  const options = tableOptionsOf(input, flags);
  let table: Table | undefined;
  let fallback: string | undefined;
  try {
    if (!flags.families) table = denningTable(model, options);
  } catch (error) {
    // The families have no symbolic block size, so they do not answer that question.
    if (flags.symbolicBlock || !(error instanceof NoTableError || error instanceof WorkLimitError))
      throw error;
    fallback = error.message;
    terminal.note(`there is no table, so the families follow. For a table, ${error.hint}`);
  }
  printResult(terminal, table ?? distributionIn(model, options), input, flags, { invariance, fallback });
}
