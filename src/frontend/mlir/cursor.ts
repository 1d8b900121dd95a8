import type { InputError } from '../../program/diagnostics.js';
import type { Span } from '../../program/source.js';
import { syntaxError, type Token } from './lexer.js';

const DESCRIPTION: Readonly<Record<string, string>> = {
  word: 'a name',
  value: 'a value such as %x',
  symbol: 'a symbol such as @f',
  number: 'an integer',
};

/** A position in a run of sibling tokens. */
export class Cursor {
  private at = 0;

  /** `whole` covers the tokens; what is missing at their end is reported at its last character. */
  constructor(
    private readonly tokens: readonly Token[],
    private readonly whole: Span,
  ) {}

  static inside(brackets: Token): Cursor {
    return new Cursor(brackets.children, brackets);
  }

  peek(ahead = 0): Token | undefined {
    return this.tokens[this.at + ahead];
  }

  /** The token last taken. */
  get previous(): Span {
    return this.tokens[this.at - 1] ?? this.whole;
  }

  next(what: string): Token {
    if (!this.peek()) throw this.expected(what);
    return this.tokens[this.at++];
  }

  accept(text: string): Token | undefined {
    return this.peek()?.text === text ? this.tokens[this.at++] : undefined;
  }

  expect(text: string): Token {
    if (this.peek()?.text !== text) throw this.expected(`'${text}'`);
    return this.tokens[this.at++];
  }

  take(kind: Token['kind']): Token {
    if (this.peek()?.kind !== kind) throw this.expected(DESCRIPTION[kind] ?? `a ${kind}`);
    return this.tokens[this.at++];
  }

  /** The tokens before the next `text`, or all that are left. */
  until(text?: string): Token[] {
    const from = this.at;
    while (this.at < this.tokens.length && this.tokens[this.at].text !== text) this.at++;
    return this.tokens.slice(from, this.at);
  }

  end(): void {
    const extra = this.peek();
    if (extra) throw syntaxError(`unexpected '${extra.text.slice(0, 40)}'`, extra);
  }

  expected(what: string): InputError {
    const found = this.peek();
    if (found) return syntaxError(`expected ${what}, found '${found.text.slice(0, 40)}'`, found);
    const { source, end } = this.whole;
    return syntaxError(`expected ${what}`, { source, start: Math.max(0, end - 1), end });
  }
}

/** The comma-separated items between a pair of brackets. */
export function listIn<T>(brackets: Token, item: (cursor: Cursor) => T): T[] {
  const cursor = Cursor.inside(brackets);
  const items: T[] = [];
  if (!cursor.peek()) return items;
  do items.push(item(cursor));
  while (cursor.accept(','));
  cursor.end();
  return items;
}

export function valuesIn(brackets: Token): Token[] {
  return listIn(brackets, (cursor) => cursor.take('value'));
}
