/**
 * Chooses the order of one nest, in three rounds of rising cost. The rough estimate makes a short list,
 * the symbolic model ranks it, and the real cache checks the first few.
 */
import type { Work } from '../../algebra/work.js';
import type { OutlinedNest } from '../../program/outline.js';
import { nestAlone } from '../../transform/apply.js';
import { type BoundedTree, withBounds } from '../../transform/bounds.js';
import { dependencesOf } from '../../transform/dependences.js';
import { brokenBy } from '../../transform/legality.js';
import { type LoopTree, sameTrees, treeOf } from '../../transform/tree.js';
import { blockerOf } from './blocked.js';
import { Estimator, missCycles } from './estimate.js';
import type { VariantCounter } from './meter.js';
import { NestMotion } from './motion.js';
import { cheapestOrder } from './search.js';
import { stepsOf } from './steps.js';
import type { Blocked, RewriteStep } from './types.js';

/** The searches that make the short list. Smaller tiles leave room for what the estimate overlooks. */
const SEARCHES = [
  { share: 0.85, mayTile: true },
  { share: 0.73, mayTile: true },
  { share: 0.6, mayTile: true },
  { share: 0.35, mayTile: true },
  { share: 0.85, mayTile: false },
];
/** A tile may also fill every way of the few sets that a stride reaches. That is a tight fit, and so a last resort. */
const LAST_RESORT = { share: 1.1, mayTile: true };
/** It is tried if, in every order found, the sets cause this many times the misses of a cache without them. */
const CROWDED = 2;
/** A new order must bring the whole cost, and that of the misses, down to these shares of what they were. */
const WORTHWHILE = { cycles: 0.85, missCycles: 0.7 };
/** A dependence is reported if the order that it forbids would bring them down to these. */
const TEMPTING = { cycles: 0.7, missCycles: 0.5 };
/** The real cache has the last word if it makes an order dearer than the model said by more than this. */
const THRASHING = 1.05;

export interface Choice {
  /** Absent if the nest is best left as it is. */
  readonly better?: { readonly trees: readonly BoundedTree[]; readonly steps: readonly RewriteStep[] };
  readonly blocked?: Blocked;
}

interface Cost {
  readonly cycles: number;
  readonly missCycles: number;
}

export function chooseOrder(nest: OutlinedNest, meter: VariantCounter, work: Work): Choice {
  const { program, lineBytes, sizes } = meter.input;
  const { caches } = meter;
  const dependences = dependencesOf(program, nest, work);
  const motion = new NestMotion(program, nest, new Map(Object.entries(sizes)), lineBytes);
  const estimator = new Estimator(nest, motion, dependences, caches, lineBytes);
  const uncrowded = new Estimator(
    nest,
    motion,
    dependences,
    caches.map(({ bytes }) => ({ bytes })),
    lineBytes,
  );
  const costOf = (trees: readonly LoopTree[], misses: readonly number[]): Cost => ({
    cycles: estimator.work(trees) + missCycles(misses),
    missCycles: missCycles(misses),
  });
  const estimated = (trees: readonly LoopTree[], share = 0): Cost =>
    costOf(trees, estimator.misses(trees, Math.max(share, SEARCHES[0].share)));
  const original = withBounds(nest, [treeOf(nest.root)]);
  if (!original) return {};

  const isCrowded = (trees: readonly LoopTree[]): boolean => {
    const [own, ideal] = [estimator, uncrowded].map((each) => each.misses(trees, SEARCHES[0].share));
    return own.some((misses, level) => misses > CROWDED * ideal[level]);
  };
  const shortList: BoundedTree[][] = [];
  for (const search of [...SEARCHES, LAST_RESORT]) {
    if (search === LAST_RESORT && shortList.some((trees) => !isCrowded(trees))) break;
    const found = cheapestOrder({ nest, dependences, estimator, work, ...search });
    const trees = !brokenBy(nest, dependences, found) && withBounds(nest, found);
    const isNew = trees && ![original, ...shortList].some((other) => sameTrees(other, trees));
    if (isNew && beats(estimated(trees, search.share), estimated(original, search.share), WORTHWHILE))
      shortList.push(trees);
  }
  const best = winnerOf(shortList, original, costOf, {
    model: (trees) => meter.modelMisses(nestAlone(program, nest, trees)),
    real: (trees) => meter.realMisses(nestAlone(program, nest, trees)),
  });

  const [attained] = [original, ...shortList]
    .map((trees) => estimated(trees, LAST_RESORT.share))
    .sort((a, b) => a.cycles - b.cycles);
  const blockedWith = (mayTile: boolean): Blocked | undefined => {
    const wish = cheapestOrder({ nest, dependences: [], estimator, work, share: SEARCHES[0].share, mayTile });
    return beats(estimated(wish), attained, TEMPTING) ? blockerOf(nest, dependences, wish) : undefined;
  };
  return {
    better: best && { trees: best, steps: stepsOf({ nest, motion, estimator, caches }, best) },
    blocked: dependences.length > 0 ? (blockedWith(false) ?? blockedWith(true)) : undefined,
  };
}

function beats(cost: Cost, other: Cost, shares: Cost): boolean {
  return cost.cycles < shares.cycles * other.cycles && cost.missCycles < shares.missCycles * other.missCycles;
}

/**
 * The best of the candidates, if it is worth having. They go to the real cache in the order of the model's
 * ranking, until one of them costs about as little as the model allows any of the rest. A candidate is
 * charged the larger of its two counts, since a tile that only just fits one kind of cache is a poor bet.
 */
function winnerOf<Trees>(
  candidates: readonly Trees[],
  original: Trees,
  costOf: (trees: Trees, misses: readonly number[]) => Cost,
  missesOf: Record<'model' | 'real', (trees: Trees) => number[]>,
): Trees | undefined {
  const ranked = candidates
    .map((trees) => ({ trees, modelled: missesOf.model(trees) }))
    .map((own) => ({ ...own, cycles: costOf(own.trees, own.modelled).cycles }))
    .sort((a, b) => a.cycles - b.cycles);
  let best: { trees: Trees; cost: Cost } | undefined;
  for (const { trees, modelled, cycles } of ranked) {
    if (best && best.cost.cycles <= THRASHING * cycles) break;
    const cost = costOf(
      trees,
      missesOf.real(trees).map((misses, level) => Math.max(misses, modelled[level])),
    );
    if (!best || cost.cycles < best.cost.cycles) best = { trees, cost };
  }
  return best && beats(best.cost, costOf(original, missesOf.real(original)), WORTHWHILE)
    ? best.trees
    : undefined;
}
