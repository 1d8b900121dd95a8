import type { Moments } from '../polyhedra/search.js';
import type { ReuseKind } from '../reuse/family.js';
import type { Instance, Member } from './instance.js';
import type { Method } from './model.js';

/** The real reuses that hit in a cache of `lines` blocks, by kind. */
export function hitsIn(instance: Instance, lines: bigint, method: Method): [ReuseKind, bigint][] {
  // No distance exceeds the number of blocks, nor does any working set.
  if (lines >= instance.blocks) return instance.reuses().filter(([{ imaginary }]) => !imaginary);
  return instance.withMembers(method, lines, (members) => {
    const below =
      method === 'exact'
        ? members.map((member) => instance.atMost(member, lines, false))
        : withinWindow(instance, members, lines);
    const hits: [ReuseKind, bigint][] = [];
    members.forEach(({ family }, i) => {
      if (!family.imaginary) hits.push([family, below[i].count]);
    });
    return hits;
  });
}

export function missesIn(instance: Instance, lines: bigint, method: Method): bigint {
  if (lines >= instance.blocks) return instance.blocks;
  return hitsIn(instance, lines, method).reduce((misses, [, hits]) => misses - hits, instance.accesses);
}

/**
 * Each member's RIs within the longest window `x` whose average working set `s(x)` fits the cache.
 * Of the `total` accesses, any that the members leave out have infinite RIs.
 *
 * Denning recursion gives `T s(x) = Σ min(RI, x)`, which is concave and piecewise linear. So Newton's
 * method from below never overshoots, and ends on the answer. It stays safe when some moments are
 * those of an earlier `x`; so families are brought up to date cheapest first, and the costly ones
 * only when the others have settled.
 */
export function withinWindow(
  instance: Instance,
  members: readonly Member[],
  lines: bigint,
  total = instance.accesses,
): Readonly<Moments>[] {
  const { accesses } = instance;
  const below: Readonly<Moments>[] = members.map(() => ({ count: 0n, sum: 0n }));
  const maxIndices = members.reduce((most, { indices }) => Math.max(most, indices), 0);
  let longer = total;
  let room = lines * total;
  let window = lines;
  for (let indices = 0; indices <= maxIndices; ) {
    for (let i = 0; i < members.length; i++) {
      if (members[i].indices !== indices) continue;
      const moments = instance.atMost(members[i], window, true);
      if (moments.count === below[i].count) continue;
      longer -= moments.count - below[i].count;
      room -= moments.sum - below[i].sum;
      below[i] = moments;
    }
    // No RI is longer than the program.
    const next = room >= longer * accesses ? accesses : room / longer;
    indices = next > window ? 0 : indices + 1;
    if (next > window) window = next;
  }
  return below;
}
