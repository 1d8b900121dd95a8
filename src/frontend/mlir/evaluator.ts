import { InputError, LIMITS } from '../../program/diagnostics.js';
import { and, type Expression, or } from '../../program/expression.js';
import { type Interval, intervalOf } from '../../program/interval.js';
import type { Span } from '../../program/source.js';
import { syntaxError, type Token } from './lexer.js';
import type { Computation, Operator } from './operation.js';
import { operate } from './operators.js';
import { integer, opaque, truth, type Value, weightOf } from './values.js';

/** Nodes in one expression, written out. SSA values share their operands, so a few ops can make many. */
const HEAVIEST_EXPRESSION = 1000;
/** Ops visited and expression nodes handled, in all. */
const MOST_WORK = 10_000_000;

/** Arithmetic on values, for an op that computes more than its operands say. */
export type Calculate = (operator: Operator, ...operands: (Value | number)[]) => Value;

/** The SSA values that a block can see. */
export class ValueScope {
  private readonly values = new Map<string, Value>();

  constructor(private readonly outer?: ValueScope) {}

  define(name: string, value: Value, span: Span): void {
    if (this.values.has(name)) throw syntaxError(`${name} is defined twice`, span);
    this.values.set(name, value);
  }

  find(name: string): Value | undefined {
    return this.values.get(name) ?? this.outer?.find(name);
  }

  get(token: Token): Value {
    const value = this.find(token.text.endsWith('#0') ? token.text.slice(0, -2) : token.text);
    if (value) return value;
    const hint = /.-/.test(token.text)
      ? "put a space before '-': it can be part of a name"
      : 'define it before its use';
    throw new InputError(`${token.text} is not defined here`, hint, token);
  }
}

/** Turns formulas into values, within the limits on size and work. */
export class Evaluator {
  /** The enclosing loops, outermost first. */
  readonly loops: { readonly name: string; readonly interval: Interval }[] = [];
  private work = 0;

  /** Sizes are 1 or more, but nothing is known of a symbol that stands for an SSA value. */
  readonly bounds = (expression: Expression): Interval =>
    intervalOf(expression, (leaf) => {
      if (leaf.kind === 'index') return this.loops[leaf.depth].interval;
      return [leaf.name[0] === '%' ? -Infinity : 1, Infinity];
    });

  spend(work: number, span: Span): void {
    this.work += work;
    if (this.work <= MOST_WORK) return;
    throw new InputError(
      'the kernel is too large once its calls and shared values are written out',
      'analyse a part of it, or one function with --function',
      span,
    );
  }

  evaluate(formula: Computation, scope: ValueScope, span: Span, depth = 0): Value {
    if (typeof formula === 'boolean') return truth(formula ? and([]) : or([]));
    if (typeof formula === 'number') return this.limited(span, () => integer(formula));
    if (formula.kind !== 'application') return this.limited(span, () => scope.get(formula), false);
    if (depth > 4 * LIMITS.nesting) return opaque('an expression that is nested too deeply', span);
    const operands = formula.operands.map((operand) =>
      this.evaluate(operand, scope, formula.span, depth + 1),
    );
    if (operands.length > HEAVIEST_EXPRESSION) return tooHeavy(span);
    return this.limited(formula.span, () => operate(formula.operator, operands, this.bounds, formula.span));
  }

  /** Calculates on behalf of the op at `span`. */
  at(span: Span): Calculate {
    return (operator, ...operands) =>
      this.limited(span, () => {
        const values = operands.map((operand) => (typeof operand === 'number' ? integer(operand) : operand));
        return operate(operator, values, this.bounds, span);
      });
  }

  /** The computed value, or an opaque one if it overflows or outgrows the limit. */
  limited(span: Span, compute: () => Value, mayOverflow = true): Value {
    let value: Value;
    try {
      value = compute();
    } catch (error) {
      if (!mayOverflow || !(error instanceof InputError)) throw error;
      return opaque('an integer of 2^53 or more', span);
    }
    const weight = weightOf(value);
    this.spend(weight, span);
    return weight > HEAVIEST_EXPRESSION ? tooHeavy(span) : value;
  }
}

function tooHeavy(span: Span): Value {
  return opaque(`an expression of more than ${HEAVIEST_EXPRESSION} nodes`, span);
}
