import { InputError, LIMITS } from '../../../program/diagnostics.js';
import type { SourceDialect } from '../options.js';
import { type Token, tooDeep } from './tokens.js';

const ANNOTATIONS = new Set(['__attribute__', '__attribute', '__declspec', '_Alignas', 'alignas']);
const STATEMENT_WORDS = new Set(['return', 'else', 'do', 'case']);
export const ASM = /^(asm|__asm|__asm__)$/;
export const TYPEOF = /^(typeof|__typeof|__typeof__|decltype)$/;
const TYPE_WORDS =
  /^(char|short|int|long|float|double|signed|unsigned|void|bool|_Bool|uint|ulong|(s?size|ptrdiff|u?intptr|u?int\d+)_t)$/;

/** For each bracket, the position of its partner. */
export function matchBrackets(tokens: readonly Token[]): Int32Array {
  const partner = new Int32Array(tokens.length);
  const open: number[] = [];
  const unclosed = (at: number): InputError =>
    new InputError(`syntax error: this '${tokens[at].text}' is not closed`, 'close it', tokens[at].span);
  tokens.forEach(({ kind, text, span }, at) => {
    if (kind === 'stray' || text[0] === '#') {
      const what = /^["']/.test(text) ? 'this quotation never ends' : `stray '${text}'`;
      throw new InputError(`syntax error: ${what}`, 'correct the code', span);
    }
    if (kind !== 'punctuator') return;
    if ('([{'.includes(text) && open.push(at) > LIMITS.nesting) throw tooDeep('brackets are', span);
    if (!')]}'.includes(text)) return;
    const start = open.pop();
    const opener = '([{'[')]}'.indexOf(text)];
    if (start === undefined || (tokens[start].text === '{' && opener !== '{')) {
      throw new InputError(
        `syntax error: this '${text}' closes nothing`,
        `remove it, or add '${opener}'`,
        span,
      );
    }
    if (tokens[start].text !== opener) throw unclosed(start);
    partner[start] = at;
    partner[at] = start;
  });
  if (open.length > 0) throw unclosed(open[open.length - 1]);
  return partner;
}

function typedefNames(tokens: readonly Token[], partner: Int32Array): Set<string> {
  const names = new Set<string>();
  let inTypedef = false;
  for (let at = 0; at < tokens.length; at++) {
    const { kind, text } = tokens[at];
    if (text === 'typedef' || text === ';') inTypedef = text === 'typedef';
    else if (/^(using|typename|class)$/.test(text)) names.add(tokens[at + 1]?.text);
    else if (!inTypedef) continue;
    else if (text === '{' || text === '[') at = partner[at];
    else if (ANNOTATIONS.has(text) && tokens[at + 1]?.text === '(') at = partner[at + 1];
    else if (kind === 'name' && !['{', '*'].includes(tokens[at + 1]?.text)) names.add(text);
  }
  return names;
}

/** The last token of the attribute that starts here, if one does. */
export function annotationEnd(tokens: readonly Token[], partner: Int32Array, at: number): number | undefined {
  const next = tokens[at + 1]?.text;
  if (next === '(') return ANNOTATIONS.has(tokens[at].text) ? partner[at + 1] : undefined;
  const isDoubled = next === '[' && tokens[at].text === '[' && partner[at] === partner[at + 1] + 1;
  return isDoubled ? partner[at] : undefined;
}

/** The `>` that closes the `<` at `open`, if the tokens up to it could be the arguments of a template. */
export function angleEnd(tokens: readonly Token[], partner: Int32Array, open: number): number | undefined {
  for (let at = open, depth = 0; at < Math.min(tokens.length, open + 400); at++) {
    const { text } = tokens[at];
    if (/^[;{})\]]$/.test(text)) break;
    if (text === '(' || text === '[') at = partner[at];
    else if (text === '<') depth++;
    else if (text === '>' || text === '>>') depth -= text.length;
    if (depth <= 0) return at;
  }
  return undefined;
}

function plainSpelling(
  { kind, text, constant }: Token,
  next: Token | undefined,
  dialect: SourceDialect,
): string {
  // A value from the command line keeps its name, which the file may declare as a variable.
  if (constant?.given && constant.length === 1 && kind === 'number') return '_given';
  // With a 0, `g(i) = 0;` would pass for a pure virtual function.
  if (kind === 'number' || kind === 'character') return '1';
  if (kind === 'string') return '""';
  if (/^(string|character)$/.test(next?.kind ?? '') && /^(L|u8?|U)$/.test(text)) return '';
  if (dialect === 'c') return text === 'restrict' ? '' : text === '::' ? ': :' : text;
  if (!/^operator\W/.test(text)) return text;
  return /^operator (?!new|delete)/.test(text) ? 'int _operator' : '_operator';
}

/**
 * What tree-sitter is shown for each token. It has no symbol table, and would have to guess whether
 * `(x) - 1` is a cast; so it gets `((x)) - 1` or `(const x) - 1`. Literals, `asm` and `typeof` become
 * placeholders, since they are read from the tokens, and attributes are left out.
 */
export function spellForParser(
  tokens: readonly Token[],
  partner: Int32Array,
  dialect: SourceDialect,
): string[] {
  const types = typedefNames(tokens, partner);
  const spellings = tokens.map((token, at) => plainSpelling(token, tokens[at + 1], dialect));
  for (let at = 0; at < tokens.length; at++) {
    const { text } = tokens[at];
    const [before, after] = [tokens[at - 1], tokens[at + 1]];
    const end = annotationEnd(tokens, partner, at);
    if (end !== undefined) {
      spellings.fill('', at, end + 1);
      at = end;
    } else if (ASM.test(text) || TYPEOF.test(text)) {
      const open = [1, 2, 3].map((gap) => at + gap).find((next) => tokens[next]?.kind !== 'name') ?? at;
      if (tokens[open]?.text !== '(') continue;
      // After a declarator, `asm` only names a symbol or a register.
      const isLabel = ASM.test(text) && before?.kind === 'name' && !STATEMENT_WORDS.has(before.text);
      spellings.fill('', at, partner[open] + 1)[at] = isLabel ? '' : '_opaque';
      at = partner[open];
    } else if (text === '_Complex' || text === 'complex') {
      if ([before, after].some((token) => /^(float|double|long)$/.test(token?.text))) spellings[at] = '';
    } else if (before?.text === '(' && after?.text === ')' && /^[\p{L}_$]/u.test(spellings[at])) {
      const callee = tokens[at - 2];
      if (callee?.kind === 'name' && !STATEMENT_WORDS.has(callee.text)) continue;
      const next = tokens[at + 2]?.text;
      if (!['-', '+', '*', '&', '(', '++', '--', '&&'].includes(next)) continue;
      const isType = types.has(text) || TYPE_WORDS.test(text);
      spellings[at] = isType ? `const ${text}` : `(${spellings[at]})`;
    } else if (dialect === 'cpp') respellCpp(tokens, partner, spellings, at);
  }
  return spellings;
}

/** Steers the grammar of C++ round what it misreads. The evaluator takes the truth from the tokens. */
function respellCpp(tokens: readonly Token[], partner: Int32Array, spellings: string[], at: number): void {
  const { text } = tokens[at];
  if (text === '<' && tokens[at - 2]?.text !== '::' && tokens[at - 1]?.text !== 'template') {
    // `i < n && j > (k)` is no call of a template.
    const inner = tokens.slice(at, angleEnd(tokens, partner, at) ?? at);
    const joins = (token: Token, next: number): boolean =>
      /^(&&|\|\||\?)$/.test(token.text) && next < inner.length - 1;
    if (inner.some(joins)) spellings[at] = '<=';
  } else if (
    text === '*' &&
    tokens[at + 1]?.text === '[' &&
    tokens.slice(Math.max(at - 16, 0), at).some((token) => token.text === 'new')
  ) {
    // The grammar lacks `new double *[n]`.
    for (let star = at; tokens[star]?.text === '*'; star--) spellings[star] = '';
  }
}
