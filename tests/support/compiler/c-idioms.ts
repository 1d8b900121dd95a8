// The ways in which C is written, each in several forms. generate.ts explains the notation.
import type { Idioms } from './generate.js';

const I = 'for (int i = 0; i < n; i++)';
const J = 'for (int j = 0; j < m; j++)';
const STEPS = 'for (int t = 0; t < m; t++)';

const uncounted = (body) => ({ body, uncounted: true });
const fill = (type) => ({ parameters: [{ declared: `${type} *$v` }], body: `${I} $v[i] = 0;` });
const member = { parameters: [{ declared: 'struct $S *$v' }], body: `${I} $v[i].[[x ~ y]] += 1;` };
const chosenBy = (test) => ({
  top: `${test}\ntypedef int64_t $word;\n#else\ntypedef int16_t $word;\n#endif`,
  ...fill('$word'),
});
const allocating = (top) => ({
  top,
  body: `$T *v = ($T *)$get(n * sizeof($T)), *w = ($T *)$get(n * sizeof *w); ${I} v[i] = $a[i]; ${I} w[i] = v[n - 1 - i];`,
});

export const C_IDIOMS: Idioms = {
  loops: [
    uncounted(`${I} $a[i] = $b[n - i] = $c[i];`),
    `${I} ${J} $a[i * m + j] [[= ~ +=]] $b[j * n + i] * $c[j];`,
    'for (int i = n - 1; i >= 0; i -= $1) for (int j = [[0 ~ i]]; j [[< ~ <=]] n; j += $2) $a[j] -= $b[i + j];',
    `${I} if ([[i % 3 == 1 ~ i > m && i < 2 * m ~ i == 0 || i >= m]]) $a[i / 2] = 1; else $b[(i + 1) % 4]++;`,
    { top: '$T $g[40][24];', globals: ['$g'], body: `${I} ${J} $g[i + $1][j] = $g[j][i + $2 - 1] + $a[i];` },
  ],
  'aligned types': [
    { top: 'struct $S { $T x; char y; } __attribute__((aligned([[16 ~ 64 ~ 128]])));', ...member },
    { top: 'struct __attribute__((aligned(32))) $S { char x; $T y; };', ...member },
    { top: 'struct $S { char x; $T y __attribute__((aligned([[16 ~ 64]]))); };', ...member },
    { top: '#include <stdalign.h>\nstruct $S { $T x; alignas(32) char y; };', ...member },
    { top: 'typedef $T $wide __attribute__((aligned(16)));\nstruct $S { char x; $wide y; };', ...member },
  ],
  'struct layouts': [
    { top: '#pragma pack(push, 2)\nstruct $S { char x; $T y; };\n#pragma pack(pop)', ...member },
    { top: 'struct __attribute__((packed)) $S { char x; $T y; };', ...member },
    { top: 'struct $S { char x; union { $T y; double z; }; };', ...member },
    { top: 'struct $S { char x; [[long double ~ struct timeval ~ int_fast16_t]] z; $T y; };', ...member },
  ],
  'platform macros': [
    chosenBy('#ifdef [[__LP64__ ~ _LP64 ~ __GNUC__ ~ __linux__]]'),
    chosenBy('#if [[UINTPTR_MAX ~ SIZE_MAX ~ ULONG_MAX ~ LONG_MAX]] > 0xffffffffu'),
    chosenBy('#if [[__SIZEOF_POINTER__ == 8 ~ __SIZEOF_LONG__ > 4 ~ INT_MAX == 2147483647 ~ CHAR_BIT == 8]]'),
    chosenBy('#if [[UINT_MAX > 0xffffffffu ~ defined(_WIN32) ~ INTPTR_MAX == INT32_MAX]]'),
  ],
  'aliased arguments': [
    {
      top: '$T $g[64];',
      globals: ['$g'],
      parameters: [{ declared: '$T *$p', passed: '[[$g ~ $g + $1 ~ &$g[20]]]' }],
      body: `${I} $p[i] = $g[i + $2];`,
    },
    { parameters: [{ declared: '$T *$p', passed: '$a + [[0 ~ $1 ~ n]]' }], body: `${I} $p[i] = $a[2 * i];` },
  ],
  'null arguments': [
    {
      parameters: [{ declared: 'const $T *$p', passed: '[[NULL ~ 0]]' }],
      body: `${I} { $a[i] = 1; if ([[$p ~ $p != NULL]]) $a[i] += $p[i]; }`,
    },
    {
      parameters: [{ declared: '$T *$p', passed: 'NULL' }],
      body: `${I} $a[i] = [[$p ? $p[i] : $b[i] ~ $p == NULL ? 0 : $p[i] ~ !$p ? $b[0] : $p[0]]];`,
    },
    `${I} $a[i] = $b != NULL ? $b[i] : 0;`,
  ],
  'affine choices': [
    `${I} $a[i] = [[i < n / 2 ~ i % 2 ~ i > $1 && i < m ~ m > 4]] ? $b[i] : $c[i];`,
    `${I} $a[i] = (i > 0 ? $b[i - 1] : 0) + (i + 1 < n ? $b[i + 1] : 0);`,
    `${I} ${J} $a[j] += i < j ? $b[i] : i == j ? $c[i] : $d[j];`,
  ],
  'bumped pointers': [
    `$T *to = $a; const $T *from = $b; ${I} *to++ = [[*from++ ~ *++from ~ 2 * *from++]];`,
    `$T *p = $a + n; ${I} *--p = $b[i];`,
    `$T *p = $a; int pitch = m + $1; ${I} { ${J} *p++ = $b[j]; p += pitch - m; }`,
    `$T *row = $a; ${I} { ${J} row[j] += $b[i]; row += [[m ~ 32]]; }`,
    `$T *p = $a; ${I} { *p = 0; p += $1; } ${J} *p++ = 1;`,
    'for ($T *p = $a, *end = $a + n; p [[< ~ !=]] end; ++p) *p += 1;',
  ],
  'running indices': [
    `int k = 0; ${I} { $a[k] = 0; [[if (++k == 3) k = 0 ~ k = (k + 1) % 5 ~ k = $1 - k]]; }`,
    `int k = 0; ${I} ${J} $a[k++] = $b[j * n + i];`,
    `int k = -1; ${I} { k++; $a[k] = $b[i]; k += $1; $a[k] = 0; }`,
    `int k = 4 * n; ${I} { $a[k] = $b[i]; k -= $1; } $c[k] = 0;`,
    `int j = -1, k; ${I} { k = j + 1; $a[i] = $b[k]; j = k + 1; }`,
    `int before = n - 1; ${I} { $a[i] = $b[before]; before = i; }`,
    `int k = 0; ${I} { for (int j = 0; j < 3; j++) $a[k++] = $b[j]; k += $1; }`,
  ],
  'counted while and do': [
    'int i = 0; while (i < n) { $a[i] = $b[i]; [[i++ ~ i += $1 ~ i = i + 2]]; }',
    'int left = n; $T *p = $a; while ([[left-- ~ left-- > 0 ~ --left >= 0 ~ --left]]) *p++ = 0;',
    'int i = n; while (i > 0) { i--; $a[i] += 1; }',
    'int i = [[0 ~ 4]]; do { $a[i] = 0; i += $1; } while (i < n);',
    'int left = n; $T *p = $a; do *p++ = $b[left]; while (--left);',
    'unsigned blocks = n >> 2, rest = n & 3; $T *p = $a; while (blocks > 0) { p[0] = p[3]; p += 4; blocks--; } while (rest--) *p++ = 0;',
    'int i = 0; while (i < n) { int j = i; while (j < m) $a[j++] += $b[i]; ++i; }',
  ],
  jumps: [
    `int k = 0; ${I} { if (i % 2) continue; $a[k++] = 0; }`,
    `${I} { $a[i] = 0; if (i == m) break; $b[i] = 0; }`,
    'int i = 0; while (1) { if (i >= n) break; $a[i++] = 0; }',
    `${I} switch (i % 3) { case 0: $a[i] = 0; case 1: $b[i] = 0; break; default: $c[i] = 0; }`,
  ],
  'swapped buffers': [
    `$T *now = $a, *next = $b; ${STEPS} { ${I} next[i] = now[i + 1]; $T *old = now; now = next; next = old; } [[ ~ ${I} $c[i] = now[i];]]`,
    `$T *x = $a, *y = $b, *z = $c, *spare; ${STEPS} { ${I} z[i] = y[i + 1] - x[i]; spare = x; x = y; y = z; z = spare; }`,
    `$T *both[2] = {$a, $b}; ${STEPS} ${I} both[(t + 1) % 2][i] = both[t % 2][i + 1];`,
    `int now = 0; ${STEPS} { ${I} $a[(1 - now) * 32 + i] = $a[now * 32 + i]; [[now = 1 - now ~ now ^= 1 ~ now = !now]]; }`,
  ],
  'memset and its kin': [
    uncounted(`memset([[$a ~ $a + $1 ~ &$a[m]]], 0, n * sizeof($T)); ${I} $a[i] += 1;`),
    uncounted(`${I} memcpy($a + i * m, $b + i * (m + $1), m * sizeof *$a);`),
    uncounted('memmove($a, $a + 1, sizeof($T) * (n - 1));'),
    {
      top: '$T $g[6][16];',
      globals: ['$g'],
      ...uncounted('memset($g, 0, sizeof $g); for (int i = 0; i < 6; i++) memcpy($g[i], $a, sizeof $g[i]);'),
    },
  ],
  'allocation wrappers': [
    allocating(
      'static void *$get(size_t bytes) { void *p = NULL; if (posix_memalign(&p, 64, bytes)) p = NULL; return p; }',
    ),
    allocating(
      'static void *$get(size_t bytes) { void *p = malloc(bytes); if (!p) { perror("malloc"); exit(1); } return p; }',
    ),
    allocating(
      'static void *$get(size_t bytes) { return [[aligned_alloc(64, (bytes + 63) / 64 * 64) ~ calloc(1, bytes)]]; }',
    ),
    `$T *v; if (posix_memalign((void **)&v, 64, n * sizeof *v) != 0) exit(1); ${I} v[i] = $a[i]; free(v);`,
  ],
  'running extremes': [
    uncounted(`$T best = 0; ${I} if ($a[i] > best) best = $a[i]; $b[0] = best;`),
    uncounted(
      `${I} { $T least = $a[i * m]; int where = 0; ${J} if ($a[i * m + j] < least) { least = $a[i * m + j]; where = j; } $b[i] = where; }`,
    ),
  ],
  'code that decides no access': [
    `struct timeval before, after; gettimeofday(&before, NULL); ${I} $a[i] = 0; gettimeofday(&after, NULL); printf("%ld", (long)(after.tv_usec - before.tv_usec));`,
    `struct timespec now; ${STEPS} { if (t == 1) clock_gettime(CLOCK_MONOTONIC, &now); ${I} $a[i] += 1; fprintf(stdout, "step %d", t); }`,
    `${I} { $a[i] = 0; [[__asm__ volatile("" ::: "memory") ~ asm("") ~ __asm__ __volatile__("" : : : "memory")]]; }`,
    {
      top: 'struct $S { struct timeval began; FILE *log; int runs; };',
      body: `struct $S s; s.log = stdout; gettimeofday(&s.began, 0); ${I} $a[i] = 0; fflush(s.log);`,
    },
    {
      top: '#ifndef __cplusplus\nint $old(x, y) int x; char *y; { return x + *y; }\n#endif',
      body: `${I} $a[i] = 0;`,
    },
  ],
  'assumed and skipped': [
    // The driver's data are positive, so these branches are indeed always taken.
    { options: { assumeTaken: true }, body: `${I} if ($a[i] > 0) $b[i] = $c[i];` },
    {
      options: { skip: ['$table'] },
      top: '$T $table[64];',
      parameters: [{ declared: 'unsigned char *$keys' }],
      body: `${I} $a[i] = $table[$keys[i]];`,
    },
  ],
  'tables of offsets': [
    {
      top: 'static [[const ~ ]] int $offsetsX[] = {0, $1, -1}, $offsetsY[3] = {$2, 1};',
      body: `${I} for (int k = 0; k < 3; k++) $a[(i + 1 + $offsetsX[k]) * 9 + $offsetsY[k]] = $b[i];`,
    },
    `int offsets[2][2] = {{1, m}, {n}}; ${I} for (int k = 0; k < 4; k++) $a[i + offsets[k / 2][k % 2]] += 1;`,
    `${I} { int offsets[] = {i, i + $1, 0}; for (int k = 0; k < 3; k++) if (offsets[k] < n) $a[offsets[k]] = 0; }`,
    {
      top: 'static const short $offsets[3] = {2, 0, 5};',
      body: 'for (int k = 0; k < 3; k++) for (int i = 0; i < $offsets[k]; i++) $a[i + k] = 0;',
    },
  ],
  recursion: [
    {
      top: 'void $turn($T *p, $T *q, int h, int w) { if (h <= 3 && w <= 2) { for (int i = 0; i < h; i++) for (int j = 0; j < w; j++) q[j * 20 + i] = p[i * 20 + j]; return; } if (h > w) { $turn(p, q, h / 2, w); $turn(p + h / 2 * 20, q + h / 2, h - h / 2, w); } else { $turn(p, q, h, w / 2); $turn(p + w / 2, q + w / 2 * 20, h, w - w / 2); } }',
      body: '$turn($a, $b, n, m);',
    },
    {
      top: 'void $cycle($T *p, int size) { int k = 0; if (size < 2) return; for (int pass = 0; pass < 2; pass++) $cycle(p + size + pass, size / 3); for (int i = 0; i < size; i++) p[k++] += 1; p[k] = 0; }',
      body: '$cycle($a, n + 1);',
    },
  ],
  'strides and tiles': [
    `${I} $a[i * m] = $b[i];`,
    `${I} for (int k = 0; k < 5; k++) $a[i] += $b[i * m + k];`,
    'int tile = m; if (tile > n) tile = n; for (int at = 0; at < n; at += tile) for (int i = at; i < at + tile && i < n; i++) $a[i] = 0;',
    `${I} ${J} for (int k = 0; k < 3; k++) $a[(i * m + j) * 3 + k] = $b[k];`,
  ],
};
