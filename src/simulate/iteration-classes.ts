/**
 * Sorts a loop's iterations into classes that are likely to miss alike. A poor class costs accuracy,
 * but causes no bias: every iteration is in exactly one.
 */
import type { Expression } from '../program/expression.js';
import type { Loop, Statement } from '../program/program.js';
import { evaluate, iterationsOf, NO_SIZES } from '../program/trace.js';
import { factorsOf, leavesOf } from '../program/traversal.js';
import { comparisonsIn } from './revisits.js';

/** The iterations from `first` up to `end`, in `units` equal runs of which a probe enters one. */
export interface IterationClass {
  readonly name: string;
  readonly first: number;
  readonly end: number;
  readonly units: number;
  /** How many such ranges it stands for, if the loop repeats a long cycle of which this is one. */
  readonly weight: number;
  /** Whether it is the bulk of the loop, which every probe enters. */
  readonly isUsual: boolean;
}

/** In a range of fewer units only the first is a class of its own, since a sample will meet the rest. */
const FEW_UNITS = 12;
/** The most comparisons that are followed in one loop, and the most ranges that they may cut it into. */
const MOST_TESTS = 8;
const MOST_RANGES = 8;
/** A condition that recurs within this many units is met by any sample. */
const SHORT_CYCLE = 8;

/** The comparisons inside a loop that depend on its index but on no inner one, and their quotients. */
interface Tests {
  readonly comparisons: readonly Expression[];
  readonly quotients: readonly { readonly value: Expression; readonly divisor: number }[];
}

export class IterationClasses {
  private readonly tests = new Map<Loop, Tests>();

  /**
   * The first unit, which meets a cold cache; the next few; the last; and those between. If a
   * condition inside changes its truth along the loop, each range between two changes is so divided.
   * `t % 40000 == 0` changes too often to list: then one cycle of 40,000, which `choice` picks, stands
   * for all. With `isRarest`, the iterations are all one class.
   */
  ofLoop(
    loop: Loop,
    indices: readonly number[],
    unit: number,
    isRarest: boolean,
    choice: () => number,
  ): IterationClass[] {
    const { from, trips } = iterationsOf(loop, indices);
    if (trips === 0) return [];
    if (isRarest || trips < 3 * unit) return divided({ name: '', first: 0, end: trips, weight: 1 }, unit, []);
    const { comparisons, quotients } = this.testsOf(loop, indices.length);
    const valueAt = (value: Expression, trip: number): number =>
      evaluate(value, NO_SIZES, [...indices, from + trip * loop.step]);
    const slow = quotients.filter(({ divisor }) => divisor > SHORT_CYCLE * unit * Math.abs(loop.step));
    const cycles = cyclesOf(trips, (trip) => slow.map(({ value }) => valueAt(value, trip)).join(), choice);
    // Within a cycle, each of these changes its truth at most once.
    const steady = comparisons.filter(
      (value) => slow.length === quotients.length || quotientsIn(value).length === 0,
    );
    const truthsAt = (trip: number): string =>
      steady.map((value) => (valueAt(value, trip) >= 0 ? 'T' : 'F')).join('');
    const ranges = cycles.flatMap((cycle) => {
      const parts: Range[] = [];
      for (let { first } = cycle; first < cycle.end; first = parts[parts.length - 1].end) {
        const end =
          steady.length > 0 && parts.length + 1 < MOST_RANGES
            ? edgeOf(truthsAt, first, cycle.end)
            : cycle.end;
        parts.push({ name: cycle.name + truthsAt(first), first, end, weight: cycle.weight });
      }
      return parts;
    });
    const extent = ({ first, end, weight }: Range): number => (end - first) * weight;
    const bulk = ranges.reduce((a, b) => (extent(b) > extent(a) ? b : a));
    return ranges.flatMap((range) =>
      divided(range, unit, [1, 4]).map((own) => ({ ...own, isUsual: own.isUsual && range === bulk })),
    );
  }

  /** Rounds hide the loops within them, so each power of 4 from the start has a class of its own. */
  ofRounds(rounds: number, unit: number, isRarest: boolean): IterationClass[] {
    const cuts: number[] = [];
    for (let cut = 1; !isRarest && 3 * cut * unit < rounds; cut *= 4) cuts.push(cut);
    return rounds === 0 ? [] : divided({ name: '', first: 0, end: rounds, weight: 1 }, unit, cuts);
  }

  private testsOf(loop: Loop, depth: number): Tests {
    let tests = this.tests.get(loop);
    if (!tests) {
      const innermost = (value: Expression): number =>
        Math.max(-1, ...leavesOf(value).map((leaf) => (leaf.kind === 'index' ? leaf.depth : -1)));
      const comparisons = comparisonsUnder(loop.body)
        .filter((value) => innermost(value) === depth)
        .slice(0, MOST_TESTS);
      const quotients = comparisons.flatMap(quotientsIn).filter(({ value }) => innermost(value) === depth);
      tests = { comparisons, quotients };
      this.tests.set(loop, tests);
    }
    return tests;
  }
}

type Range = Pick<IterationClass, 'name' | 'first' | 'end' | 'weight'>;

/** The first and the last cycle, which may be cut short, and one that stands for those between. */
function cyclesOf(trips: number, cycleAt: (trip: number) => string, choice: () => number): Range[] {
  if (cycleAt(0) === cycleAt(trips - 1)) return [{ name: '', first: 0, end: trips, weight: 1 }];
  const [opened, closing] = [edgeOf(cycleAt, 0, trips), edgeOf(cycleAt, trips - 1, -1) + 1];
  const ends = [
    { name: 'first', first: 0, end: opened, weight: 1 },
    { name: 'last', first: closing, end: trips, weight: 1 },
  ];
  if (opened === closing) return ends;
  const chosen = opened + Math.floor(choice() * (closing - opened));
  const [first, end] = [edgeOf(cycleAt, chosen, opened - 1) + 1, edgeOf(cycleAt, chosen, closing)];
  return [...ends, { name: '', first, end, weight: (closing - opened) / (end - first) }];
}

/** Cuts a range after the given numbers of units, and before its last unit. */
function divided(
  { name, first, end, weight }: Range,
  unit: number,
  cuts: readonly number[],
): IterationClass[] {
  const units = cuts.length > 0 ? (end - first) / unit : 1;
  const inner =
    units >= FEW_UNITS
      ? [...cuts.map((cut) => first + cut * unit), end - unit]
      : units >= 3
        ? [first + unit]
        : [];
  const edges = [first, ...inner, end];
  return edges.slice(1).map((edge, at) => ({
    name: inner.length > 0 ? `${name}${at}` : name,
    first: edges[at],
    end: edge,
    units: Math.max(1, Math.round((edge - edges[at]) / unit)),
    weight,
    isUsual: at === (units >= FEW_UNITS ? cuts.length : inner.length),
  }));
}

/** Going from `inside` towards `outside`, the first iteration whose label differs; at most `outside`. */
function edgeOf(labelAt: (trip: number) => string, inside: number, outside: number): number {
  const label = labelAt(inside);
  let [near, far] = [inside, outside];
  while (Math.abs(far - near) > 1) {
    const middle = near + Math.trunc((far - near) / 2);
    if (labelAt(middle) === label) near = middle;
    else far = middle;
  }
  return far;
}

function comparisonsUnder(body: readonly Statement[]): Expression[] {
  return body.flatMap((s) => {
    if (s.kind === 'access') return [];
    if (s.kind === 'loop') return comparisonsUnder(s.body);
    return [...comparisonsIn(s.condition), ...comparisonsUnder([...s.ifTrue, ...s.ifFalse])];
  });
}

/** The floors of affine dividends, which never rise and fall along a loop. */
function quotientsIn(value: Expression): { value: Expression; divisor: number }[] {
  return factorsOf(value).flatMap((factor) =>
    factor.kind === 'floor' && factor.dividend.terms.every((term) => term.factor.kind === 'index')
      ? { value: { constant: 0, terms: [{ coefficient: 1, factor }] }, divisor: factor.divisor }
      : [],
  );
}
