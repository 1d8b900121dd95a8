/** What `analyze` and `scaling` share. */
import type { ScalingOptions } from '../formulas/types.js';
import { type Format, formulaReport } from '../report/formulas/index.js';
import type { FormulaFindings } from '../study/formulas.js';
import { type Input, subjectOf } from './input.js';
import type { FormulaFlags } from './options.js';
import type { Terminal } from './terminal.js';

const formatOf = ({ json, format }: FormulaFlags): Format => (json ? 'json' : format);

export function formulaOptionsOf({ sizes, control }: Input, flags: FormulaFlags): ScalingOptions {
  const { method, assume, symbolicBlock, all, threads, parallel, chunk } = flags;
  const isForPrograms = ['json', 'sympy'].includes(formatOf(flags));
  return {
    method,
    sizes,
    assume,
    symbolicBlock,
    all,
    threads,
    parallel,
    chunk,
    mainSteps: !isForPrograms,
    ...control,
  };
}

export function printFindings(
  terminal: Terminal,
  findings: FormulaFindings,
  input: Input,
  flags: FormulaFlags,
): void {
  const { notes = [], refusal } = findings;
  for (const note of notes) terminal.note(note);
  if (refusal) terminal.note(`there is no table, so the families follow. For a table, ${refusal.hint}`);
  terminal.print(formulaReport(findings, subjectOf(input), formatOf(flags), flags.full));
}
