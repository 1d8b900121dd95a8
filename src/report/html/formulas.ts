import katex from 'katex';
import { LATEX } from '../../algebra/print.js';
import type { ScalingOptions } from '../../formulas/types.js';
import type { Model } from '../../model/model.js';
import { InputError } from '../../program/diagnostics.js';
import { namedSizes } from '../../program/sizes.js';
import { type FormulaFindings, scalingFindings, tableOrFamilies } from '../../study/formulas.js';
import { sheetOf } from '../formulas/index.js';
import { joined, type Phrase, spelt } from '../formulas/phrases.js';
import type { Cell, Section } from '../formulas/sheet.js';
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

/** Without a method, the scaling is given by both. Where a table cannot be had, the reason stands in its place. */
export function formulasOf(model: Model, options: ScalingOptions): Formulas {
  const { program, lineBytes } = model;
  const shown = (find: () => FormulaFindings): string => {
    try {
      const sizes = {
        ...program.fixedSizes,
        ...Object.fromEntries(namedSizes(program, options.sizes ?? {})),
      };
      const { title, sections, conclusion } = sheetOf(find(), { name: program.name, sizes, lineBytes });
      return html`${sections.map((section) => sectionHtml(section, title))}${conclusion && html`<p>${typeset(conclusion)}</p>`}`
        .text;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return noteHtml(`No table can be shown: ${error.message}.`).text;
    }
  };
  return {
    scaling: shown(() => scalingFindings(model, { ...options, mainSteps: true })),
    table: shown(() => tableOrFamilies(model, options)),
  };
}

function sectionHtml({ heading, preamble, columns, rows: all, notes }: Section, title: string): Markup {
  const rows = all.slice(0, MOST_ROWS);
  const omitted =
    all.length > rows.length ? [[`${count(all.length - rows.length)} more rows are left out.`]] : [];
  const table = tableHtml(
    heading ? `${title}. ${heading}` : title,
    headings(columns, []),
    rows.map((row) => row.map(cellHtml)),
  );
  return html`${heading && html`<h3>${heading}</h3>`}
<div class="preamble">${preamble.map((cell) => html`<p>${cellHtml(cell)}</p>`)}</div>
${rows.length > 0 && html`<div class="sheet">${table}</div>`}
${noteHtml(typeset(joined([...notes, ...omitted], ' ')))}`;
}

/** The card's `.expand` box chooses between `.brief` and `.whole`, by style alone. */
function cellHtml({ full, brief, isMinor }: Cell): Content {
  const { length } = spelt(full);
  if (!brief || (!isMinor && length <= LENGTHS.shown) || spelt(brief).length >= length) return typeset(full);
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
