/** Divides a file's tokens into its outermost declarations, without parsing them. */
import type { SourceDialect } from '../options.js';
import { angleEnd } from './spelling.js';
import type { TokenRange } from './syntax.js';
import type { Token } from './tokens.js';

export interface Item extends TokenRange {
  /** The namespaces around it, outermost first. */
  readonly namespace: readonly string[];
  /** The positions of its tokens, but for those between the braces of each function. */
  readonly outline: readonly number[];
}

const CONTROL = /^(for|if|else|while|do|switch|\{)$/;

export class Splitter {
  readonly items: Item[] = [];
  /** Whether statements stand outside functions. The items may then be parts of statements. */
  isSnippet = false;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly partner: Int32Array,
    private readonly spellings: string[],
    private readonly dialect: SourceDialect,
  ) {
    this.split(0, tokens.length, []);
  }

  private split(start: number, end: number, namespace: readonly string[]): void {
    const { spellings, partner } = this;
    for (let first = start; first < end; ) {
      const outline: number[] = [];
      const block = this.blockAt(first);
      const last = block ? partner[block.open] : this.scan(first, end, outline);
      const head = spellings.slice(first, first + 2).join(' ');
      if (block) this.split(block.open + 1, last, [...namespace, ...block.names]);
      // Assertions and explicit instantiations define nothing.
      else if (!/^(_Static_assert|static_assert|extern template|template [^<])/.test(head))
        this.items.push({ first, last, namespace, outline });
      this.isSnippet ||= CONTROL.test(spellings[first]);
      first = last + 1;
    }
  }

  /** The brace of a namespace or of `extern "C"` that starts here, and the names that it opens. */
  private blockAt(first: number): { open: number; names: string[] } | undefined {
    const { spellings } = this;
    if (spellings.slice(first, first + 3).join(' ') === 'extern "" {') return { open: first + 2, names: [] };
    const isInline = spellings[first] === 'inline';
    let open = first + Number(isInline);
    if (this.dialect === 'c' || spellings[open++] !== 'namespace') return undefined;
    const names: string[] = [];
    for (; open < spellings.length && /^(::|[\w$]*)$/.test(spellings[open]); open++)
      if (/\w/.test(spellings[open]) && !isInline) names.push(spellings[open]);
    return spellings[open] === '{' ? { open, names } : undefined;
  }

  /** Adds the item that starts at `first` to the outline, and gives its last position. */
  private scan(first: number, end: number, outline: number[]): number {
    const { tokens, spellings, partner } = this;
    const isStatement = CONTROL.test(spellings[first]);
    let parameters: number | undefined;
    let [isInitialized, hasInitializers] = [false, false];
    for (let at = first; at < end; at++) {
      const text = spellings[at];
      let last = /^[([{]$/.test(text) ? partner[at] : at;
      if (text === 'template') last = angleEnd(tokens, partner, at + 1) ?? at;
      if (text === '(') parameters ??= at;
      isInitialized ||= text === '=';
      hasInitializers ||= text === ':' && parameters !== undefined;
      const isMemberList = hasInitializers && !/^[)}]$/.test(spellings[at - 1]);
      if (text === '{' && parameters !== undefined && !isInitialized && !isStatement && !isMemberList) {
        this.supplyImplicitInt(first, parameters);
        outline.push(at, last);
        return last;
      }
      if (text === '{' && this.dialect === 'cpp' && !isStatement && !isInitialized && !isMemberList) {
        // The body of a class is a list of items too.
        outline.push(at);
        for (let member = at + 1; member < last; ) member = this.scan(member, last, outline) + 1;
        outline.push(last);
      } else for (let next = at; next <= last; next++) outline.push(next);
      if (text === '{' && isStatement) return last;
      if (text === ';' && (isStatement || !this.isOldStyle(parameters, at))) return at;
      at = last;
    }
    return end - 1;
  }

  /** Whether a `;` ends the declaration of a parameter, as in `f(n, A) int n; float *A; { ... }`. */
  private isOldStyle(parameters: number | undefined, semicolon: number): boolean {
    if (parameters === undefined || this.dialect === 'cpp') return false;
    const close = this.partner[parameters];
    const names = this.spellings.slice(parameters + 1, close);
    return (
      names.every((text, at) => (at % 2 === 1) === (text === ',')) &&
      this.tokens[close + 1]?.kind === 'name' &&
      this.spellings.slice(close + 1, Math.min(semicolon, close + 64)).some((text) => names.includes(text))
    );
  }

  /** Old code defines `main() { ... }` with no return type, which tree-sitter needs. */
  private supplyImplicitInt(first: number, parameters: number): void {
    const { spellings } = this;
    const isBare = spellings.slice(first, parameters - 1).every((text) => /^(static|extern|)$/.test(text));
    if (this.dialect === 'c' && isBare && parameters > first)
      spellings[parameters - 1] = `int ${spellings[parameters - 1]}`;
  }
}
