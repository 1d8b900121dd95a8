import katex from 'katex';
import { LATEX } from '../../algebra/print.js';
import { scalingOf, type TableOptions } from '../../formulas/index.js';
import type { Model } from '../../model/model.js';
import { InputError } from '../../program/diagnostics.js';
import { tableOrFamilies } from '../../study/formulas.js';
import { sheetOf } from '../formulas/index.js';
import { type Phrase, spelt } from '../formulas/phrases.js';
import { BRIEF_NOTE, type Cell, type Sheet } from '../formulas/sheets.js';
import { count } from '../text/numbers.js';
import { noteHtml } from './figures.js';
import { type Content, headings, html, Markup, tableHtml } from './markup.js';

/** The two tables, as HTML. */
export interface Formulas {
  readonly scaling: string;
  readonly table: string;
}

const MOST_ROWS = 60;
/** In characters. A longer formula is shown whole only on request, and a longer one still is left out. */
const LENGTHS = { shown: 32, kept: 800 };

/** Where a table cannot be had, the reason stands in its place; for Denning's, with the families if they can. */
export function formulasOf(model: Model, options: TableOptions): Formulas {
  const subject = { name: model.program.name, sizes: options.sizes ?? {}, lineBytes: model.lineBytes };
  const absence = ({ message, hint }: InputError): Markup =>
    noteHtml(`There is no table: ${message}; ${hint}.`);
  const table = (): Markup => {
    const { result, refusal } = tableOrFamilies(model, options);
    return sheetHtml(sheetOf(result, { ...subject, fallback: refusal?.message }), 'analyze');
  };
  return {
    scaling: orElse(() => sheetHtml(sheetOf(scalingOf(model, options), subject), 'scaling'), absence).text,
    table: orElse(table, absence).text,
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
function sheetHtml({ title, preamble, columns, rows: all, notes }: Sheet, command: string): Markup {
  const rows = all.slice(0, MOST_ROWS);
  const isCut = [...preamble, ...rows.flat()].some(
    (cell) => cell.brief && spelt(cell.full).length > LENGTHS.kept,
  );
  const remarks = [
    ...notes,
    ...(isCut ? [[BRIEF_NOTE]] : []),
    ...(all.length > rows.length ? [[`${count(all.length - rows.length)} more rows are left out.`]] : []),
  ];
  const hasOptions = remarks.some((remark) => spelt(remark).includes('--'));
  const table = tableHtml(
    title,
    headings(columns, []),
    rows.map((row) => row.map(cellHtml)),
  );
  return html`<div class="preamble">${preamble.map((cell) => html`<p>${cellHtml(cell)}</p>`)}</div>
${rows.length > 0 && html`<div class="sheet">${table}</div>`}
${noteHtml(
  remarks.map((remark) => [typeset(remark), ' ']),
  hasOptions && html`The options are those of <code>cachepoly ${command}</code>.`,
)}`;
}

/** The card's `.expand` box chooses between `.brief` and `.whole`, by style alone. */
function cellHtml({ full, brief }: Cell): Content {
  const { length } = spelt(full);
  if (!brief || length <= LENGTHS.shown || spelt(brief).length >= length) return typeset(full);
  if (length > LENGTHS.kept) return typeset(brief);
  return html`<span class="brief">${typeset(brief)}</span><span class="whole">${typeset(full)}</span>`;
}

/** KaTeX escapes what it sets, and without `trust` makes no link or attribute of it. */
function typeset(phrase: Phrase): Content {
  return phrase.map((part) =>
    typeof part === 'string'
      ? part
      : new Markup(
          katex.renderToString(`\\displaystyle ${part(LATEX)}`, { throwOnError: false, strict: false }),
        ),
  );
}
