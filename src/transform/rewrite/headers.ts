import { type Dialect, expressionText } from '../../emit/c-syntax.js';
import { add, constant, isConstant, same } from '../../program/expression.js';
import type { LoopText } from '../../program/outline.js';
import { textAt } from '../../program/outline.js';
import type { Span } from '../../program/source.js';
import type { BoundedLoop } from '../bounds.js';

export function keepsBounds({ of, tile, from, to }: BoundedLoop): boolean {
  return !tile && same(from, of.from) && same(to, of.to);
}

/**
 * The user's header with only those parts replaced that must change, spaced like the original. The index is
 * called `name`. With `declares`, the header declares it, if it did not already.
 */
export function headerText(
  loop: BoundedLoop,
  text: LoopText,
  name: string,
  declares: boolean,
  dialect: Dialect,
): string {
  const { of, tile, from, to, step } = loop;
  const space = /\s/.test(textAt(text.test)) ? ' ' : '';
  const edits: [Span, string][] = [
    [text.index, declares && text.declared !== 'header' ? `${text.type} ${name}` : name],
  ];
  if (!same(from, of.from)) edits.push([text.start, expressionText(from, dialect)]);
  if (tile || !same(to, of.to)) {
    // A person writes `j <= i` for `j < i + 1`, and `i >= 0` for `i > -1`.
    const direction = Math.sign(step);
    const isInclusive = to.constant === direction && (step < 0 || !isConstant(to));
    const end = isInclusive ? add(to, constant(-direction)) : to;
    const comparison = (step > 0 ? '<' : '>') + (isInclusive ? '=' : '');
    edits.push([text.test, [name, comparison, expressionText(end, dialect)].join(space)]);
  }
  if (tile) edits.push([text.update, [name, step > 0 ? '+=' : '-=', Math.abs(step)].join(space)]);
  return edits.reduceRight(
    (header, [{ start, end }, replacement]) =>
      header.slice(0, start - text.header.start) + replacement + header.slice(end - text.header.start),
    textAt(text.header),
  );
}
