import katex from 'katex';
import { LATEX, LATEX_RUNNING, TEXT } from '../../algebra/print.js';
import type { Model } from '../../model/model.js';
import { distributionIn } from '../../model/table/families.js';
import { denningTable, scalingOf, type TableOptions } from '../../model/table/index.js';
import { InputError } from '../../program/diagnostics.js';
import { MAX_STACKED, phrasesOf } from '../formulas/markup.js';
import { type Phrase, spelt } from '../formulas/phrases.js';
import { familiesSheet, type Sheet, scalingSheet, tableSheet } from '../formulas/sheets.js';
import { count } from '../text/numbers.js';
import { noteHtml } from './figures.js';
import { type Content, headings, html, Markup, tableHtml } from './markup.js';

/** The two tables, as HTML. */
export interface Formulas {
  readonly scaling: string;
  readonly table: string;
}

const MOST_ROWS = 60;

/** Where a table cannot be had, the reason stands in its place; for Denning's, with the families if they can. */
export function formulasOf(model: Model, options: TableOptions): Formulas {
  const subject = { name: model.program.name, sizes: options.sizes ?? {}, lineBytes: model.lineBytes };
  const absence = ({ message, hint }: InputError): Markup =>
    noteHtml(`There is no table: ${message}; ${hint}.`);
  const families = (error: InputError): Markup =>
    orElse(
      () =>
        sheetHtml(
          familiesSheet(distributionIn(model, options), { ...subject, fallback: error.message }),
          'analyze',
        ),
      () => absence(error),
    );
  return {
    scaling: orElse(() => sheetHtml(scalingSheet(scalingOf(model, options), subject), 'scaling'), absence)
      .text,
    table: orElse(() => sheetHtml(tableSheet(denningTable(model, options), subject), 'analyze'), families)
      .text,
  };
}

function orElse(attempt: () => Markup, instead: (error: InputError) => Markup): Markup {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof InputError) return instead(error);
    throw error;
  }
}

/** `command` prints the same sheet, and has the options that its notes name. */
function sheetHtml(sheet: Sheet, command: string): Markup {
  const { preamble, rows, notes } = phrasesOf({ ...sheet, rows: sheet.rows.slice(0, MOST_ROWS) }, false);
  const hasOptions = notes.some((note) => spelt(note).includes('--'));
  const rest = sheet.rows.length - rows.length;
  const table = tableHtml(
    sheet.title,
    headings(sheet.columns, []),
    rows.map((row) => row.map(typeset)),
  );
  return html`<div class="preamble">${preamble.map((phrase) => html`<p>${typeset(phrase)}</p>`)}</div>
${rows.length > 0 && html`<div class="sheet">${table}</div>`}
${noteHtml(
  rest > 0 && `${count(rest)} more rows are left out. `,
  notes.map((note) => [typeset(note), ' ']),
  hasOptions && html`The options are those of <code>cachepoly ${command}</code>.`,
)}`;
}

/** KaTeX escapes what it sets, and without `trust` makes no link or attribute of it. */
function typeset(phrase: Phrase): Content {
  return phrase.map((part) => {
    if (typeof part === 'string') return part;
    const latex = part(part(TEXT).length > MAX_STACKED ? LATEX_RUNNING : LATEX);
    return new Markup(
      katex.renderToString(`\\displaystyle ${latex}`, { throwOnError: false, strict: false }),
    );
  });
}
