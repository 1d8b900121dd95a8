import { tokenize } from '../../frontend/c/text/tokens.js';
import type { OutlinedNest } from '../../program/outline.js';
import type { Source } from '../../program/source.js';
import { tileName } from '../apply.js';
import type { BoundedTree } from '../bounds.js';
import { type NewNames, nestText } from './nest.js';

type Extremum = 'min' | 'max';

/** The text of a C or C++ file with these nests reordered. Those whose text cannot be edited stay as they are. */
export function rewritten(source: Source, orders: ReadonlyMap<OutlinedNest, readonly BoundedTree[]>): string {
  const edits = [...orders]
    .flatMap(([nest, trees]) => (typeof nest.text === 'string' ? [] : { nest, text: nest.text, trees }))
    .sort((a, b) => b.text.span.start - a.text.span.start);
  const first = edits.at(-1)?.text.span.start;
  if (first === undefined) return source.text;
  const file = new Surroundings(source, first);
  const edited = edits.reduce(
    (all, { nest, text, trees }) =>
      all.slice(0, text.span.start) + nestText(nest, text, trees, file) + all.slice(text.span.end),
    source.text,
  );
  return file.withMacros(edited);
}

/** What a file has before its first edit. It gives names that are new to the file, and defines the macros among them. */
class Surroundings implements NewNames {
  private readonly words: ReadonlySet<string>;
  /** The directives before the first edit that are outside all conditionals, without their blanks. */
  private readonly directives: { text: string; end: number }[] = [];
  private readonly macros = new Map<Extremum, string>();

  constructor(
    private readonly source: Source,
    firstEdit: number,
  ) {
    const tokens = tokenize(source);
    this.words = new Set(tokens.map(({ text }) => text));
    let depth = 0;
    for (let at = 0; at < tokens.length && tokens[at].span.start < firstEdit; at++) {
      if (!tokens[at].startsLine || tokens[at].text !== '#') continue;
      let text = '';
      while (tokens[at + 1] && !tokens[at + 1].startsLine) text += tokens[++at].text;
      depth += Number(/^if/.test(text)) - Number(/^endif/.test(text));
      if (depth === 0) this.directives.push({ text, end: tokens[at].span.end });
    }
  }

  private unused(name: string): string {
    let unique = name;
    for (let suffix = 2; this.words.has(unique); suffix++) unique = `${name}${suffix}`;
    return unique;
  }

  tile(index: string): string {
    return this.unused(tileName(index));
  }

  /** The file's own macro if it has the usual definition, and otherwise a new one. */
  extremum(kind: Extremum): string {
    const usual = new RegExp(
      String.raw`^define(\w+)\((\w+),(\w+)\)\(\(?\(\2\)${kind === 'min' ? '<' : '>'}=?\(\3\)\)?\?\(\2\):\(\3\)\)$`,
    );
    const own = this.directives.map(({ text }) => usual.exec(text)?.[1]).find(Boolean);
    if (own && !this.words.has('undef')) return own;
    const name = kind.toUpperCase();
    this.macros.set(kind, this.words.has(name) ? this.unused(`TILE_${name}`) : name);
    return this.macros.get(kind) as string;
  }

  /** The macros go after the includes; or else after a comment that stands alone at the top. */
  withMacros(edited: string): string {
    if (this.macros.size === 0) return edited;
    const definitions = [...this.macros]
      .map(
        ([kind, name]) =>
          `#ifndef ${name}\n#define ${name}(a, b) ((a) ${kind === 'min' ? '<' : '>'} (b) ? (a) : (b))\n#endif\n`,
      )
      .join('');
    const { text } = this.source;
    const include = this.directives.findLast((directive) => directive.text.startsWith('include'));
    const heading = include
      ? /^(?:\/\*[\s\S]*?\*\/|[^\n])*\n/
      : /^(?:\s*(?:\/\*[\s\S]*?\*\/|\/\/.*))+?[ \t]*\n(?=\n)/;
    const from = include?.end ?? 0;
    const at =
      from +
      (heading.exec(text.slice(from, include ? undefined : tokenize(this.source)[0].span.start))?.[0]
        .length ?? 0);
    const block = at === 0 ? `${definitions}\n` : `\n${definitions}${text[at] === '\n' ? '' : '\n'}`;
    return edited.slice(0, at) + block + edited.slice(at);
  }
}
