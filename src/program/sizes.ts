import { InputError } from './diagnostics.js';
import type { Size } from './program.js';

/** Values for sizes, by name or alias. */
export type Sizes = Readonly<Record<string, number>>;

/** The given values under the sizes' own names. Refuses unknown names and values below 1. */
export function namedSizes(sizes: readonly Size[], given: Sizes): Map<string, number> {
  const values = new Map<string, number>();
  for (const [name, value] of Object.entries(given)) {
    const size = sizes.find((s) => s.name === name) ?? sizes.find((s) => s.aliases?.includes(name));
    if (!size) {
      const known = sizes.length ? `its sizes are ${sizes.map((s) => s.name).join(', ')}` : 'it has no sizes';
      throw new InputError(`the kernel has no size '${name}'; ${known}`, 'correct or remove it in --size');
    }
    if (!Number.isSafeInteger(value) || value < 1) {
      throw new InputError(`size ${name} is ${value}`, 'a size is a whole number from 1 to 2^53 - 1');
    }
    values.set(size.name, value);
  }
  return values;
}

/** A value for every size, given or by default, in the order of `sizes`. */
export function resolveSizes(sizes: readonly Size[], given: Sizes): Map<string, number> {
  const named = namedSizes(sizes, given);
  const values = new Map<string, number>();
  const missing: string[] = [];
  for (const size of sizes) {
    const value = named.get(size.name) ?? size.default;
    if (value === undefined) missing.push(size.name);
    else values.set(size.name, value);
  }
  if (missing.length > 0) {
    throw new InputError(
      `no value for ${missing.join(', ')}; the kernel's sizes are ${sizes.map((s) => s.name).join(', ')}`,
      `give one with --size ${missing.map((name) => `${name}=1000`).join(',')}`,
    );
  }
  return values;
}
