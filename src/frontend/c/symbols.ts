import { constant, type Expression, isConstant, size, substitute } from '../../program/expression.js';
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
  /** The candidates for sizes that have defaults. */
  readonly valued = new Map<string, number>();
  /** For each loop, the variables from outside it that it assigns. */
  readonly carried = new Map<Node, Set<string>>();
  /** Pointers to structs that turned out to lead to more than one. */
  readonly structArrays = new Set<string>();

  /**
   * `budget` counts the steps of all readings. If `free` is given, every size with a default that is
   * not in it is a constant.
   */
  constructor(
    readonly budget: { work: number },
    readonly free?: ReadonlySet<string>,
  ) {}

  learn(set: Set<string>, id: string): void {
    if (!set.has(id)) this.revision++;
    set.add(id);
  }
}

export interface SizeSymbol {
  readonly id: string;
  name: string;
  readonly default: number | undefined;
  /** A macro or constant, which is a size only if it bounds a loop. */
  optional: boolean;
  /** The name that it had before it was passed as a parameter, and that parameter's id. */
  passed?: { readonly alias: string; readonly parameter: string };
}

/** The candidates for sizes. Expressions refer to them by id, since names may repeat. */
export class Symbols {
  readonly table = new Map<string, SizeSymbol>();

  constructor(private readonly lessons: Lessons) {}

  /** The size with this id, or its value if it has to be a constant. */
  declare(id: string, name: string, value?: number, optional = false): Expression {
    if (!this.table.has(id)) this.table.set(id, { id, name, default: value, optional });
    const { fixed, free, valued } = this.lessons;
    if (value === undefined) return size(id);
    if (value >= 1 && !fixed.has(id)) {
      valued.set(id, value);
      if (free && !free.has(id)) fixed.set(id, 'the kernel cannot be modelled for all its values');
    }
    return value < 1 || fixed.has(id) ? constant(value) : size(id);
  }

  get(id: string): SizeSymbol {
    return this.table.get(id) as SizeSymbol;
  }

  /** The value that the source gives to an expression's size. */
  defaultOf(id: string): Expression | undefined {
    const value = this.get(id).default;
    return value === undefined ? undefined : constant(value);
  }

  /** The expression's value when every size has its default, if they all have one. */
  atDefaults(expression: Expression): number | undefined {
    const value = substitute(expression, (leaf) =>
      leaf.kind === 'size' ? this.defaultOf(leaf.name) : undefined,
    );
    return isConstant(value) ? value.constant : undefined;
  }

  fix(id: string, reason?: string): void {
    if (this.lessons.fixed.has(id)) return;
    this.lessons.revision++;
    this.lessons.fixed.set(id, reason);
    const { passed } = this.get(id);
    if (passed) this.lessons.fixed.set(passed.parameter, undefined);
  }

  /** Makes a constant of the least of these sizes that has a value: a tile size rather than an extent. */
  fixLeast(ids: readonly string[], reason: string): void {
    const valued = ids.map((id) => this.get(id)).filter((symbol) => symbol.default !== undefined);
    const [least] = valued.sort((a, b) => Number(a.default) - Number(b.default));
    if (least) this.fix(least.id, reason);
  }
}
