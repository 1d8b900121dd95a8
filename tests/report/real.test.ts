import { expect, test } from 'vitest';
import { differenceSentence, marginText } from '../../src/report/text/real.js';

const figure = (misses, conflictMisses, margin = 0n, more = {}) => ({
  misses,
  conflictMisses,
  low: misses - margin,
  high: misses + margin,
  exact: margin === 0n,
  ...more,
});

test.each([
  [figure(8000n, 7000n), /8 times .* same sets/],
  [figure(500n, -500n), /only 50% .* keep a part/],
  [figure(600n, 0n), /only 60% .* starts each row on a line/],
  [figure(4000n, 100n, 0n, { busiestThread: {} }), /4 times .* threads/],
])('a difference from the model is put down to its larger cause', (real, sentence) => {
  expect(differenceSentence('L1', real, 1000n, true)).toMatch(sentence);
});

test('no cause is given for a difference that is small, or that the interval does not bear out', () => {
  expect(differenceSentence('L1', figure(1100n, 100n), 1000n, true)).toBeUndefined();
  expect(differenceSentence('L1', figure(8000n, 0n, 7500n), 1000n, true)).toBeUndefined();
});

test('a margin is rounded up, and a sample never shows none', () => {
  const margins = [0n, 1n, 1210n, 25_100n].map((margin) => marginText(figure(100_000n, 0n, margin)));
  expect(margins).toEqual(['', '±0.1%', '±1.3%', '±26%']);
});
