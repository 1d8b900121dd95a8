import { type Meter, OutOfWork, TooLarge } from '../algebra/work.js';
import { lineByLine } from '../program/wide.js';
import type { ReuseKind } from '../reuse/family.js';
import { costOfComposing, type Measure, reusesIn } from '../reuse/periods/composition.js';
import { type Footprints, footprintsOf } from '../reuse/periods/footprints.js';
import { bottomUp, type Fragment, Fragments } from '../reuse/periods/fragments.js';
import type { WeightedValues } from '../reuse/periods/tally.js';
import { sizedTree } from '../reuse/periods/tree.js';
import { type Counts, INTERVALS, type Member, type Need, type Totals } from './counts.js';
import type { Method, Model } from './model.js';

/** The most blocks kept at one end of a fragment, which bounds the memory at about a gigabyte. */
const MAX_KEPT_BLOCKS = 2 ** 22;
/** Guesses at the steps that it takes to find the fragments of regular loops: at least, and for each reference. */
const USUAL_COST = 300_000;
const COST_PER_REFERENCE = 1_000;

type TalliedMember = Member & { readonly values: WeightedValues };

/** Counts from one period of each loop, at given sizes; see reuse/periods/. */
export class PeriodCounts implements Counts {
  /** Whether every long loop seems to have a period. */
  readonly isRegular: boolean;
  private readonly finder: Fragments;
  private readonly meter: Meter;
  private costOfFinding: number;
  private fragments: readonly Fragment[] | undefined = undefined;
  private footprints: Footprints | undefined = undefined;
  private lastGuess: { readonly limit: number; readonly cost: number } | undefined = undefined;
  private readonly byMethod: Partial<Record<Method, { limit: number; members: readonly TalliedMember[] }>> =
    {};

  /** `counting` is told when the work begins. */
  constructor(
    private readonly model: Model,
    sizes: ReadonlyMap<string, number>,
    private readonly counting: () => void,
  ) {
    const { program, lineBytes, references } = model;
    this.meter = model.space;
    const tree = sizedTree(lineByLine(program, lineBytes), sizes, lineBytes);
    this.finder = new Fragments(tree, references.length, this.meter);
    const irregular = this.finder.irregularCost();
    this.isRegular = irregular === 0;
    this.costOfFinding = irregular + Math.max(USUAL_COST, COST_PER_REFERENCE * references.length);
  }

  /** A guess at the steps that it still takes to meet a need, or without one to find the totals. */
  cost(need?: Need): number {
    const { fragments, footprints } = this;
    if (!fragments || !footprints) return this.costOfFinding;
    if (!need || this.known(need)) return 0;
    const limit = limitOf(need);
    if (Math.min(limit, footprints.blocks) > MAX_KEPT_BLOCKS) return Number.POSITIVE_INFINITY;
    if (this.lastGuess?.limit !== limit)
      this.lastGuess = { limit, cost: costOfComposing(fragments, footprints.guesses, limit) };
    return this.lastGuess.cost;
  }

  totals(): Totals {
    const { fragments, footprints } = this.found();
    return { accesses: BigInt(fragments[fragments.length - 1].accesses), blocks: BigInt(footprints.blocks) };
  }

  reuses(): [ReuseKind, bigint][] {
    return this.members(INTERVALS).map(({ family, values }) => [family, BigInt(values.count)]);
  }

  members(need: Need): readonly TalliedMember[] {
    const known = this.known(need);
    if (known) return known;
    const { fragments, footprints } = this.found();
    // An unfinished composition is of no use, so none is begun that is not expected to finish.
    const cost = this.cost(need);
    if (cost === Number.POSITIVE_INFINITY) throw new TooLarge();
    if (cost > this.meter.work.left) throw new OutOfWork();
    const limit = limitOf(need);
    const measure: Measure = need.method === 'exact' ? { kind: 'distance', limit } : { kind: 'interval' };
    const members = reusesIn(fragments, footprints.guesses, measure, this.meter).map(({ kind, values }) => ({
      family: kind,
      values,
      indices: 0,
      isMixed: false,
    }));
    this.byMethod[need.method] = { limit, members };
    return members;
  }

  private known(need: Need): readonly TalliedMember[] | undefined {
    const known = this.byMethod[need.method];
    return known && known.limit >= limitOf(need) ? known.members : undefined;
  }

  private found(): { fragments: readonly Fragment[]; footprints: Footprints } {
    this.counting();
    // Should this turn run out, the next will cost more.
    this.costOfFinding = Math.max(this.costOfFinding, this.meter.work.left);
    this.fragments ??= bottomUp(this.finder.whole());
    this.footprints ??= footprintsOf(
      this.fragments,
      this.model.references.map(({ array }) => array),
      this.meter,
    );
    return { fragments: this.fragments, footprints: this.footprints };
  }
}

/** How many blocks must be kept at each end of a fragment. A short interval may still span any number. */
function limitOf({ method, largest }: Need): number {
  return method === 'exact' ? largest : Number.POSITIVE_INFINITY;
}
