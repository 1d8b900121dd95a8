import { constant, type Expression, isConstant, size, substitute } from '../../program/expression.js';
import type { Lessons } from './lessons.js';
import type { COptions } from './options.js';

/** An integer input of the kernel, which may become one of its sizes. */
export interface SizeSymbol {
  readonly id: string;
  name: string;
  /** The other names by which the source knows it. */
  readonly aliases: string[];
  /** The value that the source, or -D, gives it. */
  readonly default: number | undefined;
  /** The value that the user gives it, or else its default. */
  readonly value: number | undefined;
  /** A macro or constant, which is a size only if it bounds a loop. */
  optional: boolean;
  /** The id of the kernel's parameter that it is passed as. */
  parameter?: string;
}

/** The candidates for sizes. Expressions refer to them by id, since names may repeat. */
export class Symbols {
  readonly table = new Map<string, SizeSymbol>();
  /** The sizes that settled a choice by being 1 or more. */
  readonly takenAsPositive = new Set<string>();

  constructor(
    private readonly lessons: Lessons,
    private readonly options: COptions,
  ) {}

  /** The value that the user gives to a name among the sizes. */
  given(name: string | undefined): number | undefined {
    const { sizes = {} } = this.options;
    const value = name !== undefined && Object.hasOwn(sizes, name) ? sizes[name] : undefined;
    return Number.isSafeInteger(value) ? value : undefined;
  }

  /** The size with this id, or its value if it has to be a constant. */
  declare(id: string, name: string, written?: number, optional = false): Expression {
    const { fixed, free, valued, givenAs, assignedDefines } = this.lessons;
    if (!this.table.has(id)) {
      const preset = assignedDefines.has(name)
        ? Number(this.options.defines?.[name] ?? this.given(name))
        : written;
      const alias = givenAs.get(id);
      const value = this.given(name) ?? this.given(alias) ?? preset;
      this.table.set(id, { id, name, aliases: alias ? [alias] : [], default: preset, value, optional });
    }
    const { value } = this.get(id);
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

  /** Lets a size go by a second name, under which it may have been given. */
  alias(id: string, name: string): void {
    const symbol = this.get(id);
    if (name === symbol.name || symbol.aliases.includes(name)) return;
    symbol.aliases.push(name);
    if (this.given(name) !== undefined) this.lessons.record(this.lessons.givenAs, id, name);
  }

  /** The value of a size, as a constant. */
  knownValue(id: string): Expression | undefined {
    const { value } = this.get(id);
    return value === undefined ? undefined : constant(value);
  }

  /** The expression's value, if all its sizes have one. */
  evaluate(expression: Expression): number | undefined {
    const value = substitute(expression, (leaf) =>
      leaf.kind === 'size' ? this.knownValue(leaf.name) : undefined,
    );
    return isConstant(value) ? value.constant : undefined;
  }

  /** The names of these sizes for a message, as in "n and m". */
  namesOf(ids: readonly string[]): string {
    return [...new Set(ids.map((id) => this.get(id).name))].join(' and ');
  }

  fix(id: string, reason?: string): void {
    if (!this.lessons.record(this.lessons.fixed, id, reason)) return;
    const { parameter } = this.get(id);
    if (parameter) this.lessons.fixed.set(parameter, undefined);
  }

  /**
   * Makes a constant of the least of these sizes that has a value: a tile size rather than an
   * extent. Tells whether there was one.
   */
  fixLeast(ids: readonly string[], reason: string): boolean {
    const valued = ids.map((id) => this.get(id)).filter((symbol) => symbol.value !== undefined);
    const [least] = valued.sort((a, b) => Number(a.value) - Number(b.value));
    if (least) this.fix(least.id, reason);
    return !!least;
  }
}
