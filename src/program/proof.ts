import { Overflow } from '../algebra/integers.js';
import { Space } from '../algebra/space.js';
import { OutOfWork, Work } from '../algebra/work.js';
import { Region } from '../polyhedra/region.js';
import { type Condition, not } from './expression.js';
import { regionsWhere, type Scope, scopesWithin } from './lowering.js';
import type { Loop } from './program.js';

const PROOF_STEPS = 1_000_000;

/**
 * Whether the claim provably holds at every point inside these loops and conditions (outermost
 * first), for all sizes of 1 or more. `false` may also mean that no proof was found.
 */
export function holdsThroughout(
  enclosing: readonly (Loop | Condition)[],
  claim: Condition,
  work = new Work(PROOF_STEPS),
): boolean {
  const space = new Space();
  space.work = work;
  try {
    let scopes: Scope[] = [{ space, region: Region.universe, indices: [], depth: 0 }];
    for (const item of [...enclosing, not(claim)]) {
      scopes = scopes.flatMap((scope) =>
        item.kind === 'loop'
          ? scopesWithin(item, scope)
          : regionsWhere(item, scope).map((region) => ({ ...scope, region })),
      );
    }
    return scopes.length === 0;
  } catch (error) {
    if (error instanceof OutOfWork || error instanceof Overflow) return false;
    throw error;
  }
}
