import { describe, expect, test } from 'vitest';
import {
  compare,
  constant,
  extremum,
  floorDivide,
  modulo,
  scale,
  subtract,
} from '../../src/program/expression.js';
import { addressesOf, instantiate, padding } from '../../src/program/layout.js';
import { layoutWarnings } from '../../src/study/layout-warnings.js';
import { array, branch, i, j, load, loop, matmul, n, plus, program } from '../simulate/support.js';

describe('padding', () => {
  test.each([
    [array('A', [n, n, n]), [100, 101, 104]],
    [array('A', [4, 128]), [4, 136]],
    [array('floats', [n, n], 4), [100, 112]],
    [array('structs', [n, n], 24), [100, 104]],
    [array('points', [n, n, 3]), [100, 104, 3]],
    [array('scalar', []), []],
  ])('of $name', (declaration, padded) => {
    expect(padding(program([declaration], []), { n: 100 }, 64)[0].padded).toEqual(padded);
  });

  test.each([
    ['a triangle', [loop(0, n, [loop(0, i, [load(0, plus(subtract(i, j), -1))])])], 99],
    ['tiles', [loop(0, n, [loop(i, extremum('min', [plus(i, 32), n]), [load(0, j)])], 32)], 100],
    ['a step', [loop(0, n, [load(0, plus(i, 3))], 4)], 100],
    ['a remainder', [loop(0, n, [load(0, modulo(floorDivide(i, 2), 7))])], 7],
    ['a guard', [loop(0, n, [branch(compare(i, '>', constant(0)), [load(0, subtract(n, i))])])], 100],
    ['negative subscripts', [loop(0, n, [load(0, i), load(0, scale(i, -1))])], 199],
    ['a loop that never runs', [load(0, 2), loop(n, 50, [load(0, 1000)])], 3],
  ])('infers an extent under %s', (_, body, extent) => {
    const [x] = padding(program([array('x', [undefined])], body), { n: 100 }, 64);
    expect(x).toMatchObject({ declared: [extent], inferred: [true] });
  });
});

test('arrays follow one another in row-major order, each from the start of a line', () => {
  const instance = instantiate(matmul, { n: 10 }, 64);
  const address = (pad, ...access) => addressesOf(instance, { pad }).of(load(...access)).constant;
  expect([address(false, 0, 2, 3), address(false, 1, 0, 0), address(false, 2, 1, 0)]).toEqual([
    184, 832, 1744,
  ]);
  expect([address(true, 0, 2, 3), address(true, 1, 0, 0)]).toEqual([280, 1280]);
});

describe('layout warnings', () => {
  const warningsOf = (extents, size) => layoutWarnings(program([array('A', extents)], []), { n: size }, 64);

  test('name power-of-two strides and ragged rows, and point to pad', () => {
    expect(warningsOf([n, n], 1024)).toEqual([expect.stringMatching(/A \(8192 bytes\).*power of two.*pad/)]);
    expect(warningsOf([n, n], 100)).toEqual([
      expect.stringMatching(/A \(800 bytes\).*not whole 64-byte lines.*pad/),
    ]);
    expect(warningsOf([n, n, n], 2 ** 40)).toHaveLength(1);
    expect(warningsOf([n, 64, 8], 100)).toEqual([expect.stringContaining('4096 bytes')]);
  });

  test.each([
    ['padded rows', [n, 104]],
    ['a vector', [1024]],
    ['short rows that fold', [n, 3]],
    ['rows that fold at this size', [n, plus(n, -97)]],
    ['a single row', [1, n]],
    ['two rows', [2, 1024]],
    ['unknown extents', [n, undefined]],
  ])('are silent on %s', (_, extents) => {
    expect(warningsOf(extents, 100)).toEqual([]);
  });
});
