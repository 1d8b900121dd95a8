import type { Span } from '../../program/source.js';
import type { Evaluator, Scope } from './evaluator.js';
import type { Token } from './lexer.js';
import type { Formula, MeaningOf } from './operation.js';
import { opaque, type Value } from './values.js';

/** The values of a loop's `iter_args` after any number of iterations, where they have a closed form. */
export class CarriedValues {
  constructor(
    private readonly loop: MeaningOf<'loop'>,
    private readonly outer: Scope,
    private readonly evaluator: Evaluator,
  ) {}

  /**
   * The `k`-th value once `count` iterations are complete. It is known if the loop only passes
   * values round among its `iter_args`, as with swapped buffers, or adds a fixed amount to it.
   */
  after(k: number, count: Value, span: Span): Value {
    const { carried } = this.loop;
    const calculate = this.evaluator.at(span);
    const initial = (position: number): Value => this.outer.get(carried[position].initial);
    const cycle = this.cycleOf(k);
    if (cycle) {
      const phase = calculate('mod', count, cycle.length);
      return cycle
        .map(initial)
        .reduceRight((later, value, turn) => calculate('select', calculate('<=', phase, turn), value, later));
    }
    const amount = this.incrementOf(k);
    if (amount) return calculate('+', initial(k), calculate('*', count, amount));
    return opaque('a value carried from one iteration to the next', span);
  }

  private yielded(k: number): Token | undefined {
    const last = this.loop.body.operations.at(-1)?.meaning;
    return last?.kind === 'yield' ? last.operands[k] : undefined;
  }

  /** The `iter_args` whose first values the `k`-th takes in turn, if it comes back to its own. */
  private cycleOf(k: number): number[] | undefined {
    const { carried } = this.loop;
    const cycle = [k];
    while (cycle.length <= carried.length) {
      const next = this.yielded(cycle[cycle.length - 1]);
      const source = carried.findIndex(({ value }) => value.text === next?.text);
      this.evaluator.spend(carried.length, carried[k].value);
      if (source === k) return cycle;
      if (source < 0) break;
      cycle.push(source);
    }
    return undefined;
  }

  private definitionOf(token: Token): Formula | undefined {
    const { operations } = this.loop.body;
    this.evaluator.spend(operations.length, token);
    const meaning = operations.find(({ results }) => results[0] === token.text)?.meaning;
    return meaning?.kind === 'compute' ? meaning.formulas[0] : undefined;
  }

  /** What each iteration adds to the `k`-th value, if that is a constant or comes from outside the loop. */
  private incrementOf(k: number): Value | undefined {
    const { value } = this.loop.carried[k];
    const next = this.yielded(k);
    const sum = next && this.definitionOf(next);
    if (typeof sum !== 'object' || sum.kind !== 'application' || !['+', '-'].includes(sum.operator))
      return undefined;
    const isValue = (formula: Formula): boolean =>
      typeof formula === 'object' && 'text' in formula && formula.text === value.text;
    const [left, right] = sum.operands;
    const other = isValue(left) ? right : isValue(right) && sum.operator === '+' ? left : undefined;
    const isNamed = typeof other === 'object' && other.kind === 'value';
    const amount = isNamed ? (this.definitionOf(other) ?? this.outer.find(other.text)) : other;
    const isKnown =
      typeof amount === 'number' ||
      (typeof amount === 'object' &&
        (amount.kind === 'integer' || amount.kind === 'product' || amount.kind === 'opaque'));
    return isKnown ? this.evaluator.at(value)(sum.operator, 0, amount) : undefined;
  }
}
