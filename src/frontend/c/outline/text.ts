/** The user's own text of a nest: where its parts stand, and the comments and pragmas between them. */
import { type Comments, textAt } from '../../../program/outline.js';
import type { Span } from '../../../program/source.js';
import type { Node, TokenRange } from '../text/syntax.js';
import { type Token, tokenize } from '../text/tokens.js';
import type { Unit } from '../text/unit.js';

/** The tokens of some text, before any macro is expanded. Their spans are within that text. */
function rawTokens(text: string): Token[] {
  return tokenize({ name: '', text });
}

/** Whether the text at the span is the source of these tokens and no others, whole uses of macros included. */
export function isWrittenOut({ tokens }: Unit, { first, last, span }: TokenRange & { span: Span }): boolean {
  const overlaps = (token: Token | undefined): boolean =>
    token?.span.source === span.source && token.span.start < span.end && token.span.end > span.start;
  const isInside = ({ span: own }: Token): boolean =>
    own.source === span.source && span.start <= own.start && own.end <= span.end;
  if (overlaps(tokens[first - 1]) || overlaps(tokens[last + 1])) return false;
  if (!tokens.slice(first, last + 1).every(isInside)) return false;
  let depth = 0;
  for (const { text } of rawTokens(textAt(span))) {
    depth += Number(text === '(') - Number(text === ')');
    if (depth < 0) return false;
  }
  return depth === 0;
}

/** The lines of a stretch of source that hold more than comments, each as its tokens with spaces between. */
function codeLines(span: Span): { text: string; span: Span }[] {
  const lines: Token[][] = [];
  for (const token of rawTokens(textAt(span))) {
    if (token.startsLine || lines.length === 0) lines.push([]);
    lines.at(-1)?.push(token);
  }
  return lines.map((line) => ({
    text: line.map(({ text }) => text).join(' '),
    span: {
      ...span,
      start: span.start + line[0].span.start,
      end: span.start + line[line.length - 1].span.end,
    },
  }));
}

/** What stands before a loop and may apply to it. */
export interface Annotation {
  readonly span: Span;
  /** `parallel` is one OpenMP pragma that may move to a loop over tiles. A `hint` concerns this loop alone. */
  readonly kind: 'parallel' | 'hint' | 'other';
  /** How many perfectly nested loops it may apply to. */
  readonly loops: number;
}

const PARALLEL =
  /^# pragma omp (parallel )?for( ,| (private|shared|num_threads|if|proc_bind) \( [^()]* \)| default \( shared \)| schedule \( \w+ \))*$/;
const HINT =
  /^# pragma (omp (simd|parallel for)|GCC (ivdep|unroll)|clang loop|(no)?unroll|ivdep|vector|simd)\b/;
const UNRELATED = /^# (pragma (end)?scop|include|define|undef|if|elif|else|endif)/;

/**
 * It is found in the raw text, so that a pragma counts even if it is inside `#ifdef _OPENMP`, or in a
 * macro that is empty in this reading.
 */
export function annotationOf({ tokens }: Unit, { first, span }: Node): Annotation | undefined {
  const previous = tokens[first - 1]?.span;
  const followsAttribute = tokens[first - 1]?.text === ']';
  if (followsAttribute) return { span: previous, kind: 'other', loops: Number.POSITIVE_INFINITY };
  const start = previous?.source === span.source ? Math.min(previous.end, span.start) : 0;
  const gap = codeLines({ ...span, start, end: span.start });
  const own = gap.slice(gap.findLastIndex(({ text }) => /^[^#].*[;{}]$|^[;{}]$/.test(text)) + 1);
  const lines = own.filter(({ text }) => !UNRELATED.test(text));
  if (lines.length === 0) return undefined;
  const isPlain = own
    .slice(own.indexOf(lines[0]))
    .every(({ text }) => HINT.test(text) || PARALLEL.test(text));
  const counts = lines.map(({ text }) => {
    const count = /\b(?:collapse|ordered) \( (\d+) \)/.exec(text)?.[1];
    const isOpen = !text.startsWith('#') || /\b(collapse|ordered|tile|sizes) \(/.test(text);
    return count ? Number(count) : isOpen ? Number.POSITIVE_INFINITY : 1;
  });
  const isParallel = lines.length === 1 && PARALLEL.test(lines[0].text);
  return {
    span: { ...lines[0].span, end: lines[lines.length - 1].span.end },
    kind: !isPlain ? 'other' : isParallel ? 'parallel' : 'hint',
    loops: Math.max(...counts),
  };
}

/** The first directive or `_Pragma` in a loop that is not a hint for a loop within it. */
export function directiveIn({ pragmas, tokens }: Unit, { first, last, span }: Node): Span | undefined {
  const isHint = (text: string): boolean => HINT.test(text);
  const directive = codeLines(span).find(({ text }) => text.startsWith('#') && !isHint(text));
  const hidden = pragmas.find(
    ({ at, span }) =>
      first < at && at <= last && !(textAt(span).startsWith('#') && tokens[at].text === 'for'),
  );
  return (directive ?? hidden)?.span;
}

/** The comments that follow some code on its last line, with the blanks before them. */
export function commentAfter({ source, end }: Span): string {
  const comments = /(?:[ \t]*(?:\/\*[\s\S]*?\*\/|\/\/(?:\\\n|.)*))*/y;
  comments.lastIndex = end;
  return comments.exec(source.text)?.[0] ?? '';
}

/**
 * Divides the text between two pieces of code: `after` is the rest of the first one's line, and `before`
 * the whole lines above the second. The result is `undefined` if there is more than comments.
 */
export function commentsBetween(gap: Span): Comments | undefined {
  const text = textAt(gap);
  if (rawTokens(text).length > 0) return undefined;
  const after = commentAfter({ ...gap, end: gap.start }).slice(0, text.length);
  const lines = text.slice(after.length).split('\n').slice(1);
  if (!/\S/.test(lines.at(-1) ?? '')) lines.pop();
  return { after, before: lines.map((line) => line.trimEnd()) };
}
