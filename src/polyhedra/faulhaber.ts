import type { Affine } from '../algebra/affine.js';
import { ceiling, floor } from '../algebra/floor.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { type Cycle, floorsOf } from './fibre.js';

// Closed forms for a sum over one index from `lower` to `upper`. Each is right whenever
// `upper >= lower - 1`, so an empty range needs no case of its own.

/**
 * `Σ x^k` for `x` from 1 to `n`, for each `k` up to `degree` (Faulhaber's polynomials), by
 * Pascal's identity `(n + 1)^(k+1) - 1 = Σ_j C(k + 1, j) Σ x^j`.
 */
function powerSums(n: Affine, degree: number): Polynomial[] {
  const sums = [Polynomial.of(n)];
  const next = Polynomial.of(n.shift(1));
  const one = Polynomial.constant(n.space, 1n);
  let power = next;
  for (let k = 1; k <= degree; k++) {
    power = power.times(next);
    let sum = power.minus(one);
    let binomial = 1n;
    for (let j = 0; j < k; j++) {
      sum = sum.plus(sums[j], -binomial);
      binomial = (binomial * BigInt(k + 1 - j)) / BigInt(j + 1);
    }
    sums.push(sum.scale(1n, BigInt(k + 1)));
  }
  return sums;
}

/** The sum of a summand that has `x` in no floor. */
export function plainSum(summand: Polynomial, x: Variable, lower: Affine, upper: Affine): Polynomial {
  if (!summand.involves(x)) return summand.times(Polynomial.of(upper.minus(lower).shift(1)));
  const parts = [...summand.collect((variable) => variable === x)];
  const degree = Math.max(...parts.map(([power]) => power.factors.length));
  const high = powerSums(upper, degree);
  const low = powerSums(lower.shift(-1), degree);
  return parts.reduce(
    (sum, [{ factors }, coefficient]) =>
      sum.plus(coefficient.times(high[factors.length].minus(low[factors.length]))),
    Polynomial.constant(x.space, 0n),
  );
}

/**
 * The sum of a summand whose only floor of `x` is `atom = floor(e / m)`, with `e = ±x + rest`.
 * Writing `e = m q + r`, the sum up to `e` is that over the whole blocks before `q`, and over
 * the start of block `q`. The cost does not depend on `m`.
 */
function blockSum(
  summand: Polynomial,
  x: Variable,
  atom: Variable,
  lower: Affine,
  upper: Affine,
): Polynomial {
  const { space, dividend, divisor } = atom;
  const [q, r] = [space.temporary(0), space.temporary(1)];
  const sign = dividend.coefficient(x);
  const rest = dividend.without(x);
  const digits = r.form.plus(q.form, divisor).minus(rest).times(sign);
  const inDigits = summand.replace((v) => (v === atom ? q.form : v === x ? digits : v.form));
  const wholeBlock = plainSum(inDigits, r, space.zero, space.constant(divisor - 1));
  const before = rest.plus(sign > 0 ? lower : upper, sign).shift(-1);
  const last = rest.plus(sign > 0 ? upper : lower, sign);
  const startOfBlock = (e: Affine): Polynomial => {
    const block = floor(e, divisor);
    return plainSum(inDigits.substitute(Substitution.of(q, block)), r, space.zero, e.plus(block, -divisor));
  };
  return plainSum(wholeBlock, q, floor(before, divisor), floor(last, divisor).shift(-1))
    .plus(startOfBlock(last))
    .minus(startOfBlock(before));
}

/** The sum over the whole range, unless some monomial has floors of `x` that `blockSum` cannot take. */
export function rangeSum(
  summand: Polynomial,
  x: Variable,
  lower: Affine,
  upper: Affine,
): Polynomial | undefined {
  const atoms = floorsOf(x, summand.variables());
  if (atoms.length === 0) return plainSum(summand, x, lower, upper);
  if (atoms.some(({ dividend }) => Math.abs(dividend.coefficient(x)) !== 1 || dividend.hasInFloor(x)))
    return undefined;
  const byAtom = new Map<Variable, Polynomial>();
  for (const [part, coefficient] of summand.collect((variable) => atoms.includes(variable))) {
    const atom = part.factors[0] ?? atoms[0];
    if (part.factors.some((factor) => factor !== atom)) return undefined;
    const term = coefficient.timesMonomial(part);
    byAtom.set(atom, byAtom.get(atom)?.plus(term) ?? term);
  }
  return [...byAtom].map(([atom, part]) => blockSum(part, x, atom, lower, upper)).reduce((a, b) => a.plus(b));
}

/** The sum over the values with one residue. The cycle must free `x` from all the summand's floors. */
export function residueSum(
  summand: Polynomial,
  cycle: Cycle,
  residue: number,
  lower: Affine,
  upper: Affine,
): Polynomial {
  const { x, period } = cycle;
  const start = cycle.shift.shift(residue);
  const freed = summand.substitute(Substitution.of(x, cycle.at(residue)));
  return plainSum(freed, x, ceiling(lower.minus(start), period), floor(upper.minus(start), period));
}
