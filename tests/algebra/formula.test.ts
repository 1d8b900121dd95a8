import { expect, test } from 'vitest';
import { divide, factorsOf, polynomialGcd, primitive } from '../../src/algebra/division.js';
import { floor } from '../../src/algebra/floor.js';
import { evaluateFormula, rational, Writer } from '../../src/algebra/formula.js';
import { Point } from '../../src/algebra/point.js';
import { Polynomial } from '../../src/algebra/polynomial.js';
import { ASCII, LATEX, printFormula, sympyNotation, TEXT } from '../../src/algebra/print.js';
import { Space } from '../../src/algebra/space.js';
import { positiveFrom } from '../../src/formulas/proof.js';
import { randomIntegers } from '../support/random-program.js';

const space = new Space();
const sizes = ['m', 'n', 'k'].map((name) => space.size(name));
const [m, n, k] = sizes.map(({ form }) => Polynomial.of(form));
const c = (value) => Polynomial.constant(space, BigInt(value));
const product = (...factors) => factors.reduce((a, b) => a.times(b));
const shown = (above, below, notation = TEXT) => printFormula(new Writer().quotient(above, below), notation);

function randomPolynomial(random) {
  let sum = c(random(1, 4));
  for (let terms = random(1, 3); terms > 0; terms--) {
    sum = sum.plus(
      product(c(random(-3, 3) || 1), ...Array.from({ length: random(1, 2) }, () => [m, n, k][random(0, 2)])),
    );
  }
  return sum;
}

test('quotients are reduced, and written as one would by hand', () => {
  expect(shown(product(c(8), n, n, n).minus(product(n, n)), product(c(32), n, n, n))).toBe('1/4 - 1/(32n)');
  expect(shown(product(m, m).minus(product(n, n)), m.plus(n))).toBe('m - n');
  expect(shown(product(n, m), product(c(4), m, n.plus(c(-2)), n.plus(c(-2))))).toBe('n/(4(n - 2)²)');
  expect(shown(k, product(c(2), k).plus(c(1)))).toBe('k/(2k + 1)');
  expect(shown(n.minus(m), c(1))).toBe('n - m');
  expect(shown(c(0), n)).toBe('0');
});

test('each notation spells fractions, powers and ceilings its own way', () => {
  const p = product(n, n, Polynomial.of(floor(sizes[0].form.shift(7), 8))).plus(c(-2));
  expect(shown(p, c(8))).toBe('n²⌈m/8⌉/8 - 1/4');
  expect(shown(p, c(8), ASCII)).toBe('n**2*ceiling(m/8)/8 - 1/4');
  expect(shown(p, c(8), sympyNotation(String))).toBe('n**2*ceiling(m/8)/8 - Rational(1, 4)');
  expect(shown(n, n.plus(m), LATEX)).toBe('\\frac{n}{m + n}');
});

test('common factors are found, and a formula has the value of its quotient', () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = randomIntegers(seed);
    const [a, b, common] = [0, 1, 2].map(() => randomPolynomial(random));
    const [above, below] = [a.times(common), b.times(common)];
    const gcd = polynomialGcd(above, below);
    expect(
      [divide(above, gcd), divide(below, gcd), divide(gcd, common)].map(({ remainder }) => remainder.isZero),
    ).toEqual([true, true, true]);
    expect(product(c(1), ...factorsOf(above)).key).toBe(primitive(above).key);
    const values = { m: 101, n: 1009, k: 10007 };
    const point = sizes.reduce((own, size) => own.set(size, values[size.name]), new Point());
    expect(evaluateFormula(new Writer().quotient(above, below), values)).toEqual(
      rational(point.integer(above), point.integer(below)),
    );
  }
});

test('a polynomial proved positive from some bounds is so beyond them', () => {
  const from = (...values) => sizes.reduce((own, size, i) => own.set(size, values[i]), new Point());
  const gap = product(c(4), n, n)
    .minus(product(c(32), n))
    .minus(c(1));
  expect([8, 9].map((least) => positiveFrom(gap, from(1, least, 1)))).toEqual([false, true]);
  expect(positiveFrom(product(n, k).minus(m), from(1, 1000, 1000))).toBe(false);
  let proved = 0;
  for (let seed = 0; seed < 300; seed++) {
    const random = randomIntegers(seed);
    const p = randomPolynomial(random).times(randomPolynomial(random));
    if (!positiveFrom(p, from(3, 3, 3))) continue;
    proved++;
    for (let i = 0; i < 20; i++)
      expect(from(random(3, 30), random(3, 30), random(3, 30)).integer(p)).toBeGreaterThanOrEqual(0n);
  }
  expect(proved).toBeGreaterThan(20);
});
