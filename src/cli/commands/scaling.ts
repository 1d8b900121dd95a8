import { scalingFindings } from '../../study/formulas.js';
import { checkThreads } from '../caches.js';
import { formulaOptionsOf, printFindings } from '../formulas.js';
import { loadInput } from '../input.js';
import type { FormulaFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

export async function run(terminal: Terminal, flags: FormulaFlags, file?: string): Promise<void> {
  checkThreads(flags);
  const input = await loadInput(terminal, file, flags);
  printFindings(terminal, scalingFindings(input.sizedModel, formulaOptionsOf(input, flags)), input, flags);
}
