import type { InputError } from '../../program/diagnostics.js';
import type { Expression } from '../../program/expression.js';
import type { Node } from './text/syntax.js';
import type { Declared } from './values.js';

/** The variables that a loop carries, by id. One that may not exist yet when the loop starts is described. */
export type CarriedIds = Map<string, Declared | undefined>;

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
  /** For each loop in each call, the variables from outside it that it assigns. */
  readonly carried = new Map<string, CarriedIds>();
  /** The loops whose bodies must be searched for variables that change by fixed amounts. */
  readonly stepping = new Set<Node>();
  /** The loops whose other variables need closed forms too. */
  readonly solving = new Set<Node>();
  /** Variables that hold one of several pointers and are followed, so that the code after them is read for each. */
  readonly chosen = new Set<string>();
  /** Variables that are read from memory outside loops and decide accesses, and so are sizes. */
  readonly loadedSizes = new Set<string>();
  /** Arrays of integers whose elements decide accesses: see memory/contents.ts. */
  readonly followed = new Set<string>();
  /** Those of them that turned out to hold data, which cannot be followed. */
  readonly data = new Set<string>();
  /** Functions of the library whose results turned out to decide so much that they must be inputs. */
  readonly inputCalls = new Set<string>();
  /** The tests whose outcome is assumed. */
  readonly assumed = new Set<Node>();
  /** Statements that could not be followed but touch no memory, each with its error. */
  readonly unread = new Map<Node, InputError>();
  /** The lengths of rows, by which a loop over a product is best divided, under their fingerprints. */
  readonly strides = new Map<string, Expression>();
  /** Arrays of pointers whose entries are set one by one, and so are variables. */
  readonly pointerArrays = new Set<string>();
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

  /** Adds to one of the tables, and tells whether the key was new. */
  record<K, T>(table: Map<K, T>, key: K, item: T): boolean {
    if (table.has(key)) return false;
    table.set(key, item);
    this.revision++;
    return true;
  }
}
