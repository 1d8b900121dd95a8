import { describe, expect, it } from 'vitest';
import { accessesOf } from '../../src/program/program.js';
import { addresses, read, trace, traceOf } from './c-support.js';

const kernel = (body, top = '') => `${top}\nvoid f(int n, int m, char *a, char *b, char *c) { ${body} }`;

/** The bytes that the body touches, as in `a0 =b1`. Only the sizes that it needs as constants are fixed. */
async function touched(body, sizes = { n: 3, m: 2 }, { top, ...options } = {}) {
  return (await addresses(kernel(body, top), sizes, { function: 'f', ...options })).replaceAll('+', '');
}

const I = 'for (int i = 0; i < n; i++)';
const J = 'for (int j = 0; j < m; j++)';

describe('induction variables', () => {
  it.each([
    [`${I} *a++ = *++b;`, 'b1 =a0 b2 =a1 b3 =a2'],
    [`int k = 0; ${I} ${J} a[k++] = 0; b[k] = 0;`, '=a0 =a1 =a2 =a3 =a4 =a5 =b6'],
    [`${I} { ${J} *a++ = 0; a += 5 - m; }`, '=a0 =a1 =a5 =a6 =a10 =a11'],
    [`int k = 0; ${J} for (int i = 1; i < n; i++) a[k++] = 0;`, '=a0 =a1 =a2 =a3'],
    [`int p = n - 1, q = 7; ${I} { a[p] = b[q]; q = p; p = i; }`, 'b7 =a2 b2 =a0 b0 =a1'],
    [`int k = 0; ${I} if (i != 1) a[k++] = b[i]; c[k] = 0;`, 'b0 =a0 b2 =a1 =c2'],
    ['int k = 0; for (int i = 0; i < 2 * n; i++) if (i % 3 == 1) a[k++] = b[i];', 'b1 =a0 b4 =a1'],
    [`char *before = 0; ${I} { if (before) *before = 0; before = a + i; }`, '=a0 =a1'],
    [
      'for (int at = 0; at < n; at += 2) for (int i = at; i < n && i < at + 2; i++) *a++ = 0; *a = 0;',
      '=a0 =a1 =a2 =a3',
    ],
    [`struct { int at; } s = {1}; ${I} a[s.at++] = 0;`, '=a1 =a2 =a3'],
    [`unsigned char k = 254; ${I} a[k++] = 0;`, '=a254 =a255 =a0'],
    [`${I} { int n = 7; a[n] = 0; }`, '=a7 =a7 =a7'],
    [`${I} { a[i] = 0; i++; }`, '=a0 =a2'],
    [`${I} { a[i] = 0; n--; }`, '=a0 =a1'],
    ['for (int k = n * m; k < n * m + 2; k++) a[k] = 0;', '=a6 =a7'],
  ])('%s', async (body, expected) => {
    expect(await touched(body)).toBe(expected);
  });

  it('keeps the sizes symbolic, and finds the rows', async () => {
    const program = await read(kernel(`${I} ${J} *a++ = 0;`));
    expect([program.sizes.length, program.arrays[0].extents.length]).toEqual([2, 2]);
  });

  it('assumes, and says, that a column fits a width that bounds only other loops', async () => {
    const { notes } = await read(kernel(`${I} ${J} a[i * n + j] = 0;`));
    expect(notes.join()).toContain('n is assumed large enough');
  });

  it('follows the height of a tile that is smaller at the edge', async () => {
    const body = `for (int p = 0; p < n; p += 4) { int h = n - p < 4 ? n - p : 4; ${J} a[j * h] = 0; }`;
    expect(await touched(body, { n: 7, m: 2 })).toBe('=a0 =a4 =a0 =a3');
  });
});

describe('loops of every kind', () => {
  it.each([
    ['while (n--) a[n] = 0;', '=a2 =a1 =a0'],
    ['while (--n > 0) *a++ = 0; b[n] = 0;', '=a0 =a1 =b0'],
    ['int i = 5; do a[i++] = 0; while (i < n);', '=a5'],
    ['do *a++ = 0; while (--n);', '=a0 =a1 =a2'],
    ['for (char *end = a + n; a != end; a++) *a = 0;', '=a0 =a1 =a2'],
    ['char *p = a + n; while (p > a) *--p = 0;', '=a2 =a1 =a0'],
    ['size_t left = (size_t)n * m; while (left--) *a++ = 0;', '=a0 =a1 =a2 =a3 =a4 =a5'],
    ['for (int i = 0; i < (n - 2) * (m + 1); i++) a[i] = 0;', '=a0 =a1 =a2'],
    ['unsigned k = n + 3; while (k >= 4) { a[3] = 0; a += 4; k -= 4; } while (k--) *a++ = 0;', '=a3 =a4 =a5'],
    [
      'int i; for (i = 0; i < 9; i++) { a[i] = 0; if (i >= m) break; b[i] = 0; } c[i] = 0;',
      '=a0 =b0 =a1 =b1 =a2 =c2',
    ],
    ['for (int i = 0; i < 9; i++) { if (i >= m) break; *a++ = 0; } *a = 1;', '=a0 =a1 =a2'],
    [
      'while (n > 0) { int k = n < 2 ? n : 2; for (int i = 0; i < k; i++) a[i] = 0; a += k; n -= k; }',
      '=a0 =a1 =a2',
    ],
    ['int h; for (int i = 0; i < n; i += h) { h = min(n - i, 2); a[i + h] = 0; }', '=a2 =a3'],
    ['for (unsigned i = 0; i < (size_t)n; i++) *(i % 2 ? a : b) = 0;', '=b0 =a0 =b0'],
    ['int i = 0; while (1) { if (i == n) break; a[i++] = 0; }', '=a0 =a1 =a2'],
    ['for (int s = 1; s <= n; s *= 2) for (int i = 0; i < n; i += s) a[i] = 0;', '=a0 =a1 =a2 =a0 =a2'],
    ['do { if (n > 2) break; a[0] = 0; } while ( 0 ); b[0] = 0;', '=b0'],
    [`${I} switch (i) { case 0: a[i] = 0; case 1: b[i] = 0; break; default: c[i] = 0; }`, '=a0 =b0 =b1 =c2'],
    [`${I} { if (i == 1) goto odd; a[i] = 0; goto next; odd: b[i] = 0; next:; }`, '=a0 =b1 =a2'],
    [`${I} a[i] = i < 1 ? b[i] : c[i];`, 'b0 =a0 c1 =a1 c2 =a2'],
  ])('%s', async (body, expected) => {
    expect(await touched(body)).toBe(expected);
  });

  it('divides a loop over a product along the rows that other references show', async () => {
    const program = await read(
      kernel(`for (int k = 0; k < m * n; k++) a[k] = 0; ${I} ${J} a[i * m + j] = 1;`),
    );
    expect(traceOf(program, { n: 1, m: 2 })).toBe('=a[0,0] =a[0,1] =a[0,0] =a[0,1]');
  });
});

describe('buffers that take turns', () => {
  it.each([
    [`${I} { b[i] = *a; char *t = a; a = b; b = t; } *a = 0;`, 'a0 =b0 b0 =a1 a0 =b2 =b0'],
    [`char *t; ${I} { *c = *a; t = a; a = b; b = c; c = t; }`, 'a0 =c0 b0 =a0 c0 =b0'],
    [`char *u[2] = {a, b}; ${I} u[(i + 1) % 2][i] = u[i & 1][0];`, 'a0 =b0 b0 =a1 a0 =b2'],
    [`char *u[2]; u[0] = a; u[1] = b; ${I} { *u[1] = 0; c = u[0]; u[0] = u[1]; u[1] = c; }`, '=b0 =a0 =b0'],
    [`int k = 0; ${I} { a[k] = 0; k ^= 1; }`, '=a0 =a1 =a0'],
    [`${I} { char *to = i % 2 ? a : b; to[i] = 0; }`, '=b0 =a1 =b2'],
    [`${J} { ${I} { *a = 0; c = a; a = b; b = c; } }`, '=a0 =b0 =a0 =b0 =a0 =b0'],
  ])('%s', async (body, expected) => {
    expect(await touched(body)).toBe(expected);
  });

  it('branches once in each time step, not at each access', async () => {
    const { body } = await read(kernel(`${J} { ${I} b[i] = a[i]; c = a; a = b; b = c; }`));
    expect(body[0].body).toMatchObject([
      { kind: 'branch', ifTrue: [{ kind: 'loop' }], ifFalse: [{ kind: 'loop' }] },
    ]);
  });

  it.each([
    `char *rows[n]; ${I} rows[i] = a + i * m;`,
    `char **rows = malloc(n * 8); ${I} rows[i] = &a[m * i];`,
  ])('follows a table of rows into one array: %s', async (table) => {
    expect(await touched(`${table} rows[2][1] = a[0];`)).toBe('a0 =a5');
  });
});

describe('the library', () => {
  it.each([
    ['memset(a + 1, 0, n);', '=a1 =a2 =a3'],
    ['short x[2][2]; memset(x, 0, sizeof x); memcpy(x[1], a, 4);', '=x0 =x2 =x4 =x6 a0 =x4 a2 =x6'],
    ['short v; memcpy(&v, a, 2); memcpy(b, &v, 2);', 'a0 a1 =b0 =b1'],
    ['memmove(a + 1, a, m); memmove(b, b + 1, m);', 'a1 =a2 a0 =a1 b1 =b0 b2 =b1'],
    ['struct { int k; } s; memset(&s, 0, sizeof s); a[s.k] = 0;', '=a0'],
    ['int *p; if (posix_memalign((void **)&p, 64, 4 * n)) return; p[1] = 0; free(p);', '=p4'],
    ['double *x = (double *)a; _mm_storeu_pd(x + 1, _mm_loaddup_pd(x));', 'a0 =a8:16'],
    ['union { __m128d v; double d[2]; } r; r.v = *(__m128d *)(a + 3); b[0] = r.d[1];', 'a3:16 =b0'],
  ])('%s', async (body, expected) => {
    expect(await touched(body)).toBe(expected);
  });

  it('takes the extent and alignment of an allocation through a wrapper', async () => {
    const top =
      'void *get(size_t k) { void *p = 0; if (posix_memalign(&p, 128, k) || !p) abort(); return p; }';
    const { arrays } = await read(kernel(`float *v = get(n * sizeof *v); ${I} v[i] = 0;`, top));
    expect(arrays).toMatchObject([{ name: 'v', alignment: 128, extents: [{ terms: [{ coefficient: 1 }] }] }]);
  });

  it('reads a function that is handed an array from the file of its name', async () => {
    const files = { 'poke.c': 'void poke(char *p) { p[4] = 0; }' };
    expect(await touched('poke(a);', {}, { files, top: 'void poke(char *);' })).toBe('=a4');
  });
});

describe('layout', () => {
  it.each([
    ['struct S { char x; char y; } __attribute__((aligned(32)));', 33],
    ['struct S { char x; _Alignas(16) char y; };', 48],
    ['struct __attribute__((packed)) S { char x; int y; };', 6],
    ['#pragma pack(push, 2)\nstruct S { char x; long y; };\n#pragma pack(pop)', 12],
    ['struct S { unsigned x : 30, y : 3; };', 12],
    ['struct S { int x; union { double z; char y; }; };', 24],
    ['typedef float v4 __attribute__((vector_size(4 * sizeof(float)))); struct S { char x; v4 y; };', 48],
    ['#if UINTPTR_MAX > 0xffffffffu && defined __LP64__\nstruct S { long x, y; };\n#endif', 24],
  ])('%j', async (top, offset) => {
    expect(await addresses(`${top}\nvoid f(struct S *s) { s[1].y = 0; }`)).toMatch(
      new RegExp(`^=s\\+${offset}\\b`),
    );
  });

  it("keeps a variable's alignment", async () => {
    const { arrays } = await read(
      '__attribute__((aligned(64))) int a[4], b[4] __attribute__((aligned(4096))); a[0] = b[0];',
    );
    expect(arrays.map(({ alignment }) => alignment)).toEqual([64, 4096]);
  });
});

describe('what the calls say', () => {
  const text = (call) => `char g[9]; void f(int n, char *a, char *b) { a[0] = g[0]; if (b) b[1] = 0; }
    void caller(int k, char *x) { ${call} }`;

  it.each([
    ['f(k, g + 2, NULL);', 'g+0 =g+2'],
    ['f(k, x, x + k);', 'g+0 =a+0 =a+5'],
    ['f(k, x, 0); f(k, g, x);', 'g+0 =a+0 =b+1'],
  ])('%s', async (call, expected) => {
    expect(await addresses(text(call), { n: 4 }, { function: 'f' })).toBe(expected);
  });

  it('takes a pointer to be null if its size is 0, and says that it does not otherwise', async () => {
    expect(await addresses(text(''), { b: 0 }, { function: 'f' })).toBe('g+0 =a+0');
    expect((await read(text(''), { function: 'f' })).notes.join()).toContain('b is taken not to be null');
  });
});

describe('code that depends on the data', () => {
  it.each([
    [`char best = 0; ${J} if (a[j] > best) best = a[j];`, 'a0 a1'],
    [`char best = 0; ${J} { if (a[j] <= best) continue; best = a[j]; }`, 'a0 a1'],
    [`char best = 0; ${J} if (j > 0 && a[j] > best) best = a[j];`, 'a1'],
    [`${J} if (a[j] < 0) a[j] = 0;`, 'a0 =a0 a1 =a1'],
    [`${J} if (a[j] < 0) b[j] = 0; else b[j] = 1;`, 'a0 =b0 a1 =b1'],
    [`${J} if (a[j] < 0) { printf("%d", b[j]); exit(1); }`, 'a0 a1'],
  ])('%s', async (body, expected) => {
    expect(await touched(body)).toBe(expected);
  });

  it.each([
    [
      `int k = 0; ${J} if (j > 0 && a[j] > 0) b[k++] = 0;`,
      'a1 =b0',
      "'a[j] > 0' on line 2 is assumed always",
    ],
    [`${J} { if (!a[j]) continue; b[j] = 0; }`, 'a0 =b0 a1 =b1', "'a[j]' on line 2 is assumed always"],
    [`${J} { b[j] = 0; if (a[j] > 0) break; }`, '=b0 a0 =b1 a1', 'is assumed never'],
  ])('is assumed on request: %s', async (body, expected, note) => {
    expect(await touched(body, { m: 2 }, { assumeTaken: true })).toBe(expected);
    expect((await read(kernel(body), { assumeTaken: true })).notes.join()).toContain(note);
  });

  it('leaves out a gather on request, and says so', async () => {
    const program = await read(kernel(`${J} { char *row = c + b[j] * n; a[j] = row[1]; }`), { skip: ['c'] });
    expect(traceOf(program, { m: 1 })).toBe('b[0] =a[0]');
    expect(program.notes.join()).toContain('c are left out');
  });

  it('makes a size of an integer that is read before the loops', async () => {
    expect(await touched('int k = c[0]; for (int i = 0; i < k; i++) a[i] = 0;', { k: 2 })).toBe('c0 =a0 =a1');
  });
});

describe('code that decides no access', () => {
  it.each([
    'struct timeval t[1]; struct rusage r; gettimeofday(t, 0); getrusage(0, &r); long s = r.ru_utime.tv_sec;',
    'char name[20]; sprintf(name, "%" PRIu64, n); FILE *out = fopen(name, "w"); fputs(name, out); fclose(out);',
    'unsigned lo, hi; asm volatile("" : : "r"(a) : "memory"); __asm__("rdtsc" : "=a"(lo), "=d"(hi));',
    'n > 0 && m > 4 ? (void)0 : abort(); (void)(m > 1 || (exit(2), 0));',
    'double x = n; while (x > 1e-3) { x /= 2; if (x < 0) break; }',
  ])('%s', async (body) => {
    const top = 'old(p, q) char *p; size_t q; { return q; }\nDECLARE_THING(x) int y = 1 1;';
    expect(await touched(`${body} a[0] = 0;`, { n: 1, m: 9 }, { top })).toBe('=a0');
  });

  const main = `int main(int argc, char **argv) { if (argc < 2) { puts(*argv); return 0; }
    int n = atoi(*++argv), tile = 2, tiled = 0; if (argc > 2) { tile = atoi(argv[1]); tiled = 1; }
    int last = argc > 3 ? atoi(argv[2]) : n; if (tile <= 0) tile = n;
    char *a = malloc(n); for (int i = tiled; i < last; i += tile) a[i] = 0; }`;

  it.each([
    [{ n: 5 }, '=a[0] =a[2] =a[4]'],
    [{ n: 5, tile: 3 }, '=a[1] =a[4]'],
    [{ n: 5, last: 1 }, '=a[0]'],
  ])('takes the arguments of main from the sizes: %j', async (sizes, expected) => {
    expect(await trace(main, sizes, { sizes })).toBe(expected);
  });

  it('gives the text and place of an access that a library call makes', async () => {
    const { body } = await read(kernel('memcpy(a + 1, b, n);'));
    expect(accessesOf(body).map(({ text }) => text)).toEqual(['b', 'a + 1']);
  });
});
