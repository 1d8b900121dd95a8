/** The ways in which a table can be refused, though the kernel is fine. */
import { WorkLimitError } from '../model/budget.js';
import { InputError } from '../program/diagnostics.js';

/** The way forward when formulas cost too much. */
export const GIVE_SIZES = 'give every size a value with --size, for a table of numbers';

/** The model is sound, but has no table of polynomials. Its families still describe it. */
export class NoTableError extends InputError {
  override readonly name = 'NoTableError';
}

/** A size's value is less than the period of the formulas in it. */
export class ShortSizeError extends NoTableError {
  constructor(
    readonly size: string,
    value: number,
    period: number,
  ) {
    super(
      `a table needs ${size} to be ${period} or more, and it is taken to be ${value}`,
      `fix it with --assume '${size}=${value}'`,
    );
  }
}

export function isRefusal(error: unknown): error is InputError {
  return error instanceof NoTableError || error instanceof WorkLimitError;
}

/** The result, or `undefined` if there is no table or it costs too much. */
export function unlessRefused<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
}
