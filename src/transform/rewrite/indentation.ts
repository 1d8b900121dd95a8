import type { Span } from '../../program/source.js';

const TAB_COLUMNS = 8;

function widthOf(blanks: string): number {
  return [...blanks].reduce(
    (width, blank) => (blank === '\t' ? width + TAB_COLUMNS - (width % TAB_COLUMNS) : width + 1),
    0,
  );
}

function blanksOf(line: string): string {
  return /^[ \t]*/.exec(line)?.[0] ?? '';
}

/** Measures and changes the indentation of one nest's lines, with tabs if the nest has them. */
export class Indentation {
  private readonly text: string;
  private readonly usesTabs: boolean;

  constructor({ source, start, end }: Span) {
    this.text = source.text;
    this.usesTabs = /^ *\t/m.test(this.text.slice(this.lineStart(start), end));
  }

  private lineStart(position: number): number {
    return position === 0 ? 0 : this.text.lastIndexOf('\n', position - 1) + 1;
  }

  /** The indentation, in columns, of the line that holds a position. */
  at(position: number): number {
    return widthOf(blanksOf(this.text.slice(this.lineStart(position), position)));
  }

  startsLine(position: number): boolean {
    return !/\S/.test(this.text.slice(this.lineStart(position), position));
  }

  blanks(columns: number): string {
    const tabs = this.usesTabs ? Math.floor(columns / TAB_COLUMNS) : 0;
    return '\t'.repeat(tabs) + ' '.repeat(columns - tabs * TAB_COLUMNS);
  }

  /** The blanks that indent some columns further than a line does. */
  further(line: string, columns: number): string {
    return this.blanks(widthOf(blanksOf(line)) + columns);
  }

  /** Whole lines, moved right by some columns or, if those are negative, left. */
  shifted(lines: readonly string[], columns: number): string[] {
    return lines.map((line, at) => {
      const blanks = blanksOf(line);
      const staysPut = columns === 0 || blanks === line || lines[at - 1]?.endsWith('\\');
      return staysPut
        ? line
        : this.blanks(Math.max(0, widthOf(blanks) + columns)) + line.slice(blanks.length);
    });
  }

  /** The lines of some code that stood at a position, moved so that it starts in the given column. */
  placed(code: string, position: number, column: number): string[] {
    const blanks = blanksOf(this.text.slice(this.lineStart(position), position));
    return this.shifted((blanks + code).split('\n'), column - widthOf(blanks));
  }
}
