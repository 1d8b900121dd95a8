// The speed and memory targets, as ratios measured in one run. docs/performance.md has the method.
// `npm run bench -- [--parts derive,process,predict,long,tiled,simulate] [--kernels REGEX]`
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { emitMlir } from '../src/emit/mlir.js';
import type { Kernel } from '../src/frontend/library.js';
import { parse } from '../src/frontend/parse.js';
import type * as Library from '../src/index.js';
import { InputError } from '../src/program/diagnostics.js';
import { measureWithCachegrind } from '../src/system/cachegrind.js';
import { layers, tiledProduct } from '../tests/support/mlir-kernels.js';
import {
  COMMAND,
  figure,
  geometricMean,
  markdownTable,
  median,
  node,
  peakMegabytes,
  sizeFlag,
  suite,
  textOf,
  timed,
  timeOnce,
} from './measure.js';
import { peerScript, timePeer } from './peer.js';

/** What is timed is the built library, as users get it. */
const library: typeof Library = await import(new URL('../dist/index.mjs', import.meta.url).href);

const PEER_CAP_SECONDS = 60;
const CACHES = { '48 KiB': 48 << 10, '1 MiB': 1 << 20, '32 MiB': 32 << 20 };

const { values: options } = parseArgs({
  options: { parts: { type: 'string' }, kernels: { type: 'string' } },
});
const kernels = suite(options.kernels);
const folder = mkdtempSync(join(tmpdir(), 'cachepoly-bench-'));
let start = await timed(31, () => node('-e', '0'));
const results: string[][] = [];
const columns = new Map<string, number[]>();

function record(what: string, measured: string, target = '', met?: boolean): void {
  results.push([what, measured, target, met === undefined ? '' : met ? 'yes' : 'NO']);
}

function atMost(what: string, value: number, limit: number, unit: string, detail = ''): void {
  record(what, `${figure(value)}${unit}${detail && ` (${detail})`}`, `≤ ${limit}${unit}`, value <= limit);
}

/** Records the median and the worst of some times, one for each kernel, in starts. */
function spread(what: string, times: readonly number[], medianLimit: number, worstLimit: number): void {
  const worst = Math.max(...times);
  atMost(`${what}, median`, median(times) / start, medianLimit, ' starts', `${figure(median(times))} ms`);
  atMost(
    `${what}, worst`,
    worst / start,
    worstLimit,
    ' starts',
    `${figure(worst)} ms, ${kernels[times.indexOf(worst)].name}`,
  );
}

async function each<T>(stage: string, task: (kernel: Kernel, at: number) => T | Promise<T>): Promise<T[]> {
  const values: T[] = [];
  for (const kernel of kernels) {
    if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${stage}: ${kernel.name}`);
    values.push(await task(kernel, values.length));
  }
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  return values;
}

function saved(name: string, text: string): string {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const trees = await each('reading', (kernel) => parse(textOf(kernel), { name: kernel.file }));
const programs = await each('reading', (kernel) => library.parse(textOf(kernel), { name: kernel.file }));

async function derive(): Promise<void> {
  for (let round = 0; round < 3; round++)
    await each('warming up', (_, i) => library.analyze(programs[i], { method: 'exact' }));
  const intervals = await each('intervals', (_, i) => timed(15, () => library.analyze(programs[i])));
  const both = await each('distances', (_, i) =>
    timed(5, () => library.analyze(programs[i], { method: 'exact' })),
  );
  columns.set('intervals, ms', intervals).set('with distances, ms', both);
  record('deriving the RI model, geometric mean', `${figure(geometricMean(intervals))} ms`);
  atMost(
    'deriving distances too, against RIs alone, geometric mean',
    geometricMean(both) / geometricMean(intervals),
    10,
    '×',
  );

  const peer = await each(
    'peer',
    (_, i) => timePeer(peerScript(trees[i], 64), PEER_CAP_SECONDS)?.seconds ?? Number.NaN,
  );
  if (peer.some(Number.isNaN)) return record('against the peer', 'the peer is absent: no `iscc` on PATH');
  const speedUps = peer.map((seconds, i) => (1000 * seconds) / intervals[i]);
  columns.set('peer, s', peer).set('speed-up', speedUps);
  const [mean, least] = [geometricMean(speedUps), Math.min(...speedUps)];
  record(
    'against the peer, geometric mean',
    `${figure(mean)}× (peer: ${figure(geometricMean(peer))} s)`,
    '≥ 2000×',
    mean >= 2000,
  );
  record(
    'against the peer, worst',
    `${figure(least)}× (${kernels[speedUps.indexOf(least)].name})`,
    '≥ 200×',
    least >= 200,
  );
}

async function wholeProcess(): Promise<void> {
  const commands = kernels.map(({ name, presets }, i) => [
    'predict',
    saved(`${name}.mlir`, emitMlir(trees[i])),
    ...sizeFlag(presets.large),
    '--cache',
    '48KiB',
  ]);
  // Starts are timed in between, so that a machine whose speed drifts slows both alike.
  const starts: number[] = [];
  const times = await each('process', async (_, i) => {
    starts.push(await timed(3, () => node('-e', '0')));
    return timed(7, () => node(COMMAND, ...commands[i]));
  });
  start = median(starts);
  columns.set('process, ms', times);
  spread('whole `predict` process', times, 3, 10);
  atMost(
    'whole `predict` process, most memory',
    Math.max(...commands.map((args) => peakMegabytes(...args))),
    200,
    ' MB',
  );
}

async function predictions(): Promise<void> {
  for (const [method, medianLimit, worstLimit] of [
    ['denning', 0.005, 0.5],
    ['exact', 0.1, 10],
  ] as const) {
    const fresh = (): Promise<Library.Model[]> =>
      each('deriving', (_, i) => library.analyze(programs[i], { method }));
    const predicting = (model: Library.Model, kernel: Kernel, bytes: number, scale = 1): (() => unknown) => {
      const sizes = Object.fromEntries(
        Object.entries(kernel.presets.large).map(([name, value]) => [name, value * scale]),
      );
      return () => library.predict(model, { sizes, caches: [bytes], method });
    };
    const models = await fresh();
    for (let round = 0; round < 5; round++) {
      for (const bytes of Object.values(CACHES))
        await each('warming up', (kernel, i) => predicting(models[i], kernel, bytes)());
    }
    const growth: [ratio: number, where: string][] = [];
    for (const [label, bytes] of Object.entries(CACHES)) {
      const times = await each(method, (kernel, i) => timed(15, predicting(models[i], kernel, bytes)));
      const larger = await each(method, (kernel, i) => timed(15, predicting(models[i], kernel, bytes, 10)));
      spread(`one \`${method}\` prediction at ${label}`, times, medianLimit, worstLimit);
      growth.push(
        ...times.map((time, i): [number, string] => [
          larger[i] / time,
          `${kernels[i].name} at ${label}, to ${figure(larger[i])} ms`,
        ]),
      );
      if (bytes === CACHES['48 KiB']) columns.set(`${method}, ms`, times);
    }
    const unused = await fresh();
    const first = await each(method, (kernel, i) =>
      timeOnce(predicting(unused[i], kernel, CACHES['48 KiB'])),
    );
    spread(`a model's first \`${method}\` prediction at 48 KiB`, first, medianLimit, worstLimit);
    const [worst, where] = growth.reduce((a, b) => (a[0] >= b[0] ? a : b));
    record(
      `\`${method}\` with every size × 10, median`,
      `${figure(median(growth.map(([ratio]) => ratio)))}×`,
    );
    atMost(`\`${method}\` with every size × 10, worst`, worst, 10, '×', where);
  }
}

async function longPrograms(): Promise<void> {
  for (const ownWidths of [false, true]) {
    const costs: { time: number; memory: number }[] = [];
    for (const nests of [20, 200, 2000]) {
      const text = layers(nests, ownWidths);
      const program = await library.parse(text);
      const sizes = Object.fromEntries(program.sizes.map(({ name }, i) => [name, 500 + (i % 37)]));
      const time = await timed(5, async () =>
        library.predict(await library.analyze(program), { sizes, caches: [1 << 20] }),
      );
      costs.push({
        time,
        memory: peakMegabytes('predict', saved('layers.mlir', text), ...sizeFlag(sizes), '--cache', '1MiB'),
      });
    }
    for (const [cost, unit] of [
      ['time', 'ms'],
      ['memory', 'MB'],
    ] as const) {
      const growth = Math.max(costs[1][cost] / costs[0][cost], costs[2][cost] / costs[1][cost]);
      const what = `20, 200, 2000 nests${ownWidths ? ', a size for each layer' : ''}: growth in ${cost}`;
      atMost(what, growth, 15, '×', `${costs.map((own) => figure(own[cost])).join(', ')} ${unit}`);
    }
  }
}

async function tiled(): Promise<void> {
  for (const tiles of [[12], [16], [32], [48, 12], [32, 16], [128, 32], [32, 12]]) {
    const file = saved('tiled.mlir', tiledProduct(tiles));
    const time = await timed(3, () => node(COMMAND, 'predict', file, '--size', 'n=1000', '--cache', '48KiB'));
    const what = `whole process, matrix product tiled by ${tiles.join(' and ')}`;
    if (tiles.length === 1) atMost(what, time / start, 20, ' starts');
    else record(what, `${figure(time / start)} starts`);
  }
}

async function simulator(): Promise<void> {
  const sample = kernels.filter(({ name }) => /^(gemm|lu|jacobi-2d|correlation|heat-3d|tucker)$/.test(name));
  for (const ways of [undefined, 12]) {
    const ratios: number[] = [];
    for (const kernel of sample) {
      const [sizes, bytes] = [kernel.presets.medium, CACHES['48 KiB']];
      const flags = [...sizeFlag(sizes), '--cache', `${bytes}`, ...(ways ? ['--ways', `${ways}`] : [])];
      const ours = timeOnce(() => node(COMMAND, 'simulate', kernel.name, ...flags));
      try {
        ratios.push(
          ours /
            (await timed(1, () =>
              measureWithCachegrind(trees[kernels.indexOf(kernel)], { sizes, bytes, ways }),
            )),
        );
      } catch (error) {
        if (error instanceof InputError)
          return record('against Cachegrind', `not measured: ${error.message}`);
        throw error;
      }
    }
    const what = `simulator's time over Cachegrind's, ${ways ? `${ways}-way` : 'fully associative'}, worst of ${ratios.length}`;
    atMost(what, Math.max(...ratios), 1, '×', `geometric mean ${figure(geometricMean(ratios))}×`);
  }
}

const PARTS = {
  process: wholeProcess,
  predict: predictions,
  long: longPrograms,
  tiled,
  simulate: simulator,
  derive,
};
try {
  for (const [name, part] of Object.entries(PARTS))
    if (options.parts?.split(',').includes(name) ?? true) await part();
} finally {
  rmSync(folder, { recursive: true });
}

console.log(
  `${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}. One start is ${figure(start)} ms.\n`,
);
console.log(markdownTable(['what', 'measured', 'target', 'met'], results));
if (columns.size > 0) {
  const rows = kernels.map(({ name }, i) => [
    name,
    ...[...columns.values()].map((values) => figure(values[i])),
  ]);
  console.log(`\n${markdownTable(['kernel', ...columns.keys()], rows)}`);
}
