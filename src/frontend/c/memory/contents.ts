/**
 * Integers in memory that decide accesses. They are followed in two cases, if the kernel never changes them:
 * - a short table that has an initialiser, as in `int dx[] = {-1, 1}`, gives its values;
 * - an array that is read only at constant places, as in `*n` or `shape[1]`, holds sizes.
 *
 * Most arrays of integers are only data, so one is followed only once a reading has failed for want of it.
 */
import { compare, constant, isConstant } from '../../../program/expression.js';
import { type Access, accessesOf } from '../../../program/program.js';
import { affine, constantOf, type Offset } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { choose } from '../expressions/choices.js';
import { operandValue } from '../expressions/expressions.js';
import { hasCases } from '../expressions/products.js';
import type { Node } from '../text/syntax.js';
import {
  type Argument,
  type Contents,
  type Element,
  elementOf,
  type IntegerType,
  numeric,
  type SourceVariable,
  type Type,
  type Value,
} from '../values.js';
import { itemsOf } from './objects.js';
import { isLeftOut } from './pointers.js';
import { convert, givenValue } from './variables.js';

/** The most entries of a table, over all its dimensions; and the most that a subscript chooses among. */
const ENTRY_LIMIT = 128;
const CHOICE_LIMIT = 32;

/** Whether `element` could be followed, if the next reading were told to. */
function mayFollow(context: Context, element: Element): boolean {
  const { type, within, otherwise, storage } = element;
  const isPlain = type.kind === 'integer' && !within && !otherwise && !storage.isTable;
  return isPlain && !context.outside && !isLeftOut(context, element) && !context.lessons.data.has(storage.id);
}

/** What teaches the next reading to follow an element whose value is unknown. */
export function cureOfLoad(context: Context, element: Element): (() => boolean) | undefined {
  const { lessons } = context;
  const { storage, subscripts } = element;
  const isFixed = subscripts.every((subscript) => constantOf(subscript) !== undefined);
  if (!mayFollow(context, element) || !(isFixed || storage.isInitialized)) return undefined;
  return () => lessons.learn(lessons.followed, storage.id);
}

function isFollowed(context: Context, element: Element): boolean {
  return context.lessons.followed.has(element.storage.id) && mayFollow(context, element);
}

/** Once a reading has given a program: whether the element is a size, which nothing in the kernel changes. */
export function holdsSize({ lessons }: Context, { storage }: Element): boolean {
  return lessons.followed.has(storage.id) && !lessons.data.has(storage.id) && !storage.contents;
}

/** The size that an element holds. Like any scalar it is kept in a register, so reading it is no access. */
export function sizeIn(context: Context, element: Element, node: Node): Value | undefined {
  const { storage, subscripts, type } = element;
  const places = subscripts.map(constantOf);
  if (!isFollowed(context, element) || storage.contents || !places.every((own = -1) => own >= 0))
    return undefined;
  const { bits } = type as IntegerType;
  const name = [storage.name, ...(node.type === 'pointer_expression' && !places.some(Boolean) ? [] : places)];
  return givenValue(context, {
    id: `${storage.id};.${places.join('.')}:${bits};`,
    name: name.join('_'),
    type,
  });
}

/** The value of an entry of a table. A subscript that varies chooses among the entries. */
export function entryIn(context: Context, element: Element, node: Node): Value | undefined {
  const select = (contents: Contents | undefined, subscripts: readonly Offset[]): Value | undefined => {
    if (!contents || 'kind' in contents) return subscripts.length === 0 ? contents : undefined;
    const at = subscripts[0] && affine(subscripts[0]);
    if (!at) return undefined;
    if (isConstant(at)) return select(contents[at.constant], subscripts.slice(1));
    // Choices within choices would multiply.
    if (contents.length > CHOICE_LIMIT || hasCases(subscripts[0])) return undefined;
    context.spend(contents.length ** 2 / 4, node.span);
    return contents
      .map((own) => select(own, subscripts.slice(1)))
      .reduceRight(
        (rest, own, k) => own && rest && choose(context, compare(at, '<=', constant(k)), own, rest, node),
      );
  };
  // A pointer that has left its row, or a view under another type, no longer has the table's subscripts.
  const { storage, loose, type } = element;
  const isWhole = !loose && type === storage.contentType;
  const value = isWhole && isFollowed(context, element) && select(storage.contents, element.subscripts);
  return value ? context.bounded(value, node) : undefined;
}

/** The values that a list gives an object of this type, if it names each in turn, with all its braces. */
function contentsOf(
  context: Context,
  type: Type,
  argument: Argument | undefined,
  room: number,
): Contents | undefined {
  const operand = argument?.operand;
  if (type.kind === 'integer') {
    if (!argument) return numeric(0, type);
    if (operand?.kind === 'element' || itemsOf(operand)) return undefined;
    return convert(context, operandValue(context, argument), type, argument.node);
  }
  const items = argument ? itemsOf(operand) : [];
  if (!items || !('of' in type) || (operand?.kind === 'unknown' && operand.parenthesized)) return undefined;
  if (type.kind === 'pointer' && type.container?.kind !== 'vector') return undefined;
  const count = type.kind === 'array' ? type.extent && constantOf(type.extent) : items.length;
  const isDesignated = items.some(({ node }) => context.unit.tokens[node.first - 1].text === '=');
  if (!count || count < 0 || count > room || isDesignated) return undefined;
  const entries = Array.from({ length: count }, (_, at) =>
    contentsOf(context, type.of, items[at], room / count),
  );
  return entries.every((entry) => entry !== undefined) ? entries : undefined;
}

interface Initializer {
  readonly isConst: boolean;
  /** Gives its list. */
  read(): Argument | undefined;
  /** Where its writes start in the output, if it made any. */
  readonly firstStatement?: number;
}

/** Keeps the first values of a variable that has just been declared, unless code that is not read could change them. */
export function keepContents(
  context: Context,
  { name, type, value }: SourceVariable,
  { isConst, read, firstStatement = context.output.length }: Initializer,
): void {
  const storage = elementOf(value)?.storage;
  if (!storage || !('of' in type)) return;
  storage.isInitialized = true;
  if (!context.lessons.followed.has(storage.id)) return;
  const isLasting = context.outside || !context.locals.has(storage.id);
  if (isLasting && !isConst && !context.unit.isOnlyRead(name)) return;
  const scalarOf = (own: Type): Type => ('of' in own ? scalarOf(own.of) : own);
  storage.contentType = scalarOf(type);
  storage.contents = contentsOf(context, type, read(), ENTRY_LIMIT);
  for (const access of accessesOf(context.output.slice(firstStatement))) context.initializing.add(access);
  if (storage.contents && isLasting && !isConst)
    context.notes.add(`${name} is taken to keep its first values`);
}

/** After a reading: an array that was followed is data after all, if it is written, or is read as no size is. */
export function checkContents({ references, initializing, lessons }: Context): void {
  const isHarmless = (access: Access, { storage }: Element): boolean =>
    !!storage.contents && (!access.write || initializing.has(access));
  for (const [access, { element }] of lessons.followed.size > 0 ? references : []) {
    const { id } = element.storage;
    if (lessons.followed.has(id) && !isHarmless(access, element)) lessons.learn(lessons.data, id);
  }
}
