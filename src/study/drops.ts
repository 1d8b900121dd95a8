import type { Curve, CurvePoint } from '../model/curve.js';
import type { Approach } from './fallback.js';

/** A steep part of a curve: one cliff, or a run of them that is really one slope. */
export interface Drop {
  /** The least cache at which the misses have begun to fall. */
  readonly fromBytes: number;
  readonly missRatioBefore: number;
  /** The least cache that is past the drop. */
  readonly foot: CurvePoint;
}

/** Cliffs whose sizes are within this factor belong to one drop. */
const SAME_DROP = 1.1;

/** A step of a sampled curve is steep if it removes one miss in this many, which sampling errors do not. */
const STEEP = 4n;

export function dropsOf({ cliffs, points, method }: Curve & { readonly method?: Approach }): Drop[] {
  if (method === 'sampled') return dropsOnLadder(points);
  const drops: Drop[] = [];
  for (const cliff of cliffs) {
    const last = drops.at(-1);
    if (last && cliff.bytes < SAME_DROP * last.foot.bytes) drops[drops.length - 1] = { ...last, foot: cliff };
    else drops.push({ fromBytes: cliff.bytes, missRatioBefore: cliff.missRatioBefore, foot: cliff });
  }
  return drops;
}

/** Each run of steep steps from one sampled size to the next. */
function dropsOnLadder(points: readonly CurvePoint[]): Drop[] {
  const drops: Drop[] = [];
  points.slice(1).forEach((foot, at) => {
    const top = points[at];
    if (top.misses === foot.misses || (top.misses - foot.misses) * STEEP < top.misses) return;
    const last = drops.at(-1);
    if (last?.foot === top) drops[drops.length - 1] = { ...last, foot };
    else drops.push({ fromBytes: top.bytes, missRatioBefore: top.missRatio, foot });
  });
  return drops;
}
