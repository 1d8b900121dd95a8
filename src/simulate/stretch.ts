/** Parts of a trace, named by their place in the loop tree. */
import type { Loop, Statement } from '../program/program.js';
import { armOf, iterationsOf } from '../program/trace.js';
import type { AddressedProgram } from './addressed.js';
import type { AccessCounter } from './counter.js';
import { THREAD } from './teams.js';

interface Extent {
  /** The indices of the loops around it. */
  readonly indices: readonly number[];
  /** It has the items from `first`, up to but not including `end`, counting from 0. */
  readonly first: number;
  readonly end: number;
  /** The one statement or iteration that it lies in, unless it is of the whole program. */
  readonly outer?: Stretch;
}

/**
 * Consecutive statements of a body, or iterations of a loop, or *rounds* of a parallel loop: in each
 * round, every thread that shares the cache makes one access.
 */
export type Stretch = Extent &
  (
    | { readonly kind: 'statements'; readonly body: readonly Statement[] }
    | { readonly kind: 'iterations' | 'rounds'; readonly loop: Loop }
  );

/** All that one copy of a cache sees. It is known by the first of its threads. */
export function wholeTrace({ body, depth }: AddressedProgram, firstThread: number): Stretch {
  const indices = Array.from({ length: depth }, (_, at) => (at === THREAD ? firstThread : 0));
  return { kind: 'statements', body, indices, first: 0, end: body.length };
}

/** The first thread of each copy of a cache that has anything to do. */
export function copiesOf({ teams, threads }: AddressedProgram, sharedBy: number): number[] {
  return Array.from(
    { length: teams.size === 0 ? 1 : Math.ceil(threads / sharedBy) },
    (_, copy) => copy * sharedBy,
  );
}

/** The stretch, and then each that it lies in. */
export function pathOf(stretch: Stretch): Stretch[] {
  return stretch.outer ? [stretch, ...pathOf(stretch.outer)] : [stretch];
}

/** All of the trace before a stretch, the nearest part first. */
export function stretchesBefore(stretch: Stretch): Stretch[] {
  return pathOf(stretch)
    .filter(({ first }) => first > 0)
    .map((own) => ({ ...own, first: 0, end: own.first }));
}

/** The accesses number `first` up to `end` of some statements, counting from 0, as stretches in order. */
export function stretchesBetween(
  counter: AccessCounter,
  body: readonly Statement[],
  indices: readonly number[],
  first: number,
  end: number,
): Stretch[] {
  const found: Stretch[] = [];
  for (let at = 0, start = 0; at < body.length && start < end; at++) {
    const s = body[at];
    const length = counter.inStatements([s], indices);
    const [low, high] = [Math.max(first - start, 0), Math.min(end - start, length)];
    start += length;
    if (low >= high) continue;
    if (s.kind === 'access') found.push({ kind: 'statements', body, indices, first: at, end: at + 1 });
    else if (s.kind === 'branch')
      found.push(...stretchesBetween(counter, armOf(s, indices), indices, low, high));
    else {
      const { from, trips } = iterationsOf(s, indices);
      const [opening, closing] =
        high - low === length ? [] : [low, high - 1].map((rank) => counter.iterationAt(s, indices, rank));
      const part = ({ trip, before }: { trip: number; before: number }): Stretch[] =>
        stretchesBetween(counter, s.body, [...indices, from + trip * s.step], low - before, high - before);
      const whole = { kind: 'iterations', loop: s, indices } as const;
      if (!opening) found.push({ ...whole, first: 0, end: trips });
      else if (opening.trip === closing.trip) found.push(...part(opening));
      else
        found.push(
          ...part(opening),
          { ...whole, first: opening.trip + 1, end: closing.trip },
          ...part(closing),
        );
    }
  }
  return found;
}
