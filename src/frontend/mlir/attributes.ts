import { Cursor, listIn } from './cursor.js';
import type { Token } from './lexer.js';
import type { Written } from './operation.js';

/** The value of an attribute in any of the op's dictionaries, whether its form is custom or generic. */
export function findAttribute({ tokens, span }: Written, name: string): Cursor | undefined {
  for (const token of tokens) {
    const dictionary = token.kind === '<' ? token.children[0] : token;
    if (dictionary?.kind !== '{') continue;
    const { children } = dictionary;
    const at = children.findIndex(({ text }, k) => text === name && children[k + 1]?.text === '=');
    if (at >= 0) return new Cursor(children.slice(at + 2), span);
  }
  return undefined;
}

/** The attribute's value, if it is there and is a positive integer. */
export function attributeInteger(written: Written, name: string): number | undefined {
  const value = Number(findAttribute(written, name)?.peek()?.text);
  return Number.isSafeInteger(value) && value > 0 ? value : undefined;
}

/** `[[0, 1], [2]]`, whose entries may have types. */
export function groupsIn(brackets: Token): number[][] {
  return listIn(brackets, (cursor) =>
    listIn(cursor.expect('['), (inner) => Number(inner.until(',')[0]?.text)),
  );
}
