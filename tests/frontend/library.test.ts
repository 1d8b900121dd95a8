import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeKernel, describeLibrary, isPreset, PRESETS } from '../../src/frontend/library.js';
import { libraryProgram, matmul, traceOf } from '../simulate/support.js';
import { simulate } from '../support/simulate.js';

const library = describeLibrary(
  readdirSync('kernels').map((file) => [file, readFileSync(`kernels/${file}`, 'utf8')]),
);

test('the library has the worked example, 30 PolyBench algorithms, 11 contractions and two layers', () => {
  expect(library.map((kernel) => kernel.suite)).toEqual([
    'example',
    ...Array(30).fill('polybench'),
    ...Array(11).fill('einsum'),
    ...Array(2).fill('learning'),
  ]);
});

test.each(library)('$name is read, and each preset gives exactly its sizes', async ({ file, presets }) => {
  const program = await libraryProgram(file);
  const names = program.sizes.map((size) => size.name).sort();
  for (const preset of PRESETS) expect(Object.keys(presets[preset]).sort()).toEqual(names);
  expect(simulate(program, { sizes: presets.mini, caches: [4096] }).accesses).toBeGreaterThan(0n);
});

test('matmul accesses A, B, C, C', async () => {
  expect(traceOf(await libraryProgram('matmul.c'), { n: 3 })).toEqual(traceOf(matmul, { n: 3 }));
});

test('a header gives the summary, suite and presets, whatever the line ends', () => {
  const text = '# A sum\r\n# suite: einsum\r\n# mini: ni=2,nj=3\r\n# medium: ni=4\r\n# large: ni=8\r\nij->';
  expect(describeKernel('sum.einsum', text)).toEqual({
    name: 'sum',
    file: 'sum.einsum',
    summary: 'A sum',
    suite: 'einsum',
    presets: { mini: { ni: 2, nj: 3 }, medium: { ni: 4 }, large: { ni: 8 } },
  });
  expect(() => describeKernel('sum.einsum', text.replace('ni=8', 'ni=x'))).toThrow("no valid 'large'");
  expect(['medium', 'n=4'].map(isPreset)).toEqual([true, false]);
});
