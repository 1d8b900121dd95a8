/** The attributes and pragmas that change where things lie in memory. */
import { affine, sizesIn } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { evaluateQuietly } from '../expressions/expressions.js';
import type { Node, TokenRange } from '../text/syntax.js';
import { integerOf, listAt, type Token } from '../text/tokens.js';
import { because, unknown } from '../values.js';
import { layoutOf } from './layout.js';
import { typeIn } from './types.js';

export interface Attributes {
  alignment?: number;
  packed?: boolean;
  /** The size of a vector type, in bytes or else in lanes. */
  vectorBytes?: number;
  lanes?: number;
}

/** What a bare `aligned` asks for. */
const LARGEST_ALIGNMENT = 16;

function numberIn(context: Context, tokens: readonly Token[]): number {
  const node = context.unit.expressionOf(tokens, true);
  const type = typeIn(context, node);
  if (type) return layoutOf(context, type, node.span, undefined).alignment;
  const value = evaluateQuietly(context, node);
  const blamed = value.kind === 'number' ? sizesIn(value.value) : [];
  const plain = value.kind === 'number' ? affine(value.value) : undefined;
  const number = plain && context.symbols.evaluate(plain);
  if (number !== undefined && number >= 0) {
    for (const id of blamed) context.symbols.fix(id);
    return number;
  }
  const reason =
    value.kind === 'unknown' ? because(value) : unknown('it is no constant', 'write a number', blamed);
  throw context.refuse('the argument of this attribute is not known', reason, node.span);
}

/** What the attributes say that stand before any token of these ranges. */
export function attributesOf(context: Context, ...ranges: TokenRange[]): Attributes {
  const found: Attributes = {};
  for (const tokens of ranges.flatMap((range) => context.unit.attributesBefore(range))) {
    for (const [at, { text }] of tokens.entries()) {
      const word = text.replace(/^__|__$/g, '');
      const [argument] = tokens[at + 1]?.text === '(' ? listAt(tokens, at + 1).items : [];
      const number = (): number | undefined => (argument?.length ? numberIn(context, argument) : undefined);
      if (/^(align(ed|as)?|_Alignas)$/.test(word))
        found.alignment = Math.max(found.alignment ?? 1, number() ?? LARGEST_ALIGNMENT);
      else if (word === 'packed') found.packed = true;
      else if (word === 'vector_size') found.vectorBytes = number();
      else if (word === 'ext_vector_type') found.lanes = number();
    }
  }
  return found;
}

/** The attributes of one declarator: those that start its declaration, and those within or just after it. */
export function declaratorAttributes(context: Context, declaration: Node, declarator: Node): Attributes {
  const { unit } = context;
  const first = declaration.children.find(({ field }) => field === 'declarator') ?? declarator;
  const type = declaration.children.find(({ field }) => field === 'type');
  // From the keyword of a struct to just past its brace, attributes are the struct's own.
  const ownsAll = !!type && unit.tokens[type.last].text === '}';
  const leading = { first: declaration.first, last: ownsAll ? type.first : first.first };
  const name = declarator.type === 'init_declarator' ? declarator.children[0] : declarator;
  return attributesOf(context, leading, {
    first: name.first + Number(declarator === first),
    last: unit.after(name),
  });
}

/** The limit that `#pragma pack` sets on alignment at this position. */
export function packingAt({ unit }: Context, position: number): number | undefined {
  const stack: (number | undefined)[] = [];
  let packing: number | undefined;
  for (const { name, words, at } of unit.pragmas) {
    if (name !== 'pack' || at > position) continue;
    const has = (word: string): boolean => words.some(({ text }) => text === word);
    const number = words.map(integerOf).find((value) => value !== undefined);
    if (has('push')) stack.push(packing);
    if (has('pop')) packing = stack.pop();
    else if (number !== undefined || !has('push')) packing = Number(number ?? 0) || undefined;
  }
  return packing;
}
