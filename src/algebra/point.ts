import type { Affine } from './affine.js';
import { exact } from './integers.js';
import type { Polynomial } from './polynomial.js';
import type { Variable } from './space.js';

/** Integer values for sizes and indices, at which formulas are evaluated exactly. */
export class Point {
  /** By variable id. */
  private readonly values: number[] = [];

  set(variable: Variable, value: number): this {
    while (this.values.length < variable.id) this.values.push(Number.NaN);
    this.values[variable.id] = value;
    return this;
  }

  variable(variable: Variable): number {
    if (variable.kind !== 'floor') return this.values[variable.id];
    return Math.floor(this.affine(variable.dividend) / variable.divisor);
  }

  affine({ linear, constant }: Affine): number {
    const { variables, coefficients } = linear;
    let sum = constant;
    let magnitude = Math.abs(constant);
    for (let i = 0; i < variables.length; i++) {
      const term = coefficients[i] * this.variable(variables[i]);
      sum += term;
      magnitude += Math.abs(term);
    }
    exact(magnitude);
    return sum;
  }

  satisfies(constraints: readonly Affine[]): boolean {
    for (let i = 0; i < constraints.length; i++) if (this.affine(constraints[i]) < 0) return false;
    return true;
  }

  /** The value of a polynomial that is an integer here, as counts are. */
  integer(polynomial: Polynomial): bigint {
    return this.numerator(polynomial) / polynomial.denominator;
  }

  /** The value times the polynomial's denominator. Doubles serve while they are exact. */
  numerator(polynomial: Polynomial): bigint {
    const { monomials, numerators, roundedNumerators } = polynomial;
    let small = 0;
    let large = 0n;
    for (let i = 0; i < monomials.length; i++) {
      const { factors } = monomials[i];
      let term = roundedNumerators[i];
      for (let j = 0; j < factors.length; j++) term *= this.variable(factors[j]);
      if (Math.abs(term) + Math.abs(small) <= Number.MAX_SAFE_INTEGER) small += term;
      else
        large += factors.reduce((product, factor) => product * BigInt(this.variable(factor)), numerators[i]);
    }
    return large === 0n ? BigInt(small) : large + BigInt(small);
  }
}
