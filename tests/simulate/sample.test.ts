import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { addressed } from '../../src/simulate/addressed.js';
import { sampledCurve } from '../../src/simulate/curve.js';
import { realMisses, simulateReal, touchedLines } from '../../src/simulate/real.js';
import { Run } from '../../src/simulate/run.js';
import { Sample } from '../../src/simulate/sample.js';
import { countWhole } from '../../src/simulate/whole.js';
import { randomIntegers, randomProgram } from '../support/random-program.js';
import { withParallelLoops } from './plain.js';

const SEEDS = Number(process.env.SEEDS ?? 24);
const L1 = { bytes: 32768, ways: 8 };
const kernel = (name) => parse(readFileSync(`kernels/${name}.c`));
const expectNear = (value, truth, share) => expect(Math.abs(Number(value) / truth - 1)).toBeLessThan(share);

test('on random programs, intervals cover the truth as often as they claim', () => {
  const outcomes = [];
  for (let seed = 0; seed < SEEDS; seed++) {
    const int = randomIntegers(seed);
    const threads = seed % 4 === 3 ? int(2, 6) : undefined;
    const drawn = randomProgram(seed).program;
    const program = threads ? withParallelLoops(drawn, int) : drawn;
    const optionsAt = (n) => ({ sizes: { n, m: Math.ceil(n / 2) }, lineBytes: 32, threads });
    const boundAt = (n) => {
      const { loopSizes, body } = addressed(program, { ...optionsAt(n), threads: undefined });
      return loopSizes.mostIn(body);
    };
    let n = 10_007;
    while (boundAt(n) > 5e5) n = Math.floor(n / 1.7);
    const [sets, ways] = [[1, 4, 16][int(0, 2)], int(1, 8)];
    const caches = [{ bytes: 32 * sets * ways, ways, sharedBy: int(1, threads ?? 1) }];
    const { walker, shapes, accesses } = new Run(program, { ...optionsAt(n), caches }, 1e7, true);
    if (accesses < 10_000) continue;
    const truth = countWhole(walker, shapes, {})[0].misses;
    for (const draw of [1, 2, 3]) {
      const options = { accesses: Number(accesses), seed: draw, work: 1e8, aim: 0.05, enough: 0.05 };
      const { tally, margin } = new Sample(walker, shapes[0], options);
      outcomes.push({
        seed,
        covered: Math.abs(tally.misses - truth) <= Math.max(1, margin),
        width: truth < 1000 ? 0 : margin / truth,
      });
    }
  }
  const missed = outcomes.filter(({ covered }) => !covered).map(({ seed }) => seed);
  expect(outcomes.length).toBeGreaterThan(SEEDS / 2);
  expect(missed.length / outcomes.length, `seeds ${missed}`).toBeLessThanOrEqual(0.05);
  // An interval wide enough would cover anything. A handful of misses can only have a wide one.
  expect(outcomes.filter(({ width }) => width > 0.1).length / outcomes.length).toBeLessThan(0.1);
  if (process.env.SEEDS)
    console.log(`${outcomes.length - missed.length} of ${outcomes.length} covered`, missed);
});

test('a branch taken once in 10^9 iterations, and a first iteration, are not overlooked', async () => {
  const program = await parse(`void f(long steps, double x[512], double log[4096][512]) {
    for (long t = 1; t <= steps; t++) {
      for (int i = 0; i < 512; i++) x[i] += 1;
      if (t % 1000000000 == 0) for (int r = 0; r < 4096; r++) for (int i = 0; i < 512; i++) log[r][i] = x[i];
    } }`);
  const [cache] = realMisses(program, { sizes: { steps: 3e9 }, caches: [L1], effort: 0.2 }).caches;
  expectNear(cache.misses, 3 * 4096 * 64 + 64, 0.02);
  expect([cache.exact, cache.high > cache.misses]).toEqual([false, true]);
});

test('a huge transposition has its conflicts found, explained and repeated', async () => {
  const program = await parse(`void f(int n, float A[n][n], float B[n][n]) {
    for (int i = 0; i < n; i++) for (int j = 0; j < 256; j++) B[j][i] = A[i][j]; }`);
  const n = 2 ** 22;
  const options = { sizes: { n }, caches: [L1], effort: 0.2 };
  const [cache] = realMisses(program, { ...options, byReference: true }).caches;
  const [read, write] = cache.references;
  expectNear(write.misses, 256 * n, 0.02);
  expectNear(write.conflictMisses, 240 * n, 0.03);
  expectNear(cache.writeBacks, 256 * n, 0.02);
  expectNear(read.misses, 16 * n, 0.02);
  expect(write.conflict.stride).toEqual({ loop: 'j', bytes: 4 * n, setsReached: 1, sets: 64 });
  expect(write.conflict.evictors[0].reference).toBe(1);
  expect(realMisses(program, options).caches[0].misses).toBe(cache.misses);
});

test('data that fits is counted exactly, however long the run', async () => {
  const [cache] = realMisses(await kernel('jacobi-1d'), {
    sizes: { tsteps: 1e12, n: 800 },
    caches: [L1],
  }).caches;
  expect(cache).toMatchObject({ exact: true, misses: 200n, writeBacks: 200n, conflictMisses: 0n });
});

test.each([
  [{ bytes: 2 ** 23 }, {}],
  [{ bytes: 2 ** 23, ways: 16 }, {}],
  [{ bytes: 2 ** 20 }, { threads: 6, parallel: 'i' }],
  [
    { bytes: 2 ** 20, ways: 8 },
    { threads: 6, parallel: 'i', chunk: 3 },
  ],
])('a large cache %j is followed on some of its lines, with %j', async (geometry, threads) => {
  const program = await parse(`void f(int n, double A[n][n], double x[n], double y[n]) {
    for (int t = 0; t < 2; t++) for (int i = 0; i < n; i++) for (int j = i; j >= 0; j--) y[i] += A[i][j] * x[j]; }`);
  const options = { sizes: { n: 1601 }, caches: [geometry], ...threads };
  const { walker, shapes, accesses } = new Run(program, options, 0, true);
  const sampling = { accesses: Number(accesses), seed: 1, work: 2e8, aim: 0.05, enough: 0.05 };
  const sample = new Sample(walker, shapes[0], sampling);
  expect(sample.isThinned).toBe(true);
  expectNear(sample.tally.misses, countWhole(walker, shapes, {})[0].misses, 0.05);
});

test('the lines of a huge triangle are estimated, and its curve never rises', async () => {
  const program = await kernel('trisolv');
  const { blocks, exact } = touchedLines(program, { sizes: { n: 1e6 } });
  expect(exact).toBe(false);
  expectNear(blocks, 1e12 / 16, 0.15);
  const { points } = sampledCurve(program, { sizes: { n: 200 } });
  const misses = points.map((point) => Number(point.misses));
  expect(misses).toEqual(misses.toSorted((a, b) => b - a));
  expect(points.at(-1).misses).toBe(simulateReal(program, { sizes: { n: 200 }, caches: [L1] }).blocks);
});

test.each([
  [2000, L1],
  [50_000, { bytes: 2 ** 21, ways: 16 }],
  [70_000, { bytes: 2 ** 20, ways: 16 }],
])('rare first touches are not taken for none, at %i elements', async (n, geometry) => {
  const program = await parse(`void f(int n, double a[n], double b[n]) {
    for (int k = 0; k < n; k++) for (int i = 0; i <= k / 2; i++) b[i] += a[k - i]; }`);
  const [cache] = realMisses(program, { sizes: { n }, caches: [geometry], effort: 0.1 }).caches;
  const touched = n / 8 + n / 16;
  expect([cache.low <= touched, cache.high >= touched]).toEqual([true, true]);
});

test('rare write-backs are at least the lines written', async () => {
  const [cache] = realMisses(await kernel('matmul'), { sizes: { n: 256 }, caches: [L1], effort: 0.3 }).caches;
  expect([cache.exact, cache.writeBacks >= (256 * 256) / 8]).toEqual([false, true]);
});
