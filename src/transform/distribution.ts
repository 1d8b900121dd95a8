import type { NestStatement, OutlinedNest } from '../program/outline.js';
import type { Dependence } from './dependences.js';
import { ownerOf } from './legality.js';
import { type LoopTree, pathsIn, type TreeLoop } from './tree.js';

/** `statements` splits wherever it can. `loops` keeps neighbouring statements together, as they often share data. */
export type Grain = 'statements' | 'loops';

/**
 * The loop, and every loop in it, split into as many copies as the dependences allow. Parts that depend
 * on one another both ways share a copy. The copies keep their order, unless a dependence asks for another.
 * The loops must be in their original order.
 */
export function distribute(
  nest: OutlinedNest,
  dependences: readonly Dependence[],
  loop: TreeLoop,
  grain: Grain,
): TreeLoop[] {
  const parts = loop.body.flatMap((part): LoopTree[] =>
    part.kind === 'loop' ? distribute(nest, dependences, part, grain) : [part],
  );
  const positions = new Map<NestStatement, number>(
    parts.flatMap((part, at) => [...pathsIn([part]).keys()].map((statement) => [statement, at] as const)),
  );
  const level = loop.of.depth - nest.root.depth;
  /** `precedes[a][b]` says that the copy with part `a` must not come after that with part `b`. */
  const precedes = parts.map((_, a) => parts.map((_, b) => a === b));
  for (const dependence of dependences) {
    const [a, b] = [dependence.source, dependence.sink].map(({ statement }) => positions.get(statement));
    if (a === undefined || b === undefined) continue;
    if (dependence.directions.slice(0, level).every((direction) => direction === 'same'))
      precedes[a][b] = true;
    if (positions.has(ownerOf(dependence) as NestStatement)) precedes[b][a] = true;
  }
  for (let at = 1; grain === 'loops' && at < parts.length; at++) {
    if (parts[at - 1].kind === 'statement' && parts[at].kind === 'statement')
      precedes[at - 1][at] = precedes[at][at - 1] = true;
  }
  for (const via of parts.keys()) {
    for (const row of precedes.filter((own) => own[via]))
      for (const b of parts.keys()) row[b] ||= precedes[via][b];
  }

  const copies: TreeLoop[] = [];
  for (let left = [...parts.keys()]; left.length > 0; ) {
    const next = left.find((a) => left.every((b) => !precedes[b][a] || precedes[a][b])) as number;
    copies.push({ ...loop, body: left.filter((a) => precedes[a][next]).map((a) => parts[a]) });
    left = left.filter((a) => !precedes[a][next]);
  }
  return copies;
}
