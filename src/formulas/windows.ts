/**
 * A reuse's *window* is the stretch of the program between its two uses. The model knows only how long
 * the window is, and which references end it. This file finds the loop iterations that fit that description.
 */
import type { Access, Loop, Program, Statement } from '../program/program.js';
import { leavesOf } from '../program/traversal.js';
import {
  type Boxes,
  lengthOf,
  overlap,
  progression,
  type StridedRange,
  type TouchedBox,
  unionVolume,
} from './boxes.js';

/** Some statements, run for some values of the enclosing loops' indices. */
export interface Window {
  readonly body: readonly Statement[];
  readonly indices: readonly StridedRange[];
  /** The loop of which `body` is one or a few iterations, if it is. */
  readonly loop?: Loop;
  readonly boxes: readonly TouchedBox[];
}

/** How a window's length is measured: in lines for a reuse distance, in accesses for an interval. */
export type WindowMeasure = (window: Window) => number;

/** A reuse is looked for across this many iterations of a loop at most. */
const MAX_ITERATIONS = 16;
/** A window that starts in the middle of an iteration spans two, and can be this much longer than a whole one. */
const SLACK = 2.2;
/** A whole loop is taken for a window only if its length is this many times nearer the mark than any other's. */
const WHOLE_LOOP_PENALTY = 4;
/** Where in a loop's range a window is placed, when the ranges of inner loops depend on it. */
const PLACES = [0.5, 1, 0];
const MAX_PLACED_LOOPS = 4;
/** A reference sweeps a dimension if it takes at least this many values in it for each iteration of the window. */
const SWEEP = 8;

/** The boxes of one array that sweep the same dimensions: its rows are one group, its columns another. */
export function groupsOf(boxes: readonly TouchedBox[], { indices, loop }: Window): TouchedBox[][] {
  const iterations = loop ? lengthOf(indices[indices.length - 1]) : 1;
  const groups = new Map<string, TouchedBox[]>();
  for (const box of boxes) {
    const key = `${box.access.array} ${box.elements.map((own) => lengthOf(own) >= SWEEP * iterations)}`;
    groups.set(key, [...(groups.get(key) ?? []), box]);
  }
  return [...groups.values()];
}

/** The lines that a group touches, at most. Along a long stride they are as few as its elements. */
export function linesIn(group: readonly TouchedBox[]): number {
  return Math.min(
    unionVolume(group.map(({ blocks }) => blocks)),
    unionVolume(group.map(({ elements }) => elements)),
  );
}

export const inLines: WindowMeasure = (window) =>
  groupsOf(window.boxes, window).reduce((sum, group) => sum + linesIn(group), 0);
export const inAccesses: WindowMeasure = ({ boxes }) => boxes.reduce((sum, { times }) => sum + times, 0);

export class Windows {
  /** For each access, the loops round it, outermost first, and then the access. */
  private readonly paths = new Map<Access, (Loop | Access)[]>();
  private readonly places = new Map<Loop, StridedRange[]>();
  private readonly known = new Map<Statement, Map<unknown, Window>>();
  private readonly lengths = new Map<Window, number>();

  constructor(
    private readonly program: Program,
    private readonly boxes: Boxes,
    private readonly measure: WindowMeasure,
  ) {
    const visit = (body: readonly Statement[], loops: readonly Loop[]): void => {
      for (const statement of unbranched(body)) {
        if (statement.kind === 'access') this.paths.set(statement, [...loops, statement]);
        else visit(statement.body, [...loops, statement]);
      }
    };
    visit(program.body, []);
  }

  /**
   * The window whose length is nearest to `length`, of those in which `sink` can touch a block after
   * `source` has. It is a few iterations of a loop round both, or else the statements from one to the other.
   */
  between(source: Access, sink: Access, length: number): Window | undefined {
    const [from, to] = [source, sink].map((access) => this.paths.get(access) as (Loop | Access)[]);
    const loops = to.filter((own, depth): own is Loop => own.kind === 'loop' && own === from[depth]);
    const candidates: [Window, number][] = [];
    const siblings = unbranched(loops.at(-1)?.body ?? this.program.body);
    const [first, last] = [from, to].map((path) => siblings.indexOf(path[loops.length]));
    if (first < last) candidates.push([this.statements(loops, siblings.slice(first, last + 1)), 1]);
    for (let depth = loops.length; depth > 0; depth--) {
      const enclosing = loops.slice(0, depth);
      const gap = this.gap(enclosing, source, sink);
      if (gap) candidates.push([this.iterations(enclosing, 0, gap), 1]);
      candidates.push([this.statements(enclosing.slice(0, -1), enclosing.slice(-1)), WHOLE_LOOP_PENALTY]);
    }
    const misfit = ([window, penalty]: [Window, number]): number =>
      penalty * Math.max(this.lengthOf(window) / length, length / this.lengthOf(window));
    return candidates
      .filter(([window]) => SLACK * this.lengthOf(window) >= length)
      .sort((a, b) => misfit(a) - misfit(b))[0]?.[0];
  }

  /** The innermost loop round an access. */
  loopRound(access: Access): Statement | undefined {
    return this.paths.get(access)?.at(-2);
  }

  /** The fewest iterations of the innermost loop after which `sink` can touch a block that `source` did. */
  private gap(loops: readonly Loop[], source: Access, sink: Access): number | undefined {
    const boxAt = (access: Access, offset: number): TouchedBox | undefined =>
      this.iterations(loops, offset, 1).boxes.find((box) => box.access === access);
    for (let gap = 1; gap <= MAX_ITERATIONS; gap++) {
      // Neighbours in a row are on different lines now and then, so two places are tried.
      for (const offset of [0, 1]) {
        const [before, after] = [boxAt(source, offset), boxAt(sink, offset + gap)];
        if (before && after && overlap(before, after)) return gap;
      }
    }
    return undefined;
  }

  /** `count` iterations of the innermost loop, from `offset` past its place. */
  private iterations(loops: readonly Loop[], offset: number, count: number): Window {
    const loop = loops[loops.length - 1];
    return this.remembered(loop, `${offset} ${count}`, () => {
      const place = this.placeOf(loops);
      const own = progression(place[place.length - 1].low + offset * loop.step, count, loop.step);
      return { ...this.windowOf(loop.body, place.with(-1, own), count), loop };
    });
  }

  private statements(loops: readonly Loop[], body: readonly Statement[]): Window {
    return this.remembered(body[0], body.at(-1), () => this.windowOf(body, this.placeOf(loops)));
  }

  /** Values of the loops' indices at which the innermost has a long iteration, as late in a triangular nest. */
  private placeOf(loops: readonly Loop[]): StridedRange[] {
    const innermost = loops.at(-1);
    if (!innermost) return [];
    let best = this.places.get(innermost);
    if (best) return best;
    const bounding = loops.flatMap((loop, depth) => (boundsUse(loop.body, depth) ? depth : []));
    let places: StridedRange[][] = [[]];
    loops.forEach((loop, depth) => {
      const fractions = bounding.slice(0, MAX_PLACED_LOOPS).includes(depth) ? PLACES : PLACES.slice(0, 1);
      places = places.flatMap((outer) => {
        const [first, trips] = [this.boxes.valuesOf(loop.from, outer).low, this.boxes.trips(loop, outer)];
        const room = Math.max(0, trips - 2 - Math.min(MAX_ITERATIONS, Math.floor(trips / MAX_ITERATIONS)));
        return fractions.map((own) => [
          ...outer,
          progression(first + Math.floor(own * room) * loop.step, 1, 0),
        ]);
      });
    });
    const lengths = places.map((place) => this.measure(this.windowOf(innermost.body, place)));
    best = places[lengths.indexOf(Math.max(...lengths))];
    this.places.set(innermost, best);
    return best;
  }

  private windowOf(body: readonly Statement[], indices: readonly StridedRange[], times = 1): Window {
    return { body, indices, boxes: this.boxes.within(body, indices, undefined, times) };
  }

  private lengthOf(window: Window): number {
    if (!this.lengths.has(window)) this.lengths.set(window, this.measure(window));
    return this.lengths.get(window) as number;
  }

  private remembered(statement: Statement, key: unknown, make: () => Window): Window {
    const windows = this.known.get(statement) ?? new Map<unknown, Window>();
    this.known.set(statement, windows);
    if (!windows.has(key)) windows.set(key, make());
    return windows.get(key) as Window;
  }
}

/** The statements with each branch replaced by its two arms. */
export function unbranched(body: readonly Statement[]): (Loop | Access)[] {
  return body.flatMap((own) => (own.kind === 'branch' ? unbranched([...own.ifTrue, ...own.ifFalse]) : own));
}

/** Whether the range of some loop in the body depends on the index at this depth. */
function boundsUse(body: readonly Statement[], depth: number): boolean {
  return unbranched(body).some(
    (own) =>
      own.kind === 'loop' &&
      ([own.from, own.to].flatMap(leavesOf).some((leaf) => leaf.kind === 'index' && leaf.depth === depth) ||
        boundsUse(own.body, depth)),
  );
}
