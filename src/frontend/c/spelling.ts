import { InputError, LIMITS } from '../../program/diagnostics.js';
import { type Token, tooDeep } from './tokens.js';

const ANNOTATIONS = new Set(['__attribute__', '__attribute', '__declspec', '_Alignas', 'alignas']);
const STATEMENT_WORDS = new Set(['return', 'else', 'do', 'case']);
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
      throw new InputError(`syntax error: ${what}`, 'correct the C', span);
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
    else if (!inTypedef) continue;
    else if (text === '{' || text === '[') at = partner[at];
    else if (ANNOTATIONS.has(text) && tokens[at + 1]?.text === '(') at = partner[at + 1];
    else if (kind === 'name' && !['{', '*'].includes(tokens[at + 1]?.text)) names.add(text);
  }
  return names;
}

/**
 * What tree-sitter is shown for each token. It has no symbol table, and would have to guess whether
 * `(x) - 1` is a cast; so it gets `((x)) - 1` or `(const x) - 1`. Literals become placeholders,
 * since their values are read from the tokens, and annotations are left out.
 */
export function spellForParser(tokens: readonly Token[], partner: Int32Array): string[] {
  const types = typedefNames(tokens, partner);
  const spellings = tokens.map(({ kind, text, constant }, at) => {
    // A value from the command line keeps its name, which the file may declare as a variable.
    if (constant?.given && constant.length === 1 && kind === 'number') return '_given';
    if (kind === 'number' || kind === 'character') return '0';
    if (kind === 'string') return '""';
    if (kind === 'name' && tokens[at + 1]?.kind === 'string' && /^(L|u8?|U)$/.test(text)) return '';
    return text === 'restrict' ? '' : text;
  });
  for (let at = 0; at < tokens.length; at++) {
    const { text } = tokens[at];
    const [before, after] = [tokens[at - 1], tokens[at + 1]];
    if (ANNOTATIONS.has(text) && after?.text === '(') {
      spellings.fill('', at, partner[at + 1] + 1);
      at = partner[at + 1];
    } else if (text === '_Complex' || text === 'complex') {
      if ([before, after].some((token) => /^(float|double|long)$/.test(token?.text))) spellings[at] = '';
    } else if (before?.text === '(' && after?.text === ')' && /^[\p{L}_$]/u.test(spellings[at])) {
      const callee = tokens[at - 2];
      if (callee?.kind === 'name' && !STATEMENT_WORDS.has(callee.text)) continue;
      const next = tokens[at + 2]?.text;
      if (!['-', '+', '*', '&', '(', '++', '--', '&&'].includes(next)) continue;
      const isType = types.has(text) || TYPE_WORDS.test(text);
      spellings[at] = isType ? `const ${text}` : `(${spellings[at]})`;
    }
  }
  supplyImplicitInt(tokens, partner, spellings);
  return spellings;
}

/** Old code defines `main() { ... }` with no return type, which tree-sitter needs. */
function supplyImplicitInt(tokens: readonly Token[], partner: Int32Array, spellings: string[]): void {
  for (let at = 0; at < tokens.length; at = Math.max(at, partner[at]) + 1) {
    const { kind, text } = tokens[at];
    const startsItem = at === 0 || /^(;|\}|static)$/.test(tokens[at - 1].text);
    if (!startsItem || kind !== 'name' || tokens[at + 1]?.text !== '(' || !spellings[at] || isControl(text))
      continue;
    const next = tokens[partner[at + 1] + 1]?.text ?? '';
    if (next === '{' || TYPE_WORDS.test(next)) spellings[at] = `int ${text}`;
  }
}

export function isControl(word: string): boolean {
  return /^(for|if|while|switch)$/.test(word);
}
