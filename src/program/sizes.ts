import { InputError } from './diagnostics.js';
import type { Program } from './program.js';

/** Values for sizes, by name or alias. */
export type Sizes = Readonly<Record<string, number>>;

type Sized = Pick<Program, 'sizes' | 'fixedSizes'>;

/** The given values without those that the reader has put into the program. Refuses another value for one. */
function withoutFixed({ fixedSizes = {} }: Sized, given: Sizes): Sizes {
  const open = Object.entries(given).filter(([name, value]) => {
    if (!Object.hasOwn(fixedSizes, name)) return true;
    if (fixedSizes[name] === value) return false;
    throw new InputError(
      `${name} was fixed at ${fixedSizes[name]} when the kernel was read, and cannot now be ${value}`,
      `read the source again, with ${name}=${value} among its sizes`,
    );
  });
  return Object.fromEntries(open);
}

/** The given values under the sizes' own names. Refuses unknown names and values below 1. */
export function namedSizes(program: Sized, given: Sizes): Map<string, number> {
  const { sizes } = program;
  const values = new Map<string, number>();
  for (const [name, value] of Object.entries(withoutFixed(program, given))) {
    const size = sizes.find((s) => s.name === name) ?? sizes.find((s) => s.aliases?.includes(name));
    if (!size) {
      const known = sizes.length ? `its sizes are ${sizes.map((s) => s.name).join(', ')}` : 'it has no sizes';
      throw new InputError(`the kernel has no size '${name}'; ${known}`, 'correct or remove it in --size');
    }
    if (!Number.isSafeInteger(value)) {
      throw new InputError(`size ${name} is ${value}`, 'a size is a whole number, below 2^53');
    }
    if (value < 1) {
      throw new InputError(
        `size ${name} is ${value}, and the kernel was read for sizes of 1 or more`,
        `read the source again, with ${name}=${value} among its sizes`,
      );
    }
    values.set(size.name, value);
  }
  return values;
}

/** A value for every size, given or by default, in the order of `sizes`. */
export function resolveSizes(program: Sized, given: Sizes): Map<string, number> {
  const { sizes } = program;
  const named = namedSizes(program, given);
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
