// Whole commands of the symbolic model on the library's kernels, at their large sizes.
import { emitMlir } from '../../src/emit/mlir.js';
import { parse } from '../../src/frontend/parse.js';
import { costOf, sizeFlag } from '../command.js';
import { textOf } from '../measure.js';
import { type Bench, each } from '../part.js';
import { polybenchArguments } from '../polybench.js';
import { figuresOf } from '../report.js';

export async function predictFromMlir({ report, kernels, saved }: Bench): Promise<void> {
  const costs = await each(kernels, async (kernel) => {
    const file = saved('kernel.mlir', emitMlir(await parse(textOf(kernel), { name: kernel.file })));
    return costOf(
      [
        'predict',
        file,
        ...sizeFlag(kernel.presets.large),
        '--cache',
        '48KiB',
        '--method',
        'denning',
        '--json',
      ],
      5,
    );
  });
  const starts = figuresOf(costs, (cost) => cost.starts);
  report.spread('`predict` from MLIR', starts, 3, 10);
  report.worst(
    '`predict` from MLIR, memory',
    figuresOf(costs, (cost) => cost.megabytes),
    200,
    ' MB',
  );
  report.table({ '`predict` from MLIR, starts': starts });
}

/** The library's versions of PolyBench stand in for the originals, unless the user has those. */
export async function exactFromC({ report, kernels, polybench }: Bench): Promise<void> {
  const starts = await each(
    kernels.filter(({ suite }) => suite === 'polybench'),
    ({ name }) => {
      const input = polybench ? polybenchArguments(polybench, name) : [name, '--size', 'large'];
      return costOf(['predict', ...input, '--method', 'exact', '--cache', '32K,1M'], 3).starts;
    },
  );
  const what = `exact \`predict\` on ${polybench ? 'unmodified PolyBench/C' : "the library's PolyBench"}`;
  report.spread(what, starts, 5, 20);
  report.table({ [`${what}, starts`]: starts });
}

export async function exactCurves({ report, kernels }: Bench): Promise<void> {
  const starts = await each(
    kernels,
    ({ name }) => costOf(['curve', name, '--size', 'large', '--method', 'exact'], 3).starts,
  );
  report.spread('exact `curve`', starts, 10, 40);
  report.table({ 'exact `curve`, starts': starts });
}
