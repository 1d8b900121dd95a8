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

/** The alignment that the op asks for in an attribute, or as the `literal`, if it is a power of two. */
export function alignmentOf(
  written: Written,
  literal = findAttribute(written, 'alignment')?.peek(),
): number | undefined {
  const bytes = Number(literal?.text);
  return Number.isSafeInteger(bytes) && bytes > 0 && Number.isInteger(Math.log2(bytes)) ? bytes : undefined;
}

/** The integer in a clause such as `collapse(2)`, or else in the generic form's attribute for it. */
export function clauseInteger(written: Written, clause: string, attribute: string): number | undefined {
  const at = written.tokens.findIndex(({ text }) => text === clause);
  const literal = at >= 0 ? written.tokens[at + 1]?.children[0] : findAttribute(written, attribute)?.peek();
  return /^\d+$/.test(literal?.text ?? '') ? Number(literal?.text) : undefined;
}

/** `[[0, 1], [2]]`, whose entries may have types. */
export function groupsIn(brackets: Token): number[][] {
  return listIn(brackets, (cursor) =>
    listIn(cursor.expect('['), (inner) => Number(inner.until(',')[0]?.text)),
  );
}
