import { type Meter, TooLarge } from '../../algebra/work.js';
import type { ReuseKind } from '../family.js';
import type { Shift } from './congruence.js';
import { childrenOf, type Fragment, type Repetition, type Sequence } from './fragments.js';
import { type AccessList, FIELDS, REFERENCE, Stack, TIME } from './stack.js';
import { WeightedValues } from './tally.js';

// The reuses of a trace, from its fragments. To the rest of the trace, all that matters of a fragment
// is its two *ends*: the first and the last access to each of its blocks. So every reuse is found in
// the smallest fragment that holds both its accesses, by matching the first accesses of one part
// with the last accesses of those before. It is found once, and counts as often as that fragment occurs.

/** Times are counted from the fragment's start. */
interface Ends {
  readonly first: AccessList;
  readonly last: AccessList;
}

/** What to find out about each reuse. */
export type Measure =
  | { readonly kind: 'interval' }
  /** Only distances up to `limit` are wanted, so only that many blocks are kept at each end. */
  | { readonly kind: 'distance'; readonly limit: number };

export interface TalliedReuses {
  readonly kind: ReuseKind;
  readonly values: WeightedValues;
}

/** The steps charged for a fragment. */
const FRAGMENT_COST = 60;
/** Lists longer than this fall out of the processor's own caches, and take twice as long for each access. */
const LONG_LIST = 2 ** 17;
/** The most accesses in the ends that wait to be used again. */
const MAX_KEPT_ACCESSES = 2 ** 25;

/** The steps charged for one pass over a list of so many accesses. */
function passCost(accesses: number): number {
  return accesses + Math.max(0, accesses - LONG_LIST);
}

/** A guess at the steps that `reusesIn` takes, if it keeps `limit` blocks at each end. */
export function costOfComposing(
  fragments: readonly Fragment[],
  guesses: ReadonlyMap<Fragment, number>,
  limit: number,
): number {
  const pass = (fragment: Fragment): number => passCost(Math.min(limit, guesses.get(fragment) as number));
  let cost = FRAGMENT_COST * fragments.length;
  for (const fragment of fragments) {
    if (fragment.kind === 'repetition') cost += pass(fragment);
    for (const child of childrenOf(fragment)) cost += 2 * pass(child);
  }
  return cost;
}

/**
 * The reuses by their two references. With intervals come the imaginary ones, each less the number of
 * accesses. `fragments` are in the order of `bottomUp`, and `guesses` say roughly how many blocks each has.
 */
export function reusesIn(
  fragments: readonly Fragment[],
  guesses: ReadonlyMap<Fragment, number>,
  measure: Measure,
  meter: Meter,
): TalliedReuses[] {
  const composition = new Composition(fragments, guesses, measure, meter);
  const ends = composition.endsOf(fragments[fragments.length - 1]);
  if (measure.kind === 'interval') composition.wrapAround(ends);
  return composition.found;
}

/** What is known of a fragment. Its ends are dropped once all the fragments that hold it are done. */
interface Usage {
  occurrences: number;
  holders: number;
  ends: Ends | undefined;
}

class Composition {
  readonly found: TalliedReuses[] = [];
  private readonly limit: number;
  private readonly usages = new Map<Fragment, Usage>();
  /** For each reference, the tallies by source, and the one last used. */
  private tallies: Map<number, TalliedReuses>[] = [];
  private latest: TalliedReuses[] = [];
  private imaginary = false;
  private keptAccesses = 0;

  constructor(
    fragments: readonly Fragment[],
    private readonly guesses: ReadonlyMap<Fragment, number>,
    private readonly measure: Measure,
    private readonly meter: Meter,
  ) {
    this.limit = measure.kind === 'distance' ? measure.limit : Number.POSITIVE_INFINITY;
    for (const fragment of fragments)
      this.usages.set(fragment, { occurrences: 0, holders: 0, ends: undefined });
    this.usageOf(fragments[fragments.length - 1]).occurrences = 1;
    for (const fragment of fragments.toReversed()) {
      const times =
        this.usageOf(fragment).occurrences * (fragment.kind === 'repetition' ? fragment.count : 1);
      for (const child of childrenOf(fragment)) {
        const usage = this.usageOf(child);
        usage.occurrences += times;
        usage.holders++;
      }
    }
  }

  endsOf(fragment: Fragment): Ends {
    const usage = this.usageOf(fragment);
    let { ends } = usage;
    if (!ends) {
      this.meter.work.spend(FRAGMENT_COST);
      if (fragment.kind === 'sequence') ends = this.inSequence(fragment, usage.occurrences);
      else if (fragment.kind === 'repetition') ends = this.inRepetition(fragment, usage.occurrences);
      else {
        const only = Float64Array.of(0, fragment.firstReference, 0);
        ends = { first: only, last: only };
      }
    }
    const kept = --usage.holders > 0 ? ends : undefined;
    this.keptAccesses += (2 * ((kept?.first.length ?? 0) - (usage.ends?.first.length ?? 0))) / FIELDS;
    if (this.keptAccesses > MAX_KEPT_ACCESSES) throw new TooLarge();
    usage.ends = kept;
    return ends;
  }

  /** Matches the first accesses of the whole trace with the last ones of a run before it. */
  wrapAround({ first, last }: Ends): void {
    [this.imaginary, this.tallies, this.latest] = [true, [], []];
    const stack = this.stackOf(last, 0);
    this.meter.work.spend(passCost(first.length / FIELDS));
    for (let at = 0; at < first.length; at += FIELDS)
      this.match(stack, first[at], first[at + REFERENCE], first[at + TIME], 0, 1);
  }

  private usageOf(fragment: Fragment): Usage {
    return this.usages.get(fragment) as Usage;
  }

  private inSequence(sequence: Sequence, occurrences: number): Ends {
    const { limit } = this;
    const guess = Math.min(limit, this.guesses.get(sequence) as number);
    const first = new ListBuilder(guess, limit);
    let stack = new Stack(2 * guess);
    let time = 0;
    for (const { fragment, shift } of sequence.parts) {
      const ends = this.endsOf(fragment);
      const blocks = ends.first.length / FIELDS;
      this.meter.work.spend(2 + 2 * passCost(blocks));
      this.matchPart(ends.first, shift, fragment.firstReference, time, stack, first, occurrences);
      // A part with `limit` blocks hides all that came before it.
      if (blocks >= limit) stack = new Stack(2 * blocks);
      else if (stack.size + blocks > stack.capacity) stack = this.stackOf(stack.newest(limit), blocks);
      pushAll(stack, ends.last, shift, fragment.firstReference, time);
      time += fragment.accesses;
    }
    return { first: first.finish(), last: stack.newest(limit) };
  }

  /** Matches a part's first accesses, and adds to `first` those that are first in the whole sequence. */
  private matchPart(
    list: AccessList,
    shift: Shift,
    firstReference: number,
    start: number,
    stack: Stack,
    first: ListBuilder,
    occurrences: number,
  ): void {
    for (let at = 0, seen = 0; at < list.length; at += FIELDS, seen++) {
      const reference = list[at + REFERENCE] | 0;
      const block = list[at] + shift[reference - firstReference];
      const time = list[at + TIME] + start;
      if (this.match(stack, block, reference, time, seen, occurrences) < 0) first.add(block, reference, time);
    }
  }

  /**
   * Every copy of the body lies to those before it as any other does. So it is enough to match each
   * later copy with the first one alone. An access of copy `gap` that matches it stands for one reuse
   * in each copy from `gap` on, and is left out of the later rounds.
   */
  private inRepetition(repetition: Repetition, occurrences: number): Ends {
    const { body, count, shift, firstReference } = repetition;
    const { limit } = this;
    const ends = this.endsOf(body);
    const stack = this.stackOf(ends.last, 0);
    const first = new ListBuilder(Math.min(limit, this.guesses.get(repetition) as number), limit);
    const open = ends.first.slice();
    for (let at = 0; at < open.length; at += FIELDS)
      first.add(open[at], open[at + REFERENCE], open[at + TIME]);
    /** For each last access of the body, how many copies later its block is touched again; 0 if never. */
    const gaps = new Float64Array(stack.size);
    for (let gap = 1, seen = 0, end = open.length; gap < count && end > 0 && seen < limit; gap++) {
      this.meter.work.spend(passCost(seen + end / FIELDS) - passCost(seen));
      const weight = occurrences * (count - gap);
      let kept = 0;
      for (let at = 0; at < end; at += FIELDS) {
        const reference = open[at + REFERENCE] | 0;
        const block = open[at] + gap * shift[reference - firstReference];
        const time = open[at + TIME] + gap * body.accesses;
        const position = this.match(stack, block, reference, time, seen++, weight);
        if (position >= 0) {
          gaps[position] = gap;
          continue;
        }
        first.add(block, reference, time);
        for (let field = 0; field < FIELDS; field++) open[kept++] = open[at + field];
      }
      end = kept;
    }
    const firsts = first.finish();
    return { first: firsts, last: lastAccesses(repetition, ends.last, gaps, firsts.length) };
  }

  /**
   * Looks for an access's block on the stack, and tallies the reuse if it is there. `seen` other blocks
   * have been touched since the top of the stack. Gives the position of the earlier access, or -1.
   */
  private match(
    stack: Stack,
    block: number,
    reference: number,
    time: number,
    seen: number,
    weight: number,
  ): number {
    const position = stack.take(block);
    if (position < 0) return position;
    const value =
      this.measure.kind === 'interval'
        ? time - stack.entries[FIELDS * position + TIME]
        : stack.newerThan(position) + seen + 1;
    if (value <= this.limit)
      this.tallyOf(reference, stack.entries[FIELDS * position + REFERENCE] | 0).add(value, weight);
    return position;
  }

  private tallyOf(reference: number, source: number): WeightedValues {
    let reuses: TalliedReuses | undefined = this.latest[reference];
    if (reuses?.kind.source === source) return reuses.values;
    this.tallies[reference] ??= new Map();
    reuses = this.tallies[reference].get(source);
    if (!reuses) {
      reuses = {
        kind: { reference, source, imaginary: this.imaginary },
        values: new WeightedValues(this.meter),
      };
      this.tallies[reference].set(source, reuses);
      this.found.push(reuses);
    }
    this.latest[reference] = reuses;
    return reuses.values;
  }

  /** A stack of these accesses, with ample room for `more` if there are to be any. */
  private stackOf(list: AccessList, more: number): Stack {
    const blocks = list.length / FIELDS;
    this.meter.work.spend(passCost(blocks));
    const stack = new Stack(more > 0 ? 2 * (blocks + more) : blocks);
    for (let at = 0; at < list.length; at += FIELDS)
      stack.push(list[at], list[at + REFERENCE], list[at + TIME]);
    return stack;
  }
}

function pushAll(stack: Stack, list: AccessList, shift: Shift, firstReference: number, start: number): void {
  for (let at = 0; at < list.length; at += FIELDS) {
    const reference = list[at + REFERENCE] | 0;
    stack.push(list[at] + shift[reference - firstReference], reference, list[at + TIME] + start);
  }
}

/**
 * The last `length / FIELDS` last accesses of a repetition, from those of its body. One of these is last
 * in the whole if fewer copies follow it than its gap.
 */
function lastAccesses(
  repetition: Repetition,
  ofBody: AccessList,
  gaps: Float64Array,
  length: number,
): AccessList {
  const { body, count, shift, firstReference } = repetition;
  const list = new Float64Array(length);
  const open = new Int32Array(gaps.length);
  for (let i = 0; i < open.length; i++) open[i] = open.length - 1 - i;
  for (let following = 0, to = length - FIELDS, end = open.length; to >= 0; following++) {
    const copy = count - 1 - following;
    let kept = 0;
    for (let i = 0; i < end && to >= 0; i++, to -= FIELDS) {
      const at = FIELDS * open[i];
      const reference = ofBody[at + REFERENCE] | 0;
      list[to] = ofBody[at] + copy * shift[reference - firstReference];
      list[to + REFERENCE] = reference;
      list[to + TIME] = ofBody[at + TIME] + copy * body.accesses;
      if (gaps[open[i]] !== following + 1) open[kept++] = open[i];
    }
    end = kept;
  }
  return list;
}

/** A list that grows as needed, and ignores what comes after its first `limit` accesses. */
class ListBuilder {
  private list: AccessList;
  private length = 0;

  constructor(
    guess: number,
    private readonly limit: number,
  ) {
    this.list = new Float64Array(FIELDS * guess);
  }

  add(block: number, reference: number, time: number): void {
    if (this.length === this.list.length) {
      if (this.length >= FIELDS * this.limit) return;
      const longer = new Float64Array(
        FIELDS * Math.min(this.limit, Math.ceil((1.5 * this.length) / FIELDS) + 4),
      );
      longer.set(this.list);
      this.list = longer;
    }
    this.list[this.length] = block;
    this.list[this.length + REFERENCE] = reference;
    this.list[this.length + TIME] = time;
    this.length += FIELDS;
  }

  finish(): AccessList {
    return this.length === this.list.length ? this.list : this.list.subarray(0, this.length);
  }
}
