import type { Curve, CurvePoint } from '../model/curve.js';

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

export function dropsOf({ cliffs }: Curve): Drop[] {
  const drops: Drop[] = [];
  for (const cliff of cliffs) {
    const last = drops.at(-1);
    if (last && cliff.bytes < SAME_DROP * last.foot.bytes) drops[drops.length - 1] = { ...last, foot: cliff };
    else drops.push({ fromBytes: cliff.bytes, missRatioBefore: cliff.missRatioBefore, foot: cliff });
  }
  return drops;
}
