import { describe, expect, test } from 'vitest';
import { evaluateFormula } from '../../src/algebra/formula.js';
import { printFormula, TEXT } from '../../src/algebra/print.js';
import { meets } from '../../src/formulas/conditions.js';
import { distributionIn } from '../../src/formulas/families.js';
import { denningTable, NoTableError, scalingOf } from '../../src/formulas/index.js';
import { WorkLimitError } from '../../src/model/budget.js';
import { deriveModel } from '../../src/model/derive.js';
import { checkScaling, checkTable } from '../support/formula-check.js';
import { randomProgram } from '../support/random-program.js';
import { traced, tracedHistogram } from '../support/traced.js';
import { conditionsOf, libraryModel, modelOf, text } from './support.js';

const matmul = await libraryModel('matmul.c');
const cells = ({ rows }) =>
  rows.map((row) => [row.to, row.portion, row.imaginary, row.cacheSize, row.missRatio].map(text));

describe('the worked example', () => {
  test('has the eight rows of the paper, corrected', () => {
    const table = denningTable(matmul);
    expect(cells(table)).toEqual([
      ['1', '1/4', '0', '1', '3/4'],
      ['3', '1/4 - 1/(32n)', '0', '5/2', '1/2 + 1/(32n)'],
      ['4', '7/32', '0', '3 + 1/(32n)', '9/32 + 1/(32n)'],
      ['4n - 28', '1/32 - 1/(32n)', '0', '9n/8 - 47/8 - 31/(32n)', '1/4 + 1/(16n)'],
      ['4n', '7/32', '0', '9n/8 + 9/8 + 25/(32n)', '1/32 + 1/(16n)'],
      ['4n² - 28n', '1/32', '1/(32n)', 'n²/8 + 3n/8 - 7/8 + 25/(32n)', '3/(32n)'],
      ['4n³ - 4n² + 4n - 28', '1/(32n)', '1/(32n)', '3n²/8 - n/8 + 9/8 - 31/(32n)', '3/(32n)'],
      ['4n³ - 32n + 3', '1/(32n)', '1/(32n)', '3n²/8', '3/(32n)'],
    ]);
    expect(conditionsOf(table)).toEqual(['n a multiple of 8', 'n ≥ 16']);
    expect([table.accesses, table.blocks].map(text)).toEqual(['4n³', '3n²/8']);
  });

  test('scales in six steps', () => {
    const { steps } = scalingOf(matmul);
    expect(steps.map(({ lines }) => text(lines))).toEqual([
      '1',
      '3',
      '4',
      '9n/8 - 5',
      '9n/8 + 2',
      'n²/8 + 3n/8',
    ]);
    expect(steps.map(({ growth }) => growth.numerator / growth.denominator)).toEqual([0, 0, 0, 0.5, 0.5, 1]);
    expect(printFormula(steps[5].bytes.leading, TEXT)).toBe('8n²');
    expect(steps.every(({ exact }) => exact)).toBe(true);
  });

  test('comes out in n and b', () => {
    const table = denningTable(matmul, { symbolicBlock: true });
    expect(cells(table)[4]).toEqual([
      '4n',
      '1/4 - 1/(4b)',
      '0',
      'n + n/b + 1 + 1/b + 1/n - 7/(4b·n)',
      '1/(4b) + 1/(2b·n)',
    ]);
    expect(conditionsOf(table)).toEqual(['n a multiple of b', 'b ≥ 2', 'n ≥ 2b']);
    expect(checkTable(matmul, table, { points: 8 }).traced).toBeGreaterThan(1);
  });

  test('takes the remainder of a given size, or its value if rows then fold', () => {
    const table = denningTable(matmul, { sizes: { n: 100 } });
    expect([table.holdsAtSizes, conditionsOf(table)[0]]).toEqual([true, 'n 4 more than a multiple of 8']);
    checkTable(matmul, table);
    const short = denningTable(matmul, { sizes: { n: 5 } });
    expect([short.holdsAtSizes, conditionsOf(short)]).toEqual([true, ['n = 5']]);
  });
});

describe('the order of several sizes', () => {
  const TWO = `void two(int m, int n, double x[m], double y[n]) {
    for (int t = 0; t < 4; t++) for (int i = 0; i < m; i++) x[i] = 0;
    for (int t = 0; t < 4; t++) for (int j = 0; j < n; j++) y[j] = 0;
  }`;

  test.each([
    [{}, ['m - 7', 'n - 7']],
    [{ assume: ['m>=n'] }, ['n - 7', 'm - 7']],
    [{ assume: ['m > 2n + 3, n >= 100'] }, ['n - 7', 'm - 7']],
    [{ assume: ['m >= n^2'] }, ['n - 7', 'm - 7']],
    [{ sizes: { m: 800, n: 160 } }, ['n - 7', 'm - 7']],
    [{ assume: ['m=n'] }, ['m - 7']],
    [{ assume: ['m=64'] }, ['57', 'n - 7']],
    [{ sizes: { m: 3, n: 800 } }, ['n - 7']],
  ])('follows %j', async (options, order) => {
    const model = await modelOf(TWO);
    const table = denningTable(model, options);
    expect(table.rows.slice(1, 1 + order.length).map(({ to }) => text(to))).toEqual(order);
    expect(table.holdsAtSizes).toBe('sizes' in options);
    checkTable(model, table, { points: 6 });
  });

  test.each([
    ['q>n', "no size 'q'"],
    ['m>', 'needs a size or a whole number at its end'],
    ['m n', 'needs a comparison'],
    ['m>n)', "at ')'"],
    ['m/0>n', 'a divisor other than 0'],
    ['m>n^99', 'an exponent up to'],
    ['m*n=64', 'cannot be solved'],
    ['m>n,n>m', 'no sizes were found'],
    ['m=0', 'no sizes were found'],
  ])('refuses to assume %s', async (assumption, message) => {
    const model = await modelOf(TWO);
    expect(() => denningTable(model, { assume: [assumption] })).toThrow(message);
  });

  test.each(['m>n', 'm=n'])('refuses sizes that contradict %s', async (assumption) => {
    const model = await modelOf(TWO);
    expect(() => denningTable(model, { assume: [assumption], sizes: { m: 80, n: 160 } })).toThrow(
      'do not meet',
    );
  });
});

test('a triangular family hides neither the constant steps nor the linear one', async () => {
  const model = await libraryModel('cholesky.c');
  const { rows } = denningTable(model);
  expect(rows.slice(0, 3).map(({ single }) => single)).toEqual([true, true, true]);
  const { steps } = scalingOf(model);
  expect(steps.slice(-2).map(({ growth, exact }) => [growth.numerator / growth.denominator, exact])).toEqual([
    [0.5, false],
    [1, true],
  ]);
});

test('a step whose reuses vanish at one time step says so in its conditions', async () => {
  const model = await libraryModel('seidel-2d.c');
  const scaling = scalingOf(model);
  expect(conditionsOf(scaling).some((condition) => condition.endsWith(' ≥ 2'))).toBe(true);
  checkScaling(model, scaling);
});

describe('a symbolic block size', () => {
  test('gives one traversal of a matrix the miss ratio 1/b', async () => {
    const model = await modelOf(
      'void f(int m, int n, float A[m][n]) { for (int i = 0; i < m; i++) for (int j = 0; j < n; j++) A[i][j] = 0; }',
    );
    const scaling = scalingOf(model, { symbolicBlock: true });
    expect(scaling.steps.map((step) => [step.missRatio, step.lines, step.bytes].map(text))).toEqual([
      ['1/b', '1', '4b'],
    ]);
  });

  test('takes a stride of 2 on even block sizes', async () => {
    const model = await modelOf('void f(int n, double x[n]) { for (int i = 0; i < n; i += 2) x[i] = 0; }');
    const table = denningTable(model, { symbolicBlock: true });
    expect(text(table.rows[0].missRatio)).toBe('2/b');
    checkTable(model, table, { points: 6 });
  });

  test('does not take a period of 2 in a size for granted on odd block sizes', async () => {
    const model = await modelOf(
      'void f(int m, int n, double x[m][n]) { for (int i = 0; i < m; i += 2) for (int j = 0; j < n; j++) x[i][j] = 0; }',
    );
    checkTable(model, denningTable(model, { symbolicBlock: true }), { points: 12 });
  });

  test('is refused where a constant size decides the blocks', async () => {
    const model = await modelOf('void f(double x[1000]) { for (int i = 0; i < 1000; i++) x[i] = 0; }');
    expect(() => denningTable(model, { symbolicBlock: true })).toThrow('not polynomials in the block size');
  });
});

test('the work is budgeted, and can be stopped', async () => {
  const model = await libraryModel('lu.c');
  expect(() => denningTable(model, { maxWork: 0.01 })).toThrow(WorkLimitError);
  expect(() => denningTable(model, { signal: AbortSignal.abort() })).toThrow('abort');
});

test.each(['trisolv.c', 'matmul.c'])(
  'the families of %s give the traced histogram at small sizes',
  async (file) => {
    const model = await libraryModel(file);
    const { accesses, blocks, families } = distributionIn(model);
    for (const n of [1, 3, 8, 13]) {
      const sum = (cases, values) =>
        evaluateFormula(
          cases.flatMap(({ formula, conditions }) => (meets(conditions, values) ? formula : [])),
          values,
        ).numerator;
      const rows = new Map();
      for (const { indices, conditions, value, count, imaginary } of families) {
        const extended = (points, index) =>
          points.flatMap((point) => Array.from({ length: n + 2 }, (_, x) => ({ ...point, [index]: x - 1 })));
        for (const values of indices.reduce(extended, [{ n }]).filter((point) => meets(conditions, point))) {
          const ri = sum(value, values) + (imaginary ? sum(accesses, values) : 0n);
          const row = rows.get(ri) ?? { ri, real: 0n, imaginary: 0n };
          row[imaginary ? 'imaginary' : 'real'] += evaluateFormula(count, values).numerator;
          if (row.real + row.imaginary > 0n) rows.set(ri, row);
        }
      }
      const trace = traced(model.program, { n }, 64);
      expect([...rows.values()].sort((a, b) => Number(a.ri - b.ri))).toEqual(tracedHistogram(trace));
      expect(Number(sum(blocks, { n }))).toBe(trace.filter(({ first }) => first).length);
    }
  },
);

test('random programs get a right table, or a refusal', () => {
  let checked = 0;
  for (let seed = 0; seed < 30; seed++) {
    const { program, lineBytes } = randomProgram(seed);
    const options = { method: seed % 3 === 0 ? 'exact' : 'denning', maxWork: 0.5 };
    try {
      const model = deriveModel(program, { lineBytes, ...options });
      checkTable(model, denningTable(model, options), { maxAccesses: 2000 });
      checkScaling(model, scalingOf(model, options), { maxAccesses: 2000 });
      checkScaling(model, scalingOf(model, { ...options, mainSteps: true }), { maxAccesses: 2000 });
      checked++;
    } catch (error) {
      if (!(error instanceof NoTableError || error instanceof WorkLimitError)) throw error;
    }
  }
  expect(checked).toBeGreaterThan(10);
});
