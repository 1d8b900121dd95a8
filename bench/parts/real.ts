// Set-associative caches on the true layout: sampled by `predict`, and run whole by `simulate`.
import { parse } from '../../src/frontend/parse.js';
import { InputError } from '../../src/program/diagnostics.js';
import type { Sizes } from '../../src/program/sizes.js';
import { measureWithCachegrind } from '../../src/system/cachegrind.js';
import { type Cost, costOf, sizeFlag, startTime } from '../command.js';
import { scaled, textOf, timed } from '../measure.js';
import { type Bench, each } from '../part.js';
import { figuresOf } from '../report.js';

/** The loop that threads divide, in some kernels that have one. */
const PARALLEL_LOOPS: Readonly<Record<string, string>> = {
  gemm: 'i',
  syrk: 'row',
  'jacobi-2d': 'x',
  'heat-3d': 'x',
  mvt: 'i',
};

function sampling(kernel: string, sizes: Sizes, ...flags: string[]): Cost {
  return costOf([
    'predict',
    kernel,
    ...sizeFlag(sizes),
    '--cache',
    '32K,1M',
    '--ways',
    '8,16',
    '--json',
    ...flags,
  ]);
}

export async function realCaches({ report, kernels }: Bench): Promise<void> {
  const costs = await each(
    kernels.filter(({ suite }) => suite === 'polybench'),
    ({ name, presets }) => [1, 100].map((factor) => sampling(name, scaled(presets.large, factor))),
  );
  const starts = figuresOf(costs, ([large]) => large.starts);
  const growth = figuresOf(costs, ([large, larger]) => larger.starts / large.starts);
  const megabytes = figuresOf(costs, (both) => Math.max(...both.map((cost) => cost.megabytes)));
  report.spread('`predict --ways`, two levels', starts, 25, 100);
  report.worst('`predict --ways`, every size × 100', growth, 3, '×');
  report.worst('`predict --ways`, memory', megabytes, 300, ' MB');
  report.table({ '`predict --ways`, starts': starts, 'growth with every size × 100': growth, MB: megabytes });
}

export async function threads({ report, kernels }: Bench): Promise<void> {
  const costs = await each(
    kernels.filter(({ name }) => name in PARALLEL_LOOPS),
    ({ name, presets }) =>
      ['1', '64'].map(
        (count) =>
          sampling(name, presets.large, '--threads', count, '--parallel', PARALLEL_LOOPS[name]).starts,
      ),
  );
  const growth = figuresOf(costs, ([one, many]) => many / one);
  report.worst('`predict --threads 64` against one thread', growth, 10, '×');
  report.table({ 'one thread, starts': figuresOf(costs, ([one]) => one), 'growth with 64 threads': growth });
}

export async function simulator({ report, kernels }: Bench): Promise<void> {
  const sample = kernels.filter(({ name }) => /^(gemm|lu|jacobi-2d|correlation|heat-3d|tucker)$/.test(name));
  const bytes = 48 << 10;
  try {
    for (const ways of [undefined, 12]) {
      const ratios = await each(sample, async (kernel) => {
        const sizes = kernel.presets.medium;
        const program = await parse(textOf(kernel), { name: kernel.file });
        const theirs =
          (await timed(1, () => measureWithCachegrind(program, { sizes, bytes, ways }))) / startTime();
        const flags = [...sizeFlag(sizes), '--cache', `${bytes}`, ...(ways ? ['--ways', `${ways}`] : [])];
        return costOf(['simulate', kernel.name, ...flags]).starts / theirs;
      });
      report.worst(
        `\`simulate\` against Cachegrind, ${ways ? `${ways}-way` : 'fully associative'}`,
        ratios,
        1,
        '×',
      );
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    report.record('`simulate` against Cachegrind', `not measured: ${error.message}`);
  }
}
