import { LATEX, LATEX_RUNNING, TEXT } from '../../algebra/print.js';
import { type Mathematics, type Phrase, spelt } from './phrases.js';
import { BRIEF_NOTE, type Cell, type Sheet } from './sheets.js';

/** On a page, a formula of more characters than this gives way to its leading term. */
const MAX_LENGTH = 300;
/** A longer one is not set as a stacked fraction, since it must break over lines. */
const MAX_STACKED = 70;
/** The width of the page, in centimetres. */
const PAGE = 25;

interface Phrases {
  readonly preamble: Phrase[];
  readonly rows: Phrase[][];
  readonly notes: Phrase[];
}

function phrasesOf(sheet: Sheet, full: boolean): Phrases {
  const isLong = (cell: Cell): boolean => !full && !!cell.brief && spelt(cell.full).length > MAX_LENGTH;
  const chosen = (cell: Cell): Phrase => (isLong(cell) && cell.brief) || cell.full;
  const isShortened = [...sheet.preamble, ...sheet.rows.flat()].some(isLong);
  return {
    preamble: sheet.preamble.map(chosen),
    rows: sheet.rows.map((row) => row.map(chosen)),
    notes: [...sheet.notes, ...(isShortened ? [[BRIEF_NOTE]] : [])],
  };
}

/** GitHub's Markdown, with formulas as text. */
export function sheetMarkdown(sheet: Sheet, full: boolean): string {
  const { preamble, rows, notes } = phrasesOf(sheet, full);
  const escaped = (text: string): string => text.replace(/\s/g, ' ').replace(/[\\`*_[\]<|~$&#]/g, '\\$&');
  const line = (cells: readonly string[]): string => `| ${cells.map(escaped).join(' | ')} |`;
  const paragraphs = (phrases: readonly Phrase[]): string[] =>
    phrases.map((phrase) => escaped(spelt(phrase)));
  const table = [
    line(sheet.columns),
    `|${'---|'.repeat(sheet.columns.length)}`,
    ...rows.map((row) => line(row.map((cell) => spelt(cell)))),
  ];
  return [`## ${escaped(sheet.title)}`, ...paragraphs(preamble), table.join('\n'), ...paragraphs(notes)].join(
    '\n\n',
  );
}

const SIGNS: Readonly<Record<string, string>> = {
  '~': '$\\sim$',
  '*': '$*$',
  '≤': '$\\le$',
  '≈': '$\\approx$',
  '×': '$\\times$',
  '√2': '$\\sqrt{2}$',
  '<': '$<$',
  '>': '$>$',
  '|': '$|$',
  '\\': '$\\backslash$',
  '^': '\\^{}',
  '-': '{-}',
  '[': '{[}',
  ']': '{]}',
  '`': '',
  $: '$\\mathdollar$',
};

/** Text that stays text, in the fonts that every installation has. Other characters appear as code points. */
function latexWords(text: string): string {
  return text.replace(/√2|[^A-Za-z\d .,;:()+=/'!?]/gu, (sign) => {
    if (Object.hasOwn(SIGNS, sign)) return SIGNS[sign];
    return '#%&_{}'.includes(sign) ? `\\${sign}` : `U+${sign.codePointAt(0)?.toString(16).toUpperCase()}`;
  });
}

/** A whole document, which needs only the packages that come with LaTeX. */
export function sheetLatex(sheet: Sheet, full: boolean): string {
  const { preamble, rows, notes } = phrasesOf(sheet, full);
  const mathematics = (part: Mathematics): string =>
    part(TEXT).length > MAX_STACKED
      ? `$${part(LATEX_RUNNING).replace(/ (?=[-+] )/g, '\n')}$`
      : `$${part(LATEX)}$`;
  const set = (phrase: Phrase): string => spelt(phrase, mathematics, latexWords);
  const lengths = sheet.columns.map((title, at) =>
    Math.min(
      MAX_STACKED,
      rows.reduce((most, row) => Math.max(most, spelt(row[at]).length), title.length + 4),
    ),
  );
  const perCharacter = Math.min(0.22, PAGE / lengths.reduce((a, b) => a + b));
  const columns = lengths.map(
    (length) => `>{\\raggedright\\arraybackslash}p{${(length * perCharacter).toFixed(1)}cm}`,
  );
  const paragraphs = (phrases: readonly Phrase[]): string[] => phrases.map((phrase) => `${set(phrase)}\\par`);
  return [
    '\\documentclass{article}',
    '\\usepackage[a4paper,landscape,margin=1.2cm]{geometry}',
    '\\usepackage{amsmath,array,longtable}',
    '\\pagestyle{empty}',
    '\\begin{document}',
    '\\raggedright',
    '\\renewcommand{\\arraystretch}{1.6}',
    `\\section*{${latexWords(sheet.title)}}`,
    ...paragraphs(preamble),
    `\\begin{longtable}[l]{${columns.join('')}}`,
    `${sheet.columns.map(latexWords).join(' & ')} \\\\ \\hline \\endhead`,
    ...rows.map((row) => `${row.map(set).join(' & ')} \\\\`),
    '\\end{longtable}',
    ...paragraphs(notes),
    '\\end{document}',
  ].join('\n');
}
