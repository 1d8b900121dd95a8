import type { InputError } from '../../program/diagnostics.js';
import type { Span } from '../../program/source.js';
import { bold, COLUMNS, clipped, cyan, dim, red, widthOf, wrapped } from './style.js';

const TAB = '    ';

/** A line of source that fits a width, and the columns of it that a span takes. */
export interface Excerpt {
  readonly text: string;
  readonly offset: number;
  readonly length: number;
}

/** The line on which a span starts. A long line is cut so that the span's start stays in view. */
export function excerptOf({ source, start, end }: Span, width: number): Excerpt {
  const { text } = source;
  const lineStart = start === 0 ? 0 : text.lastIndexOf('\n', start - 1) + 1;
  const newline = text.indexOf('\n', start);
  const lineEnd = Math.min(newline < 0 ? text.length : newline, start + 2 * width);
  const piece = (from: number, to: number): string => text.slice(from, to).replaceAll('\t', TAB);
  const marked = Math.max(1, widthOf(piece(start, Math.min(end, lineEnd))));
  let before = piece(Math.max(lineStart, start - 2 * width), start);
  if (widthOf(before) + Math.min(marked, width / 2) >= width) {
    const reversed = (forwards: string): string => [...forwards].reverse().join('');
    before = reversed(clipped(reversed(before), Math.floor(width / 3)));
  }
  const offset = widthOf(before);
  return {
    text: clipped(before + piece(start, lineEnd), width),
    offset,
    length: Math.min(marked, width - offset),
  };
}

/** `file:line:column: error: cause`, the source line with a caret, and the hint. */
export function errorText({ message, hint, span, position }: InputError): string {
  const place = position ? bold(`${position.file}:${position.line}:${position.column}: `) : '';
  // The first line stays whole, for editors and grep.
  const lines = [`${place}${bold(red('error:'))} ${clipped(message, 10 * COLUMNS)}`];
  if (span && position) {
    const number = ` ${position.line}`;
    const { text, offset, length } = excerptOf(span, COLUMNS - number.length - 3);
    lines.push(
      `${dim(`${number} |`)} ${text}`,
      `${dim(`${' '.repeat(number.length)} |`)} ${' '.repeat(offset)}${red('^'.padEnd(length, '~'))}`,
    );
  }
  // What follows a hint's first line is a command to paste, which must not be wrapped.
  const [advice, ...commands] = (hint ?? '').split('\n');
  if (advice) lines.push(wrapped(`${cyan('hint:')} ${clipped(advice, 10 * COLUMNS)}`, '      '));
  lines.push(...commands.map((command) => `  ${clipped(command, 10 * COLUMNS)}`));
  return lines.join('\n');
}
