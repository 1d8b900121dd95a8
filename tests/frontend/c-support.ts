import { expect } from 'vitest';
import { readC } from '../../src/frontend/c/index.js';
import { InputError } from '../../src/program/diagnostics.js';
import { accessesOf } from '../../src/program/program.js';
import { resolveSizes } from '../../src/program/sizes.js';
import { evaluate, forEachAccess } from '../../src/program/trace.js';

/** `options.files` holds the headers, by name. */
export function read(text, { files = {}, dialect = 'c', ...options } = {}) {
  const include = (name) => (Object.hasOwn(files, name) ? { name, text: files[name] } : undefined);
  return readC({ name: 'kernel.c', text }, { include, ...options }, dialect);
}

/** The accesses in order, as in `B[0] =A[0,1]`, where `=` marks a write. */
export function traceOf(program, sizes = {}) {
  const accesses = accessesOf(program.body);
  const steps = [];
  forEachAccess(program, resolveSizes(program, sizes), (reference, subscripts) => {
    const { write, array } = accesses[reference];
    steps.push(`${write ? '=' : ''}${program.arrays[array].name}[${subscripts}]`);
  });
  return steps.join(' ');
}

export async function trace(text, sizes = {}, options = {}) {
  return traceOf(await read(text, options), sizes);
}

/** The text is refused for this reason, at a place that starts with `at`. */
export async function expectRefusal(text, reason, at, options = {}) {
  const error = await read(text, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(`${error.message}\n${error.hint}`).toMatch(reason);
  expect(error.hint).not.toBe('');
  const { source, start } = error.span;
  expect(source.text.slice(start, start + at.length)).toBe(at);
}

/** The accesses in order by their bytes, as in `B+8 =A+0:16`, where a width that is not the element's follows `:`. */
export function addressesOf(program, given = {}) {
  const sizes = resolveSizes(program, given);
  const accesses = accessesOf(program.body);
  const steps = [];
  forEachAccess(program, sizes, (reference, subscripts) => {
    const { write, array, bytes } = accesses[reference];
    const { name, extents, elementBytes } = program.arrays[array];
    const at = subscripts.reduce((sum, next, d) => sum * evaluate(extents[d], sizes, []) + next);
    steps.push(`${write ? '=' : ''}${name}+${at * elementBytes}${bytes ? `:${bytes}` : ''}`);
  });
  return steps.join(' ');
}

export async function addresses(text, sizes = {}, options = {}) {
  return addressesOf(await read(text, { ...options, sizes }), sizes);
}
