// Deriving the model, in a warm process and with every size symbolic.
import type { Kernel } from '../../src/frontend/library.js';
import { parse } from '../../src/frontend/parse.js';
import type { Method } from '../../src/index.js';
import { layers } from '../../tests/support/mlir-kernels.js';
import { costOf, sizeFlag } from '../command.js';
import { figure, geometricMean, textOf, timed } from '../measure.js';
import { type Bench, each } from '../part.js';
import { peerScript, timePeer } from '../peer.js';
import { type Figures, figuresOf } from '../report.js';

const PEER_CAP_SECONDS = 60;

/** Each kernel's median time to derive, in milliseconds. A first round warms the process up. */
async function derivingTimes({ kernels, library }: Bench, method: Method, runs: number): Promise<Figures> {
  const time = async (kernel: Kernel): Promise<number> => {
    const program = await library.parse(textOf(kernel), { name: kernel.file });
    return timed(runs, () => library.analyze(program, { method }));
  };
  await each(kernels, time);
  return each(kernels, time);
}

const meanOf = (figures: Figures): number => geometricMean([...figures.values()]);

export async function deriving(bench: Bench): Promise<void> {
  const { report } = bench;
  const intervals = await derivingTimes(bench, 'denning', 9);
  const both = await derivingTimes(bench, 'exact', 3);
  report.record('deriving intervals, geometric mean', `${figure(meanOf(intervals))} ms`);
  report.atMost(
    'deriving distances too, against intervals alone, geometric mean',
    meanOf(both) / meanOf(intervals),
    10,
    '×',
  );
  report.table({ 'intervals, ms': intervals, 'with distances, ms': both });
}

export async function againstPeer(bench: Bench): Promise<void> {
  const { report, kernels } = bench;
  const peer = await each(kernels, async (kernel) => {
    const script = peerScript(await parse(textOf(kernel), { name: kernel.file }), 64);
    return timePeer(script, PEER_CAP_SECONDS)?.seconds ?? Number.NaN;
  });
  if (Number.isNaN(meanOf(peer)))
    return report.record('against the peer', 'the peer is absent: no `iscc` on PATH');
  const speedUps = figuresOf(
    await derivingTimes(bench, 'denning', 9),
    (ours, name) => (1000 * Number(peer.get(name))) / ours,
  );
  const mean = meanOf(speedUps);
  const [slowest, least] = [...speedUps].reduce((a, b) => (a[1] <= b[1] ? a : b));
  report.record(
    'against the peer, geometric mean',
    `${figure(mean)}× (peer: ${figure(meanOf(peer))} s)`,
    '≥ 2000×',
    mean >= 2000,
  );
  report.record('against the peer, worst', `${figure(least)}× (${slowest})`, '≥ 200×', least >= 200);
  report.table({ 'peer, s': peer, 'speed-up': speedUps });
}

/** Chains of matrix products and activations. Memory is the whole command's. */
export async function longPrograms({ report, library, saved }: Bench): Promise<void> {
  for (const ownWidths of [false, true]) {
    const costs: { time: number; memory: number }[] = [];
    for (const nests of [20, 200, 2000]) {
      const text = layers(nests, ownWidths);
      const program = await library.parse(text);
      const sizes = Object.fromEntries(program.sizes.map(({ name }, i) => [name, 500 + (i % 37)]));
      const time = await timed(3, async () =>
        library.predict(await library.analyze(program), { sizes, caches: [1 << 20] }),
      );
      const args = [
        'predict',
        saved('layers.mlir', text),
        ...sizeFlag(sizes),
        '--cache',
        '1MiB',
        '--method',
        'denning',
        '--json',
      ];
      costs.push({ time, memory: costOf(args).megabytes });
    }
    for (const [cost, unit] of [
      ['time', 'ms'],
      ['memory', 'MB'],
    ] as const) {
      const growth = Math.max(costs[1][cost] / costs[0][cost], costs[2][cost] / costs[1][cost]);
      const what = `20, 200, 2000 nests${ownWidths ? ', a size for each layer' : ''}: growth in ${cost}`;
      report.atMost(what, growth, 15, '×', `${costs.map((own) => figure(own[cost])).join(', ')} ${unit}`);
    }
  }
}
