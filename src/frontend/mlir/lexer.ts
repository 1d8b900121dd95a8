import { InputError, LIMITS } from '../../program/diagnostics.js';
import type { Source, Span } from '../../program/source.js';

export type Bracket = '(' | '[' | '{' | '<';

/**
 * A token, or a pair of brackets with the tokens between them. The parameters of a type or an
 * attribute belong to its name: `memref<4xf64>` is one word.
 */
export interface Token extends Span {
  readonly kind: 'word' | 'value' | 'alias' | 'symbol' | 'label' | 'number' | 'string' | 'mark' | Bracket;
  /** For brackets, the opening one. */
  readonly text: string;
  readonly children: readonly Token[];
}

const NONE: readonly Token[] = [];
const CLOSING: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}', '<': '>' };

export function syntaxError(message: string, span: Span): InputError {
  return new InputError(message, 'correct the MLIR; `mlir-opt FILE` checks it in full', span);
}

export function join(first: Span, last: Span): Span {
  return { source: first.source, start: first.start, end: last.end };
}

export function wholeOf(source: Source): Span {
  return { source, start: 0, end: source.text.length };
}

export function textOf({ source, start, end }: Span): string {
  return source.text.slice(start, end);
}

/** Whether any of the tokens, at any depth, passes the test. */
export function someToken(tokens: readonly Token[], test: (token: Token) => boolean): boolean {
  return tokens.some((token) => test(token) || someToken(token.children, test));
}

function kindOf(first: string): Token['kind'] {
  if ((first >= 'a' && first <= 'z') || (first >= 'A' && first <= 'Z') || first === '_') return 'word';
  if (first >= '0' && first <= '9') return 'number';
  if (first === '%') return 'value';
  if (first === '#' || first === '!') return 'alias';
  if (first === '@') return 'symbol';
  if (first === '^') return 'label';
  return first === '"' ? 'string' : 'mark';
}

/** The tokens of a piece of a file, without comments and `loc(...)`. */
export function tokenize(piece: Span): Token[] {
  const { source } = piece;
  const text = source.text.slice(0, piece.end);
  const pattern =
    /[A-Za-z_][\w$.]*|%(?:\d+|[A-Za-z_$.-][\w$.-]*)(?:#\d+)?|[#!^@][\w$.-]+|\/\/.*|0x[\da-fA-F]+|\d+(?:\.\d*(?:[eE][-+]?\d+)?)?|->|[=<>]=|\{-#|@"|\S/g;
  const open: { bracket: Bracket; start: number; siblings: Token[] }[] = [];
  let tokens: Token[] = [];

  pattern.lastIndex = piece.start;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const start = match.index;
    let lexeme = match[0];
    let end = start + lexeme.length;
    const innermost = open[open.length - 1];
    if (lexeme === '>=' && innermost?.bracket === '<') {
      lexeme = '>';
      pattern.lastIndex = --end;
    }
    const kind = kindOf(lexeme[0]);
    if (kind === 'mark') {
      if (lexeme.startsWith('//')) continue;
      if (lexeme === '{-#') {
        pattern.lastIndex = text.indexOf('#-}', end) + 3;
        if (pattern.lastIndex < end) throw syntaxError("this '{-#' is never closed", { source, start, end });
        continue;
      }
      if (lexeme in CLOSING) {
        if (open.length >= LIMITS.nesting) {
          const message = `brackets are nested more than ${LIMITS.nesting} deep`;
          throw new InputError(message, 'simplify the kernel', { source, start, end });
        }
        open.push({ bracket: lexeme as Bracket, start, siblings: tokens });
        tokens = [];
        continue;
      }
      if (')]}>'.includes(lexeme)) {
        if (!innermost || CLOSING[innermost.bracket] !== lexeme) {
          const expected = innermost ? `; expected '${CLOSING[innermost.bracket]}'` : '';
          throw syntaxError(`unmatched '${lexeme}'${expected}`, { source, start, end });
        }
        const { bracket, siblings } = innermost;
        if (bracket === '(' && siblings.at(-1)?.text === 'loc') siblings.pop();
        else
          siblings.push({
            source,
            start: innermost.start,
            end,
            kind: bracket,
            text: bracket,
            children: tokens,
          });
        tokens = siblings;
        open.pop();
        continue;
      }
    } else if (lexeme.endsWith('"')) {
      end = endOfString(source, end - 1);
    } else if ((kind === 'word' || kind === 'alias') && lexeme !== 'affine_map' && lexeme !== 'affine_set') {
      let next = end;
      while (text[next] <= ' ') next++;
      if (text[next] === '<' && text[next + 1] !== '=') end = endOfParameters(source, next, piece.end);
    }
    if (end > pattern.lastIndex) lexeme = text.slice(start, end);
    pattern.lastIndex = end;
    tokens.push({ source, start, end, kind, text: lexeme, children: NONE });
  }
  const unclosed = open.pop();
  if (!unclosed) return tokens;
  const { bracket, start } = unclosed;
  throw syntaxError(`this '${bracket}' is never closed`, { source, start, end: start + 1 });
}

function endOfString(source: Source, start: number): number {
  const { text } = source;
  for (let at = start + 1; at < text.length && text[at] !== '\n'; at++) {
    if (text[at] === '"') return at + 1;
    if (text[at] === '\\') at++;
  }
  throw syntaxError('this string is never closed', { source, start, end: start + 1 });
}

/** Where the `<` at `start` is closed. No type or attribute holds an SSA value, so a `%` ends the search. */
function endOfParameters(source: Source, start: number, limit: number): number {
  const { text } = source;
  let depth = 0;
  for (let at = start; at < limit && text[at] !== '%'; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(source, at) - 1;
    else if (character === '<' && text[at + 1] !== '=') depth++;
    else if (character === '>' && text[at - 1] !== '-' && text[at + 1] !== '=' && --depth === 0)
      return at + 1;
    else if (character === '>' && text[at + 1] === '=' && /\w/.test(text[at - 1]) && depth === 1)
      return at + 1;
  }
  throw syntaxError("this '<' is never closed", { source, start, end: start + 1 });
}
