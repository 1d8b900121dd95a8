import type { Moments } from '../polyhedra/search.js';
import { resolveSizes, type Sizes } from '../program/sizes.js';
import type { ReuseKind } from '../reuse/family.js';
import { Budget, type Control } from './budget.js';
import { type Basis, type Counted, type Counts, INTERVALS, type Member, type Need } from './counts.js';
import { FormulaCounts } from './formula-counts.js';
import type { Method, Model } from './model.js';
import { PeriodCounts } from './period-counts.js';
import { specialised } from './specialise.js';
import { BasisChooser } from './turns.js';

export type { Member } from './counts.js';

export interface InstanceOptions extends Control {
  /** The method that will be asked about; `denning` unless given. It only guides the choice of basis. */
  readonly method?: Method;
  /** Uses this basis alone, rather than whichever is cheaper. */
  readonly basis?: Basis;
}

/** The steps that formulas get first if some are derived already, or if only intervals are wanted, which are cheap. */
const HEAD_START = 600_000;

/** A model at given sizes. Its queries share one work budget, and must be made inside `run`. */
export class Instance {
  /** The model whose blocks are right at these sizes; see `specialised`. */
  readonly model: Model;
  readonly sizes: ReadonlyMap<string, number>;
  /** `T` and `M`. */
  readonly accesses: bigint;
  readonly blocks: bigint;
  private fraction = 0;
  private readonly budget: Budget;
  private readonly turns: BasisChooser;
  private readonly remedy: string;
  private largestCache = 0;

  constructor(
    general: Model,
    sizes: Sizes,
    private readonly options: InstanceOptions = {},
  ) {
    this.sizes = resolveSizes(general.program, sizes);
    const model = specialised(general, sizes, options.method ?? 'denning', options);
    this.model = model;
    const sample = 'run `predict` without --method, which samples the trace if it must';
    this.remedy = this.sizes.size > 0 ? `use smaller sizes, ${sample}` : sample;
    this.budget = new Budget(model.space, options, model.references.length, this.remedy);
    const evaluating = (family?: ReuseKind): void => this.reach(this.fraction, family);
    const isDerived = model.hasFamilies('denning') || model.hasFamilies('exact');
    this.turns = new BasisChooser(
      new FormulaCounts(model, this.sizes, this.budget, evaluating),
      () =>
        new PeriodCounts(model, this.sizes, () => this.budget.reach('counting by periods', this.fraction)),
      this.budget,
      isDerived || options.method !== 'exact' ? HEAD_START : 0,
    );
    this.reach(0);
    const totals = this.run(() => this.answer((counts) => counts.totals()));
    this.accesses = totals.accesses;
    this.blocks = totals.blocks;
  }

  /** The totals, and the basis of the answers so far. */
  get counted(): Counted {
    return {
      accesses: this.accesses,
      blocks: this.blocks,
      ...(this.turns.usedPeriods && { basis: 'periods' }),
    };
  }

  /** The steps of work so far. */
  get spent(): number {
    return this.budget.work.spent;
  }

  run<T>(task: () => T): T {
    const before = this.spent;
    try {
      return this.budget.run(task);
    } finally {
      this.model.spent += this.spent - before;
    }
  }

  /** Says how far the work has got, and which reuses it is on. */
  reach(fraction: number, family?: ReuseKind): void {
    this.fraction = fraction;
    this.budget.reach('evaluating the model', fraction, family && this.model.references[family.reference]);
  }

  /** Says that a cache of so many lines will be asked about, so that the work for smaller ones serves it too. */
  expect(lines: bigint): void {
    if (lines < this.blocks) this.largestCache = Math.max(this.largestCache, Number(lines));
  }

  /** How many reuses there are of each kind. A kind may occur more than once. */
  reuses(): [ReuseKind, bigint][] {
    return this.answer((counts) => counts.reuses(), INTERVALS, 'leave out --by');
  }

  /** All the reuse intervals (`denning`) or reuse distances (`exact`). */
  membersOf(method: Method): readonly Member[] {
    const need = { method, largest: Number(this.blocks) };
    return this.answer((counts) => counts.members(need), need);
  }

  /** Runs a task on members that tell the hits in caches of up to `lines`. It may be run more than once. */
  withMembers<T>(method: Method, lines: bigint, task: (members: readonly Member[]) => T): T {
    // A search for a cache asks about ever larger ones, so room is made for more than it needs now.
    if (lines > this.largestCache) this.largestCache = Math.max(Number(lines), 4 * this.largestCache);
    const need = { method, largest: this.largestCache };
    const isExactEasier = method === 'denning' && this.turns.arePeriodsCheap({ ...need, method: 'exact' });
    const shortcut = isExactEasier ? 'use --method exact' : undefined;
    return this.answer((counts) => task(counts.members(need)), need, shortcut);
  }

  /** The member's values that are at most `threshold`, imaginary RIs being taken at their full length. */
  atMost({ family, values, indices }: Member, threshold: bigint, withSum: boolean): Readonly<Moments> {
    if (indices > 0) this.reach(this.fraction, family);
    if (!family.imaginary) return values.atMost(threshold, withSum);
    const moments = values.atMost(threshold - this.accesses, withSum);
    return moments.count === 0n
      ? moments
      : { count: moments.count, sum: moments.sum + moments.count * this.accesses };
  }

  /** `shortcut` is a way round the question, should the work run out. */
  private answer<T>(question: (counts: Counts) => T, need?: Need, shortcut?: string): T {
    const { basis } = this.options;
    this.budget.remedy = shortcut ? `${shortcut}, ${this.remedy}` : this.remedy;
    return basis ? this.turns.on(basis, question) : this.turns.answer(question, need);
  }
}
