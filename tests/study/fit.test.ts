import { expect, test } from 'vitest';
import { predict } from '../../src/model/predict.js';
import { largestSize, leastCache } from '../../src/study/fit.js';
import { libraryModel, modelOf } from '../formulas/support.js';
import { traced, tracedMisses } from '../support/traced.js';

const matmul = await libraryModel('matmul.c');

test.each(['denning', 'exact'])('the least cache is that of a trace (%s)', async (method) => {
  const model = await libraryModel('trisolv.c');
  const trace = traced(model.program, { n: 37 }, 64);
  for (const missRatio of [1, 0.5, 0.2, 0.05]) {
    const { cache } = leastCache(model, { sizes: { n: 37 }, missRatio, method });
    let lines = 1;
    while (tracedMisses(trace, lines, method).length > missRatio * trace.length) lines++;
    expect(cache.lines).toBe(BigInt(lines));
  }
});

test('a target is met with equality, and not at all under the first touches', () => {
  const least = (missRatio) => leastCache(matmul, { sizes: { n: 1000 }, missRatio }).cache?.lines;
  expect([0.75, 0.05, 3 / 32000, 0.00009].map(least)).toEqual([1n, 1127n, 125375n, undefined]);
  expect(() => least(1.5)).toThrow('a miss ratio cannot be 1.5');
});

test.each([0.3, 0.05, 0.02, 0.0036])(
  'the largest size for %f is that of an exhaustive search',
  (missRatio) => {
    const meeting = Array.from({ length: 400 }, (_, i) => i + 1).filter(
      (n) => predict(matmul, { sizes: { n }, caches: [8192] }).caches[0].missRatio <= missRatio,
    );
    const { largest, meetsFrom } = largestSize(matmul, { vary: ['n'], cache: 8192, missRatio, upTo: 400 });
    expect(largest?.size).toBe(meeting.at(-1));
    for (let n = meetsFrom; n <= largest?.size; n++) expect(meeting).toContain(n);
  },
);

test('a target that no size meets gets the nearest; sizes with no access do not count', async () => {
  const model = await modelOf('void f(int n, double x[n]) { for (int i = 2; i < n; i++) x[i] = 0; }');
  const { largest, nearest } = largestSize(model, { vary: ['n'], cache: 4096, missRatio: 0.1, upTo: 1000 });
  expect(largest).toBeUndefined();
  expect(nearest.missRatio).toBeCloseTo(1 / 8, 2);
  expect(() => largestSize(model, { vary: ['q'], cache: 4096, missRatio: 0.1 })).toThrow("no size 'q'");
});
