import type { Parser } from 'web-tree-sitter';
import { InputError } from '../../../program/diagnostics.js';
import type { SourceDialect } from '../options.js';
import { type Definition, definitionsIn, takesReference } from './definitions.js';
import { type Item, Splitter } from './items.js';
import { parseBlock } from './parse.js';
import type { Pragma, Preprocessed } from './preprocess.js';
import { annotationEnd, matchBrackets, spellForParser } from './spelling.js';
import { descendants, type Node, type TokenRange, unparenthesized } from './syntax.js';
import { spell, type Token } from './tokens.js';

const ASSIGNING = /^(([-+*/%&|^]|<<|>>)?=|\+\+|--)$/;
/** Methods that leave their object's size and place as they are. */
const ACCESSOR = /^(size|data|c?begin|c?end|at|front|back|empty|extent)$/;

/** Adds an item to the list that a table has under a key. */
function append<K, T>(table: Map<K, T[]>, key: K, item: T): void {
  if (!table.get(key)?.push(item)) table.set(key, [item]);
}

/**
 * A preprocessed file. The body of a function is parsed only if it is needed, so that code which
 * has nothing to do with the kernel may use whatever the skipped system headers define.
 */
export class Unit {
  /** The tokens of the file, and after them those of each `expressionOf`. */
  readonly tokens: Token[];
  /** The file's own tokens. */
  readonly whole: TokenRange;
  readonly pragmas: readonly Pragma[];
  /** What stands outside functions. */
  readonly items: Node[] = [];
  /** The namespaces around each item that stands in any. */
  readonly namespaces = new Map<Node, readonly string[]>();
  /** The declarations that could not be parsed. Each is a fault only if the kernel needs it. */
  readonly broken: (Item & { readonly error: InputError })[] = [];
  /** The definitions under each name. */
  readonly functions = new Map<string, Definition[]>();
  /** The names that a `[` follows somewhere. */
  readonly subscripted = new Set<string>();
  /** Names the skipped headers, as the end of a hint about something that the file does not define. */
  readonly advice: string;
  private readonly spellings: string[];
  /** For each bracket, the position of the one that matches it. */
  private readonly partner: Int32Array;
  private readonly expressions = new Map<Token, Node>();
  private readonly pragmasByPlace = new Map<number, Pragma[]>();
  /** The tokens of attributes, under the position of the next token that the grammar is shown. */
  private readonly attributesByPlace = new Map<number, Token[][]>();
  private setters: Map<string, Definition[]> | undefined;
  private readonly bodies = new Map<number, Node>();
  private readonly assignments = new Map<string, Map<string, number>>();

  constructor(
    readonly preprocessed: Preprocessed,
    readonly dialect: SourceDialect,
    private readonly parser: Parser,
  ) {
    const { tokens, pragmas, skipped } = preprocessed;
    this.tokens = [...tokens];
    this.whole = { first: 0, last: tokens.length - 1 };
    this.pragmas = pragmas;
    for (const pragma of pragmas) append(this.pragmasByPlace, pragma.at, pragma);
    const headers = [...skipped].slice(0, 5).map((name) => `<${name}>`);
    this.advice = headers.length ? `; if it comes from ${headers.join(' or ')}, give the folder with -I` : '';
    const partner = matchBrackets(tokens);
    this.partner = partner;
    this.spellings = spellForParser(tokens, partner, dialect);
    let attributes: Token[][] = [];
    tokens.forEach((token, at) => {
      if (token.kind === 'name' && this.neighbour(at, 1, ')') === '[') this.subscripted.add(token.text);
      const end = annotationEnd(tokens, partner, at);
      if (end !== undefined) attributes.push(tokens.slice(at, end + 1));
      if (attributes.length === 0 || this.spellings[at] === '') return;
      this.attributesByPlace.set(at, attributes);
      attributes = [];
    });
    this.parseItems(new Splitter(tokens, partner, this.spellings, dialect));
  }

  get isCpp(): boolean {
    return this.dialect === 'cpp';
  }

  get definitions(): Definition[] {
    return [...this.functions.values()].flat().sort((a, b) => a.first - b.first);
  }

  private parse(positions: readonly number[]): Node[] {
    return parseBlock(this.parser, this.tokens, this.spellings, positions, this.advice);
  }

  /** Parses all items at once. If that fails in a file of functions, it sets aside those at fault. */
  private parseItems({ items, isSnippet }: Splitter): void {
    const parseAll = (list: readonly Item[]): Node[] => {
      try {
        return this.parse(list.flatMap(({ outline }) => outline));
      } catch (error) {
        if (!(error instanceof InputError) || isSnippet || this.broken.length >= 64) throw error;
        const half = list.length >> 1;
        if (half > 0) return [...parseAll(list.slice(0, half)), ...parseAll(list.slice(half))];
        this.broken.push({ ...list[0], error });
        return [];
      }
    };
    let at = 0;
    for (const node of parseAll(items)) {
      while (items[at].last < node.first) at++;
      const { namespace } = items[at];
      if (namespace.length > 0) this.namespaces.set(node, namespace);
      const found = definitionsIn(node, namespace);
      for (const definition of found) append(this.functions, definition.name, definition);
      if (found[0]?.last !== node.last) this.items.push(node);
    }
    if (this.functions.size === 0 && this.broken.length > 0) throw this.broken[0].error;
  }

  /** Throws the syntax error of a declaration that may have been meant to define this name. */
  checkDefinitionOf(name: string): void {
    const fault = this.broken.find(({ outline }) => outline.some((at) => this.tokens[at].text === name));
    if (fault) throw fault.error;
  }

  bodyOf({ first, last, owner }: Definition): Node {
    let body = this.bodies.get(first);
    if (body) return body;
    [body] = this.parse(Array.from({ length: last - first + 1 }, (_, at) => first + at));
    this.bodies.set(first, body);
    const hasClasses = this.isCpp && this.mentions(body, ['struct', 'class']);
    for (const node of hasClasses ? descendants(body) : []) {
      const methods = node.type.endsWith('_specifier') ? definitionsIn(node, owner ? [owner] : []) : [];
      for (const method of methods) append(this.functions, method.name, method);
    }
    return body;
  }

  /**
   * Parses tokens that the grammar was not shown as an expression, such as the argument of a pragma's
   * clause. With `orType` they may be a type too.
   */
  expressionOf(tokens: readonly Token[], orType = false): Node {
    let node = this.expressions.get(tokens[0]);
    if (node) return node;
    const mark = (text: string): Token => ({
      ...tokens[0],
      kind: text.length > 1 ? 'name' : 'punctuator',
      text,
      constant: undefined,
    });
    const statement = [mark(orType ? 'sizeof' : '+'), mark('('), ...tokens, mark(')'), mark(';')];
    const spellings = spellForParser(statement, matchBrackets(statement), this.dialect);
    const positions = statement.map((token, at) => {
      this.spellings.push(spellings[at]);
      return this.tokens.push(token) - 1;
    });
    const [expression] = this.parse(positions)[0].children;
    node = unparenthesized(expression.children.at(-1) ?? expression);
    this.expressions.set(tokens[0], node);
    return node;
  }

  /** The pragmas that stand just before a statement. */
  pragmasBefore({ first }: TokenRange): readonly Pragma[] {
    return this.pragmasByPlace.get(first) ?? [];
  }

  /** The attributes that stand just before any token of the range. */
  attributesBefore({ first, last }: TokenRange): Token[][] {
    const found: Token[][] = [];
    if (this.attributesByPlace.size === 0) return found;
    for (let at = first; at <= last; at++) found.push(...(this.attributesByPlace.get(at) ?? []));
    return found;
  }

  /** The position of the first token after a node that the grammar was shown. */
  after({ last }: TokenRange): number {
    let next = last + 1;
    while (this.spellings[next] === '') next++;
    return next;
  }

  mentions({ first, last }: TokenRange, words: readonly string[]): boolean {
    for (let at = first; at <= last; at++) if (words.includes(this.tokens[at].text)) return true;
    return false;
  }

  /** How often each name is initialised by `=`, assigned, stepped or lent out to be changed; may overcount. */
  assigned({ first, last }: TokenRange): ReadonlyMap<string, number> {
    const key = `${first} ${last}`;
    let counts = this.assignments.get(key);
    if (counts) return counts;
    counts = new Map();
    const calls: { name: string; position: number }[] = [];
    for (let at = first; at <= last; at++) {
      const { kind, text } = this.tokens[at];
      if (text === '(') calls.push({ name: this.tokens[at - 1]?.text, position: 0 });
      else if (text === ')') calls.pop();
      else if (text === ',' && calls.length > 0) calls[calls.length - 1].position++;
      if (kind !== 'name') continue;
      const [before, after] = [this.neighbour(at, -1, '('), this.neighbour(at, 1, ')')];
      const isChanged =
        ASSIGNING.test(after) ||
        (['++', '--', '&'].includes(before) && after !== '[') ||
        (this.isCpp && this.mayChange(at, calls.at(-1)));
      if (isChanged) counts.set(text, (counts.get(text) ?? 0) + 1);
    }
    this.assignments.set(key, counts);
    return counts;
  }

  /** The functions that may assign a name, in order. */
  functionsAssigning(name: string): readonly Definition[] {
    if (!this.setters) {
      this.setters = new Map();
      for (const definition of this.definitions)
        for (const own of this.assigned(definition).keys()) append(this.setters, own, definition);
    }
    return this.setters.get(name) ?? [];
  }

  /** Whether the file, apart from one declaration, does nothing with this array but read single elements. */
  isOnlyRead(name: string): boolean {
    const uses = this.tokens.flatMap(({ text }, at) => (text === name && at <= this.whole.last ? at : []));
    const endOfSubscripts = (at: number): { end: number; rank: number } => {
      let [end, rank] = [at + 1, 0];
      for (; this.tokens[end]?.text === '['; rank++) end = this.partner[end] + 1;
      return { end, rank };
    };
    const rank = Math.max(1, endOfSubscripts(uses[0]).rank);
    return uses.slice(1).every((at) => {
      const own = endOfSubscripts(at);
      const [before, after] = [this.neighbour(at, -1, '('), this.neighbour(own.end - 1, 1, ')')];
      return own.rank === rank && !ASSIGNING.test(after) && !/^(\+\+|--|&|>>)$/.test(before);
    });
  }

  /** Whether C++ may change the name at this position by a stream, a method, or a reference that `call` takes. */
  private mayChange(at: number, call: { name: string; position: number } | undefined): boolean {
    const [before, after, member, bracket] = [-1, 1, 2, 3].map((gap) => this.tokens[at + gap]?.text);
    if (before === '>>') return after === '>>' || after === ';' || after === ')';
    if (after === '.' || after === '->') return bracket === '(' && !ACCESSOR.test(member);
    if (!call || (after !== ',' && after !== ')')) return false;
    const callees = this.functions.get(call.name) ?? [];
    return call.name === 'swap' || callees.some((callee) => takesReference(callee, call.position));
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
