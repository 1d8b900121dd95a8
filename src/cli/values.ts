/** Readers of option values. Each throws commander's error, which names the option and exits with 2. */
import { InvalidArgumentError } from 'commander';
import { isPreset, PRESETS, type Preset } from '../frontend/library.js';
import type { Sizes } from '../program/sizes.js';

/** What --size says: a library kernel's preset, and values that override it. */
export interface SizeChoice {
  readonly preset?: Preset;
  readonly values: Sizes;
}

/** Capacities in bytes, or this machine's. */
export type CacheChoice = readonly number[] | 'host';

/** A number written as `1000`, `1_000`, `1e3`, `2.5` or `2^10`; otherwise NaN. */
export function numberIn(text: string): number {
  const [, base, exponent = '1'] =
    /^(-?\d+(?:\.\d+)?(?:e-?\d+)?)(?:\^(\d+))?$/i.exec(text.trim().replace(/(\d)_(?=\d)/g, '$1')) ?? [];
  return Number(base) ** Number(exponent);
}

export function parseCount(text: string): number {
  const value = numberIn(text);
  if (Number.isSafeInteger(value) && value >= 1) return value;
  throw new InvalidArgumentError('Give a whole number from 1 to 2^53 - 1.');
}

export function parseCounts(text: string): number[] {
  return text.split(',').map(parseCount);
}

export function parsePositive(text: string): number {
  const value = numberIn(text);
  if (value > 0) return value;
  throw new InvalidArgumentError('Give a positive number.');
}

/** Plain bytes, or K, M, G and T, with or without `B` or `iB`, in any case: all powers of 1024. */
export function parseBytes(text: string): number {
  const [, amount = '', prefix = ''] = /^(.*?)\s*(?:([kmgt])(?:i?b)?|b)?$/i.exec(text.trim()) ?? [];
  const bytes = numberIn(amount) * 1024 ** (prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0);
  // 1.1M is no whole number of bytes, but what is meant is plain.
  const whole = prefix ? Math.floor(bytes) : bytes;
  if (Number.isSafeInteger(whole) && whole >= 1) return whole;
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
