import type { Affine } from '../algebra/affine.js';
import { complement } from './constraint.js';
import { type Parametrised, reparametrise, stated } from './equalities.js';
import { collected, type Piecewise, substituted, type Term } from './piecewise.js';

/** A piecewise function on a region. It is a *chamber* once only the sizes decide which terms count. */
export type Patch = Parametrised<Piecewise>;

/** The most shared of the conditions on indices in these terms' guards. */
export function commonestCondition(terms: Piecewise): Affine | undefined {
  const counts = new Map<string, number>();
  let commonest: Affine | undefined;
  let most = 0;
  for (const { guard } of terms) {
    for (const condition of guard.constraints) {
      if (!condition.linear.hasIndex) continue;
      const { key } = condition.linear.id < condition.linear.negated.id ? condition : complement(condition);
      const count = (counts.get(key) ?? 0) + 1;
      counts.set(key, count);
      if (count > most) [commonest, most] = [condition, count];
    }
  }
  return commonest;
}

/**
 * Patches that cover this one and in which `condition`, which is in one of its guards, is no longer
 * open. Equalities that the cut brings are solved, which leaves many other guards to the sizes.
 */
export function decided(patch: Patch, condition: Affine): Patch[] {
  const { region, indices } = patch;
  condition.space.work.spend(10 * patch.payload.length);
  const opposite = complement(condition);
  const depends = ({ guard }: Term): boolean =>
    guard.constraints.some((c) => c.equals(condition) || c.equals(opposite));
  // Cutting is needless for terms whose guards hold nowhere.
  const live = patch.payload.findIndex((term) => depends(term) && region.meet(term.guard.constraints));
  const terms = patch.payload.filter((term, i) => !depends(term) || (live >= 0 && i >= live));
  if (live < 0) return [{ region, indices, payload: terms }];

  const sides = [condition, opposite].flatMap((side) => region.meet([side]) ?? []);
  return sides.flatMap((side) => {
    const payload = evidentlyRestricted(terms, side);
    if (sides.length === 1) return { region, indices, payload };
    const solved = reparametrise({ region: side, indices, payload }, stated, substituted);
    if (!solved) return [];
    return solved.region === side
      ? solved
      : { ...solved, payload: evidentlyRestricted(solved.payload, solved.region) };
  });
}

/** Like `restricted`, without a test for emptiness. */
function evidentlyRestricted(terms: Piecewise, region: Patch['region']): Piecewise {
  const kept: Term[] = [];
  for (const { guard, value } of terms) {
    if (region.with(guard.constraints)) kept.push({ guard: guard.beyond(region), value });
  }
  return collected(kept);
}

/** Cuts a patch into chambers; `undefined` if there are more than `limit`. */
export function chambersOf(patch: Patch, limit: number): Patch[] | undefined {
  const chambers: Patch[] = [];
  const open = [patch];
  for (let next = open.pop(); next; next = open.pop()) {
    const condition = commonestCondition(next.payload);
    if (condition) open.push(...decided(next, condition));
    else chambers.push(next);
    if (chambers.length + open.length > limit) return undefined;
  }
  return chambers;
}
