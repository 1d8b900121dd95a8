import type { Share } from '../../model/attribution.js';
import { accessesOf, type Program, type Statement } from '../../program/program.js';
import type { Source, Span } from '../../program/source.js';
import { copiesIn, summed } from '../../study/copies.js';
import { excerptOf } from './excerpt.js';
import { count, portion, roundedCount } from './numbers.js';
import { bold, COLUMNS, clipped, cyan, dim, red, widthOf } from './style.js';
import { padded, tableLines } from './table.js';

const LABEL_WIDTH = 28;
/** Lines without a statement are shown if there are at most this many in a row. */
const LONGEST_GAP = 3;
const WORST = '◀ worst';

/** A reference's or an array's part of the misses. Only sets have conflicts, and only the model knows suppliers. */
export interface MissesPart extends Omit<Share, 'suppliers'>, Partial<Pick<Share, 'suppliers'>> {
  readonly conflictMisses?: bigint;
}

/** The heading, then a line for each share. Detail is given up, step by step, until they fit the width. */
function shareLines(
  title: string,
  labels: readonly string[],
  shares: readonly MissesPart[],
  supplierName: (reference: number) => string,
  width: number,
): string[] {
  const total = shares.reduce((sum, { misses }) => sum + misses, 0n);
  const most = shares.reduce((best, { misses }, at) => (misses > shares[best].misses ? at : best), 0);
  const worst = total > 0n && shares.length > 1 ? most : -1;
  const hasConflicts = shares.some(({ conflictMisses }) => conflictMisses !== undefined);
  const titles = ['accesses', 'first touch', 'capacity', ...(hasConflicts ? ['conflict'] : []), 'share'];
  const layout = (number: (value: bigint) => string, shown: number, labelWidth: number): string[] => {
    const rows = shares.map((share, at) => {
      const { accesses, firstTouchMisses, capacityMisses, conflictMisses = [], misses } = share;
      const label = clipped(labels[at], labelWidth);
      const counts = [accesses, firstTouchMisses, capacityMisses, conflictMisses].flat();
      const figures = [...counts.map(number), portion(misses, total)];
      const from = suppliersText(share, shown, supplierName);
      return at === worst
        ? [...[label, ...figures, WORST].map((cell) => bold(red(cell))), from]
        : [cyan(label), ...figures, '', from];
    });
    const words = ['', rows.some((row) => row.at(-1)) ? 'reuse from' : ''];
    return tableLines(
      [
        { title, align: 'left' },
        ...titles.map((own) => ({ title: own })),
        ...words.map((own) => ({ title: own, align: 'left' as const })),
      ],
      rows,
    );
  };
  const fits = (lines: readonly string[]): boolean => lines.every((line) => widthOf(line) <= width);
  for (const number of [count, roundedCount]) {
    for (const shown of hasConflicts ? [3, 2, 1, 0] : [3, 2, 1]) {
      const lines = layout(number, shown, LABEL_WIDTH);
      if (fits(lines)) return lines;
    }
  }
  return layout(roundedCount, hasConflicts ? 0 : 1, LABEL_WIDTH - 6);
}

/** The first few references that last touched the lines which are reused here, with their shares of the reuses. */
function suppliersText(
  { suppliers = [] }: MissesPart,
  shown: number,
  name: (reference: number) => string,
): string {
  if (shown === 0) return '';
  const total = suppliers.reduce((sum, { reuses }) => sum + reuses, 0n);
  const sources = suppliers
    .slice(0, shown)
    .map(({ reference, reuses }) => `${name(reference)} ${portion(reuses, total)}`);
  return sources.join(', ') + (suppliers.length > shown ? ' …' : '');
}

/** Misses array by array. Suppliers are named by their text and line. */
export function arraysText(
  program: Program,
  shares: readonly (MissesPart & { readonly array: string })[],
): string {
  const references = accessesOf(program.body);
  const lines = new Lines();
  const name = (reference: number): string => {
    const { text, span, write } = references[reference];
    return `${write ? 'W' : 'R'} ${clipped(text, 12)}:${lines.numberOf(span)}`;
  };
  const labels = shares.map(({ array }) => array);
  return shareLines('array', labels, shares, name, COLUMNS).join('\n');
}

/** The user's source, with each reference's figures under its line. Many copies of one are summed, as in `#3 ×64`. */
export function annotatedSource(program: Program, shares: readonly MissesPart[]): string {
  const lines = new Lines();
  const files = new Map<Source, Map<number, { focus: Span; references: number[] }>>();
  let references = 0;
  let lastLine = 1;
  const visit = (statement: Statement): void => {
    const { span } = statement;
    const number = lines.numberOf(span);
    const file = files.get(span.source) ?? new Map();
    const line = file.get(number) ?? { focus: span, references: [] };
    files.set(span.source, file.set(number, line));
    lastLine = Math.max(lastLine, number);
    if (statement.kind === 'loop') statement.body.forEach(visit);
    else if (statement.kind === 'branch') [...statement.ifTrue, ...statement.ifFalse].forEach(visit);
    else if (line.references.push(references++) === 1) line.focus = span;
  };
  program.body.forEach(visit);

  const digits = `${lastLine}`.length;
  const gutter = (label: string): string => `${dim(`${padded(label, digits)} |`)} `;
  const width = COLUMNS - digits - 3;
  const accesses = accessesOf(program.body);
  const groups = copiesIn(program);
  const labels = groups.map(([at, ...others]) => {
    const { write, text } = accesses[at];
    return `#${at + 1}${others.length > 0 ? ` ×${others.length + 1}` : ''} ${write ? 'W' : 'R'} ${text}`;
  });
  const parts = groups.map((group) =>
    group.length > 1 ? { ...summed(group.map((at) => shares[at])), suppliers: [] } : shares[group[0]],
  );
  const firstCopies = new Map(groups.flatMap((group) => group.map((at) => [at, group[0]])));
  const name = (at: number): string => `#${(firstCopies.get(at) as number) + 1}`;
  const [heading, ...table] = shareLines('reference', labels, parts, name, width);
  const rows = new Map(groups.map(([first], at) => [first, table[at]]));
  const listing = [gutter('') + heading];
  for (const [source, file] of files) {
    if (files.size > 1) listing.push(bold(clipped(source.name, COLUMNS)));
    const show = (number: number, focus: Span): void => {
      listing.push((gutter(`${number}`) + excerptOf(focus, width).text).trimEnd());
    };
    let next: number | undefined;
    for (const [number, { focus, references: own }] of [...file].sort(([a], [b]) => a - b)) {
      next ??= number;
      if (number - next > LONGEST_GAP) listing.push(gutter(':').trimEnd());
      else for (; next < number; next++) show(next, lines.startOf(source, next));
      show(number, focus);
      for (const row of own.flatMap((reference) => rows.get(reference) ?? [])) listing.push(gutter('') + row);
      next = number + 1;
    }
  }
  return listing.join('\n');
}

/** Line numbers for many spans, without reading each source again for each. */
class Lines {
  private readonly starts = new Map<Source, number[]>();

  numberOf({ source, start }: Span): number {
    const starts = this.startsIn(source);
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (starts[middle] <= start) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  startOf(source: Source, number: number): Span {
    const start = this.startsIn(source)[number - 1];
    return { source, start, end: start };
  }

  private startsIn(source: Source): number[] {
    const starts = this.starts.get(source) ?? [
      0,
      ...[...source.text.matchAll(/\n/g)].map(({ index }) => index + 1),
    ];
    this.starts.set(source, starts);
    return starts;
  }
}
