/**
 * Cuts the trace into *windows* of about equal length, and draws a few thousand as candidates.
 *
 * A window is some whole iterations of a loop, or some whole statements. A *probe* finds windows by
 * descending the loop tree: it enters every statement, but only one iteration of each class of a loop
 * (see iteration-classes.ts), which then stands for the class. Windows that were reached through the
 * same statements and classes form a *stratum*. So a loop's first iteration, or a branch that is
 * seldom taken, has a stratum of its own, however small a part of the trace it is.
 */
import type { Loop, Statement } from '../program/program.js';
import { armOf, iterationsOf } from '../program/trace.js';
import type { AddressedProgram } from './addressed.js';
import { type IterationClass, IterationClasses } from './iteration-classes.js';
import { roughLength } from './rough-length.js';
import { copiesOf, pathOf, type Stretch, wholeTrace } from './stretch.js';
import { THREAD } from './teams.js';
import type { Walker } from './walker.js';

/** The probes are split into this many parts, whose disagreement shows the error of the weights. */
export const PARTS = 4;

export interface Candidate {
  readonly window: Stretch;
  /** Roughly its number of accesses. That only steers the draw, so an error costs accuracy but no bias. */
  readonly length: number;
  /** How many windows it stands for, and what each part of the probes adds to that. */
  weight: number;
  readonly parts: number[];
}

export interface CandidateOptions {
  /** The accesses wanted in a window. */
  readonly length: number;
  readonly sharedBy: number;
  /** A multiple of 64. */
  readonly probes: number;
  /** The copy of the cache that this thread uses has strata of its own. */
  readonly watched?: number;
  readonly random: () => number;
}

/** An iteration or statement may be this many times longer than wanted, since whole ones miss most alike. */
const LONGEST = 3;
/** An unusual class is entered by one probe in this many, and at most two lie on any one path. */
const RARITY = 4;
const RAREST = RARITY ** 2;

/** Irrational steps, one for each choice on a path, which spread the probes evenly over all choices. */
const STEPS = [5, 2, 3, 7, 13, 11, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53].map((prime, at) =>
  at === 0 ? (Math.sqrt(prime) - 1) / 2 : Math.sqrt(prime) % 1,
);

/** Where a probe has got to. */
interface Descent {
  readonly stratum: string;
  /** Tells windows apart. */
  readonly place: string;
  readonly weight: number;
  /** It is made by one probe in so many. */
  readonly rarity: number;
  /** The number of random choices so far. */
  readonly choices: number;
}

/** The candidates of each stratum, in the order of the trace. */
export function drawCandidates(walker: Walker, options: CandidateOptions): Candidate[][] {
  const { program } = walker;
  const { loopSizes } = program;
  const { length: wanted, sharedBy, probes, random } = options;
  const classes = new IterationClasses();
  const strata = new Map<string, Map<string, Candidate>>();
  const shifts: number[] = [];
  let probe = 0;
  const choice = (number: number): number => {
    shifts[number] ??= random();
    return number < STEPS.length ? (shifts[number] + probe * STEPS[number]) % 1 : random();
  };

  const add = (window: Stretch, { stratum, place, weight }: Descent): void => {
    const members = strata.get(stratum) ?? new Map<string, Candidate>();
    const candidate = members.get(place) ?? {
      window,
      length: Math.max(roughLength(walker, window, sharedBy, 3), wanted / 1024),
      weight: 0,
      parts: Array(PARTS).fill(0),
    };
    strata.set(stratum, members.set(place, candidate));
    candidate.weight += weight;
    candidate.parts[Math.floor((probe * PARTS) / probes)] += weight;
  };

  /** Enters one unit of each class. `enter` gets the unit's iterations. */
  const choose = (
    list: (isRarest: boolean) => readonly IterationClass[],
    at: Descent,
    enter: (first: number, end: number, inside: Descent) => void,
  ): void => {
    for (const { name, first, end, units, weight, isUsual } of list(at.rarity >= RAREST)) {
      const rarity = isUsual ? at.rarity : at.rarity * RARITY;
      if (probe % rarity !== 0) continue;
      const unit = Math.floor(choice(at.choices) * units);
      const boundary = (own: number): number =>
        own === units ? end : first + Math.floor((own / units) * (end - first));
      const start = units === end - first ? first + unit : boundary(unit);
      enter(start, units === end - first ? start + 1 : boundary(unit + 1), {
        stratum: `${at.stratum}${name}/`,
        place: `${at.place}${start}/`,
        weight: (at.weight * units * weight * rarity) / at.rarity,
        rarity,
        choices: at.choices + (weight === 1 ? 1 : 2),
      });
    }
  };

  const inLoop = (loop: Loop, outer: Stretch, at: Descent): void => {
    const team = program.teams.get(loop);
    const thread = outer.indices[THREAD];
    if (team && Math.min(sharedBy, program.threads - thread) > 1) {
      const shares = walker.turns.sharesOf(loop, outer.indices, sharedBy);
      const rounds = Math.max(...shares.map(({ length }) => length));
      const unit = Math.ceil(wanted / shares.length);
      choose(
        (isRarest) => classes.ofRounds(rounds, unit, isRarest),
        at,
        (first, end, inside) =>
          add({ kind: 'rounds', loop, indices: outer.indices, first, end, outer }, inside),
      );
      return;
    }
    const indices = team ? team.enter(thread, outer.indices) : outer.indices;
    const { from } = iterationsOf(loop, indices);
    const most = loopSizes.mostIn(loop.body);
    const unit = Math.max(1, Math.floor(wanted / most));
    choose(
      (isRarest) => classes.ofLoop(loop, indices, unit, isRarest, () => choice(at.choices + 1)),
      at,
      (first, end, inside) => {
        const stretch: Stretch = { kind: 'iterations', loop, indices, first, end, outer };
        if (most <= LONGEST * wanted) add(stretch, inside);
        else inBody(loop.body, [...indices, from + first * loop.step], stretch, inside);
      },
    );
  };

  /** Short statements are gathered into windows, and long ones are entered. */
  const inBody = (
    body: readonly Statement[],
    indices: readonly number[],
    outer: Stretch | undefined,
    at: Descent,
  ): void => {
    for (let first = 0, end = 1; first < body.length; first = end++) {
      let most = loopSizes.mostAccesses(body[first]);
      for (; end < body.length && most + loopSizes.mostAccesses(body[end]) <= LONGEST * wanted; end++) {
        most += loopSizes.mostAccesses(body[end]);
      }
      const s = body[first];
      const stretch: Stretch = { kind: 'statements', body, indices, first, end, outer };
      const inside = { ...at, stratum: `${at.stratum}${first}:`, place: `${at.place}${first}:` };
      if (most <= LONGEST * wanted || s.kind === 'access') add(stretch, inside);
      else if (s.kind === 'loop') inLoop(s, stretch, inside);
      else {
        const arm = armOf(s, indices);
        inBody(arm, indices, stretch, {
          ...inside,
          stratum: inside.stratum + (arm === s.ifTrue ? '+' : '-'),
        });
      }
    }
  };

  const copies = copiesOf(program, sharedBy);
  const isApart = (thread: number): boolean =>
    thread === 0 || thread === sharedBy * Math.floor((options.watched ?? 0) / sharedBy);
  const groups = [...copies.filter(isApart).map((thread) => [thread]), copies.filter((own) => !isApart(own))];
  for (probe = 0; probe < probes; probe++) {
    for (const threads of groups.filter(({ length }) => length > 0)) {
      const thread = threads[Math.floor(choice(0) * threads.length)];
      inBody(program.body, wholeTrace(program, thread).indices, undefined, {
        stratum: `${threads[0]} `,
        place: `${thread} `,
        weight: threads.length / probes,
        rarity: 1,
        choices: threads.length > 1 ? 1 : 0,
      });
    }
  }
  return [...strata.values()].map((members) => inTraceOrder([...members.values()], program));
}

function inTraceOrder(candidates: readonly Candidate[], { depth }: AddressedProgram): Candidate[] {
  const placed = candidates.map((candidate) => {
    const path = pathOf(candidate.window).reverse();
    return { candidate, place: [depth > 0 ? path[0].indices[THREAD] : 0, ...path.map(({ first }) => first)] };
  });
  placed.sort((a, b) => {
    const at = a.place.findIndex((first, level) => first !== b.place[level]);
    return at < 0 ? 0 : a.place[at] - b.place[at];
  });
  return placed.map(({ candidate }) => candidate);
}
