import { scalingFindings } from '../../study/formulas.js';
import { UsageError } from '../errors.js';
import { formulaOptionsOf, printFindings } from '../formulas.js';
import { loadInput } from '../input.js';
import type { FormulaFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

export async function run(terminal: Terminal, flags: FormulaFlags, file?: string): Promise<void> {
  if (flags.threads === undefined && (flags.parallel ?? flags.chunk) !== undefined)
    throw new UsageError('--parallel and --chunk need --threads', 'add it, as in --threads 8');
  const input = await loadInput(terminal, file, flags);
  printFindings(terminal, scalingFindings(input.sizedModel, formulaOptionsOf(input, flags)), input, flags);
}
