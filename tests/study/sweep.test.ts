import { expect, test } from 'vitest';
import { compare } from '../../src/study/compare.js';
import { missesOf } from '../../src/study/misses.js';
import { sweep } from '../../src/study/sweep.js';
import { readVariants } from '../../src/study/variants.js';
import { input, recipe, STARVED, TRANSPOSE } from './support.js';

const WINDOWS = `void smooth(int n, int width, int stride, const float *x, float *y) {
  for (int i = 0; i < n; i++) for (int k = 0; k < width; k++) y[i] += x[i * stride + k];
}`;
const TILES = `func.func @tiles(%x: memref<?xf64>, %n: index, %t: index) {
  affine.for %b = 0 to %n {
    affine.for %r = 0 to 2 {
      affine.for %i = 0 to %t { %v = affine.load %x[%b * symbol(%t) + %i] : memref<?xf64> }
    }
    affine.for %i = 0 to affine_map<()[n, t] -> (n floordiv t)>()[%n, %t] { %v = affine.load %x[%i] : memref<?xf64> }
  }
  return
}`;
const RANGE = 'void f(int from, int to, double *x) { for (int i = from; i < to; i++) x[i + 50] = 0; }';
const caches = [{ bytes: 1024 }];

test.each([
  ['a size', TRANSPOSE, {}, 'n', [3, 20, 64], {}],
  [
    'a stride that is a row only when it is long',
    WINDOWS,
    { n: 40, width: 8 },
    'stride',
    [0, 1, 2, 7, 8, 32, 64],
    {},
  ],
  ['a tile size in MLIR', TILES, { n: 30 }, 't', [4, 16, 200], {}],
  ['a bound that passes through zero', RANGE, { to: 100 }, 'from', [-40, 0, 1, 40], {}],
  ['a size in a real cache', TRANSPOSE, {}, 'n', [31, 32, 33], { caches: [{ bytes: 4096, ways: 2 }] }],
])('a sweep over %s gives what each value gives alone', async (_, text, sizes, name, values, more) => {
  const question = { caches, method: 'exact', ...more };
  const result = await sweep(recipe(text, sizes), { ...question, names: [name], values });
  expect(result.sizes).toEqual(sizes);
  for (const [at, value] of values.entries()) {
    const alone = missesOf(await input(text, { ...sizes, [name]: value }), question);
    expect(result.rows[at]).toMatchObject({ value, accesses: alone.accesses, caches: alone.caches });
  }
});

test('a sweep over the threads leaves the sizes alone', async () => {
  const { rows, sizes } = await sweep(recipe(TRANSPOSE, { n: 32 }), {
    caches,
    names: ['threads'],
    values: [1, 4],
  });
  const kernel = await input(TRANSPOSE, { n: 32 });
  expect(sizes).toEqual({ n: 32 });
  expect(rows.map((row) => row.caches)).toEqual(
    [1, 4].map((threads) => missesOf(kernel, { caches, threads }).caches),
  );
});

test('a sweep samples what the model cannot reach, and warns of the first value out of bounds', async () => {
  const text = 'void f(int n, double x[100]) { for (int i = 0; i < n; i++) x[i] = 0; }';
  const result = await sweep(recipe(text, {}, STARVED), { caches, names: ['n'], values: [16, 80, 160] });
  expect(result.method).toBe('sampled');
  expect(result.rows.map((row) => row.caches[0].misses)).toEqual([2n, 10n, 20n]);
  expect(result.warnings).toEqual([expect.stringMatching(/^with n=160: x\[i\].* out of bounds/)]);
});

/** A column of 32 lines fits the cache, but a stride of 256 bytes reaches too few of its sets. */
async function transposes(control) {
  const variants = [32, 40].map((n) => ({
    ...recipe(TRANSPOSE, { n }, control),
    name: `n=${n}`,
    settings: ['n'],
  }));
  return (await readVariants(variants)).inputs;
}

test('variants are ranked by the real cache, if there is one', async () => {
  const inputs = await transposes();
  const ranks = (ways) => compare(inputs, { caches: [{ bytes: 4096, ways }] }).rankings[0].ranks;
  expect([ranks(undefined), ranks(2)]).toEqual([
    [1, 2],
    [2, 1],
  ]);
});

test('variants have a data movement distance, unless they are sampled', async () => {
  const [small, large] = compare(await transposes(), { caches }).variants.map(
    ({ dataMovement }) => dataMovement,
  );
  expect(small.value).toBeLessThan(large.value);
  const sampled = compare(await transposes(STARVED), { caches: [] });
  expect(sampled).toMatchObject({
    method: 'sampled',
    variants: [{ accesses: 2048n, dataMovement: undefined }, {}],
  });
  expect(sampled.stretches.map(({ winners }) => winners).at(-1)).toEqual([0]);
});
