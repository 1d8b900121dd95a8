/**
 * Skips the contents of large constants in MLIR text, so that a model with its weights fits the limit
 * on sources. Only the type of a constant matters to the analysis, and that follows its contents.
 */
import { LIMITS } from '../../program/diagnostics.js';

/** Contents of up to this many bytes are kept. */
const LONGEST_KEPT = 4096;

/** How a constant opens, the byte that closes it, and valid MLIR to stand for all that. */
const KINDS = [
  { opening: 'dense<', closing: '>', standIn: 'dense_resource<__elided__>' },
  // The blob of a `dense_resource`, whose first four bytes give its alignment.
  { opening: '"0x', closing: '"', standIn: '"0x04000000"' },
];
const OPENING = /dense<|"0x/g;
const LONGEST_OPENING = 6;
/** Chunks are decoded in pieces of this size, since a whole file may be too long for a string. */
const PIECE_BYTES = 2 ** 20;

/** Takes a file's bytes piece by piece, and keeps all but the large constants, and every line break. */
class ConstantSkipper {
  private readonly decoder = new TextDecoder();
  private readonly kept: string[] = [];
  /** Text that is not yet known to be kept: the start of a constant, or of what may open one. */
  private pending = '';
  /** The constant that is being skipped, if any. */
  private skipping: (typeof KINDS)[number] | undefined;
  /** How many characters have been kept. */
  length = 0;

  add(chunk: Uint8Array): void {
    this.scan(this.pending + this.decoder.decode(chunk, { stream: true }));
  }

  text(): string {
    return this.kept.join('') + this.pending;
  }

  private keep(text: string): void {
    // A slice would keep the whole of its piece alive.
    this.kept.push(structuredClone(text));
    this.length += text.length;
  }

  private scan(text: string): void {
    let [start, at] = [0, 0];
    for (;;) {
      if (this.skipping) {
        const end = text.indexOf(this.skipping.closing, at);
        const skipped = text.slice(at, end < 0 ? undefined : end);
        if (skipped.includes('\n')) this.keep(skipped.replace(/[^\n]+/g, ''));
        start = at = end < 0 ? text.length : end + 1;
        if (end < 0) break;
        this.skipping = undefined;
      }
      OPENING.lastIndex = at;
      const match = OPENING.exec(text);
      at = match?.index ?? Math.max(at, text.length - LONGEST_OPENING);
      const kind = KINDS.find(({ opening }) => opening === match?.[0]);
      if (!kind) break;
      const contents = at + kind.opening.length;
      const end = text.slice(contents, contents + LONGEST_KEPT).indexOf(kind.closing);
      if (end >= 0) at = contents + end + 1;
      else if (contents + LONGEST_KEPT > text.length) break;
      else {
        this.keep(text.slice(start, at) + kind.standIn);
        this.skipping = kind;
        at = contents;
      }
    }
    this.keep(text.slice(start, at));
    this.pending = text.slice(at);
  }
}

/**
 * The text of a file in UTF-8, given as runs of chunks, without its large constants.
 * Reading stops soon after what is kept passes the limit on sources.
 */
export function withoutLargeConstants(...runs: Iterable<Uint8Array>[]): string {
  const skipper = new ConstantSkipper();
  for (const run of runs) {
    for (const chunk of run) {
      for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
        if (skipper.length > LIMITS.sourceBytes) return skipper.text();
        skipper.add(chunk.subarray(start, start + PIECE_BYTES));
      }
    }
  }
  return skipper.text();
}
