/**
 * The outline of a kernel: what must be known, beyond its accesses, to reorder its loops. A reader
 * makes one only on request. It lists the *nests* whose every effect the reader understood; all
 * other loops are *pinned*, and stay as they are.
 */
import type { Expression } from './expression.js';
import type { Loop, Program, Statement } from './program.js';
import type { Span } from './source.js';
import type { Enclosure } from './traversal.js';

/** The most references in a nest, and the most statements. The work on a nest grows with the square of each. */
export const NEST_LIMIT = 2000;

export interface Outline {
  readonly program: Program;
  /** In the order of the program. None lies within another. */
  readonly nests: readonly OutlinedNest[];
  readonly pinned: readonly PinnedLoop[];
  /** The named values that the reader took as constants, and that a proof may therefore rest on. */
  readonly constants: Readonly<Record<string, number>>;
}

export interface PinnedLoop {
  readonly loop: Loop;
  /** A clause, such as "the effects of log_row(i) are not known". */
  readonly reason: string;
}

export interface OutlinedNest {
  readonly root: NestLoop;
  /** The loops and conditions around the root, outermost first. They stay as they are. */
  readonly enclosing: readonly Enclosure[];
  /**
   * The nest's bounds are written with *terms* in place of sizes: pieces of the source, such as `_PB_N`
   * or `n / 2`. This gives the value of each. New bounds are derived for any values of the terms.
   */
  readonly terms: ReadonlyMap<string, Expression>;
  /** The root's iterations are divided among threads, so it must stay outermost. */
  readonly parallel: boolean;
  /** How the nest is written; or else a clause that says why its text cannot be edited. */
  readonly text: NestText | string;
}

export type NestPart = NestLoop | NestStatement;

/** A loop whose header does nothing but count, and whose index is not used after it. */
export interface NestLoop {
  readonly kind: 'loop';
  /** The same loop in the program. */
  readonly loop: Loop;
  /** The number of loops around it in the program, by which expressions refer to its index. */
  readonly depth: number;
  /** Those of `loop`, written with the nest's terms. */
  readonly from: Expression;
  readonly to: Expression;
  /** Its header computes with unsigned numbers, so no new bound may subtract. */
  readonly unsigned: boolean;
  /** Its step is longer than 1, or is named and so may become longer. It must then start where it does. */
  readonly strided: boolean;
  readonly body: readonly NestPart[];
}

/** Code that is only ever moved as a whole. It may hold branches and loops of its own. */
export interface NestStatement {
  readonly kind: 'statement';
  /** Its part of the program. */
  readonly body: readonly Statement[];
  /** Its uses of the scalars that change within the nest, other than indices. */
  readonly scalars: readonly { readonly scalar: Scalar; readonly write: boolean }[];
  readonly span: Span;
}

export interface Scalar {
  readonly name: string;
  /**
   * Present if each iteration of some loop has a value of its own that does not outlive it: the
   * statement of that loop's body that declares the scalar, or first sets it.
   */
  owner?: NestStatement;
}

/** The source text of a nest in C or C++. */
export interface NestText {
  /** What a rewrite replaces: the root, with its pragma if it is parallel. */
  readonly span: Span;
  readonly pragma?: string;
  /** The root is the body of another statement, so several loops in its place need braces. */
  readonly needsBraces: boolean;
  readonly loops: ReadonlyMap<NestLoop, LoopText>;
  readonly comments: ReadonlyMap<NestPart | Shorthand, Comments>;
  /** The shorthands that each statement needs, directly or through one another, in order. */
  readonly shorthands: ReadonlyMap<NestStatement, readonly Shorthand[]>;
}

/**
 * A declaration, such as `float *row = A + i * n;`, whose value follows from indices and constants.
 * It is no statement of the nest, since it can be repeated wherever it is needed.
 */
export interface Shorthand {
  readonly span: Span;
  /** The number of loops around it in the program. */
  readonly depth: number;
}

export interface Comments {
  /** The whole lines before the code: comments and blank lines. */
  readonly before: readonly string[];
  /** The rest of the code's last line. */
  readonly after: string;
}

export interface LoopText {
  readonly span: Span;
  /** From `for` to the closing parenthesis. The next four lie within it. */
  readonly header: Span;
  readonly index: Span;
  readonly start: Span;
  readonly test: Span;
  readonly update: Span;
  /** The index's type, as it may be written in a declaration. */
  readonly type: string;
  /** Where the index is declared. `nest` is a declaration in the nest that a rewrite leaves out. */
  readonly declared: 'header' | 'nest' | 'outside';
  /** The position of the body's opening brace, if it has one. */
  readonly brace: number | undefined;
  /** Where the body's first statement starts. */
  readonly bodyStart: number;
  /** The comments after the header on its line, and the lines after the body's last statement. */
  readonly opening: string;
  readonly closing: readonly string[];
}

export function textAt({ source, start, end }: Span): string {
  return source.text.slice(start, end);
}

/** The statements of a part, in order. */
export function statementsOf(part: NestPart): NestStatement[] {
  return part.kind === 'statement' ? [part] : part.body.flatMap(statementsOf);
}
