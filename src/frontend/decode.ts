import { InputError, LIMITS } from '../program/diagnostics.js';
import { withoutLargeConstants } from './mlir/constants.js';

/** How many bytes are looked at to recognise UTF-16 that has no byte-order mark. */
const SAMPLE = 4096;

function checkLength(length: number): void {
  if (length <= LIMITS.sourceBytes) return;
  throw new InputError(
    `the input is larger than ${LIMITS.sourceBytes / 2 ** 20} MiB`,
    'put the kernel in a file of its own',
  );
}

function startsWith(bytes: Uint8Array, ...prefix: number[]): boolean {
  return prefix.every((byte, at) => bytes[at] === byte);
}

/** Source code is mostly ASCII, so in UTF-16 every other byte is mostly zero. */
function utf16Order(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (startsWith(bytes, 0xff, 0xfe)) return 'utf-16le';
  if (startsWith(bytes, 0xfe, 0xff)) return 'utf-16be';
  const sample = bytes.subarray(0, SAMPLE);
  if (!sample.includes(0)) return undefined;
  const zeros = [0, 0];
  for (const [at, byte] of sample.entries()) if (byte === 0) zeros[at % 2]++;
  const [even, odd] = zeros;
  if (bytes.length % 2 !== 0 || Math.max(even, odd) <= sample.length / 8) return undefined;
  if (odd > 8 * even) return 'utf-16le';
  return even > 8 * odd ? 'utf-16be' : undefined;
}

function decodeText(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order) return new TextDecoder(order).decode(bytes);
  const unmarked = startsWith(bytes, 0xef, 0xbb, 0xbf) ? bytes.subarray(3) : bytes;
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(unmarked);
  } catch {
    // Only comments and strings hold such bytes, so the choice of code page changes no result.
    return new TextDecoder('latin1').decode(unmarked);
  }
}

/** The normalised text of a file in UTF-8, UTF-16 or Latin-1. Refuses what is too large, or not text. */
export function decode(bytes: Uint8Array): string {
  if (startsWith(bytes, 0x4d, 0x4c, 0xef, 0x52)) {
    throw new InputError('the input is MLIR bytecode', 'print it as text with `mlir-opt FILE`');
  }
  if (startsWith(bytes, 0xff, 0xfe, 0, 0) || startsWith(bytes, 0, 0, 0xfe, 0xff)) {
    throw new InputError('the input is in UTF-32', 'save it as UTF-8');
  }
  const isLarge = bytes.length > LIMITS.sourceBytes;
  const text = normalise(isLarge ? withoutLargeConstants([bytes]) : decodeText(bytes));
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what marks a binary file
  if (/[\x00-\x06]/.test(text)) {
    throw new InputError(
      'the input is a binary file',
      'give the source text of the kernel: MLIR, C or an einsum',
    );
  }
  return text;
}

/** The text with `\n` line ends and plain spaces, and without a byte-order mark or a DOS end-of-file mark. */
export function normalise(given: string): string {
  const isLarge = given.length > LIMITS.sourceBytes;
  const text = isLarge ? withoutLargeConstants([new TextEncoder().encode(given)]) : given;
  checkLength(text.length);
  const body = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  return body
    .replace(/^\uFEFF+/, '')
    .replace(/\r\r?\n|\r/g, '\n')
    .replace(/[\u00A0\u202F\uFEFF]/g, ' ');
}
