/** A computation used up its budget. */
export class OutOfWork extends Error {}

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
    readonly limit = Number.POSITIVE_INFINITY,
    private readonly onCheck?: () => void,
  ) {
    this.nextCheck = Math.min(limit, STEPS_BETWEEN_CHECKS);
  }

  spend(steps: number): void {
    this.spent += steps;
    if (this.spent > this.nextCheck) this.check();
  }

  private check(): void {
    if (this.spent > this.limit) throw new OutOfWork();
    this.nextCheck = Math.min(this.limit, this.spent + STEPS_BETWEEN_CHECKS);
    this.onCheck?.();
  }
}
