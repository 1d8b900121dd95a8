import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/program/diagnostics.js';
import { expectRefusal, read } from './c-support.js';

describe('what cannot be modelled is refused at its place', () => {
  it.each([
    ['A[idx[i]] = 0;', /'idx\[i\]' is read from memory/, 'idx[i]'],
    ['int k = idx[i]; A[k + 1] = 0;', /'idx\[i\]' is read from memory/, 'k + 1'],
    ['A[i * i] = 0;', /multiplies two variables/, 'i * i'],
    ['A[i / inc] = 0;', /does not divide by a constant.*\n.*--size inc=/, 'i / inc'],
    ['for (int j = 0; j <= n; j++) A[i * n + j] = 0;', /keep to the rows of A/, 'A[i * n'],
    ['A[rand() % 8] = 0;', /result of a call/, 'rand'],
    ['int *p = &i; A[i] = 0; *p = 3;', /i .*changes by no fixed amount/, 'i < n'],
    ['for (i = 0; i < 2; i++) A[i] = 0;', /i .*changes by no fixed amount/, 'i < n'],
    ['for (int j = 0; j <= i; j++) A[g++] = 0;', /g .*changes by no fixed amount/, 'g++]'],
    ['if (A[i] > 0) bump(); B[g] = 0;', /g depends on the condition.*\n.*--assume-taken/, 'g]'],
    ['if (A[i] > 0) break; B[0] = 0;', /B\[0\] depends on a condition/, '(A[i] > 0)'],
    ['B[i] = 0; if (A[i] > 0) exit(0);', /exit leaves the loop/, 'exit'],
    ['back: A[i] = 0; goto back;', /goto leaves the loop/, 'goto'],
    ['switch (idx[i]) { case 0: A[i] = 0; }', /A\[i\] depends on a condition/, '(idx[i])'],
    ['memset(A, 0, idx[i]);', /length in .* is not affine/, 'memset'],
    ['asm("rep stosq" : : "D"(A));', /assembly is handed an array/, 'asm'],
    ['double *p = 0; p[i] = 0;', /it is null/, 'p[i]'],
    ['int k = n; while (k > -9) { A[k] = 0; k -= min(k, 4); }', /step changes/, '(k > -9)'],
    ['double *p = malloc(8); rows[i] = p; p[0] = 0;', /redirects the row/, 'rows[i]'],
    ['switch (i) { case 0: { case 1: A[i] = 0; } }', /leads into a block/, 'case 1'],
    ['struct { double *p; } s = {A}; use(s);', /use is handed 's'/, 'use'],
    ['int k; A[k] = 0;', /k may have no value/, 'k]'],
    ['int k = i; scanf("%d", &k); A[k] = 0;', /set by scanf/, 'k] = 0'],
    ['int k = 0; if (A[i] > 0) k = 1; B[k] = 0;', /k depends on the condition/, 'k] = 0'],
    ['rows[n - i] = rows[0];', /redirects the row/, 'rows[n'],
    ['U[i] = U[i][0];', /different shapes/, 'U[i] ='],
    ['if (A[i] > 0) B[i] = 0;', /B\[i\] depends on a condition.*read from memory/, '(A[i] > 0)'],
    ['if (A[i] > 0) continue; B[i] = 0;', /B\[i\] depends on a condition/, '(A[i] > 0)'],
    ['x = A[i] > 0 && B[i] > 0;', /B\[i\] depends on a condition.*\n.*--assume-taken/, 'A[i] > 0'],
    ['if (x > 0) A[i] = 0;', /x is not an integer/, '(x > 0)'],
    ['x > 0 ? (A[i] = 0) : 1;', /depends on a condition/, 'x > 0'],
    ['while (x > 0) A[i] = 0;', /no affine trip count/, '(x > 0)'],
    ['if (i > 3) return; A[i] = 0;', /return leaves the loop/, 'return;'],
    ['use(&A[i]);', /use is handed/, 'use'],
    ['use(A + idx[i]);', /use is handed/, 'use'],
    ['use(x > 0 ? A : B);', /use is handed/, 'use'],
    ['f(n, inc, x, A, B, idx, rows);', /recursive/, 'f(n,'],
    ['for (int j = 0; j < idx[i]; j++) A[j] = 0;', /bound of loop j/, 'j < idx'],
    ['for (int j = 1; j < n; j *= 2) A[j] = 0;', /no fixed amount.*\n.*--size n=/, 'j < n'],
    [
      'for (int j = 0; j < n; j += inc) A[j] = 0;',
      /step of j is not a constant.*\n.*--size inc=/,
      'j += inc',
    ],
    ['for (int j = 0; j < n; j--) A[j] = 0;', /does not stop j/, 'j < n'],
    ['for (int j = 0; j != n; j += 2) A[j] = 0;', /may never become false/, 'j != n'],
    ['for (int j = 0; j < n && j % 2; j++) A[j] = 0;', /not linear in j/, 'j < n'],
    ['for (double y = 0; y < 1; y += 0.1) A[i] = 0;', /y is a floating-point/, 'y < 1'],
    ['for (size_t j = n - 1; j >= 0; j--) A[j] = 0;', /wrap round/, 'j >= 0'],
    ['for (unsigned j = n; j > 0; j -= 2) A[j] = 0;', /wrap round/, 'j > 0'],
    ['for (int j = -1; j < sizeof x; j++) A[j] = 0;', /wrap round/, 'j < sizeof'],
    ['for (unsigned char j = 0; j < 256; j++) A[j] = 0;', /overflow its 8 bits/, 'j < 256'],
    ['A[(i - 1u) / 2] = 0;', /unsigned, and may wrap/, '(i - 1u)'],
    ['A[(char)i] = 0;', /may not fit in 8 bits/, '(char)'],
    ['A[i * 4000000000 * 4000000000] = 0;', /2\^53/, 'i * 4'],
    ['REAL t[9]; t[i] = 0;', /size of REAL is not known\n.*--element-bytes/, 't[i]'],
    ['x += i;', /accesses no array/, 'void f'],
  ])('%s', (body, reason, at) => {
    const text = `int g; double M[9][9]; void bump(void) { g++; }
      void f(int n, int inc, double x, double *A, double *B, int *idx, double **rows) {
        for (int i = 0; i < n; ++i) { ${body} } }`;
    return expectRefusal(text, reason, at);
  });

  it('lists the choices of kernel', async () => {
    const text = 'void a(int *A) { for (;;); }\nvoid b(int *B) { for (;;); }';
    await expectRefusal(text, /a \(line 1\), b \(line 2\)\n.*--function/, 'void a');
    await expectRefusal(text, /no function 'c'; it has a/, 'void a', { function: 'c' });
  });

  it('wants the pragmas paired in one block', async () => {
    await expectRefusal('#pragma scop\nA[0] = 0;', /never ends/, '#pragma');
    await expectRefusal(
      '{\n#pragma scop\nA[0] = 0; } A[1] = 0;\n#pragma endscop',
      /one block/,
      '#pragma scop',
    );
  });
});

describe('limits', () => {
  const repeat = (count, line) => Array.from({ length: count }, (_, k) => line(k)).join('\n');

  it.each([
    ['brackets', `A[${'('.repeat(5000)}0${')'.repeat(5000)}] = 0;`, /nested too deeply/],
    ['operators', `A[0] = ${'!'.repeat(5000)}1;`, /nested too deeply/],
    ['conditionals', `A[0] = ${repeat(900, (k) => `x > ${k} ? B[${k}] :`)} 0;`, /nested too deeply/],
    ['else-ifs', `${repeat(2000, (k) => `if (n == ${k}) A[0] = 0; else`)};`, /nested too deeply/],
    ['loops', `${repeat(33, (k) => `for (i${k} = 0; i${k} < n; i${k}++)`)} A[0] = 0;`, /more than 32 deep/],
    ['macro nesting', `${repeat(300, (k) => `#define M${k} M${k + 1}`)}\nM0`, /nested too deeply/],
    ['macro growth', `${repeat(40, (k) => `#define M${k} M${k + 1} M${k + 1}`)}\nM0`, /tokens/],
    ['values', `int k = n; ${repeat(60, () => 'k = k > m ? k / 2 : k + 1;')} A[k] = 0;`, /too intricate/],
    [
      'calls',
      `void f40() { A[0] = 0; } ${repeat(40, (k) => `void f${k}() { f${k + 1}(); f${k + 1}(); }`)} f0();`,
      /references|too large/,
    ],
    [
      'structs',
      `struct S0 { int a; }; ${repeat(40, (k) => `struct S${k + 1} { struct S${k} a, b; };`)} struct S40 s[2]; s[1] = s[0];`,
      /4096 members|not known/,
    ],
    ['size', ' '.repeat(16 * 2 ** 20 + 1), /16 MiB/],
  ])('on %s', (_, text, reason) => expectRefusal(text, reason, ''));
});

describe('mutated programs', () => {
  const seeds = [
    `#define N 64\n#define T 8\n#define MIN(a, b) ((a) < (b) ? (a) : (b))\n#if N > 0 && defined(T)
     typedef struct { float x, v[2]; } P; enum { K = 3 }; double A[N][N]; P p[N];\n#endif
     static int at(int i, int n) { if (i >= n) return n - 1; return i; }
     void kernel(int n, double *restrict x, unsigned m) { double t[2] = {0};\n#pragma scop
       for (int ii = 0; ii < n; ii += T) for (size_t i = ii; i < MIN(ii + T, n); ++i) {
         if (i % 2 == 0 || !(i > m)) continue; double *row = A[i];
         for (int j = n; j-- > 0;) x[i * n + j] += row[at(j + 1, n)] * p[i].v[1] + (float)t[sizeof(P) / K];
       }\n#pragma endscop\n}
     int main(void) { int n = N; double *x = malloc(n * n); kernel(n, x, 3); return 0; }`,
    `double a[M][N], s; struct V { int n; int *d; } v, *w; for (i = 1; i <= M - 1 && i != 9; i++, k--)
     for (j = max(0, i / 2); j < N * M; j = j + 1) { s = a[i][i] > 0 ? *b : v.d[k]; c[j] = w->d[v.n], s++; }`,
    `#include <string.h>
     struct __attribute__((aligned(16))) S { union { int a; float v[2]; }; unsigned b : 3; } s[8];
     void kernel(int n, int m, float *a, float *b, float **r) { float *p = a, *q, best = 0; int k = 0, left = n;
       do { for (int j = 0; j < m; j++) { if (j > 4) break; if (p[j] > best) best = p[j]; b[k] = *p++; } } while (--left);
       for (int t = 0; t < m; t++) { r[t] = a + t * n; memcpy(b, a, n * sizeof *a); q = a; a = b; b = q; }
       while (k < 3) switch (k++) { case 0: s[k].b = 1; break; default: goto next; next: s[k].v[1] = a[k]; } }`,
  ];
  const cppSeeds = [
    `#include <vector>
     namespace la { using real = double; template <class T, int W = 2> struct M { std::vector<T> v; int c = W;
       M(int r, int k) : v(r * k), c(k) {} T &operator()(int i, int j) { return v[i * c + j]; } int size() const; };
       template <class T, int W> int M<T, W>::size() const { return c; } }
     void kernel(int n, std::vector<std::vector<float>> &g, std::span<int> s) { using namespace la; M<real> a(n, n), b{n, n};
       auto f = [&, n](int i) -> real { return a(i, 0) + static_cast<real>(s[i]); };
       for (auto &row : g) for (std::size_t j = 0; j < row.size(); ++j) row[j] = f(j);
       for (int t = 0; t < a.size(); t++) { b(t, 0) = 0; std::swap(a.v, b.v); }
       auto *p = new int[n](); std::copy(s.begin(), s.end(), p); std::cout << *p; delete[] p; }`,
  ];

  it.each([
    ['c', seeds, 330],
    ['cpp', cppSeeds, 120],
  ])('of %s are read or refused, and never crash', async (dialect, seeds, rounds) => {
    let state = Number(process.env.SEED ?? 1);
    const below = (n) => {
      state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
      return (state >>> 8) % n;
    };
    const outcomes = { read: 0, refused: 0 };
    for (let round = 0; round < Number(process.env.MUTATIONS ?? rounds); round++) {
      const pieces = seeds[round % seeds.length].match(/\w+\s*|\W\s*/g);
      for (let edits = 1 + below(2); edits > 0; edits--) {
        const at = below(pieces.length);
        const isWord = /\w/.test(pieces[at]);
        const alike = pieces.filter((piece) => /\w/.test(piece) === isWord);
        const choices = [
          [],
          [alike[below(alike.length)]],
          [alike[below(alike.length)]],
          [pieces[below(pieces.length)], pieces[at]],
        ];
        pieces.splice(at, 1, ...choices[below(choices.length)]);
      }
      const text = pieces.join('');
      const result = await read(text, {
        dialect,
        function: /kernel/.test(text) ? 'kernel' : undefined,
      }).catch((error) => error);
      if (result instanceof Error) {
        expect(result, `${text}\n${result.stack}`).toBeInstanceOf(InputError);
        expect(result.span.start).toBeLessThanOrEqual(text.length);
      }
      outcomes[result instanceof Error ? 'refused' : 'read']++;
    }
    expect(outcomes.read).toBeGreaterThan(rounds / 20);
    expect(outcomes.refused).toBeGreaterThan(rounds / 20);
  });
});
