import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { loadModel, saveModel } from '../../src/model/file/index.js';
import { Model } from '../../src/model/model.js';
import { predict } from '../../src/model/predict.js';
import { simulate } from '../support/simulate.js';

const open = (name) => loadModel({ name, text: readFileSync(`tests/fixtures/${name}`, 'utf8') });

test('a version 1 file of wide elements now counts every line that they cover', () => {
  const options = { sizes: { n: 50 }, caches: [1024], method: 'exact' };
  const { accesses, blocks, caches } = predict(open('wide.v1.model.json'), options);
  expect([accesses, blocks, caches[0].misses]).toEqual([300n, 100n, 300n]);
});

test('a version 2 file opens whole', () => {
  const model = open('panel.v2.model.json');
  expect(model.program).toMatchObject({
    fixedSizes: { ld: 100 },
    body: [{ parallel: { kind: 'dynamic', chunk: { constant: 4 } }, privateArrays: [expect.any(Number)] }],
  });
  expect(model.has('exact')).toBe(true);
  const options = { sizes: { n: 40, ld: 100 }, caches: [1024] };
  expect(predict(model, { ...options, method: 'exact' })).toEqual(simulate(model.program, options));
});

test.each([
  `#include <string.h>
  void f(int n, int lo, float *A, _Complex double z[n]) {
    static char own[64] __attribute__((aligned(128)));
    #pragma omp parallel for collapse(2) private(own)
    for (int i = lo; i < n; i++) for (int j = 0; j < n; j++) own[j % 64] = A[i * n + j] + z[i];
  }`,
  `func.func @f(%A: memref<10x4xf32, strided<[32, 1], offset: 3>>, %n: index, %lo: index) {
    affine.for %i = %lo to %n { %v = affine.vector_load %A[%i, 0] : memref<10x4xf32, strided<[32, 1], offset: 3>>, vector<4xf32> }
    return
  }`,
])('saving keeps every field of the program, case %#', async (text) => {
  const program = await parse(text, { sizes: { lo: 0 } });
  expect(loadModel({ name: 'saved', text: saveModel(new Model(program)) }).program).toEqual(program);
});
