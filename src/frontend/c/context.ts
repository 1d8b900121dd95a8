import { InputError, LIMITS } from '../../program/diagnostics.js';
import type { Condition, Expression } from '../../program/expression.js';
import type { Access, Loop, Statement } from '../../program/program.js';
import type { Span } from '../../program/source.js';
import { operandsOf } from '../../program/traversal.js';
import { Facts } from '../flat/facts.js';
import { affine, isAffine, type Offset, sizesIn } from '../flat/offset.js';
import type { CarriedIds, Lessons } from './lessons.js';
import type { Observer } from './observer.js';
import type { COptions } from './options.js';
import { NameScope } from './scope.js';
import { Symbols } from './symbols.js';
import type { Definition } from './text/definitions.js';
import type { Node } from './text/syntax.js';
import { tooDeep } from './text/tokens.js';
import type { Unit } from './text/unit.js';
import {
  type Element,
  type Home,
  type Reason,
  type SourceVariable,
  type Storage,
  type Unknown,
  unknown,
  type Value,
} from './values.js';

/** Steps of all readings of a file together. */
export const WORK_LIMIT = 3_000_000;
/** Statements, expressions and inlined calls within one another, weighted by their use of the stack. */
const DEPTH_LIMIT = 1200;
/** Nodes in one value, and sizes in its products. */
const WEIGHT_LIMIT = 1500;
const PRODUCTS_LIMIT = 100;
/** Indices from this depth on belong to no loop, so nothing is ever proved of them. */
export const FIRST_PLACEHOLDER = 100;

/** The kernel's function, or a call that is being inlined. */
export interface Frame {
  readonly definition: Definition | undefined;
  /** Tells apart calls of one function. */
  readonly path: string;
  /** The number of loops around it. */
  readonly depth: number;
  readonly result?: SourceVariable;
  /** The number of calls of the same function around it. */
  readonly recursion?: number;
}

/** An access whose array and subscripts are settled only when all accesses are known. */
export interface Reference {
  readonly element: Element;
  readonly facts: Facts;
  /** It stands in a loop over a product, whose order of factors was a guess. */
  readonly inProduct: boolean;
}

/** The state of one reading: a symbolic run of the kernel that passes once through each loop. */
export class Context {
  readonly symbols: Symbols;
  observer: Observer | undefined;
  notes = new Set<string>();
  readonly globals = new NameScope(undefined, '');
  /** The declarators of the functions that are declared without a body. */
  readonly prototypes = new Map<string, Node>();
  /** The names of those in `options.skip` that were met. */
  readonly skipped = new Set<string>();
  /** The names of the variables that have been set from outside the program, in order. */
  readonly inputs: string[] = [];
  /** The id of the size that is `main`'s count of arguments, unless the user gives it. */
  argumentCount: string | undefined;
  /** The latest variable with each id. */
  readonly variables = new Map<string, SourceVariable>();
  readonly storages = new Map<string, Storage>();
  readonly references = new Map<Access, Reference>();
  /** The writes that give followed tables their first values. */
  readonly initializing = new Set<Access>();
  readonly frames: Frame[] = [{ definition: undefined, path: '', depth: 0 }];
  /** For each enclosing loop, the variables that it carries between iterations. */
  loops: readonly CarriedIds[] = [];
  /** Where `break` and `continue` lead. */
  breakTarget: Node | undefined;
  continueTarget: Node | undefined;
  /** Is told of each `break` out of the innermost loop. */
  onBreak: ((target: Node) => void) | undefined;
  /** Set by a call that never returns: it ends the program with an error, or as a return from `main` would. */
  ending: 'fail' | 'return' | undefined;
  /** A trial pass, which only finds out how variables change. It makes no accesses. */
  probing = false;
  /** In a trial pass: take a minimum or maximum of a constant and a placeholder to be the constant. */
  unclipped = false;
  /** The loop that the innermost trial pass is for. */
  probed: Node | undefined;
  /** The depth of the next index that will stand for a variable's value in a trial pass. */
  nextPlaceholder = FIRST_PLACEHOLDER;
  /** Whether a loop around this point runs over a product of sizes. */
  inProduct = false;
  /** While an expression of whole valarrays is read: the position in each. */
  lane: Offset | undefined;
  /** The elements that the data-dependent tests around this point have read. */
  tested: ReadonlySet<string> = new Set();
  /** The arrays declared so far in the innermost loop or parallel region, by the ids of their storage. */
  locals = new Set<string>();
  /** The arrays that are private in the parallel region around this point. */
  region: ReadonlySet<string> | undefined;
  /** For each loop in the output, the arrays of which each thread has a copy. */
  readonly privates = new Map<Loop, ReadonlySet<string>>();
  /** The ids of the variables that have been the index of a loop. */
  readonly indices = new Set<string>();
  names = this.globals;
  facts: Facts;
  output: Statement[] = [];
  /** The elements that the current statement has read. */
  seen = new Set<string>();
  /** Outside the kernel, where values are followed but accesses do not count. */
  outside = true;
  /** While a loop's test is read: the unsigned operands of its comparisons. */
  unsignedOperands: Expression[] | undefined;
  /** While one arm of a branch is read: the earlier values of the variables that it assigns. */
  journal: Map<SourceVariable, Value> | undefined;
  private readonly firstRevision: number;
  private depth = 0;
  private readonly weights = new WeakMap<object, number>();

  constructor(
    readonly unit: Unit,
    readonly options: COptions,
    readonly lessons: Lessons,
  ) {
    this.symbols = new Symbols(lessons, options);
    this.firstRevision = lessons.revision;
    this.facts = new Facts(lessons.budget);
    this.observer = options.observe?.(this);
  }

  get frame(): Frame {
    return this.frames[this.frames.length - 1];
  }

  /** Where a variable that is declared now lives. */
  get home(): Home {
    return { depth: this.loops.length, arm: this.journal };
  }

  /** Whether this reading has learnt something, so that another will follow and this one's outcome is void. */
  get isOutdated(): boolean {
    return this.lessons.revision > this.firstRevision;
  }

  /** Whether the user has asked to leave out the array, function or object of this name. */
  skips(name: string): boolean {
    if (!this.options.skip?.includes(name)) return false;
    this.skipped.add(name);
    return true;
  }

  get lineBytes(): number {
    return this.options.lineBytes ?? 64;
  }

  spend(steps: number, span: Span): void {
    const { budget } = this.lessons;
    budget.work += steps;
    if (budget.work <= WORK_LIMIT) return;
    throw new InputError(
      'the kernel is too large to read, once its macros and calls are expanded',
      'analyse one part of it at a time',
      span,
    );
  }

  /** Pays for an error that the reading survives; finding its line took a pass over the text. */
  recover(error: InputError, span: Span): void {
    this.spend(20 + ((error.span?.start ?? 0) >> 8), span);
  }

  /** Runs one step of the reading within the limits, and gives its place to any error without one. */
  visit<T>(node: Node, weight: number, step: () => T): T {
    this.spend(1, node.span);
    this.depth += weight;
    try {
      if (this.depth > DEPTH_LIMIT) throw tooDeep('this code is', node.span);
      return this.observer ? this.observer.visit(node, step) : step();
    } catch (error) {
      throw error instanceof InputError && !error.span
        ? new InputError(error.message, error.hint, node.span)
        : error;
    } finally {
      this.depth -= weight;
    }
  }

  /** The value, unless it has grown past all use, as `x = x > n ? x - n : x` does when repeated. */
  bounded<T extends Value>(value: T, node: Node): T | Unknown {
    const parts = value.kind === 'number' ? value.value : [];
    const own = value.kind === 'truth' ? this.weightOf(value.condition) : 0;
    const weight = parts.reduce((sum, part) => sum + part.sizes.length + this.weightOf(part.factor), own);
    this.spend(weight >> 3, node.span);
    const products = parts.reduce((sum, part) => sum + Math.max(part.sizes.length, 1), 0);
    if (weight <= WEIGHT_LIMIT && products <= PRODUCTS_LIMIT) return value;
    return unknown(`the value of ${this.unit.quote(node)} is too intricate`, 'simplify it');
  }

  /** The number of nodes in an expression, counting shared parts each time. */
  private weightOf(node: Expression | Condition): number {
    let weight = this.weights.get(node);
    if (weight === undefined) {
      const inner =
        'kind' in node ? operandsOf(node) : node.terms.flatMap(({ factor }) => operandsOf(factor));
      weight = inner.reduce(
        (sum, part) => sum + this.weightOf(part),
        'kind' in node ? 1 : 1 + node.terms.length,
      );
      this.weights.set(node, weight);
    }
    return weight;
  }

  /** Runs `step` with some fields changed. */
  using<T>(changes: Partial<Context>, step: () => T): T {
    const saved: Record<string, unknown> = {};
    for (const key in changes) saved[key] = this[key as keyof Context];
    Object.assign(this, changes);
    try {
      return step();
    } finally {
      Object.assign(this, saved);
    }
  }

  /** Adds an access to the output. Its array and subscripts are filled in later. */
  emit(element: Element, write: boolean, text: string, span: Span): void {
    const access: Access = { kind: 'access', array: -1, subscripts: [], write, text, span };
    if (
      this.references.set(access, { element, facts: this.facts, inProduct: this.inProduct }).size >
      LIMITS.references
    ) {
      throw new InputError(
        `the kernel has more than ${LIMITS.references} array references`,
        'analyse one part of it at a time',
        span,
      );
    }
    this.output.push(access);
    this.observer?.emitted(access);
  }

  set(variable: SourceVariable, value: Value): void {
    const { journal } = this;
    if (journal && journal !== variable.arm && !journal.has(variable)) journal.set(variable, variable.value);
    variable.value = value;
    this.observer?.assigned(variable);
    if (variable.type.kind === 'real') return;
    // A type that holds an extent or a struct belongs to this reading alone.
    const { id, name, type, late } = variable;
    const isLasting = late && !/array|struct|pointer/.test('of' in type ? type.of.kind : type.kind);
    for (const carried of this.loops.slice(variable.depth))
      this.lessons.record(carried, id, isLasting ? { id, name, type } : undefined);
  }

  /** Teaches the next reading whatever might make a value known, and tells whether there was anything. */
  cure({ cure, blamed = [] }: Reason): boolean {
    return cure?.() || this.symbols.fixLeast(blamed, 'it is a factor, divisor or step');
  }

  /** The error for an unknown value that decides an access. A next reading may do without it. */
  refuse(what: string, reason: Reason, span: Span): InputError {
    const { blamed = [], test, array, cause } = reason;
    const names = [
      ...new Set(
        blamed
          .map((id) => this.symbols.get(id))
          .map(({ name, aliases, parameter }) => (!parameter && aliases[0]) || name),
      ),
    ];
    const isTest = test && names.length === 0;
    if (!this.cure(reason) && isTest && this.options.assumeTaken && !this.isOutdated)
      this.lessons.learn(this.lessons.assumed, test);
    let { hint } = reason;
    if (names.length > 0)
      hint = `give the value of ${names.join(' and ')}, as with --size ${names.map((name) => `${name}=32`).join(',')}`;
    else if (isTest) hint = `assume the outcome of ${this.unit.quote(test)} with --assume-taken`;
    else if (array) hint = `leave out the accesses to ${array} with --skip ${array}`;
    return new InputError(`${what}: ${cause}`, hint, span);
  }

  /** The polynomial as an expression, or else why it is none. */
  affineOrUnknown(value: Offset, node: Node): Expression | Unknown {
    const blamed = (): string[] => sizesIn(value.filter((part) => !isAffine(part)));
    return affine(value) ?? unknown(`${this.unit.quote(node)} multiplies by a size`, undefined, blamed());
  }
}
