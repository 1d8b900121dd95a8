import type { Moments } from '../polyhedra/search.js';
import type { ReuseFamily } from '../reuse/family.js';
import type { Instance, Member } from './instance.js';
import type { Method } from './model.js';

/** The paper's ablation takes first touches to have infinite RIs, rather than imaginary ones. */
export type Variant = Method | 'denning-without-imaginary';

/** The real reuses that hit in a cache of `lines` blocks, family by family. */
export function hitsIn(instance: Instance, lines: bigint, variant: Variant): [ReuseFamily, bigint][] {
  // No distance exceeds the number of blocks, nor does any working set.
  if (lines >= instance.blocks && variant !== 'denning-without-imaginary') {
    return instance.model.intervals
      .filter(({ imaginary }) => !imaginary)
      .map((family) => [family, instance.count(family)]);
  }
  if (variant === 'exact') {
    return instance
      .membersOf('exact')
      .map((member) => [member.family, instance.atMost(member, lines, false).count]);
  }
  const intervals = instance.membersOf('denning');
  const members = variant === 'denning' ? intervals : intervals.filter(({ family }) => !family.imaginary);
  const below = withinWindow(instance, members, lines);
  const hits: [ReuseFamily, bigint][] = [];
  members.forEach((member, i) => {
    if (!member.family.imaginary) hits.push([member.family, below[i].count]);
  });
  return hits;
}

export function missesIn(instance: Instance, lines: bigint, variant: Variant): bigint {
  return hitsIn(instance, lines, variant).reduce((misses, [, hits]) => misses - hits, instance.accesses);
}

/**
 * Each member's RIs within the longest window `x` whose average working set `s(x)` fits the cache.
 *
 * Denning recursion gives `T s(x) = Σ min(RI, x)`, which is concave and piecewise linear. So Newton's
 * method from below never overshoots, and ends on the answer. It stays safe when some moments are
 * those of an earlier `x`; so families are brought up to date cheapest first, and the costly ones
 * only when the others have settled.
 */
function withinWindow(instance: Instance, members: readonly Member[], lines: bigint): Readonly<Moments>[] {
  const { accesses } = instance;
  const below: Readonly<Moments>[] = members.map(() => ({ count: 0n, sum: 0n }));
  const maxIndices = members.reduce((most, { family }) => Math.max(most, family.indices.length), 0);
  let longer = accesses;
  let room = lines * accesses;
  let window = lines;
  for (let indices = 0; indices <= maxIndices; ) {
    for (let i = 0; i < members.length; i++) {
      if (members[i].family.indices.length !== indices) continue;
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
