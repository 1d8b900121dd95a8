import { expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { accessCounter } from '../../src/program/counts.js';

test('divisions in subscripts do not keep accesses from being counted', async () => {
  const program = await parse(
    `void f(float A[3000][2500]) {
      for (int t = 0; t < 16; t++)
        for (int x = 64 * t; x < 7500000; x += 1024)
          for (int y = x; y < x + 64 && y < 7500000; y++) A[y / 2500][y % 2500] = 0;
    }`,
    { language: 'c' },
  );
  const count = accessCounter(program.body[0].body, 1);
  expect(Array.from({ length: 16 }, (_, t) => count([t])).reduce((a, b) => a + b)).toBe(7_500_000);
});
