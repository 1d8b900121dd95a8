import { toJson } from '../json.js';
import { type Result, resultData, resultSympy, STRINGS } from './data.js';
import { sheetLatex, sheetMarkdown } from './markup.js';
import { type Circumstances, familiesSheet, type Sheet, scalingSheet, tableSheet } from './sheets.js';
import { sheetText } from './text.js';

export type Format = 'text' | 'json' | 'latex' | 'markdown' | 'sympy';

export function sheetOf(result: Result, circumstances: Circumstances): Sheet {
  if ('families' in result) return familiesSheet(result, circumstances);
  return 'rows' in result ? tableSheet(result, circumstances) : scalingSheet(result, circumstances);
}

/** A table, a scaling or a list of families. Unless `full`, formats for people shorten formulas that are too long. */
export function formulaReport(
  result: Result,
  circumstances: Circumstances,
  format: Format = 'text',
  full = false,
): string {
  if (format === 'json') return toJson(resultData(result, circumstances, STRINGS));
  if (format === 'sympy') return resultSympy(result, circumstances);
  const render = { text: sheetText, latex: sheetLatex, markdown: sheetMarkdown }[format];
  return render(sheetOf(result, circumstances), full);
}
