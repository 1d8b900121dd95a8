import type { Scaling } from '../../formulas/types.js';
import type { FormulaFindings } from '../../study/formulas.js';
import { toJson } from '../json.js';
import type { Subject } from '../text/summary.js';
import { familiesSheet, tableSheet } from './analysis.js';
import { findingsData, findingsSympy, STRINGS } from './data.js';
import { sheetLatex, sheetMarkdown } from './markup.js';
import { movementPhrase } from './movement.js';
import { spelt } from './phrases.js';
import { scalingSection } from './scaling.js';
import { type Section, type Sheet, titleOf, tyingHints } from './sheet.js';
import { sheetText } from './text.js';

export type Format = 'text' | 'json' | 'latex' | 'markdown' | 'sympy';

/** A table, a scaling or a list of families. Unless `full`, formats for people shorten formulas that are too long. */
export function formulaReport(
  findings: FormulaFindings,
  subject: Subject,
  format: Format = 'text',
  full = false,
): string {
  if (format === 'json') return toJson(findingsData(findings, subject, STRINGS));
  if (format === 'sympy') return findingsSympy(findings, subject);
  const render = { text: sheetText, latex: sheetLatex, markdown: sheetMarkdown }[format];
  return render(sheetOf(findings, subject), full);
}

/** The exact scaling goes before Denning's, and after the paper's table. */
export function sheetOf(findings: FormulaFindings, subject: Subject): Sheet {
  const { result, exact, movement } = findings;
  const sheet =
    'steps' in result
      ? scalingSheet(result, exact, subject)
      : 'rows' in result
        ? tableSheet(result, findings, subject)
        : familiesSheet(result, findings, subject);
  const after = exact && !('steps' in result) ? [scalingSection(exact, subject)] : [];
  const sections = [...sheet.sections, ...after].map((section, i, all) =>
    withoutRepeats(section, all[i - 1]),
  );
  return { ...sheet, sections, conclusion: movement && movementPhrase(movement, sections[0].sizes) };
}

function scalingSheet(scaling: Scaling, exact: Scaling | undefined, subject: Subject): Sheet {
  const { threads, block } = scaling;
  const leading = exact ?? scaling;
  return {
    title: titleOf(
      subject,
      `min-max scaling${threads ? ` of a cache that ${threads} threads share` : ''}`,
      block,
    ),
    sections: [scalingSection(leading, subject), ...(exact ? [scalingSection(scaling, subject, true)] : [])],
    hints: [
      ...(leading.allSteps > leading.steps.length
        ? [`--all for all ${leading.allSteps} steps`]
        : tyingHints(leading)),
      ...(leading.method === 'exact' ? [] : ['--method exact for exact figures']),
    ],
  };
}

/** A section does not repeat the totals of the one before. It does repeat the conditions, which are its own. */
function withoutRepeats(section: Section, before: Section | undefined): Section {
  const said = new Set(before?.preamble.filter(({ brief }) => brief).map(({ full }) => spelt(full)));
  return { ...section, preamble: section.preamble.filter(({ full }) => !said.has(spelt(full))) };
}
