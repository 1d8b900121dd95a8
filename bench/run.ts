// The speed and memory targets, as ratios measured in one run. docs/performance.md has the method.
// `npm run bench -- [--parts NAME,...|all] [--kernels REGEX] [--polybench FOLDER]`
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startTime } from './command.js';
import { figure, suite } from './measure.js';
import { optimizing } from './optimize.js';
import type { Bench } from './part.js';
import { exactCurves, exactFromC, predictFromMlir } from './parts/commands.js';
import { againstPeer, deriving, longPrograms } from './parts/deriving.js';
import { hardKernels, network, tiledProducts } from './parts/hard.js';
import { predicting } from './parts/predicting.js';
import { realCaches, simulator, threads } from './parts/real.js';
import { Report } from './report.js';

/** These run unless others are chosen. */
const HEADLINE = {
  process: predictFromMlir,
  exact: exactFromC,
  curve: exactCurves,
  hard: hardKernels,
  network,
  real: realCaches,
  threads,
  derive: deriving,
};

const PARTS: Record<string, (bench: Bench) => void | Promise<void>> = {
  ...HEADLINE,
  optimize: optimizing,
  predict: predicting,
  long: longPrograms,
  tiled: tiledProducts,
  simulate: simulator,
  peer: againstPeer,
};

const { values: options } = parseArgs({
  options: { parts: { type: 'string' }, kernels: { type: 'string' }, polybench: { type: 'string' } },
});
const chosen =
  options.parts === 'all' ? Object.keys(PARTS) : (options.parts?.split(',') ?? Object.keys(HEADLINE));
const unknown = chosen.find((name) => !Object.hasOwn(PARTS, name));
if (unknown !== undefined) {
  console.error(
    `There is no part '${unknown}'. Give --parts all, or some of ${Object.keys(PARTS).join(', ')}.`,
  );
  process.exit(2);
}

const library = await import(new URL('../dist/index.mjs', import.meta.url).href);
const folder = mkdtempSync(join(tmpdir(), 'cachepoly-bench-'));
const bench: Bench = {
  report: new Report(),
  kernels: suite(options.kernels),
  only: new RegExp(options.kernels ?? ''),
  library,
  polybench: options.polybench,
  saved(name, text) {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  },
};
try {
  for (const name of chosen) {
    const began = performance.now();
    await PARTS[name](bench);
    console.error(`${name} took ${figure((performance.now() - began) / 1000)} s`);
  }
} finally {
  rmSync(folder, { recursive: true });
  const machine = `${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`;
  console.log(`${bench.report}\n\n${machine}. One start is ${figure(startTime(15))} ms.`);
}
