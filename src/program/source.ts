/** A decoded input text. `name` is what diagnostics call it. */
export interface Source {
  readonly name: string;
  readonly text: string;
}

/** The characters `[start, end)` of a source. */
export interface Span {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

/** Lines and columns count from 1. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export function positionOf({ source, start }: Span): Position {
  let line = 1;
  let lineStart = 0;
  for (let at = source.text.indexOf('\n'); at >= 0 && at < start; at = source.text.indexOf('\n', at + 1)) {
    line++;
    lineStart = at + 1;
  }
  return { file: source.name, line, column: start - lineStart + 1 };
}
