import type { ReferenceShare } from '../../model/attribution.js';
import { ratio } from '../../model/predict.js';
import { accessesOf, type Program } from '../../program/program.js';
import { count, percent, wholePercent } from '../text/numbers.js';

/** What a page needs of a reference's figures, which may be the model's or a real cache's. */
export interface ShownReference extends Omit<ReferenceShare, 'suppliers'> {
  readonly conflictMisses?: bigint;
}

/** A piece of the kernel's own file, with the misses of the references that it stands for. */
export interface Shade {
  readonly start: number;
  readonly end: number;
  /** An inline style that gives `--heat`, from 0 to 1. */
  readonly style: string;
  /** Its share of all misses, and whether most are conflicts; empty if that rounds to nothing. */
  readonly badge: string;
  readonly description: string;
}

/** In textual order. A read and a write at one place, as in `x[i] += y`, are one shade. */
export function shadesOf(program: Program, shares: readonly ShownReference[]): Shade[] {
  const references = accessesOf(program.body);
  const places = new Map<
    string,
    { start: number; end: number; text: string; accesses: bigint; misses: bigint; conflicts: bigint }
  >();
  let total = 0n;
  for (const { reference, text, accesses, misses, conflictMisses = 0n } of shares) {
    const { source, start, end } = references[reference].span;
    total += misses;
    if (source.name !== program.source.name || start >= end) continue;
    const place = places.get(`${start} ${end}`) ?? {
      start,
      end,
      text,
      accesses: 0n,
      misses: 0n,
      conflicts: 0n,
    };
    place.accesses += accesses;
    place.misses += misses;
    place.conflicts += conflictMisses;
    places.set(`${start} ${end}`, place);
  }
  return [...places.values()]
    .sort((a, b) => a.start - b.start || b.end - a.end)
    .map(({ start, end, text, accesses, misses, conflicts }) => {
      const share = ratio(misses, total);
      const cause = conflicts > 0n ? `; ${count(conflicts)} are conflict misses` : '';
      return {
        start,
        end,
        // The root keeps a small share visible beside a large one.
        style: `--heat:${Math.sqrt(share).toFixed(2)}`,
        badge: share < 0.005 ? '' : wholePercent(share) + (2n * conflicts >= misses ? ' conflict' : ''),
        description: `${text}: ${count(misses)} misses in ${count(accesses)} accesses, ${percent(share)} of all misses${cause}`,
      };
    });
}
