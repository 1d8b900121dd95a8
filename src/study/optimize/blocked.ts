import { isConstant, subtract } from '../../program/expression.js';
import type { OutlinedNest } from '../../program/outline.js';
import { positionOf } from '../../program/source.js';
import { leavesOf } from '../../program/traversal.js';
import type { Dependence, Occurrence } from '../../transform/dependences.js';
import { brokenBy } from '../../transform/legality.js';
import { type LoopTree, type Path, pathsIn } from '../../transform/tree.js';
import { lineOf, nameOf } from './steps.js';
import type { Blocked, DependenceEnd } from './types.js';

/** The dependence that best explains why the wished-for trees are not legal, if they are not. */
export function blockerOf(
  nest: OutlinedNest,
  dependences: readonly Dependence[],
  wish: readonly LoopTree[],
): Blocked | undefined {
  const paths = pathsIn(wish);
  const deepestPathOf = ({ source, sink }: Dependence): Path =>
    [source, sink].map(({ statement }) => paths.get(statement) ?? []).sort((a, b) => b.length - a.length)[0];
  const all = dependences.toSorted((a, b) => deepestPathOf(b).length - deepestPathOf(a).length);
  const flows = all.filter(({ source, sink }) => source.write && !sink.write);
  const ofStencil = (dependence: Dependence): boolean => isOfStencil(nest, dependence);
  const broken = [flows.filter(ofStencil), all.filter(ofStencil), flows, all]
    .map((some) => brokenBy(nest, some, wish))
    .find(Boolean);
  if (!broken) return undefined;
  const { source, sink } = broken;
  const path = deepestPathOf(broken);
  return {
    line: lineOf(nest.root),
    order: path.filter(({ tile }) => !tile).map(nameOf),
    tiled: path.filter(({ tile }) => tile).map(({ of }) => of.loop.name),
    source: endOf(source),
    sink: endOf(sink),
    kind: 'name' in source.of ? 'scalar' : ofStencil(broken) ? 'stencil' : 'array',
  };
}

function endOf({ statement, of, write }: Occurrence): DependenceEnd {
  const [text, span] = 'name' in of ? [of.name, statement.span] : [of.text, of.span];
  return { text, line: positionOf(span).line, write };
}

/** Whether it joins neighbouring elements from one step to the next, in a loop that no subscript uses. */
function isOfStencil(
  nest: OutlinedNest,
  { source: { of: a }, sink: { of: b }, directions }: Dependence,
): boolean {
  if ('name' in a || 'name' in b || !directions.includes('later')) return false;
  const time = nest.root.depth + directions.indexOf('later');
  const gaps = a.subscripts.map((subscript, at) => subtract(subscript, b.subscripts[at]));
  return (
    gaps.every(isConstant) &&
    gaps.some(({ constant }) => constant !== 0) &&
    !a.subscripts.flatMap(leavesOf).some((leaf) => leaf.kind === 'index' && leaf.depth === time)
  );
}
