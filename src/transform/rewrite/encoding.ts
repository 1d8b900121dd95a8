import { diffArrays } from 'diff';
import { normalise } from '../../frontend/decode.js';

const ENCODINGS = ['utf-8', 'latin1', 'utf-16le', 'utf-16be'] as const;
type Encoding = (typeof ENCODINGS)[number];

/** Each line with its end. */
function linesOf(text: string): string[] {
  return text.match(/[^\r\n]*(?:\r\r?\n|\r|\n)|[^\r\n]+/g) ?? [];
}

/**
 * Readers see a file's text with plain line ends and no byte-order mark. This carries an edit of that text,
 * from `before` to `after`, over to the file: lines that stay keep their bytes, and new ones get the file's
 * encoding and line ends.
 */
export function editedLike(
  original: string | Uint8Array,
  before: string,
  after: string,
): string | Uint8Array {
  if (before === after) return original;
  if (typeof original === 'string') return editedText(original, before, after);
  for (const encoding of ENCODINGS) {
    const text = new TextDecoder(encoding, { ignoreBOM: true }).decode(original);
    // A file in Latin-1 may still start with the mark of UTF-8.
    const mark = text.startsWith('\xef\xbb\xbf') ? text.slice(0, 3) : '';
    if (normalise(text.slice(mark.length)) === before)
      return encoded(mark + editedText(text.slice(mark.length), before, after), encoding);
  }
  throw new Error('the text does not come from these bytes');
}

function editedText(original: string, before: string, after: string): string {
  const [mark] = /^\uFEFF*/.exec(original) ?? [''];
  const kept = linesOf(original.slice(mark.length));
  const lineEnd = /\r\r?\n|\r|\n/.exec(original)?.[0] ?? '\n';
  let at = 0;
  const parts = diffArrays(linesOf(before), linesOf(after)).flatMap(({ added, removed, value }) => {
    if (added) return value.map((line) => line.replace('\n', lineEnd));
    at += value.length;
    return removed ? [] : kept.slice(at - value.length, at);
  });
  return mark + [...parts, ...kept.slice(at)].join('');
}

function encoded(text: string, encoding: Encoding): Uint8Array {
  if (encoding === 'utf-8') return new TextEncoder().encode(text);
  if (encoding === 'latin1') {
    const alphabet = new TextDecoder(encoding).decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));
    return Uint8Array.from(text, (character) => alphabet.indexOf(character));
  }
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let at = 0; at < text.length; at++)
    view.setUint16(2 * at, text.charCodeAt(at), encoding === 'utf-16le');
  return new Uint8Array(view.buffer);
}
