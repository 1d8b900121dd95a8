import { type Position, positionOf } from '../program/source.js';
import type { ReuseKind } from '../reuse/family.js';
import type { Instance } from './instance.js';
import type { Model } from './model.js';

/** Some of the program's accesses, with their misses: `misses = firstTouchMisses + capacityMisses`. */
export interface Share {
  readonly accesses: bigint;
  readonly misses: bigint;
  readonly firstTouchMisses: bigint;
  readonly capacityMisses: bigint;
  /** The references that last touched the blocks reused here, the largest supplier first. */
  readonly suppliers: readonly Supplier[];
}

export interface Supplier {
  /** A position in the program's list of references, which is in textual order. */
  readonly reference: number;
  readonly reuses: bigint;
  /** How many of those reuses miss. */
  readonly misses: bigint;
}

export interface ReferenceShare extends Share, Position {
  readonly reference: number;
  readonly text: string;
  readonly array: string;
  readonly write: boolean;
}

export interface ArrayShare extends Share {
  readonly array: string;
}

/** One share for each reference, in textual order, given the hits of each family. */
export function sharesByReference(
  instance: Instance,
  hits: readonly [ReuseKind, bigint][],
): ReferenceShare[] {
  const { references, program } = instance.model;
  const firstTouches = references.map(() => 0n);
  const supplies = references.map((): Supplier[] => []);
  for (const [family, count] of instance.reuses()) {
    if (family.imaginary) firstTouches[family.reference] += count;
    else supplies[family.reference].push({ reference: family.source, reuses: count, misses: count });
  }
  for (const [family, count] of hits) {
    supplies[family.reference].push({ reference: family.source, reuses: 0n, misses: -count });
  }
  return references.map(({ text, array, write, span }, reference) => ({
    reference,
    text,
    array: program.arrays[array].name,
    write,
    ...positionOf(span),
    ...shareOf(firstTouches[reference], supplies[reference]),
  }));
}

/** One share for each array that the program refers to. */
export function sharesByArray(
  { program, references }: Model,
  shares: readonly ReferenceShare[],
): ArrayShare[] {
  const byArray = program.arrays.map((): ReferenceShare[] => []);
  for (const share of shares) byArray[references[share.reference].array].push(share);
  return byArray.flatMap((own, array) => {
    const firstTouches = own.reduce((sum, share) => sum + share.firstTouchMisses, 0n);
    const supplies = own.flatMap((share) => share.suppliers);
    return own.length === 0 ? [] : { array: program.arrays[array].name, ...shareOf(firstTouches, supplies) };
  });
}

function shareOf(firstTouchMisses: bigint, supplies: readonly Supplier[]): Share {
  const bySource = new Map<number, Supplier>();
  for (const { reference, reuses, misses } of supplies) {
    const known = bySource.get(reference) ?? { reuses: 0n, misses: 0n };
    bySource.set(reference, { reference, reuses: known.reuses + reuses, misses: known.misses + misses });
  }
  const suppliers = [...bySource.values()]
    .filter(({ reuses }) => reuses > 0n)
    .sort((a, b) => Number(b.reuses - a.reuses) || a.reference - b.reference);
  const capacityMisses = suppliers.reduce((sum, { misses }) => sum + misses, 0n);
  return {
    accesses: suppliers.reduce((sum, { reuses }) => sum + reuses, firstTouchMisses),
    misses: firstTouchMisses + capacityMisses,
    firstTouchMisses,
    capacityMisses,
    suppliers,
  };
}
