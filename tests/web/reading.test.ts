import { expect, test } from 'vitest';
import { DraftReader } from '../../src/web/reading.js';

const read = (text, chosen = {}, options = {}) =>
  new DraftReader().read({ name: 'k', text, ...options }, 64, chosen);

const TILED = `void f(int n, int tile, double *v) {
  for (int b = 0; b < n; b += tile) for (int i = b; i < b + tile; i++) v[i] = 0;
}`;
const STEPPED = `func.func @f(%A: memref<?xf32>, %n: index, %step: index) {
  %c0 = arith.constant 0 : index
  scf.for %i = %c0 to %n step %step { %v = memref.load %A[%i] : memref<?xf32> }
  return
}`;

test.each([
  ['C', TILED, 'tile'],
  ['MLIR', STEPPED, 'step'],
])('a kernel in %s that needs a value is read with one, which can be changed', async (_, text, name) => {
  const [first, other] = [await read(text), await read(text, { [name]: 5 })];
  expect(first.inputs).toEqual({ n: 256, [name]: 32 });
  expect(other.inputs).toEqual({ n: 256, [name]: 5 });
  expect(other.sizes).toEqual({ n: 256 });
  expect(other.shape).not.toBe(first.shape);
});

test('a symbolic size keeps the shape, so its slider needs no new model', async () => {
  expect((await read(TILED, { n: 999 })).shape).toBe((await read(TILED)).shape);
});

test("a constant of the source is an input, and starts at the source's value", async () => {
  const text = `#define tile 16\n${TILED.replace(' int tile,', '')}`;
  expect((await read(text)).inputs).toEqual({ n: 256, tile: 16 });
  expect(await read(text, { tile: 4 })).toMatchObject({ inputs: { tile: 4 }, defaults: { tile: 16 } });
});

test.each([
  ['a flat stride', 'void f(int n, int ld, double *A) { for (int i = 0; i < n; i++) A[i * ld] = 0; }', 'ld'],
  ['an extent', 'void f(int n, int ld, double A[n][ld]) { for (int i = 0; i < n; i++) A[i][0] = 0; }', 'ld'],
  ["a memref's stride", STEPPED.replaceAll('?xf32', '?xf32, strided<[?]>'), 'A_stride0'],
])('%s with no value is an input, which may be given one', async (_, text, name) => {
  expect(Object.entries((await read(text)).inputs)).toContainEqual([name, undefined]);
  expect((await read(text, { [name]: 3 })).inputs[name]).toBe(3);
});

test('an input keeps its place when it falls below 1, and a subscript out of bounds draws a warning', async () => {
  const text = 'void f(int lo, int hi, double v[100]) { for (int i = lo; i < hi; i++) v[i] = 0; }';
  const [inside, outside] = [await read(text, { lo: 1, hi: 9 }), await read(text, { lo: -3, hi: 9 })];
  expect(Object.keys(outside.inputs)).toEqual(Object.keys(inside.inputs));
  expect(inside.warnings).toEqual([]);
  expect(outside.warnings.join()).toContain('v[i]');
});

test('an input may have any name, and values for names that the kernel lacks are passed over', async () => {
  const { inputs } = await read(TILED.replaceAll('tile', 'constructor'), { other: 1 });
  expect(inputs).toEqual({ n: 256, constructor: 32 });
});

test('a value that does not get past a refusal ends in that refusal', async () => {
  await expect(read(TILED.replace('v[i]', 'v[i * b]'))).rejects.toThrow('not affine');
});
