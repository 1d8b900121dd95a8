import { describe, expect, it } from 'vitest';
import { constant, size } from '../../src/program/expression.js';
import { accessesOf } from '../../src/program/program.js';
import { addresses, read, traceOf } from './c-support.js';

describe('given sizes', () => {
  const loop = 'for (int i = 0; i < n; i += T) A[i] = 0;';

  it.each([
    `#define T 2\n${loop}`,
    `#define T (HALF * 2)\n${loop}`,
    `#ifdef T\n${loop}\n#endif`,
    `#if T > 2\n${loop}\n#endif`,
    `const int T = 2; ${loop}`,
    `enum { T = 2 }; ${loop}`,
    loop,
    `int T; void f(int n, double *A) { ${loop} }`,
    `void f(int n, int T, double *A) { ${loop} }`,
    `void f(int n, int T, double *A) { ${loop} } void g(int n, double *A) { f(n, 2, A); }`,
    `#define TILE 2\nvoid f(int n, int T, double *A) { ${loop} } void g(int n, double *A) { f(n, TILE, A); }`,
    `void f(int n, double *A) { int T = 2; if (T > 99) T = 99; ${loop} }`,
    `struct P { int tile; }; void f(int n, struct P *p, double *A) { int T = p->tile; ${loop} }`,
    `void f(int n, double *A) { int T = atoi(getenv("T")); ${loop} }`,
  ])('fix a step, and keep the bound: %j', async (text) => {
    const sizes = { n: 7, T: 3 };
    const program = await read(text, { sizes });
    expect(program.sizes.map(({ name }) => name)).toEqual(['n']);
    expect(program.fixedSizes).toEqual({ T: 3 });
    expect(program.notes.join('\n')).toMatch(/^T is the constant 3/m);
    expect(traceOf(program, sizes)).toBe('=A[0] =A[3] =A[6]');
  });

  it('account for each input, and for nothing else', async () => {
    const text = `#define SPARE 1\nint g; void f(int n, int lo, int idle, _Bool on, double *A) {
      int i; if (on) for (i = lo; i < n; i++) A[i] = 0; }`;
    const known = { lo: -1, idle: 5, on: 1, g: 2, SPARE: 3 };
    const program = await read(text, { sizes: { ...known, n: 1, i: 4, other: 9 } });
    expect(program.fixedSizes).toEqual(known);
    expect(traceOf(program, { n: 1 })).toBe('=A[-1] =A[0]');
  });

  it("leave a bounding macro symbolic, with the file's default", async () => {
    const program = await read('#define N 100\nfor (i = 0; i < N; i++) A[i] = 0;', { sizes: { N: 5 } });
    expect([program.sizes, program.fixedSizes]).toEqual([[{ name: 'N', default: 100 }], undefined]);
  });

  it.each([{ sizes: { n: 5, tile: 8 } }, { defines: { n: '5', tile: '8' } }])(
    'give the first value of a parameter that is clamped: %j',
    async (options) => {
      const text =
        'void f(int n, int tile, int *A) { if (tile > n) tile = n; for (int i = 0; i < 9; i += tile) A[i] = 0; }';
      expect(traceOf(await read(text, options))).toBe('=A[0] =A[5]');
    },
  );
});

describe('true addresses', () => {
  const nest = 'for (int i = 0; i < 2; i++) for (int j = 0; j < n; j++)';

  it('put a leading dimension in the extents, unless rows overlap', async () => {
    const text = `void f(int n, int ld, char *A) { ${nest} A[i * ld + j] = 0; }`;
    const { arrays, notes } = await read(text, { sizes: { n: 3, ld: 70 } });
    expect(arrays[0]).toMatchObject({ extents: [undefined, constant(70)], recovered: true });
    expect(notes.join()).not.toContain('assumed');
    expect(await addresses(text, { n: 3, ld: 2 })).toBe('=A+0 =A+1 =A+2 =A+2 =A+3 =A+4');
  });

  it('take the first extent from the declaration', async () => {
    const { arrays, body } = await read(`void f(int n) { double A[2 * n]; ${nest} A[i * n + j] = 0; }`);
    expect(arrays[0].extents).toEqual([constant(2), size('n')]);
    expect(accessesOf(body)[0].declared).toHaveLength(1);
  });

  it.each([
    ['A[0][1] = ((float *)A)[3];', 'A+12 =A+8:8'],
    ['double *p = &A[0][0]; p[3] = A[1][0];', 'A+16 =A+24'],
    ['double *p = A[0]; for (int i = 1; i < 4; i++) p[i] = 0;', '=A+8 =A+16 =A+24'],
    ['struct { char c; double d; } s[2]; s[1].d = s[0].c;', 's+0 =s+24:8'],
  ])('hold under every view: %s', async (body, expected) => {
    expect(await addresses(`double A[2][2]; ${body}`)).toBe(expected);
  });
});
