/** What `analyze` and `scaling` share. */
import type { TableOptions } from '../formulas/types.js';
import type { Result } from '../report/formulas/data.js';
import { formulaReport } from '../report/formulas/index.js';
import type { Circumstances } from '../report/formulas/sheets.js';
import { type Input, subjectOf } from './input.js';
import type { FormulaFlags } from './options.js';
import type { Terminal } from './terminal.js';

export function tableOptionsOf(
  { sizes, control }: Input,
  { method, assume, symbolicBlock, all }: FormulaFlags,
): TableOptions {
  return { method, sizes, assume, symbolicBlock, all, ...control };
}

export function printResult(
  terminal: Terminal,
  result: Result,
  input: Input,
  { json, format, full }: FormulaFlags,
  remarks: Partial<Circumstances> = {},
): void {
  terminal.print(formulaReport(result, { ...subjectOf(input), ...remarks }, json ? 'json' : format, full));
}
