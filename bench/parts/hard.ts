// Exact predictions of the programs that strain the symbolic engine.

import type { Sizes } from '../../src/program/sizes.js';
import { tiledProduct } from '../../tests/support/mlir-kernels.js';
import { costOf, sizeFlag } from '../command.js';
import { figure, inProject } from '../measure.js';
import { type Bench, each } from '../part.js';
import { figuresOf } from '../report.js';
import { resnetSource } from '../resnet.js';

const HARD_KERNELS = Object.entries<Sizes>({
  convolution: { K: 64, C: 64, H: 56, W: 56 },
  strided_convolution: { K: 128, C: 64, H: 28 },
  padded_convolution: { K: 32, H: 224 },
  depthwise_convolution: { C: 128, H: 112 },
  packed_product: { M: 512, N: 512, K: 512 },
  rare_branch: { T: 100_000, N: 800 },
  coalesced_loop: {},
  wide_stencil: { N: 200 },
  tiled_stencil: { T: 20, N: 120 },
}).map(([name, sizes]) => ({ name, sizes, input: [inProject('bench/hard-kernels.c'), '--function', name] }));

const CACHES = ['--cache', '32K,1M', '--json'];

function missesIn(output: string): string {
  return output && `${JSON.parse(output).caches.map(({ misses }: { misses: string }) => misses)}`;
}

export async function hardKernels({ report, only }: Bench): Promise<void> {
  const kernels = HARD_KERNELS.filter(({ name }) => only.test(name));
  const recordAll = (what: string, passed: ReadonlyMap<string, boolean>): void => {
    const failed = [...passed.keys()].filter((name) => !passed.get(name));
    const measured = `${passed.size - failed.length} of ${passed.size}${failed.length > 0 ? ` (not ${failed.join(', ')})` : ''}`;
    report.record(what, measured, 'all', failed.length === 0);
  };
  const costs = await each(kernels, ({ input, sizes }) =>
    costOf(['predict', ...input, ...sizeFlag(sizes), '--method', 'exact', ...CACHES], 3),
  );
  const starts = figuresOf(costs, (cost) => cost.starts);
  report.worst('exact `predict` on the hard kernels', starts, 25, ' starts');
  report.table({ 'exact `predict`, starts': starts });
  const equal = await each(kernels, ({ name, input, sizes }) => {
    const predicted = missesIn(costs.get(name)?.output ?? '');
    return (
      predicted !== '' &&
      predicted === missesIn(costOf(['simulate', ...input, ...sizeFlag(sizes), ...CACHES]).output)
    );
  });
  recordAll('hard kernels whose prediction equals `simulate`', equal);
  const convolutions = kernels.filter(({ name }) => name.endsWith('convolution'));
  recordAll(
    'convolutions for which `scaling` gives a table',
    await each(convolutions, ({ input }) => costOf(['scaling', ...input]).output !== ''),
  );
}

export function network({ report, saved }: Bench): void {
  const { starts, megabytes } = costOf(
    ['predict', saved('resnet.c', resnetSource()), '--method', 'exact', ...CACHES],
    3,
  );
  report.atMost('exact `predict` on ResNet-50', starts, 100, ' starts');
  report.atMost('exact `predict` on ResNet-50, memory', megabytes, 500, ' MB');
}

export function tiledProducts({ report, saved }: Bench): void {
  for (const tiles of [[12], [16], [32], [48, 12], [32, 16], [128, 32], [32, 12]]) {
    const file = saved('tiled.mlir', tiledProduct(tiles));
    const { starts } = costOf(
      ['predict', file, '--size', 'n=1000', '--cache', '48KiB', '--method', 'denning', '--json'],
      3,
    );
    const what = `\`predict\` on a matrix product tiled by ${tiles.join(' and ')}`;
    if (tiles.length === 1) report.atMost(what, starts, 20, ' starts');
    else report.record(what, `${figure(starts)} starts`);
  }
}
