import { InputError } from '../../program/diagnostics.js';
import { type Condition, constant, type Expression, same, scale, size } from '../../program/expression.js';
import type { Size } from '../../program/program.js';
import type { Sizes } from '../../program/sizes.js';
import type { Span } from '../../program/source.js';

/** The sizes whose values would make something affine. `reason` completes "t is fixed, since ...". */
export interface Blame {
  readonly sizes: readonly string[];
  readonly reason: string;
  /** A value to suggest, if a typical tile size would not do. */
  readonly example?: number;
}

/** A refusal that goes away when the kernel is read again with some of its sizes as constants. */
export class NeedsValues extends InputError {
  constructor(
    message: string,
    readonly blame: Blame,
    span: Span,
  ) {
    const sizes = [...new Set(blame.sizes)];
    const example = sizes.map((name) => `${name}=${blame.example ?? 32}`).join(',');
    super(message, `give a value for ${sizes.join(' and ')}, as in --size ${example}`, span);
  }
}

/** The integer inputs of the kernel in one reading: which are symbolic, and which are fixed and why. */
export class Inputs {
  private readonly declared = new Map<string, Size>();
  /** The reason for each input that has been put in as a constant. */
  private readonly fixed = new Map<string, string>();
  /** The inputs that stand for a stride of unknown value. */
  readonly openStrides = new Set<string>();
  /** Expressions that the source asserts to be zero. */
  readonly zeros: Expression[] = [];

  /** `pinned` holds the reason for each input that an earlier reading could not keep symbolic. */
  constructor(
    private readonly given: Sizes,
    private readonly pinned: ReadonlyMap<string, string>,
  ) {}

  get sizes(): Size[] {
    return [...this.declared.values()];
  }

  /** A new input, as a symbol unless it has to be a constant. */
  declare(wanted: string, aliases: readonly string[] = []): Expression {
    return this.expressionFor(this.claim(wanted, aliases));
  }

  /** The input of that name, which is declared at its first use. */
  shared(name: string): Expression {
    return this.declared.has(name) ? this.expressionFor(name) : this.declare(name);
  }

  /** A new input that can never be symbolic, and so is fixed whenever it is given. */
  declareFixed(
    wanted: string,
    reason: string,
    aliases: readonly string[] = [],
  ): { name: string; value: number | undefined } {
    const name = this.claim(wanted, aliases);
    return { name, value: this.fix(name, reason) };
  }

  /** The value given for an input, under any of its names. */
  givenFor(name: string): number | undefined {
    const key = this.givenNames(name).at(-1);
    if (key === undefined) return undefined;
    if (Number.isSafeInteger(this.given[key])) return this.given[key];
    throw new InputError(`size ${key} is ${this.given[key]}`, 'a size is a whole number, below 2^53');
  }

  /** Records that the input is put in as a constant, if it has a value, and gives that value. */
  fix(name: string, reason: string): number | undefined {
    const value = this.givenFor(name);
    if (value !== undefined && !this.fixed.has(name)) this.fixed.set(name, reason);
    return value;
  }

  /** Takes note of an assertion, if it is an equality such as `memref.dim %A, %c1` equal to `%n`. */
  learn(condition: Condition): void {
    const [first, second, third] = condition.kind === 'and' ? condition.operands : [];
    if (first?.kind !== 'nonNegative' || second?.kind !== 'nonNegative' || third) return;
    if (same(first.value, scale(second.value, -1))) this.zeros.push(first.value);
  }

  /** The fixed inputs, under the names that they were given by. */
  fixedSizes(): Sizes {
    return Object.fromEntries(
      [...this.fixed.keys()].flatMap((name) =>
        this.givenNames(name).map((key) => [key, this.givenFor(name) as number]),
      ),
    );
  }

  notes(): string[] {
    return [...this.fixed].map(
      ([name, reason]) =>
        `${this.givenNames(name).at(-1)} is fixed at ${this.givenFor(name)}, since ${reason}.`,
    );
  }

  private claim(wanted: string, aliases: readonly string[]): string {
    let name = wanted;
    if (this.declared.has(name)) name += `_${this.declared.size}`;
    while (this.declared.has(name)) name += '_';
    this.declared.set(name, { name, aliases: [...new Set(aliases)].filter((alias) => alias !== name) });
    return name;
  }

  private expressionFor(name: string): Expression {
    const value = this.givenFor(name);
    if (value === undefined) return size(name);
    const reason = value < 1 ? 'the formulas hold for sizes of 1 or more' : this.pinned.get(name);
    if (reason === undefined) return size(name);
    this.fix(name, reason);
    return constant(value);
  }

  private givenNames(name: string): string[] {
    const aliases = this.declared.get(name)?.aliases ?? [];
    return [...aliases, name].filter((key) => Object.hasOwn(this.given, key));
  }
}
