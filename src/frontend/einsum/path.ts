import { distinct } from './notation.js';

/** An operand's position, or the contraction of two trees. */
export type Tree = number | readonly [Tree, Tree];
type Indices = readonly string[];
type Extent = (index: string) => number;

/** Up to this many operands, all trees are searched: 3^n steps. */
const MOST_FOR_SEARCH = 12;

function volume(indices: Indices, extent: Extent): number {
  return indices.reduce((product, index) => product * extent(index), 1);
}

/** The accesses of one pairwise step: a store of zero for each element of the result, and four an iteration. */
function stepCost(left: Indices, right: Indices, result: Indices, extent: Extent): number {
  let iterations = volume(left, extent);
  for (const index of right) if (!left.includes(index)) iterations *= extent(index);
  return 4 * iterations + volume(result, extent);
}

/** The indices of `inside` that the output or another tensor still needs, in order of appearance. */
export function surviving(inside: readonly Indices[], outside: readonly Indices[]): string[] {
  const needed = new Set(outside.flat());
  return distinct(inside.flat()).filter((index) => needed.has(index));
}

/** Dynamic programming over the sets of operands. Among equals it contracts from left to right. */
function optimalTree(operands: readonly Indices[], output: Indices, extent: Extent): Tree {
  const best: { tree: Tree; cost: number; indices: Indices }[] = [];
  for (let set = 1; set < 2 ** operands.length; set++) {
    const last = 31 - Math.clz32(set);
    if (set === 1 << last) {
      best[set] = { tree: last, cost: 0, indices: operands[last] };
      continue;
    }
    const members = (inside: number): Indices[] => operands.filter((_, k) => ((set >> k) & 1) === inside);
    const indices = surviving(members(1), [output, ...members(0)]);
    const rest = set - (1 << last);
    for (let subset = rest; subset > 0; subset = (subset - 1) & rest) {
      const [left, right] = [best[subset], best[set - subset]];
      const toBeat = (best[set]?.cost ?? Infinity) * (1 - 1e-12);
      if (best[set] && left.cost + right.cost >= toBeat) continue;
      const cost = left.cost + right.cost + stepCost(left.indices, right.indices, indices, extent);
      if (!best[set] || cost < toBeat) best[set] = { tree: [left.tree, right.tree], cost, indices };
    }
  }
  return best[best.length - 1].tree;
}

/** Each time, of the pairs that share an index, the one whose contraction frees the most memory. */
function greedyTree(operands: readonly Indices[], output: Indices, extent: Extent): Tree {
  const pending = operands.map((indices, tree): { tree: Tree; indices: Indices } => ({ tree, indices }));
  while (pending.length > 1) {
    const uses = new Map<string, number>();
    for (const index of [...output, ...pending.flatMap(({ indices }) => indices)]) {
      uses.set(index, (uses.get(index) ?? 0) + 1);
    }
    let best: { i: number; j: number; indices: Indices; score: number[] } | undefined;
    for (let i = 0; i < pending.length; i++) {
      for (let j = i + 1; j < pending.length; j++) {
        const [left, right] = [pending[i].indices, pending[j].indices];
        const shared = (index: string): boolean => left.includes(index) && right.includes(index);
        const indices = distinct([...left, ...right]).filter(
          (index) => (uses.get(index) ?? 0) > (shared(index) ? 2 : 1),
        );
        const growth = volume(indices, extent) - volume(left, extent) - volume(right, extent);
        const score = [left.some(shared) ? 0 : 1, growth, stepCost(left, right, indices, extent)];
        if (!best || precedes(score, best.score)) best = { i, j, indices, score };
      }
    }
    const { i, j, indices } = best as NonNullable<typeof best>;
    pending[i] = { tree: [pending[i].tree, pending[j].tree], indices };
    pending.splice(j, 1);
  }
  return pending[0].tree;
}

function precedes(a: readonly number[], b: readonly number[]): boolean {
  const at = a.findIndex((value, k) => value !== b[k]);
  return at >= 0 && a[at] < b[at];
}

/** The order of pairwise contractions, and whether it is known to make the fewest accesses. */
export function contractionPath(
  operands: readonly Indices[],
  output: Indices,
  extent: Extent,
): { tree: Tree; optimal: boolean } {
  const optimal = operands.length <= MOST_FOR_SEARCH;
  return { tree: (optimal ? optimalTree : greedyTree)(operands.map(distinct), output, extent), optimal };
}
