import { describe, expect, it } from 'vitest';
import { preprocess } from '../../src/frontend/c/text/preprocess.js';
import { accessesOf } from '../../src/program/program.js';
import { expectRefusal, read, trace } from './c-support.js';

function expanded(text, options = {}) {
  return preprocess({ name: 'kernel.c', text }, options)
    .tokens.map((token) => token.text)
    .join(' ');
}

describe('macros', () => {
  it.each([
    ['#define A B + 1\n#define B A * 2\nA', 'A * 2 + 1'],
    ['#define f(x) (x + 1)\nf(f(2)) f', '( ( 2 + 1 ) + 1 ) f'],
    ['#define f (x)\nf', '( x )'],
    ['#define g f\n#define f(a, b) b a\ng((1, 2),\n 3)', '3 ( 1 , 2 )'],
    [
      '#define cat(a, b) a ## b\n#define X 1\ncat(X, 2) cat(, X) cat(1.0, f) cat(<, =) cat(,)',
      'X2 1 1.0f <=',
    ],
    ['#define c(a, b, d) [a ## b ## d]\nc(, , z) c(x, , z)', '[ z ] [ xz ]'],
    ['#define p(f, ...) q(f, ## __VA_ARGS__)\np(1) p(1, 2, 3)', 'q ( 1 ) q ( 1 , 2 , 3 )'],
    ['#define e() 7\n#define v(rest...) rest\ne() v(1, 2)', '7 1 , 2'],
    ['#define N 1\nN\n#undef N\nN', '1 N'],
    ['#define lo\\\nng 1 /* a\nb */ + 2 // c \\\n d\nlong', '1 + 2'],
    ['#if defined X || !defined(Y) && 2 * 3 > 5 ? 1 : 0\na\n#else\nb\n#endif', 'a'],
    ["#if 0\nit's\n#if 1 / 0\n#endif\n#elif 0 && 1 / 0\nb\n#elif -1 < 0\nc\n#elif 1\nd\n#endif", 'c'],
    ['#if 1 != 1 || 2 <= 1 || 1 >= 2 || !(1 == 1) || 1 < 1 || 1 > 1\na\n#endif\nb', 'b'],
    ['#ifndef X\n#\na _Pragma("omp simd") b\n#endif', 'a b'],
  ])('%j', (text, expected) => {
    expect(expanded(text)).toBe(expected);
  });

  it('takes definitions, with parameters too, over those of the file', () => {
    expect(expanded('#undef T\n#define T 1\nT f(3)', { defines: { T: '2', 'f(x)': 'x x' } })).toBe('2 3 3');
  });
});

describe('includes', () => {
  it('reads what is found, once if asked, and skips system headers', async () => {
    const files = {
      'a.h': '#pragma once\n#include <b.h>\nfloat A[N];',
      'b.h': '#include "a.h"\n#define N 2',
    };
    const text = '#include <stdio.h>\n#include "math.h"\n#include "a.h"\nfor (i = 0; i < N; i++) A[i] = 0;';
    expect(await trace(text, {}, { files })).toBe('=A[0] =A[1]');
  });

  it('refuses a missing local header, and a cycle', async () => {
    await expectRefusal('\n#include "gone.h"', /cannot find gone.h\n.*-I/, '#include');
    await expectRefusal('#include "a.h"', /includes itself/, '#include', {
      files: { 'a.h': '#include "a.h"' },
    });
  });

  it('names a skipped header when the code needs it', async () => {
    await expectRefusal('#include <bench.h>\nfor (i = 0; i < n; i++) AT(A, i) = 0;', /<bench.h>.*-I/, 'AT');
  });
});

describe('positions', () => {
  it("are those of the user's own text", async () => {
    const text = `#include "m.h"\nfor (i = 0; i < n; i++)\n  AT(i) = TWICE(B[ i ][N]) + \\\n C[i];`;
    const files = { 'm.h': '#define N 3\n#define AT(i) A[i + 1]\n#define TWICE(x) (x + x)\n' };
    const program = await read(text, { files });
    const shown = accessesOf(program.body).map((a) => [
      a.text,
      a.span.source.text.slice(a.span.start, a.span.end),
    ]);
    expect(shown).toEqual([
      ['B[ i ][N]', 'B[ i ][N]'],
      ['C[i]', 'C[i]'],
      ['A[i + 1]', 'AT(i)'],
    ]);
    const { start, end } = program.body[0].span;
    expect(text.slice(start, end)).toBe('for (i = 0; i < n; i++)');
  });

  it('count characters, whatever the alphabet', async () => {
    await expectRefusal('/* ñ 😀 */ double é[9]; é[é[0]] = 0;', /read from memory/, 'é[0]');
  });

  it.each([
    ['#if 1\nx;', /never ends/, '#if'],
    ['#endif', /no #if/, '#endif'],
    ['#if 1 +\n#endif', /not an integer expression/, '#if'],
    ['#error set N', /set N/, '#error'],
    ['#inclde <a.h>', /unknown directive/, '#inclde'],
    ['#define f(a) a\nx = f(1, 2);', /takes 1 argument, not 2/, 'f(1'],
    ['x; /* y', /comment never ends/, '/*'],
    ['A[0] = B[1;', /not closed/, '[1'],
    ['A[0] = 1 @ 2;', /stray '@'/, '@'],
    ['for (i = 0; i < n; i++) {\n A[i] = 1\n B[i] = 2;\n}', /syntax error/, '1\n'],
    ['void f(double *A) {\n A[0] = 1;\n A[1] = * / 2;\n}', /syntax error/, '/'],
  ])('mark the fault in %j', (text, reason, at) => expectRefusal(text, reason, at));
});
