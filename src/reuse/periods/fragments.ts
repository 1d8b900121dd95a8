import { exact } from '../../algebra/integers.js';
import type { Meter } from '../../algebra/work.js';
import { evaluate, holds, iterationsOf, NO_SIZES } from '../../program/trace.js';
import { CongruenceProver, type Period, type Shift } from './congruence.js';
import type { SizedAccess, SizedLoop, SizedStatement } from './tree.js';

// The trace at given sizes, written as a small graph of *fragments*. A stretch of a loop that has a
// period is one period and a count, and congruent runs of a loop are one fragment. So the graph of
// a convolution has a few hundred fragments, however many billions of accesses it stands for.

export type Fragment = Touch | Sequence | Repetition;

interface Counted {
  readonly accesses: number;
  /** Shifts of this fragment start at this reference. */
  readonly firstReference: number;
}

/** One access to the block numbered 0. */
export interface Touch extends Counted {
  readonly kind: 'touch';
}

export interface Sequence extends Counted {
  readonly kind: 'sequence';
  readonly parts: readonly Part[];
}

/** `count` copies of the body, each moved by `shift` from the one before. */
export interface Repetition extends Counted {
  readonly kind: 'repetition';
  readonly body: Fragment;
  readonly count: number;
  readonly shift: Shift;
}

/** A fragment with its blocks moved. */
export interface Part {
  readonly fragment: Fragment;
  readonly shift: Shift;
}

/** The steps charged for a part, in proportion to its memory. */
const PART_COST = 16;
/** The usual steps for one run of a loop, and how many runs that are not alike need not be reckoned with. */
const RUN_COST = 600;
const FEW_RUNS = 20;
/** A loop this short, such as one over three tiles, is all border, so its lack of a period is no sign of a triangle. */
const BORDER_ITERATIONS = 4;

/** Finds the fragments of a program. If the work runs out, the loops that it has finished are kept. */
export class Fragments {
  private readonly congruence: CongruenceProver;
  /** For each loop, the first of its runs with each signature. */
  private readonly runs = new Map<SizedLoop, Map<string, { fragment: Fragment; offsets: Shift }>>();
  private readonly touches: Touch[] = [];
  private readonly unmoved: Shift;

  constructor(
    private readonly tree: readonly SizedStatement[],
    references: number,
    private readonly meter: Meter,
  ) {
    this.congruence = new CongruenceProver(meter);
    this.unmoved = new Array(references).fill(0);
  }

  /** The whole trace. Throws `Overflow` if it has 2^53 accesses or more. */
  whole(): Fragment {
    const parts: Part[] = [];
    this.addStatements(this.tree, [], parts);
    return this.joined(parts, 0);
  }

  /**
   * A guess at the steps that loops without a period will cost, as triangular ones do; 0 if they are few
   * and short. The statements are taken to run `runs` times, no two alike. It looks at one iteration of each
   * loop, away from the borders and the diagonal.
   */
  irregularCost(body = this.tree, outer: readonly number[] = [], runs = 1): number {
    let cost = 0;
    for (const statement of body) {
      if (statement.kind === 'branch') {
        cost += this.irregularCost([...statement.ifTrue, ...statement.ifFalse], outer, runs);
      } else if (statement.kind === 'loop') {
        const { step, firstReference, endReference } = statement;
        const { from: first, trips: count } = iterationsOf(statement, outer);
        const index = first + step * Math.floor(count / (3 + outer.length));
        const repeats = this.congruence.periodOf(
          statement,
          outer,
          index,
          index + step,
          Number.MAX_SAFE_INTEGER,
        );
        const inner = repeats || count <= BORDER_ITERATIONS ? runs : runs * count;
        if (inner > FEW_RUNS) cost += runs * (RUN_COST + count * (endReference - firstReference));
        cost += this.irregularCost(statement.body, [...outer, index], inner);
      }
    }
    return cost;
  }

  private addStatements(body: readonly SizedStatement[], indices: readonly number[], parts: Part[]): void {
    for (const statement of body) {
      this.meter.work.spend(PART_COST);
      if (statement.kind === 'branch') {
        const taken = holds(statement.condition, NO_SIZES, indices) ? statement.ifTrue : statement.ifFalse;
        this.addStatements(taken, indices, parts);
        continue;
      }
      const part = statement.kind === 'loop' ? this.run(statement, indices) : this.touch(statement, indices);
      if (part.fragment.accesses > 0) parts.push(part);
    }
  }

  private touch({ reference, coordinates, strides, origin }: SizedAccess, indices: readonly number[]): Part {
    let block = origin;
    for (let d = 0; d < coordinates.length; d++)
      block = exact(block + exact(strides[d] * evaluate(coordinates[d], NO_SIZES, indices)));
    this.touches[reference] ??= { kind: 'touch', accesses: 1, firstReference: reference };
    return { fragment: this.touches[reference], shift: [block] };
  }

  private run(loop: SizedLoop, outer: readonly number[]): Part {
    const { signature, offsets } = this.congruence.signatureOf(loop, outer);
    const runs = this.runs.get(loop) ?? new Map();
    this.runs.set(loop, runs);
    const known = runs.get(signature);
    if (known) return { fragment: known.fragment, shift: offsets.map((own, i) => own - known.offsets[i]) };
    const { from: first, trips: count } = iterationsOf(loop, outer);
    const fragment = this.stretch(loop, outer, first, count);
    runs.set(signature, { fragment, offsets });
    return { fragment, shift: this.unmoved };
  }

  /** `count` iterations from the index `first`. A period may itself hold stretches with shorter ones. */
  private stretch(loop: SizedLoop, outer: readonly number[], first: number, count: number): Fragment {
    const { firstReference } = loop;
    const parts: Part[] = [];
    for (let done = 0; done < count; ) {
      const index = first + done * loop.step;
      const found = this.repeatFrom(loop, outer, index, count - done);
      if (!found) {
        this.addStatements(loop.body, [...outer, index], parts);
        done++;
        continue;
      }
      const { iterations, shift, times } = found;
      const body = this.stretch(loop, outer, index, iterations);
      const accesses = exact(times * body.accesses);
      const fragment: Repetition = {
        kind: 'repetition',
        accesses,
        firstReference,
        body,
        count: times,
        shift,
      };
      if (accesses > 0) parts.push({ fragment, shift: this.unmoved });
      done += times * iterations;
    }
    return this.joined(parts, firstReference);
  }

  /**
   * The longest stretch, from the index `first` and of at most `count` iterations, that holds two
   * whole periods or more. A shorter stretch never has a longer period, so bisection finds it.
   */
  private repeatFrom(
    loop: SizedLoop,
    outer: readonly number[],
    first: number,
    count: number,
  ): (Period & { readonly times: number }) | undefined {
    for (let length = count; length >= 2; ) {
      const longest = Math.floor(length / 2);
      const periodOver = (iterations: number): Period | undefined =>
        this.congruence.periodOf(loop, outer, first, first + (iterations - 1) * loop.step, longest);
      let period = periodOver(2);
      if (!period) return undefined;
      let [proved, failed] = [2, length + 1];
      // The whole stretch is tried first, then all but its end, which is where a border lies.
      for (let guess = 0; failed - proved > 1; guess++) {
        const tried = guess < 2 ? failed - 1 : Math.min(2 * proved, Math.floor((proved + failed) / 2));
        const own = periodOver(tried);
        if (own) [proved, period] = [tried, own];
        else failed = tried;
      }
      const times = Math.floor(proved / period.iterations);
      if (times >= 2) return { ...period, times };
      length = proved;
    }
    return undefined;
  }

  private joined(parts: readonly Part[], firstReference: number): Fragment {
    const only = parts.length === 1 ? parts[0] : undefined;
    if (only?.shift === this.unmoved && only.fragment.firstReference === firstReference) return only.fragment;
    const accesses = exact(parts.reduce((sum, part) => sum + part.fragment.accesses, 0));
    return { kind: 'sequence', accesses, firstReference, parts };
  }
}

/** Every fragment under `root`, each before those that contain it. */
export function bottomUp(root: Fragment): Fragment[] {
  const seen = new Set<Fragment>();
  const visit = (fragment: Fragment): void => {
    if (seen.has(fragment)) return;
    for (const child of childrenOf(fragment)) visit(child);
    seen.add(fragment);
  };
  visit(root);
  return [...seen];
}

export function childrenOf(fragment: Fragment): Fragment[] {
  if (fragment.kind === 'touch') return [];
  return fragment.kind === 'repetition' ? [fragment.body] : fragment.parts.map((part) => part.fragment);
}
