import { expect, it } from 'vitest';
import { readEinsum } from '../../src/frontend/einsum/index.js';
import { missChance, smithEstimate } from '../../src/model/conflicts.js';
import { deriveModel } from '../../src/model/derive.js';
import { histogramOf } from '../../src/model/histogram.js';
import { Instance } from '../../src/model/instance.js';

const model = deriveModel(readEinsum({ name: 'test', text: 'ik,kl,jl->ji' }));

it('finds the tail of the binomial', () => {
  expect(missChance(4, 8, 4)).toBe(0);
  expect(missChance(3, 2, 1)).toBeCloseTo(3 / 4, 14);
  expect(missChance(5, 2, 2)).toBeCloseTo(11 / 16, 14);
  expect(missChance(13, 64, 12) * 64 ** 12).toBeCloseTo(1, 10);
  expect(missChance(1e15, 64, 12)).toBe(1);
});

it.each([
  [96, 12],
  [64, 1],
  [256, 4],
  [32, 32],
])('equals the sum over the histogram, for %i lines and %i ways', (lines, ways) => {
  const instance = new Instance(model, { i: 41, j: 37, k: 50, l: 29 });
  const sets = lines / ways;
  const chance = (distance) => (sets === 1 ? Number(distance > lines) : missChance(distance, sets, ways));
  const expected = histogramOf(instance, 'exact').reduce(
    (sum, { ri, real }) => sum + Number(real) * chance(Number(ri)),
    Number(instance.blocks),
  );
  const { misses, bucketError } = smithEstimate(instance, lines, ways, 'exact');
  expect(Math.abs(Number(misses) - expected)).toBeLessThanOrEqual(Number(bucketError) + 1);
  expect(Number(bucketError) / expected).toBeLessThan(0.02);
});

it('answers at sizes that no histogram would hold', () => {
  const instance = new Instance(model, { i: 1e7, j: 1e7, k: 1e7, l: 1e7 });
  const { misses, conflictMisses } = smithEstimate(instance, 768, 12, 'denning');
  expect(misses).toBeGreaterThan(10n ** 20n);
  // Every distance is either tiny or far past the cache, so sets hardly matter.
  expect(Math.abs(Number(conflictMisses) / Number(misses))).toBeLessThan(2e-3);
});
