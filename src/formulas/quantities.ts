import { divide, varyingPart } from '../algebra/division.js';
import { bracketed, rational, rounded, Writer } from '../algebra/formula.js';
import { bigLcm } from '../algebra/integers.js';
import type { Monomial } from '../algebra/monomial.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { SizeCase } from './size-case.js';
import type { SizeConditions } from './size-conditions.js';
import type { Quantity } from './types.js';

/** A quotient of the size case's polynomials, as a formula in the sizes. */
export function quantityOf(sizeCase: SizeCase, dividend: Polynomial, divisor = sizeCase.one): Quantity {
  const writer = new Writer(undefined, sizeCase.block);
  const [above, below] = inSizes(sizeCase, [dividend, divisor]);
  return {
    formula: writer.quotient(above, below),
    leading: writer.quotient(sizeCase.top(above), sizeCase.top(below)),
  };
}

/**
 * The least integer that is at least the quotient, and that integer times `unit`. It is a polynomial if
 * the conditions keep the rest of the quotient between two integers: `9n/8 - 47/8 - 31/(32n)` gives `9n/8 - 5`.
 */
export function ceilingOf(
  conditions: SizeConditions,
  dividend: Polynomial,
  divisor: Polynomial,
  unit: Polynomial,
): [Quantity, Quantity] {
  const { sizeCase } = conditions;
  const varying = varyingPart(divide(dividend, divisor).quotient);
  const [rest, whole] = [sizeCase.at(dividend.minus(varying.times(divisor))), sizeCase.at(divisor)];
  const fraction = rational(rest.numerator * whole.denominator, rest.denominator * whole.numerator);
  const ceiling = varying.plus(sizeCase.one.scale(rounded(fraction, 'ceiling')));
  const excess = ceiling.times(divisor).minus(dividend);

  if (isIntegerValued(varying) && conditions.follows([excess, divisor.minus(excess).minus(sizeCase.one)]))
    return [quantityOf(sizeCase, ceiling), quantityOf(sizeCase, ceiling.times(unit))];
  const { formula, leading } = quantityOf(sizeCase, dividend, divisor);
  const [lines] = bracketed('ceiling', formula);
  const [factor] = new Writer().expanded(unit);
  return [
    { formula: [lines], leading },
    {
      formula: [{ ...factor, factors: [...factor.factors, ...lines.factors] }],
      leading: quantityOf(sizeCase, dividend.times(unit), divisor).leading,
    },
  ];
}

/** The polynomials in terms of the sizes, all times one power of the block size that keeps them polynomials. */
export function inSizes(sizeCase: SizeCase, all: readonly Polynomial[]): Polynomial[] {
  const { lattices, block, space } = sizeCase;
  const blocksIn = ({ factors }: Monomial): number => factors.filter((x) => lattices.get(x)?.inBlocks).length;
  const power = all
    .flatMap(({ monomials }) => monomials)
    .reduce((most, own) => Math.max(most, blocksIn(own)), 0);
  const periodsIn = ({ factors }: Monomial): bigint =>
    factors.reduce((product, x) => product * BigInt(lattices.get(x)?.period ?? 1), 1n);
  return all.map((p) => {
    const common = p.monomials.map(periodsIn).reduce(bigLcm, 1n);
    const terms = p.monomials.map((own, i): [Monomial, bigint] => {
      let monomial = own;
      for (let k = blocksIn(own); block && k < power; k++) monomial = monomial.timesVariable(block);
      return [monomial, (p.numerators[i] * common) / periodsIn(own)];
    });
    const divided = Polynomial.fromTerms(space, new Map(terms), p.denominator * common);
    return divided.replace((x) => x.form.shift(-(lattices.get(x)?.remainder ?? 0)));
  });
}

/** Whether `p` is an integer at all integers, as `n(n + 1)/2` is. Its forward differences must be so too. */
function isIntegerValued(p: Polynomial): boolean {
  const [x] = p.variables();
  if (p.denominator === 1n || !x) return p.denominator === 1n;
  const next = p.replace((v) => (v === x ? v.form.shift(1) : v.form));
  return (
    isIntegerValued(p.replace((v) => (v === x ? p.space.zero : v.form))) && isIntegerValued(next.minus(p))
  );
}
