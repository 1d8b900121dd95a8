// Random chains of views. Each view is followed as MLIR defines it, by one offset and a stride for each
// dimension. Those stand in its type, so that mlir-opt's verifier can check this file too.
import { randomIntegers } from './mlir-support.js';

const product = (list) => list.reduce((a, b) => a * b, 1);
const rowMajor = (shape, unit = 1) => shape.map((_, k) => unit * product(shape.slice(k + 1)));

/**
 * A function that stores to each element of each view in a chain, and the bytes that it must touch.
 * With `dynamic`, every number is an argument or a `?`, and `sizes` has its value.
 */
export function randomViews(seed, dynamic = false) {
  const below = randomIntegers(seed);
  const shuffled = (list) =>
    list.reduce((mixed, item) => mixed.toSpliced(below(mixed.length + 1), 0, item), []);
  const numbers = [];
  const number = (value) => (dynamic ? `%p${numbers.push(value) - 1}` : value);
  const list = (values) => `[${values.map(number).join(', ')}]`;
  const shown = (value) => (dynamic ? '?' : value);
  const typeOf = ({ shape, strides, offset }) =>
    `memref<${shape.map(shown).join('x')}xf32, strided<[${strides.map(shown).join(', ')}], offset: ${shown(offset)}>>`;

  const subview = ({ shape, strides, offset }) => {
    const starts = shape.map((extent) => below(extent));
    const steps = shape.map(() => 1 + (below(3) ? 0 : below(3)));
    const counts = shape.map((extent, k) => 1 + below(Math.ceil((extent - starts[k]) / steps[k])));
    // mlir-opt 22 crashes if it must tell which of several extents of 1 is dropped.
    const dropsFirst = !dynamic && counts.length > 1 && counts.lastIndexOf(1) === 0 ? 1 : 0;
    return {
      op: (from, to) =>
        `memref.subview ${from.name}${list(starts)} ${list(counts)} ${list(steps)} : ${from.type} to ${to}`,
      shape: counts.slice(dropsFirst),
      strides: strides.map((stride, k) => stride * steps[k]).slice(dropsFirst),
      offset: starts.reduce((sum, start, k) => sum + start * strides[k], offset),
    };
  };
  const transpose = ({ shape, strides, offset }) => {
    const order = shuffled([...shape.keys()]);
    const names = (ks) => `(${ks.map((k) => `d${k}`).join(', ')})`;
    return {
      op: (from, to) =>
        `memref.transpose ${from.name} ${names([...shape.keys()])} -> ${names(order)} : ${from.type} to ${to}`,
      shape: order.map((k) => shape[k]),
      strides: order.map((k) => strides[k]),
      offset,
    };
  };
  /** The groups of a reshape in which dimensions `at` and `at + 1` of the higher rank are one. */
  const groups = (rank, at) =>
    JSON.stringify(Array.from({ length: rank }, (_, k) => (k === at ? [k, k + 1] : [k < at ? k : k + 1])));
  const collapse = ({ shape, strides, offset }) => {
    const at = shape.findIndex(
      (n, k) => n > 1 && shape[k + 1] > 1 && strides[k] === strides[k + 1] * shape[k + 1],
    );
    if (at < 0) return undefined;
    return {
      op: (from, to) =>
        `memref.collapse_shape ${from.name} ${groups(shape.length - 1, at)} : ${from.type} into ${to}`,
      shape: shape.toSpliced(at, 2, shape[at] * shape[at + 1]),
      strides: strides.toSpliced(at, 1),
      offset,
    };
  };
  const expand = ({ shape, strides, offset }) => {
    // MLIR would want the result's type to have no layout.
    if (shape.length === 1 && strides[0] === 1 && offset === 0) return undefined;
    const at = below(shape.length);
    const inner = [3, 2, 1].find((factor) => shape[at] % factor === 0);
    const wider = shape.toSpliced(at, 1, shape[at] / inner, inner);
    return {
      op: (from, to) =>
        `memref.expand_shape ${from.name} ${groups(shape.length, at)} output_shape ${list(wider)} : ${from.type} into ${to}`,
      shape: wider,
      strides: strides.toSpliced(at, 0, strides[at] * inner),
      offset,
    };
  };
  const reinterpret = () => {
    const shape = [1 + below(4), 2 + below(4)];
    const [strides, offset] = [shuffled([1 + below(2), 1 + below(24)]), below(9)];
    return {
      op: (from, to) =>
        `memref.reinterpret_cast ${from.name} to offset: ${list([offset])}, sizes: ${list(shape)}, strides: ${list(strides)} : ${from.type} to ${to}`,
      shape,
      strides,
      offset,
    };
  };

  const shape = Array.from({ length: 1 + below(3) }, () => 2 + below(5));
  const padded = rowMajor(
    shape.map((extent) => extent + (below(2) ? 0 : below(20))),
    below(5) ? 1 : 2,
  );
  const strides = [padded, padded, shuffled(padded), shape.map(() => 1 + below(30))][below(4)];
  const base = { name: '%A', shape, strides, offset: below(2) ? 0 : below(40) };
  const views = [{ ...base, type: typeOf(base) }];
  const lines = [];
  for (let tries = 1 + below(5); tries > 0; tries--) {
    const from = views.at(-1);
    const next = [subview, subview, transpose, collapse, collapse, expand, reinterpret][below(7)](from);
    if (!next) continue;
    views.push({ ...next, name: `%v${views.length}`, type: typeOf(next) });
    lines.push(`${views.at(-1).name} = ${next.op(from, typeOf(next))}`);
  }
  const expected = [];
  for (const { name, type, shape, strides, offset } of views.filter(
    (view) => view === views.at(-1) || below(2),
  )) {
    const indices = shape.map((_, k) => `%i${k}`);
    lines.push(
      ...shape.map((extent, k) => `affine.for ${indices[k]} = 0 to ${number(extent)} {`),
      `memref.store %x, ${name}[${indices.join(', ')}] : ${type}`,
      '}'.repeat(shape.length),
    );
    const elements = shape.reduce(
      (starts, extent, k) =>
        starts.flatMap((start) => Array.from({ length: extent }, (_, i) => start + i * strides[k])),
      [offset],
    );
    expected.push(...elements.map((element) => `A@${4 * element}+4=`));
  }
  const parameters = [`%A: ${views[0].type}`, '%x: f32', ...numbers.map((_, k) => `%p${k}: index`)];
  const sizes = Object.fromEntries([
    ...numbers.map((value, k) => [`p${k}`, value]),
    ...strides.map((stride, k) => [`A_stride${k}`, stride]),
    ...shape.map((extent, k) => [`A_dim${k}`, extent]),
    ['A_offset', base.offset],
  ]);
  const text = [`func.func @f(${parameters.join(', ')}) {`, ...lines, 'return', '}', ''].join('\n');
  return {
    text,
    sizes,
    names: parameters.map((p) => p.slice(1, p.indexOf(':'))),
    expected: expected.join(' '),
  };
}
