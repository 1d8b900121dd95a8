import { describe, expect, it } from 'vitest';
import { size } from '../../src/program/expression.js';
import { accessesOf } from '../../src/program/program.js';
import { read, trace, traceOf } from './c-support.js';

/** The subscripts that a one-dimensional `A` is accessed at. */
async function visited(text, sizes = {}) {
  return (await trace(text, sizes)).replace(/=?A\[|\]/g, '');
}

describe('from statements to accesses', () => {
  it.each([
    ['A[0] = B[1] + C[2] * B[1];', 'B[1] C[2] =A[0]'],
    ['A[0] += B[1] * A[0];', 'A[0] B[1] =A[0]'],
    ['A[0] = B[1] * A[0];', 'B[1] A[0] =A[0]'],
    ['A[0]++;', 'A[0] =A[0]'],
    ['A[0] = B[0] = C[0];', 'C[0] =B[0] =A[0]'],
    ['A[0] = B[0], C[0] = B[0];', 'B[0] =A[0] B[0] =C[0]'],
    ['A[0] = B[0] > 0 ? C[0] : D[0] + B[0];', 'B[0] C[0] D[0] =A[0]'],
    ['{ double x = A[0], y = A[0]; }', 'A[0] A[0]'],
    ['A[0] = sqrt(fabs(B[0])) + (double)B[1];', 'B[0] B[1] =A[0]'],
    ['double B[9]; A[sizeof B / sizeof B[0]] = sizeof(B[1]);', '=A[9]'],
    ['if (A[0] > 0 && A[0] < 1) s++;', 'A[0]'],
    ['if ((A[0] > 0) & (B[0] > 0)) s++;', 'A[0] B[0]'],
    ['double *out; *out += A[1]; *(out + 2) = 0;', 'out[0] A[1] =out[0] =out[2]'],
    ["S0: A['b' - 'a'] = 0; do { A[0x10 + 010] = 1; } while (0);", '=A[1] =A[24]'],
  ])('%s', async (text, expected) => {
    expect(await trace(text)).toBe(expected);
  });

  it('sees one element under two spellings', async () => {
    const program = await read('for (i = 0; i < n; i++) s = A[i + n][(i + n) / 2] + A[n + i][(n + i) / 2];');
    expect(accessesOf(program.body)).toHaveLength(1);
  });

  it('skips the right of && when an affine left decides', async () => {
    expect(await trace('for (i = 0; i < 3; i++) s += i > 0 && A[i - 1] > 0;')).toBe('A[0] A[1]');
  });

  it('writes a local array that has an initialiser, but not a static one', async () => {
    const text = 'void f(double *A) { static double w[] = {1, 2}; double t[2] = {A[5]}; t[1] = w[0]; }';
    expect(await trace(text)).toBe('A[5] =t[0] =t[1] w[0] =t[1]');
  });
});

describe('loops', () => {
  it.each([
    ['i = 0; i < n; i++', '0 1 2 3 4'],
    ['int i = 1; i <= n; i += 2', '1 3 5'],
    ['i = n; i > 0; i = i - 2', '5 3 1'],
    ['i = n - 1; 2 <= i; --i', '4 3 2'],
    ['i = 0; i != n; i = 1 + i', '0 1 2 3 4'],
    ['i = 0; 2 * i + 1 < n; i++', '0 1'],
    ['i = 0; i < n && i < 3; i++', '0 1 2'],
    ['i = 0; i < n - 4 || i < 2; i++', '0 1'],
    ['i = 0; n > 9 && i < n; i++', ''],
    ['i = n - 6; i >= 0 && i < n; i++', ''],
    ['i = max(0, n - 3); i < MIN(n, 4); i++', '2 3'],
    ['i = ceild(-n, 2); i <= floord(-n, 4); i++', '-2'],
    ['i = 0; i < ceil(n / 2.0); i++', '0 1 2'],
    ['size_t i = n; i-- > 2;', '4 3 2'],
    ['unsigned i = n; i > 0; i--', '5 4 3 2 1'],
    ['i = 0, j = n; i < j; i++, j--', '0 1 2'],
    ['i = 0; i < (n & ~3); i += 1 << 1', '0 2'],
    ['i = 0; i < (n) - 3; i++', '0 1'],
  ])('for (%s)', async (header, expected) => {
    expect(await visited(`for (${header}) A[i] = 0;`, { n: 5 })).toBe(expected);
  });

  it('knows the index after its loop, even one that never ran', async () => {
    const text = 'for (i = 0; i + 3 < n; i += 4) A[i] = 0; for (; i < n; i++) A[i] = 0;';
    expect(await visited(text, { n: 10 })).toBe('0 4 8 9');
    expect(await visited(text, { n: 2 })).toBe('0 1');
    expect(await visited('for (i = 7; i < n; i++); A[i] = 0;', { n: 2 })).toBe('7');
  });

  it('follows a pointer that the header steps', async () => {
    expect(await visited('double A[9], *p = A; for (i = 0; i < 3; i++, p += 2) *p = 0;')).toBe('0 2 4');
  });

  it.each([
    ['(((n) < 0) ? -((-(n) + (d) - 1) / (d)) : (n) / (d))', 'floor'],
    ['(((n) < 0) ? -((-(n)) / (d)) : ((n) + (d) - 1) / (d))', 'floor'],
    ['floor(((double)(n)) / ((double)(d)))', 'floor'],
    ['((n) < (d) ? (n) : (d))', 'min'],
    ['((n) >= (d) ? (n) : (d))', 'max'],
  ])('reads %s as a plain %s', async (macro, kind) => {
    const program = await read(`#define f(n, d) ${macro}\nfor (i = 0; i < f(m - 9, 4); i++) A[i] = 0;`);
    const [{ to }] = program.body;
    expect(JSON.stringify(to)).toContain(`"${kind}"`);
    expect(JSON.stringify(to)).not.toContain('select');
  });
});

describe('integers and control flow', () => {
  it.each([
    ['A[i / 2] = 0;', '-1 0 0 0 1'],
    ['A[i % 2] = 0;', '0 -1 0 1 0'],
    ['A[i >> 1] = 0;', '-1 -1 0 0 1'],
    ['A[i & 1] = 0;', '0 1 0 1 0'],
    ['A[abs(i) + (i == 0)] = 0;', '2 1 1 1 2'],
    ['int k = i - 1; k *= 2; A[k++] = 0; if (i > 1) A[k] = 0;', '-6 -4 -2 0 2 3'],
    ['int k = i; if (k < 0) k = 0; else if (k > 1) k = 9; A[k] = 0;', '0 0 0 1 9'],
    ['if (!(i < 0 || i == 1)) A[i] = 0;', '0 2'],
    ['if (i == 0) continue; if (i > 0) { if (i > 1) continue; A[7] = 0; } A[i] = 0;', '-2 -1 7 1'],
    ['{ int i = 8; A[i] = 0; } if (i > 1) A[i] = 0;', '8 8 8 8 8 2'],
    ['if ((unsigned)i < 2) A[i] = 0;', '0 1'],
    ['if (i > 1u) A[i] = 0;', '-2 -1 2'],
    ['int k = i, *p = &k; *p += 1; A[k] = 0;', '-1 0 1 2 3'],
  ])('%s', async (body, expected) => {
    expect(await visited(`for (int i = -2; i <= 2; i++) { ${body} }`)).toBe(expected);
  });

  it('divides by flooring where the dividend cannot be negative', async () => {
    const program = await read('for (i = 0; i < n / 2; i++) A[i % 3] = 0;');
    expect(JSON.stringify(program.body)).not.toContain('select');
  });

  it('wraps a periodic subscript round a size', async () => {
    const text = 'for (i = 0; i < n; i++) A[(i + 1) % n] = A[(i + n - 1) % n];';
    expect(await visited(text, { n: 3 })).toBe('2 1 0 2 1 0');
  });

  it('returns early', async () => {
    const text =
      'void f(int n, double *A) { if (!A || n < 3) return; for (int i = 1; i < n; i++) A[i] = 0; }';
    expect(await visited(text, { n: 2 })).toBe('');
    expect(await visited(text, { n: 3 })).toBe('1 2');
  });

  it('lets code that decides no access be anything', async () => {
    const text = `static double root(double x) { double r = x; while (r * r > x + 1) r /= 2; return r; }
      void f(double *A) { unsigned long seed = 1; int count = 0;
        for (int i = 0; i < 2; i++) { seed = i * 6364136223846793005UL * 99999999 * i; if (A[i] > 0) count++;
          A[i] = root(count); } }`;
    expect(await trace(text, {}, { function: 'f' })).toBe('A[0] =A[0] A[1] =A[1]');
  });
});

describe('calls', () => {
  it('inlines functions of the file, with rows, results and globals', async () => {
    const text = `double G[9]; int at;
      static inline int clamp(int x, int n) { if (x >= n) return n - 1; return x; }
      void copy(int n, double *to, const double *from) { for (int j = 0; j < n; j++) to[j] = from[j]; G[at] = 0; }
      void f(int n, double A[n][n]) { for (int i = 0; i < n; i++) { at = i; copy(n, A[clamp(i + 1, n)], A[i]); } }`;
    expect(await trace(text, { n: 2 }, { function: 'f' })).toBe(
      'A[0,0] =A[1,0] A[0,1] =A[1,1] =G[0] A[1,0] =A[1,0] A[1,1] =A[1,1] =G[1]',
    );
  });

  it('keeps apart what one helper allocates twice', async () => {
    const text = `double *make(int n) { double *p = malloc(n * sizeof *p); return p; }
      int main(int argc, char **argv) { int n = argc > 1 ? atoi(argv[1]) : 9; double *a = make(n), *b = make(n);
        for (int i = 0; i < n; i++) a[i] = b[i]; free(a); return 0; }`;
    expect(await trace(text, { n: 1 })).toBe('b[0] =a[0]');
  });

  it('says what it assumes of an unknown function', async () => {
    const program = await read('for (i = 0; i < n; i++) A[i] = mystery(A[i]) + exp(i);', { elementBytes: 8 });
    expect(program.notes).toEqual(['mystery is not defined here, and is taken to touch no array']);
  });

  it('makes one array of two parameters that the call aliases', async () => {
    const text = `void f(double *a, double *b) { for (int i = 0; i < 1; i++) a[i] = b[i + 1]; }
      int main() { double x[9]; f(x, x); }`;
    expect(await trace(text)).toBe('a[1] =a[0]');
  });
});

describe('arrays', () => {
  it('takes the element size from the type', async () => {
    const text = `typedef float real; typedef real row[32];
      void f(row *restrict a, char b[static 2], unsigned short *c, long long **d, double _Complex *e, uint32_t *g) {
        a[0][0] = b[0] + c[0] + d[0][0] + e[0] + (real) - g[0]; }`;
    const bytes = async (options) => (await read(text, options)).arrays.map((array) => array.elementBytes);
    expect(await bytes({})).toEqual([4, 1, 2, 8, 16, 4]);
    expect(await bytes({ elementBytes: 8 })).toEqual([8, 8, 8, 8, 8, 8]);
  });

  it('follows pointers into arrays', async () => {
    const text = `void f(int n, double A[n][n], double *x) { double *y = x + 2;
      for (int i = 0; i < n; i++) { double *row = A[i]; row[n - 1] = y[i]; } }`;
    expect(await trace(text, { n: 2 })).toBe('x[2] =A[0,1] x[3] =A[1,1]');
  });

  it('lets a cast give a flat array its rows', async () => {
    const text = `void f(int n, void *p) { double (*A)[n] = (double (*)[n])p; for (int i = 0; i < n; i++) A[i][1] = 0; }`;
    expect(await trace(text, { n: 2 })).toBe('=p[0,1] =p[1,1]');
  });

  it('places the members of an array of structs', async () => {
    const text = `typedef struct { char tag; double x, v[2]; } P;
      void f(P *p) { for (int i = 0; i < 2; i++) p[i].x = (p + i)->v[1]; }`;
    const program = await read(text);
    expect(program.arrays[0].elementBytes).toBe(8);
    expect(traceOf(program)).toBe('p[3] =p[1] p[7] =p[5]');
  });

  it('copies a struct member by member', async () => {
    const text = 'struct Z { float re, im; } a[9], b[9]; struct Z t = b[1]; a[2] = t;';
    expect(await trace(text)).toBe('b[2] b[3] =a[4] =a[5]');
  });

  it('reads the members of a lone struct as sizes and arrays', async () => {
    const text = `struct M { int rows, cols; double *data; };
      void f(struct M *m) { for (int i = 0; i < m->rows; i++) for (int j = 0; j < m->cols; j++) m->data[i * m->cols + j] = 0; }`;
    expect(await trace(text, { m_rows: 2, m_cols: 1 })).toBe('=m_data[0,0] =m_data[1,0]');
  });

  it('keeps shadowed arrays apart', async () => {
    expect(await trace('double t[9]; t[0] = 0; { double t[9]; t[0] = 0; }')).toBe('=t[0] =t_2[0]');
  });
});

describe('flat arrays', () => {
  const nest = (body) => `for (i = 1; i < m - 1; i++) for (j = 1; j < n - 1; j++) { ${body} }`;

  it.each([
    ['A[i * n + j] = A[(i + 1) * n + j - 1] + A[n * i - n + j + 1];', 'A[2,0] A[0,2] =A[1,1]'],
    ['A[(i + 1) * n - 1] = A[i * n + n - j];', 'A[1,2] =A[1,2]'],
    ['A[j * m + i] = A[0];', 'A[0,0] =A[1,1]'],
    ['A[i * (n + 2) + j + 2] = A[(i - 1) * (n + 2) + j];', 'A[0,1] =A[1,3]'],
    ['int row = i * n; double *p = &A[row]; p[j] = 0;', '=A[1,1]'],
    [
      'for (k = 0; k < 2; k++) A[(k * m + i) * n + j] = A[k * n * m + j];',
      'A[0,0,1] =A[0,1,1] A[1,0,1] =A[1,1,1]',
    ],
    ['A[i * n + j] = j > 1 ? A[i * n + j - 2] : 0;', '=A[1,1]'],
  ])('%s', async (body, expected) => {
    expect(await trace(`double *A; ${nest(body)}`, { m: 3, n: 3 })).toBe(expected);
  });

  it('recovers a constant stride only where the bounds allow', async () => {
    const text = (bound) => `for (i = 0; i < 2; i++) for (j = 40; j < ${bound}; j += 9) A[43 * i + j] = 0;`;
    expect(await trace(text(43))).toBe('=A[0,40] =A[1,40]');
    expect(await trace(text(50))).toBe('=A[40] =A[49] =A[83] =A[92]');
    expect(await trace('for (i = 0; i < 2; i++) A[9 * i] = 0;')).toBe('=A[0] =A[9]');
  });

  it('assumes that a leading dimension fits, says so, and does not ask for it', async () => {
    const program = await read(nest('A[i * lda + j] = 0;'));
    expect(program.sizes.map(({ name }) => name).sort()).toEqual(['m', 'n']);
    expect(program.arrays[0].extents).toEqual([undefined, undefined]);
    expect(program.notes.join()).toContain('lda is assumed large enough');
  });

  it('does not assume it of a default that is too small', async () => {
    const text = '#define LD 10\nfor (i = 0; i < 2; i++) for (j = 0; j < 12; j += 11) A[i * LD + j] = 0;';
    expect(await trace(text)).toBe('=A[0] =A[11] =A[10] =A[21]');
  });

  it('reads i*n + i as the diagonal', async () => {
    const text = 'for (i = 0; i < n; i++) for (j = i; j < n; j++) A[i * n + i] += A[i * n + j];';
    expect(await trace(text, { n: 2 })).toContain('A[1,1] =A[1,1]');
  });

  it.each(['double A[n]; for (t = 0; t < 2; t++)', 'for (t = 0; t < N / T; t++)'])(
    'leaves a tiled vector flat: %s',
    async (outer) => {
      const text = `#define T 20\n${outer} for (i = 0; i < T; i += 19) A[t * T + i] = 0;`;
      expect(traceOf(await read(text, { defines: { N: '50' } }))).toBe('=A[0] =A[19] =A[20] =A[39]');
    },
  );

  it('takes apart the index of a collapsed loop', async () => {
    const text = 'for (k = 0; k < m * n; k++) A[k % n][k / n] = 0;';
    expect(await trace(text, { m: 2, n: 2 })).toBe('=A[0,0] =A[1,0] =A[0,1] =A[1,1]');
  });

  it('splits a loop over a product of sizes', async () => {
    expect(await trace('for (i = 0; i < m * n; i++) A[i] = 0;', { m: 2, n: 2 })).toBe(
      '=A[0,0] =A[0,1] =A[1,0] =A[1,1]',
    );
  });
});

describe('sizes', () => {
  const loop = 'for (int i = 0; i < N; i++) A[i] = 0;';

  it.each([
    '#define N 100\n',
    '#define N (25 << 2)\n',
    '#define N 10 * 10\n',
    'const int N = 100;',
    'enum { N = 100 };',
    'static size_t N = 100UL;',
  ])('keeps %j as a size with a default', async (prefix) => {
    expect((await read(`${prefix} void f(double *A) { ${loop} }`)).sizes).toEqual([
      { name: 'N', default: 100 },
    ]);
  });

  it('keeps the precedence of a macro without brackets', async () => {
    expect(await visited('#define N 1 + 1\nfor (i = 0; i < 2 * N; i++) A[i] = 0;')).toBe('0 1 2');
  });

  it('drops a default that the program may change', async () => {
    const global = `int N = 100; void f(double *A) { ${loop} } int main() { N = 5; }`;
    const scanned = `int main() { int N = 100; scanf("%d", &N);\n#pragma scop\n${loop}\n#pragma endscop\n}`;
    for (const text of [global, scanned]) expect((await read(text)).sizes).toEqual([{ name: 'N' }]);
  });

  it('makes constants of tile sizes, offsets and flags', async () => {
    const program = await read(`#define N 100\n#define T 4\n#define OFF 1\n#define FAST 1
      double A[N], B[N]; double *p = FAST ? A : B;
      for (t = 0; t < N; t += T) for (i = t; i < t + T; i++) p[i + OFF] = 0;`);
    expect(program.sizes).toEqual([{ name: 'N', default: 100 }]);
    expect(traceOf(program, { N: 1 })).toBe('=A[1] =A[2] =A[3] =A[4]');
    expect(program.notes.join()).toContain('T is the constant 4');
  });

  it('keeps a size that only the arithmetic divides by', async () => {
    const program = await read('#define N 100\nfor (i = 0; i < N; i++) A[i] = i * i % N + i / N;');
    expect(program.sizes).toHaveLength(1);
  });

  it('fixes a macro that #if tests', async () => {
    expect((await read(`#define N 100\n#if N > 50\n${loop}\n#endif`)).sizes).toEqual([]);
  });

  it('does not ask for a size that only an extent uses', async () => {
    const { sizes, arrays } = await read(
      'void f(int n, int m, double A[n][m]) { for (int i = 0; i < n; i++) A[i][0] = 0; }',
    );
    expect(sizes).toEqual([{ name: 'n' }]);
    expect(arrays[0].extents).toEqual([size('n'), undefined]);
  });

  it('takes defaults from the calls, where they agree', async () => {
    const text = (calls) => `#define ROWS 30\ndouble G[ROWS][ROWS];
      void f(int n, int m, double A[ROWS][ROWS]) { for (int i = 0; i < n; i++) for (int j = 0; j < m; j++) A[i][j] = 0; }
      int main() { int n = ROWS; ${calls} }`;
    const program = await read(text('f(n, n - 10, G);'));
    expect(program.sizes).toEqual([
      { name: 'n', aliases: ['ROWS'], default: 30 },
      { name: 'm', default: 20 },
    ]);
    expect(program.arrays[0].extents).toEqual([size('n'), size('n')]);
    expect((await read(text('f(n, n, G);'))).sizes).toEqual([
      { name: 'n', default: 30 },
      { name: 'm', default: 30 },
    ]);
    expect((await read(text('f(9, 8, G); f(9, 7, G);'))).sizes).toEqual([
      { name: 'n', default: 9 },
      { name: 'm' },
    ]);
    const swept = await read(text('for (n = 1; n < 9; n++) f(n, 8, G);'), { function: 'f' });
    expect(swept.sizes[0]).toEqual({ name: 'n' });
  });

  it('lets a definition override a macro, a constant or a parameter', async () => {
    const body = 'for (int i = 0; i < 7; i += T) A[i] = 0;';
    for (const text of [
      `#define T 2\n${body}`,
      `const int T = 2; ${body}`,
      `void f(int k, int T, double *A) { ${body} }`,
    ]) {
      expect(await trace(text, {}, { defines: { T: '3' } })).toBe('=A[0] =A[3] =A[6]');
    }
    expect(await trace('void f(int k, double *A) { A[k] = 0; }', {}, { defines: { k: '-2' } })).toBe(
      '=A[-2]',
    );
  });
});

describe('the region', () => {
  const init = 'void init(double *B) { for (int i = 0; i < 1; i++) B[i] = 0; }\n';

  it('is between the pragmas, after whatever comes before', async () => {
    const program = await read(`${init} void f(int n, double *A) { int m = n - 1; while (A[0] > 0) A[0]--;
      for (int r = 0; r < 9; r++) {
      #pragma scop
      #pragma omp parallel for
        for (int i = 0; i < m; i++) A[i] = 0;
      #pragma endscop
      } A[9] = 0; }`);
    expect([program.name, traceOf(program, { n: 3 })]).toEqual(['f', '=A[0] =A[1]']);
    expect(program.notes.join()).toMatch(/one pass/);
  });

  it('is the named function, or the only one with loops', async () => {
    const text = `${init} void g(double *C) { C[1] = 0; }`;
    expect(await trace(text)).toBe('=B[0]');
    expect(await trace(text, {}, { function: 'g' })).toBe('=C[1]');
  });

  it('is not disturbed by other functions that it cannot parse', async () => {
    expect(await trace(`${init} void log_it(int n, ...) { LIST_EACH(p, q) { va_arg(ap, char *) } }`)).toBe(
      '=B[0]',
    );
  });

  it('may be in a function of the old style', async () => {
    expect(
      await trace('f(n, A) float *A; { int i; for (i = 0; i < n; i++) A[i] = 0; } main() { }', { n: 1 }),
    ).toBe('=A[0]');
  });
});
