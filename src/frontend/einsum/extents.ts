import { InputError } from '../../program/diagnostics.js';
import { constant, type Expression, size } from '../../program/expression.js';
import type { Program, Size } from '../../program/program.js';
import type { Sizes } from '../../program/sizes.js';

/** The extents of an einsum's indices. */
export interface Extents extends Pick<Program, 'sizes' | 'fixedSizes' | 'notes'> {
  extent(index: string): Expression;
  /** The values that the user gives, by index. */
  readonly given: ReadonlyMap<string, number>;
}

/** The extent of index `i` is the size `ni`, or `n_i` if `ni` is an index too. One of 0 becomes a constant. */
export function extentsOf(indices: readonly string[], values: Sizes): Extents {
  const known = new Set(indices);
  let prefix = 'n';
  while (indices.some((index) => known.has(prefix + index))) prefix += '_';
  const sizes: Size[] = [];
  const zeros: string[] = [];
  const given = new Map<string, number>();
  for (const index of indices) {
    const names = [index, prefix + index].filter((name) => Object.hasOwn(values, name));
    for (const name of names) {
      if (!Number.isSafeInteger(values[name]) || values[name] < 0) {
        throw new InputError(`size ${name} is ${values[name]}`, 'an extent is a whole number of 0 or more');
      }
      given.set(index, values[name]);
    }
    if (given.get(index) === 0) zeros.push(...names);
    else sizes.push({ name: prefix + index, aliases: [index] });
  }
  return {
    sizes,
    ...(zeros.length > 0 && { fixedSizes: Object.fromEntries(zeros.map((name) => [name, 0])) }),
    notes: zeros.map((name) => `${name} is fixed at 0, since the formulas hold for sizes of 1 or more.`),
    extent: (index) => (given.get(index) === 0 ? constant(0) : size(prefix + index)),
    given,
  };
}
