import { describe, expect, test } from 'vitest';
import { evaluateFormula } from '../../src/algebra/formula.js';
import { distributionIn } from '../../src/formulas/families.js';
import { denningTable, scalingOf } from '../../src/formulas/index.js';
import { kernelFor } from '../../src/formulas/kernel.js';
import { parse } from '../../src/frontend/parse.js';
import { Model } from '../../src/model/model.js';
import { foldedAt } from '../../src/program/folding.js';
import { workingSetsText } from '../../src/report/formulas/working-sets.js';
import { checkScaling, checkTable } from '../support/formula-check.js';
import { traced, tracedMisses } from '../support/traced.js';
import { conditionsOf, libraryModel, modelOf, text } from './support.js';

const MAIN = { method: 'exact', mainSteps: true };
const fitsOf = ({ steps }) =>
  steps.map(({ fits }) => workingSetsText(fits)).filter((own) => !own.startsWith('the lines in use'));
const matmul = await libraryModel('matmul.c');

describe('the main steps', () => {
  test('of the worked example are three, with polynomials for the misses', () => {
    const scaling = scalingOf(matmul, MAIN);
    expect(scaling.steps.map(({ misses, lines }) => [misses, lines].map(text))).toEqual([
      ['9n³/8 + n²/8', '3'],
      ['n³/8 + n²/4', '9n/8 + 1'],
      ['3n²/8', 'n²/8 + 3n/8 + 1'],
    ]);
    expect(fitsOf(scaling)).toEqual(['a column of B and a row of A (loop j)', 'all of B (loop i)']);
    checkScaling(matmul, scaling);
  });

  test('of a triangular nest are not stretched by its few longest reuses', async () => {
    const model = await libraryModel('lu.c');
    const scaling = scalingOf(model, MAIN);
    expect(text(scaling.steps[1].lines)).toBe('9n/8 + 1');
    expect(fitsOf(scaling)).toEqual(['a column of A and a row of A (loop col)', 'part of A (loop row)']);
    checkScaling(model, scaling, { points: 2 });
  });
});

const SQUARE = 'for (int i = 2; i < n - 2; i++) for (int j = 0; j < n; j++)';

test.each([
  ['double A[n][n]', `${SQUARE} s = A[i - 1][j] + A[i][j] + A[i + 1][j];`, ['three rows of A (loop i)']],
  // Each row waits two iterations for its second use, in which four are touched.
  ['double A[n][n]', `${SQUARE} s = A[i][j] + A[i - 2][j];`, ['four rows of A (loop i)']],
  ['double A[n][n]', `${SQUARE} s = A[j][i];`, ['a column of A (loop i)']],
  ['double A[n][n]', `${SQUARE} s = A[i][j]; ${SQUARE} s = A[i][j];`, ['all of A']],
  [
    'double A[n][n][n]',
    `${SQUARE} for (int k = 0; k < n; k++) s = A[i][j + 1][k] + A[i][j][k] + A[i][j + 2][k] + A[i + 1][j + 1][k];`,
    ['four rows of A (loop j)', 'two planes of A (loop i)'],
  ],
  [
    'double A[n][n]',
    'for (int t = 0; t < n; t += 64) for (int r = 0; r < n; r++) for (int i = t; i < t + 64; i++) for (int j = 0; j < 32; j++) s = A[i][j];',
    ['a 64 × 32 tile of A (loop r)'],
  ],
  [
    'double A[n][n]',
    `for (int r = 0; r < n; r++) for (int t = 0; t < n; t += 8)
      for (int i = t > 1 ? t : 1; i < t + 8 && i < n; i++) for (int j = 0; j < n; j++) s = A[i][j];`,
    ['all of A (loop r)'],
  ],
  [
    'int w, double A[n][n]',
    `for (int i = 0; i < n; i++) for (int r = 0; r < w; r++) for (int j = 0; j < n; j++) s = A[i + r][j];`,
    ['w rows of A (loop i)'],
  ],
])('says what starts to fit: %s, %s', async (parameters, body, fits) => {
  const model = await modelOf(`void f(int n, ${parameters.replace('A[n]', 'A[]')}) { double s; ${body} }`);
  for (const method of ['exact', 'denning'])
    expect(fitsOf(scalingOf(model, { ...MAIN, method }))).toEqual(fits);
});

describe('rows shorter than a line', async () => {
  const model = await modelOf(`void f(int n, int ch, char image[n][ch]) {
    for (int t = 0; t < ch; t++) for (int i = 0; i < n; i++) image[i][0] = 0; }`);

  test('are excluded by the conditions', () => {
    expect(conditionsOf(denningTable(model))).toContain('ch ≥ 64');
  });

  test.each([{ sizes: { n: 640, ch: 3 } }, { sizes: { ch: 3 } }, { assume: ['ch=3'] }])(
    'fold given %j',
    (options) => {
      const table = denningTable(model, options);
      expect(conditionsOf(table)).toContain('ch = 3');
      expect(text(table.blocks)).toBe('3n/64');
      checkTable(kernelFor(model, options).model, table);
      expect(distributionIn(model, options).fixed).toEqual({ ch: 3 });
    },
  );

  test('may have been fixed by the reader, and are then still accepted as sizes', () => {
    const folded = new Model(foldedAt(model.program, { n: 640, ch: 3 }, 64));
    expect(scalingOf(folded, { sizes: { n: 640, ch: 3 } }).holdsAtSizes).toBe(true);
  });
});

test('a convolution whose formulas cost too much is counted at its sizes', async () => {
  const source = `void f(int c, int h, float in[c][h + 2][h + 2], float w[c][3][3], float out[h][h]) {
    for (int y = 0; y < h; y++) for (int x = 0; x < h; x++) for (int k = 0; k < c; k++)
      for (int r = 0; r < 3; r++) for (int s = 0; s < 3; s++) out[y][x] += in[k][y + r][x + s] * w[k][r][s]; }`;
  const model = new Model(await parse(source, { name: 'f.c' }));
  const options = { sizes: { c: 3, h: 18 }, maxWork: 0.25 };
  const scaling = scalingOf(model, { ...options, method: 'exact', all: true });
  expect([scaling.basis, scaling.holdsAtSizes]).toEqual(['periods', true]);
  expect(checkScaling(model, scaling, { points: 1, maxAccesses: 40_000 }).traced).toBe(1);
  expect(() => scalingOf(model, { method: 'exact', maxWork: 0.01 })).toThrow('work budget');
});

test.each([
  [{}, false],
  [{ maxWork: 0.35 }, true],
])(
  'a halo is small beside its image, and 1 if formulas for all sizes cost too much: %j',
  async (options, isFixed) => {
    const source = `void f(int n, int halo, double in[n][n], double out[n][n]) {
    for (int y = 0; y < n; y++) for (int x = 0; x < n; x++) for (int r = 0; r < 3; r++) for (int s = 0; s < 3; s++)
      if (y + r >= halo && y + r < n + halo && x + s >= halo && x + s < n + halo)
        out[y][x] += in[y + r - halo][x + s - halo]; }`;
    const model = new Model(await parse(source, { name: 'f.c' }));
    const scaling = scalingOf(model, { ...options, mainSteps: true });
    expect(conditionsOf(scaling).includes('halo = 1')).toBe(isFixed);
    expect(scaling.steps.length).toBe(2);
    checkScaling(model, scaling, { points: 1 });
  },
);

describe('a cache that threads share', () => {
  test('holds once what they share, and once for each thread what they do not', () => {
    const scaling = scalingOf(matmul, { ...MAIN, threads: 4, parallel: 'i' });
    expect(text(scaling.steps[1].lines)).toBe('3n/2 + 4');
    expect(fitsOf(scaling)).toEqual([
      'a column of B, shared, and a row of A for each thread (loop j)',
      'all of B, shared (loop i)',
    ]);
  });

  test.each([
    [{ threads: 2, chunk: 2 }, 'n 2 more than a multiple of 8'],
    [{ threads: 4, sizes: { n: 54 } }, 'n 6 more than a multiple of 8'],
  ])('has formulas in the sizes of the source, given %j', async (options, condition) => {
    const model = await modelOf(`void f(int n, double A[n][n], double B[n][n]) {
      for (int i = 1; i < n - 1; i++) for (int j = 0; j < n; j++) B[i][j] = A[i - 1][j] + A[i][j] + A[i + 1][j]; }`);
    const threaded = { ...options, method: 'exact', parallel: 'i' };
    const scaling = scalingOf(model, threaded);
    expect(conditionsOf(scaling)).toContain(condition);
    const { program, multiples } = kernelFor(model, threaded).interleaving;
    const { period, remainder } = multiples.get('n');
    const trace = traced(program, { n: (scaling.example.n - remainder) / period }, 64);
    for (const step of scaling.steps) {
      const [lines, misses] = [step.lines, step.misses].map(({ formula }) =>
        Number(evaluateFormula(formula, scaling.example).numerator),
      );
      expect(tracedMisses(trace, lines, 'exact').length).toBe(misses);
    }
  });
});
