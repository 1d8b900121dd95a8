import type { Moments } from '../polyhedra/search.js';
import { resolveSizes, type Sizes } from '../program/sizes.js';
import type { ReuseKind } from '../reuse/family.js';
import { Budget, type Control, isPastLimits } from './budget.js';
import type { Basis, Counted, Counts, Member } from './counts.js';
import { FormulaCounts } from './formula-counts.js';
import type { Method, Model } from './model.js';
import { PeriodCounts } from './period-counts.js';
import { specialised } from './specialise.js';

export type { Member } from './counts.js';

export interface InstanceOptions extends Control {
  /** The method that will be asked about; `denning` unless given. It only guides the choice of basis. */
  readonly method?: Method;
  /** Uses this basis alone, rather than whichever is cheaper. */
  readonly basis?: Basis;
}

/** The steps that formulas get first if some are derived already, or if only intervals are wanted, which are cheap. */
const HEAD_START = 600_000;
/** Their least first turn at loops without a period, which formulas suit best. */
const IRREGULAR_TURN = 3_000_000;
/** What formulas may spend on regular loops for each step of periods. Otherwise the two get the same. */
const REGULAR_SHARE = 1 / 3;
/** A shorter turn at deriving would seldom finish. */
const SHORTEST_TURN = 150_000;
/** Periods may spend this many times their guess in one turn. */
const OVERRUN = 4;

/**
 * A model at given sizes. Its queries share one work budget, and must be made inside `run`.
 *
 * Each query is answered on whichever basis proves cheaper. Periods cost little where loops repeat,
 * however many cases their formulas would have, and their cost can be guessed beforehand. Formulas cost
 * little for triangular loops, for very large data and over many sizes, but their cost cannot be guessed.
 * So the two take turns, and formulas get a fixed share of what periods have cost and are expected to.
 */
export class Instance {
  /** The model whose blocks are right at these sizes; see `specialised`. */
  readonly model: Model;
  readonly sizes: ReadonlyMap<string, number>;
  /** `T` and `M`. */
  readonly accesses: bigint;
  readonly blocks: bigint;
  private usedPeriods = false;
  private fraction = 0;
  private readonly budget: Budget;
  private readonly formulas: FormulaCounts;
  private periods: PeriodCounts | undefined = undefined;
  /** Why a basis cannot serve at these sizes, whatever the budget. */
  private readonly failures: Partial<Record<Basis, unknown>> = {};
  private readonly charged: Record<Basis, number> = { formulas: 0, periods: 0 };
  private headStart: number;
  private largestCache = 0;

  constructor(
    general: Model,
    sizes: Sizes,
    private readonly options: InstanceOptions = {},
  ) {
    this.sizes = resolveSizes(general.program, sizes);
    const model = specialised(general, sizes, options.method ?? 'denning', options);
    this.model = model;
    const isDerived = model.hasFamilies('denning') || model.hasFamilies('exact');
    this.headStart = isDerived || options.method !== 'exact' ? HEAD_START : 0;
    const remedy = [
      ...(options.method === 'exact' ? [] : ['try --method exact']),
      ...(this.sizes.size > 0 ? ['try smaller sizes'] : []),
      'run `simulate`',
    ].join(', ');
    this.budget = new Budget(model.space, options, model.references.length, remedy);
    this.formulas = new FormulaCounts(model, resolveSizes(model.program, sizes), this.budget, (family) =>
      this.reach(this.fraction, family),
    );
    this.reach(0);
    const totals = this.run(() => this.answer((counts) => counts.totals()));
    this.accesses = totals.accesses;
    this.blocks = totals.blocks;
  }

  /** The totals, and the basis of the answers so far. */
  get counted(): Counted {
    return { accesses: this.accesses, blocks: this.blocks, ...(this.usedPeriods && { basis: 'periods' }) };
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
    return this.answer((counts) => counts.reuses(), 'denning');
  }

  /** All the reuse intervals (`denning`) or reuse distances (`exact`). */
  membersOf(method: Method): readonly Member[] {
    return this.withMembers(method, this.blocks, (members) => members);
  }

  /** Runs a task on members that tell the hits in caches of up to `lines`. It may be run more than once. */
  withMembers<T>(method: Method, lines: bigint, task: (members: readonly Member[]) => T): T {
    // A search for a cache asks about ever larger ones, so room is made for more than it needs now.
    if (lines > this.largestCache) this.largestCache = Math.max(Number(lines), 4 * this.largestCache);
    return this.answer((counts) => task(counts.members(method, this.largestCache)), method);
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

  /** The answer from either basis. `method` says which members the question needs, if any. */
  private answer<T>(question: (counts: Counts) => T, method?: Method): T {
    const { work } = this.budget;
    const byFormulas = (): T => question(this.formulas);
    const byPeriods = (): T => {
      this.budget.reach('counting by periods', this.fraction);
      const result = question(this.periodCounts());
      this.usedPeriods = true;
      return result;
    };
    if (this.options.basis) return this.options.basis === 'formulas' ? byFormulas() : byPeriods();
    if (this.headStart > 0) {
      const before = work.spent;
      const early = this.turn('formulas', this.headStart, byFormulas);
      this.headStart -= work.spent - before;
      if (early !== undefined) return early;
    }
    for (let lastTurn = 0; ; ) {
      const guess = this.turn('periods', work.left, () =>
        this.periodCounts().cost(method, this.largestCache),
      );
      if (guess === undefined || guess > work.left) {
        if (this.failures.formulas) throw this.failures.formulas;
        return byFormulas();
      }
      const cost = Math.max(guess, lastTurn);
      lastTurn = OVERRUN * Math.max(cost, SHORTEST_TURN);
      const wasDerived = method && this.model.hasFamilies(method);
      const result =
        this.chargedTurn('formulas', cost > 0 ? this.shareOfFormulas(cost, method) : 0, byFormulas) ??
        this.chargedTurn('periods', lastTurn, byPeriods);
      // What deriving the families cost says nothing of what using them will.
      if (!wasDerived && method && this.model.hasFamilies(method)) this.charged.formulas = 0;
      if (result !== undefined) return result;
    }
  }

  /** The steps that formulas may have before periods get a turn that is expected to `cost` so many. */
  private shareOfFormulas(cost: number, method?: Method): number {
    const spent = this.charged;
    const { isRegular } = this.periodCounts();
    const share = (spent.periods + cost) * (isRegular ? REGULAR_SHARE : 1);
    if (method && this.model.hasFamilies(method)) return share - spent.formulas;
    // Turns at deriving must grow, since an access site that one leaves unfinished is begun again.
    const steps = Math.max(share, isRegular ? 0 : IRREGULAR_TURN) - spent.formulas;
    return steps >= Math.max(SHORTEST_TURN, spent.formulas / 2) ? steps : 0;
  }

  /** A turn that counts towards its basis's share. */
  private chargedTurn<T>(basis: Basis, steps: number, task: () => T): T | undefined {
    const before = this.spent;
    const result = steps > 0 ? this.turn(basis, steps, task) : undefined;
    this.charged[basis] += this.spent - before;
    return result;
  }

  /** The task's result, unless it needs more than `steps` or its basis cannot serve. */
  private turn<T>(basis: Basis, steps: number, task: () => T): T | undefined {
    if (this.failures[basis]) return undefined;
    try {
      return this.budget.work.within(steps, task);
    } catch (error) {
      if (!isPastLimits(error)) throw error;
      this.failures[basis] = error;
      return undefined;
    }
  }

  private periodCounts(): PeriodCounts {
    this.periods ??= new PeriodCounts(this.model, this.sizes);
    return this.periods;
  }
}
