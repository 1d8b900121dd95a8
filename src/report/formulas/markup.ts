import { LATEX, LATEX_RUNNING, TEXT } from '../../algebra/print.js';
import { joined, type Mathematics, type Phrase, spelt } from './phrases.js';
import type { Cell, Section, Sheet } from './sheet.js';

/** On a page, a formula of more characters than this gives way to its leading term. */
const MAX_LENGTH = 300;
/** A longer one is not set as a stacked fraction, since it must break over lines. */
const MAX_STACKED = 70;
/** The width of the page, in centimetres. */
const PAGE = 24;

/** A section with each cell whole or shortened, and its notes as one paragraph. */
interface Phrases extends Pick<Section, 'heading' | 'columns'> {
  readonly preamble: Phrase[];
  readonly rows: Phrase[][];
  readonly note: Phrase;
}

function phrasesOf(section: Section, full: boolean): Phrases {
  const isLong = (cell: Cell): boolean => !full && (cell.isMinor || spelt(cell.full).length > MAX_LENGTH);
  const chosen = (cell: Cell): Phrase => (isLong(cell) && cell.brief) || cell.full;
  return {
    ...section,
    preamble: section.preamble.map(chosen),
    rows: section.rows.map((row) => row.map(chosen)),
    note: joined(section.notes, ' '),
  };
}

/** GitHub's Markdown, with formulas as text. */
export function sheetMarkdown({ title, sections, conclusion }: Sheet, full: boolean): string {
  const escaped = (text: string): string => text.replace(/\s/g, ' ').replace(/[\\`*_[\]<|~$&#]/g, '\\$&');
  const line = (cells: readonly string[]): string => `| ${cells.map(escaped).join(' | ')} |`;
  const paragraph = (phrase: Phrase): string => escaped(spelt(phrase));
  const paragraphs = sections.flatMap((section) => {
    const { heading, preamble, columns, rows, note } = phrasesOf(section, full);
    const table = [
      line(columns),
      `|${'---|'.repeat(columns.length)}`,
      ...rows.map((row) => line(row.map((cell) => spelt(cell)))),
    ];
    return [
      ...(heading ? [`### ${heading}`] : []),
      ...preamble.map(paragraph),
      table.join('\n'),
      paragraph(note),
    ];
  });
  return [`## ${escaped(title)}`, ...paragraphs, ...(conclusion ? [paragraph(conclusion)] : [])].join('\n\n');
}

const SIGNS: Readonly<Record<string, string>> = {
  '~': '$\\sim$',
  '*': '$*$',
  '≤': '$\\le$',
  '≲': '$\\lesssim$',
  '±': '$\\pm$',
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

function latexOf(phrase: Phrase): string {
  const mathematics = (part: Mathematics): string =>
    part(TEXT).length > MAX_STACKED
      ? `$${part(LATEX_RUNNING).replace(/ (?=[-+] )/g, '\n')}$`
      : `$${part(LATEX)}$`;
  return spelt(phrase, mathematics, latexWords);
}

/** A whole document, which needs only the packages that come with LaTeX. */
export function sheetLatex({ title, sections, conclusion }: Sheet, full: boolean): string {
  return [
    '\\documentclass{article}',
    '\\usepackage[a4paper,landscape,margin=1.2cm]{geometry}',
    '\\usepackage{amsmath,amssymb,array,longtable}',
    '\\pagestyle{empty}',
    '\\begin{document}',
    '\\raggedright',
    '\\renewcommand{\\arraystretch}{1.6}',
    `\\section*{${latexWords(title)}}`,
    ...sections.flatMap((section) => sectionLatex(phrasesOf(section, full))),
    ...(conclusion ? [`\\medskip ${latexOf(conclusion)}\\par`] : []),
    '\\end{document}',
  ].join('\n');
}

function sectionLatex({ heading, preamble, columns, rows, note }: Phrases): string[] {
  const lengths = columns.map((title, at) =>
    Math.min(
      MAX_STACKED,
      rows.reduce((most, row) => Math.max(most, spelt(row[at]).length), title.length + 4),
    ),
  );
  const perCharacter = Math.min(0.22, PAGE / lengths.reduce((a, b) => a + b));
  const widths = lengths.map(
    (length) => `>{\\raggedright\\arraybackslash}p{${(length * perCharacter).toFixed(1)}cm}`,
  );
  return [
    ...(heading ? [`\\subsection*{${latexWords(heading)}}`] : []),
    ...preamble.map((phrase) => `${latexOf(phrase)}\\par`),
    `\\begin{longtable}[l]{${widths.join('')}}`,
    `\\hline ${columns.map(latexWords).join(' & ')} \\\\ \\hline \\endhead`,
    ...rows.map((row) => `${row.map(latexOf).join(' & ')} \\\\`),
    '\\hline',
    '\\end{longtable}',
    `${latexOf(note)}\\par`,
  ];
}
