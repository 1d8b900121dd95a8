import { expect, test } from 'vitest';
import { movementAt, movementOrder } from '../../src/formulas/movement.js';
import { WorkLimitError } from '../../src/model/budget.js';
import { Model } from '../../src/model/model.js';
import { dataMovement } from '../../src/study/formulas.js';
import { randomProgram } from '../support/random-program.js';
import { traced } from '../support/traced.js';
import { libraryModel } from './support.js';

function expectBounded(model, sizes, maxWork) {
  const { value, error } = movementAt(model, { sizes, maxWork });
  const reuses = traced(model.program, sizes, model.lineBytes).filter(({ first }) => !first);
  const truth = reuses.reduce((sum, { distance }) => sum + Math.sqrt(distance), 0);
  expect(Math.abs(value - truth)).toBeLessThanOrEqual(error);
  expect(error).toBeLessThanOrEqual(1e-4 * value);
}

test('the bounds hold the traced sum of random programs', () => {
  let checked = 0;
  for (let seed = 100; seed < 115; seed++) {
    const { program, lineBytes } = randomProgram(seed);
    try {
      expectBounded(new Model(program, lineBytes), { n: 11, m: 7 }, 0.2);
      checked++;
    } catch (error) {
      if (!(error instanceof WorkLimitError)) throw error;
    }
  }
  expect(checked).toBeGreaterThan(7);
});

test('the bounds are narrowed over the ranges of a triangular nest', async () => {
  expectBounded(await libraryModel('trisolv.c'), { n: 80 });
});

test.each([
  ['matmul.c', 4],
  ['trisolv.c', 2.5],
])('the order of %s is how its value grows', async (file, order) => {
  const model = await libraryModel(file);
  const [small, large] = [1e6, 2e6].map((n) => movementAt(model, { sizes: { n } }).value);
  expect(movementOrder(model)).toBe(order);
  expect(Math.log2(large / small)).toBeCloseTo(order, 1);
});

test('what lacks a size or costs too much is left out', async () => {
  expect(dataMovement(await libraryModel('matmul.c'))).toEqual({ order: 4 });
  expect(dataMovement(await libraryModel('matmul.c'), { sizes: { n: 64 }, maxWork: 1e-4 })).toEqual({});
});
