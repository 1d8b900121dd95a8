import { distributionIn } from '../../formulas/families.js';
import { checkInvariance } from '../../model/invariance.js';
import { tableOrFamilies } from '../../study/formulas.js';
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
  const { result, refusal } = flags.families
    ? { result: distributionIn(model, options) }
    : tableOrFamilies(model, options);
  if (refusal) terminal.note(`there is no table, so the families follow. For a table, ${refusal.hint}`);
  printResult(terminal, result, input, flags, { invariance, fallback: refusal?.message });
}
