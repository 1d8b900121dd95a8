import { expect, test } from 'vitest';
import { optimize } from '../../src/index.js';
import { optimizationText } from '../../src/report/text/optimize.js';

// Small caches and sizes keep the tests quick.
const options = { name: 'kernel.c', sizes: { n: 200 }, caches: [4096] };
const kernel = (code, top = '') =>
  `${top}void kernel(int n, double A[n][n], double B[n][n], double C[n][n]) {\n${code}\n}\n`;

test('an interchange swaps the headers, mends triangular bounds, and leaves the rest', async () => {
  const { text, changes, caches, firstTouchMisses } = await optimize(
    kernel(
      `  int i, j;
  for (j=0; j<SIZE; j++) {
    for (i=j; i<SIZE; i++)
      A[i][j] *= 2; // scale
  }`,
      '#define SIZE n\n',
    ),
    options,
  );
  expect(text).toContain(`  for (i=0; i<SIZE; i++) {
    for (j=0; j<=i; j++)
      A[i][j] *= 2; // scale
  }`);
  expect(changes[0].steps).toMatchObject([
    { kind: 'interchange', loops: ['j', 'i'], order: ['i', 'j'], line: 4 },
  ]);
  expect(caches[0].after.misses).toBe(firstTouchMisses);
});

test('a product is distributed and tiled under its pragma, with a long innermost loop along the rows', async () => {
  const source = kernel(
    `\tint i, j, k;
\t#pragma omp parallel for private(j, k)
\tfor (i = 0; i < n; i++) {
\t\tdouble *row = C[i];
\t\tfor (j = 0; j < n; j++) {
\t\t\trow[j] = 0;
\t\t\tfor (k = 0; k < n; k++)
\t\t\t\trow[j] += A[i][k] * B[k][j];
\t\t}
\t}`,
    '#define min(a, b) ((a) < (b) ? (a) : (b))\n',
  );
  const { text, changes, caches } = await optimize(source, {
    ...options,
    sizes: { n: 1000 },
    caches: [32768],
  });
  expect(changes[0].steps.map(({ kind }) => kind)).toEqual(['distribute', 'interchange', 'tile']);
  expect(text).toMatch(
    /\t#pragma omp parallel for private\(j, k\)\n\tfor \(int ii = 0; ii < n; ii \+= \d+\)\n/,
  );
  expect(text).toContain('for (int i = ii; i < min(ii + ');
  expect(text).toMatch(/j < min\(jj \+ \d\d\d, n\); j\+\+\)\n\t+row\[j\] \+=/);
  expect(text).not.toContain('MIN');
  expect(caches[0].before.misses / caches[0].after.misses).toBeGreaterThan(30n);
});

test('a body on the line of its header stays there, and several loops under an if get braces', async () => {
  const under = (loops) => kernel(`  if (n > 2)\n${loops}\n  else C[0][0] = 0;`);
  const { text } = await optimize(
    under(`    for (int j = 0; j < n; j++) {
      B[0][j] = 0;
      for (int i = 1; i < n; i++) B[0][j] += A[i][j];
    }`),
    options,
  );
  expect(text).toBe(
    under(`    {
      for (int j = 0; j < n; j++)
        B[0][j] = 0;
      for (int i = 1; i < n; i++)
        for (int j = 0; j < n; j++) B[0][j] += A[i][j];
    }`),
  );
});

test('a transposition whose columns fall into one set gets a tile as long as the set', async () => {
  const source = kernel('for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) B[j][i] = A[i][j];');
  const { changes, caches } = await optimize(source, {
    ...options,
    sizes: { n: 512 },
    caches: [32768],
    ways: 8,
  });
  expect(changes[0].steps.at(-1)).toMatchObject({ kind: 'tile', sizes: [8] });
  expect(caches[0].before.real.misses / caches[0].after.real.misses).toBeGreaterThan(2n);
});

test('it does so even if a larger tile would do for the second cache', async () => {
  const source = kernel('for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) B[j][i] = A[i][j];');
  const sized = { ...options, sizes: { n: 1024 }, caches: [32 << 10, 1 << 20], ways: [8, 16] };
  for (const { before, after } of (await optimize(source, sized)).caches)
    expect(before.real.misses / after.real.misses).toBeGreaterThan(2n);
});

test('sizes that are read through pointers do not pin a loop', async () => {
  const source = `void f(int *n, double *a) {
    for (int j = 0; j < *n; j++) for (int i = 0; i < *n; i++) a[i * *n + j] += 1;
  }`;
  const { text } = await optimize(source, { ...options, sizes: { n: 1000 }, caches: [32 << 10] });
  expect(text).toMatch(/for \(int i = 0; i < \*n; i\+\+\)\s+for \(int j = 0; j < \*n; j\+\+\)/);
});

test('the loops of a recursive function stay, since a proof for one call is none for the others', async () => {
  const source = `void f(int n, int s, double A[][2048]) {
    for (int j = 1; j < n; j++) for (int i = 2; i < n; i++) A[i][j] += A[i - 1][j + s];
    if (n > 600) f(n / 2, -s, A);
  }`;
  const { outcome, pinned } = await optimize(source, {
    ...options,
    sizes: { n: 1000, s: -1 },
    caches: [32 << 10],
  });
  expect([outcome, pinned[0].reason]).toEqual(['unchanged', expect.stringContaining('recursive')]);
});

test('good code is left alone', async () => {
  const source = kernel('for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) A[i][j] += B[i][j];');
  expect(await optimize(source, options)).toMatchObject({
    outcome: 'unchanged',
    text: source,
    diff: '',
    blocked: [],
  });
});

test('a dependence that blocks the best order is named', async () => {
  const result = await optimize(
    kernel('for (int j = 1; j < n; j++)\nfor (int i = 0; i < n - 1; i++)\nA[i][j] = A[i + 1][j - 1];'),
    options,
  );
  expect(result).toMatchObject({ outcome: 'unchanged', blocked: [{ kind: 'array', order: ['i', 'j'] }] });
  expect(optimizationText(result).replace(/\s+/g, ' ')).toContain(
    'the read of A[i + 1][j - 1] on line 4 must follow the write of A[i][j] on line 4',
  );
});

test('a stencil is said to need skewing', async () => {
  const sweep =
    'for (int t = 0; t < 50; t++) for (int i = 1; i < n - 1; i++) for (int j = 0; j < n; j++) A[i][j] = A[i - 1][j] + A[i + 1][j];';
  expect((await optimize(kernel(sweep), options)).blocked).toMatchObject([{ kind: 'stencil' }]);
});

test('a reference that runs into the next row pins its loops', async () => {
  const { outcome, pinned } = await optimize(
    kernel('for (int j = 0; j < n; j++) for (int i = 1; i < n; i++) A[i][j] = A[i - 1][j + n];'),
    options,
  );
  expect([outcome, pinned[0].reason]).toEqual(['unchanged', 'A[i - 1][j + n] may run past the end of a row']);
});

test.each([
  ['FOR(j) FOR(i) A[i][j] = 0;', '#define FOR(i) for (int i = 0; i < n; i++)\n', /macro/],
  [
    'for (int j = 0; j < n; j++) column(n, A, j);',
    'void column(int n, double A[n][n], int j) { for (int i = 0; i < n; i++) A[i][j] = 0; }\n',
    /--function column/,
  ],
])('%s gets advice', async (code, top, obstacle) => {
  const result = await optimize(kernel(code, top), { ...options, function: 'kernel' });
  expect(result).toMatchObject({
    outcome: 'advice',
    text: kernel(code, top),
    changes: [{ applied: false, steps: [{ order: ['i', 'j'] }] }],
  });
  expect(result.changes[0].obstacle).toMatch(obstacle);
});

const mlir = (body) => `func.func @f(%A: memref<200x200xf64>, %V: memref<200xf64>, %zero: f64) {
  affine.for %j = 0 to 200 {
${body}
  }
  return
}`;

test('MLIR gets advice, in which its values carry dependences', async () => {
  const advise = (body) => optimize(mlir(body), { name: 'f.mlir', caches: [4096] });
  const scaled = (outer, inner) => `${outer}
    affine.for %i = 0 to 200 {
      ${inner}
      %a = affine.load %A[%i, %j] : memref<200x200xf64>
      %p = arith.mulf %a, %v : f64
      affine.store %p, %A[%i, %j] : memref<200x200xf64>
    }`;
  const load = '%v = affine.load %V[%j] : memref<200xf64>';
  expect(await advise(scaled('', load))).toMatchObject({
    outcome: 'advice',
    changes: [{ steps: [{ order: ['i', 'j'] }] }],
  });
  expect(await advise(scaled(load, ''))).toMatchObject({
    outcome: 'unchanged',
    blocked: [{ source: { text: '%v' } }],
  });
  const reduced = await advise(`%s = affine.for %i = 0 to 200 iter_args(%x = %zero) -> f64 {
      %a = affine.load %A[%i, %j] : memref<200x200xf64>
      %y = arith.addf %a, %x : f64
      affine.yield %y : f64
    }
    affine.store %s, %V[%j] : memref<200xf64>`);
  expect(reduced).toMatchObject({
    outcome: 'unchanged',
    pinned: [{ reason: expect.stringMatching(/iter_args/) }],
  });
});

test('the search has a budget, shows progress, and can be stopped', async () => {
  const source = kernel('for (int j = 0; j < n; j++) for (int i = 0; i < n; i++) A[i][j] = 0;');
  expect(await optimize(source, { ...options, maxWork: 0.001 })).toMatchObject({
    outcome: 'unchanged',
    complete: false,
  });
  const controller = new AbortController();
  const onProgress = ({ stage }) => /searching/.test(stage) && controller.abort(new Error('stopped'));
  await expect(optimize(source, { ...options, signal: controller.signal, onProgress })).rejects.toThrow(
    'stopped',
  );
});

test('C++ is edited too, with its references and its own classes', async () => {
  const source = `#include <vector>
struct Grid {
  int n;
  std::vector<double> cells;
  double &operator()(int i, int j) { return cells[i * n + j]; }
};
void kernel(Grid &grid) {
  for (int j = 0; j < grid.n; ++j) {
    for (int i = 0; i < grid.n; ++i) {
      auto &cell = grid(i, j);
      cell += double(i);
    }
  }
}
`;
  const { text } = await optimize(source, { ...options, name: 'kernel.cpp', sizes: { grid_n: 200 } });
  expect(text).toBe(source.replace(/(for \(int j.*)(\s+)(for \(int i.*)/, '$3$2$1'));
});

test('padding is suggested for conflicts that remain', async () => {
  const source = kernel(
    'double sum = 0; for (int j = 0; j < n; j++) for (int i = 0; i < 24; i++) sum += A[i][j];',
  );
  const { outcome, padding } = await optimize(source, { ...options, sizes: { n: 512 }, ways: 4 });
  expect([outcome, padding.outcome]).toEqual(['unchanged', 'removed']);
});
