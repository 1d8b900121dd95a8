import { type Replacement, size, substitute } from '../../program/expression.js';
import type { Span } from '../../program/source.js';
import { sizesIn } from '../flat/offset.js';
import { type Calculate, type Evaluator, ValueScope } from './evaluator.js';
import type { Token } from './lexer.js';
import type { MeaningOf } from './operation.js';
import { constantOf, integer, offsetOf, opaque, unfollowed, type Value } from './values.js';

/** A name for the unknown value of an index or an `iter_args`. Its `%` tells it from a size. */
function symbolFor({ text, start }: Token): string {
  return `${text}@${start}`;
}

/**
 * The values of a loop's `iter_args`, where they have a closed form. They do if the loop passes
 * them round unchanged, as with swapped buffers; or adds a fixed amount to one, as with a running
 * index; or yields what follows from its index alone, such as the start of the next iteration.
 */
export class CarriedValues {
  private readonly calculate: Calculate;
  private readonly lower: Value;
  private readonly upper: Value;
  private readonly step: Value;
  private yields: readonly Value[] | undefined;

  /** The loop has one index, as all do that carry values. */
  constructor(
    private readonly loop: MeaningOf<'loop'>,
    private readonly outer: ValueScope,
    private readonly evaluator: Evaluator,
    private readonly span: Span,
  ) {
    const [{ lower, upper, step }] = loop.ranges;
    this.calculate = evaluator.at(span);
    [this.lower, this.upper, this.step] = [lower, upper, step].map((f) => evaluator.evaluate(f, outer, span));
  }

  /** The values in the iteration whose index is `position`. */
  at(position: Value): Value[] {
    return this.after(this.calculate('floordiv', this.calculate('-', position, this.lower), this.step));
  }

  /** The loop's results. */
  final(): Value[] {
    const { calculate } = this;
    return this.after(
      calculate('max', calculate('ceildiv', calculate('-', this.upper, this.lower), this.step), 0),
    );
  }

  private after(count: Value): Value[] {
    return this.loop.carried.map(
      ({ value }, k) =>
        this.rotated(k, count) ??
        this.computed(k, count) ??
        opaque('a value carried from one iteration to the next', value),
    );
  }

  private initial(k: number): Value {
    return this.outer.get(this.loop.carried[k].initial);
  }

  /**
   * The `k`-th value after `count` iterations, if it takes the first values of others in turn. After
   * those comes its own again, or else for good a memref from outside the loop.
   */
  private rotated(k: number, count: Value): Value | undefined {
    const { calculate } = this;
    const { carried, body } = this.loop;
    const last = body.operations.at(-1)?.meaning;
    const yielded = (target: number): string => (last?.kind === 'yield' && last.operands[target]?.text) || '';
    const sourceOf = (target: number): number => {
      this.evaluator.spend(carried.length, this.span);
      return carried.findIndex(({ value }) => value.text === yielded(target));
    };
    const chain = [k];
    let source = sourceOf(k);
    for (; source >= 0 && source !== k; source = sourceOf(source)) {
      if (chain.push(source) > carried.length) return undefined;
    }
    const values = chain.map((own) => this.initial(own));
    if (source < 0) {
      const lasting = this.outer.find(yielded(chain[chain.length - 1]));
      if (lasting?.kind !== 'view') return undefined;
      values.push(lasting);
    }
    const phase = source < 0 ? count : calculate('mod', count, chain.length);
    return values.reduceRight((later, value, turn) =>
      calculate('select', calculate('<=', phase, turn), value, later),
    );
  }

  /** The `k`-th value after `count` iterations, if it is an integer that counts or follows the index. */
  private computed(k: number, count: Value): Value | undefined {
    const { calculate, loop } = this;
    const first = this.initial(k);
    if (!offsetOf(first)) return first.kind === 'opaque' && first.blame ? first : undefined;
    this.yields ??= this.symbolicYields();
    const next = this.yields[k];
    if (!next) return undefined;
    const position = symbolFor(loop.ranges[0].index);
    const symbols = loop.carried.map(({ value }) => symbolFor(value));
    const isFreeOf = (value: Value, names: readonly string[]): boolean => {
      const offset = offsetOf(value);
      const sizes = offset ? sizesIn(offset) : value.kind === 'opaque' && value.blame?.sizes;
      return !!sizes && !sizes.some((name) => names.includes(name));
    };
    const increment = calculate('-', next, integer(size(symbols[k])));
    if (isFreeOf(increment, [position, ...symbols]))
      return calculate('+', first, calculate('*', count, increment));
    if (next.kind !== 'integer' || !isFreeOf(next, symbols)) return undefined;

    const yieldedBy = (iterations: Value): Value => {
      const last = calculate('+', this.lower, calculate('*', calculate('-', iterations, 1), this.step));
      if (last.kind !== 'integer') return last.kind === 'product' ? unfollowed(last) : last;
      const replace: Replacement = (leaf) =>
        leaf.kind === 'size' && leaf.name === position ? last.expression : undefined;
      return this.evaluator.limited(this.span, () => integer(substitute(next.expression, replace)));
    };
    const fitsFirst = constantOf(calculate('-', yieldedBy(integer(0)), first)) === 0;
    return fitsFirst
      ? yieldedBy(count)
      : calculate('select', calculate('>=', count, 1), yieldedBy(count), first);
  }

  /** What one iteration yields, in terms of symbols for its index and its `iter_args`. It makes no access. */
  private symbolicYields(): Value[] {
    const { loop, evaluator } = this;
    const scope = new ValueScope(this.outer);
    for (const token of [loop.ranges[0].index, ...loop.carried.map(({ value }) => value)]) {
      scope.define(token.text, integer(size(symbolFor(token))), token);
    }
    for (const { meaning, results, span } of loop.body.operations) {
      evaluator.spend(8 + results.length, span);
      if (meaning.kind === 'yield') return meaning.operands.map((operand) => scope.get(operand));
      let values: Value[] = [];
      if (meaning.kind === 'compute')
        values = meaning.formulas.map((formula) => evaluator.evaluate(formula, scope, span));
      else if (meaning.kind === 'loop' && meaning.carried.length > 0)
        values = new CarriedValues(meaning, scope, evaluator, span).final();
      for (const [k, result] of results.entries())
        scope.define(result, values[k] ?? opaque('memory', span), span);
    }
    return [];
  }
}
