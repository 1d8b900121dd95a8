import { bold, COLUMNS, widthOf } from './style.js';

export interface Column {
  readonly title: string;
  /** Right unless given, as suits numbers. */
  readonly align?: 'left' | 'right';
}

export type Cells = readonly string[];

const GAP = '  ';

export function padded(text: string, width: number, align: Column['align'] = 'right'): string {
  const space = ' '.repeat(Math.max(0, width - widthOf(text)));
  return align === 'left' ? text + space : space + text;
}

export function widthsOf(columns: readonly Column[], rows: readonly Cells[]): number[] {
  return columns.map(({ title }, at) =>
    rows.reduce((most, row) => Math.max(most, widthOf(row[at] ?? '')), widthOf(title)),
  );
}

/** The heading and the rows, one line each, however wide. */
export function tableLines(columns: readonly Column[], rows: readonly Cells[]): string[] {
  const widths = widthsOf(columns, rows);
  const line = (row: Cells): string =>
    columns
      .map(({ align }, at) => padded(row[at] ?? '', widths[at], align))
      .join(GAP)
      .trimEnd();
  return [line(columns.map(({ title }) => bold(title))), ...rows.map(line)];
}

/** Aligned columns. A table that is too wide continues below, with its first column repeated. */
export function table(columns: readonly Column[], rows: readonly Cells[], width = COLUMNS): string {
  const widths = widthsOf(columns, rows);
  const parts = [[0]];
  let used = widths[0];
  for (let at = 1; at < columns.length; at++) {
    if (at > 1 && used + GAP.length + widths[at] > width) {
      parts.push([0]);
      used = widths[0];
    }
    parts[parts.length - 1].push(at);
    used += GAP.length + widths[at];
  }
  const pick = <T>(cells: readonly T[], part: readonly number[]): T[] => part.map((at) => cells[at]);
  return parts
    .map((part) =>
      tableLines(
        pick(columns, part),
        rows.map((row) => pick(row, part)),
      ).join('\n'),
    )
    .join('\n\n');
}
