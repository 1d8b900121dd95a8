import { InputError } from '../../program/diagnostics.js';
import type { Source, Span } from '../../program/source.js';

/** The subscripts of an operand or of the result, a letter or a word each. */
export interface Subscripts {
  readonly indices: readonly string[];
  readonly span: Span;
}

export interface Einsum {
  readonly operands: readonly Subscripts[];
  readonly output: Subscripts;
  readonly span: Span;
  /** Present if the indices were read as letters, though words may have been meant. */
  readonly warning?: string;
}

interface Word extends Span {
  readonly text: string;
}

/** An operand or the output as it is written. A scalar has no words, and is shown by a separator next to it. */
interface Group {
  readonly words: Word[];
  readonly separator: Span;
}

/** An einsum's text, cut at its commas, its arrow and its spaces. */
interface Written {
  readonly operands: readonly Group[];
  readonly output: Group | undefined;
  readonly span: Span;
}

const MOST_OPERANDS = 100;
const MOST_DIMENSIONS = 64;
const EXAMPLE =
  "write it as for numpy.einsum, such as 'ik,kj->ij', or in words, such as 'row col, col -> row'";

export function distinct(indices: readonly string[]): string[] {
  return [...new Set(indices)];
}

function unexpected(text: string, span: Span): InputError {
  if (text === '...') {
    return new InputError(
      "'...' leaves the number of dimensions open",
      'name each dimension with an index',
      span,
    );
  }
  const hint =
    text === '(' ? 'leave out the brackets: a row-major array has the same layout without them' : EXAMPLE;
  return new InputError(
    `unexpected '${text}' in the einsum; an index is a letter, or a word among spaces`,
    hint,
    span,
  );
}

function tooManyDimensions(span: Span): InputError {
  return new InputError(`an operand has more than ${MOST_DIMENSIONS} dimensions`, EXAMPLE, span);
}

function cut(source: Source): Written {
  const groups: Group[] = [];
  let hasArrow = false;
  let whole: Span | undefined;
  for (const { 0: text, index: start } of source.text.matchAll(/#.*|->|\.\.\.|[a-zA-Z]\w*|\S/gu)) {
    if (text[0] === '#') continue;
    const here = { source, start, end: start + text.length };
    whole = { ...here, start: whole?.start ?? start };
    if (groups.length === 0) groups.push({ words: [], separator: here });
    if (/^[a-zA-Z]/.test(text)) {
      const count = groups[groups.length - 1].words.push({ ...here, text });
      if (count > MOST_DIMENSIONS || text.length > MOST_DIMENSIONS) throw tooManyDimensions(here);
    } else if (text === ',' || text === '->') {
      if (hasArrow)
        throw new InputError(`'${text}' follows '->', but an einsum has one output`, EXAMPLE, here);
      hasArrow = text === '->';
      if (!hasArrow && groups.length === MOST_OPERANDS) {
        throw new InputError(
          `the einsum has more than ${MOST_OPERANDS} operands`,
          'analyse it in parts',
          here,
        );
      }
      groups.push({ words: [], separator: here });
    } else throw unexpected(text, here);
  }
  if (!whole || groups.every(({ words }) => words.length === 0)) {
    throw new InputError('the einsum has no indices', EXAMPLE, whole ?? { source, start: 0, end: 0 });
  }
  const output = hasArrow ? groups.pop() : undefined;
  return { operands: groups, output, span: whole };
}

function lettersOf({ source, start, text }: Word): Word[] {
  return [...text].map((letter, k) => {
    const span = { source, start: start + k, end: start + k + 1 };
    if (!/[a-zA-Z]/.test(letter)) throw unexpected(letter, span);
    return { ...span, text: letter };
  });
}

function checkOutput(output: readonly Word[], operands: readonly string[]): void {
  for (const [k, word] of output.entries()) {
    if (output.findIndex(({ text }) => text === word.text) < k) {
      throw new InputError(
        `index ${word.text} stands twice in the output`,
        'name each output index once',
        word,
      );
    }
    if (!operands.includes(word.text)) {
      throw new InputError(
        `output index ${word.text} is in no operand`,
        'remove it, or add it to an operand',
        word,
      );
    }
  }
}

/** The einsum in which each word stands for these indices, or the reason why there is none. */
function readAs({ operands, output, span }: Written, indicesOf: (word: Word) => Word[]): Einsum | InputError {
  const subscripts = ({ words, separator }: Group): Subscripts => {
    const own =
      words.length > 0
        ? { ...separator, start: words[0].start, end: words[words.length - 1].end }
        : separator;
    const indices = words.flatMap(indicesOf).map(({ text }) => text);
    if (indices.length > MOST_DIMENSIONS) throw tooManyDimensions(own);
    return { indices, span: own };
  };
  try {
    const inputs = operands.map(subscripts);
    const all = inputs.flatMap(({ indices }) => indices);
    if (output) checkOutput(output.words.flatMap(indicesOf), all);
    const once = all.filter((index) => all.indexOf(index) === all.lastIndexOf(index));
    return { operands: inputs, output: output ? subscripts(output) : { indices: once.sort(), span }, span };
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** Whether `ij` in `b ij, b jk` is likely to be two indices: it stands once, and shares a letter with another word. */
function isLooseLetters(word: string, all: readonly string[]): boolean {
  if (!/^[a-zA-Z]{2}$/.test(word) || all.indexOf(word) !== all.lastIndexOf(word)) return false;
  return all.some((other) => other !== word && (other.includes(word[0]) || other.includes(word[1])));
}

/** Whether it could be a word such as `dim` or `batch`, unlike `ijk`, `abcd` or `bhwc`. */
function looksLikeWord(word: string): boolean {
  return word.length >= 3 && /[aeiou]/.test(word) && !/ij|^abc/.test(word);
}

/**
 * Reads NumPy's notation, in which each letter is an index, or that of einops, in which each word is.
 * Words are meant if spaces divide an operand and they make sense, or if only they make sense.
 * `#` starts a comment.
 */
export function parseEinsum(source: Source): Einsum {
  const written = cut(source);
  const groups = [...written.operands, ...(written.output ? [written.output] : [])];
  const words = groups.flatMap((group) => group.words.map(({ text }) => text));
  const isSpaced = groups.some((group) => group.words.length > 1);
  const [byLetters, byWords] = [readAs(written, lettersOf), readAs(written, (word) => [word])];
  if (byLetters instanceof InputError) {
    const mayBeWords =
      isSpaced || words.some((word) => word.includes('_') || (word.length >= 4 && looksLikeWord(word)));
    const chosen = mayBeWords ? byWords : byLetters;
    if (chosen instanceof InputError) throw chosen;
    return chosen;
  }
  const long = words.filter((word) => word.length > 1);
  if (long.length === 0) return byLetters;
  const wordsFit = !(byWords instanceof InputError);
  if (isSpaced && wordsFit && !long.some((word) => isLooseLetters(word, words))) return byWords;
  const doubtful = isSpaced ? long[0] : wordsFit && long.find(looksLikeWord);
  if (!doubtful) return byLetters;
  const warning =
    `'${doubtful}' is read as the indices ${[...doubtful].join(', ')}, but may be meant as one word. ` +
    `Put a space between all letters to confirm that, or rename it to ${doubtful}_ throughout for one index.`;
  return { ...byLetters, warning };
}
