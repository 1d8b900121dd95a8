import { Overflow } from '../algebra/integers.js';
import type { Space } from '../algebra/space.js';
import { OutOfWork, TooLarge, Work } from '../algebra/work.js';
import { InputError } from '../program/diagnostics.js';
import type { Statement } from '../program/program.js';

export interface Progress {
  /** What is being done, such as "deriving reuse intervals". */
  readonly stage: string;
  /** How much of the stage is done, from 0 to 1. */
  readonly fraction: number;
}

/** How a long computation is limited, watched and stopped. */
export interface Control {
  /** The work budget, in millions of steps. */
  readonly maxWork?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** The default budget in millions of steps, and what each reference adds to it so that long programs fit. */
export const DEFAULT_WORK = 100;
const WORK_PER_REFERENCE = 0.05;

/** Work past the budget. The input may be fine, and a larger budget may do. */
export class WorkLimitError extends InputError {
  override readonly name = 'WorkLimitError';
}

function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && /call stack/i.test(error.message);
}

/** Whether the error is one of the engine's limits that no budget would lift. */
export function isPastLimits(error: unknown): boolean {
  return error instanceof Overflow || error instanceof TooLarge || isStackOverflow(error);
}

/** One budgeted computation, which knows where in the program it has got to. */
export class Budget {
  readonly work: Work;
  private readonly millions: number;
  private stage = '';
  private fraction = 0;
  private place: Statement | undefined = undefined;

  /** `remedy` is the way forward, beside a larger budget, when the work runs out. */
  constructor(
    private readonly space: Space,
    private readonly control: Control,
    references: number,
    public remedy: string,
  ) {
    this.millions = control.maxWork ?? Math.round(DEFAULT_WORK + WORK_PER_REFERENCE * references);
    if (!(this.millions > 0))
      throw new InputError(`the work budget is ${this.millions}`, 'give a positive number');
    this.work = new Work(this.millions * 1e6, () => this.report());
  }

  reach(stage: string, fraction: number, place?: Statement): void {
    this.stage = stage;
    this.fraction = fraction;
    this.place = place;
  }

  report(): void {
    this.control.onProgress?.({ stage: this.stage, fraction: this.fraction });
    this.control.signal?.throwIfAborted();
  }

  /** Runs a task on this budget, and turns the engine's limits into errors for the user. */
  run<T>(task: () => T): T {
    const outer = this.space.work;
    this.space.work = this.work;
    try {
      this.control.signal?.throwIfAborted();
      return task();
    } catch (error) {
      const { place } = this;
      const doing = `${this.stage}${place?.kind === 'access' ? ` for ${place.text}` : ''}`;
      if (error instanceof OutOfWork) {
        const cause = `the work budget of ${this.millions} million steps ran out while ${doing}`;
        throw new WorkLimitError(cause, `${this.remedy}, or raise the budget with --max-work`, place?.span);
      }
      if (error instanceof TooLarge) {
        throw new WorkLimitError(`the data is too large to keep while ${doing}`, this.remedy, place?.span);
      }
      if (isStackOverflow(error)) {
        throw new WorkLimitError(`the cases nest too deeply while ${doing}`, this.remedy, place?.span);
      }
      if (!(error instanceof Overflow)) throw error;
      const hint = 'use smaller sizes, coefficients or divisors';
      throw new InputError(`an index or coefficient passes 2^53 while ${doing}`, hint, place?.span);
    } finally {
      this.space.work = outer;
    }
  }
}
