/** Readers of option values. Each throws commander's error, which names the option and exits with 2. */
import { InvalidArgumentError } from 'commander';
import { isPreset, PRESETS, type Preset } from '../frontend/library.js';
import type { Sizes } from '../program/sizes.js';
import { bytesIn, numberIn } from '../report/text/quantities.js';

/** What --size says: a library kernel's preset, and values that override it. */
export interface SizeChoice {
  readonly preset?: Preset;
  readonly values: Sizes;
}

/** Capacities in bytes, or this machine's. */
export type CacheChoice = readonly number[] | 'host';

export function parseCount(text: string): number {
  const value = numberIn(text);
  if (Number.isSafeInteger(value) && value >= 1) return value;
  throw new InvalidArgumentError('Give a whole number from 1 to 2^53 - 1.');
}

export function parseCounts(text: string): number[] {
  return text.split(',').map(parseCount);
}

export function parseNames(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(',').map((name) => name.trim())];
}

export function parsePositive(text: string): number {
  const value = numberIn(text);
  if (value > 0) return value;
  throw new InvalidArgumentError('Give a positive number.');
}

export function parseBytes(text: string): number {
  const bytes = bytesIn(text);
  if (Number.isSafeInteger(bytes) && bytes >= 1) return bytes;
  throw new InvalidArgumentError(`'${text}' is not an amount of bytes such as 4096, 48KiB or 1.25M.`);
}

export function parseCaches(text: string, earlier: CacheChoice = []): CacheChoice {
  const parts = text.split(',');
  const isHost = parts.some((part) => part.trim().toLowerCase() === 'host');
  if (isHost && parts.length === 1 && earlier.length === 0) return 'host';
  if (isHost || earlier === 'host') throw new InvalidArgumentError("'host' cannot be mixed with sizes.");
  return [...earlier, ...parts.map(parseBytes)];
}

export function parseSizes(text: string, earlier: SizeChoice = { values: {} }): SizeChoice {
  let { preset } = earlier;
  const values = new Map(Object.entries(earlier.values));
  for (const part of text.split(',').map((item) => item.trim())) {
    const word = part.toLowerCase();
    if (isPreset(word)) {
      preset = word;
      continue;
    }
    const [, name, written] = /^([^=\s]+)\s*=(.*)$/.exec(part) ?? [];
    if (!name) {
      throw new InvalidArgumentError(
        `'${part}' is neither NAME=VALUE, as in n=200,m=220, nor a preset (${PRESETS.join(', ')}).`,
      );
    }
    const value = numberIn(written);
    if (Number.isNaN(value)) throw new InvalidArgumentError(`The value of ${name} is not a number.`);
    if ((values.get(name) ?? value) !== value) throw new InvalidArgumentError(`${name} is given two values.`);
    values.set(name, value);
  }
  return { preset, values: Object.fromEntries(values) };
}

/** `NAME=VALUE`, or `NAME` for 1, as a C compiler takes them. */
export function parseDefine(
  text: string,
  earlier: Readonly<Record<string, string>> = {},
): Record<string, string> {
  const [, name, value = '1'] = /^([A-Za-z_]\w*(?:\([^)]*\))?)(?:=(.*))?$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Give NAME or NAME=VALUE.');
  return { ...earlier, [name]: value };
}

/** A ratio written as `0.03`, `3%` or `1/32`. */
export function parseRatio(text: string): number {
  const [above, below = '1', ...rest] = text.trim().replace(/%$/, '/100').split('/');
  // Rounding undoes the error of dividing a decimal by 100.
  const value = Number((numberIn(above.replace(/^\./, '0.')) / numberIn(below)).toPrecision(15));
  if (value >= 0 && value <= 1 && rest.length === 0) return value;
  throw new InvalidArgumentError('Give a ratio from 0 to 1, such as 0.03, 3% or 1/32.');
}

export function parsePrecision(text: string): number {
  const value = parseRatio(text);
  if (value > 0 && value < 1) return value;
  throw new InvalidArgumentError('Give a share of the misses above 0 and below 1, such as 0.5%.');
}

export function parseSeed(text: string): number {
  const value = numberIn(text);
  if (Number.isSafeInteger(value) && value >= 0) return value;
  throw new InvalidArgumentError('Give a whole number from 0 to 2^53 - 1.');
}
