import { type Budget, DEFAULT_WORK, isPastLimits } from './budget.js';
import type { Basis, Counts, Need } from './counts.js';
import type { FormulaCounts } from './formula-counts.js';
import type { PeriodCounts } from './period-counts.js';

// Each question is answered on whichever basis proves cheaper. Periods cost little where loops repeat,
// however many cases their formulas would have, and their cost can be guessed beforehand. Formulas cost
// little for triangular loops and for very large data, but their cost cannot be guessed. So the two take
// turns, and formulas get a fixed share of what periods have cost and are expected to.

/** The share for using formulas that are derived, and for deriving them where all loops repeat. */
const DERIVED_SHARE = 2;
const REGULAR_SHARE = 1 / 3;
/** Where some loops do not repeat, deriving gets as much as periods do, and at least this. */
const IRREGULAR_TURN = 3_000_000;
/** A shorter turn at deriving would seldom finish. */
const SHORTEST_TURN = 150_000;
/** Periods may spend this many times their guess in one turn. */
const OVERRUN = 4;
/** Where all loops repeat, this many times the guess is saved for periods at the end of the budget. */
const RESERVE = 1.5;

export class BasisChooser {
  usedPeriods = false;
  private knownPeriods: PeriodCounts | undefined = undefined;
  private readonly spent: Record<Basis, number> = { formulas: 0, periods: 0 };
  /** Why a basis cannot serve, whatever the budget. */
  private readonly failures: Partial<Record<Basis, unknown>> = {};

  /** Formulas get `headStart` steps before periods are so much as looked for. */
  constructor(
    private readonly formulas: FormulaCounts,
    private readonly makePeriods: () => PeriodCounts,
    private readonly budget: Budget,
    private headStart: number,
  ) {}

  /** The answer on one basis. */
  on<T>(basis: Basis, question: (counts: Counts) => T): T {
    const answer = question(basis === 'formulas' ? this.formulas : this.periods);
    this.usedPeriods ||= basis === 'periods';
    return answer;
  }

  /** The answer on either basis. `need` is absent for a question about the totals alone. */
  answer<T>(question: (counts: Counts) => T, need?: Need): T {
    const { work } = this.budget;
    const turn = (basis: Basis, steps: number): T | undefined => {
      const before = work.spent;
      const answer = this.attempt(basis, steps, () => this.on(basis, question));
      this.spent[basis] += work.spent - before;
      return answer;
    };
    if (this.headStart > 0) {
      const answer = turn('formulas', this.headStart);
      this.headStart -= this.spent.formulas;
      this.spent.formulas = 0;
      if (answer !== undefined) return answer;
    }
    for (let lastTurn = 0; ; ) {
      const guess = this.costOfPeriods(need);
      if (guess > work.left) {
        if (this.failures.formulas) throw this.failures.formulas;
        return this.on('formulas', question);
      }
      const cost = Math.max(guess, lastTurn);
      const wasDerived = this.formulas.isDerived(need);
      const derived = cost > 0 ? turn('formulas', this.shareOfFormulas(cost, wasDerived)) : undefined;
      // What deriving the formulas cost says nothing of what using them will.
      if (!wasDerived && this.formulas.isDerived(need)) this.spent.formulas = 0;
      lastTurn = OVERRUN * Math.max(cost, SHORTEST_TURN);
      const answer = derived ?? turn('periods', lastTurn);
      if (answer !== undefined) return answer;
    }
  }

  /** Whether periods have been found, and would meet the need on the default budget. */
  arePeriodsCheap(need: Need): boolean {
    return this.usedPeriods && RESERVE * this.periods.cost(need) < DEFAULT_WORK * 1e6;
  }

  /** A guess at the steps that periods still need, which is infinite if they cannot serve. */
  private costOfPeriods(need?: Need): number {
    return (
      this.attempt('periods', this.budget.work.left, () => this.periods.cost(need)) ??
      Number.POSITIVE_INFINITY
    );
  }

  private get periods(): PeriodCounts {
    this.knownPeriods ??= this.makePeriods();
    return this.knownPeriods;
  }

  /** The steps that formulas may have before periods get a turn that is expected to `cost` so many. */
  private shareOfFormulas(cost: number, isDerived: boolean): number {
    const { spent } = this;
    const { isRegular } = this.periods;
    const ofPeriods = spent.periods + cost;
    const toDerive = isRegular ? REGULAR_SHARE * ofPeriods : Math.max(ofPeriods, IRREGULAR_TURN);
    const share = (isDerived ? DERIVED_SHARE * ofPeriods : toDerive) - spent.formulas;
    const steps = isRegular ? Math.min(share, this.budget.work.left - RESERVE * cost) : share;
    // Turns at deriving must grow, since an access site that one leaves unfinished is begun again.
    return isDerived || steps >= Math.max(SHORTEST_TURN, spent.formulas / 2) ? steps : 0;
  }

  /** The task's result, unless it needs more than `steps` or its basis cannot serve. */
  private attempt<T>(basis: Basis, steps: number, task: () => T): T | undefined {
    if (steps <= 0 || this.failures[basis]) return undefined;
    try {
      return this.budget.work.within(steps, task);
    } catch (error) {
      if (!isPastLimits(error)) throw error;
      this.failures[basis] = error;
      return undefined;
    }
  }
}
