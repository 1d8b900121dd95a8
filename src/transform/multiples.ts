/** A program for only some values of its sizes, such as the multiples of 8, at which it has far fewer cases. */
import { add, constant, type Replacement, scale, size, substitute } from '../program/expression.js';
import { mapAccesses, type Program, substituteAll } from '../program/program.js';

/** The values `period * quotient + remainder`, for a quotient of 1 or more. */
export interface Multiples {
  readonly period: number;
  readonly remainder: number;
}

/** By the names of sizes. */
export type SizeMultiples = ReadonlyMap<string, Multiples>;

/** The program in which each of these sizes stands for its quotient. */
export function inQuotients(program: Program, multiples: SizeMultiples): Program {
  const replace: Replacement = (leaf) => {
    const own = leaf.kind === 'size' && multiples.get(leaf.name);
    return own ? add(scale(size(leaf.name), own.period), constant(own.remainder)) : undefined;
  };
  return {
    ...program,
    arrays: program.arrays.map((array) => ({
      ...array,
      extents: array.extents.map((e) => e && substitute(e, replace)),
    })),
    body: mapAccesses(substituteAll(program.body, replace), (access) => ({ ...access, declared: undefined })),
  };
}
