/** The profile at given sizes, for a kernel whose formulas cost too much. It is counted from one period of each loop. */
import { Space } from '../algebra/space.js';
import type { Control } from '../model/budget.js';
import { Instance } from '../model/instance.js';
import type { Method, Model } from '../model/model.js';
import type { Sizes } from '../program/sizes.js';
import type { ReuseKind } from '../reuse/family.js';
import { NEGLIGIBLE, type Piece, type ReuseProfile } from './profile.js';
import { NoTableError } from './refusals.js';
import { SizeCase } from './size-case.js';

/** `count` reuses of one kind have this interval or distance. */
interface Tally {
  readonly kind: ReuseKind;
  readonly value: bigint;
  readonly count: bigint;
}

/** Neighbouring values share a piece until they hold one in this many of the accesses that still miss, or differ by one part in `SPREAD`. */
const PARTS = 40n;
const SPREAD = 10n;

export function countedProfile(model: Model, method: Method, sizes: Sizes, control: Control): ReuseProfile {
  const instance = new Instance(model, sizes, { ...control, method, basis: 'periods' });
  const { accesses } = instance;
  if (accesses === 0n)
    throw new NoTableError('the kernel makes no access at such sizes', 'choose others with --size');
  const tallies: Tally[] = [];
  instance.run(() => {
    for (const { family: kind, values } of instance.membersOf(method))
      values.forEach((value, count) => {
        if (count > 0n) tallies.push({ kind, value: kind.imaginary ? value + accesses : value, count });
      });
  });
  tallies.sort((a, b) => Number(a.value - b.value));

  const sizeCase = new SizeCase(new Space(), new Map(), Number);
  const pieces: Piece[] = [];
  let [start, hits, misses] = [0, 0n, accesses];
  tallies.forEach(({ kind, value, count }, i) => {
    if (!kind.imaginary) hits += count;
    const next = tallies[i + 1]?.value;
    if (next === value) return;
    if (next && hits * PARTS < misses && next * SPREAD <= tallies[start].value * (SPREAD + 1n)) return;
    const run = tallies.slice(start, i + 1);
    for (const imaginary of [false, true]) {
      const own = run.filter((tally) => tally.kind.imaginary === imaginary);
      if (own.length > 0) pieces.push(pieceFrom(sizeCase, own));
    }
    [start, hits, misses] = [i + 1, 0n, misses - hits];
  });
  return { sizeCase, method, accesses: sizeCase.one.scale(accesses), pieces, facts: [] };
}

/** The tallies are in ascending order, and all real or all imaginary. */
function pieceFrom({ one }: SizeCase, tallies: readonly Tally[]): Piece {
  const counts = new Map<ReuseKind, bigint>();
  for (const { kind, count } of tallies) counts.set(kind, (counts.get(kind) ?? 0n) + count);
  const most = Math.max(...[...counts.values()].map(Number));
  return {
    imaginary: tallies[0].kind.imaginary,
    ends: [...counts].flatMap(([kind, count]) => (Number(count) * NEGLIGIBLE > most ? kind : [])),
    count: one.scale(tallies.reduce((total, { count }) => total + count, 0n)),
    sum: one.scale(tallies.reduce((total, { value, count }) => total + value * count, 0n)),
    corners: [...new Set([tallies[0].value, tallies[tallies.length - 1].value])].map((value) =>
      one.scale(value),
    ),
    topOccurs: [],
  };
}
