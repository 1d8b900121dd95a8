import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { WorkLimitError } from '../../src/model/budget.js';
import { Model } from '../../src/model/model.js';
import { predict } from '../../src/model/predict.js';
import { assertMatchesTrace } from '../support/differential.js';
import { simulate } from '../support/simulate.js';

const c = (text) => parse(text, { language: 'c' });
const kernel = (name) => c(readFileSync(`kernels/${name}.c`, 'utf8'));
const missesOf = ({ caches }) => caches.map(({ misses }) => misses);
const caches = [32 << 10, 1 << 20];

const TILED_STENCIL = `void f(int n, double U[2][n][n][n]) {
  for (int t = 0; t < 6; t++)
    for (int a = 0; a < n; a += 16) for (int b = 0; b < n; b += 16) for (int c = 0; c < n; c += 16)
      for (int i = a > 1 ? a : 1; i < a + 16 && i < n; i++)
        for (int j = b > 1 ? b : 1; j < b + 16 && j < n; j++)
          for (int k = c > 1 ? c : 1; k < c + 16 && k < n; k++)
            U[(t + 1) % 2][i][j][k] = U[t % 2][i - 1][j][k] + U[t % 2][i][j - 1][k] + U[t % 2][i][j][k - 1];
}`;

describe('periods', () => {
  it.each([
    ['doitgen', { nr: 900, nq: 800, np: 1001 }],
    ['attention', { heads: 96, n: 100_000, d: 128 }],
    ['seidel-2d', { tsteps: 1000, n: 5003 }],
  ])('give the counts of the formulas for %s, far past tracing', async (name, sizes) => {
    const model = new Model(await kernel(name));
    const options = { sizes, caches, method: 'exact' };
    const { basis, ...counted } = predict(model, { ...options, basis: 'periods', maxWork: 3 });
    expect(basis).toBe('periods');
    expect(counted).toEqual(predict(model, { ...options, basis: 'formulas' }));
  });

  it('are chosen for a tiled stencil, and formulas for a triangular nest', async () => {
    const options = { sizes: { n: 40 }, caches, method: 'exact', maxWork: 2 };
    const program = await c(TILED_STENCIL);
    const prediction = predict(new Model(program), options);
    expect(prediction.basis).toBe('periods');
    expect(missesOf(prediction)).toEqual(missesOf(simulate(program, options)));
    expect(predict(new Model(await kernel('lu')), { ...options, sizes: { n: 2000 } }).basis).toBeUndefined();
  });

  it('give way to formulas past 2^53 accesses', async () => {
    const n = 2 ** 20;
    const { accesses, basis } = predict(new Model(await kernel('matmul')), {
      sizes: { n },
      caches,
      method: 'exact',
    });
    expect([accesses, basis]).toEqual([4n * BigInt(n) ** 3n, undefined]);
  });
});

describe('formulas', () => {
  it('are derived for all sizes only once many are asked about', async () => {
    const model = new Model(await kernel('trisolv'));
    const derived = Array.from({ length: 30 }, (_, i) => {
      predict(model, { sizes: { n: 900 + i }, caches, method: 'exact' });
      return model.hasFamilies('exact');
    });
    expect([derived[0], derived.at(-1)]).toEqual([false, true]);
  });

  it.each([
    ['a large modulus', 'for (t = 1; t <= 30000 * n; t++) if (t % 40000 == 0) A[t / 40000][0] += A[0][0];'],
    ['a coalesced loop', 'for (x = 0; x < 630 * n; x++) A[x / 70 / 9][x / 70 % 9] += A[x % 70][x / 70 % 9];'],
  ])('take little work for %s', async (_, loops) => {
    const model = new Model(await c(`void f(int n, float **A) { int t, x; ${loops} }`));
    assertMatchesTrace(model.derive('denning', { maxWork: 1 }), { n: 3 }, [1, 9, 60]);
  });
});

it('a wavefront over elements of two sizes takes little work', async () => {
  const program = await c(`void f(int n, int H[n + 1][n + 1], char *a, char *b) {
    for (int d = 2; d <= 2 * n; d++)
      for (int i = d - n > 1 ? d - n : 1; i <= n && i < d; i++)
        H[i][d - i] = H[i - 1][d - i - 1] + a[i - 1] + b[d - i - 1] + H[i - 1][d - i] + H[i][d - i - 1];
  }`);
  const options = {
    sizes: { n: 703 },
    caches: [4096, 32 << 10],
    method: 'exact',
    basis: 'formulas',
    maxWork: 10,
  };
  expect(missesOf(predict(new Model(program), options))).toEqual(missesOf(simulate(program, options)));
});

describe('known sizes', () => {
  it.each(['formulas', 'periods'])('fold short rows, on %s', async (basis) => {
    const program = await c(
      'void f(int n, int w, char A[n][w]) { for (int i = 0; i < n; i++) for (int j = 0; j < w; j++) A[i][j] = 0; }',
    );
    const model = new Model(program).derive('denning');
    const blocksAt = (w) => predict(model, { sizes: { n: 640, w }, caches, basis }).blocks;
    expect([3, 64, 5].map(blocksAt)).toEqual([30n, 640n, 50n]);
  });

  it.each(['formulas', 'periods'])('count each line of a wide access, on %s', async (basis) => {
    const program = await parse(`func.func @f(%A: memref<50xvector<12xf64>>) {
      affine.for %t = 0 to 2 { affine.for %i = 0 to 50 { %v = affine.load %A[%i] : memref<50xvector<12xf64>> } }
      return
    }`);
    assertMatchesTrace(new Model(program), {}, [1, 74, 75], undefined, basis);
  });
});

describe('a refusal', () => {
  it.each([
    ['use --method exact', { method: 'denning' }],
    ['leave out --by', { method: 'exact', by: 'array' }],
  ])('says to %s where that works', async (remedy, asked) => {
    const model = new Model(await c(TILED_STENCIL));
    const options = { sizes: { n: 400 }, caches, maxWork: 2.5 };
    expect(() => predict(model, { ...options, ...asked })).toThrow(
      expect.objectContaining({ name: WorkLimitError.name, hint: expect.stringContaining(remedy) }),
    );
    expect(predict(model, { ...options, method: 'exact' }).caches).toHaveLength(2);
  });
});
