import assert from 'node:assert/strict';
import { WorkLimitError } from '../../src/model/budget.js';
import { deriveModel } from '../../src/model/derive.js';
import { loadModel, saveModel } from '../../src/model/file/index.js';
import { intervals } from '../../src/model/histogram.js';
import { checkInvariance } from '../../src/model/invariance.js';
import { predict } from '../../src/model/predict.js';
import { simulate } from '../../src/simulate/simulate.js';
import { randomIntegers, randomProgram } from './random-program.js';
import { traced, tracedHistogram, tracedMisses } from './traced.js';

/** Asserts that the histogram, both predictions and their attribution equal those of a trace. */
export function assertMatchesTrace(
  model,
  sizes,
  lines,
  accesses = traced(model.program, sizes, model.lineBytes),
) {
  const caches = lines.map((count) => count * model.lineBytes);
  assert.deepEqual(intervals(model, { sizes }), {
    accesses: BigInt(accesses.length),
    blocks: BigInt(accesses.filter(({ first }) => first).length),
    intervals: tracedHistogram(accesses),
  });
  const tally = (some) => {
    const counts = {};
    for (const { reference, source } of some)
      counts[`${reference}<${source}`] = (counts[`${reference}<${source}`] ?? 0n) + 1n;
    return counts;
  };
  const predictedTally = (shares, field) =>
    Object.fromEntries(
      shares
        .flatMap(({ reference, firstTouchMisses, suppliers }) => [
          [`${reference}<undefined`, firstTouchMisses],
          ...suppliers.map((supplier) => [`${reference}<${supplier.reference}`, supplier[field]]),
        ])
        .filter(([, count]) => count !== 0n),
    );
  for (const method of ['denning', 'exact']) {
    predict(model, { sizes, caches, method, by: 'reference' }).caches.forEach(({ misses, references }, i) => {
      const expected = tracedMisses(accesses, lines[i], method);
      assert.equal(
        misses,
        BigInt(expected.length),
        `${method} with ${lines[i]} lines at ${JSON.stringify(sizes)}`,
      );
      assert.deepEqual(predictedTally(references, 'misses'), tally(expected));
      if (i === 0) assert.deepEqual(predictedTally(references, 'reuses'), tally(accesses));
    });
  }
}

/** Checks one random program at several sizes. Returns `false` if it was refused as too much work. */
export function checkSeed(seed, maxWork) {
  const { program, lineBytes } = randomProgram(seed);
  const int = randomIntegers(-1 - seed);
  try {
    const derived = deriveModel(program, { lineBytes, method: 'exact', maxWork });
    checkInvariance(derived, { maxWork: maxWork / 4 });
    const model = seed % 4 === 0 ? loadModel({ name: 'saved', text: saveModel(derived) }) : derived;
    for (const largest of [3, 9, 20, 70]) {
      const sizes = { n: int(1, largest), m: int(1, largest) };
      let accesses: object[];
      try {
        accesses = traced(program, sizes, lineBytes, 8000);
      } catch {
        continue;
      }
      const blocks = accesses.filter(({ first }) => first).length;
      const lines = [int(1, 4), int(1, 1 + (blocks >> 2)), int(1, 1 + blocks)];
      assertMatchesTrace(model, sizes, lines, accesses);
      if (largest !== 9) continue;
      const caches = lines.map((count) => count * lineBytes);
      assert.deepEqual(
        predict(model, { sizes, caches, method: 'exact' }).caches.map(({ misses }) => misses),
        simulate(program, { sizes, caches, lineBytes }).caches.map(({ misses }) => misses),
      );
    }
    return true;
  } catch (error) {
    if (error instanceof WorkLimitError) return false;
    error.message = `seed ${seed}: ${error.message}`;
    throw error;
  }
}
