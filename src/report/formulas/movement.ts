/** The data movement distance, in words. */
import { symbol } from '../../algebra/formula.js';
import { freshName } from '../../formulas/conditions.js';
import type { DataMovement } from '../../study/formulas.js';
import { assignments } from '../text/numbers.js';
import { type Mathematics, math, type Phrase } from './phrases.js';

/** `2.104e10 ± 0.02%`. The margin takes in the rounding of both numbers. */
export function movementText(value: number, error: number): string {
  if (value === 0) return '0';
  const shown = value.toPrecision(5);
  const margin = (100 * (error + Math.abs(Number(shown) - value))) / Number(shown);
  const unit = Math.max(0.01, 10 ** Math.floor(Math.log10(margin)));
  return `${shown.replace('e+', 'e')} ± ${Number((Math.ceil(margin / unit) * unit).toPrecision(2))}%`;
}

/** `n⁴`, or `n³·√n` for an order of 3.5. */
export function orderMathematics(name: string, order: number): Mathematics {
  const [power, [base]] = [Math.floor(order), symbol(name)];
  const whole = math([{ ...base, factors: power > 0 ? [{ base: name, power }] : [] }]);
  if (power === order) return whole;
  return (notation) =>
    notation.product([...(power > 0 ? [whole(notation)] : []), notation.root(notation.symbol(name))]);
}

/** A sentence, unless nothing is known. `sizes` are the names of the kernel's. */
export function movementPhrase(movement: DataMovement, sizes: readonly string[]): Phrase | undefined {
  const { value, error = 0, order } = movement;
  const values = Object.entries(movement.sizes ?? {});
  const clauses: Phrase[] = [];
  if (value !== undefined)
    clauses.push([
      `is ${movementText(value, error)}${values.length > 0 ? ` at ${assignments(values)}` : ''}`,
    ]);
  if (order !== undefined) {
    const scale = sizes.length === 1 ? sizes[0] : freshName('N', sizes);
    const proportion = sizes.length === 1 ? [] : [' when all sizes grow as ', math(symbol(scale))];
    clauses.push([
      clauses.length > 0 ? ', and grows as ' : 'grows as ',
      orderMathematics(scale, order),
      ...proportion,
    ]);
  }
  return clauses.length > 0 ? ['The data movement distance ', ...clauses.flat(), '.'] : undefined;
}
