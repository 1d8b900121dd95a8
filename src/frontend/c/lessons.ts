import type { Node } from './syntax.js';

/**
 * What one reading of the kernel found out too late to use. It only grows, and the kernel is read
 * again until a reading adds nothing.
 */
export class Lessons {
  /** Counts the additions. */
  revision = 0;

  /** Sizes that must be constants, with the reason if it is worth telling the user. */
  readonly fixed = new Map<string, string | undefined>();
  /** The candidates for sizes that have values. */
  readonly valued = new Map<string, number>();
  /** For a size whose value is given under the name of a variable that it is copied to, that name. */
  readonly givenAs = new Map<string, string>();
  /** Names that -D defines and the kernel assigns to, so that -D gives only their first values. */
  readonly assignedDefines = new Set<string>();
  /** For each loop, the variables from outside it that it assigns. */
  readonly carried = new Map<Node, Set<string>>();
  /** Pointers to structs that turned out to lead to more than one. */
  readonly structArrays = new Set<string>();

  /**
   * `budget` counts the steps of all readings. If `free` is given, every size with a value that is
   * not in it is a constant.
   */
  constructor(
    readonly budget: { work: number },
    readonly free?: ReadonlySet<string>,
  ) {}

  /** Adds to one of the sets, and tells whether that was news. */
  learn<T>(set: Set<T>, item: T): boolean {
    if (set.has(item)) return false;
    set.add(item);
    this.revision++;
    return true;
  }
}
