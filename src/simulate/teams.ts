/**
 * Rewrites a program as the part of it that one thread runs, for any thread.
 *
 * A few leading indices, before those of the loops, say which part that is. The first is the thread's
 * number. Then, for a schedule without chunks, come the first and the last index of its run, a pair
 * for each collapsed loop. Those are not affine in the thread, so `Team.enter` works them out.
 */
import { InputError } from '../program/diagnostics.js';
import {
  add,
  and,
  type Condition,
  compare,
  constant,
  type Expression,
  extremum,
  floorDivide,
  index,
  isConstant,
  modulo,
  type Replacement,
  scale,
  select,
  subtract,
} from '../program/expression.js';
import {
  type Access,
  accessesOf,
  type Loop,
  mapAccesses,
  type Statement,
  substituteAll,
} from '../program/program.js';
import { forEachReachable } from '../program/ranges.js';
import { iterationsOf } from '../program/trace.js';
import { checkChunk, type Division, runOf } from '../transform/threads.js';
import { CollapsedLoops } from './collapsed.js';

/** The depth of the index that holds the thread's number. */
export const THREAD = 0;

/** The threads that divide a parallel loop. */
export interface Team {
  /** The indices outside the loop, with the leading ones set for this thread. */
  enter(thread: number, indices: readonly number[]): number[];
  /** The bounds from which `enter` works, in terms of those indices. */
  readonly bounds: readonly Expression[];
}

export interface ThreadedBody {
  readonly body: readonly Statement[];
  readonly teams: ReadonlyMap<Loop, Team>;
  /** The number of leading indices: none if no loop is divided. */
  readonly depth: number;
  /** The body inside a loop over all values of each leading index, for bounding its values. */
  readonly enclosed: readonly Statement[];
}

/** `touch` makes the final statement for an access, given also the access as it was and its depth. */
export function threadedBody(
  statements: readonly Statement[],
  divisions: ReadonlyMap<Loop, Division>,
  threads: number,
  touch: (access: Access, original: Access, depth: number) => Statement,
): ThreadedBody {
  const pairs = Math.max(0, ...[...divisions.values()].map(({ loops, chunk }) => (chunk ? 0 : loops.length)));
  const leading = divisions.size === 0 ? 0 : 1 + 2 * pairs;
  const teams = new Map<Loop, Team>();
  const moved = <T extends Statement>(s: T): T => substituteAll([s], deeperBy(leading, 0))[0] as T;
  const finished = (original: Statement, rewritten: Statement, depth: number): Statement => {
    const originals = accessesOf([original]).values();
    return mapAccesses([rewritten], (own, at) => touch(own, originals.next().value as Access, at), depth)[0];
  };
  const holdsTeam = (s: Statement): boolean =>
    s.kind !== 'access' &&
    (s.kind === 'loop'
      ? divisions.has(s) || s.body.some(holdsTeam)
      : [...s.ifTrue, ...s.ifFalse].some(holdsTeam));

  const rewrite = (s: Statement, depth: number): Statement => {
    if (s.kind === 'access' || !holdsTeam(s)) {
      const serial = finished(s, moved(s), depth);
      if (leading === 0) return serial;
      const condition = compare(index(THREAD), '<=', constant(0));
      return { kind: 'branch', condition, ifTrue: [serial], ifFalse: [], span: s.span };
    }
    if (s.kind === 'branch') {
      const [ifTrue, ifFalse] = [s.ifTrue, s.ifFalse].map((arm) => arm.map((own) => rewrite(own, depth)));
      return { ...moved(s), ifTrue, ifFalse };
    }
    const division = divisions.get(s);
    if (!division) return { ...moved(s), body: s.body.map((own) => rewrite(own, depth + 1)) };
    const loops = [moved(s)];
    while (loops.length < division.loops.length) loops.push(loops[loops.length - 1].body[0] as Loop);
    const { chunk } = division;
    const share = finished(
      s,
      chunk ? chunksOf(loops, depth, chunk, threads) : runWithin(loops, depth),
      depth,
    ) as Loop;
    teams.set(share, chunk ? DEALT : contiguous(loops, threads));
    return share;
  };

  const body = statements.map((s) => rewrite(s, leading));
  return {
    body,
    teams,
    depth: leading,
    enclosed: enclosedBody(body, statements, divisions, threads, leading),
  };
}

/** Moves the indices from `depth` on. */
function deeperBy(levels: number, depth: number): Replacement {
  return (leaf) => (leaf.kind === 'index' && leaf.depth >= depth ? index(leaf.depth + levels) : undefined);
}

const firstOfRun = (level: number): number => 1 + 2 * level;
const lastOfRun = (level: number): number => 2 + 2 * level;

/**
 * The collapsed loops from the run's first iteration to its last. An inner loop starts late only while
 * the outer ones are at the first, and ends early only while they are at the last.
 */
function runWithin(loops: readonly Loop[], depth: number, level = 0): Loop {
  const loop = loops[level];
  const outerAt = (end: (level: number) => number): Condition =>
    and(loops.slice(0, level).map((_, outer) => compare(index(depth + outer), '==', index(end(outer)))));
  return {
    ...loop,
    from: select(outerAt(firstOfRun), index(firstOfRun(level)), loop.from),
    to: select(outerAt(lastOfRun), add(index(lastOfRun(level)), constant(Math.sign(loop.step))), loop.to),
    body: level + 1 < loops.length ? [runWithin(loops, depth, level + 1)] : loop.body,
  };
}

function contiguous(loops: readonly Loop[], threads: number): Team {
  const collapsed = new CollapsedLoops(loops);
  return {
    bounds: loops.flatMap(({ from, to }) => [from, to]),
    enter(thread, outer) {
      const indices = outer.with(THREAD, thread);
      const [first, end] = runOf(thread, threads, collapsed.count(indices));
      if (first === end) {
        const { from } = iterationsOf(loops[0], indices);
        return indices.with(firstOfRun(0), from).with(lastOfRun(0), from - Math.sign(loops[0].step));
      }
      const [opening, closing] = [first, end - 1].map((iteration) => collapsed.indicesAt(indices, iteration));
      for (const level of loops.keys()) {
        [indices[firstOfRun(level)], indices[lastOfRun(level)]] = [opening[level], closing[level]];
      }
      return indices;
    },
  };
}

/** Chunks are affine in the thread's number, so that is all that they need. */
const DEALT: Team = { bounds: [], enter: (thread, indices) => indices.with(THREAD, thread) };

/** A loop over the thread's chunks, round one over the iterations of a chunk. */
function chunksOf(loops: readonly Loop[], depth: number, chunk: Expression, threads: number): Loop {
  if (!isConstant(chunk)) {
    throw new InputError(
      'the chunk changes from one run of the loop to the next',
      'give --chunk',
      loops[0].span,
    );
  }
  checkChunk(chunk.constant);
  const loop = loops.length > 1 ? flattened(loops, depth) : loops[0];
  const length = chunk.constant * loop.step;
  const chunks = { ...loop, from: add(loop.from, scale(index(THREAD), length)), step: threads * length };
  if (chunk.constant === 1) return chunks;
  const to = extremum(loop.step > 0 ? 'min' : 'max', [add(index(depth), constant(length)), loop.to]);
  const body = substituteAll(loop.body, deeperBy(1, depth));
  return { ...chunks, body: [{ ...loop, from: index(depth), to, body }] };
}

/** One loop over the iterations of collapsed ones, whose indices become quotients and remainders. */
function flattened(loops: readonly Loop[], depth: number): Loop {
  const trips = loops.map(({ from, to, step, name, span }) => {
    if (isConstant(from) && isConstant(to)) return Math.max(0, Math.ceil(subtract(to, from).constant / step));
    throw new InputError(
      `chunks of collapsed loops need bounds that do not change, and those of ${name} do`,
      `divide the outer loop alone, with --parallel ${loops[0].name}`,
      span,
    );
  });
  const product = (counts: readonly number[]): number => counts.reduce((a, b) => a * b, 1);
  const body = substituteAll(loops[loops.length - 1].body, (leaf) => {
    if (leaf.kind === 'size' || leaf.depth < depth) return undefined;
    const level = leaf.depth - depth;
    if (level >= loops.length) return index(leaf.depth - loops.length + 1);
    const quotient = floorDivide(index(depth), Math.max(1, product(trips.slice(level + 1))));
    const trip = level === 0 ? quotient : modulo(quotient, Math.max(1, trips[level]));
    return add(loops[level].from, scale(trip, loops[level].step));
  });
  return { ...loops[0], from: constant(0), to: constant(product(trips)), step: 1, body };
}

function enclosedBody(
  body: readonly Statement[],
  original: readonly Statement[],
  divisions: ReadonlyMap<Loop, Division>,
  threads: number,
  leading: number,
): readonly Statement[] {
  if (leading === 0) return body;
  const divided = new Set([...divisions.values()].flatMap(({ loops }) => loops));
  let [least, greatest] = [0, 0];
  forEachReachable(original, (s, rangeHere) => {
    if (s.kind !== 'loop' || !divided.has(s)) return;
    for (const { low, high } of [s.from, s.to].map(rangeHere)) {
      [least, greatest] = [Math.min(least, low.constant - 1), Math.max(greatest, high.constant + 1)];
    }
  });
  let enclosed = body;
  for (let depth = leading - 1; depth >= 0; depth--) {
    const [from, to] = (depth === THREAD ? [0, threads] : [least, greatest + 1]).map(constant);
    enclosed = [{ kind: 'loop', name: '', from, to, step: 1, body: enclosed, span: body[0].span }];
  }
  return enclosed;
}
