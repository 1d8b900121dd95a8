import { Overflow } from '../../algebra/integers.js';
import { OutOfWork, type Work } from '../../algebra/work.js';
import type { Control } from '../../model/budget.js';
import { accessCounts } from '../../program/counts.js';
import { arrayLimits, excursionsIn } from '../../program/out-of-bounds.js';
import type { OutlinedNest, PinnedLoop } from '../../program/outline.js';
import { accessesOf, type Loop, withSizes } from '../../program/program.js';
import { positionOf } from '../../program/source.js';
import { loopDepthOf } from '../../program/traversal.js';
import { type Choice, chooseOrder } from './choice.js';
import type { VariantCounter } from './meter.js';
import { lineOf } from './steps.js';
import type { OutlinedKernel } from './subject.js';
import type { Pinned } from './types.js';

/** A nest with less than this share of the accesses is not worth an edit. */
const NEGLIGIBLE = 0.003;

/** Takes the nests with most accesses first, so that a budget that ends early is well spent. */
export function chooseOrders(
  { input, outline }: OutlinedKernel,
  meter: VariantCounter,
  work: Work,
  report: NonNullable<Control['onProgress']>,
): { choices: Map<OutlinedNest, Choice>; pinned: Pinned[]; complete: boolean } {
  const { program } = input;
  const sized = withSizes(program, new Map(Object.entries(input.sizes)), 'fix');
  const [references, counts] = [accessesOf(program.body), accessCounts(sized.body)];
  const total = Number(counts?.reduce((sum, count) => sum + count, 0n));
  const shares = new Map(references.map((access, at) => [access, counts ? Number(counts[at]) / total : 1]));
  const shareOf = (loop: Loop): number =>
    accessesOf([loop]).reduce((sum, access) => sum + Number(shares.get(access)), 0);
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
  const found = new Map<OutlinedNest, Choice>();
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
  return { choices, pinned: grouped(pinned), complete };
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
