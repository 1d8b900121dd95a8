import { type Position, positionOf, type Span } from './source.js';

/** An input that cannot be modelled. `message` is the cause and `hint` a way forward. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
  readonly hint: string;
  readonly span: Span | undefined;
  readonly position: Position | undefined;

  constructor(message: string, hint: string, span?: Span) {
    super(message);
    this.hint = hint;
    this.span = span;
    this.position = span && positionOf(span);
  }
}

/** Sizes or caches that the simulator cannot hold, though the model may answer for them. */
export class TooLargeError extends InputError {}

/** Limits on input, listed in docs/limits.md. */
export const LIMITS = {
  sourceBytes: 16 * 2 ** 20,
  /** Loops around one access. */
  loopDepth: 32,
  /** Brackets, blocks, regions and macro expansions within one another. */
  nesting: 200,
  /** Accesses in the program text, after calls are inlined. */
  references: 100_000,
} as const;
