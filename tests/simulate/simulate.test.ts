import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { blockOf } from '../../src/program/blocks.js';
import { InputError } from '../../src/program/diagnostics.js';
import { compare, constant, modulo, scale } from '../../src/program/expression.js';
import { foldedAt } from '../../src/program/folding.js';
import { addressesOf, instantiate } from '../../src/program/layout.js';
import { evaluate } from '../../src/program/trace.js';
import { lineByLine } from '../../src/program/wide.js';
import { simulate } from '../support/simulate.js';
import { plainTrace } from './plain.js';
import {
  array,
  branch,
  i,
  j,
  load,
  loop,
  matmul,
  n,
  plus,
  program,
  programs,
  store,
  traceOf,
} from './support.js';

const fixed = (expression) => evaluate(expression, new Map(), []);

function naiveMisses(blocks, ways, setOf = () => 0) {
  const sets = new Map();
  let misses = 0n;
  for (const block of blocks) {
    const recent = sets.get(setOf(block)) ?? [];
    if (!recent.includes(block)) misses++;
    sets.set(setOf(block), [block, ...recent.filter((other) => other !== block)].slice(0, ways));
  }
  return misses;
}

const counts = ({ accesses, blocks, caches }) => [accesses, blocks, ...caches.map((cache) => cache.misses)];
const totals = (blocks) => [BigInt(blocks.length), BigInt(new Set(blocks).size)];

test('the interpreter runs loops and branches in order', () => {
  const body = [
    loop(
      n,
      0,
      [branch(compare(modulo(i, 3), '==', constant(0)), [store(0, i)], [load(0, scale(i, -1))])],
      -2,
    ),
  ];
  expect(traceOf(program([array('x', [n])], body), { n: 5 })).toEqual([
    [0, [-5], false],
    [0, [3], true],
    [0, [-1], false],
  ]);
});

describe.each([
  ['dense', 1, 80],
  ['huge sparse', 3001, 25],
])('on random programs with %s ranges', (_, spread, numRuns) => {
  const runs = { seed: 7, numRuns };
  const cases = [programs(spread), fc.integer({ min: 1, max: 9 }), fc.constantFrom(8, 24, 32, 64)];

  test('fully associative caches match a naive LRU', () => {
    const capacities = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1, maxLength: 4 });
    const check = (nest, size, lineBytes, lines) => {
      const modelled = lineByLine(
        instantiate(foldedAt(nest, { n: size }, lineBytes), { n: size }, lineBytes).program,
        lineBytes,
      );
      const blocks = traceOf(modelled, {}).map(
        ([at, subscripts]) =>
          `${at}:${blockOf(modelled.arrays[at], subscripts.map(constant), lineBytes).map(fixed)}`,
      );
      const result = simulate(nest, {
        sizes: { n: size },
        lineBytes,
        caches: lines.map((count) => count * lineBytes),
      });
      expect(counts(result)).toEqual([
        ...totals(blocks),
        ...lines.map((count) => naiveMisses(blocks, count)),
      ]);
    };
    fc.assert(fc.property(...cases, capacities, check), runs);
  });

  test('set-associative caches match a naive LRU', () => {
    const check = (nest, size, lineBytes, ways, pad) => {
      const lines = plainTrace(nest, { sizes: { n: size }, lineBytes, pad }).map(({ line }) => line);
      const { bytes } = addressesOf(instantiate(nest, { n: size }, lineBytes), { pad });
      expect(lines.filter((line) => line < 0 || line * lineBytes >= bytes)).toEqual([]);
      const sets = [1, 3, 4];
      const result = simulate(nest, {
        sizes: { n: size },
        lineBytes,
        ways,
        pad,
        caches: sets.map((count) => count * ways * lineBytes),
      });
      expect(counts(result)).toEqual([
        ...totals(lines),
        ...sets.map((count) => naiveMisses(lines, ways, (line) => line % count)),
      ]);
    };
    fc.assert(fc.property(...cases, fc.integer({ min: 1, max: 6 }), fc.boolean(), check), runs);
  });
});

test('matrix product has the miss ratios of the worked example', () => {
  const size = 64;
  const ratios = [9 / 32 + 1 / (32 * size), 1 / 32 + 1 / (16 * size), 3 / (32 * size)];
  const { caches } = simulate(matmul, {
    sizes: { n: size },
    caches: [8, 96, 2048].map((lines) => 64 * lines),
  });
  expect(caches.map((cache) => cache.missRatio)).toEqual(ratios);
});

test('padding removes the conflict misses of a power-of-two stride', () => {
  const columns = program([array('A', [n, n])], [loop(0, n, [loop(0, n, [load(0, j, i)])])]);
  const misses = (pad) =>
    simulate(columns, { sizes: { n: 512 }, caches: [49152], ways: 12, pad }).caches[0].misses;
  expect([misses(false), misses(true)]).toEqual([512n * 512n, 512n * 64n]);
});

test('blocks far apart cost memory only when touched', () => {
  const far = scale(i, 10 ** 10);
  const diagonal = program(
    [array('A', [undefined, undefined, undefined])],
    [loop(0, 2, [loop(0, n, [load(0, j, scale(j, -(10 ** 10)), plus(far, j))])])],
  );
  expect(counts(simulate(diagonal, { sizes: { n: 5000 }, caches: [64] }))).toEqual([10000n, 10000n, 10000n]);
});

test('a program without accesses has no misses, however long it runs', () => {
  const result = simulate(program([], [loop(0, n, [])]), { sizes: { n: 10 ** 15 }, caches: [64] });
  expect(result).toEqual({ accesses: 0n, blocks: 0n, caches: [{ bytes: 64, misses: 0n, missRatio: 0 }] });
});

test('progress is reported, and an abort stops the run', () => {
  const controller = new AbortController();
  const fractions = [];
  const onProgress = ({ fraction }) => {
    fractions.push(fraction);
    controller.abort(new Error('enough'));
  };
  expect(() =>
    simulate(matmul, { sizes: { n: 1000 }, caches: [4096], signal: controller.signal, onProgress }),
  ).toThrow('enough');
  expect(fractions).toEqual([expect.closeTo(0.001, 2)]);
});

describe('refusals', () => {
  const vector = [array('x', [n])];
  const rare = program(vector, [loop(0, n, [branch(compare(i, '==', constant(5)), [load(0, i)])])]);
  const hidden = program(vector, [
    loop(0, 10 ** 5, [branch(compare(i, '==', constant(0)), [loop(0, n, [load(0, 0)])])]),
  ]);
  const overflowing = program(vector, [loop(0, n, [load(0, scale(i, 2 ** 52))])]);
  test.each([
    [matmul, { sizes: { n: 10 ** 6 } }, /about 4e18 accesses/],
    [matmul, { maxAccesses: 3999 }, /more accesses than the limit of 3999/],
    [rare, { sizes: { n: 10 ** 14 } }, /iterations without an access/],
    [hidden, { sizes: { n: 10 ** 14 }, maxAccesses: 10 ** 6 }, /more accesses than/],
    [overflowing, {}, /2\^53/],
    [matmul, { caches: [32] }, /does not hold a line/],
    [matmul, { caches: [] }, /0 caches/],
    [matmul, { lineBytes: 0 }, /line of 0 bytes/],
    [matmul, { ways: 12 }, /whole number of sets/],
    [matmul, { ways: 0 }, /0 ways/],
    [matmul, { ways: 8, caches: [2 ** 40] }, /lines cannot be simulated/],
    [matmul, { sizes: {} }, /no value for n/],
  ])('case %#', (nest, options, message) => {
    const run = () => simulate(nest, { sizes: { n: 10 }, caches: [4096], ...options });
    expect(run).toThrow(InputError);
    expect(run).toThrow(message);
  });

  test('a run exactly at the limit is allowed', () => {
    expect(simulate(matmul, { sizes: { n: 10 }, caches: [2 ** 50], maxAccesses: 4000 }).accesses).toBe(4000n);
  });
});
