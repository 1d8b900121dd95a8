import type { SetAssociativeEstimate } from '../../model/conflicts.js';
import { type CachePrediction, type PredictOptions, predict } from '../../model/predict.js';
import type { Program } from '../../program/program.js';
import { count, percent } from '../../report/text/numbers.js';
import { bold, dim } from '../../report/text/style.js';
import {
  cacheNames,
  cacheTable,
  headingText,
  hierarchyText,
  methodRemark,
  paragraphs,
} from '../../report/text/summary.js';
import { layoutWarnings } from '../../study/layout-warnings.js';
import { cachesOf, geometriesOf } from '../caches.js';
import { type Input, loadSized, subjectOf } from '../input.js';
import type { CacheFlags, JsonFlags, MethodFlags, ModelFlags, WaysFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, MethodFlags, CacheFlags, WaysFlags, JsonFlags {
  readonly by?: PredictOptions['by'];
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { method = 'denning', by } = flags;
  const { caches: capacities, line } = await cachesOf(terminal, flags);
  const input = await loadSized(terminal, file, { ...flags, line });
  const { program, sizes, lineBytes } = input;
  const estimates = flags.ways && (await estimatesOf(input, capacities, flags));
  const prediction = predict(input.sizedModel, {
    sizes,
    caches: capacities,
    method,
    by,
    ...input.control,
  });
  for (const warning of layoutWarnings(program, sizes, lineBytes)) terminal.warn(warning);
  const caches = prediction.caches.map(({ references, arrays, ...cache }, at) => ({
    ...cache,
    bytesMoved: cache.misses * BigInt(lineBytes),
    setAssociativeEstimate: estimates?.[at],
    references,
    arrays,
  }));
  if (flags.json) return terminal.json({ ...prediction, method, caches });
  terminal.print(
    paragraphs(
      headingText(subjectOf(input), prediction),
      `${hierarchyText(caches, lineBytes)}\n${dim(methodRemark(method))}`,
      estimates && estimatesText(estimates.map((estimate, at) => ({ ...estimate, bytes: capacities[at] }))),
      by && (await attributionText(program, caches)),
    ),
  );
}

async function estimatesOf(
  input: Input,
  capacities: readonly number[],
  flags: Flags,
): Promise<SetAssociativeEstimate[]> {
  const { capacityOf } = await import('../../simulate/simulate.js');
  const { smithEstimate } = await import('../../model/conflicts.js');
  const { Instance } = await import('../../model/instance.js');
  return geometriesOf(capacities, flags).map(({ bytes, ways }) => {
    const lines = capacityOf(bytes, input.lineBytes, ways);
    const instance = new Instance(input.model(flags.method), input.sizes, input.control);
    return smithEstimate(instance, lines, ways ?? lines, flags.method ?? 'denning');
  });
}

function estimatesText(caches: readonly (SetAssociativeEstimate & { bytes: number })[]): string {
  const figures = cacheTable(
    caches,
    ['ways', 'estimated misses', 'miss ratio', 'conflict misses'],
    (cache) => [`${cache.ways}`, count(cache.misses), percent(cache.missRatio), count(cache.conflictMisses)],
  );
  return `${figures}\n${dim("Smith's estimate, for blocks that fall into sets at random; `simulate --ways` counts them.")}`;
}

async function attributionText(program: Program, caches: readonly CachePrediction[]): Promise<string> {
  const { annotatedSource, arraysText } = await import('../../report/text/attribution.js');
  const names = cacheNames(caches);
  const parts = caches.map(({ references, arrays = [] }, at) => {
    const figures = references ? annotatedSource(program, references) : arraysText(program, arrays);
    return `${bold(`Misses in ${names[at]}`)}\n${figures}`;
  });
  const key = "R reads and W writes. 'first touch' and 'capacity' are misses; 'share' is of all misses.";
  return `${paragraphs(...parts)}\n${dim(key)}`;
}
