import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { emitC } from '../../src/emit/c.js';
import { readEinsum } from '../../src/frontend/einsum/index.js';
import { describeKernel } from '../../src/frontend/library.js';
import { parse } from '../../src/frontend/parse.js';
import { index } from '../../src/program/expression.js';
import { measureWithCachegrind } from '../../src/system/cachegrind.js';
import { array, libraryProgram, load, loop, n, program, programs } from '../simulate/support.js';
import { simulate } from '../support/simulate.js';

const GEOMETRIES = [{}, { ways: 12 }, { ways: 12, pad: true }];

async function expectAgreement(nest, options, bytes = 6144) {
  const { accesses, caches } = simulate(nest, { ...options, caches: [bytes] });
  const measured = await measureWithCachegrind(nest, { ...options, bytes });
  const tolerance = Number(accesses) / 1000;
  expect(Math.abs(Number(measured.accesses - accesses))).toBeLessThanOrEqual(tolerance);
  expect(Math.abs(Number(measured.misses - caches[0].misses))).toBeLessThanOrEqual(tolerance);
}

test.each(['gemm.c', 'deriche.c', 'heat-3d.c', 'ludcmp.c', 'nussinov.c', 'tucker.c'])(
  'the simulator is within 0.1%% of Cachegrind on %s',
  async (file) => {
    const sizes = describeKernel(file, readFileSync(`kernels/${file}`, 'utf8')).presets.mini;
    for (const geometry of GEOMETRIES)
      await expectAgreement(await libraryProgram(file), { sizes, ...geometry });
  },
);

test('so it is at 48 KiB with a power-of-two stride', async () => {
  for (const geometry of GEOMETRIES)
    await expectAgreement(await libraryProgram('matmul.c'), { sizes: { n: 128 }, ...geometry }, 49152);
});

test('so it is on a nest with more indices than there are registers', async () => {
  const nest = readEinsum({ name: 'deep', text: 'abcde,fghij,bf,cg,dh,ei,kj->ak' }, { unsplit: true });
  const sizes = { na: 2, nb: 3, nc: 2, nd: 2, ne: 9, nf: 2, ng: 2, nh: 10, ni: 2, nj: 9, nk: 2 };
  await expectAgreement(nest, { sizes, ways: 12 });
});

test('so it is on elements that cover several lines, and on rows that share one', async () => {
  const wide = program([array('v', [n], 200)], [loop(0, n, [load(0, index(0))])]);
  const narrow = await parse(
    'char b[n][m]; for (int j = 0; j < m; j++) for (int i = 0; i < n; i++) b[i][j]++;',
  );
  for (const geometry of GEOMETRIES) {
    await expectAgreement(narrow, { sizes: { n: 500, m: 3 }, ...geometry });
    await expectAgreement(wide, { sizes: { n: 99 }, ...geometry });
  }
});

test('so it is on random programs', async () => {
  for (const nest of fc.sample(programs(), { seed: 3, numRuns: 10 }))
    await expectAgreement(nest, { sizes: { n: 9 }, ways: 2 }, 512);
});

test('emitted C compiles, whatever the names', () => {
  const names = ['int', 'a.b', 'a_b', '0', '_Bool', 'n', 'linux', 'floord', '"; */', '_', '_'];
  const hostile = program(
    names.map((name, at) => array(name, [n], at + 1)),
    names.map((name, at) => loop(0, n, [load(at, 0)], 1, name)),
  );
  for (const nest of [{ ...hostile, name: 'a b' }, ...fc.sample(programs(), { seed: 5, numRuns: 20 })]) {
    const compile = () =>
      execFileSync('cc', ['-fsyntax-only', '-pedantic-errors', '-x', 'c', '-'], { input: emitC(nest) });
    expect(compile).not.toThrow();
  }
});
