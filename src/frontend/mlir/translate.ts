import { InputError, LIMITS } from '../../program/diagnostics.js';
import type { Loop, Schedule, Statement } from '../../program/program.js';
import type { Span } from '../../program/source.js';
import { alignmentOf } from './attributes.js';
import { ValueScope } from './evaluator.js';
import { CarriedValues } from './induction.js';
import { join, syntaxError, textOf } from './lexer.js';
import { Memory } from './memory.js';
import { type Definition, type Module, symbolName } from './module.js';
import {
  type Block,
  type Computation,
  type MeaningOf,
  type Operation,
  type OpSchedule,
  placeOf,
  plainName,
} from './operation.js';
import { Recorder } from './recorder.js';
import type { MlirReading } from './storage.js';
import { maskPart, vscale } from './transfers.js';
import { skipUnmodelled } from './unmodelled.js';
import { constantOf, demand, demandConstant, integer, opaque, type Storage, type Value } from './values.js';

/** The values of an op's results; any that are missing are opaque. */
type Results = readonly Value[];

/** Runs a function on symbolic values, inlining its calls, and records the loops, branches and accesses. */
export class Translator {
  readonly recorder: Recorder;
  readonly memory: Memory;
  /** For each loop, the storages of which each thread that shares it would have a copy. */
  readonly privates = new Map<Loop, readonly Storage[]>();
  private readonly calls: Definition[] = [];
  private nesting = 0;
  /** Within an `omp.parallel`, how many allocations came before it. */
  private sharedAllocations: number | undefined;
  /** The mask of the enclosing `vector.mask`. */
  private mask: Value | undefined;

  constructor(
    private readonly module: Module,
    private readonly reading: MlirReading,
  ) {
    this.recorder = new Recorder(reading);
    this.memory = new Memory(reading, this.recorder, module.alignments);
  }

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
    const scope = new ValueScope();
    for (const [k, { value }] of body.parameters.entries()) scope.define(value.text, operands[k], value);
    this.calls.push(callee);
    const results = this.block(body, scope, into, span);
    this.calls.pop();
    return results;
  }

  private block(block: Block, scope: ValueScope, into: Statement[], span: Span): Results {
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
      this.reading.evaluator.spend(8 + operation.tokens.length + results.length, span);
      if (meaning.kind === 'yield') {
        if (operation !== block.operations.at(-1)) throw syntaxError(`${name} must end its block`, span);
        yielded = meaning.operands.map((operand) => scope.get(operand));
        break;
      }
      const values = located(span, () => this.operation(operation, scope, into));
      for (const [k, result] of results.entries()) {
        scope.define(result, values[k] ?? opaque(`the result of ${name}`, span), span);
      }
    }
    this.nesting--;
    return yielded;
  }

  private operation(operation: Operation, scope: ValueScope, into: Statement[]): Results {
    const { meaning, span } = operation;
    const { memory, reading } = this;
    const evaluate = (formula: Computation): Value => reading.evaluator.evaluate(formula, scope, span);
    switch (meaning.kind) {
      case 'compute':
        return meaning.formulas.map(evaluate);
      case 'loop':
        return this.loop(meaning, scope, into, span);
      case 'if':
        return this.branch(meaning, scope, into, span);
      case 'scope':
        return this.region(meaning, scope, into, span);
      case 'access':
      case 'transfer':
      case 'gather':
      case 'copy':
      case 'softmax':
        into.push(...memory.accesses(meaning, scope, span, this.mask));
        return [opaque('a value loaded from memory', span)];
      case 'allocate':
        return [memory.allocate(meaning, operation, scope)];
      case 'global':
        return [memory.global(meaning)];
      case 'view':
      case 'dim':
      case 'metadata':
        return memory.inspect(meaning, scope, span);
      case 'mask':
        return [{ kind: 'mask', bounds: meaning.bounds.map(evaluate) }];
      case 'maskPart':
        return maskPart(
          evaluate(meaning.mask),
          meaning.positions.map(evaluate),
          meaning.isLane,
          reading.evaluator.at(span),
        );
      case 'vscale':
        return [vscale(reading)];
      case 'assert': {
        const test = scope.get(meaning.condition);
        if (test.kind === 'truth' && this.recorder.isOutermost) reading.inputs.learn(test.condition);
        return [];
      }
      case 'inert':
        return [];
    }
    const callee = meaning.kind === 'call' && this.module.functions.get(symbolName(meaning.callee));
    if (callee) return this.call(callee, meaning.operands.map(evaluate), into, span);
    return this.unmodelled(operation, scope);
  }

  private unmodelled(operation: Operation, scope: ValueScope): Results {
    const { results, span } = operation;
    const { evaluator, inputs, notes } = this.reading;
    evaluator.spend((span.end - span.start) >> 3, span);
    const { note, freshType } = skipUnmodelled(operation, scope, this.module);
    if (note) notes.add(note);
    if (!freshType) return [];
    const name = plainName(results[0]);
    const extent = (k: number): Value => integer(inputs.declare(`${name}_dim${k}`));
    return [this.memory.fresh(name, freshType, extent, alignmentOf(operation))];
  }

  private region(
    { body, team, mask }: MeaningOf<'scope'>,
    scope: ValueScope,
    into: Statement[],
    span: Span,
  ): Results {
    const outer = [this.sharedAllocations, this.mask] as const;
    if (team) this.sharedAllocations ??= this.memory.allocated.length;
    if (mask) this.mask = scope.get(mask);
    const results = this.block(body, new ValueScope(scope), into, span);
    [this.sharedAllocations, this.mask] = outer;
    return results;
  }

  /** One loop for each of the op's indices. A loop that makes no access may have any bounds. */
  private loop(op: MeaningOf<'loop'>, outer: ValueScope, into: Statement[], whole: Span): Results {
    const { evaluator } = this.reading;
    const { allocated } = this.memory;
    const inner = new ValueScope(outer);
    const carried = op.carried.length > 0 ? new CarriedValues(op, outer, evaluator, whole) : undefined;
    const nest = (depth: number): Statement[] => {
      const range = op.ranges[depth];
      if (!range) return collected((statements) => this.block(op.body, inner, statements, whole));
      const span = join(whole, range.index);
      const name = plainName(range.index.text);
      const [lower, upper, step] = [range.lower, range.upper, range.step].map((f) =>
        evaluator.evaluate(f, outer, span),
      );
      const shared = (op.parallel && this.sharedAllocations) ?? allocated.length;
      const body = this.recorder.within(name, boundsOf(lower, upper, step), span, (position) => {
        inner.define(range.index.text, position, range.index);
        for (const [k, value] of carried?.at(position).entries() ?? []) {
          inner.define(op.carried[k].value.text, value, op.carried[k].value);
        }
        return nest(depth + 1);
      });
      if (body.length === 0) return [];
      const loop: Loop = {
        kind: 'loop',
        name,
        from: demand(lower, 'integer', 'this loop bound', placeOf(range.lower, span)).expression,
        to: demand(upper, 'integer', 'this loop bound', placeOf(range.upper, span)).expression,
        step: demandConstant(step, 'a step', placeOf(range.step, span)),
        body,
        span,
        ...(op.parallel && depth === 0 && { parallel: this.schedule(op.parallel, outer, span) }),
      };
      if (allocated.length > shared) this.privates.set(loop, allocated.slice(shared));
      return [loop];
    };
    for (const statement of nest(0)) into.push(statement);
    return carried?.final() ?? [];
  }

  private schedule({ collapse, chunk, kind }: OpSchedule, scope: ValueScope, span: Span): Schedule {
    this.reading.notes.add('Parallel loops run in order on one core, unless --threads is given.');
    const value = chunk === undefined ? undefined : this.reading.evaluator.evaluate(chunk, scope, span);
    return {
      collapse,
      ...(value && { chunk: demand(value, 'integer', 'the chunk of this schedule', span).expression }),
      ...(kind && { kind }),
    };
  }

  private branch(op: MeaningOf<'if'>, scope: ValueScope, into: Statement[], whole: Span): Results {
    const { evaluator, notes, options } = this.reading;
    const [header] = /[^{\n]*/.exec(textOf(whole)) ?? [''];
    const span = { ...whole, end: whole.start + header.trimEnd().length };
    const test = evaluator.evaluate(op.condition, scope, span);
    const yielded: [Results, Results] = [[], []];
    const [ifTrue, ifFalse] = [op.ifTrue, op.ifFalse].map(
      (block, k) => (): Statement[] =>
        collected((statements) => {
          if (block) yielded[k] = this.block(block, new ValueScope(scope), statements, span);
        }),
    );
    let statements: Statement[];
    if (test.kind === 'truth') statements = this.recorder.branch(test.condition, span, ifTrue, ifFalse);
    else {
      statements = ifTrue();
      if (statements.length + ifFalse().length > 0) {
        const isAssumed = options.assumeTaken && test.kind === 'opaque' && !test.blame;
        if (!isAssumed) demand(test, 'truth', 'this condition round accesses', span);
        notes.add('Each branch that depends on the data is counted as always taken, as --assume-taken asks.');
      }
    }
    for (const statement of statements) into.push(statement);
    // A constant condition runs one arm only, whose values then stand for both.
    const [first, second] = yielded;
    return Array.from({ length: Math.max(first.length, second.length) }, (_, k) =>
      evaluator.at(span)('select', test, first[k] ?? second[k], second[k] ?? first[k]),
    );
  }
}

function collected(append: (into: Statement[]) => void): Statement[] {
  const statements: Statement[] = [];
  append(statements);
  return statements;
}

function boundsOf(lower: Value, upper: Value, stride: Value): Pick<Loop, 'from' | 'to' | 'step'> | undefined {
  const step = constantOf(stride) ?? 0;
  if (lower.kind !== 'integer' || upper.kind !== 'integer' || step < 1) return undefined;
  return { from: lower.expression, to: upper.expression, step };
}

/** Gives a place to an error that has none. */
export function located<T>(span: Span, run: () => T): T {
  try {
    return run();
  } catch (error) {
    throw error instanceof InputError && !error.span
      ? new InputError(error.message, error.hint, span)
      : error;
  }
}
