import { Cursor, listIn, valuesIn } from './cursor.js';
import { join, syntaxError, type Token } from './lexer.js';
import type { Parameter, Written } from './operation.js';

/** Ops whose dialect may be left out. */
const SHORT_NAMES: ReadonlyMap<string, string> = new Map([
  ['module', 'builtin.module'],
  ['func', 'func.func'],
  ['return', 'func.return'],
  ['call', 'func.call'],
  ['call_indirect', 'func.call_indirect'],
  ['constant', 'func.constant'],
  ['unrealized_conversion_cast', 'builtin.unrealized_conversion_cast'],
]);
const MOST_RESULTS = 1000;

function namesOperation(tokens: readonly Token[], at: number): boolean {
  const { kind, text } = tokens[at];
  if (kind === 'string') return tokens[at + 1]?.kind === '(';
  if (kind !== 'word') return false;
  if (text === 'constant') return tokens[at - 1]?.text === '=';
  return SHORT_NAMES.has(text) || /^\w+\.[\w$.]+(?:$|\s*<)/.test(text);
}

/** The results before the name at `at`, where `%r:2` gives `%r` and `%r#1`, and the first of their tokens. */
function resultsBefore(tokens: readonly Token[], at: number): { results: string[]; first: number } {
  const results: string[] = [];
  let first = at;
  for (let separator = '='; tokens[first - 1]?.text === separator; separator = ',') {
    const counted = tokens[first - 2]?.kind === 'number' && tokens[first - 3]?.text === ':';
    const count = counted ? Number(tokens[first - 2].text) : 1;
    const value = tokens[first - (counted ? 4 : 2)];
    if (value?.kind !== 'value' || !Number.isInteger(count) || results.length + count > MOST_RESULTS) {
      throw syntaxError(`expected up to ${MOST_RESULTS} results before '='`, tokens[at - 1]);
    }
    for (let k = count - 1; k >= 0; k--) results.push(k ? `${value.text}#${k}` : value.text);
    first -= counted ? 4 : 2;
  }
  return { results: results.reverse(), first };
}

/**
 * Divides a block into ops. A custom form has no terminator and its grammar belongs to its dialect,
 * so each op runs up to the results or the name of the next.
 */
export function splitOperations(tokens: readonly Token[]): Written[] {
  const operations: Written[] = [];
  let end = tokens.length;
  for (let at = end - 1; at >= 0; at--) {
    if (!namesOperation(tokens, at)) continue;
    const { kind, text } = tokens[at];
    const { results, first } = resultsBefore(tokens, at);
    const generic = kind === 'string';
    operations.push({
      name: generic ? text.slice(1, -1) : (SHORT_NAMES.get(text) ?? text.split(/[\s<]/, 1)[0]),
      generic,
      results,
      tokens: tokens.slice(at + 1, end),
      span: join(tokens[at], tokens[end - 1]),
    });
    at = end = first;
  }
  if (end > 0) throw new Cursor(tokens, tokens[0]).expected('an operation such as func.func or affine.for');
  return operations.reverse();
}

/** `(%a: type {attributes}, ...)` */
export function parametersIn(brackets: Token): Parameter[] {
  return listIn(brackets, (cursor) => {
    const value = cursor.take('value');
    cursor.expect(':');
    const type = cursor.next('a type');
    if (cursor.accept('->')) cursor.next('a type');
    cursor.accept('{');
    return { value, type };
  });
}

/** A region's entry label, if any, and the tokens that follow it. */
export function entryOf(region: Token): { parameters: Parameter[]; tokens: readonly Token[] } {
  if (region.children[0]?.kind !== 'label') return { parameters: [], tokens: region.children };
  const cursor = Cursor.inside(region);
  cursor.take('label');
  const list = cursor.accept('(');
  cursor.expect(':');
  return { parameters: list ? parametersIn(list) : [], tokens: cursor.until() };
}

/** The parts of `"name"(operands) <{properties}> ({regions}) {attributes} : (types) -> types`. */
export class GenericForm {
  readonly operands: readonly Token[];
  readonly regions: readonly Token[];
  private readonly attributes = new Map<string, Token[]>();

  constructor(private readonly written: Written) {
    const cursor = new Cursor(written.tokens, written.span);
    this.operands = valuesIn(cursor.expect('('));
    cursor.accept('[');
    const properties = cursor.accept('<');
    if (properties) this.collect(Cursor.inside(properties).expect('{'));
    const regions = cursor.accept('(');
    this.regions = regions ? listIn(regions, (inner) => inner.expect('{')) : [];
    const attributes = cursor.accept('{');
    if (attributes) this.collect(attributes);
    cursor.expect(':');
    cursor.expect('(');
    cursor.expect('->');
    cursor.next('a type');
    cursor.end();
  }

  private collect(dictionary: Token): void {
    listIn(dictionary, (cursor) => {
      const name = cursor.next('an attribute').text;
      cursor.accept('=');
      this.attributes.set(name, cursor.until(','));
    });
  }

  has(attribute: string): boolean {
    return this.attributes.has(attribute);
  }

  /** The value of an attribute, under its present name or an earlier one. */
  attribute(name: string, earlier = name): Cursor {
    const tokens = this.attributes.get(name) ?? this.attributes.get(earlier);
    if (!tokens) throw syntaxError(`${this.written.name} lacks its attribute '${name}'`, this.written.span);
    return new Cursor(tokens, this.written.span);
  }

  /** The entries of `[1, 2]`, `array<i64: 1, 2>` or `dense<[1, 2]>`. `dense<1>` gives `count` ones. */
  integers(name: string, count = 1): number[] {
    const token = this.attribute(
      name,
      name.replace(/[A-Z]/g, (c) => `_${c.toLowerCase()}`),
    ).next('integers');
    if (token.kind === '[') return listIn(token, (cursor) => Number(cursor.until(',')[0]?.text));
    const text = token.text.replace(/\s/g, '');
    const entries = (text.replace(/^array<\w+/, '').match(/-?\d+/g) ?? []).map(Number);
    return /^dense<\d/.test(text) ? Array(count).fill(entries[0]) : entries;
  }

  /** The operands, in the groups that `operandSegmentSizes` gives. */
  segments(count: number): Token[][] {
    const groups = partition(this.operands, this.integers('operandSegmentSizes', count));
    if (groups?.length !== count)
      throw syntaxError('operandSegmentSizes does not fit the operands', this.written.span);
    return groups;
  }

  region(position: number): Token {
    if (!this.regions[position]) throw syntaxError(`${this.written.name} lacks a region`, this.written.span);
    return this.regions[position];
  }
}

/** The items in consecutive groups of the given lengths, if those add up. */
export function partition<T>(items: readonly T[], lengths: readonly number[]): T[][] | undefined {
  let end = 0;
  const groups = lengths.map((length) => {
    end += length;
    return items.slice(end - length, end);
  });
  return end === items.length && lengths.every((length) => length >= 0) ? groups : undefined;
}
