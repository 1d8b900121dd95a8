import { describe, expect, it } from 'vitest';
import { expectRefusal, read, trace } from './c-support.js';

const sizesOf = async (text, options) => (await read(text, options)).sizes.map(({ name }) => name);

describe('sizes in memory', () => {
  it.each([
    ['void f(int *n, char *a) { for (int i = 0; i < *n; i++) a[i] = 0; }', ['n']],
    ['void f(int s[2], char *a) { for (int i = s[0]; i < s[1]; i++) a[i] = 0; }', ['s_0', 's_1']],
    [
      'struct T { int shape[2]; char *data; }; void f(struct T *t) { for (int i = 0; i < t->shape[1]; i++) t->data[i] = 0; }',
      ['t_shape_1'],
    ],
    [
      'void f(int *n, char *a) { int e, i; e = *n; for (i = 0; i < e; i++) a[i] = 0; e = *n; for (i = 0; i < e; i++) a[i] = 1; }',
      ['n'],
    ],
  ])('%s', async (text, names) => {
    expect(await sizesOf(text)).toEqual(names);
  });

  it('are registers, and may be strides', async () => {
    const text = 'void f(int *n, int *inc, char *a) { for (int i = 0; i < *n; i++) a[i * *inc] = 0; }';
    expect(await trace(text, { n: 3 }, { sizes: { inc: 2 } })).toBe('=a[0] =a[2] =a[4]');
  });

  it.each([
    'for (int i = 0; i < s[0]; i++) s[1] = 0;',
    'for (int i = 0; i < s[0]; i++) a[i] = s[i];',
    'for (int i = 0; i < s[0]; i++) a[i] = 0; memset(s, 0, 4);',
  ])('are data if the kernel changes or sweeps them: %s', async (body) => {
    await expectRefusal(`void f(int *s, char *a) { ${body} }`, /'s\[0\]' is read from memory/, 'i < s[0]');
  });
});

describe('tables', () => {
  const gather = 'void f(char *a) { for (int k = 0; k < 2; k++) a[t[k]] = 0; }';

  it('are read, and give their values', async () => {
    expect(await trace(`const int t[] = {5, 3}; ${gather}`)).toBe('t[0] =a[5] t[1] =a[3]');
  });

  it('draw a note where another file could change them', async () => {
    expect((await read(`int t[] = {5, 3}; ${gather}`)).notes).toEqual([
      't is taken to keep its first values',
    ]);
  });

  it.each([
    'int t[] = {5, 3}; void g(void) { t[0] = 1; }',
    'int t[] = {5, 3}; void g(void) { h(t); }',
    'const int t[2] = {[1] = 5, [0] = 3};',
    'const int t[33] = {1};',
    'const int t[-1] = {1};',
  ])('are not followed after %s', async (top) => {
    await expectRefusal(`${top} ${gather}`, /read from memory/, 't[k]', { function: 'f' });
  });

  it('are data once the kernel writes them', async () => {
    const text =
      'void f(char *a) { int t[] = {5, 3}; for (int k = 0; k < 2; k++) { a[t[k]] = 0; t[1] = k; } }';
    await expectRefusal(text, /read from memory/, 't[k]');
  });

  it('do not choose among choices, which would multiply', async () => {
    const text = 'const int t[] = {1, 2, 0}; void f(char *a) { for (int k = 0; k < 3; k++) a[t[t[k]]] = 0; }';
    await expectRefusal(text, /read from memory/, 't[t[k]]');
  });
});

describe('recursion', () => {
  const halving =
    'void f(int n, char *a) { char t[1]; if (n > 1) { f(n / 2, a + 1); f(n / 2, a); } else t[0] = a[0]; }';

  it('is unrolled at known sizes', async () => {
    expect(await trace(halving, {}, { function: 'f', sizes: { n: 2 } })).toBe('a[1] =t[0] a[0] =t[0]');
  });

  it('asks for the sizes that steer it', async () => {
    await expectRefusal(halving, /recursive.*--size n=/s, 'f(n / 2, a + 1)', { function: 'f' });
  });

  it('is not unrolled, and fixes no size, where it only computes a number', async () => {
    const text = `int fib(int k) { return k < 2 ? k : fib(k - 1) + fib(k - 2); }
      void f(int n, int *a) { for (int i = 0; i < n; i++) a[i] = fib(40) + fib(n); }`;
    expect(await sizesOf(text, { sizes: { n: 40 } })).toEqual(['n']);
  });

  it('has a limit of depth', async () => {
    const text = 'void f(int n, char *a) { a[n] = 0; f(n + 1, a); }';
    await expectRefusal(text, /more than 32 calls deep/, 'f(n + 1', { function: 'f', sizes: { n: 1 } });
  });
});

describe('other files', () => {
  const main =
    '#include "util.h"\n#define STEP 1\nvoid f(char *a) { for (int i = 0; i < 2; i += STEP) put(a, i); }';
  const header = { 'util.h': 'void put(char *, int);' };

  it("are found by a header's name, and keep their own macros", async () => {
    const files = {
      ...header,
      'util.c': '#ifndef STEP\n#define STEP 3\n#endif\nvoid put(char *p, int i) { p[i * STEP] = 0; }',
    };
    expect(await trace(main, {}, { files })).toBe('=a[0] =a[3]');
    expect((await read(main, { files })).notes[0]).toContain('util.c is read too');
  });

  it.each([
    ['static int at(int i) { return i; }', 'static int at(int i) { return 2 * i; }'],
    ['static const int at = 1;', 'static const int at = 2;'],
    ['static int at;', 'static int at;'],
    ['typedef char at;', 'typedef long at;'],
  ])('must not each have their own %s', async (ours, theirs) => {
    const files = { ...header, 'util.c': `${theirs}\nvoid put(char *p, int i) { p[i] = 0; }` };
    await expectRefusal(`${ours}\n${main}`, /each file has its own at/, theirs, { files, function: 'f' });
  });

  const matrix = '#include "m.h"\nvoid f() { M m(2); for (int i = 0; i < m.n; i++) m.d[i] = 0; }';
  const declared = { 'm.h': 'struct M { int n; char *d; M(int k); };' };

  it('supply a constructor', async () => {
    const files = { ...declared, 'm.cpp': 'M::M(int k) : n(k + 1), d(new char[k + 1]) {}' };
    expect(await trace(matrix, {}, { files, dialect: 'cpp', function: 'f' })).toBe('=m[0] =m[1] =m[2]');
  });

  it.each([
    ['M(const M &);', 'M b(a);', /M::M is not defined/, 'b(a)'],
    ['M();', 'M b(2);', /M::M is not defined/, 'b(2)'],
    ['M &operator=(const M &);', 'M b; b = a;', /needs an operator=/, 'b = a'],
  ])("are needed for %s which is not the compiler's own", async (member, use, reason, at) => {
    const text = `struct M { char *d; ${member} }; void f(M &a) { ${use} for (int i = 0; i < 2; i++) b.d[i] = 0; }`;
    await expectRefusal(text, reason, at, { dialect: 'cpp' });
  });

  it('are not needed for what is defaulted', async () => {
    const text = `struct M { char *d; M() = default; M(const M &) = default; M &operator=(const M &) = default; };
      void f(M &a) { M b(a), c; c = b; for (int i = 0; i < 2; i++) c.d[i] = 0; }`;
    expect(await trace(text, {}, { dialect: 'cpp' })).toBe('=a_d[0] =a_d[1]');
  });

  it('are needed for a constructor that is only declared', async () => {
    await expectRefusal(matrix, /M::M is not defined/, 'm(2)', { files: declared, dialect: 'cpp' });
  });
});

it('a string that is subscripted is an array', async () => {
  const text = 'void f(const std::string &s, int *d) { for (size_t i = 0; i < s.size(); i++) d[i] = s[i]; }';
  expect(await trace(text, { s_size: 2 }, { dialect: 'cpp' })).toBe('s[0] =d[0] s[1] =d[1]');
});
