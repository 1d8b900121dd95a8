import type { Condition, Expression, Factor } from './expression.js';
import { accessesOf, type Branch, type Loop, type Program, type Statement } from './program.js';

/** The value of an expression. `indices` holds the enclosing loops' indices, outermost first. */
export function evaluate(
  expression: Expression,
  sizes: ReadonlyMap<string, number>,
  indices: readonly number[],
): number {
  let sum = expression.constant;
  for (const term of expression.terms) sum += term.coefficient * evaluateFactor(term.factor, sizes, indices);
  return sum;
}

function evaluateFactor(
  factor: Factor,
  sizes: ReadonlyMap<string, number>,
  indices: readonly number[],
): number {
  switch (factor.kind) {
    case 'size': {
      const value = sizes.get(factor.name);
      if (value === undefined) throw new Error(`size ${factor.name} has no value`);
      return value;
    }
    case 'index':
      return indices[factor.depth];
    case 'floor':
      return Math.floor(evaluate(factor.dividend, sizes, indices) / factor.divisor);
    case 'select':
      return evaluate(
        holds(factor.condition, sizes, indices) ? factor.ifTrue : factor.ifFalse,
        sizes,
        indices,
      );
    default:
      return Math[factor.kind](...factor.operands.map((operand) => evaluate(operand, sizes, indices)));
  }
}

export function holds(
  condition: Condition,
  sizes: ReadonlyMap<string, number>,
  indices: readonly number[],
): boolean {
  if (condition.kind === 'nonNegative') return evaluate(condition.value, sizes, indices) >= 0;
  const test = (operand: Condition): boolean => holds(operand, sizes, indices);
  return condition.kind === 'and' ? condition.operands.every(test) : condition.operands.some(test);
}

/** For an expression that has no sizes. */
export const NO_SIZES: ReadonlyMap<string, number> = new Map();

/** The first index of a loop without sizes, and its number of iterations. */
export function iterationsOf(
  loop: Pick<Loop, 'from' | 'to' | 'step'>,
  indices: readonly number[],
): { from: number; trips: number } {
  const from = evaluate(loop.from, NO_SIZES, indices);
  return { from, trips: Math.max(0, Math.ceil((evaluate(loop.to, NO_SIZES, indices) - from) / loop.step)) };
}

/** The arm that a branch without sizes takes. */
export function armOf(branch: Branch, indices: readonly number[]): readonly Statement[] {
  return holds(branch.condition, NO_SIZES, indices) ? branch.ifTrue : branch.ifFalse;
}

/**
 * Interprets the program, visiting each access in order. This is the definition of the trace that
 * the analysis and the compiled simulator are tested against, so it is plain rather than fast.
 */
export function forEachAccess(
  program: Program,
  sizes: ReadonlyMap<string, number>,
  visit: (reference: number, subscripts: number[]) => void,
): void {
  const references = new Map(accessesOf(program.body).map((access, reference) => [access, reference]));
  const indices: number[] = [];
  const value = (expression: Expression): number => evaluate(expression, sizes, indices);
  const run = (body: readonly Statement[]): void => {
    for (const statement of body) {
      if (statement.kind === 'access') {
        visit(references.get(statement) as number, statement.subscripts.map(value));
      } else if (statement.kind === 'branch') {
        run(holds(statement.condition, sizes, indices) ? statement.ifTrue : statement.ifFalse);
      } else {
        const to = value(statement.to);
        for (let i = value(statement.from); statement.step > 0 ? i < to : i > to; i += statement.step) {
          indices.push(i);
          run(statement.body);
          indices.pop();
        }
      }
    }
  };
  run(program.body);
}
