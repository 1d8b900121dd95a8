import { InputError, LIMITS } from '../../../program/diagnostics.js';
import type { Source, Span } from '../../../program/source.js';
import type { COptions, SourceDialect } from '../options.js';
import { conditionHolds } from './folding.js';
import { Macros } from './macros.js';
import { isSystemHeader, Platform } from './platform.js';
import { cover, listAt, spell, type Token, tokenize, tooDeep } from './tokens.js';

export interface Pragma {
  /** Its first word, such as `scop` or `omp`. */
  readonly name: string;
  /** What follows that word, with macros expanded if it is `omp` or `pack`. */
  readonly words: readonly Token[];
  /** The number of tokens before it. */
  readonly at: number;
  readonly span: Span;
}

export interface Preprocessed {
  readonly tokens: readonly Token[];
  readonly pragmas: readonly Pragma[];
  /** Headers that were skipped and are not known to belong to the system. */
  readonly skipped: ReadonlySet<string>;
  /** The macros whose values an `#if` tested, by `MacroConstant.id`. */
  readonly tested: ReadonlySet<string>;
  /** The names among the sizes that are macros. */
  readonly sized: ReadonlySet<string>;
  /** The tested macros that depend on the machine or the compiler's flags. */
  readonly assumed: ReadonlySet<string>;
  /** The names of the files that were read. */
  readonly files: ReadonlySet<string>;
}

/** An open `#if`. It is `waiting` until one of its branches is taken, and `done` after that branch. */
interface Conditional {
  state: 'taking' | 'waiting' | 'done';
  sawElse: boolean;
  readonly span: Span;
}

/**
 * Whether a test of `_OPENMP` has only `#pragma omp` under it. That macro is not defined, since code
 * under it divides work by hand; but the pragmas are wanted.
 */
function guardsPragmas(test: readonly Token[], tokens: readonly Token[], start: number): boolean {
  if (!/^(defined ?\(? ?)?_OPENMP ?\)?$/.test(spell(test))) return false;
  for (let at = start; at < tokens.length; at++) {
    if (!tokens[at].startsLine) continue;
    const words = spell(tokens.slice(at, at + 3));
    if (!/^# ?pragma omp/.test(words)) return at > start && /^# ?(else|endif)/.test(words);
  }
  return false;
}

/** `linked` holds further files, which are read after it. They share its headers, but not its own macros. */
export function preprocess(
  source: Source,
  options: COptions,
  dialect: SourceDialect = 'c',
  linked: readonly Source[] = [],
): Preprocessed {
  const preprocessor = new Preprocessor(options, dialect);
  for (const file of [source, ...linked]) {
    preprocessor.read(file, 0);
    preprocessor.forgetMacrosOf(file);
  }
  return preprocessor;
}

class Preprocessor implements Preprocessed {
  readonly tokens: Token[] = [];
  readonly pragmas: Pragma[] = [];
  readonly skipped = new Set<string>();
  readonly tested = new Set<string>();
  readonly files = new Set<string>();
  readonly sized: ReadonlySet<string>;
  readonly assumed: ReadonlySet<string>;
  private readonly macros: Macros;
  /** The file that defined each macro last. */
  private readonly definers = new Map<string, Source>();
  private readonly once = new Set<string>();
  private readonly headers = new Map<string, Source | undefined>();
  private readonly lexed = new Map<Source, Token[]>();

  constructor(
    private readonly options: COptions,
    private readonly dialect: SourceDialect,
  ) {
    this.macros = new Macros(options.sizes ?? {}, new Platform(dialect));
    this.assumed = this.macros.assumed;
    this.sized = this.macros.sized;
    for (const [name, value] of Object.entries(options.defines ?? {})) {
      const text = `${name} ${value}`;
      const source = { name: '-D', text };
      const line = tokenize(source);
      // A negative value is one token, so that it can stand for the name of a variable.
      if (/^\w+ -\d+$/.test(text))
        line.splice(1, 2, { ...line[2], text: `-${line[2].text}`, afterSpace: true });
      this.macros.define(line, { source, start: 0, end: text.length }, true);
    }
  }

  read(source: Source, depth: number): void {
    const tokens = this.lexed.get(source) ?? tokenize(source);
    this.lexed.set(source, tokens);
    this.files.add(source.name);
    const open: Conditional[] = [];
    for (let at = 0, end = 1; at < tokens.length; at = end++) {
      const directive = tokens[at].text === '#';
      while (end < tokens.length && !(tokens[end].startsLine && (directive || tokens[end].text === '#')))
        end++;
      this.macros.spend(end - at, tokens[at].span);
      const active = (open.at(-1)?.state ?? 'taking') === 'taking';
      const span = cover(tokens[at].span, tokens[end - 1].span);
      if (directive) {
        const [name, ...rest] = tokens.slice(at + 1, end);
        if (/^(if|elif)(n?def)?$|^(else|endif)$/.test(name?.text))
          this.branch(name.text, guardsPragmas(rest, tokens, end) ? undefined : rest, span, open, active);
        else if (active && name?.kind === 'name') this.obey(name.text, rest, span, depth);
      } else if (active) this.emit(this.macros.expand(tokens.slice(at, end)));
    }
    if (open.length > 0) throw new InputError('this conditional never ends', 'add #endif', open[0].span);
  }

  forgetMacrosOf(source: Source): void {
    for (const [name, file] of this.definers) if (file === source) this.macros.undefine(name);
  }

  private emit(tokens: readonly Token[]): void {
    for (let at = 0; at < tokens.length; at++) {
      const { span } = tokens[at];
      if (tokens[at].text === '_Pragma' && tokens[at + 1]?.text === '(' && tokens[at + 3]?.text === ')') {
        const text = tokens[at + 2].text.slice(1, -1).replace(/\\(["\\])/g, '$1');
        this.pragma(
          tokenize({ name: '_Pragma', text }).map((word) => ({ ...word, span, fromMacro: true })),
          span,
        );
        at += 3;
      } else if (tokens[at].text === 'operator' && this.dialect === 'cpp') {
        // The name of an operator, such as `operator()`, becomes one token.
        let end = at + 2;
        while (end < Math.min(tokens.length, at + 16) && tokens[end].text !== '(') end++;
        const words = tokens.slice(at, end);
        const text = words
          .map((word) => (word.kind === 'name' ? ` ${word.text}` : word.text))
          .join('')
          .trim();
        this.tokens.push({ ...tokens[at], text, span: cover(span, words[words.length - 1].span) });
        at = end - 1;
      } else this.tokens.push(tokens[at]);
    }
  }

  private pragma([first, ...rest]: readonly Token[], span: Span): void {
    const name = first?.text ?? '';
    const words = name === 'omp' || name === 'pack' ? this.macros.expand(rest) : rest;
    this.pragmas.push({ name, words, at: this.tokens.length, span });
  }

  private branch(
    name: string,
    line: Token[] | undefined,
    span: Span,
    open: Conditional[],
    active: boolean,
  ): void {
    if (name.startsWith('if')) {
      const state = !active ? 'done' : this.test(name, line, span) ? 'taking' : 'waiting';
      if (open.push({ state, sawElse: false, span }) > LIMITS.nesting)
        throw tooDeep('conditionals are', span);
      return;
    }
    const current = name === 'endif' ? open.pop() : open.at(-1);
    if (!current || (current.sawElse && name !== 'endif')) {
      throw new InputError(`#${name} has no #if of its own`, 'remove it, or add the #if', span);
    }
    if (name === 'endif') return;
    current.sawElse = name === 'else';
    if (current.state !== 'waiting') current.state = 'done';
    else if (name === 'else' || this.test(name, line, span)) current.state = 'taking';
  }

  /** Whether a condition holds. One with no `line` is taken to. */
  private test(name: string, line: readonly Token[] | undefined, span: Span): boolean {
    if (!line) return name !== 'ifndef';
    const isDefined = (token: Token | undefined): boolean => {
      if (token?.kind === 'name') return this.macros.has(token);
      throw new InputError('this test needs the name of a macro', 'add one', span);
    };
    if (name.endsWith('def')) return isDefined(line[0]) !== name.endsWith('ndef');
    const resolved: Token[] = [];
    for (let at = 0; at < line.length; at++) {
      if (line[at].text === 'defined') {
        const enclosed = line[at + 1]?.text === '(';
        const text = isDefined(line[at + (enclosed ? 2 : 1)]) ? '1' : '0';
        resolved.push({ ...line[at], kind: 'number', text });
        at += enclosed ? 3 : 1;
      } else if (line[at].text === '__has_include' && line[at + 1]?.text === '(') {
        const { items, end } = listAt(line, at + 1);
        const { name, header } = this.headerOf(items[0], span);
        resolved.push({ ...line[at], kind: 'number', text: header || isSystemHeader(name) ? '1' : '0' });
        at = end;
      } else {
        if (line[at].kind === 'name') this.macros.has(line[at]);
        resolved.push(line[at]);
      }
    }
    const expanded = this.macros.expand(resolved);
    for (const { constant } of expanded) if (constant) this.tested.add(constant.id);
    return conditionHolds(expanded, span);
  }

  private obey(name: string, line: readonly Token[], span: Span, depth: number): void {
    const word = line[0]?.text ?? '';
    if (name === 'define') {
      this.macros.define(line, span);
      this.definers.set(word, span.source);
    } else if (name === 'undef') this.macros.undefine(word);
    else if (name === 'include') this.include(line, span, depth);
    else if (name === 'pragma' && word === 'once') this.once.add(span.source.name);
    else if (name === 'pragma') this.pragma(line, span);
    else if (name === 'error') {
      throw new InputError(`#error ${spell(line)}`, 'define what the file asks for with -D', span);
    } else if (!['line', 'warning', 'ident'].includes(name)) {
      throw new InputError(`unknown directive #${name}`, 'correct or remove it', span);
    }
  }

  private headerOf(line: readonly Token[], span: Span): { name: string; quoted: boolean; header?: Source } {
    const written = spell(line[0]?.kind === 'name' ? this.macros.expand(line) : line);
    const [, quoted, angled] = /^(?:"([^"]+)"|<([^>]+)>)/.exec(written) ?? [];
    const name = quoted ?? angled;
    if (!name) throw new InputError('#include needs a file name', 'write "file.h" or <file.h>', span);
    const key = `${span.source.name}\n${written}`;
    if (!this.headers.has(key)) {
      const found = this.options.include?.(name, span.source.name, !quoted);
      this.headers.set(key, found);
      this.macros.spend((found?.text.length ?? 0) >> 5, span);
    }
    return { name, quoted: !!quoted, header: this.headers.get(key) };
  }

  private include(line: readonly Token[], span: Span, depth: number): void {
    const { name, quoted, header } = this.headerOf(line, span);
    if (header) {
      if (depth >= LIMITS.nesting) {
        throw new InputError(`${name} includes itself without end`, 'give it an include guard', span);
      }
      if (!this.once.has(header.name)) this.read(header, depth + 1);
    } else if (!isSystemHeader(name)) {
      if (quoted)
        throw new InputError(`cannot find ${name}`, 'give its folder with -I, or remove the line', span);
      this.skipped.add(name);
    }
  }
}
