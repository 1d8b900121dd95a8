import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { optimize } from '../../src/index.js';
import { rewritten } from '../../src/transform/rewrite/index.js';
import { EXTENT, LARGEST, randomKernel } from '../transform/random-nests.js';
import { legalOrders, outlineOf } from '../transform/support.js';

const [FIRST_SEED, SEEDS] = (process.env.OPTIMIZE_SEEDS ?? '0,80').split(',').map(Number);
const BATCH = 40;

const folder = mkdtempSync(join(tmpdir(), 'cachepoly-optimize-'));
afterAll(() => rmSync(folder, { recursive: true }));

function outputOf(code) {
  writeFileSync(join(folder, 'test.c'), code);
  execFileSync('cc', ['test.c', '-o', 'test'], { cwd: folder });
  return execFileSync(join(folder, 'test'), { encoding: 'utf8', timeout: 60_000 });
}

/** Runs each version of `kernel` at many sizes, and prints the position of any whose memory differs from the first's. */
function harness(groups) {
  const versions = groups.flat();
  const isFirst = groups.flatMap((group) => group.map((_, at) => Number(at === 0)));
  return `#include <stdio.h>
#include <string.h>
${versions.map((text, at) => `#define kernel kernel${at}\n#define mix mix${at}\n${text}#undef kernel\n#undef mix\n`).join('')}
typedef unsigned Matrix[${EXTENT}][${EXTENT}];
static struct { Matrix A, B, C, D; unsigned V[${EXTENT}]; } start, now, expected;
static __typeof__(kernel0) *versions[] = { ${versions.map((_, at) => `kernel${at}`)} };
static int isFirst[] = { ${isFirst} };
static int sizes[][2] = { {0, 3}, {3, 0}, {1, 1}, {2, 5}, {5, 3}, {6, 6}, {${LARGEST}, ${LARGEST - 2}} };
int main(void) {
  for (unsigned at = 0; at < sizeof start / 4; at++) ((unsigned *)&start)[at] = at * 2654435761u >> 7;
  for (int size = 0; size < sizeof sizes / sizeof *sizes; size++)
    for (int at = 0; at < ${versions.length}; at++) {
      now = start;
      versions[at](sizes[size][0], sizes[size][1], now.A, now.B, now.C, now.D, now.V);
      if (isFirst[at]) expected = now;
      else if (memcmp(&now, &expected, sizeof now)) return printf("%d", at) < 0;
    }
}`;
}

test('every order that is judged legal leaves all memory as the original does', async () => {
  const tally = { legal: 0, refused: 0 };
  for (let first = FIRST_SEED; first < FIRST_SEED + SEEDS; first += BATCH) {
    const groups = [];
    for (let seed = first; seed < first + BATCH; seed++) {
      const text = randomKernel(seed);
      const { program, nests } = await outlineOf(text, { function: 'kernel' }).catch(() => ({ nests: [] }));
      const versions = nests.flatMap((nest) => {
        const { legal, refused } = legalOrders(program, nest, seed);
        tally.legal += legal.length;
        tally.refused += refused;
        return legal.map((trees) => rewritten(program.source, new Map([[nest, trees]])));
      });
      if (versions.length > 0) groups.push([text, ...versions]);
    }
    const wrong = outputOf(harness(groups));
    const version = wrong && groups.flat()[Number(wrong)];
    expect(version, wrong && groups.find((group) => group.includes(version))[0]).toBe('');
  }
  expect(tally.legal).toBeGreaterThan(5 * SEEDS);
  expect(tally.refused).toBeGreaterThan(5 * SEEDS);
}, 3_600_000);

test('the C for an einsum computes it', async () => {
  const sizes = { i: 150, j: 160, k: 170, l: 180 };
  const { text, changes } = await optimize('ik,kj,jl->il', { language: 'einsum', sizes, caches: [4096] });
  expect(changes.length).toBe(2);
  const [, list] = /kernel_einsum\(([^)]*)\)/.exec(text);
  const names = list.split(',').map((parameter) => /(\w+)(\[.*)?$/.exec(parameter)[1]);
  const main = `#include <stdio.h>
enum { ni = 37, nj = 70, nk = 45, nl = 67 };
double A[ni][nk], B[nk][nj], C[nj][nl], T1[99][99], out[ni][nl];
int main(void) {
  for (int at = 0; at < ni * nk; at++) A[at / nk][at % nk] = at % 7;
  for (int at = 0; at < nk * nj; at++) B[at / nj][at % nj] = at % 11;
  for (int at = 0; at < nj * nl; at++) C[at / nl][at % nl] = at % 13;
  for (int at = 0; at < ni * nl; at++) out[at / nl][at % nl] = -1;
  kernel_einsum(${names.map((name) => (name === 'T1' ? '(void *)T1' : name))});
  for (int i = 0; i < ni; i++)
    for (int l = 0; l < nl; l++) {
      double sum = 0;
      for (int k = 0; k < nk; k++) for (int j = 0; j < nj; j++) sum += A[i][k] * B[k][j] * C[j][l];
      if (sum != out[i][l]) return puts("wrong") < 0;
    }
  puts("right");
}`;
  expect(outputOf(text + main)).toBe('right\n');
});
