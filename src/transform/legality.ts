import type { NestStatement, OutlinedNest } from '../program/outline.js';
import type { Dependence } from './dependences.js';
import { type LoopTree, pathsIn } from './tree.js';

/**
 * A dependence that the trees would break, if there is one. This is the one test of legality: the
 * transformations only propose. The trees may hold just some of the nest's statements, and dependences
 * on the others are then passed over.
 */
export function brokenBy(
  nest: OutlinedNest,
  dependences: readonly Dependence[],
  trees: readonly LoopTree[],
): Dependence | undefined {
  const paths = pathsIn(trees);
  const order = [...paths.keys()];
  return dependences.find((dependence) => {
    const { source, sink, directions } = dependence;
    const [first, second] = [paths.get(source.statement), paths.get(sink.statement)];
    if (!first || !second) return false;
    // A private scalar holds one value at a time, so its users must stay in the very loops of its owner.
    const home = paths.get(ownerOf(dependence) as NestStatement) ?? [];
    if (home.some((loop, at) => first[at] !== loop || second[at] !== loop)) return true;
    // The first common loop that surely tells the two runs apart decides. Two runs may share a tile, so
    // a loop over tiles can break the order, but cannot assure it.
    for (let at = 0; at < first.length && first[at] === second[at]; at++) {
      const { of, tile } = first[at];
      const direction = directions[of.depth - nest.root.depth];
      if (direction === 'earlier' || direction === 'any') return true;
      if (direction === 'later' && !tile) return false;
    }
    return order.indexOf(source.statement) >= order.indexOf(sink.statement);
  });
}

/** The statement that starts the life of a private scalar, if the dependence is through one. */
export function ownerOf({ source: { of } }: Dependence): NestStatement | undefined {
  return 'name' in of ? of.owner : undefined;
}
