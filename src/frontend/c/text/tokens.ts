import { InputError, LIMITS } from '../../../program/diagnostics.js';
import type { Source, Span } from '../../../program/source.js';

/** Tokens in one file, and tokens that includes and macros may produce in all. */
export const TOKEN_LIMIT = 2_000_000;

/** Marks the first of the `length` tokens that a macro of numbers and operators expanded to. */
export interface MacroConstant {
  readonly name: string;
  /** Tells apart different definitions of one name. */
  readonly id: string;
  readonly length: number;
  /** Whether it comes from the command line. */
  readonly given: boolean;
  /** The file's own value, if the user has given another among the sizes. */
  readonly default?: number;
}

export interface Token {
  readonly kind: 'name' | 'number' | 'string' | 'character' | 'punctuator' | 'stray';
  readonly text: string;
  /** The user's own text: for a token from the body of a macro, the macro's use. */
  readonly span: Span;
  readonly afterSpace: boolean;
  readonly startsLine: boolean;
  readonly fromMacro?: boolean;
  /** The macros that produced this token, and so may not expand it again. */
  readonly hidden?: readonly string[];
  readonly constant?: MacroConstant;
}

const WORDS =
  /([\p{L}_$][\p{L}\p{N}_$]*)|(\.?\d(?:[eEpP][+-]|'\w|[\w.]){0,400})|(\.\.\.|::|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||##|[-+*/%&|^<>=!]=|[-+*/%&|^<>=!~?:;,.#()[\]{}])/u;

/** The preprocessing tokens of a file, once continued lines are joined and comments dropped. */
export function tokenize(source: Source): Token[] {
  if (source.text.length > LIMITS.sourceBytes) {
    throw new InputError(
      `${source.name} is larger than ${LIMITS.sourceBytes / 2 ** 20} MiB`,
      'put the kernel in a file of its own',
      { source, start: 0, end: 0 },
    );
  }
  const { text, spanOf } = joinLines(source);
  const words = new RegExp(WORDS, 'uy');
  const tokens: Token[] = [];
  let afterSpace = false;
  let startsLine = true;
  for (let at = 0; at < text.length; ) {
    const char = text[at];
    const start = at;
    if (char <= ' ' || char === '\u00a0' || char === '\ufeff') {
      startsLine ||= char === '\n';
      at++;
    } else if (text.startsWith('//', at)) {
      at = text.indexOf('\n', at);
      if (at < 0) break;
    } else if (text.startsWith('/*', at)) {
      at = text.indexOf('*/', at + 2) + 2;
      if (at < 2)
        throw new InputError('this comment never ends', 'close it with */', spanOf(start, start + 2));
    } else {
      let kind: Token['kind'];
      const delimiter =
        char === 'R' && text[at + 1] === '"' && /^(\w{0,16})\(/.exec(text.slice(at + 2, at + 20));
      if (delimiter) {
        // A raw string of C++ may hold anything but its closing delimiter.
        const close = text.indexOf(`)${delimiter[1]}"`, at);
        kind = close < 0 ? 'stray' : 'string';
        at = close < 0 ? text.length : close + delimiter[1].length + 2;
      } else if (char === '"' || char === "'") {
        at++;
        while (at < text.length && text[at] !== char && text[at] !== '\n') at += text[at] === '\\' ? 2 : 1;
        kind = text[at] !== char ? 'stray' : char === '"' ? 'string' : 'character';
        at = kind === 'stray' ? Math.min(at, text.length) : at + 1;
      } else {
        words.lastIndex = at;
        const word = words.exec(text);
        kind = !word ? 'stray' : word[1] ? 'name' : word[2] ? 'number' : 'punctuator';
        at += word ? word[0].length : 1;
      }
      const span = spanOf(start, at);
      if (tokens.push({ kind, text: text.slice(start, at), span, afterSpace, startsLine }) > TOKEN_LIMIT) {
        throw tooManyTokens(span);
      }
      afterSpace = startsLine = false;
      continue;
    }
    afterSpace = true;
  }
  return tokens;
}

/** The text without its backslash-newlines, and the way back. Call `spanOf` in ascending order. */
function joinLines(source: Source): { text: string; spanOf: (start: number, end: number) => Span } {
  const pieces = source.text.split('\\\n');
  let joints = 0;
  let nextJoint = pieces[0].length;
  const original = (at: number): number => {
    while (joints + 1 < pieces.length && at >= nextJoint) nextJoint += pieces[++joints].length;
    return at + 2 * joints;
  };
  return {
    text: pieces.join(''),
    spanOf: (start, end) => ({ source, start: original(start), end: original(end - 1) + 1 }),
  };
}

export function tooManyTokens(span: Span): InputError {
  return new InputError(
    `the program passes ${TOKEN_LIMIT} tokens, with its includes and macro expansions`,
    'put the kernel in a file of its own, or simplify its macros',
    span,
  );
}

export function tooDeep(what: string, span: Span): InputError {
  return new InputError(`${what} nested too deeply`, 'split the code into simpler parts', span);
}

/** The least span that holds both, or the first if they are in different files. */
export function cover(a: Span, b: Span): Span {
  if (a.source !== b.source) return a;
  return { source: a.source, start: Math.min(a.start, b.start), end: Math.max(a.end, b.end) };
}

/** The tokens as one line of text. */
export function spell(tokens: readonly Token[]): string {
  return tokens.map((token, at) => (at > 0 && token.afterSpace ? ` ${token.text}` : token.text)).join('');
}

const ESCAPES: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };

/** The value of an integer or character literal. */
export function integerOf({ kind, text }: Pick<Token, 'kind' | 'text'>): bigint | undefined {
  if (kind === 'character') {
    const [, octal, hex, escaped, plain] =
      /^'(?:\\([0-7]{1,3})|\\x([\da-f]{1,2})|\\(.)|(.))'$/i.exec(text) ?? [];
    if (octal || hex) return BigInt.asIntN(8, BigInt(octal ? `0o${octal}` : `0x${hex}`));
    if (escaped) return BigInt(ESCAPES[escaped] ?? escaped.charCodeAt(0));
    return plain ? BigInt(plain.charCodeAt(0)) : undefined;
  }
  if (kind === 'number' && text[0] === '-') return -(integerOf({ kind, text: text.slice(1) }) ?? 0n);
  const digits = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)[ulz]{0,3}$/i.exec(text.replaceAll("'", ''))?.[1];
  return digits === undefined ? undefined : BigInt(digits.replace(/^0(?=\d)/, '0o'));
}

/** The items of the bracketed list that opens at `open`, and where it closes. */
export function listAt(tokens: readonly Token[], open: number): { items: Token[][]; end: number } {
  const items: Token[][] = [[]];
  let end = open + 1;
  for (let depth = 0; end < tokens.length; end++) {
    const { kind, text } = tokens[end];
    if (kind === 'punctuator' && '([{'.includes(text)) depth++;
    if (kind === 'punctuator' && ')]}'.includes(text) && depth-- === 0) break;
    if (text === ',' && depth === 0) items.push([]);
    else items[items.length - 1].push(tokens[end]);
  }
  return { items, end };
}
