import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/program/diagnostics.js';
import { expectRefusal, read } from './c-support.js';

describe('what cannot be modelled is refused at its place', () => {
  it.each([
    ['A[idx[i]] = 0;', /'idx\[i\]' is read from memory/, 'idx[i]'],
    ['int k = idx[i]; A[k + 1] = 0;', /'idx\[i\]' is read from memory/, 'k + 1'],
    ['A[i * i] = 0;', /multiplies two variables/, 'i * i'],
    ['A[i / inc] = 0;', /does not divide by a constant.*\n.*--size inc=/, 'i / inc'],
    ['A[i * inc] = 0;', /multiplies by a size.*\n.*--size inc=/, 'A[i * inc]'],
    ['for (int j = 0; j <= n; j++) A[i * n + j] = 0;', /keep to the rows of A/, 'A[i * n'],
    ['A[rand() % 8] = 0;', /result of a call/, 'rand'],
    ['A[i] = 0; i++;', /assigned inside the loop that steps it/, 'i++;'],
    ['int *p = &i; A[i] = 0; *p = 3;', /assigned inside the loop that steps it/, '*p = 3'],
    ['for (i = 0; i < 2; i++) A[i] = 0;', /assigned inside the loop that steps it/, 'i = 0; i < 2'],
    ['A[i] = 0; n--;', /bound of loop i.*n is assigned inside a loop/, 'i < n'],
    ['A[inc] = 0; inc += 2;', /inc is assigned inside a loop/, 'inc]'],
    ['A[g] = 0; bump();', /g is assigned inside a loop/, 'g]'],
    ['A[late] = 0; late = i;', /late is assigned inside a loop/, 'late]'],
    ['static int k = 0; A[k++] = 0;', /k is assigned inside a loop/, 'k++'],
    ['int k; A[k] = 0;', /k may have no value/, 'k]'],
    ['int k = i; scanf("%d", &k); A[k] = 0;', /set by scanf/, 'k] = 0'],
    ['int k = 0; if (A[i] > 0) k = 1; B[k] = 0;', /k depends on the condition/, 'k] = 0'],
    ['A[i] = B[i]; double *t = A; A = B; B = t;', /which array.*\n.*t % 2/, 'A[i] ='],
    ['*A++ = 0;', /which array/, 'A++'],
    ['double *p = i > 2 ? A : B; p[0] = 0;', /chooses between two pointers/, 'p[0]'],
    ['double *p = malloc(8); p[0] = 0;', /which array/, 'p[0]'],
    ['rows[i] = rows[0];', /redirects the row/, 'rows[i]'],
    ['U[i] = U[i][0];', /different shapes/, 'U[i] ='],
    ['if (A[i] > 0) B[i] = 0;', /B\[i\] depends on a condition.*read from memory/, '(A[i] > 0)'],
    ['if (A[i] > 0) continue; B[i] = 0;', /B\[i\] depends on a condition/, '(A[i] > 0)'],
    ['x = A[i] > 0 && B[i] > 0;', /B\[i\] depends on a condition.*\nwrite & for &&/, 'A[i] > 0'],
    ['if (x > 0) A[i] = 0;', /x is not an integer/, '(x > 0)'],
    ['x > 0 ? (A[i] = 0) : 1;', /writes to an array/, 'x > 0'],
    ['while (x > 0) A[i] = 0;', /while/, 'while'],
    ['if (i > 3) break; A[i] = 0;', /break/, 'break'],
    ['if (i > 3) return; A[i] = 0;', /return leaves the loop/, 'return;'],
    ['if (i > 3) exit(1); A[i] = 0;', /exit leaves a loop/, 'exit'],
    ['goto out; out: A[i] = 0;', /goto/, 'goto'],
    ['switch (i) { case 0: A[i] = 0; }', /switch/, 'switch'],
    ['memset(A, 0, 8);', /memset is handed 'A'/, 'memset'],
    ['use(&A[i]);', /use is handed/, 'use'],
    ['use(A + idx[i]);', /use is handed/, 'use'],
    ['use(x > 0 ? A : B);', /use is handed/, 'use'],
    ['f(n, inc, x, A, B, idx, rows);', /recursive/, 'f(n,'],
    ['for (int j = 0; j < idx[i]; j++) A[j] = 0;', /bound of loop j/, 'j < idx'],
    ['for (int j = 1; j < n; j *= 2) A[j] = 0;', /not a constant step/, 'j *= 2'],
    ['for (int j = 0; j < n; j += inc) A[j] = 0;', /not a constant step.*\n.*--size inc=/, 'j += inc'],
    ['for (int j = 0; j < n; j--) A[j] = 0;', /does not stop j/, 'j < n'],
    ['for (int j = 0; j != n; j += 2) A[j] = 0;', /may never become false/, 'j != n'],
    ['for (int j = 0; j < n && j % 2; j++) A[j] = 0;', /not linear in j/, 'j < n'],
    ['for (double y = 0; y < 1; y += 0.1) A[i] = 0;', /not an integer/, 'y += 0.1'],
    ['for (size_t j = n - 1; j >= 0; j--) A[j] = 0;', /wrap round/, 'j >= 0'],
    ['for (unsigned j = n; j > 0; j -= 2) A[j] = 0;', /wrap round/, 'j > 0'],
    ['for (int j = -1; j < sizeof x; j++) A[j] = 0;', /wrap round/, 'j < sizeof'],
    ['for (unsigned char j = 0; j < 256; j++) A[j] = 0;', /overflow its 8 bits/, 'j < 256'],
    ['A[(i - 1u) / 2] = 0;', /unsigned, and may wrap/, '(i - 1u)'],
    ['A[(char)i] = 0;', /may not fit in 8 bits/, '(char)'],
    ['A[i * 4000000000 * 4000000000] = 0;', /2\^53/, 'i * 4'],
    ['REAL t[9]; t[i] = 0;', /size of REAL is not known\n.*--element-bytes/, 't[i]'],
    ['union { int a; char b; } u[9]; u[i].a = 0;', /union/, 'u[i].a'],
    ['struct __attribute__((packed)) { char a; int b; } s[9]; s[i].b = 0;', /set layout/, 's[i].b'],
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
  ];

  it('are read or refused, and never crash', async () => {
    let state = 1;
    const below = (n) => {
      state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
      return (state >>> 8) % n;
    };
    const outcomes = { read: 0, refused: 0 };
    for (let round = 0; round < Number(process.env.MUTATIONS ?? 500); round++) {
      const pieces = seeds[round % 2].match(/\w+\s*|\W\s*/g);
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
      const result = await read(text).catch((error) => error);
      if (result instanceof Error) {
        expect(result, `${text}\n${result.stack}`).toBeInstanceOf(InputError);
        expect(result.span.start).toBeLessThanOrEqual(text.length);
      }
      outcomes[result instanceof Error ? 'refused' : 'read']++;
    }
    expect(outcomes.read).toBeGreaterThan(30);
    expect(outcomes.refused).toBeGreaterThan(30);
  });
});
