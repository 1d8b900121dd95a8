import { InputError, LIMITS } from '../../program/diagnostics.js';
import { constant, type Expression, index, isConstant, truthOf } from '../../program/expression.js';
import type { Access, Statement } from '../../program/program.js';
import type { Span } from '../../program/source.js';
import { describe } from './describe.js';
import { Evaluator, Scope } from './evaluator.js';
import { carriedValue, isInvariant } from './induction.js';
import { join, syntaxError, type Token, textOf } from './lexer.js';
import { type Definition, type Module, symbolName } from './module.js';
import type { Block, Formula, Meaning, Operation, Range } from './operation.js';
import { choose } from './operators.js';
import { type MemrefType, memrefType } from './types.js';
import { skipUnmodelled } from './unmodelled.js';
import { constantOf, demand, integer, opaque, type Storage, type Value, type View } from './values.js';
import { castView, locate, subview, wholeView } from './views.js';

type Of<Kind extends Meaning['kind']> = Extract<Meaning, { kind: Kind }>;
/** The values of an op's results; any that are missing are opaque. */
type Results = readonly Value[];

/** An SSA name as a name in the program: `%A` is `A`, and `%0` is `v0`. */
export function plainName(value: string): string {
  return value
    .replace(/^%/, '')
    .replace(/\W/g, '_')
    .replace(/^(?=\d)/, 'v');
}

/** Runs a function on symbolic values, inlining its calls, and records the loops, branches and accesses. */
export class Translator {
  /** The storages that are accessed, each with its position in the program's arrays and its unique name. */
  readonly arrays = new Map<Storage, { readonly position: number; readonly name: string }>();
  readonly notes = new Set<string>();
  private readonly evaluator = new Evaluator();
  private readonly nameCounts = new Map<string, number>();
  private readonly globals = new Map<string, Value>();
  private readonly calls: Definition[] = [];
  private references = 0;
  private nesting = 0;

  constructor(private readonly module: Module) {}

  /** Appends the function's statements to `into`, and gives what it returns. */
  call(callee: Definition, operands: Results, into: Statement[], span: Span): Results {
    if (this.calls.includes(callee)) {
      throw new InputError(`@${callee.name} is recursive`, 'write the recursion as a loop', span);
    }
    const body = callee.body();
    if (operands.length !== body.parameters.length) {
      throw syntaxError(
        `@${callee.name} takes ${body.parameters.length} arguments, but is given ${operands.length}`,
        span,
      );
    }
    const scope = new Scope();
    for (const [k, { value }] of body.parameters.entries()) scope.define(value.text, operands[k], value);
    this.calls.push(callee);
    const results = this.block(body, scope, into, span);
    this.calls.pop();
    return results;
  }

  private block(block: Block, scope: Scope, into: Statement[], span: Span): Results {
    if (++this.nesting > LIMITS.nesting) {
      throw new InputError(
        `regions and calls are nested more than ${LIMITS.nesting} deep`,
        'simplify the kernel',
        span,
      );
    }
    let yielded: Results = [];
    for (const operation of block.operations) {
      const { meaning, name, results, span } = operation;
      this.evaluator.spend(8 + operation.tokens.length + results.length, span);
      if (meaning.kind === 'yield') {
        if (operation !== block.operations.at(-1)) throw syntaxError(`${name} must end its block`, span);
        yielded = meaning.operands.map((operand) => scope.get(operand));
        break;
      }
      const values = this.located(span, () => this.operation(operation, scope, into));
      for (const [k, result] of results.entries()) {
        scope.define(result, values[k] ?? opaque(`the result of ${name}`, span), span);
      }
    }
    this.nesting--;
    return yielded;
  }

  /** Gives a place to an error that has none. */
  private located(span: Span, run: () => Results): Results {
    try {
      return run();
    } catch (error) {
      throw error instanceof InputError && !error.span
        ? new InputError(error.message, error.hint, span)
        : error;
    }
  }

  private operation(operation: Operation, scope: Scope, into: Statement[]): Results {
    const { meaning, span } = operation;
    const evaluate = (formula: Formula): Value => this.evaluator.evaluate(formula, scope, span);
    const onView = (memref: Token, derive: (view: View) => Value): Results => {
      const value = scope.get(memref);
      return [value.kind === 'opaque' ? value : derive(demand(value, 'view', memref.text, memref))];
    };
    switch (meaning.kind) {
      case 'compute':
        return meaning.formulas.map(evaluate);
      case 'loop':
        this.loop(meaning, meaning.ranges, new Scope(scope), scope, into, span);
        return meaning.carried.map(({ initial }, k) =>
          isInvariant(meaning, k) ? scope.get(initial) : opaque('the result of a loop', span),
        );
      case 'if':
        return this.branch(meaning, scope, into, span);
      case 'scope':
        return this.block(meaning.body, new Scope(scope), into, span);
      case 'access': {
        const { memref, stored } = meaning;
        if (stored) scope.get(stored);
        const view = demand(scope.get(memref), 'view', `the memref ${memref.text}`, memref);
        const subscripts = meaning.subscripts.map((subscript) =>
          this.affine(subscript, scope, 'this subscript', span),
        );
        into.push(this.access(view, subscripts, stored !== undefined, span));
        return [opaque('a value loaded from memory', span)];
      }
      case 'copy':
        this.copy(meaning, scope, into, span);
        return [];
      case 'allocate':
        if (this.evaluator.loops.length > 0) {
          this.notes.add(
            'Memory allocated within a loop is taken to have the same address in every iteration.',
          );
        }
        return [this.allocate(plainName(operation.results[0] ?? 'alloc'), meaning, scope, span)];
      case 'global': {
        const name = symbolName(meaning.symbol);
        const view =
          this.globals.get(name) ?? this.allocate(plainName(name), { ...meaning, extents: [] }, scope, span);
        this.globals.set(name, view);
        return [view];
      }
      case 'cast':
        return onView(meaning.memref, (view) =>
          castView(view, memrefType(meaning.type, this.module.aliases)),
        );
      case 'dim': {
        const dimension = constantOf(evaluate(meaning.dimension)) ?? -1;
        return onView(
          meaning.memref,
          (view) => view.extents[dimension] ?? opaque('the extent of an unknown dimension', span),
        );
      }
      case 'subview': {
        const lists = [meaning.offsets, meaning.extents, meaning.strides].map((list) => list.map(evaluate));
        return onView(meaning.memref, (view) => subview(view, lists, this.ranked(meaning.type).shape, span));
      }
      case 'inert':
        return [];
    }
    const callee = meaning.kind === 'call' && this.module.functions.get(symbolName(meaning.callee));
    if (callee) return this.call(callee, meaning.operands.map(evaluate), into, span);
    this.evaluator.spend((span.end - span.start) >> 3, span);
    const note = skipUnmodelled(operation, scope, this.module);
    if (note) this.notes.add(note);
    return [];
  }

  private affine(formula: Formula, scope: Scope, role: string, span: Span): Expression {
    return demand(this.evaluator.evaluate(formula, scope, span), 'integer', role, placeOf(formula, span))
      .expression;
  }

  private ranked(type: Token): MemrefType {
    const parsed = memrefType(type, this.module.aliases);
    if (!parsed) throw syntaxError('expected a ranked memref type', type);
    return parsed;
  }

  private allocate(
    name: string,
    { type, extents }: Omit<Of<'allocate'>, 'kind'>,
    scope: Scope,
    span: Span,
  ): Value {
    const parsed = this.ranked(type);
    const dynamic = extents.map((extent) => scope.get(extent));
    if (dynamic.length !== parsed.shape.filter((extent) => extent === undefined).length) {
      throw syntaxError("each '?' in the type needs one operand", span);
    }
    let used = 0;
    return wholeView(name, parsed, () => dynamic[used++], span);
  }

  private access(view: View, indices: readonly Expression[], write: boolean, span: Span): Access {
    if (++this.references > LIMITS.references) {
      throw new InputError(
        `the kernel has more than ${LIMITS.references} loads and stores`,
        'analyse a part of it',
        span,
      );
    }
    const subscripts = locate(view, indices, span);
    for (const subscript of subscripts) {
      demand(
        this.evaluator.limited(span, () => integer(subscript)),
        'integer',
        'this subscript',
        span,
      );
    }
    const { position, name } = this.arrays.get(view.storage) ?? this.declare(view.storage);
    const text = `${name}[${subscripts.map((subscript) => describe(subscript, this.evaluator.loops)).join(', ')}]`;
    return { kind: 'access', array: position, subscripts, write, text, span };
  }

  private declare(storage: Storage): { position: number; name: string } {
    let name = storage.name;
    while (this.nameCounts.has(name)) {
      const count = (this.nameCounts.get(storage.name) ?? 1) + 1;
      this.nameCounts.set(storage.name, count);
      name = `${storage.name}_${count}`;
    }
    this.nameCounts.set(name, 1);
    const entry = { position: this.arrays.size, name };
    this.arrays.set(storage, entry);
    return entry;
  }

  /** What `body` appends while one more loop is open. */
  private within(name: string, low: number, span: Span, body: (into: Statement[]) => void): Statement[] {
    const { loops } = this.evaluator;
    if (loops.length >= LIMITS.loopDepth) {
      throw new InputError(
        `loops are nested more than ${LIMITS.loopDepth} deep`,
        'merge or unroll some of them',
        span,
      );
    }
    const statements: Statement[] = [];
    loops.push({ name, interval: [low, Infinity] });
    body(statements);
    loops.pop();
    return statements;
  }

  /** The loops over `ranges`, whose indices go into `inner`. One that makes no access may have any bounds. */
  private loop(
    op: Of<'loop'>,
    ranges: readonly Range[],
    inner: Scope,
    outer: Scope,
    into: Statement[],
    whole: Span,
  ): void {
    const [range, ...rest] = ranges;
    if (!range) {
      this.block(op.body, inner, into, whole);
      return;
    }
    const { evaluator } = this;
    const span = join(whole, range.index);
    const name = plainName(range.index.text);
    const [lower, upper, step] = [range.lower, range.upper, range.step].map((f) =>
      evaluator.evaluate(f, outer, span),
    );
    const position = integer(index(evaluator.loops.length));
    inner.define(range.index.text, position, range.index);
    const low = lower.kind === 'integer' ? evaluator.bounds(lower.expression)[0] : -Infinity;
    const body = this.within(name, low, span, (statements) => {
      for (const [k, { value }] of op.carried.entries()) {
        inner.define(value.text, carriedValue(op, k, { position, lower, step }, outer, evaluator), value);
      }
      this.loop(op, rest, inner, outer, statements, whole);
    });
    if (body.length > 0) {
      const from = demand(lower, 'integer', 'this loop bound', placeOf(range.lower, span)).expression;
      const to = demand(upper, 'integer', 'this loop bound', placeOf(range.upper, span)).expression;
      const stride = demand(step, 'integer', 'this step', placeOf(range.step, span)).expression;
      if (!isConstant(stride) || stride.constant < 1) {
        throw new InputError(
          'the step is not a positive constant',
          'give the loop a fixed step',
          placeOf(range.step, span),
        );
      }
      if (op.parallel) this.notes.add('Parallel loops are analysed as if they ran in order on one core.');
      into.push({ kind: 'loop', name, from, to, step: stride.constant, body, span });
    }
  }

  private branch(op: Of<'if'>, scope: Scope, into: Statement[], whole: Span): Results {
    const [header] = /[^{\n]*/.exec(textOf(whole)) ?? [''];
    const span = { ...whole, end: whole.start + header.trimEnd().length };
    const test = this.evaluator.evaluate(op.condition, scope, span);
    const decided = test.kind === 'truth' ? truthOf(test.condition) : undefined;
    const arm = (block: Block | undefined, statements: Statement[]): Results =>
      block ? this.block(block, new Scope(scope), statements, span) : [];
    if (decided !== undefined) return arm(decided ? op.ifTrue : op.ifFalse, into);
    const ifTrue: Statement[] = [];
    const ifFalse: Statement[] = [];
    const first = arm(op.ifTrue, ifTrue);
    const second = arm(op.ifFalse, ifFalse);
    if (ifTrue.length + ifFalse.length > 0) {
      const { condition } = demand(test, 'truth', 'this condition round accesses', span);
      into.push({ kind: 'branch', condition, ifTrue, ifFalse, span });
    }
    return first
      .slice(0, second.length)
      .map((value, k) => this.evaluator.limited(span, () => choose(test, value, second[k], span)));
  }

  private copy({ from, to }: Of<'copy'>, scope: Scope, outer: Statement[], span: Span): void {
    const [source, target] = [from, to].map((memref) =>
      demand(scope.get(memref), 'view', `the memref ${memref.text}`, memref),
    );
    this.notes.add('memref.copy is modelled as a load and a store of each element, in row-major order.');
    const nest = (indices: Expression[], into: Statement[]): void => {
      const k = indices.length;
      if (k === source.extents.length) {
        into.push(this.access(source, indices, false, span), this.access(target, indices, true, span));
        return;
      }
      const fixed = [target.extents[k]].find(
        (extent) => extent?.kind === 'integer' && isConstant(extent.expression),
      );
      const end = demand(fixed ?? source.extents[k], 'integer', 'the extent of this copy', span).expression;
      const next = [...indices, index(this.evaluator.loops.length)];
      const body = this.within(`d${k}`, 0, span, (statements) => nest(next, statements));
      into.push({ kind: 'loop', name: `d${k}`, from: constant(0), to: end, step: 1, body, span });
    };
    nest([], outer);
  }
}

/** Where a formula is written, if that is within the op at `span` rather than in an alias. */
function placeOf(formula: Formula, span: Span): Span {
  if (typeof formula !== 'object') return span;
  const place = formula.kind === 'application' ? formula.span : formula;
  return place.start >= span.start ? join(place, place) : span;
}
