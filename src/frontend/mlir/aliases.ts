import { InputError, LIMITS } from '../../program/diagnostics.js';
import type { Span } from '../../program/source.js';
import { Cursor } from './cursor.js';
import { syntaxError, type Token } from './lexer.js';

function atDefinition(cursor: Cursor): boolean {
  return cursor.peek()?.kind === 'alias' && cursor.peek(1)?.text === '=';
}

/** The tokens after `#name =`: those on its line, up to the end of a map or set. A location leaves none. */
function valueAt(cursor: Cursor): Token[] {
  const value: Token[] = [];
  for (let next = cursor.peek(); next && !atDefinition(cursor); next = cursor.peek()) {
    const gap = next.source.text.slice(cursor.previous.end, next.start);
    if (value.length === 0 ? /^\s*loc\b/.test(gap) : next.kind !== '<' && gap.includes('\n')) break;
    value.push(cursor.next('a value'));
    if (next.kind === '<') break;
  }
  return value;
}

/** The definitions of `#name` and `!name`. */
export class Aliases {
  private readonly definitions = new Map<string, readonly Token[]>();
  private expandedLength = 0;

  /** Records the definitions among a file's outermost tokens, and gives the other tokens. */
  extract(tokens: readonly Token[], piece: Span): Token[] {
    const rest: Token[] = [];
    const cursor = new Cursor(tokens, piece);
    while (cursor.peek()) {
      if (!atDefinition(cursor)) {
        rest.push(cursor.next('an operation'));
        continue;
      }
      const alias = cursor.take('alias');
      if (this.has(alias.text)) throw syntaxError(`${alias.text} is defined twice`, alias);
      cursor.expect('=');
      const value = valueAt(cursor);
      this.definitions.set(alias.text, (value.length === 1 && this.definitions.get(value[0].text)) || value);
    }
    return rest;
  }

  has(name: string): boolean {
    return this.definitions.has(name);
  }

  /** What the alias stands for. Each use is parsed afresh, so the total is limited. */
  expand(name: string, use: Span): readonly Token[] {
    const tokens = this.definitions.get(name);
    if (!tokens) throw syntaxError(`${name} is not defined`, use);
    for (const { start, end } of tokens) this.expandedLength += end - start;
    if (this.expandedLength <= LIMITS.sourceBytes) return tokens;
    throw new InputError(
      'the file is too large once its aliases are written out',
      'analyse a part of it',
      use,
    );
  }
}
