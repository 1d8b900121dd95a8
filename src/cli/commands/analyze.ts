import { analysisFindings } from '../../study/formulas.js';
import { writeAtomically } from '../files.js';
import { formulaOptionsOf, printFindings } from '../formulas.js';
import { loadInput } from '../input.js';
import type { FormulaFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends FormulaFlags {
  readonly out?: string;
  readonly families?: boolean;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const input = await loadInput(terminal, file, flags);
  if (flags.out !== undefined) {
    const { saveModel } = await import('../../model/file/index.js');
    writeAtomically(flags.out, saveModel(input.model(flags.method)));
  }
  const options = { ...formulaOptionsOf(input, flags), families: flags.families };
  printFindings(terminal, analysisFindings(input.sizedModel, options), input, flags);
}
