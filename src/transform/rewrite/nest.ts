/**
 * Writes a nest in a new order, from the user's own pieces of text. Comments travel with their loop or
 * statement. Braces and indentation stay at their level of nesting, so that an interchange only swaps headers.
 */
import type { Dialect } from '../../emit/c-syntax.js';
import type {
  LoopText,
  NestLoop,
  NestPart,
  NestStatement,
  NestText,
  OutlinedNest,
  Shorthand,
} from '../../program/outline.js';
import { textAt } from '../../program/outline.js';
import type { Span } from '../../program/source.js';
import { type BoundedLoop, type BoundedTree, slotOf } from '../bounds.js';
import { pathsIn, sameTrees, type TreeLoop, treeOf } from '../tree.js';
import { headerText, keepsBounds } from './headers.js';
import { Indentation } from './indentation.js';

/** What the new code may need beyond the user's own names. */
export interface NewNames {
  /** The index of a loop over tiles of the named index. */
  tile(index: string): string;
  extremum(kind: 'min' | 'max'): string;
}

/** Where a piece of code goes. */
interface Place {
  readonly column: number;
  readonly path: readonly BoundedLoop[];
  /** The shorthands that are in scope. */
  readonly declared: ReadonlySet<Shorthand>;
}

/** How a loop lays out its body, in columns from its header. `brace` is absent if that ends the header's line. */
interface Frame {
  readonly hasBraces: boolean;
  readonly brace?: number;
  readonly body: number;
  /** The body follows the header on its line. */
  readonly isInline?: boolean;
}

/** A body stays on its header's line only if that line is no longer than this. */
const LONGEST_LINE = 100;

/** The text that replaces `text.span`. */
export function nestText(
  nest: OutlinedNest,
  text: NestText,
  trees: readonly BoundedTree[],
  names: NewNames,
): string {
  return new NestWriter(nest, text, trees, names).write();
}

class NestWriter {
  private readonly indentation: Indentation;
  private readonly originals: ReadonlyMap<NestStatement, readonly TreeLoop[]>;
  /** The columns of one level of indentation. */
  private readonly unit: number;
  private readonly written = new Set<NestPart | Shorthand>();

  constructor(
    private readonly nest: OutlinedNest,
    private readonly text: NestText,
    private readonly trees: readonly BoundedTree[],
    private readonly names: NewNames,
  ) {
    this.indentation = new Indentation(text.span);
    this.originals = pathsIn([treeOf(nest.root)]);
    const offsets = [...text.loops.values()].flatMap(({ span, brace, bodyStart }) =>
      [brace ?? bodyStart, bodyStart].map(
        (inner) => this.indentation.at(inner) - this.indentation.at(span.start),
      ),
    );
    this.unit = offsets.find((offset) => offset > 0) ?? 2;
  }

  write(): string {
    const { indentation, text, trees } = this;
    const column = indentation.at(this.textOf(this.nest.root).span.start);
    const needsBraces = text.needsBraces && trees.length > 1;
    const place: Place = { column: column + (needsBraces ? this.unit : 0), path: [], declared: new Set() };
    const pragma = text.pragma
      ? indentation.placed(text.pragma, text.span.start, indentation.at(text.span.start))
      : [];
    const lines = trees.flatMap((tree) => [...pragma, ...this.tree(tree, place)]);
    const blanks = indentation.blanks(column);
    const code = (needsBraces ? [`${blanks}{`, ...lines, `${blanks}}`] : lines).join('\n').trimStart();
    const isFollowed = /^[ \t]*\S/.test(text.span.source.text.slice(text.span.end, text.span.end + 200));
    return isFollowed && /\/\/.*$/.test(code) ? `${code}\n${blanks}` : code;
  }

  private textOf(loop: NestLoop): LoopText {
    return this.text.loops.get(loop) as LoopText;
  }

  private tree(tree: BoundedTree, place: Place): string[] {
    if (tree.kind === 'statement') return this.copied(tree, tree.span, place.column);
    if (this.isAsWritten(tree, place.path.length - place.path.filter(({ tile }) => tile).length))
      return this.copied(tree.of, this.textOf(tree.of).span, place.column);
    return this.loop(tree, place);
  }

  /** Whether the loop, at this level of nesting, can keep all of its text. */
  private isAsWritten(loop: BoundedLoop, level: number): boolean {
    const keepsHeaders = (tree: BoundedTree): boolean =>
      tree.kind === 'statement' ||
      (keepsBounds(tree) && this.textOf(tree.of).declared !== 'nest' && tree.body.every(keepsHeaders));
    return (
      level === loop.of.depth - this.nest.root.depth &&
      sameTrees([loop], [treeOf(loop.of)]) &&
      keepsHeaders(loop)
    );
  }

  /** Code as the user wrote it, with its comments the first time. */
  private copied(part: NestPart | Shorthand, span: Span, column: number): string[] {
    const lines = this.indentation.placed(textAt(span), span.start, column);
    if (this.written.has(part)) return lines;
    this.written.add(part);
    return [...this.commentsBefore(part, span, column), ...this.withCommentAfter(part, lines)];
  }

  private commentsBefore(part: NestPart | Shorthand, { start }: Span, column: number): string[] {
    return this.indentation.shifted(
      this.text.comments.get(part)?.before ?? [],
      column - this.indentation.at(start),
    );
  }

  private withCommentAfter(part: NestPart | Shorthand, lines: readonly string[]): string[] {
    return lines.with(-1, `${lines.at(-1)}${this.text.comments.get(part)?.after ?? ''}`);
  }

  /** Of a loop's comments, those above and on its header go with its first copy, and the rest with its last. */
  private loop(loop: BoundedLoop, place: Place): string[] {
    const { indentation } = this;
    const { of, tile } = loop;
    const { column } = place;
    const text = this.textOf(of);
    const copies = [...pathsIn(this.trees).values()].flat().filter((other) => other.of === of && !other.tile);
    const [isFirst, isLast] = [copies[0] === loop, copies.at(-1) === loop];
    const path = [...place.path, loop];
    const frame = this.frameOf(loop, path);
    const inner = column + frame.body;
    const closing = isLast ? indentation.shifted(text.closing, inner - indentation.at(text.bodyStart)) : [];
    const body = [...this.body(loop.body, { ...place, column: inner, path }), ...closing];

    // Under a pragma, the index of a tile's loop must be private to each thread.
    const isShared = this.nest.parallel && of === this.nest.root && place.path.length > 0;
    const declares = !!tile || isShared || text.declared === 'nest';
    const header = headerText(loop, text, this.nameOf(loop), declares, this.dialectAt(place.path));
    const lines = [
      ...(isFirst ? this.commentsBefore(of, text.span, column) : []),
      ...this.framed(
        indentation.placed(header, text.span.start, column),
        isFirst ? text.opening : '',
        body,
        frame,
      ),
    ];
    return isLast ? this.withCommentAfter(of, lines) : lines;
  }

  /** A header, the comment on its line, and its body, laid out as the frame says. */
  private framed(
    header: readonly string[],
    comment: string,
    body: readonly string[],
    frame: Frame,
  ): string[] {
    const last = header[header.length - 1];
    const inline = `${last} ${body[0].trimStart()}`;
    if (frame.isInline && !comment && body.length === 1 && inline.length <= LONGEST_LINE)
      return header.with(-1, inline);
    if (!frame.hasBraces) return [...header.with(-1, last + comment), ...body];
    const blanks = this.indentation.further(header[0], frame.brace ?? 0);
    const opening = frame.brace === undefined ? [`${last} {${comment}`] : [last + comment, `${blanks}{`];
    return [...header.slice(0, -1), ...opening, ...body, `${blanks}}`];
  }

  private body(trees: readonly BoundedTree[], place: Place): string[] {
    const declared = new Set(place.declared);
    const lines = trees.flatMap((tree) => {
      const shorthands = this.shorthandsFor(tree, place.path).filter((shorthand) => !declared.has(shorthand));
      for (const shorthand of shorthands) declared.add(shorthand);
      return [
        ...shorthands.flatMap((shorthand) => this.copied(shorthand, shorthand.span, place.column)),
        ...this.tree(tree, { ...place, declared }),
      ];
    });
    return lines.slice(lines.findIndex((line) => line !== ''));
  }

  /** The shorthands that a tree needs, and all of whose loops are on the path. */
  private shorthandsFor(tree: BoundedTree, path: readonly BoundedLoop[]): Shorthand[] {
    let depth = this.nest.root.depth;
    while (path.some((loop) => slotOf(loop) === depth)) depth++;
    const needed = [...pathsIn([tree]).keys()].flatMap(
      (statement) => this.text.shorthands.get(statement) ?? [],
    );
    return [...new Set(needed)]
      .filter((own) => own.depth <= depth)
      .sort((a, b) => a.span.start - b.span.start);
  }

  /** The frame of the original loop at this level; or, for a new loop or new braces, one in the nest's style. */
  private frameOf(loop: BoundedLoop, path: readonly BoundedLoop[]): Frame {
    const { indentation, unit } = this;
    const frameOf = ({ span, brace, bodyStart }: LoopText): Frame => {
      const offsetOf = (position: number): number => indentation.at(position) - indentation.at(span.start);
      const isAlone = brace !== undefined && indentation.startsLine(brace);
      return {
        hasBraces: brace !== undefined,
        isInline: brace === undefined && !indentation.startsLine(bodyStart),
        brace: isAlone ? Math.max(0, offsetOf(brace)) : undefined,
        body: offsetOf(bodyStart) > 0 ? offsetOf(bodyStart) : unit,
      };
    };
    const frames = [...this.text.loops.values()].map(frameOf);
    const braced = frames.find(({ hasBraces }) => hasBraces) ?? { hasBraces: true, body: unit };
    const [statement] = pathsIn([loop]).keys();
    const level = path.filter(({ tile }) => !tile).length - 1;
    const original = loop.tile ? undefined : this.originals.get(statement)?.[level];
    const plain = frames.every(({ hasBraces }) => hasBraces) ? braced : { hasBraces: false, body: unit };
    const frame = original ? frameOf(this.textOf(original.of)) : plain;
    const before = this.shorthandsFor(loop, path.slice(0, -1));
    const isSeveral = loop.body.length > 1 || this.shorthandsFor(loop, path).length > before.length;
    if (isSeveral) return frame.hasBraces ? frame : braced;
    // Braces that held several statements go, unless the one that is left is a declaration.
    const [only] = loop.body;
    const mayDeclare = only.kind === 'statement' && only.scalars.some(({ scalar }) => scalar.owner === only);
    return original && original.body.length > 1 && !mayDeclare ? plain : frame;
  }

  private nameOf({ of, tile }: BoundedLoop): string {
    const name = textAt(this.textOf(of).index);
    return tile ? this.names.tile(name) : name;
  }

  private dialectAt(path: readonly BoundedLoop[]): Dialect {
    return {
      leaf: (leaf) =>
        leaf.kind === 'size'
          ? leaf.name
          : this.nameOf(path.find((loop) => slotOf(loop) === leaf.depth) as BoundedLoop),
      floor() {
        throw new Error('a division in a bound of C is always within a term');
      },
      extremum: (kind, a, b) => `${this.names.extremum(kind)}(${a}, ${b})`,
    };
  }
}
