/** References that inlining or unrolling has copied many times, which a reader of the source sees as one. */
import { type Access, accessesOf, type Program } from '../program/program.js';

/** Up to this many copies are few enough to show one by one. */
const FEW_COPIES = 8;

/** What can be added up over the copies. */
interface Counts {
  readonly accesses: bigint;
  readonly misses: bigint;
  readonly firstTouchMisses: bigint;
  readonly capacityMisses: bigint;
  readonly conflictMisses?: bigint;
}

/** The positions of the program's references in groups, in order of their first. Most stand alone. */
export function copiesIn(program: Program): number[][] {
  const keyOf = ({ span, array, write }: Access): string =>
    `${span.source.name} ${span.start} ${span.end} ${array} ${write}`;
  const groups = new Map<string, number[]>();
  accessesOf(program.body).forEach((access, at) => {
    if (!groups.get(keyOf(access))?.push(at)) groups.set(keyOf(access), [at]);
  });
  return [...groups.values()]
    .flatMap((group) => (group.length > FEW_COPIES ? [group] : group.map((at) => [at])))
    .sort(([a], [b]) => a - b);
}

/** The counts of some references together. They have conflict misses only if each of them has. */
export function totalsOf(parts: readonly Counts[]): Counts {
  const sum = (field: keyof Counts): bigint => parts.reduce((total, own) => total + (own[field] ?? 0n), 0n);
  return {
    accesses: sum('accesses'),
    misses: sum('misses'),
    firstTouchMisses: sum('firstTouchMisses'),
    capacityMisses: sum('capacityMisses'),
    ...(parts.every((own) => own.conflictMisses !== undefined) && { conflictMisses: sum('conflictMisses') }),
  };
}

/** The copy with most misses, with the counts of them all. */
export function summed<T extends Counts>(copies: readonly T[]): T {
  const worst = copies.reduce((most, own) => (own.misses > most.misses ? own : most));
  return { ...worst, ...totalsOf(copies) };
}
