import { add, floorDivide, scale, subtract } from '../../program/expression.js';
import type { Evaluator, Scope } from './evaluator.js';
import type { Token } from './lexer.js';
import type { Formula, Meaning } from './operation.js';
import { constantOf, type Integer, integer, opaque, type Value } from './values.js';

type Loop = Extract<Meaning, { kind: 'loop' }>;

/** A loop's index, with its first value and its step. */
interface Iteration {
  readonly position: Integer;
  readonly lower: Value;
  readonly step: Value;
}

/** The constant that the op defining `next` adds to `value`, if that is what it does. */
function increment(
  loop: Loop,
  value: Token,
  next: Token,
  outer: Scope,
  evaluator: Evaluator,
): number | undefined {
  const definitionOf = (token: Token): Formula | undefined => {
    evaluator.spend(loop.body.operations.length, token);
    const meaning = loop.body.operations.find(({ results }) => results[0] === token.text)?.meaning;
    return meaning?.kind === 'compute' ? meaning.formulas[0] : undefined;
  };
  const sum = definitionOf(next);
  if (typeof sum !== 'object' || sum.kind !== 'application' || !['+', '-'].includes(sum.operator))
    return undefined;
  const isValue = (formula: Formula): boolean =>
    typeof formula === 'object' && 'text' in formula && formula.text === value.text;
  const [left, right] = sum.operands;
  const other = isValue(left) ? right : isValue(right) && sum.operator === '+' ? left : undefined;
  const amount =
    typeof other === 'object' && other.kind === 'value'
      ? (definitionOf(other) ?? constantOf(outer.find(other.text)))
      : other;
  if (typeof amount !== 'number') return undefined;
  return sum.operator === '+' ? amount : -amount;
}

function yielded(loop: Loop, k: number): Token | undefined {
  const last = loop.body.operations.at(-1)?.meaning;
  return last?.kind === 'yield' ? last.operands[k] : undefined;
}

/** Whether the loop passes its `k`-th `iter_args` on unchanged. */
export function isInvariant(loop: Loop, k: number): boolean {
  return yielded(loop, k)?.text === loop.carried[k].value.text;
}

/** The value in an iteration of the loop's `k`-th `iter_args`: known if it never changes, or is a counter. */
export function carriedValue(
  loop: Loop,
  k: number,
  iteration: Iteration,
  outer: Scope,
  evaluator: Evaluator,
): Value {
  const { value, initial } = loop.carried[k];
  const first = outer.get(initial);
  if (isInvariant(loop, k)) return first;

  const next = yielded(loop, k);
  const { position, lower } = iteration;
  const step = constantOf(iteration.step) ?? 0;
  const unknown = opaque('a value carried from one iteration to the next', value);
  if (!next || first.kind !== 'integer' || lower.kind !== 'integer' || step < 1) return unknown;
  const amount = increment(loop, value, next, outer, evaluator);
  if (amount === undefined) return unknown;
  return evaluator.limited(value, () => {
    const completed = floorDivide(subtract(position.expression, lower.expression), step);
    return integer(add(first.expression, scale(completed, amount)));
  });
}
