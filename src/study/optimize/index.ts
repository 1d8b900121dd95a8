/** Finds a legal order of a kernel's loops that costs less, and writes it into the source. See docs/optimize.md. */
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { Overflow } from '../../algebra/integers.js';
import { OutOfWork, Work } from '../../algebra/work.js';
import { type Control, DEFAULT_WORK } from '../../model/budget.js';
import { linesOf } from '../../model/predict.js';
import { accessCounts } from '../../program/counts.js';
import { InputError } from '../../program/diagnostics.js';
import { arrayLimits, excursionsIn } from '../../program/out-of-bounds.js';
import { loopDepthOf, type Nest, type PinnedLoop } from '../../program/outline.js';
import { accessesOf, type Loop, withSizes } from '../../program/program.js';
import { positionOf } from '../../program/source.js';
import type { Geometry } from '../../simulate/types.js';
import { reordered } from '../../transform/apply.js';
import { valuesOf, warningsOf } from '../input.js';
import type { Recipe } from '../reading.js';
import { type Choice, chooseOrder } from './choice.js';
import { edited, type Orders } from './edit.js';
import { figuresOf } from './figures.js';
import { Meter } from './meter.js';
import { lineOf, sketchOf } from './steps.js';
import { type OutlinedKernel, readOutlined } from './subject.js';
import type { Change, Optimization, Pinned } from './types.js';

export type * from './types.js';

/** A nest with less than this share of the accesses is not worth an edit. */
const NEGLIGIBLE = 0.003;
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
  const meter = new Meter(input, caches, work, { signal, onProgress: () => report() });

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
  const { name } = kernel.recipe.source;
  const isEdited = text !== recipe.source.text && kernel.recipe === recipe;
  return {
    name: asRead.name,
    sizes: valuesOf(asRead),
    lineBytes,
    outcome: applied.size > 0 ? 'rewritten' : orders.size > 0 ? 'advice' : 'unchanged',
    changes,
    blocked: isNearBest ? [] : [...choices.values()].flatMap(({ blocked }) => blocked ?? []),
    pinned: grouped(pinned),
    ...figures,
    assumptions: orders.size > 0 ? assumptionsOf(kernel) : [],
    complete,
    notes: [
      ...asRead.program.notes,
      ...(isLowered ? [`the line numbers are those of ${asRead.program.source.name}`] : []),
    ],
    warnings: warningsOf(asRead),
    generated: kernel.recipe !== recipe,
    diff: isEdited
      ? createTwoFilesPatch(name, name, recipe.source.text, text, undefined, undefined, {
          context: 3,
          headerOptions: FILE_HEADERS_ONLY,
        })
      : '',
    text,
  };
}

/** Takes the nests with most accesses first, so that a budget that ends early is well spent. */
function chooseOrders(
  { input, outline }: OutlinedKernel,
  meter: Meter,
  work: Work,
  report: NonNullable<Control['onProgress']>,
): { choices: Map<Nest, Choice>; pinned: PinnedLoop[]; complete: boolean } {
  const { program } = input;
  const sized = withSizes(program, new Map(Object.entries(input.sizes)), 'fix');
  const [references, counts] = [accessesOf(program.body), accessCounts(sized.body)];
  const total = Number(counts?.reduce((sum, count) => sum + count, 0n));
  const shareOf = (loop: Loop): number =>
    counts
      ? accessesOf([loop]).reduce((sum, access) => sum + Number(counts[references.indexOf(access)]), 0) /
        total
      : 1;
  const matters = (loop: Loop): boolean => shareOf(loop) >= NEGLIGIBLE;
  // The dependences are found subscript by subscript, which is wrong for a reference that runs into the next row.
  const strays = excursionsIn(
    sized,
    (access) => arrayLimits(sized, access).with(0, undefined),
    references.length,
  );

  // A loop that stands alone has no other order.
  const isAlone = (loop: Loop): boolean => program.body.includes(loop) && loopDepthOf([loop]) === 1;
  const pinned = outline.pinned.filter(({ loop }) => matters(loop) && !isAlone(loop));
  const nests = outline.nests
    .filter(({ root: { loop } }) => loopDepthOf([loop]) > 1 && matters(loop))
    .sort((a, b) => shareOf(b.root.loop) - shareOf(a.root.loop));
  const found = new Map<Nest, Choice>();
  let complete = true;
  for (const [at, nest] of nests.entries()) {
    const { loop } = nest.root;
    report({
      stage: `searching the loops on line ${lineOf(nest.root)}`,
      fraction: (0.9 * at) / nests.length,
    });
    const stray = strays.find(({ access }) => accessesOf([loop]).some(({ span }) => span === access.span));
    try {
      if (stray) pinned.push({ loop, reason: `${stray.access.text} may run past the end of a row` });
      else found.set(nest, chooseOrder(nest, meter, work));
    } catch (error) {
      if (error instanceof OutOfWork) complete = false;
      else if (error instanceof Overflow)
        pinned.push({ loop, reason: 'its subscripts are too large to analyse' });
      else throw error;
    }
    if (!complete) break;
  }
  const choices = new Map(
    outline.nests.flatMap((nest) => (found.has(nest) ? [[nest, found.get(nest) as Choice]] : [])),
  );
  return { choices, pinned, complete };
}

/** The pinned loops by reason. */
function grouped(pinned: readonly PinnedLoop[]): Pinned[] {
  const reasons = [...new Set(pinned.map(({ reason }) => reason))];
  return reasons
    .map((reason) => {
      const loops = pinned.filter((own) => own.reason === reason).map(({ loop }) => loop);
      return {
        line: positionOf(loops[0].span).line,
        loops: [...new Set(loops.map(({ name }) => name))],
        reason,
      };
    })
    .sort((a, b) => a.line - b.line);
}

function assumptionsOf({ outline }: OutlinedKernel): string[] {
  const constants = Object.entries(outline.constants).map(([name, value]) => `${name} = ${value}`);
  return [
    'Distinct arrays are taken not to overlap, and subscripts to stay within their rows.',
    `The proof holds for all sizes, with the source's constants as they are${constants.length > 0 ? ` (${constants.join(', ')})` : ''}.`,
  ];
}
