import { expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { inputOf } from '../../src/study/input.js';
import { leastPadding } from '../../src/study/pad.js';
import { json, output, TRANSPOSE } from '../cli/run.js';
import { countOf, plainCache, plainTrace } from '../simulate/plain.js';

const SHAPE = { sets: 32, ways: 2 };
const caches = [{ bytes: 4096, ways: 2 }];
const adviceFor = async (text) => leastPadding(inputOf(await parse(text)), { caches });

async function plainMisses(text, gaps?) {
  const trace = plainTrace(await parse(text), { sizes: {}, lineBytes: 64, gaps });
  return BigInt(countOf(plainCache(trace, SHAPE), ({ miss }) => miss));
}

test('pads only the rows that conflict, by little, and saves what it says', async () => {
  const kernel = (row) => `void f(double A[32][128], double B[32][${row}]) {
    for (int j = 0; j < 128; j++) for (int i = 0; i < 32; i++) A[0][j] += B[i][j]; }`;
  const {
    arrays,
    caches: [saving],
    outcome,
  } = await adviceFor(kernel(128));
  expect(outcome).toBe('removed');
  expect(arrays[0].padded).toEqual([32, 128]);
  expect(arrays[1].padded[1]).toBeLessThanOrEqual(136);
  expect(saving.declaredMisses).toBe(await plainMisses(kernel(128)));
  const gaps = arrays.map(({ gapBytes }) => gapBytes);
  expect(saving.paddedMisses).toBe(await plainMisses(kernel(arrays[1].padded[1]), gaps));
});

test('parts vectors that evict one another', async () => {
  const {
    arrays,
    caches: [saving],
  } = await adviceFor(`void f(double a[1024], double b[1024], double c[1024]) {
    for (int i = 0; i < 1024; i++) a[i] = b[i] + c[i]; }`);
  expect(arrays.reduce((sum, { gapBytes }) => sum + gapBytes, 0)).toBe(64);
  expect([saving.declaredMisses, saving.paddedMisses]).toEqual([3072n, 384n]);
});

test('leaves alone a kernel without conflicts', async () => {
  const { arrays, outcome } = await adviceFor(`void f(double A[64][128]) {
    for (int i = 0; i < 64; i++) for (int j = 0; j < 128; j++) A[i][j] = 0; }`);
  expect([outcome, arrays[0].padded]).toEqual(['no conflicts', [64, 128]]);
});

test('the command samples a kernel that is too large to run, and says so', () => {
  const flags = `${TRANSPOSE} --size n=2^20 --cache 32K --ways 8`;
  expect(output(`pad ${flags}`)).toContain('sampled');
  expect(json(`pad ${TRANSPOSE} --size n=64 --cache 8K --ways 2`)).toMatchObject({
    arrays: [{ name: 'A', declared: [64, 64] }, { padded: [64, 72] }, {}],
    caches: [{ bytes: 8192, ways: 2, exact: true, savedMisses: expect.stringMatching(/^[1-9]/) }],
  });
});
