import { describe, expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { falseSharing } from '../../src/simulate/false-sharing.js';
import { simulateReal } from '../../src/simulate/real.js';
import { ownerOf } from '../../src/transform/threads.js';
import { owners, plainTrace } from './plain.js';

const kernel = (clauses, loops, n) =>
  parse(
    `void f(int n, double a[n + 1], double sum[8], double A[n][n], float P[n][3]) {
    #pragma omp parallel for ${clauses}
    ${loops}
  }`,
    { sizes: { n } },
  );

test.each([
  [
    '',
    'for (int i = 0; i < n; i++) sum[omp_get_thread_num()] += a[i];',
    { chunk: undefined, padding: { stride: 8, padded: 64 } },
  ],
  [
    '',
    'for (int t = 0; t < 8; t++) for (int i = 0; i < n; i++) sum[t] += A[t][i];',
    { chunk: undefined, padding: { stride: 8, padded: 64 } },
  ],
  ['schedule(static, 1)', 'for (int i = 0; i < n; i++) a[i] = 0;', { chunk: 8, loop: 'i' }],
  [
    'schedule(static, 3)',
    'for (int i = 0; i < n; i++) for (int c = 0; c < 3; c++) P[i][c] = 0;',
    { padding: { stride: 12, padded: 64 } },
  ],
  ['', 'for (int i = 0; i < 100; i++) for (int j = 0; j < 40; j++) A[j][i] = 0;', { chunk: 8 }],
  [
    'collapse(2)',
    'for (int i = 0; i < 20; i++) for (int j = 0; j < 40; j++) A[j][i] = 0;',
    { isSameElement: false },
  ],
  ['schedule(static, 1)', 'for (int i = 0; i < n; i++) sum[0] += a[i];', { isSameElement: true }],
])('%s %s has the share of a plain trace', async (clauses, loops, expected) => {
  const program = await kernel(clauses, loops, 400);
  const options = { sizes: { n: 400 }, lineBytes: 64, threads: 8 };
  const writes = plainTrace(program, options).filter(({ write }) => write);
  const writers = new Map(writes.map(({ line }) => [line, new Set()]));
  for (const { line, thread } of writes) writers.get(line).add(thread);
  const isShared = ({ line }) => writers.get(line).size > 1;
  const [found, ...others] = falseSharing(program, options);
  expect(others).toEqual([]);
  expect({ chunk: undefined, ...found }).toMatchObject(expected);
  expect(Math.abs(found.share - writes.filter(isShared).length / writes.length)).toBeLessThan(0.05);
  if (found.chunk) expect(falseSharing(program, { ...options, chunk: found.chunk })).toEqual([]);
});

test.each([
  ['', 'for (int i = 0; i < n; i++) a[i] = 0;'],
  ['schedule(static, 1)', 'for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) A[i][j] = a[j];'],
  ['', 'for (int i = 0; i < n; i++) { double own[4]; own[i % 4] = a[i]; }'],
])('%s %s has none worth naming', async (clauses, loops) => {
  expect(falseSharing(await kernel(clauses, loops, 100_000), { sizes: { n: 100_000 }, threads: 8 })).toEqual(
    [],
  );
});

test('an iteration belongs to the thread whose run or chunk holds it', () => {
  for (const [count, threads, chunk] of [
    [10, 4],
    [3, 8],
    [16, 4],
    [23, 3, 2],
  ]) {
    const expected = owners(count, threads, chunk);
    expect(expected.map((_, at) => ownerOf(at, threads, count, chunk))).toEqual(expected);
  }
});

describe("the thread's number", () => {
  const source = (body) => `void f(int n, double a[n], double *own) {
    #pragma omp parallel
    { int t = omp_get_thread_num();
      #pragma omp for
      for (int i = 0; i < 64; i++) ${body} } }`;

  test('gives each thread its own row of a flat array', async () => {
    const program = await parse(source('for (int j = 0; j < n; j++) own[t * n + j] += a[j];'));
    const options = { sizes: { n: 80 }, caches: [{ bytes: 65536 }] };
    expect([1, 4].map((threads) => simulateReal(program, { ...options, threads }).blocks)).toEqual([
      20n,
      50n,
    ]);
    expect(falseSharing(program, { ...options, threads: 4 })).toEqual([]);
  });

  test.each(['for (int j = t; j < n; j++) own[j] = 0;', 'own[t / 2] = a[i];'])(
    'is a size in %s',
    async (body) => {
      expect((await parse(source(body))).sizes.map(({ name }) => name)).toContain('t');
    },
  );
});
