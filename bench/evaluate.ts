// The paper's evaluation on the kernel library. docs/accuracy.md has the method.
// `npm run evaluate -- [--kernels REGEX] [--preset mini|medium] [--out FOLDER]`
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { isPreset } from '../src/frontend/library.js';
import { parse } from '../src/frontend/parse.js';
import { curve } from '../src/model/curve.js';
import { deriveModel } from '../src/model/derive.js';
import { missesIn, withinWindow } from '../src/model/hits.js';
import { Instance } from '../src/model/instance.js';
import { ratio } from '../src/model/predict.js';
import { InputError } from '../src/program/diagnostics.js';
import type { Program } from '../src/program/program.js';
import type { Sizes } from '../src/program/sizes.js';
import { simulateReal } from '../src/simulate/real.js';
import type { RealMisses } from '../src/simulate/types.js';
import { fuse } from '../src/system/fusion.js';
import { CACHES, type Case, curvesFigure, heatMap, type Outcome, VARIANTS, type Variant } from './figures.js';
import { markdownTable, median, percent, suite, textOf } from './measure.js';

const { values: options } = parseArgs({
  options: {
    kernels: { type: 'string' },
    preset: { type: 'string', default: 'medium' },
    out: { type: 'string', default: 'evaluation' },
  },
});
const { preset, out } = options;
if (!isPreset(preset)) throw new Error(`there is no preset '${preset}'`);

function predictedMisses(instance: Instance, lines: bigint, variant: Variant): bigint {
  if (variant === 'denning' || variant === 'exact') return missesIn(instance, lines, variant);
  const real = instance.membersOf('denning').filter(({ family }) => !family.imaginary);
  const total = instance.accesses - (variant === 'first touches left out' ? instance.blocks : 0n);
  return withinWindow(instance, real, lines, total).reduce((misses, { count }) => misses - count, total);
}

/** As in the paper, a set-associative cache holds padded arrays, and a fully associative one the model's blocks. */
function simulated(program: Program, sizes: Sizes, ways: number | undefined): readonly RealMisses[] {
  const layout = ways === undefined ? { alignRows: true } : { pad: true };
  const caches = CACHES.map((bytes) => ({ bytes, ways }));
  return simulateReal(program, { sizes, caches, conflicts: false, ...layout }).caches;
}

function evaluate(name: string, suite: string, fused: boolean, program: Program, sizes: Sizes): Case {
  const model = deriveModel(program, { method: 'exact' });
  const instance = new Instance(model, sizes);
  const outcomes = [undefined, 12].flatMap((ways) =>
    simulated(program, sizes, ways).flatMap(({ misses, missRatio }, at) =>
      VARIANTS.map((variant): Outcome => {
        const bytes = CACHES[at];
        const predicted = instance.run(() =>
          predictedMisses(instance, BigInt(bytes / model.lineBytes), variant),
        );
        return {
          variant,
          bytes,
          ways,
          missRatio,
          error: Math.abs(ratio(predicted - misses, instance.accesses)),
        };
      }),
    ),
  );
  const curves = { denning: curve(model, { sizes }), exact: curve(model, { sizes, method: 'exact' }) };
  return { name, suite, fused, outcomes, curves };
}

const kernels = suite(options.kernels);
const cases: Case[] = [];
const notFused: string[] = [];
for (const [i, kernel] of kernels.entries()) {
  console.error(`[${i + 1}/${kernels.length}] ${kernel.name}`);
  const program = await parse(textOf(kernel), { name: kernel.file });
  const sizes = kernel.presets[preset];
  cases.push(evaluate(kernel.name, kernel.suite, false, program, sizes));
  try {
    const fused = await fuse(program, new Map(Object.entries(sizes)));
    if (!fused.notes.some((note) => note.includes('changed nothing')))
      cases.push(evaluate(kernel.name, kernel.suite, true, fused, {}));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    notFused.push(`${kernel.name}: ${error.message}`);
  }
}

/** An error is given as a share of the accesses, as in the paper, and as a share of the misses. */
const SHARES = {
  'all accesses': ({ error }: Outcome): number => error,
  'the simulated misses': ({ error, missRatio }: Outcome): number => error / missRatio,
};

/** The rows of a table: a name, which cases they cover, and which caches. */
const ROWS: [label: string, chosen: (own: Case) => boolean, sizes: readonly number[]][] = [
  ...CACHES.map((bytes): (typeof ROWS)[number] => ['kernels', ({ fused }) => !fused, [bytes]]),
  ['kernels', ({ fused }) => !fused, CACHES],
  ['PolyBench', ({ fused, suite }) => !fused && suite === 'polybench', CACHES],
  ['fused', ({ fused }) => fused, CACHES],
];

function summary(errors: readonly { where: string; value: number }[]): string {
  const worst = errors.reduce((a, b) => (a.value >= b.value ? a : b));
  const values = errors.map(({ value }) => value);
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return worst.value > 0
    ? `${percent(median(values))}, ${percent(mean)}, ${percent(worst.value)} (${worst.where})`
    : '0';
}

for (const [whole, shareOf] of Object.entries(SHARES)) {
  const rows = [undefined, 12].flatMap((ways) =>
    ROWS.flatMap(([label, chosen, sizes]) => {
      const own = cases.filter(chosen);
      if (own.length === 0) return [];
      const errorsOf = (variant: Variant) =>
        own.flatMap(({ name, outcomes }) =>
          outcomes
            .filter(
              (outcome) =>
                outcome.variant === variant && outcome.ways === ways && sizes.includes(outcome.bytes),
            )
            .map((outcome) => ({ where: `${name} at ${outcome.bytes / 1024} KiB`, value: shareOf(outcome) })),
        );
      const cache = `${sizes.map((bytes) => bytes / 1024).join(', ')} KiB, ${ways ? `${ways}-way` : 'fully associative'}`;
      return [[`${own.length} ${label}`, cache, ...VARIANTS.map((variant) => summary(errorsOf(variant)))]];
    }),
  );
  console.log(`\nThe median, mean and worst error as a share of ${whole}, at the ${preset} sizes:\n`);
  console.log(markdownTable(['programs', 'cache', ...VARIANTS], rows));
}
if (notFused.length > 0) console.log(`\nNot fused:\n${notFused.map((line) => `- ${line}`).join('\n')}`);

mkdirSync(out, { recursive: true });
writeFileSync(join(out, 'errors.svg'), heatMap(cases));
writeFileSync(join(out, 'curves.svg'), curvesFigure(cases.filter(({ fused }) => !fused)));
console.log(`\nWrote errors.svg and curves.svg in ${out}.`);
