// `optimize` on the library's PolyBench: the search's time, the misses that it saves, and the compiled result.
import { execFileSync } from 'node:child_process';
import type { Kernel } from '../src/frontend/library.js';
import type { Sizes } from '../src/program/sizes.js';
import { costOf } from './command.js';
import { figure, geometricMean, textOf } from './measure.js';
import { type Bench, each } from './part.js';
import { figuresOf } from './report.js';

/** The gains of PPCG's tiles of 16 on PolyBench/C, in caches of 32 KiB and 1 MiB. */
const PPCG_GAINS = [4, 3];
const TIMED_RUNS = 3;

/** A program that runs the kernel on pseudo-random arrays, and prints its CPU time and a hash of them all. */
function programFor(text: string, sizes: Sizes): string {
  const [, name, list] = /^\w+ (\w+)\(([^)]*)\) \{/m.exec(text) ?? [];
  const parameters = list.split(',').map((own) => /^\s*(.*) (\w+)(\[.*)?$/s.exec(own)?.slice(1) ?? []);
  const arrays = parameters.filter(([, , extents]) => extents);
  const setUp = parameters.map(([type, own, extents]) =>
    extents
      ? `${type} *${own} = malloc(sizeof(${type}${extents}));
  for (size_t at = 0; at < sizeof(${type}${extents}) / sizeof *${own}; at++) ${own}[at] = 1 + rand() % 1000 / 333.0;`
      : `${type} ${own} = ${sizes[own] ?? 1.5};`,
  );
  const hashing = arrays.map(
    ([type, own, extents]) =>
      `for (size_t at = 0; at < sizeof(${type}${extents}); at++) hash = hash * 31 + ((unsigned char *)${own})[at];`,
  );
  return `#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
${text}
int main(void) {
  ${setUp.join('\n  ')}
  __typeof__(${name}) *volatile kernel = ${name};
  clock_t began = clock();
  kernel(${parameters.map(([, own, extents]) => (extents ? `(void *)${own}` : own)).join(', ')});
  double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
  unsigned long hash = 0;
  ${hashing.join('\n  ')}
  printf("%f %lu", seconds, hash);
}`;
}

/** The least time of some runs under `cc -O3 -march=native`, and the hash of the results. */
function run(
  { saved }: Bench,
  text: string,
  sizes: Sizes,
  runs: number,
  flags: string[] = [],
): { seconds: number; hash: string } {
  const source = saved('kernel.c', programFor(text, sizes));
  execFileSync('cc', ['-O3', '-march=native', ...flags, source, '-lm', '-o', `${source}.out`]);
  const once = (): string[] => execFileSync(`${source}.out`, { encoding: 'utf8' }).split(' ');
  const [first, hash] = once();
  // A run of a second or more is steady enough.
  const others = Array.from({ length: Number(first) < 1 ? runs - 1 : 0 }, () => Number(once()[0]));
  return { seconds: Math.min(Number(first), ...others), hash };
}

function measure(
  bench: Bench,
  kernel: Kernel,
): { starts: number; gains: number[]; speedUp: number; isEqual: boolean } {
  const { name, presets } = kernel;
  const { starts, output } = costOf([
    'optimize',
    name,
    '--size',
    'large',
    '--cache',
    '32K,1M',
    '--ways',
    '8,16',
    '--json',
  ]);
  const { outcome, caches = [], text } = JSON.parse(output || '{}');
  if (outcome !== 'rewritten') return { starts, gains: [1, 1], speedUp: 1, isEqual: true };
  const versions = [textOf(kernel), text];
  const [before, after] = versions.map((own) => run(bench, own, presets.large, TIMED_RUNS).seconds);
  // Left to itself, a compiler may fuse a product and a sum in one version and not in the other.
  const hashes = versions.map((own) => run(bench, own, presets.medium, 1, ['-ffp-contract=off']).hash);
  return {
    starts,
    gains: caches.map(
      (cache: Record<string, { misses: string }>) => Number(cache.before.misses) / Number(cache.after.misses),
    ),
    speedUp: before / after,
    isEqual: hashes[0] === hashes[1],
  };
}

export async function optimizing(bench: Bench): Promise<void> {
  const { report, kernels } = bench;
  const results = await each(
    kernels.filter(({ suite }) => suite === 'polybench'),
    (kernel) => measure(bench, kernel),
  );
  const atLeast = (what: string, value: number, limit: number): void =>
    report.record(`\`optimize\`, ${what}`, `${figure(value)}x`, `≥ ${limit}x`, value >= limit);
  const starts = figuresOf(results, (result) => result.starts);
  const gains = PPCG_GAINS.map((_, level) => figuresOf(results, (result) => result.gains[level]));
  const speedUps = figuresOf(results, (result) => result.speedUp);
  const unequal = [...results].flatMap(([name, { isEqual }]) => (isEqual ? [] : name));

  report.record(
    '`optimize`, results that differ at the medium sizes',
    unequal.join(', ') || 'none',
    'none',
    unequal.length === 0,
  );
  for (const [level, own] of gains.entries())
    atLeast(
      `fewer misses in L${level + 1}, geometric mean`,
      geometricMean([...own.values()]),
      PPCG_GAINS[level],
    );
  atLeast('speed-up, geometric mean', geometricMean([...speedUps.values()]), 1.8);
  atLeast('speed-up, least', Math.min(...speedUps.values()), 0.91);
  report.spread('`optimize`', starts, 100, 500);
  report.table({
    '`optimize`, starts': starts,
    'L1 gain': gains[0],
    'L2 gain': gains[1],
    'speed-up': speedUps,
  });
}
