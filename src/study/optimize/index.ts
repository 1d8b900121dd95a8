/** Finds a legal order of a kernel's loops that costs less, and writes it into the source. See docs/optimize.md. */
import { Work } from '../../algebra/work.js';
import { DEFAULT_WORK } from '../../model/budget.js';
import { linesOf } from '../../model/predict.js';
import { InputError } from '../../program/diagnostics.js';
import type { Geometry } from '../../simulate/types.js';
import { reordered } from '../../transform/apply.js';
import { valuesOf, warningsOf } from '../input.js';
import type { Recipe } from '../reading.js';
import { diffOf, edited, type Orders } from './edit.js';
import { figuresOf } from './figures.js';
import { VariantCounter } from './meter.js';
import { chooseOrders } from './nests.js';
import { lineOf, sketchOf } from './steps.js';
import { type OutlinedKernel, readOutlined } from './subject.js';
import type { Change, Optimization } from './types.js';

export type * from './types.js';

/** With at most this many misses for each first touch, no dependence is worth naming. */
const NEAR_BEST = 3n;

export async function optimize(recipe: Recipe, caches: readonly Geometry[]): Promise<Optimization> {
  const kernel = await readOutlined(recipe);
  const { asRead, input } = kernel;
  const { program, lineBytes } = input;
  if (caches.length === 0) throw new InputError('no cache is given', 'give one, as in --cache 32K,1M');
  for (const { bytes } of caches) linesOf(bytes, lineBytes);
  const { maxWork = DEFAULT_WORK, signal, onProgress } = input.control;
  if (!(maxWork > 0)) throw new InputError(`the work budget is ${maxWork}`, 'give a positive number');
  let progress = { stage: 'reading', fraction: 0 };
  const report = (next = progress): void => {
    progress = next;
    onProgress?.(progress);
    signal?.throwIfAborted();
  };
  const work = new Work(maxWork * 1e6, report);
  const meter = new VariantCounter(input, caches, work, { signal, onProgress: () => report() });

  const { choices, pinned, complete } = chooseOrders(kernel, meter, work, report);
  const better = [...choices].flatMap(([nest, { better }]) => (better ? { nest, ...better } : []));
  const orders: Orders = new Map(better.map(({ nest, trees }) => [nest, trees]));
  const { text, obstacles } = await edited(kernel, orders);
  const changes = better.map(({ nest, trees, steps }): Change => {
    const obstacle = obstacles.get(nest);
    return {
      line: lineOf(nest.root),
      steps,
      applied: !obstacle,
      ...(obstacle && { obstacle, sketch: sketchOf(nest, trees) }),
    };
  });
  const applied: Orders = new Map([...orders].filter(([nest]) => !obstacles.has(nest)));

  report({ stage: 'counting the misses before and after', fraction: 0.9 });
  const versions =
    orders.size > 0 ? [program, reordered(program, applied.size > 0 ? applied : orders)] : [program];
  const figures = figuresOf(versions, caches, meter);
  const isNearBest = figures.caches.every(
    ({ after }) => after.misses <= NEAR_BEST * figures.firstTouchMisses,
  );
  const isLowered = asRead.program.source.text !== recipe.source.text;
  const generated = kernel.recipe !== recipe;
  return {
    name: asRead.name,
    sizes: valuesOf(asRead),
    lineBytes,
    outcome: applied.size > 0 ? 'rewritten' : orders.size > 0 ? 'advice' : 'unchanged',
    changes,
    blocked: isNearBest ? [] : [...choices.values()].flatMap(({ blocked }) => blocked ?? []),
    pinned,
    ...figures,
    assumptions: orders.size > 0 ? assumptionsOf(kernel) : [],
    complete,
    notes: [
      ...asRead.program.notes,
      ...(isLowered ? [`the line numbers are those of ${asRead.program.source.name}`] : []),
    ],
    warnings: warningsOf(asRead),
    generated,
    diff: generated ? '' : diffOf(recipe.source, text),
    text,
  };
}

function assumptionsOf({ outline }: OutlinedKernel): string[] {
  const constants = Object.entries(outline.constants).map(([name, value]) => `${name} = ${value}`);
  return [
    'Distinct arrays are taken not to overlap, and subscripts to stay within their rows.',
    `The proof holds for all sizes, with the source's constants as they are${constants.length > 0 ? ` (${constants.join(', ')})` : ''}.`,
  ];
}
