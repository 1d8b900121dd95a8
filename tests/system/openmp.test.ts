// Which thread runs which iteration, in our simulator and under GCC's runtime.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { addressed } from '../../src/simulate/addressed.js';
import { wholeTrace } from '../../src/simulate/stretch.js';
import { Walker } from '../../src/simulate/walker.js';
import { scratch } from '../cli/run.js';
import { randomIntegers } from '../support/random-program.js';

const SIDE = 32;
const { folder, write } = scratch();

/** A parallel nest of two loops, each of whose iterations calls `MARK` on an element of its own. */
function randomKernel(seed) {
  const int = randomIntegers(seed);
  const pick = (items) => items[int(0, items.length - 1)];
  const loop = (i, size) =>
    pick([
      `for (int ${i} = 0; ${i} < ${size}; ${i}++)`,
      `for (int ${i} = ${int(0, 4)}; ${i} <= ${size}; ${i} += ${int(1, 3)})`,
      `for (int ${i} = ${size}; ${i} ${pick(['>', '>='])} ${int(0, 2)}; ${i} -= ${int(1, 3)})`,
    ]);
  const schedule = pick(['', 'schedule(static)', `schedule(static, ${int(1, 5)})`, 'schedule(static, m)']);
  const [collapse, inner] = pick([
    ['', pick(['m', 'i'])],
    ['collapse(2)', 'm'],
  ]);
  const directive = pick(['parallel for', 'parallel\n#pragma omp for']);
  const text = `void kernel${seed}(int n, int m, int cells[${SIDE}][${SIDE}]) {
#pragma omp ${directive} ${schedule} ${collapse}
  ${loop('i', 'n')} ${loop('j', inner)} MARK(cells[i][j]);
}\n`;
  return { seed, text, sizes: { n: int(1, SIDE - 1), m: int(1, 9) }, threads: pick([2, 3, 4, 7, 16]) };
}

/** For each thread, the elements that it marks, in order. */
async function sharesOf({ text, sizes, threads }) {
  const source = await parse(`#define MARK(cell) cell = 1\n${text}`, { name: 'kernel.c', sizes });
  const own = Object.fromEntries(source.sizes.map(({ name }) => [name, sizes[name]]));
  // With one element to a line, a line's number is its element's.
  const program = addressed(source, { sizes: own, threads, lineBytes: 4 });
  return Array.from({ length: threads }, (_, thread) => {
    const share = [];
    const sink = (lines, _, length) => share.push(...lines.subarray(0, length));
    new Walker(program).walk([wholeTrace(program, thread)], {
      sink,
      sharedBy: 1,
      backward: false,
      pruned: false,
    });
    return share;
  });
}

test('iterations are dealt to threads as gcc -fopenmp deals them', async () => {
  const kernels = Array.from({ length: 80 }, (_, seed) => randomKernel(seed));
  const calls = kernels.map(
    ({ seed, sizes, threads }) =>
      `omp_set_num_threads(${threads}); kernel${seed}(${sizes.n}, ${sizes.m}, all); puts("end");`,
  );
  const source = `#include <omp.h>
#include <stdio.h>
int all[${SIDE}][${SIDE}];
#define MARK(cell) printf("%d %d\\n", omp_get_thread_num(), (int)(&cell - all[0]))
${kernels.map(({ text }) => text).join('')}
int main(void) { omp_set_dynamic(0); ${calls.join('\n')} }`;
  execFileSync('gcc', ['-fopenmp', '-o', join(folder, 'deal'), write('deal.c', source)]);
  const printed = execFileSync(join(folder, 'deal'), {
    encoding: 'utf8',
    env: { OMP_WAIT_POLICY: 'passive' },
  });
  const runs = printed.split('end\n');
  for (const kernel of kernels) {
    const shares = Array.from({ length: kernel.threads }, () => []);
    for (const [, thread, cell] of runs[kernel.seed].matchAll(/(\d+) (\d+)/g))
      shares[thread].push(Number(cell));
    expect(await sharesOf(kernel), JSON.stringify(kernel)).toEqual(shares);
  }
});
