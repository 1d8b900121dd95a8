import type { Affine } from '../algebra/affine.js';
import { integral, isConstant } from '../algebra/division.js';
import { Polynomial } from '../algebra/polynomial.js';
import { Space, type Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { InputError } from '../program/diagnostics.js';
import type { Size } from '../program/program.js';
import { namedSizes } from '../program/sizes.js';
import { affineOf, type Fact } from './size-case.js';

/** What the user says of the sizes, in a space of its own. */
export interface Assumptions {
  /** The sizes that no equality fixes. */
  readonly free: readonly Variable[];
  /** Every size by name, in terms of the free ones. */
  readonly images: ReadonlyMap<string, Affine>;
  readonly facts: readonly Fact[];
}

const MAX_LENGTH = 400;
const MAX_DEGREE = 8;
const MAX_TERMS = 200;
const HINT = "write comparisons such as 'm>=n', 'm=2n', 'k<=64' or 'm*k>n^2'";

/**
 * `fixed` gives some sizes their values. `equalities` may give more: some of the sizes that are still
 * free, in terms of the rest.
 */
export function assumptionsOf(
  sizes: readonly Size[],
  texts: readonly string[],
  fixed: ReadonlyMap<string, number> = new Map(),
  equalities?: (free: readonly Variable[]) => [Variable, Affine][],
): Assumptions {
  const space = new Space();
  let free = sizes.map(({ name }) => space.size(name));
  let images = new Map(free.map((size) => [size.name, size.form]));
  const sizeNamed = (name: string): Variable => {
    if (!sizes.some((size) => size.name === name || size.aliases?.includes(name))) {
      const known =
        sizes.length > 0 ? `its sizes are ${sizes.map((size) => size.name).join(', ')}` : 'it has no sizes';
      throw new InputError(`the kernel has no size '${name}'; ${known}`, 'correct it in --assume');
    }
    return space.size([...namedSizes({ sizes }, { [name]: 1 }).keys()][0]);
  };
  const comparisons: Parsed[] = [
    ...[...fixed].map(([name, value]) => ({
      difference: Polynomial.of(space.size(name).form.shift(-value)),
      isEquality: true,
      text: `${name}=${value}`,
    })),
    ...texts.flatMap((text) => new Parser(text, space, sizeNamed).comparisons()),
  ];
  const solved = (p: Polynomial): Polynomial =>
    p.substitute(new Substitution(({ name }) => images.get(name)));
  const facts: Fact[] = [];
  const eliminate = (size: Variable, image: Affine): void => {
    const solution = Substitution.of(size, image);
    images = new Map([...images].map(([name, own]) => [name, solution.affine(own)]));
    free = free.filter((x) => x !== size);
    facts.push(Polynomial.of(size.form.shift(-1)));
  };
  for (const { difference, isEquality, text } of comparisons) {
    facts.push(difference);
    if (!isEquality) continue;
    facts.push(difference.scale(-1n));
    if (isConstant(solved(difference))) continue;
    const form = affineOf(solved(difference));
    const size = form && free.findLast((x) => Math.abs(form.coefficient(x)) === 1);
    if (!form || !size) {
      throw new InputError(
        `'${text}' cannot be solved for a size`,
        "give one size in terms of others, as in 'm=2n+1'",
      );
    }
    eliminate(size, form.without(size).times(-form.coefficient(size)));
  }
  for (const [size, image] of equalities?.(free) ?? []) eliminate(size, image);
  return { free, images, facts: facts.map(solved) };
}

interface Parsed {
  /** Zero or more; zero if `isEquality`. */
  readonly difference: Polynomial;
  readonly isEquality: boolean;
  readonly text: string;
}

/** Reads chains of comparisons between polynomials, parted by commas: `m >= 2n > k^2, p = q`. */
class Parser {
  private readonly tokens: string[];
  private next = 0;

  constructor(
    private readonly text: string,
    private readonly space: Space,
    private readonly sizeNamed: (name: string) => Variable,
  ) {
    if (text.length > MAX_LENGTH)
      throw new InputError(`an assumption is longer than ${MAX_LENGTH} characters`, HINT);
    const ascii = text
      .replace(/≥/g, '>=')
      .replace(/≤/g, '<=')
      .replace(/·/g, '*')
      .replace(/²/g, '^2')
      .replace(/³/g, '^3');
    this.tokens = ascii.replace(/\*\*/g, '^').match(/\d+|[\p{L}_][\p{L}\d_.$]*|[<>=]=|\S/gu) ?? [];
  }

  comparisons(): Parsed[] {
    const found: Parsed[] = [];
    do {
      let left = this.sum();
      let relation = this.take('<', '<=', '>', '>=', '=', '==') ?? this.fail('a comparison');
      while (relation) {
        const right = this.sum();
        const difference = integral(relation[0] === '<' ? right.minus(left) : left.minus(right));
        const strict = relation === '<' || relation === '>';
        found.push({
          difference: difference.minus(Polynomial.constant(this.space, strict ? 1n : 0n)),
          isEquality: relation[0] === '=',
          text: this.text,
        });
        [left, relation] = [right, this.take('<', '<=', '>', '>=', '=', '==') ?? ''];
      }
    } while (this.take(','));
    if (this.next < this.tokens.length) this.fail('a comma or the end');
    return found;
  }

  private sum(): Polynomial {
    let sum = this.take('-') ? this.product().scale(-1n) : this.product();
    for (let sign = this.take('+', '-'); sign; sign = this.take('+', '-')) {
      sum = sum.plus(this.product(), sign === '+' ? 1n : -1n);
    }
    return sum;
  }

  private product(): Polynomial {
    let product = this.power();
    for (;;) {
      if (this.take('/')) product = product.scale(1n, this.number() || this.fail('a divisor other than 0'));
      else if (this.take('*') || /^[\p{L}_(]/u.test(this.tokens[this.next] ?? ''))
        product = this.times(product, this.power());
      else return product;
    }
  }

  private power(): Polynomial {
    const base = this.atom();
    if (!this.take('^')) return base;
    const exponent = this.number();
    if (exponent > MAX_DEGREE) this.fail(`an exponent up to ${MAX_DEGREE}`);
    let power = Polynomial.constant(this.space, 1n);
    for (let i = 0; i < exponent; i++) power = this.times(power, base);
    return power;
  }

  private atom(): Polynomial {
    if (this.take('(')) {
      const inner = this.sum();
      return this.take(')') ? inner : this.fail("')'");
    }
    if (!/^[\p{L}_]/u.test(this.tokens[this.next] ?? ''))
      return Polynomial.constant(this.space, this.number());
    return Polynomial.of(this.sizeNamed(this.tokens[this.next++]).form);
  }

  private number(): bigint {
    return /^\d{1,15}$/.test(this.tokens[this.next] ?? '')
      ? BigInt(this.tokens[this.next++])
      : this.fail('a size or a whole number');
  }

  private times(a: Polynomial, b: Polynomial): Polynomial {
    const product = a.times(b);
    const isSmall =
      product.monomials.length <= MAX_TERMS &&
      product.monomials.every(({ factors }) => factors.length <= MAX_DEGREE) &&
      product.roundedNumerators.every(Number.isSafeInteger);
    if (isSmall) return product;
    throw new InputError(
      `the assumption '${this.text}' is too large`,
      `keep to degree ${MAX_DEGREE}, ${MAX_TERMS} terms and numbers below 2^53`,
    );
  }

  private take(...wanted: string[]): string | undefined {
    return wanted.includes(this.tokens[this.next]) ? this.tokens[this.next++] : undefined;
  }

  private fail(expected: string): never {
    const place = this.next < this.tokens.length ? `at '${this.tokens[this.next]}'` : 'at its end';
    throw new InputError(`the assumption '${this.text}' needs ${expected} ${place}`, HINT);
  }
}
