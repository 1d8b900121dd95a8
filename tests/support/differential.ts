import assert from 'node:assert/strict';
import { parse } from '../../src/frontend/parse.js';
import { WorkLimitError } from '../../src/model/budget.js';
import { deriveModel } from '../../src/model/derive.js';
import { loadModel, saveModel } from '../../src/model/file/index.js';
import { intervals } from '../../src/model/histogram.js';
import { checkInvariance } from '../../src/model/invariance.js';
import { Model } from '../../src/model/model.js';
import { predict } from '../../src/model/predict.js';
import { foldedAt } from '../../src/program/folding.js';
import { randomIntegers, randomProgram } from './random-program.js';
import { randomShape } from './random-shapes.js';
import { simulate } from './simulate.js';
import { traced, tracedHistogram, tracedMisses } from './traced.js';

/** Asserts that the histogram, both predictions and their attribution equal those of a trace. */
export function assertMatchesTrace(
  model,
  sizes,
  lines,
  accesses = traced(foldedAt(model.program, sizes, model.lineBytes), sizes, model.lineBytes),
  basis = 'formulas',
) {
  const caches = lines.map((count) => count * model.lineBytes);
  assert.deepEqual(intervals(model, { sizes, basis }), {
    ...(basis === 'periods' && { basis }),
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
  // On its own, the smallest cache makes periods keep the fewest blocks.
  assert.equal(
    predict(model, { sizes, caches: [caches[0]], method: 'exact', basis }).caches[0].misses,
    BigInt(tracedMisses(accesses, lines[0], 'exact').length),
  );
  for (const method of ['denning', 'exact']) {
    predict(model, { sizes, caches, method, basis, by: 'reference' }).caches.forEach(
      ({ misses, references }, i) => {
        const expected = tracedMisses(accesses, lines[i], method);
        assert.equal(
          misses,
          BigInt(expected.length),
          `${method} with ${lines[i]} lines at ${JSON.stringify(sizes)}`,
        );
        assert.deepEqual(predictedTally(references, 'misses'), tally(expected));
        if (i === 0) assert.deepEqual(predictedTally(references, 'reuses'), tally(accesses));
      },
    );
  }
}

/** Random sizes up to each of `largest`, with their traces and some caches. Long traces are passed over. */
function* trials(program, lineBytes, seed, largest) {
  const int = randomIntegers(-1 - seed);
  for (const most of largest) {
    const sizes = { n: int(1, most), m: int(1, most) };
    let accesses: object[];
    try {
      accesses = traced(foldedAt(program, sizes, lineBytes), sizes, lineBytes, 8000);
    } catch (error) {
      if (error instanceof RangeError) continue;
      throw error;
    }
    const blocks = accesses.filter(({ first }) => first).length;
    yield { sizes, accesses, lines: [int(1, 4), int(1, 1 + (blocks >> 2)), int(1, 1 + blocks)] };
  }
}

/**
 * Checks a program in `n` and `m` on both bases. Returns `false` if its formulas were refused as too
 * much work, which is no failure.
 */
function checkProgram(program, lineBytes, seed, maxWork, largest) {
  try {
    const cases = [...trials(program, lineBytes, seed, largest)];
    const lazy = new Model(program, lineBytes);
    for (const { sizes, lines, accesses } of cases)
      assertMatchesTrace(lazy, sizes, lines, accesses, 'periods');
    for (const { sizes, lines } of cases.slice(1, 2)) {
      const caches = lines.map((count) => count * lineBytes);
      assert.deepEqual(
        predict(lazy, { sizes, caches, method: 'exact' }).caches.map(({ misses }) => misses),
        simulate(program, { sizes, caches, lineBytes }).caches.map(({ misses }) => misses),
      );
    }
    let derived: Model;
    try {
      derived = deriveModel(program, { lineBytes, method: 'exact', maxWork });
    } catch (error) {
      if (error instanceof WorkLimitError) return false;
      throw error;
    }
    checkInvariance(derived, { maxWork: maxWork / 4 });
    const model = seed % 4 === 0 ? loadModel({ name: 'saved', text: saveModel(derived) }) : derived;
    for (const { sizes, lines, accesses } of cases) assertMatchesTrace(model, sizes, lines, accesses);
    // A fresh model derives its formulas for the given sizes alone.
    for (const { sizes, lines, accesses } of seed % 3 === 0 ? cases.slice(-1) : [])
      assertMatchesTrace(new Model(program, lineBytes), sizes, lines, accesses);
    return true;
  } catch (error) {
    if (error instanceof WorkLimitError && !/by periods/.test(error.message)) return false;
    error.message = `seed ${seed}: ${error.message}`;
    throw error;
  }
}

/** Checks one program of `randomProgram` at several sizes. */
export function checkSeed(seed, maxWork) {
  const { program, lineBytes } = randomProgram(seed);
  return checkProgram(program, lineBytes, seed, maxWork, [3, 9, 20, 70]);
}

/** Checks one kernel of `randomShape` at several sizes. */
export async function checkShape(seed, maxWork) {
  const { text, lineBytes } = randomShape(seed);
  return checkProgram(await parse(text, { language: 'c' }), lineBytes, seed, maxWork, [6, 14, 40]);
}
