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
import { simulate } from '../src/simulate/simulate.js';
import { fuse } from '../src/system/fusion.js';
import { CACHES, type Case, curvesFigure, heatMap, type Outcome, VARIANTS, type Variant } from './figures.js';
import { markdownTable, suite, textOf } from './measure.js';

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

function evaluate(name: string, suite: string, fused: boolean, program: Program, sizes: Sizes): Case {
  const model = deriveModel(program, { method: 'exact' });
  const instance = new Instance(model, sizes);
  const outcomes = [undefined, 12].flatMap((ways) =>
    simulate(program, { sizes, caches: CACHES, ways, pad: ways !== undefined }).caches.flatMap(
      ({ bytes, misses, missRatio }) =>
        VARIANTS.map((variant): Outcome => {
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

const percent = (value: number): string => `${(100 * value).toFixed(2)}%`;

function summary(
  label: string,
  chosen: (own: Case) => boolean,
  ways: number | undefined,
  bytes?: number,
): string[][] {
  const own = cases.filter(chosen);
  const cells = VARIANTS.map((variant) => {
    const errors = own.flatMap(({ name, outcomes }) =>
      outcomes
        .filter(
          (outcome) =>
            outcome.variant === variant &&
            outcome.ways === ways &&
            outcome.bytes === (bytes ?? outcome.bytes),
        )
        .map((outcome) => ({ name, ...outcome })),
    );
    const worst = errors.reduce((a, b) => (a.error >= b.error ? a : b), errors[0]);
    const mean = errors.reduce((sum, { error }) => sum + error, 0) / errors.length;
    return worst?.error > 0
      ? `${percent(mean)} (${percent(worst.error)}, ${worst.name}${bytes ? '' : ` at ${worst.bytes / 1024} KiB`})`
      : '0';
  });
  const cache = `${bytes ? `${bytes / 1024} KiB` : 'all three'}, ${ways ? `${ways}-way` : 'fully associative'}`;
  return own.length > 0 ? [[`${own.length} ${label}`, cache, ...cells]] : [];
}

const rows = [
  ...[undefined, 12].flatMap((ways) =>
    CACHES.flatMap((bytes) => summary('kernels', ({ fused }) => !fused, ways, bytes)),
  ),
  ...[undefined, 12].flatMap((ways) =>
    summary('PolyBench', ({ fused, suite }) => !fused && suite === 'polybench', ways),
  ),
  ...[undefined, 12].flatMap((ways) => summary('fused', ({ fused }) => fused, ways)),
  ...summary('fused', ({ fused }) => fused, 12, CACHES[2]),
];
console.log(`Mean error, and the worst case, at the ${preset} sizes:\n`);
console.log(markdownTable(['programs', 'cache', ...VARIANTS], rows));
if (notFused.length > 0) console.log(`\nNot fused:\n${notFused.map((line) => `- ${line}`).join('\n')}`);

mkdirSync(out, { recursive: true });
writeFileSync(join(out, 'errors.svg'), heatMap(cases));
writeFileSync(join(out, 'curves.svg'), curvesFigure(cases.filter(({ fused }) => !fused)));
console.log(`\nWrote errors.svg and curves.svg in ${out}.`);
