import { InputError, LIMITS } from '../../program/diagnostics.js';
import {
  type Condition,
  constant,
  type Expression,
  index,
  isConstant,
  not,
  truthOf,
} from '../../program/expression.js';
import type { Access, Loop, Statement } from '../../program/program.js';
import type { Span } from '../../program/source.js';
import { Facts } from '../flat/facts.js';
import type { Offset } from '../flat/offset.js';
import type { MlirReading } from './storage.js';
import { demand, type Integer, integer, offsetOf, refusalOf, type Value, type View } from './values.js';
import { locate } from './views.js';

/** What an access touches. Its array and subscripts are settled once all accesses to the storage are known. */
export interface Reference {
  readonly view: View;
  /** The subscripts in the view, and the coordinates in its storage. */
  readonly subscripts: readonly Value[];
  readonly coordinates: readonly Offset[];
  readonly bytes: number;
  /** Whether it may leave the view without being a fault, as a prefetch may. */
  readonly isSpeculative: boolean;
  readonly facts: Facts;
  readonly loops: readonly { readonly name: string }[];
}

/** Makes the program's statements, and keeps track of the loops and conditions around the present one. */
export class Recorder {
  readonly references = new Map<Access, Reference>();
  /** The work of proofs, which are all that `Facts` spends on. */
  readonly proofs = { work: 0 };
  private facts = new Facts(this.proofs);
  private depth = 0;
  /** The names of the arrays whose accesses are left out, and of those that would have to be. */
  readonly skipped = new Set<string>();
  private readonly unplaced = new Set<string>();
  private firstUnplaced: InputError | undefined;

  constructor(private readonly reading: MlirReading) {}

  /** Whether no loop or condition encloses the present point. */
  get isOutermost(): boolean {
    return this.depth === 0;
  }

  /** Whether the condition is known to hold at the present point. */
  proves(condition: Condition, span: Span): boolean {
    const holds = this.facts.prove(condition);
    this.payForProofs(span);
    return holds;
  }

  payForProofs(span: Span): void {
    this.reading.evaluator.spend(this.proofs.work, span);
    this.proofs.work = 0;
  }

  /** Whether the user has asked to leave out the accesses to the view's storage. */
  skips({ storage: { name } }: View): boolean {
    if (!this.reading.options.skip?.includes(name)) return false;
    this.reading.notes.add('The accesses to NAMES are left out, as --skip asks.', name);
    this.skipped.add(name);
    return true;
  }

  /** Records an access whose address cannot be known. Reading goes on, so that one refusal can name all such arrays. */
  cannotPlace({ storage }: View, refusal: () => InputError): void {
    this.firstUnplaced ??= refusal();
    this.unplaced.add(storage.name);
  }

  refuseUnplaced(): void {
    if (!this.firstUnplaced) return;
    const { message, hint, span } = this.firstUnplaced;
    const names = [...new Set([...this.skipped, ...this.unplaced])].join(',');
    throw new InputError(message, `${hint}; or give --skip ${names} to leave out those accesses`, span);
  }

  /** A subscript of an access to the view, if it is affine or a product of sizes. */
  placed(value: Value, view: View, span: Span): Offset | undefined {
    const offset = offsetOf(value);
    if (offset) return offset;
    const refusal = (): InputError => refusalOf(value, 'integer', 'this subscript', span);
    if (value.kind !== 'opaque' || value.blame) throw refusal();
    this.cannotPlace(view, refusal);
    return undefined;
  }

  /** The access, unless it is left out. */
  access(
    view: View,
    subscripts: readonly Value[],
    write: boolean,
    span: Span,
    { bytes = view.elementBytes, isSpeculative = false } = {},
  ): Access[] {
    if (this.skips(view)) return [];
    if (this.references.size >= LIMITS.references) {
      const message = `the kernel has more than ${LIMITS.references} loads and stores`;
      throw new InputError(message, 'analyse a part of it', span);
    }
    const { evaluator } = this.reading;
    const coordinates = locate(view, subscripts, evaluator.at(span), span).map((value) =>
      this.placed(value, view, span),
    );
    if (!coordinates.every((coordinate) => coordinate !== undefined)) return [];
    const access: Access = { kind: 'access', array: -1, subscripts: [], write, text: '', span };
    const { facts } = this;
    this.references.set(access, {
      view,
      subscripts,
      coordinates,
      bytes,
      isSpeculative,
      facts,
      loops: [...evaluator.loops],
    });
    return [access];
  }

  /** The statements for whichever memref the value is, each under its condition. */
  onMemref(
    memref: Value,
    role: string,
    place: Span,
    span: Span,
    statements: (view: View) => Statement[],
  ): Statement[] {
    if (memref.kind === 'choice') {
      const arm = (value: Value) => (): Statement[] => this.onMemref(value, role, place, span, statements);
      return this.branch(memref.condition, span, arm(memref.ifTrue), arm(memref.ifFalse));
    }
    return statements(demand(memref, 'view', role, place));
  }

  /** The branch, or its only arm if the condition is constant, or nothing if both arms are empty. */
  branch(condition: Condition, span: Span, first: () => Statement[], second: () => Statement[]): Statement[] {
    const decided = truthOf(condition);
    if (decided !== undefined) return decided ? first() : second();
    const [ifTrue, ifFalse] = [this.under(condition, first), this.under(not(condition), second)];
    return ifTrue.length + ifFalse.length > 0 ? [{ kind: 'branch', condition, ifTrue, ifFalse, span }] : [];
  }

  /** What `body` makes inside the loop, whose bounds may be absent if they are not affine. */
  within(
    name: string,
    bounds: Pick<Loop, 'from' | 'to' | 'step'> | undefined,
    span: Span,
    body: (position: Integer) => Statement[],
  ): Statement[] {
    const { evaluator } = this.reading;
    const { loops } = evaluator;
    if (loops.length >= LIMITS.loopDepth) {
      throw new InputError(
        `loops are nested more than ${LIMITS.loopDepth} deep`,
        'merge or unroll some of them',
        span,
      );
    }
    const position = integer(index(loops.length));
    // A loop without bounds is refused if it holds an access, so what is proved in it does not matter.
    const { from, to, step } = bounds ?? { from: constant(0), to: constant(1), step: 1 };
    loops.push({ name, interval: [evaluator.bounds(from)[0], Infinity] });
    const statements = this.under({ kind: 'loop', name, from, to, step, body: [], span }, () =>
      body(position),
    );
    loops.pop();
    return statements;
  }

  /** A loop from 0 to `count`, for an op that stands for many accesses. */
  repeat(name: string, count: Expression, span: Span, body: (position: Value) => Statement[]): Statement[] {
    if (isConstant(count) && count.constant <= 1) return count.constant === 1 ? body(integer(0)) : [];
    const bounds = { from: constant(0), to: count, step: 1 };
    const statements = this.within(name, bounds, span, body);
    return statements.length > 0 ? [{ kind: 'loop', name, ...bounds, body: statements, span }] : [];
  }

  /** Loops `d0`, `d1` and so on over every element of a shape, in row-major order. */
  overShape(
    extents: readonly Expression[],
    span: Span,
    body: (indices: Value[]) => Statement[],
  ): Statement[] {
    const nest = (indices: Value[]): Statement[] => {
      const k = indices.length;
      if (k === extents.length) return body(indices);
      return this.repeat(`d${k}`, extents[k], span, (position) => nest([...indices, position]));
    };
    return nest([]);
  }

  private under(fact: Loop | Condition, body: () => Statement[]): Statement[] {
    const outer = this.facts;
    this.facts = outer.and(fact);
    this.depth++;
    const statements = body();
    this.depth--;
    this.facts = outer;
    return statements;
  }
}
