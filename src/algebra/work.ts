/** A computation used up its budget. */
export class OutOfWork extends Error {}

/** A computation would need more memory than it may have, whatever its budget. */
export class TooLarge extends Error {}

/** Steps charged for an interned object, which lives as long as its space. */
export const INTERNING_COST = 40;

const STEPS_BETWEEN_CHECKS = 100_000;

/**
 * A budget of elementary steps. Counting steps rather than seconds makes a refusal the same on
 * every machine. Whatever allocates is charged too, so the budget also bounds memory.
 */
export class Work {
  spent = 0;
  private nextCheck: number;

  /** `onCheck` is called now and then, and may throw to stop the computation. */
  constructor(
    public limit = Number.POSITIVE_INFINITY,
    private readonly onCheck?: () => void,
  ) {
    this.nextCheck = Math.min(limit, STEPS_BETWEEN_CHECKS);
  }

  /** The steps that may still be spent. */
  get left(): number {
    return this.limit - this.spent;
  }

  spend(steps: number): void {
    this.spent += steps;
    if (this.spent > this.nextCheck) this.check();
  }

  /**
   * The task's result; or `undefined` if it needs more than `steps`, or throws one of the `failures`.
   * What it spent stays spent.
   */
  within<T>(
    steps: number,
    task: () => T,
    failures: readonly (new (...args: never[]) => Error)[] = [],
  ): T | undefined {
    const { limit } = this;
    this.limit = Math.min(limit, this.spent + steps);
    this.nextCheck = Math.min(this.nextCheck, this.limit);
    try {
      return task();
    } catch (error) {
      if (error instanceof OutOfWork && this.spent <= limit) return undefined;
      if (failures.some((failure) => error instanceof failure)) return undefined;
      throw error;
    } finally {
      this.limit = limit;
    }
  }

  private check(): void {
    if (this.spent > this.limit) throw new OutOfWork();
    this.nextCheck = Math.min(this.limit, this.spent + STEPS_BETWEEN_CHECKS);
    this.onCheck?.();
  }
}

/** Whatever holds the budget of the computation under way. */
export interface Meter {
  work: Work;
}
