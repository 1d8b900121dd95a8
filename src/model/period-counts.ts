import { type Meter, OutOfWork, TooLarge } from '../algebra/work.js';
import { lineByLine } from '../program/wide.js';
import type { ReuseKind } from '../reuse/family.js';
import { costOfComposing, type Measure, reusesIn, type TalliedReuses } from '../reuse/periods/composition.js';
import { type Footprints, footprintsOf } from '../reuse/periods/footprints.js';
import { bottomUp, type Fragment, Fragments } from '../reuse/periods/fragments.js';
import { sizedTree } from '../reuse/periods/tree.js';
import type { Counts, Member, Totals } from './counts.js';
import type { Method, Model } from './model.js';

/** The most blocks kept at one end of a fragment, which bounds the memory at about a gigabyte. */
const MAX_KEPT_BLOCKS = 2 ** 23;
/** Guesses at the steps that it takes to find the fragments of regular loops: at least, and for each reference. */
const USUAL_COST = 300_000;
const COST_PER_REFERENCE = 1_000;

/** Counts from one period of each loop, at given sizes; see reuse/periods/. */
export class PeriodCounts implements Counts {
  /** Whether every long loop seems to have a period. */
  readonly isRegular: boolean;
  private readonly finder: Fragments;
  private readonly meter: Meter;
  private readonly costOfFinding: number;
  private fragments: readonly Fragment[] | undefined = undefined;
  private footprints: Footprints | undefined = undefined;
  private intervals: readonly TalliedReuses[] | undefined = undefined;
  private distances: { readonly limit: number; readonly members: readonly Member[] } | undefined = undefined;

  constructor(
    private readonly model: Model,
    sizes: ReadonlyMap<string, number>,
  ) {
    const { program, lineBytes, references } = model;
    this.meter = model.space;
    const tree = sizedTree(lineByLine(program, lineBytes), sizes, lineBytes);
    this.finder = new Fragments(tree, references.length, this.meter);
    const irregular = this.finder.irregularCost();
    this.isRegular = irregular === 0;
    this.costOfFinding = irregular + Math.max(USUAL_COST, COST_PER_REFERENCE * references.length);
  }

  /** A guess at the steps still needed for the members of a method, or without one for the totals. */
  cost(method?: Method, largest = Number.POSITIVE_INFINITY): number {
    const { fragments, footprints } = this;
    if (!fragments || !footprints) return this.costOfFinding;
    if (!method || (method === 'denning' ? this.intervals : largest <= (this.distances?.limit ?? 0)))
      return 0;
    const limit = method === 'denning' ? Number.POSITIVE_INFINITY : largest;
    if (Math.min(limit, footprints.blocks) > MAX_KEPT_BLOCKS) return Number.POSITIVE_INFINITY;
    return costOfComposing(fragments, footprints.guesses, limit);
  }

  totals(): Totals {
    const { fragments, footprints } = this.found();
    return { accesses: BigInt(fragments[fragments.length - 1].accesses), blocks: BigInt(footprints.blocks) };
  }

  reuses(): [ReuseKind, bigint][] {
    return this.allIntervals().map(({ kind, values }) => [kind, BigInt(values.count)]);
  }

  members(method: Method, largest: number): readonly Member[] {
    if (method === 'denning') return this.allIntervals().map(memberOf);
    if (!this.distances || this.distances.limit < largest) {
      const members = this.composed('exact', { kind: 'distance', limit: largest }).map(memberOf);
      this.distances = { limit: largest, members };
    }
    return this.distances.members;
  }

  private allIntervals(): readonly TalliedReuses[] {
    this.intervals ??= this.composed('denning', { kind: 'interval' });
    return this.intervals;
  }

  private found(): { fragments: readonly Fragment[]; footprints: Footprints } {
    const arrays = this.model.references.map(({ array }) => array);
    this.fragments ??= bottomUp(this.finder.whole());
    this.footprints ??= footprintsOf(this.fragments, arrays, this.meter);
    return { fragments: this.fragments, footprints: this.footprints };
  }

  /** An unfinished composition is of no use, so none is begun that is not expected to finish. */
  private composed(method: Method, measure: Measure): TalliedReuses[] {
    const { fragments, footprints } = this.found();
    const cost = this.cost(method, measure.kind === 'distance' ? measure.limit : undefined);
    if (cost === Number.POSITIVE_INFINITY) throw new TooLarge();
    if (cost > this.meter.work.left) throw new OutOfWork();
    return reusesIn(fragments, footprints.guesses, measure, this.meter);
  }
}

function memberOf({ kind, values }: TalliedReuses): Member {
  return { family: kind, values, indices: 0, isMixed: false };
}
