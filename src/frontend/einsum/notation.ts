import { InputError } from '../../program/diagnostics.js';
import type { Source, Span } from '../../program/source.js';

/** The subscripts of an operand or of the result, a letter each. */
export interface Subscripts {
  readonly indices: readonly string[];
  readonly span: Span;
}

export interface Einsum {
  readonly operands: readonly Subscripts[];
  readonly output: Subscripts;
  readonly span: Span;
}

const MOST_OPERANDS = 100;
const MOST_DIMENSIONS = 64;
const EXAMPLE = "write it as for numpy.einsum, such as 'ik,kj->ij'";

export function distinct(indices: readonly string[]): string[] {
  return [...new Set(indices)];
}

function unexpected(text: string, span: Span): InputError {
  if (text !== '...')
    return new InputError(
      `unexpected '${text}' in the einsum; indices are the letters a-z and A-Z`,
      EXAMPLE,
      span,
    );
  return new InputError(
    "'...' leaves the number of dimensions open",
    'name each dimension with a letter',
    span,
  );
}

/** Reads NumPy's notation. White space is ignored, and `#` starts a comment. */
export function parseEinsum(source: Source): Einsum {
  const at = (start: number, end: number): Span => ({ source, start, end });
  const groups: { indices: string[]; span: Span }[] = [];
  let arrow = false;
  let whole: Span | undefined;
  for (const { 0: text, index: start } of source.text.matchAll(/#.*|->|\.\.\.|\S/gu)) {
    if (text[0] === '#') continue;
    const here = at(start, start + text.length);
    whole = at(whole?.start ?? start, here.end);
    // A scalar has no letters, so it is shown by the separator next to it.
    if (groups.length === 0) groups.push({ indices: [], span: here });
    const group = groups[groups.length - 1];
    if (/^[a-zA-Z]$/.test(text)) {
      group.span = at(group.indices.length > 0 ? group.span.start : start, here.end);
      if (arrow) checkOutputIndex(text, groups, here);
      if (group.indices.push(text) > MOST_DIMENSIONS) {
        throw new InputError(`an operand has more than ${MOST_DIMENSIONS} dimensions`, EXAMPLE, group.span);
      }
    } else if (text === ',' || text === '->') {
      if (arrow) throw new InputError(`'${text}' follows '->', but an einsum has one output`, EXAMPLE, here);
      arrow = text === '->';
      if (!arrow && groups.length === MOST_OPERANDS) {
        throw new InputError(
          `the einsum has more than ${MOST_OPERANDS} operands`,
          'analyse it in parts',
          here,
        );
      }
      groups.push({ indices: [], span: here });
    } else throw unexpected(text, here);
  }
  if (!whole || groups.every(({ indices }) => indices.length === 0)) {
    throw new InputError('the einsum has no indices', EXAMPLE, whole ?? at(0, 0));
  }
  if (arrow) return { operands: groups.slice(0, -1), output: groups[groups.length - 1], span: whole };
  const all = groups.flatMap(({ indices }) => indices);
  const once = all.filter((index) => all.indexOf(index) === all.lastIndexOf(index));
  return { operands: groups, output: { indices: once.sort(), span: whole }, span: whole };
}

/** The last of `groups` is the output so far. */
function checkOutputIndex(index: string, groups: readonly Subscripts[], span: Span): void {
  if (groups[groups.length - 1].indices.includes(index)) {
    throw new InputError(`index ${index} stands twice in the output`, 'name each output index once', span);
  }
  if (!groups.some(({ indices }) => indices.includes(index))) {
    throw new InputError(
      `output index ${index} is in no operand`,
      'remove it, or add it to an operand',
      span,
    );
  }
}
