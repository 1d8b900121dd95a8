import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { readC } from '../../src/frontend/c/index.js';
import { readEinsum } from '../../src/frontend/einsum/index.js';
import {
  add,
  and,
  ceilDivide,
  compare,
  constant,
  extremum,
  floorDivide,
  index,
  modulo,
  or,
  scale,
  size,
  truncateDivide,
} from '../../src/program/expression.js';
import { accessesOf } from '../../src/program/program.js';
import { forEachAccess } from '../../src/program/trace.js';

const source = { name: 'test', text: '' };
const span = { source, start: 0, end: 0 };
const lift = (value) => (typeof value === 'number' ? constant(value) : value);

export const [i, j, k] = [0, 1, 2].map(index);
export const n = size('n');
export const plus = (...values) => values.map(lift).reduce(add);

export const loop = (from, to, body, step = 1, name = 'i') => ({
  kind: 'loop',
  name,
  from: lift(from),
  to: lift(to),
  step,
  body,
  span,
});
export const branch = (condition, ifTrue, ifFalse = []) => ({
  kind: 'branch',
  condition,
  ifTrue,
  ifFalse,
  span,
});
export const load = (array, ...subscripts) => ({
  kind: 'access',
  array,
  subscripts: subscripts.map(lift),
  write: false,
  text: '',
  span,
});
export const store = (array, ...subscripts) => ({ ...load(array, ...subscripts), write: true });
export const array = (name, extents, elementBytes = 8) => ({
  name,
  elementBytes,
  extents: extents.map(lift),
});
export const program = (arrays, body) => ({
  name: 'test',
  source,
  sizes: [{ name: 'n' }],
  arrays,
  body,
  notes: [],
});

export async function libraryProgram(file) {
  const kernel = {
    name: file,
    text: readFileSync(new URL(`../../kernels/${file}`, import.meta.url), 'utf8'),
  };
  return file.endsWith('.c') ? await readC(kernel) : readEinsum(kernel);
}

export const matmul = program(
  ['A', 'B', 'C'].map((name) => array(name, [n, n])),
  [loop(0, n, [loop(0, n, [loop(0, n, [load(0, i, k), load(1, k, j), load(2, i, j), store(2, i, j)])])])],
);

/** Each access as `[array, subscripts, write]`. */
export function traceOf(nest, sizes) {
  const references = accessesOf(nest.body);
  const trace = [];
  forEachAccess(nest, new Map(Object.entries(sizes)), (reference, subscripts) => {
    trace.push([references[reference].array, subscripts, references[reference].write]);
  });
  return trace;
}

/** Programs up to three loops deep over the whole grammar. `spread` stretches the subscripts of the last array. */
export function programs(spread = 1) {
  const small = fc.integer({ min: -3, max: 3 });
  const affine = (depth) =>
    fc
      .tuple(small, fc.nat(1), fc.array(fc.oneof(small, fc.nat(1)), { minLength: depth, maxLength: depth }))
      .map(([offset, ofSize, ofIndices]) =>
        plus(offset, scale(n, ofSize), ...ofIndices.map((c, d) => scale(index(d), c))),
      );
  const divisions = fc.constantFrom(floorDivide, ceilDivide, modulo, truncateDivide);
  const value = (depth) =>
    fc.oneof(
      affine(depth),
      affine(depth),
      fc
        .tuple(divisions, affine(depth), fc.integer({ min: 2, max: 5 }), small, affine(depth))
        .map(([divide, a, by, c, b]) => add(scale(divide(a, by), c), b)),
      fc
        .tuple(fc.constantFrom('min', 'max'), affine(depth), affine(depth))
        .map(([kind, a, b]) => extremum(kind, [a, b])),
    );
  const comparison = (depth) =>
    fc
      .tuple(value(depth), fc.constantFrom('<', '>=', '==', '!='), affine(depth))
      .map((parts) => compare(...parts));
  const access = (depth) =>
    fc
      .tuple(fc.constantFrom(load, store), fc.nat(3), value(depth), value(depth))
      .map(([make, at, a, b]) => make(at, ...[[], [a], [a, b], [scale(a, spread), scale(b, spread)]][at]));
  const body = (depth, room) => {
    if (room === 0) return fc.array(access(depth), { minLength: 1, maxLength: 4 });
    const loops = fc
      .tuple(value(depth), value(depth), body(depth + 1, room - 1), fc.constantFrom(1, 1, 2, 3, -1, -2))
      .map(([from, to, inside, step]) => loop(from, plus(to, 4 * Math.sign(step)), inside, step));
    const arm = body(depth, room - 1);
    const branches = fc
      .tuple(fc.constantFrom(and, or), fc.array(comparison(depth), { minLength: 1, maxLength: 2 }), arm, arm)
      .map(([join, parts, ifTrue, ifFalse]) => branch(join(parts), ifTrue, ifFalse));
    return fc.array(fc.oneof(access(depth), branches, loops, loops), { minLength: 1, maxLength: 3 });
  };
  const arrays = [
    array('s', []),
    array('x', [undefined], 4),
    array('P', [n, 3]),
    array('A', [undefined, undefined], 24),
  ];
  return body(0, 3).map((statements) => program(arrays, statements));
}
