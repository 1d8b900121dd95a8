import { scalingOf } from '../../formulas/index.js';
import { printResult, tableOptionsOf } from '../formulas.js';
import { loadInput } from '../input.js';
import type { FormulaFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

export async function run(terminal: Terminal, flags: FormulaFlags, file?: string): Promise<void> {
  const input = await loadInput(terminal, file, flags);
  printResult(terminal, scalingOf(input.model(), tableOptionsOf(input, flags)), input, flags);
}
