import { expect, it } from 'vitest';
import { InputError } from '../../src/program/diagnostics.js';
import { read } from './c-support.js';

/** The options that a user has after doing what the hint says with a flag. */
function followed(options, hint) {
  const sizes = /--size ([\w=,]+)/.exec(hint)?.[1];
  const [skip, name, define] = [/--skip (\w+)/, /--function '([^']+)'|--function (\w+)/, /-D(\w+)=(\w+)/].map(
    (flag) => flag.exec(hint),
  );
  if (sizes) {
    const pairs = sizes.split(',').map((pair) => pair.split('='));
    return {
      ...options,
      sizes: { ...options.sizes, ...Object.fromEntries(pairs.map(([n, v]) => [n, Number(v)])) },
    };
  }
  if (hint.includes('--assume-taken')) return { ...options, assumeTaken: true };
  if (skip) return { ...options, skip: [...(options.skip ?? []), skip[1]] };
  if (name) return { ...options, function: name[1] ?? name[2] };
  if (define) return { ...options, defines: { [define[1]]: define[2] } };
  throw new Error(`the hint names no flag: ${hint}`);
}

const I = 'for (int i = 0; i < n; i++)';
const kernel = (body) => `void f(int n, int t, _Bool on, double x, int *a, int *b, int *c) { ${body} }`;

it.each([
  ['c', kernel('if (t > n) t = n; for (int i = 0; i < n; i += t) a[i] = 0;')],
  ['c', kernel(`${I} a[i / t] = b[i % t];`)],
  ['c', kernel(`int h = n / t; ${I} a[i * h] = 0;`)],
  ['c', kernel(`${I} for (int j = 0; j <= n; j++) a[i * n + j] = 0;`)],
  ['c', kernel('for (int i = 0; i < n * t; i += 4) a[i] = 0;')],
  ['c', kernel('for (int s = n; s > 0; s >>= 1) a[s] = 0;')],
  ['c', kernel('for (int i = 0; i != n; i += 4) a[i] = 0;')],
  ['c', kernel(`if (n * t % 8) a[0] = 0; ${I} b[i] = 0;`)],
  ['c', kernel(`${I} if (on) a[i] = 0;`)],
  ['c', kernel(`${I} if (a[i] > 0 && b[i] < x) c[i] = 0;`)],
  ['c', kernel(`int k = 0; ${I} if (a[i]) b[k++] = a[i];`)],
  ['c', kernel(`${I} { a[i] = 0; if (b[i]) return; }`)],
  ['c', kernel('for (int i = 0; i < n && x > 0; i++) a[i] = 0;')],
  ['c', kernel(`${I} a[b[i]] += c[a[b[i]]];`)],
  ['c', kernel(`${I} { int *row = a + b[i] * n; memcpy(c, row, 8); }`)],
  ['c', kernel(`${I} { a[i] = 0; check(a); }`)],
  ['c', `#include <grid.h>\n${kernel(`${I} a[i] = at(i, 0);`)}`],
  ['c', `void f(int n, real *a) { ${I} a[i] = 0; }`],
  ['c', `${kernel(`${I} a[i] = 0;`)} void g(int n, int *a) { ${I} a[i] = 0; }`],
  ['cpp', `void f(int n, int *a, Timer t) { t.start(); ${I} a[i] = 0; }`],
  ['cpp', `struct S { void log(); }; void f(int n, int *a, S s) { s.log(); ${I} a[i] = 0; }`],
  ['cpp', `template <class T> void g(int n, T *a) { ${I} a[i] = 0; }`],
  ['cpp', `template <class T> struct G { T *a; int n; void g() { ${I} a[i] = 0; } };`],
  ['cpp', `void f(int n, int *a) { ${I} a[i] = 0; }\nvoid f(int n, char *a) { ${I} a[i] = 0; }`],
])('following each hint leads on: %s %s', async (dialect, text) => {
  const met = [];
  for (let options = { dialect }; ; ) {
    const error = await read(text, options).then(
      () => undefined,
      (thrown) => thrown,
    );
    if (!error) break;
    expect(error).toBeInstanceOf(InputError);
    expect(met, error.hint).not.toContain(error.message);
    expect(met.push(error.message)).toBeLessThan(4);
    options = followed(options, error.hint);
  }
  expect(met).not.toEqual([]);
});

it('blames a skipped header only for what the file does not define', async () => {
  const error = await read(`#include <blas.h>\n${kernel(`${I} a[i * i] = 0;`)}`).catch((thrown) => thrown);
  expect(error.hint).not.toContain('blas.h');
});
