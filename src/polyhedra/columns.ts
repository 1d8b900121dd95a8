import type { Affine } from '../algebra/affine.js';
import { exact } from '../algebra/integers.js';
import type { Monomial } from '../algebra/monomial.js';
import type { Variable } from '../algebra/space.js';
import { commonDenominator, type Piecewise } from './piecewise.js';

/** Points are taken this many at a time, so that their columns stay in the processor's own cache. */
export const BATCH = 512;

/** One quantity at each point of a batch. */
interface Column {
  readonly values: Float64Array;
  /** No value is further from zero than this. */
  readonly magnitude: number;
}

const ZERO = newColumn(0);
const ONE: Column = { values: new Float64Array(BATCH).fill(1), magnitude: 1 };

/**
 * Evaluates formulas without sizes at many points at once. A formula is first laid out as a list of
 * passes over columns, in which each floor, product and condition stands once. Doubles hold every
 * number exactly, or else laying it out throws `Overflow`.
 */
export class Columns {
  /** The indices of each point, for the caller to fill in. */
  readonly indices: readonly Float64Array[];
  private readonly passes: ((length: number) => void)[] = [];
  private readonly known = new Map<Variable | Monomial | string, Column>();

  /** `magnitudes` bound the indices. */
  constructor(indices: readonly Variable[], magnitudes: readonly number[]) {
    this.indices = indices.map((index, at) => this.column(index, () => newColumn(magnitudes[at])).values);
  }

  /** The number of operations for each point. */
  get size(): number {
    return this.passes.length;
  }

  /** Computes every column for the first `length` points. */
  run(length: number): void {
    for (const pass of this.passes) pass(length);
  }

  /** A column that is 1 where all the constraints hold, and 0 elsewhere. */
  holds(constraints: readonly Affine[]): Float64Array {
    return this.product(constraints.map((own) => this.condition(own))).values;
  }

  /** The column of a function whose values are integers. */
  valueOf(terms: Piecewise): Float64Array {
    const denominator = commonDenominator(terms);
    const parts = terms.map(({ guard, value }) => {
      const numerator = this.sum(
        value.monomials.map((own) => this.monomial(own)),
        value.numerators.map((own) => Number(own * (denominator / value.denominator))),
      );
      return this.product([numerator, ...guard.constraints.map((own) => this.condition(own))]);
    });
    const { values } = this.sum(parts, Array(parts.length).fill(1));
    this.passes.push((length) => divide(values, exact(Number(denominator)), length));
    return values;
  }

  private column(key: Variable | Monomial | string, make: () => Column): Column {
    const column = this.known.get(key) ?? make();
    this.known.set(key, column);
    return column;
  }

  private variable(variable: Variable): Column {
    return this.column(variable, () => {
      const column = this.affine(variable.dividend);
      this.passes.push((length) => divide(column.values, variable.divisor, length));
      return { ...column, magnitude: Math.ceil(column.magnitude / variable.divisor) };
    });
  }

  private condition(constraint: Affine): Column {
    return this.column(constraint.key, () => {
      const { values } = this.affine(constraint);
      this.passes.push((length) => testSign(values, length));
      return { values, magnitude: 1 };
    });
  }

  private monomial(monomial: Monomial): Column {
    return this.column(monomial, () => this.product(monomial.factors.map((own) => this.variable(own))));
  }

  private affine({ linear, constant }: Affine): Column {
    return this.sum(
      linear.variables.map((own) => this.variable(own)),
      linear.coefficients,
      constant,
    );
  }

  private sum(parts: readonly Column[], coefficients: readonly number[], constant = 0): Column {
    const bound = parts.reduce(
      (all, part, at) => all + Math.abs(coefficients[at]) * part.magnitude,
      Math.abs(constant),
    );
    const column = newColumn(bound);
    // Two parts are added in each pass. The first pass starts from the constant.
    for (let at = 0; at === 0 || at < parts.length; at += 2) {
      const [x, y] = [at, at + 1].map((own) => (parts[own] ?? ZERO).values);
      const [a, b] = [at, at + 1].map((own) => coefficients[own] ?? 0);
      const [start, shift] = at === 0 ? [ZERO.values, constant] : [column.values, 0];
      this.passes.push((length) => combine(column.values, start, shift, a, x, b, y, length));
    }
    return column;
  }

  private product(factors: readonly Column[]): Column {
    if (factors.length <= 1) return factors[0] ?? ONE;
    const column = newColumn(factors.reduce((all, factor) => all * factor.magnitude, 1));
    for (let at = 1; at < factors.length; at++) {
      const start = (at === 1 ? factors[0] : column).values;
      this.passes.push((length) => multiply(column.values, start, factors[at].values, length));
    }
    return column;
  }
}

function newColumn(magnitude: number): Column {
  return { values: new Float64Array(BATCH), magnitude: Math.max(1, exact(magnitude)) };
}

function combine(
  sums: Float64Array,
  start: Float64Array,
  shift: number,
  a: number,
  x: Float64Array,
  b: number,
  y: Float64Array,
  length: number,
): void {
  for (let at = 0; at < length; at++) sums[at] = start[at] + shift + a * x[at] + b * y[at];
}

function multiply(products: Float64Array, x: Float64Array, y: Float64Array, length: number): void {
  for (let at = 0; at < length; at++) products[at] = x[at] * y[at];
}

function divide(values: Float64Array, divisor: number, length: number): void {
  for (let at = 0; at < length; at++) values[at] = Math.floor(values[at] / divisor);
}

function testSign(values: Float64Array, length: number): void {
  for (let at = 0; at < length; at++) values[at] = values[at] >= 0 ? 1 : 0;
}
