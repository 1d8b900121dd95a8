import { exact, gcd } from './integers.js';
import type { Space, Variable } from './space.js';

/** `Σ coefficient * variable`, interned by its space. */
export class Linear {
  /** The gcd of the coefficients. */
  readonly content: number;
  /** The largest magnitude of a coefficient. */
  readonly height: number;
  readonly hasFloor: boolean;
  /** Whether it depends on an index, directly or through a floor. */
  readonly hasIndex: boolean;
  /**
   * The bits of the sizes and indices with which the form may rise, and may fall; one under a floor
   * counts for both. Variables can share a bit, so only a clear bit proves anything.
   */
  readonly rising: number;
  readonly falling: number;
  /** A lower bound that holds by definition, as for a size or a remainder. */
  least = Number.NEGATIVE_INFINITY;
  /** Scratch for the emptiness test, valid while `stamp` is the space's. */
  stamp = 0;
  rowConstant = 0;
  private negation: Linear | undefined = undefined;

  constructor(
    readonly space: Space,
    readonly id: number,
    readonly variables: readonly Variable[],
    readonly coefficients: readonly number[],
    /** The next form with the same hash. */
    readonly collision: Linear | undefined,
  ) {
    this.content = 0;
    this.height = 0;
    this.hasFloor = false;
    this.hasIndex = false;
    this.rising = 0;
    this.falling = 0;
    for (let i = 0; i < variables.length; i++) {
      const { kind, dividend, bits } = variables[i];
      if (kind === 'floor' || coefficients[i] > 0) this.rising |= bits;
      if (kind === 'floor' || coefficients[i] < 0) this.falling |= bits;
      if (this.content !== 1) this.content = gcd(this.content, coefficients[i]);
      this.height = Math.max(this.height, Math.abs(coefficients[i]));
      if (kind === 'floor') this.hasFloor = true;
      if (kind === 'index' || dividend.linear.hasIndex) this.hasIndex = true;
    }
  }

  get negated(): Linear {
    if (!this.negation) {
      this.negation = this.combine(-1, this.space.zero.linear, 1);
      this.negation.negation = this;
    }
    return this.negation;
  }

  hasTerms(variables: readonly Variable[], coefficients: readonly number[], length: number): boolean {
    if (this.variables.length !== length) return false;
    for (let i = 0; i < length; i++) {
      if (this.variables[i] !== variables[i] || this.coefficients[i] !== coefficients[i]) return false;
    }
    return true;
  }

  coefficient(x: Variable): number {
    const { variables } = this;
    for (let i = 0; i < variables.length; i++) if (variables[i] === x) return this.coefficients[i];
    return 0;
  }

  /** `a * this + b * other`, for `a` and `b` not zero. */
  combine(a: number, other: Linear, b: number): Linear {
    const { draftVariables, draftCoefficients } = this.space;
    exact(Math.abs(a) * this.height + Math.abs(b) * other.height);
    const left = this.variables;
    const right = other.variables;
    let length = 0;
    for (let i = 0, j = 0; i < left.length || j < right.length; ) {
      const order = i === left.length ? 1 : j === right.length ? -1 : left[i].id - right[j].id;
      draftVariables[length] = order <= 0 ? left[i] : right[j];
      const sum =
        (order <= 0 ? a * this.coefficients[i++] : 0) + (order >= 0 ? b * other.coefficients[j++] : 0);
      if (sum !== 0) draftCoefficients[length++] = sum;
    }
    return this.space.linear(draftVariables, draftCoefficients, length);
  }

  /** This form divided by its content. */
  primitive(): Linear {
    const { variables, coefficients, content, space } = this;
    if (content <= 1) return this;
    for (let i = 0; i < variables.length; i++) space.draftCoefficients[i] = coefficients[i] / content;
    return space.linear(variables, space.draftCoefficients, variables.length);
  }
}

/** `linear + constant`, with integer coefficients that are checked for overflow. */
export class Affine {
  constructor(
    readonly linear: Linear,
    readonly constant: number,
  ) {}

  get space(): Space {
    return this.linear.space;
  }

  get isConstant(): boolean {
    return this.linear.variables.length === 0;
  }

  /** Equal for equal forms of one space. */
  get key(): string {
    return `${this.linear.id}:${this.constant}`;
  }

  equals(other: Affine): boolean {
    return this.linear === other.linear && this.constant === other.constant;
  }

  shift(by: number): Affine {
    return by === 0 ? this : new Affine(this.linear, exact(this.constant + by));
  }

  /** `this + factor * other`. */
  plus(other: Affine, factor = 1): Affine {
    if (factor === 0) return this;
    const { linear } = this;
    const constant =
      other.constant === 0 ? this.constant : exact(this.constant + exact(factor * other.constant));
    if (other.linear.content === 0) return new Affine(linear, constant);
    if (factor === 1 && linear.content === 0) return new Affine(other.linear, constant);
    if (factor === -1 && linear === other.linear) return new Affine(linear.space.zero.linear, constant);
    return new Affine(linear.combine(1, other.linear, factor), constant);
  }

  minus(other: Affine): Affine {
    return this.plus(other, -1);
  }

  times(factor: number): Affine {
    if (factor === 1) return this;
    return factor === -1
      ? new Affine(this.linear.negated, 0 - this.constant)
      : this.space.zero.plus(this, factor);
  }

  coefficient(x: Variable): number {
    return this.linear.coefficient(x);
  }

  /** This form less its term in `x`. */
  without(x: Variable): Affine {
    return this.plus(x.form, 0 - this.coefficient(x));
  }

  involves(x: Variable): boolean {
    const { variables, rising, falling } = this.linear;
    if (((rising | falling) & x.bits) === 0) return false;
    for (let i = 0; i < variables.length; i++) if (variables[i].involves(x)) return true;
    return false;
  }

  /** Whether `x` occurs inside a floor. */
  hasInFloor(x: Variable): boolean {
    const { variables, rising, falling } = this.linear;
    return (rising & falling & x.bits) !== 0 && variables.some((v) => v !== x && v.involves(x));
  }
}
