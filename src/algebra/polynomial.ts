import type { Affine } from './affine.js';
import { bigGcd } from './integers.js';
import type { Monomial } from './monomial.js';
import type { Space, Variable } from './space.js';
import type { Substitution } from './substitution.js';

/** Steps charged for one operation on a coefficient. */
const COEFFICIENT_COST = 3;

/**
 * `Σ numerator * monomial / denominator` in lowest terms, monomials ascending by id.
 * Since a floor is a variable, this is in general a quasi-polynomial.
 */
export class Polynomial {
  private doubles: number[] | undefined = undefined;

  private constructor(
    readonly space: Space,
    readonly monomials: readonly Monomial[],
    readonly numerators: readonly bigint[],
    readonly denominator: bigint,
  ) {}

  static constant(space: Space, value: bigint): Polynomial {
    return value === 0n
      ? new Polynomial(space, [], [], 1n)
      : new Polynomial(space, [space.unit], [value], 1n);
  }

  static of({ linear, constant }: Affine): Polynomial {
    const { space, variables, coefficients } = linear;
    if (variables.length === 0) return Polynomial.constant(space, BigInt(constant));
    const monomials = constant === 0 ? [] : [space.unit];
    const numerators = constant === 0 ? [] : [BigInt(constant)];
    for (let i = 0; i < variables.length; i++) {
      insert(monomials, numerators, space.unit.timesVariable(variables[i]), BigInt(coefficients[i]));
    }
    return Polynomial.reduced(space, monomials, numerators, 1n);
  }

  /** `denominator` must be positive. */
  static fromTerms(space: Space, terms: ReadonlyMap<Monomial, bigint>, denominator: bigint): Polynomial {
    const monomials: Monomial[] = [];
    const numerators: bigint[] = [];
    // Insertion is the quicker sort for a few terms; many are put in order first.
    (terms.size <= 64 ? terms : new Map([...terms].sort(([a], [b]) => a.id - b.id))).forEach(
      (numerator, monomial) => {
        if (numerator !== 0n) insert(monomials, numerators, monomial, numerator);
      },
    );
    return Polynomial.reduced(space, monomials, numerators, denominator);
  }

  private static reduced(
    space: Space,
    monomials: readonly Monomial[],
    numerators: readonly bigint[],
    denominator: bigint,
  ): Polynomial {
    space.work.spend(COEFFICIENT_COST * (monomials.length + 1));
    let common = denominator;
    for (let i = 0; i < numerators.length && common !== 1n; i++) common = bigGcd(numerators[i], common);
    if (common === 1n) return new Polynomial(space, monomials, numerators, denominator);
    const divided = numerators.map((numerator) => numerator / common);
    return new Polynomial(space, monomials, divided, denominator / common);
  }

  get isZero(): boolean {
    return this.monomials.length === 0;
  }

  get hasIndex(): boolean {
    return this.monomials.some(({ factors }) => factors.some((v) => v.form.linear.hasIndex));
  }

  /** Equal for equal polynomials of one space. */
  get key(): string {
    return `${this.monomials.map(({ id }, i) => `${this.numerators[i]}m${id}`)}/${this.denominator}`;
  }

  /** The numerators, rounded to doubles. */
  get roundedNumerators(): readonly number[] {
    this.doubles ??= this.numerators.map(Number);
    return this.doubles;
  }

  /** The variables that occur as factors; a floor counts as one. */
  variables(): Variable[] {
    const found = new Set<Variable>();
    for (const { factors } of this.monomials) for (const v of factors) found.add(v);
    return [...found];
  }

  involves(x: Variable): boolean {
    return this.monomials.some(
      ({ factors, bits }) => (bits & x.bits) !== 0 && factors.some((v) => v.involves(x)),
    );
  }

  /** `this + factor * other`, for a factor other than zero. */
  plus(other: Polynomial, factor = 1n): Polynomial {
    if (other.isZero) return this;
    if (this.isZero && factor === 1n) return other;
    const alike = this.denominator === other.denominator;
    const leftScale = alike ? 1n : other.denominator;
    const rightScale = alike ? factor : this.denominator * factor;
    const left = this.monomials;
    const right = other.monomials;
    const monomials: Monomial[] = [];
    const numerators: bigint[] = [];
    for (let i = 0, j = 0; i < left.length || j < right.length; ) {
      const order = i === left.length ? 1 : j === right.length ? -1 : left[i].id - right[j].id;
      const monomial = order <= 0 ? left[i] : right[j];
      let sum = order > 0 ? 0n : alike ? this.numerators[i++] : this.numerators[i++] * leftScale;
      if (order >= 0) sum += other.numerators[j++] * rightScale;
      if (sum === 0n) continue;
      monomials.push(monomial);
      numerators.push(sum);
    }
    return Polynomial.reduced(this.space, monomials, numerators, this.denominator * leftScale);
  }

  minus(other: Polynomial): Polynomial {
    return this.plus(other, -1n);
  }

  /** `this * numerator / denominator`, for a positive denominator. */
  scale(numerator: bigint, denominator = 1n): Polynomial {
    if (numerator === denominator) return this;
    if (numerator === 0n) return Polynomial.constant(this.space, 0n);
    const numerators = this.numerators.map((own) => own * numerator);
    return Polynomial.reduced(this.space, this.monomials, numerators, this.denominator * denominator);
  }

  times(other: Polynomial): Polynomial {
    if (other.isScalar()) return this.scale(other.numerators[0], other.denominator);
    if (this.isScalar()) return other.scale(this.numerators[0], this.denominator);
    const terms = new Map<Monomial, bigint>();
    for (let i = 0; i < this.monomials.length; i++) other.addTo(terms, this.monomials[i], this.numerators[i]);
    return Polynomial.fromTerms(this.space, terms, this.denominator * other.denominator);
  }

  substitute(substitution: Substitution): Polynomial {
    if (!substitution.target && this.monomials.every(({ bits }) => (bits & substitution.bits) === 0))
      return this;
    return this.replace((variable) => substitution.variable(variable), substitution.target);
  }

  /** Replaces each factor, floors included, by its image; `variable.form` keeps it. */
  replace(imageOf: (variable: Variable) => Affine, target = this.space): Polynomial {
    const stays = (v: Variable): boolean => imageOf(v) === v.form;
    if (target === this.space && this.monomials.every(({ factors }) => factors.every(stays))) return this;
    const images = new Map<Monomial, Polynomial>();
    const one = Polynomial.constant(target, 1n);
    const terms = new Map<Monomial, bigint>();
    for (let i = 0; i < this.monomials.length; i++) {
      let kept = target.unit;
      let replaced = this.space.unit;
      let image = one;
      for (const factor of this.monomials[i].factors) {
        const form = imageOf(factor);
        if (form === factor.form) {
          kept = kept.timesVariable(factor);
          continue;
        }
        replaced = replaced.timesVariable(factor);
        image = images.get(replaced) ?? image.times(Polynomial.of(form));
        images.set(replaced, image);
      }
      image.addTo(terms, kept, this.numerators[i]);
    }
    return Polynomial.fromTerms(target, terms, this.denominator);
  }

  /** Writes this as `Σ part * coefficient`, each part a product of the variables that pass `test`. */
  collect(test: (variable: Variable) => boolean): Map<Monomial, Polynomial> {
    const groups = new Map<Monomial, Map<Monomial, bigint>>();
    this.monomials.forEach(({ factors }, i) => {
      let part = this.space.unit;
      let rest = this.space.unit;
      for (const factor of factors) {
        if (test(factor)) part = part.timesVariable(factor);
        else rest = rest.timesVariable(factor);
      }
      groups.set(part, (groups.get(part) ?? new Map()).set(rest, this.numerators[i]));
    });
    const parts = new Map<Monomial, Polynomial>();
    for (const [part, terms] of groups)
      parts.set(part, Polynomial.fromTerms(this.space, terms, this.denominator));
    return parts;
  }

  /** This as an affine form, if it is one with small integer coefficients. */
  toAffine(): Affine | undefined {
    const { monomials, roundedNumerators, space } = this;
    const isAffine = this.denominator === 1n && monomials.every(({ factors }) => factors.length <= 1);
    if (!isAffine || roundedNumerators.some((numerator) => Math.abs(numerator) > 2 ** 31)) return undefined;
    return monomials.reduce(
      (sum, { factors }, i) => sum.plus(factors[0]?.form ?? space.constant(1), roundedNumerators[i]),
      space.zero,
    );
  }

  /** The partial derivative, with floors taken as independent variables. */
  derivative(x: Variable): Polynomial {
    const terms = new Map<Monomial, bigint>();
    this.monomials.forEach(({ factors }, i) => {
      const first = factors.indexOf(x);
      if (first < 0) return;
      const rest = factors.reduce(
        (product, v, at) => (at === first ? product : product.timesVariable(v)),
        this.space.unit,
      );
      terms.set(rest, this.numerators[i] * BigInt(factors.lastIndexOf(x) - first + 1));
    });
    return Polynomial.fromTerms(this.space, terms, this.denominator);
  }

  timesMonomial(monomial: Monomial): Polynomial {
    const terms = new Map<Monomial, bigint>();
    this.addTo(terms, monomial, 1n);
    return Polynomial.fromTerms(this.space, terms, this.denominator);
  }

  private isScalar(): boolean {
    return this.monomials.length === 1 && this.monomials[0] === this.space.unit;
  }

  /** Adds this polynomial's numerator, times `factor * monomial`, to `terms`. */
  private addTo(terms: Map<Monomial, bigint>, monomial: Monomial, factor: bigint): void {
    this.space.work.spend(COEFFICIENT_COST * this.monomials.length);
    for (let i = 0; i < this.monomials.length; i++) {
      const product = this.monomials[i].times(monomial);
      const term = this.numerators[i] * factor;
      const known = terms.get(product);
      terms.set(product, known === undefined ? term : known + term);
    }
  }
}

/** Adds a new monomial to lists that ascend by id. */
function insert(monomials: Monomial[], numerators: bigint[], monomial: Monomial, numerator: bigint): void {
  let at = monomials.length;
  for (; at > 0 && monomials[at - 1].id > monomial.id; at--) {
    monomials[at] = monomials[at - 1];
    numerators[at] = numerators[at - 1];
  }
  monomials[at] = monomial;
  numerators[at] = numerator;
}
