import { describe, expect, it } from 'vitest';
import { constant, size } from '../../src/program/expression.js';
import { read } from './c-support.js';

const NEST = 'for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) A[i][j] = 0;';

async function loopsOf(body, options = {}) {
  const program = await read(
    `#define K 2\nvoid f(int n, int c, double A[n][n], double *p) {\n${body}\n}`,
    options,
  );
  const loops = (list) => list.flatMap((s) => (s.kind === 'loop' ? [s, ...loops(s.body)] : []));
  return loops(program.body).map(({ parallel, privateArrays = [] }) => ({
    parallel,
    copies: privateArrays.map((at) => program.arrays[at].name).join(),
  }));
}

describe('parallel loops', () => {
  it.each([
    ['#pragma omp parallel for', { collapse: 1 }],
    ['#pragma omp parallel for simd collapse(K) num_threads(4)', { collapse: 2 }],
    ['#pragma omp parallel for collapse(5)', { collapse: 2 }],
    ['#pragma omp parallel\n#pragma omp for schedule(static) nowait', { collapse: 1 }],
    ['#pragma omp parallel for schedule(static, 2 * K)', { collapse: 1, chunk: constant(4) }],
    ['#pragma omp parallel for schedule(static, n)', { collapse: 1, chunk: size('n') }],
    ['#pragma omp parallel for schedule(static, c)', { collapse: 1 }],
    ['#pragma omp for schedule(monotonic: dynamic, 8)', { collapse: 1, chunk: constant(8), kind: 'dynamic' }],
    ['_Pragma("omp parallel for schedule(guided)")', { collapse: 1, kind: 'guided' }],
    ['#define P(x) _Pragma(#x)\n#define OMP(x) P(omp x)\nOMP(parallel for collapse(2))', { collapse: 2 }],
    ['#ifdef _OPENMP\n#pragma omp parallel for\n#endif', { collapse: 1 }],
    ['#pragma omp simd', undefined],
    ['#pragma omp parallel', undefined],
  ])('%j', async (pragma, schedule) => {
    const loops = await loopsOf(`${pragma}\n${NEST}`);
    expect(loops.map(({ parallel }) => parallel)).toEqual([schedule, undefined]);
  });

  it('takes a chunk from the sizes', async () => {
    const [loop] = await loopsOf(`#pragma omp for schedule(static, c)\n${NEST}`, { sizes: { c: 3 } });
    expect(loop.parallel.chunk).toEqual(constant(3));
  });

  it('divides a loop over a product as a whole', async () => {
    const [loop] = await loopsOf('#pragma omp parallel for\nfor (int i = 0; i < n * c; i++) p[i] = 0;');
    expect(loop.parallel).toEqual({ collapse: 2 });
  });

  it('copies the arrays that are private, or declared in the region or the loop', async () => {
    const loops = await loopsOf(`double shared[4], a[4], b[4], h[4];
      #pragma omp parallel private(a, p)
      { double mine[4];
        #pragma omp for firstprivate(b) reduction(+: h[0:4])
        for (int i = 0; i < n; i++) { static double s[4];
          for (int j = 0; j < 4; j++) { double t[1]; t[0] = shared[j] + a[j] + b[j] + h[j] + mine[j] + p[j] + s[j]; } } }`);
    expect(loops.map(({ copies }) => copies)).toEqual(['a,b,h,mine,t', 't']);
  });
});
