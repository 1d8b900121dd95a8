import { InputError } from '../../program/diagnostics.js';
import type { Statement } from '../../program/program.js';
import type { Span } from '../../program/source.js';
import { alignmentOf } from './attributes.js';
import { copy, softmax } from './bulk.js';
import type { ValueScope } from './evaluator.js';
import { syntaxError, type Token } from './lexer.js';
import { symbolName } from './module.js';
import { type MeaningOf, type Operation, placeOf, plainName } from './operation.js';
import type { Recorder } from './recorder.js';
import { extentsOf, type MlirReading, wholeView } from './storage.js';
import { VectorAccess } from './transfers.js';
import { memrefType, rankedType } from './types.js';
import { constantOf, demand, opaque, type Storage, truth, type Value, type View } from './values.js';
import { ViewOps } from './views.js';

/** The ops that make memrefs, and those that access them. */
export class Memory {
  /** Every storage that the kernel has allocated so far, in order. */
  readonly allocated: Storage[] = [];
  private readonly globals = new Map<string, Value>();

  /** `alignments` holds what the definitions of the globals ask for. */
  constructor(
    private readonly reading: MlirReading,
    private readonly recorder: Recorder,
    private readonly alignments: ReadonlyMap<string, number>,
  ) {}

  allocate(op: MeaningOf<'allocate'>, operation: Operation, scope: ValueScope): Value {
    const { reading } = this;
    const dynamic = op.extents.map((extent) => scope.get(extent));
    if (dynamic.length !== rankedType(op.type, reading.aliases).shape.filter((n) => n === undefined).length) {
      throw syntaxError("each '?' in the type needs one operand", operation.span);
    }
    const name = plainName(operation.results[0] ?? 'alloc');
    const memref = this.fresh(name, op.type, () => dynamic.shift() as Value, alignmentOf(operation));
    if (memref.kind === 'view') this.allocated.push(memref.storage);
    if (reading.evaluator.loops.length > 0) {
      reading.notes.add(
        'Memory allocated within a loop is taken to have the same address in every iteration.',
      );
    }
    return memref;
  }

  global({ symbol, type }: MeaningOf<'global'>): Value {
    const name = symbolName(symbol);
    const unknown = (): Value => opaque('the extent of a global', type);
    const memref =
      this.globals.get(name) ?? this.fresh(plainName(name), type, unknown, this.alignments.get(name));
    this.globals.set(name, memref);
    return memref;
  }

  /** A memref of the type, in memory of its own. `dynamic` gives the extents that the type leaves open. */
  fresh(name: string, type: Token, dynamic: (dimension: number) => Value, alignment?: number): Value {
    const parsed = memrefType(type, this.reading.aliases);
    if (!parsed) throw syntaxError('expected a memref type', type);
    const memref = wholeView(name, parsed, extentsOf(parsed, dynamic), this.reading, type);
    if (memref.kind === 'view' && alignment) memref.storage.alignment = alignment;
    return memref;
  }

  /** The results of an op that looks at a memref without accessing it. */
  inspect(op: MeaningOf<'view' | 'dim' | 'metadata'>, scope: ValueScope, span: Span): Value[] {
    const { reading } = this;
    const ofView = (view: View): Value[] => {
      if (op.kind === 'dim') {
        const dimension = constantOf(reading.evaluator.evaluate(op.dimension, scope, span)) ?? -1;
        const axis = view.isUnranked ? undefined : view.axes[dimension];
        return [axis?.extent ?? opaque('the extent of an unknown dimension', span)];
      }
      const ops = new ViewOps(view, reading, span);
      return op.kind === 'view' ? [ops.changed(op.change, scope)] : ops.metadata();
    };
    const ofValue = (memref: Value): Value[] => {
      if (memref.kind === 'opaque') return [memref];
      if (memref.kind !== 'choice') return ofView(demand(memref, 'view', op.memref.text, op.memref));
      const [first, second] = [memref.ifTrue, memref.ifFalse].map(ofValue);
      const calculate = reading.evaluator.at(span);
      return first
        .slice(0, second.length)
        .map((value, k) => calculate('select', truth(memref.condition), value, second[k]));
    };
    return ofValue(scope.get(op.memref));
  }

  /** The statements of an op that accesses memory. `mask` is that of an enclosing `vector.mask`. */
  accesses(
    op: MeaningOf<'access' | 'transfer' | 'gather' | 'copy' | 'softmax'>,
    scope: ValueScope,
    span: Span,
    mask?: Value,
  ): Statement[] {
    const { reading, recorder } = this;
    const on = (memref: Token, statements: (view: View) => Statement[]): Statement[] =>
      recorder.onMemref(scope.get(memref), `the memref ${memref.text}`, memref, span, statements);
    if (op.kind === 'softmax') {
      return on(op.from, (from) =>
        on(op.to, (to) => softmax(from, to, op.dimension, recorder, reading, span)),
      );
    }
    if (op.kind === 'copy') {
      const { run } = op;
      const part = (view: View, side: 'from' | 'to'): View =>
        run ? new ViewOps(view, reading, span).run(scope.get(run[side]), scope.get(run.count)) : view;
      return on(op.from, (from) =>
        on(op.to, (to) => copy(part(from, 'from'), part(to, 'to'), recorder, reading, span)),
      );
    }
    return on(op.memref, (view) => {
      if (recorder.skips(view)) return [];
      if (op.kind === 'gather') {
        const message = 'the addresses of this access depend on the data';
        recorder.cannotPlace(
          view,
          () => new InputError(message, 'use loads and stores at affine subscripts', span),
        );
        return [];
      }
      const subscripts = op.subscripts.map((subscript) => reading.evaluator.evaluate(subscript, scope, span));
      // A fault is best shown at the subscript itself, whose place is known only here.
      const isPlaced = (value: Value, k: number): unknown =>
        value.kind === 'integer' || recorder.placed(value, view, placeOf(op.subscripts[k], span));
      if (!subscripts.every(isPlaced)) return [];
      if (op.kind === 'access') return this.scalarAccess(op, view, subscripts, scope, span);
      return new VectorAccess(op, view, recorder, reading, span).statements(
        subscripts,
        op.mask ? scope.get(op.mask) : mask,
      );
    });
  }

  private scalarAccess(
    { effect, stored }: MeaningOf<'access'>,
    view: View,
    subscripts: Value[],
    scope: ValueScope,
    span: Span,
  ): Statement[] {
    if (stored) scope.get(stored);
    const isSpeculative = effect === 'prefetch';
    if (isSpeculative) this.reading.notes.add('A prefetch is counted as a load.');
    const writes = effect === 'update' ? [false, true] : [effect === 'store'];
    return writes.flatMap((write) => this.recorder.access(view, subscripts, write, span, { isSpeculative }));
  }
}
