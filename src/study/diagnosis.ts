/** Which reference has most of a cache's misses, and why. */
import type { Access, Loop, Program, Statement } from '../program/program.js';
import { leavesOf } from '../program/traversal.js';
import { copiesIn, summed } from './copies.js';
import type { CacheFigures } from './misses.js';
import type { RealFigure, RealReference } from './real.js';

export type Cause = 'first touch' | 'capacity' | 'conflict';

export interface Diagnosis {
  /** A position in the list of caches. */
  readonly cache: number;
  readonly reference: RealReference;
  /** The commonest kind of its misses, and how many are of that kind. */
  readonly cause: Cause;
  readonly misses: bigint;
  /** The innermost loop that moves it, if that takes it to another row at each step. */
  readonly acrossRows?: string;
}

/**
 * The diagnosis for the smallest cache; and if that is not of conflicts, one for the first larger cache that
 * has mostly conflicts, since they need another cure. It goes by the real figures, which must be by reference.
 */
export function diagnose(program: Program, caches: readonly CacheFigures[]): Diagnosis[] {
  const [first, ...others] = caches
    .flatMap(({ real }, at) => (real && diagnosisOf(program, real, at)) ?? [])
    .sort((a, b) => caches[a.cache].bytes - caches[b.cache].bytes);
  if (!first) return [];
  return [first, ...others.filter(({ cause }) => cause === 'conflict' && first.cause !== cause).slice(0, 1)];
}

/** Absent if nothing misses. */
function diagnosisOf(
  program: Program,
  { references = [] }: RealFigure,
  cache: number,
): Diagnosis | undefined {
  const [reference] = (references.length > 0 ? copiesIn(program) : [])
    .map((group) => summed(group.map((at) => references[at])))
    .sort((a, b) => Number(b.misses - a.misses));
  if (!reference || reference.misses <= 0n) return undefined;
  const kinds: [Cause, bigint][] = [
    ['first touch', reference.firstTouchMisses],
    ['capacity', reference.capacityMisses],
    ['conflict', reference.conflictMisses],
  ];
  const [[cause, misses]] = kinds.sort((a, b) => Number(b[1] - a[1]));
  const { access, loops } = nestsOf(program.body, [])[reference.reference];
  return { cache, reference, cause, misses, acrossRows: loopAcrossRows(access, loops) };
}

/** Each access in textual order, with the loops around it, outermost first. */
function nestsOf(
  body: readonly Statement[],
  loops: readonly Loop[],
): { access: Access; loops: readonly Loop[] }[] {
  return body.flatMap((s) => {
    if (s.kind === 'access') return { access: s, loops };
    return s.kind === 'loop' ? nestsOf(s.body, [...loops, s]) : nestsOf([...s.ifTrue, ...s.ifFalse], loops);
  });
}

function loopAcrossRows({ subscripts }: Access, loops: readonly Loop[]): string | undefined {
  const depths = subscripts.map((subscript) =>
    Math.max(-1, ...leavesOf(subscript).map((leaf) => (leaf.kind === 'index' ? leaf.depth : -1))),
  );
  const innermost = Math.max(-1, ...depths);
  return innermost > (depths.at(-1) ?? -1) ? loops[innermost].name : undefined;
}
