/**
 * Styled text is an ordinary string in which Unicode noncharacters mark where each style starts and
 * ends. `rendered` turns them into escape codes after it has disarmed every control character, so
 * a report can hold the user's own text and needs no knowledge of the terminal.
 */

const FIRST_MARK = 0xfdd0;
const MARKS = /[\uFDD0-\uFDEF]/g;
/** The SGR code of each mark. */
const CODES = [1, 2, 22, 31, 32, 33, 36, 39];
/** All controls but tab and newline, and whatever reorders or breaks lines. */
const CONTROLS =
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is looked for
  /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const ZERO_WIDTH = /[\u0300-\u036f]|[\ufe00-\ufe0f]|[\u200b-\u200f\uFDD0-\uFDEF]/;
const DOUBLE_WIDTH =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{1f300}-\u{1faff}\u{20000}-\u{3fffd}]/u;

/** Reports fit in this many columns. */
export const COLUMNS = 100;

function styled(text: string, on: number, off: number): string {
  const mark = (code: number): string => String.fromCharCode(FIRST_MARK + CODES.indexOf(code));
  return text && mark(on) + text + mark(off);
}

export const bold = (text: string): string => styled(text, 1, 22);
export const dim = (text: string): string => styled(text, 2, 22);
export const red = (text: string): string => styled(text, 31, 39);
export const green = (text: string): string => styled(text, 32, 39);
export const yellow = (text: string): string => styled(text, 33, 39);
export const cyan = (text: string): string => styled(text, 36, 39);

/** The text as it may be sent to a terminal, with or without colours. */
export function rendered(text: string, colours: boolean): string {
  return text.replace(CONTROLS, '\uFFFD').replace(MARKS, (mark) => {
    const code = CODES[mark.charCodeAt(0) - FIRST_MARK];
    return colours && code ? `\x1b[${code}m` : '';
  });
}

/** The columns that one line of styled text takes. */
export function widthOf(text: string): number {
  if (!/[^ -~]/.test(text)) return text.length;
  let width = 0;
  for (const character of text) {
    if (!ZERO_WIDTH.test(character)) width += DOUBLE_WIDTH.test(character) ? 2 : 1;
  }
  return width;
}

/** Unstyled text, cut to a width with an ellipsis if it is wider. */
export function clipped(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = '';
  let room = width - 1;
  for (const character of text) {
    room -= widthOf(character);
    if (room < 0) break;
    kept += character;
  }
  return `${kept}…`;
}

/** A paragraph broken at spaces. Lines after the first start with `indent`. */
export function wrapped(text: string, indent = '', width = COLUMNS): string {
  const [first, ...words] = text.split(' ');
  let result = first;
  let column = widthOf(first);
  for (const word of words) {
    const fits = column + 1 + widthOf(word) <= width;
    result += fits ? ` ${word}` : `\n${indent}${word}`;
    column = (fits ? column + 1 : indent.length) + widthOf(word);
  }
  return result;
}
