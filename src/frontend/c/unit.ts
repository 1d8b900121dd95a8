import type { Parser } from 'web-tree-sitter';
import { parseBlock } from './parse.js';
import type { Pragma, Preprocessed } from './preprocess.js';
import { isControl, matchBrackets, spellForParser } from './spelling.js';
import { declaredName, type Node, optional, type Range, required } from './syntax.js';
import { spell, type Token } from './tokens.js';

/** A function that the file defines. The range is that of its body. */
export interface Definition extends Range {
  readonly name: string;
  readonly node: Node;
}

const ASSIGNING = /^(([-+*/%&|^]|<<|>>)?=|\+\+|--)$/;

/**
 * A preprocessed file. The body of a function is parsed only if it is needed, so that code which
 * has nothing to do with the kernel may use whatever the skipped system headers define.
 */
export class Unit {
  /** The tokens of the file, and after them those of each `expressionOf`. */
  readonly tokens: Token[];
  /** The file's own tokens. */
  readonly whole: Range;
  readonly pragmas: readonly Pragma[];
  readonly tested: Preprocessed['tested'];
  readonly sized: Preprocessed['sized'];
  /** What stands outside functions. */
  readonly items: readonly Node[];
  readonly functions = new Map<string, Definition>();
  /** The names that a `[` follows somewhere. */
  readonly subscripted = new Set<string>();
  /** Names the skipped headers, as the end of a hint. */
  readonly advice: string;
  private readonly spellings: string[];
  private readonly expressions = new Map<Token, Node>();
  private readonly pragmasByPlace = new Map<number, Pragma[]>();
  private readonly bodies = new Map<Definition, Node>();
  private readonly assignments = new Map<string, Map<string, number>>();

  constructor(
    { tokens, pragmas, skipped, tested, sized }: Preprocessed,
    private readonly parser: Parser,
  ) {
    this.tokens = [...tokens];
    this.whole = { first: 0, last: tokens.length - 1 };
    this.sized = sized;
    this.pragmas = pragmas;
    for (const pragma of pragmas) {
      if (!this.pragmasByPlace.get(pragma.at)?.push(pragma)) this.pragmasByPlace.set(pragma.at, [pragma]);
    }
    this.tested = tested;
    const headers = [...skipped].slice(0, 5).map((name) => `<${name}>`);
    this.advice = headers.length ? `; if it needs ${headers.join(' or ')}, give the folder with -I` : '';
    const partner = matchBrackets(tokens);
    this.spellings = spellForParser(tokens, partner);
    const outside: number[] = [];
    for (let at = 0, depth = 0; at < tokens.length; at++) {
      outside.push(at);
      if (tokens[at].text === '}') depth--;
      if (tokens[at].text !== '{' || depth++ > 0 || this.spellings[at - 1] !== ')') continue;
      const name = tokens[partner[at - 1] - 1];
      if (name?.kind === 'name' && !isControl(name.text)) at = partner[at] - 1;
    }
    const items = parseBlock(parser, tokens, this.spellings, outside, this.advice).flatMap((item) =>
      item.type === 'linkage_specification' ? required(item, 'body').children : item,
    );
    this.items = items.filter((item) => item.type !== 'function_definition');
    for (const node of items.filter((item) => item.type === 'function_definition')) {
      const name = declaredName(optional(node, 'declarator'))?.token.text ?? '';
      const { first, last } = required(node, 'body');
      this.functions.set(name, { name, node, first, last });
    }
    tokens.forEach((token, at) => {
      if (token.kind === 'name' && this.neighbour(at, 1, ')') === '[') this.subscripted.add(token.text);
    });
  }

  bodyOf(definition: Definition): Node {
    let body = this.bodies.get(definition);
    if (!body) {
      const { first, last } = definition;
      const positions = Array.from({ length: last - first + 1 }, (_, at) => first + at);
      [body] = parseBlock(this.parser, this.tokens, this.spellings, positions, this.advice);
      this.bodies.set(definition, body);
    }
    return body;
  }

  /** Parses tokens that the grammar was not shown in place, such as the argument of a pragma's clause. */
  expressionOf(tokens: readonly Token[]): Node {
    let node = this.expressions.get(tokens[0]);
    if (node) return node;
    const mark = (text: string): Token => ({ ...tokens[0], kind: 'punctuator', text, constant: undefined });
    const statement = [mark('+'), mark('('), ...tokens, mark(')'), mark(';')];
    const spellings = spellForParser(statement, matchBrackets(statement));
    const positions = statement.map((token, at) => {
      this.spellings.push(spellings[at]);
      return this.tokens.push(token) - 1;
    });
    const [{ children }] = parseBlock(this.parser, this.tokens, this.spellings, positions, this.advice);
    node = required(children[0], 'argument').children[0];
    this.expressions.set(tokens[0], node);
    return node;
  }

  /** The pragmas that stand just before a statement. */
  pragmasBefore({ first }: Range): readonly Pragma[] {
    return this.pragmasByPlace.get(first) ?? [];
  }

  /** Whether a name is set only once in a function, or else in the file. */
  isAssignedOnce(name: string, within: Range = this.whole): boolean {
    return this.assigned(within).get(name) === 1;
  }

  mentions({ first, last }: Range, words: readonly string[]): boolean {
    for (let at = first; at <= last; at++) if (words.includes(this.tokens[at].text)) return true;
    return false;
  }

  /** How often each name is initialised, assigned, stepped or has its address taken; may overcount. */
  assigned({ first, last }: Range): ReadonlyMap<string, number> {
    const key = `${first} ${last}`;
    let counts = this.assignments.get(key);
    if (counts) return counts;
    counts = new Map();
    for (let at = first; at <= last; at++) {
      const { kind, text } = this.tokens[at];
      if (kind !== 'name') continue;
      const [before, after] = [this.neighbour(at, -1, '('), this.neighbour(at, 1, ')')];
      if (ASSIGNING.test(after) || (['++', '--', '&'].includes(before) && after !== '[')) {
        counts.set(text, (counts.get(text) ?? 0) + 1);
      }
    }
    this.assignments.set(key, counts);
    return counts;
  }

  private neighbour(at: number, direction: 1 | -1, skipping: string): string {
    let next = at + direction;
    while (this.tokens[next]?.text === skipping) next += direction;
    return this.tokens[next]?.text ?? '';
  }

  /** The node as the user wrote it, on one line; or as expanded, if a macro hides its outline. */
  textOf({ first, last, span }: Node): string {
    const text = span.source.text.slice(span.start, span.end);
    const hidden = this.tokens[first].fromMacro || this.tokens[last].fromMacro || /\/[*/]|\\|#/.test(text);
    return hidden ? spell(this.tokens.slice(first, last + 1)) : text.replace(/\s+/g, ' ');
  }

  /** The node's text for a message. */
  quote(node: Node): string {
    const text = node.last - node.first > 200 ? `${node.token.text} ...` : this.textOf(node);
    return `'${text.length > 60 ? `${text.slice(0, 56)} ...` : text}'`;
  }
}
