import { evaluateFormula, type Formula } from '../../algebra/formula.js';
import { TEXT } from '../../algebra/print.js';
import { freshName } from '../../formulas/conditions.js';
import { ratio } from '../../model/predict.js';
import { bold, COLUMNS, cyan, dim, widthOf, wrapped } from '../text/style.js';
import { paragraphs } from '../text/summary.js';
import { tableLines, widthsOf } from '../text/table.js';
import { spelt } from './phrases.js';
import type { Cell, Section, Sheet } from './sheet.js';

const GAP = 2;
const INDENT = '  ';
const WORDS_INDENT = '    ';
/** A formula that needs more lines than this gives way to its leading term. */
const MAX_LINES = 2;
/** A leading term that needs more than this gives way to a figure. */
const MAX_BRIEF_LINES = 3;

/** The sheet within the screen's width. With `full`, no formula is shortened, however many lines that takes. */
export function sheetText(sheet: Sheet, full: boolean): string {
  const sections = sheet.sections.map((section) => sectionText(section, full));
  const hints = [
    ...sheet.hints,
    ...(sections.some(({ isShortened }) => isShortened) ? ['--full for whole formulas'] : []),
  ];
  const [first, ...rest] = sections.map(({ text }) => text);
  return paragraphs(
    `${wrapped(bold(sheet.title), INDENT)}\n${first}`,
    ...rest,
    [
      ...(sheet.conclusion ? [wrapped(spelt(sheet.conclusion), INDENT)] : []),
      ...(hints.length > 0 ? [dim(wrapped(`Give ${hints.join(', ')}.`, INDENT))] : []),
    ].join('\n'),
  );
}

function sectionText(section: Section, full: boolean): { text: string; isShortened: boolean } {
  const wholes = section.rows.map((row) =>
    row.map((cell) => spelt((!full && cell.isMinor && cell.brief) || cell.full)),
  );
  // Words that would crowd the formulas go on a line of their own, under each row.
  const hasWordsBelow =
    section.endsInWords &&
    naturalWidths(section.columns, wholes).reduce((sum, width) => sum + GAP + width) > COLUMNS;
  const columns = section.columns.slice(0, hasWordsBelow ? -1 : undefined);
  const shares = widthsFor(columns, wholes);
  const scale = freshName('N', section.sizes);
  let [isShortened, hasFigures] = [false, false];
  const fitted = (cell: Cell, width: number): string => {
    let text = full ? spelt(cell.full) : shortened(cell, width);
    if (!full && cell.leading && section.sizes.length > 1 && broken(text, width).length > MAX_BRIEF_LINES) {
      hasFigures = true;
      const figures = cell.leading.map((formula) => proportionalText(formula, section, scale));
      text = text.endsWith('*')
        ? `≈ ${figures.join(', of which ≈ ')} *`
        : `${/^[≤≲]/.test(text) ? '≲' : '≈'} ${[...new Set(figures)].join(' to ')}`;
    }
    isShortened ||= !cell.isMinor && text !== spelt(cell.full);
    return text;
  };

  const preamble = section.preamble.flatMap((cell) => broken(fitted(cell, COLUMNS), COLUMNS));
  const texts = section.rows.map((row) => columns.map((_, at) => fitted(row[at], shares[at])));
  const widths = widthsFor(columns, texts);
  const cells = texts.map((row) => row.map((text, at) => broken(text, widths[at])));
  const words = hasWordsBelow ? wholes.map((row) => row[columns.length]) : [];
  const isCramped = full && cells.some((row) => row.some((lines) => lines.length > MAX_LINES));
  const notes = section.notes.map((note) => spelt(note));
  if (hasFigures)
    notes.push(`Terms in ${scale} are for sizes in the proportions above, of which ${scale} is the largest.`);
  const text = paragraphs(
    [...(section.heading ? [bold(section.heading)] : []), ...preamble].join('\n'),
    texts.length > 0 && (isCramped ? records(section.columns, wholes) : grid(columns, cells, words)),
    dim(wrapped(notes.join(' '))),
  );
  return { text, isShortened };
}

/** The cell in full if that takes few lines of this width, and else by its leading terms. */
function shortened(cell: Cell, width: number): string {
  const whole = spelt(cell.full);
  const brief = cell.brief ? spelt(cell.brief) : whole;
  if (cell.isMinor) return brief;
  const fits =
    termsOf(whole, width - INDENT.length).every((part) => widthOf(part) + INDENT.length <= width) &&
    broken(whole, width).length <= MAX_LINES;
  return fits || widthOf(whole) <= width || widthOf(brief) >= widthOf(whole) ? whole : brief;
}

/** The degree in the sizes of a formula whose terms all have one. */
function degreeOf([first]: Formula, sizes: readonly string[]): number {
  return (first?.factors ?? []).reduce(
    (sum, { base, power }) =>
      sum + power * (typeof base === 'string' ? Number(sizes.includes(base)) : degreeOf(base.formula, sizes)),
    0,
  );
}

/** A leading term at the example's proportions, as a number times a power of its largest size: `0.14N²`. */
function proportionalText(leading: Formula, { sizes, example }: Section, scale: string): string {
  const degree = degreeOf(leading, sizes);
  const { numerator, denominator } = evaluateFormula(leading, example);
  const factor = ratio(numerator, denominator) / Math.max(...sizes.map((name) => example[name])) ** degree;
  const power = Math.abs(degree) > 1 ? TEXT.power(scale, Math.abs(degree)) : scale;
  return `${Number(factor.toPrecision(3))}${degree < 0 ? '/' : ''}${degree === 0 ? '' : power}`;
}

function naturalWidths(columns: readonly string[], rows: readonly (readonly string[])[]): number[] {
  return widthsOf(
    columns.map((title) => ({ title })),
    rows,
  );
}

/** Each column's own width if the screen allows; the widest share what is left. */
function widthsFor(columns: readonly string[], rows: readonly (readonly string[])[]): number[] {
  const natural = naturalWidths(columns, rows);
  const room = COLUMNS - GAP * (columns.length - 1);
  let cap = room;
  while (natural.reduce((sum, width) => sum + Math.min(width, cap), 0) > room) cap--;
  return natural.map((width) => Math.min(width, cap));
}

/** `words` has what starts to fit at each row, if that is not a column. */
function grid(
  columns: readonly string[],
  cells: readonly (readonly string[])[][],
  words: readonly string[],
): string {
  const rows = cells.map((row) =>
    Array.from({ length: Math.max(...row.map(({ length }) => length)) }, (_, i) =>
      row.map((cell) => cell[i] ?? ''),
    ),
  );
  const [heading, ...lines] = tableLines(
    columns.map((title) => ({ title, align: 'left' })),
    rows.flat(),
  );
  const below = (at: number): string[] =>
    words[at] ? [cyan(wrapped(`${WORDS_INDENT}now fits: ${words[at]}`, WORDS_INDENT + INDENT))] : [];
  return [heading, ...rows.flatMap(({ length }, at) => [...lines.splice(0, length), ...below(at)])].join(
    '\n',
  );
}

/** One paragraph for each row, with a line for each cell. */
function records(columns: readonly string[], rows: readonly (readonly string[])[]): string {
  const width = Math.max(...columns.map(widthOf)) + GAP;
  const field = (text: string, at: number): string[] =>
    broken(text, COLUMNS - width).map(
      (line, i) => (i === 0 ? bold(columns[at].padEnd(width)) : ' '.repeat(width)) + line,
    );
  return rows.map((row) => row.flatMap(field).join('\n')).join('\n\n');
}

/** Spaces at which a line may end, the best first. The first two kinds count only outside brackets. */
const CLAUSES = /(?<!which|to) (?=≈ )| (?=to |\((?:as|for) )|(?<=[,;]) /;
const TERMS = / (?=[-+] )/;

function splitOutsideBrackets(text: string, spaces: RegExp): string[] {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: mark, index } of text.matchAll(new RegExp(`[(⌊⌈)⌋⌉]|${spaces.source}`, 'g'))) {
    if (mark !== ' ') depth += '(⌊⌈'.includes(mark) ? 1 : -1;
    else if (depth === 0) {
      parts.push(text.slice(start, index));
      start = index + 1;
    }
  }
  return [...parts, text.slice(start)];
}

/** The text in clauses, and a clause wider than `width` in terms. */
function termsOf(text: string, width: number): string[] {
  return splitOutsideBrackets(text, CLAUSES).flatMap((part) =>
    widthOf(part) <= width ? part : splitOutsideBrackets(part, TERMS),
  );
}

/** Lines no wider than `width`, those after the first indented. A term is broken only if it must be. */
function broken(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text];
  const room = width - INDENT.length;
  const words = [CLAUSES, TERMS, / /].reduce(
    (parts, spaces) => parts.flatMap((part) => (widthOf(part) <= room ? part : part.split(spaces))),
    termsOf(text, room),
  );
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && widthOf(last) + 1 + widthOf(word) <= width)
      lines[lines.length - 1] += ` ${word}`;
    else for (const piece of slices(word, room)) lines.push(lines.length === 0 ? piece : INDENT + piece);
  }
  return lines;
}

/** A word that no line holds, such as a product of many sizes, cut after a dot or a bracket where possible. */
function slices(word: string, width: number): string[] {
  const pieces = [''];
  for (const part of word
    .split(/(?<=[·/)\]])(?![²³)])/)
    .flatMap((own) => (widthOf(own) > width ? [...own] : own))) {
    if (widthOf(pieces[pieces.length - 1] + part) > width) pieces.push(part);
    else pieces[pieces.length - 1] += part;
  }
  return pieces;
}
