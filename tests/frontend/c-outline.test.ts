import { expect, test } from 'vitest';
import { outlineOf } from '../transform/support.js';

const kernel = (code, top = '') => `${top}\nvoid kernel(int n, double A[n][n], double V[n]) {\n${code}\n}`;
const nest = (body) => `for (int j = 0; j < n; j++)\nfor (int i = 0; i < n; i++) {\nA[i][j] = 0;\n${body}\n}`;
const outline = (code, top, options) => outlineOf(kernel(code, top), { function: 'kernel', ...options });

test.each([
  ['trace(i);', /effects of 'trace\(i\)'/],
  ['A[i][j] = rand();', /effects of 'rand\(\)'/],
  ['printf("%d", i);', /printf/],
  ['A[i][j] = noisy(i);', /printf|noisy/, 'double noisy(int i) { printf("."); return i; }'],
  ['A[i][j] = sqrt(i);', /printf|sqrt/, 'double sqrt(double x) { printf("."); return x; }'],
  ['if (i > j) continue; V[i] = 1;', /flow of control/],
  ['A[i][j] = port;', /port is volatile/, 'volatile double port;'],
  ['A[i][j] = port;', /volatile/, 'typedef volatile double reg; reg port;'],
  ['static double last; A[i][j] = last; last = i;', /lasting/],
  ['if (CHECK) A[j][i] = 1;', /left out/, '#define CHECK 0'],
  ['#ifdef CHECK\nA[j][i] = 1;\n#endif', /directive/],
  ['#pragma omp atomic\nV[i] += 1;', /directive/],
])('%s pins its loops', async (body, reason, top) => {
  const { nests, pinned } = await outline(nest(body), top);
  expect(nests).toEqual([]);
  expect(pinned.map(({ loop }) => loop.name)).toEqual(['j', 'i']);
  expect(pinned[0].reason).toMatch(reason);
});

test.each([
  ['A[i][j] = sqrt(fabs(V[i]));'],
  ['A[i][j] = twice(V[i]);', 'static double twice(double x) { double y = x; y += x; return y; }'],
  ['double *p = &A[i][j]; *p += 1;'],
  ['if (A[i][j] > V[j]) V[j] = A[i][j];'],
  ['#pragma omp simd\nfor (int k = 0; k < n; k++) V[k] = 0;'],
])('%s leaves its loops free', async (body, top) => {
  const { nests } = await outline(nest(body), top);
  expect(nests.map(({ root, text }) => [root.loop.name, typeof text])).toEqual([['j', 'object']]);
});

test('a variable that a called function changes is a scalar of the statement', async () => {
  const { nests } = await outline(
    nest('A[i][j] = next();'),
    'double seed; double next(void) { seed *= 3; return seed; }',
  );
  expect(nests[0].root.body[0].body[1].scalars).toEqual([{ scalar: { name: 'seed' }, write: true }]);
});

test('accesses that are skipped pin every loop', async () => {
  expect((await outline(nest('V[i] = 0;'), '', { skip: ['V'] })).nests).toEqual([]);
});

test.each([
  ['#pragma omp parallel for schedule(static) private(x)', [['j', true]]],
  ['#pragma omp parallel for reduction(+: x)', [['i', false]]],
  ['#pragma omp parallel for collapse(2)', []],
  ['#ifdef _OPENMP\n#pragma omp parallel for\n#endif', [['i', false]]],
  ['#ifdef _OPENMP\n#pragma omp parallel for collapse(2)\n#endif', []],
  ['PARALLEL', []],
])('%s holds the loops that it may apply to', async (pragma, roots) => {
  const { nests } = await outline(`double x;\n${pragma}\n${nest('')}`, '#define PARALLEL');
  expect(nests.map(({ root, parallel }) => [root.loop.name, parallel])).toEqual(roots);
});

test('a name that is declared twice in a nest keeps it as it is', async () => {
  const { pinned } = await outline(
    'for (int j = 0; j < n; j++) { V[j] = 0; for (int n = 0; n < 9; n++) A[n][j] = 0; }',
  );
  expect(pinned[0].reason).toMatch(/second n/);
});

test('values that are not sizes are listed', async () => {
  const { constants } = await outline(nest('A[i][j] = A[i][j + SHIFT];'), '#define SHIFT 2\n#define OTHER 3');
  expect(constants).toEqual({ SHIFT: 2 });
});

test.each([
  ['union { float f; int n; } u; u.f = V[i]; A[i][j] = u.n;', '', 'c'],
  ['std::cout << i;', '#include <iostream>', 'cpp'],
  ['const double &x = V[i]; V[i] = 0; A[i][j] = x;', '', 'cpp'],
  ['Guard guard; V[i] = 0;', 'struct Guard { int x; ~Guard() { V0[0]++; } };', 'cpp'],
  ['lanes[0] = V[i];', 'typedef double v2 __attribute__((vector_size(16))); v2 lanes;', 'c'],
])('%s, which the reader simplifies, pins its loops', async (body, top, language) => {
  expect((await outline(nest(body), top, { language })).nests).toEqual([]);
});

test.each([
  ['a struct that is copied whole', 'struct P a, b;', 'a.x = V[i]; b = a;', 'struct P { double x; };', 'a.x'],
  [
    'a global that a local hides',
    'double t;',
    'bump(); V[i] = 0;',
    'double t; void bump(void) { t = t * 3; }',
    't',
  ],
])('%s carries a dependence', async (_, before, body, top, name) => {
  const { nests } = await outline(`${before} ${nest(body)}`, top);
  const uses = nests[0].root.body[0].body
    .flatMap(({ scalars }) => scalars)
    .filter(({ scalar }) => scalar.name === name);
  expect(uses.map(({ scalar }) => scalar.owner)).toEqual(name === 't' ? [undefined] : [undefined, undefined]);
});
