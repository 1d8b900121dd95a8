import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { emitC } from '../../src/emit/c.js';
import { readC } from '../../src/frontend/c/index.js';
import { extremum, floorDivide, modulo } from '../../src/program/expression.js';
import {
  array,
  i,
  j,
  libraryProgram,
  load,
  loop,
  matmul,
  n,
  plus,
  program,
  store,
  traceOf,
} from '../simulate/support.js';

async function expectRoundTrip(nest, sizes) {
  const again = await readC({ name: 'emitted.c', text: emitC(nest) });
  const named = (of) =>
    traceOf(of, sizes).map(([at, subscripts, write]) => `${of.arrays[at].name} ${subscripts} ${write}`);
  expect(named(again)).toEqual(named(nest));
}

test('a store is the sum of the loads before it', () => {
  expect(emitC(matmul)).toContain(
    'void kernel_test(long n, double A[n][n], double B[n][n], double C[n][n]) {',
  );
  expect(emitC(matmul)).toContain('C[i][i_2] = A[i][i_3] + B[i_3][i_2] + C[i][i_2];');
  expect(emitC(matmul, { sizes: { n: 20 } })).toMatch(/^#define n 20\n\nvoid kernel_test\(double A/);
});

test('loads that are apart from a store flow into it through a scalar', () => {
  const text = emitC(program([array('x', [undefined])], [loop(0, n, [load(0, i)]), store(0, 0)]));
  expect(text).toMatch(/double x\[n\].*carry \+= x\[i\];.*x\[0\] = carry;.*return carry;/s);
});

test('any name becomes a distinct identifier', () => {
  const names = ['for', 'a.b', 'a_b', '0', '__x', 'n', '*/ f(); /*', 'é'];
  const text = emitC(
    program(
      names.map((name) => array(name, [1])),
      [],
    ),
  );
  expect([...text.matchAll(/double (.*?)\[1\]/g)].map((match) => match[1])).toEqual([
    'for_2',
    'a_b',
    'a_b_2',
    'v0',
    '_x',
    'n_2',
    '_f_',
    'v',
  ]);
});

test('the C reader finds the same accesses in the output, for every library kernel', async () => {
  for (const file of readdirSync('kernels')) {
    const nest = await libraryProgram(file);
    await expectRoundTrip(
      nest,
      Object.fromEntries(nest.sizes.map(({ name }, at) => [name, nest.sizes.length > 4 ? 2 : 4 + at])),
    );
  }
});

test('so it does with repeated loads, divisions of negative numbers and tiles', async () => {
  const inner = [
    load(0, modulo(plus(j, -9), 4)),
    load(1, j),
    load(1, j),
    store(0, plus(floorDivide(plus(j, -9), 4), 3)),
  ];
  const body = [
    loop(0, n, [loop(i, extremum('min', [plus(i, 4), n]), inner)], 4),
    loop(n, 0, [store(1, i)], -3),
  ];
  await expectRoundTrip(program([array('x', [undefined], 4), array('y', [undefined], 2)], body), { n: 14 });
});

test('a vector, and an element that has no type in C, are covered whole', () => {
  const arrays = [array('x', [n], 4), array('y', [n], 24)];
  const text = emitC(program(arrays, [loop(0, n, [{ ...load(0, i), bytes: 16 }, store(1, i)])]));
  expect(text).toContain('float x[n], double y[3 * n]');
  expect(text).toMatch(/part < 4; part\+\+\) \{\s+carry \+= x\[i \+ part\];/);
  expect(text).toMatch(/part < 3; part\+\+\) \{\s+y\[3 \* i \+ part\] = carry;/);
});
