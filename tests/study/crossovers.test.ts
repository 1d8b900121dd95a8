import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { deriveModel } from '../../src/model/derive.js';
import { predict } from '../../src/model/predict.js';
import { crossovers, fewest } from '../../src/study/crossovers.js';

async function kernel(name, sizes, lineBytes = 64) {
  const text = readFileSync(new URL(`../../kernels/${name}.c`, import.meta.url));
  return { model: deriveModel(await parse(text, { language: 'c' }), { lineBytes }), sizes };
}

async function order(loops) {
  const model = deriveModel(await parse('ik,kj->ij', { order: loops }));
  return { model, sizes: { i: 19, j: 26, k: 23 } };
}

/** The changes of winner, by a prediction at every line. */
function scanned(contenders, method, lines) {
  const caches = Array.from({ length: lines }, (_, at) => 64 * (at + 1));
  const counts = contenders.map(({ model, sizes }) => predict(model, { sizes, caches, method }).caches);
  return caches
    .map((bytes, at) => {
      const misses = counts.map((own) => own[at].misses);
      return { bytes, winners: fewest(misses), misses };
    })
    .filter(({ winners }, at, all) => `${winners}` !== `${all[at - 1]?.winners}`);
}

const CONTESTS = {
  'six loop orders': () => ['ijk', 'ikj', 'jik', 'jki', 'kij', 'kji'].map(order),
  'triangles whose slopes cross': () => [kernel('syrk', { m: 30, n: 34 }), kernel('trmm', { m: 31, n: 36 })],
  'different size names': () => [kernel('matmul', { n: 24 }), kernel('gemm', { ni: 24, nj: 24, nk: 24 })],
};

for (const method of ['denning', 'exact'] as const) {
  test.each(Object.keys(CONTESTS))(
    `${method}: the crossovers of %s are those of a full scan`,
    async (name) => {
      const contenders = await Promise.all(CONTESTS[name]());
      const { stretches, doubt } = crossovers(contenders, { method });
      expect(stretches.length).toBeGreaterThan(1);
      expect(stretches).toEqual(scanned(contenders, method, 400));
      expect(doubt).toBe(0);
    },
  );
}

test('a search that has to stop says how much it may have missed', async () => {
  const text = 'for (int i = 0; i < n; i++) s += x[i]; for (int i = n - 1; i >= 0; i--) s += x[i];';
  const model = deriveModel(await parse(`double s, x[n]; ${text}`));
  const twin = { model, sizes: { n: 1e6 } };
  const { stretches, doubt } = crossovers([twin, twin], { method: 'exact' });
  expect(stretches.map(({ winners }) => winners)).toEqual([[0, 1]]);
  expect(doubt).toBeGreaterThan(0);
  expect(doubt).toBeLessThan(0.01);
});

test('a program that makes no access wins everywhere', async () => {
  const model = deriveModel(await parse('double x[n]; for (int i = 5; i < n; i++) x[i] = 0;'));
  const contenders = [100, 2].map((n) => ({ model, sizes: { n } }));
  expect(crossovers(contenders)).toMatchObject({ stretches: [{ bytes: 64, winners: [1] }], doubt: 0 });
});

test('models for different lines are refused', async () => {
  const contenders = [await kernel('matmul', { n: 8 }), await kernel('matmul', { n: 8 }, 32)];
  expect(() => crossovers(contenders)).toThrow('lines of 64 and 32 bytes');
});
