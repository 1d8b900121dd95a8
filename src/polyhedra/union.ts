import type { Affine } from '../algebra/affine.js';
import { complement } from './constraint.js';
import { Region } from './region.js';

/** Regions that differ in more constraints than this seldom have a convex union. */
const MAX_DIFFERENCES = 2;

/**
 * The union of two regions, if it is itself a region: the constraints that hold on both, provided
 * that they admit no point outside both (Bemporad, Fukuda and Torrisi's envelope test).
 */
function convexUnion(a: Region, b: Region): Region | undefined {
  const envelope: Affine[] = [];
  const onlyOf = (own: Region, other: Region): Affine[] | undefined => {
    const only: Affine[] = [];
    // The latest constraints are the likeliest to differ.
    for (const constraint of own.constraints.toReversed()) {
      if (other.implies(constraint)) envelope.unshift(constraint);
      else if (only.push(constraint) > MAX_DIFFERENCES) return undefined;
    }
    return only;
  };
  const onlyA = onlyOf(a, b);
  if (!onlyA) return undefined;
  if (onlyA.length === 0) return a;
  const onlyB = onlyOf(b, a);
  if (!onlyB) return undefined;
  if (onlyB.length === 0) return b;
  const union = Region.universe.with(envelope);
  const leaks = onlyA.some((x) => onlyB.some((y) => union?.meet([complement(x), complement(y)])));
  return leaks ? undefined : union;
}

function merged(regions: readonly Region[], worthTrying: (a: Region, b: Region) => boolean): Region[] {
  const result: Region[] = [];
  for (let region of regions) {
    for (let i = result.length - 1; i >= 0; i--) {
      const union = worthTrying(result[i], region) && convexUnion(result[i], region);
      if (!union) continue;
      result.splice(i, 1);
      region = union;
      i = result.length;
    }
    result.push(region);
  }
  return result;
}

/** Whether the two regions lie on either side of one cut, and nothing else evidently parts them. */
function adjacent(a: Region, b: Region): boolean {
  a.constraints[0]?.space.work.spend(a.constraints.length);
  let cuts = 0;
  for (const { linear, constant } of a.constraints) {
    const gap = b.least(linear.negated) - constant;
    if (gap > 1) return false;
    if (gap === 1) cuts++;
  }
  return cuts === 1;
}

/** Fewer disjoint regions that cover the same points as these disjoint ones. */
export function coalesce(regions: readonly Region[]): readonly Region[] {
  return regions.length < 2 ? regions : merged(regions, adjacent);
}

/** Fewer regions with the same union as these, which may overlap. */
export function simplifyUnion(regions: readonly Region[]): Region[] {
  return merged(regions, (a, b) => a.constraints.every((c) => b.least(c.linear.negated) - c.constant <= 1));
}
