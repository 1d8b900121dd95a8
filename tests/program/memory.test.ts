import { describe, expect, test } from 'vitest';
import { accessCounts } from '../../src/program/counts.js';
import { compare, constant, modulo, size } from '../../src/program/expression.js';
import { foldedAt } from '../../src/program/folding.js';
import { addressesOf, alignmentGrowth, instantiate } from '../../src/program/layout.js';
import { boundsWarnings } from '../../src/program/out-of-bounds.js';
import { accessesOf, withSizes } from '../../src/program/program.js';
import { forEachAccess } from '../../src/program/trace.js';
import { array, branch, i, j, load, loop, n, plus, program } from '../simulate/support.js';
import { randomProgram } from '../support/random-program.js';
import { simulate } from '../support/simulate.js';

const m = size('m');
/** Reads `columns` elements of each of `n` rows of `m` doubles. */
const rows = (columns) => ({
  ...program([array('A', [n, m])], [loop(0, n, [loop(0, columns, [{ ...load(0, i, j), text: 'A[i][j]' }])])]),
  sizes: [{ name: 'n' }, { name: 'm' }],
});
const blocksOf = (nest, sizes) => Number(simulate(nest, { sizes, caches: [64] }).blocks);

describe('at known sizes', () => {
  test('long rows stay as they are, and short ones fold', () => {
    const nest = rows(m);
    expect(foldedAt(nest, { n: 3, m: 8 }, 64)).toBe(nest);
    expect(foldedAt(nest, { n: 80, m: 3 }, 64)).toMatchObject({
      sizes: [{ name: 'n' }],
      fixedSizes: { m: 3 },
    });
    expect([blocksOf(nest, { n: 80, m: 3 }), blocksOf(nest, { n: 80, m: 9 })]).toEqual([30, 160]);
  });

  test('rows that overlap become one', () => {
    expect(blocksOf(rows(100), { n: 50, m: 20 })).toBe((49 * 20 + 100) / 8);
  });

  test('a reference that leaves its extent is named, and a guarded one is not', () => {
    expect(boundsWarnings(rows(100), { n: 5, m: 100 })).toEqual([]);
    expect(boundsWarnings(rows(100), { n: 5, m: 99 })).toEqual([
      expect.stringMatching(/^A\[i\]\[j\] .* goes out of bounds.* 99$/),
    ]);
    const even = branch(compare(modulo(i, 2), '==', constant(0)), [load(0, plus(i, 1))]);
    const pairs = program([array('x', [n])], [loop(0, n, [even])]);
    expect([10, 11].map((value) => boundsWarnings(pairs, { n: value }).length)).toEqual([0, 1]);
  });

  test.each([
    [9, 128 / 72 - 1],
    [16, 0],
    [3, 0],
    [1001, 1008 / 1001 - 1],
  ])('starting rows of %i doubles on a line adds %f to the data', (length, growth) => {
    expect(alignmentGrowth(rows(m), { n: 100, m: length }, 64)).toBeCloseTo(growth, 6);
  });
});

test('arrays start where alignment, gaps and copies put them', () => {
  const arrays = [array('a', [10]), { ...array('b', [10]), alignment: 256 }, array('c', [10])];
  const startsWith = (placement) => {
    const addresses = addressesOf(instantiate(program(arrays, []), { n: 1 }, 64), placement);
    return [0, 1, 2].map((at) => addresses.of(load(at, 0)).constant);
  };
  expect(startsWith({})).toEqual([0, 256, 384]);
  expect(startsWith({ align: 4096 })).toEqual([0, 4096, 8192]);
  expect(startsWith({ align: 4096, gaps: [0, 0, 64] })).toEqual([0, 4096, 8256]);
  expect(startsWith({ copies: [3, 1, 1] })).toEqual([0, 512, 640]);
});

test('summation counts each access as often as it runs', () => {
  const sizes = new Map([
    ['n', 11],
    ['m', 7],
  ]);
  for (let seed = 0; seed < 60; seed++) {
    const nest = randomProgram(seed).program;
    const expected = accessesOf(nest.body).map(() => 0n);
    forEachAccess(nest, sizes, (reference) => expected[reference]++);
    expect(accessCounts(withSizes(nest, sizes).body), `seed ${seed}`).toEqual(expected);
  }
});
