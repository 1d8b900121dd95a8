import { Space } from '../algebra/space.js';
import { ClosedForms } from '../polyhedra/closed-forms.js';
import type { Piecewise } from '../polyhedra/piecewise.js';
import { InputError } from '../program/diagnostics.js';
import { type Access, accessesOf, type Program } from '../program/program.js';
import type { ReuseFamily } from '../reuse/family.js';
import { Budget, type Control } from './budget.js';
import { Derivation, finish, type Steps } from './derivation.js';

/** `denning` estimates from reuse intervals; `exact` is fully associative LRU, from reuse distances. */
export type Method = 'denning' | 'exact';

const MAX_LINE_BYTES = 2 ** 30;

/**
 * A program's locality for one line size. Its formulas hold for all sizes of 1 or more, and are
 * derived only when something needs them: a question about given sizes often does not.
 */
export class Model {
  readonly references: readonly Access[];
  /** The reuse distances, once they have been derived. */
  distances: readonly ReuseFamily[] | undefined = undefined;
  /** The steps that questions about given sizes have spent on it. */
  spent = 0;
  private knownBlocks: Piecewise | undefined = undefined;
  private readonly closedForms = new Map<ReuseFamily, ClosedForms>();
  private readonly derivation: Derivation;

  /** The last three arguments are for formulas that were saved. */
  constructor(
    readonly program: Program,
    readonly lineBytes = 64,
    readonly space = new Space(),
    private knownAccesses?: Piecewise,
    private knownIntervals?: readonly ReuseFamily[],
  ) {
    if (!Number.isInteger(lineBytes) || lineBytes < 1 || lineBytes > MAX_LINE_BYTES) {
      throw new InputError(
        `a line of ${lineBytes} bytes cannot be modelled`,
        'give a whole number of bytes up to 1 GiB',
      );
    }
    for (const { name } of program.sizes) space.size(name);
    this.references = accessesOf(program.body);
    this.derivation = new Derivation(program, lineBytes, space);
  }

  /** The number of accesses, `T`. Call `derive` first to choose the budget. */
  get accesses(): Piecewise {
    return this.derive('denning').knownAccesses as Piecewise;
  }

  /** Real and imaginary reuse intervals: one for each access. Call `derive` first to choose the budget. */
  get intervals(): readonly ReuseFamily[] {
    return this.derive('denning').knownIntervals as readonly ReuseFamily[];
  }

  /** Whether the formulas for a method have been derived. */
  has(method: Method): boolean {
    return this.knownAccesses !== undefined && this.hasFamilies('denning') && this.hasFamilies(method);
  }

  /** Derives what is still missing of the formulas for a method. */
  derive(method: Method, control: Control = {}): this {
    if (this.has(method)) return this;
    const budget = this.budgetToDerive(control);
    budget.run(() => finish(this.deriving(method, budget)));
    return this;
  }

  budgetToDerive(control: Control): Budget {
    const remedy = 'run `predict` or `simulate`, which can count at given sizes without formulas';
    return new Budget(this.space, control, this.references.length, remedy);
  }

  /** `derive`, step by step. Each step must run inside the budget. */
  *deriving(method: Method, budget: Budget): Steps<void> {
    this.knownAccesses ??= this.derivation.accesses(budget);
    yield* this.families('denning', budget);
    yield* this.families(method, budget);
  }

  /** The reuse intervals (`denning`) or the reuse distances (`exact`), without deriving the others. */
  *families(method: Method, budget: Budget): Steps<readonly ReuseFamily[]> {
    const known = method === 'exact' ? this.distances : this.knownIntervals;
    if (known) return known;
    const families = yield* method === 'exact'
      ? this.derivation.distances(budget)
      : this.derivation.intervals(budget);
    if (method === 'exact') this.distances = families;
    else this.knownIntervals = families;
    return families;
  }

  hasFamilies(method: Method): boolean {
    return (method === 'exact' ? this.distances : this.knownIntervals) !== undefined;
  }

  /** The numbers of accesses and of blocks. */
  *totals(budget: Budget): Steps<{ accesses: Piecewise; blocks: Piecewise }> {
    this.knownAccesses ??= this.derivation.accesses(budget);
    this.knownBlocks ??=
      this.knownIntervals?.flatMap((family) =>
        family.imaginary ? this.formsOf(family).total('count') : [],
      ) ?? (yield* this.derivation.blocks(budget));
    return { accesses: this.knownAccesses, blocks: this.knownBlocks };
  }

  formsOf(family: ReuseFamily): ClosedForms {
    let forms = this.closedForms.get(family);
    if (!forms) {
      forms = new ClosedForms(family);
      this.closedForms.set(family, forms);
    }
    return forms;
  }
}
