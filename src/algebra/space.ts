import { Affine, Linear } from './affine.js';
import { Monomial } from './monomial.js';
import { INTERNING_COST, Work } from './work.js';

/**
 * A size (an integer of 1 or more), an index (any integer), or the atom `floor(dividend / divisor)`,
 * which affine forms and polynomials use like any other variable.
 */
export class Variable {
  /** The affine form `1 * this`. */
  readonly form: Affine;
  /** One of 30 bits; for a floor, the bits of the variables under it. */
  readonly bits: number;
  /** Forms that are never negative, by what this variable is. */
  readonly definition: readonly Affine[];
  /** Scratch for the emptiness test, valid while `stamp` is the space's. */
  stamp = 0;
  lowerBounds = 0;
  upperBounds = 0;
  /** How many of those bounds have a coefficient other than 1 or -1. */
  steepLowerBounds = 0;
  steepUpperBounds = 0;

  constructor(
    readonly space: Space,
    readonly id: number,
    readonly kind: 'size' | 'index' | 'floor',
    readonly name: string,
    readonly dividend: Affine,
    readonly divisor: number,
  ) {
    this.bits =
      kind === 'floor' ? dividend.linear.rising | dividend.linear.falling : 1 << (space.bitCount++ % 30);
    this.form = new Affine(space.linear([this], [1], 1), 0);
    if (kind === 'floor') {
      const remainder = dividend.plus(this.form, -divisor);
      this.definition = [remainder, remainder.times(-1).shift(divisor - 1)];
    } else {
      this.definition = kind === 'size' ? [this.form.shift(-1)] : [];
    }
    for (const { linear, constant } of this.definition) linear.least = 0 - constant;
  }

  /** Whether this is `x`, or a floor that depends on `x`. */
  involves(x: Variable): boolean {
    return this === x || (this.kind === 'floor' && this.dividend.involves(x));
  }
}

/**
 * The variables of one analysis. Linear forms, floors and monomials are interned here, so that
 * equal ones are the same object. Objects of different spaces must not be mixed.
 */
export class Space {
  readonly variables: Variable[] = [];
  readonly zero: Affine;
  readonly unit: Monomial;
  /** The budget of the computation under way. */
  work = new Work();
  /** Raised to invalidate all scratch fields at once. */
  stamp = 0;
  monomialCount = 0;
  bitCount = 0;
  /** The bits that sizes have. */
  sizeBits = 0;
  /** Where a linear form is assembled before it is interned. */
  readonly draftVariables: Variable[] = [];
  readonly draftCoefficients: number[] = [];

  private readonly sizes = new Map<string, Variable>();
  private readonly indices = new Map<number, Variable>();
  private readonly floors = new Map<Linear, Variable[]>();
  private readonly linears = new Map<number, Linear>();
  private readonly prefixes: (readonly Variable[])[] = [];
  private linearCount = 0;

  constructor() {
    this.zero = new Affine(this.linear([], [], 0), 0);
    this.unit = new Monomial(this, []);
  }

  constant(value: number): Affine {
    return this.zero.shift(value);
  }

  size(name: string): Variable {
    let size = this.sizes.get(name);
    if (!size) {
      size = this.add('size', name, this.zero, 1);
      this.sizes.set(name, size);
      this.sizeBits |= size.bits;
    }
    return size;
  }

  /** The index with this number. Indices are bound names: unrelated formulas reuse them. */
  index(number: number): Variable {
    let index = this.indices.get(number);
    if (!index) {
      index = this.add('index', `x${number}`, this.zero, 1);
      this.indices.set(number, index);
    }
    return index;
  }

  /** The indices numbered from 0 to `count - 1`. */
  firstIndices(count: number): readonly Variable[] {
    this.prefixes[count] ??= Array.from({ length: count }, (_, number) => this.index(number));
    return this.prefixes[count];
  }

  /** An index for momentary use inside one function; the numbers below zero are kept for this. */
  temporary(number: 0 | 1): Variable {
    return this.index(-1 - number);
  }

  /** The atom for a floor already in canonical form; `floor` in floor.ts is the way to make one. */
  atom(dividend: Affine, divisor: number): Variable {
    const siblings = this.floors.get(dividend.linear) ?? [];
    this.work.spend(1 + (siblings.length >> 2));
    for (const atom of siblings) {
      if (atom.divisor === divisor && atom.dividend.constant === dividend.constant) return atom;
    }
    const atom = this.add('floor', '', dividend, divisor);
    siblings.push(atom);
    this.floors.set(dividend.linear, siblings);
    return atom;
  }

  /** Interns the first `length` terms: variables in ascending order of id, coefficients not zero. */
  linear(variables: readonly Variable[], coefficients: readonly number[], length: number): Linear {
    let hash = length;
    for (let i = 0; i < length; i++) {
      hash = Math.imul(hash ^ variables[i].id, 0x9e3779b1) + (coefficients[i] | 0);
      hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
    }
    hash >>= 2;
    const first = this.linears.get(hash);
    for (let known = first; known; known = known.collision) {
      if (known.hasTerms(variables, coefficients, length)) return known;
    }
    this.work.spend(INTERNING_COST);
    const id = this.linearCount++;
    const linear = new Linear(this, id, variables.slice(0, length), coefficients.slice(0, length), first);
    this.linears.set(hash, linear);
    return linear;
  }

  private add(kind: Variable['kind'], name: string, dividend: Affine, divisor: number): Variable {
    const variable = new Variable(this, this.variables.length, kind, name, dividend, divisor);
    this.variables.push(variable);
    return variable;
  }
}
