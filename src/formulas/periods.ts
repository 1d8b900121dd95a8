import type { Affine } from '../algebra/affine.js';
import { floor, periodOf } from '../algebra/floor.js';
import { lcm } from '../algebra/integers.js';
import { Polynomial } from '../algebra/polynomial.js';
import { Space, type Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import type { Work } from '../algebra/work.js';
import type { Method, Model } from '../model/model.js';
import { rowDimension } from '../program/blocks.js';
import type { Multiples, SizeMultiples } from '../transform/multiples.js';
import type { Assumptions } from './assumptions.js';
import { profileOf, type ReuseProfile } from './profile.js';
import { NoTableError, ShortSizeError } from './refusals.js';
import type { SamplePoint } from './sample-point.js';
import { type Fact, type Lattice, Periodic, plain, SizeCase } from './size-case.js';

const MAX_PERIOD = 2 ** 24;

/** What a table is asked for. */
export interface Request {
  readonly method: Method;
  readonly assumptions: Assumptions;
  readonly sample: SamplePoint;
  readonly work: Work;
  /** The sizes that the model has as quotients. */
  readonly multiples: SizeMultiples;
}

/**
 * The model's profile, with each size confined to the coarsest lattice that its floors need:
 * `ceil(n / 8)` makes `n` a multiple of 8, or of `unit` too if that is given. The periods are found
 * by trying, since summing can bring in floors of its own.
 */
export function periodicProfile(model: Model, request: Request, unit = 1): ReuseProfile {
  const { method, assumptions, sample, multiples } = request;
  const periods = new Map(assumptions.free.map(({ name }) => [name, 1]));
  for (;;) {
    const space = new Space();
    space.work = request.work;
    const lattices = new Map<Variable, Lattice>();
    const values = new Map<Variable, number>();
    for (const [name, period] of periods) {
      const value = sample.values.get(name) as number;
      if (value < period) throw new ShortSizeError(name, value, period);
      lattices.set(space.size(name), {
        period,
        remainder: (sample.literal ? value : (multiples.get(name)?.remainder ?? 0)) % period,
      });
      values.set(space.size(name), Math.floor(value / period));
    }
    const sizeCase = new SizeCase(space, lattices, (x) => values.get(x) as number);
    const carry = new Substitution(({ name }) => {
      const { period, remainder } = lattices.get(space.size(name)) as Lattice;
      return space.size(name).form.times(period).shift(remainder);
    }, space);
    const sizeOf = (name: string): Affine =>
      quotientOf(name, carry.affine(assumptions.images.get(name) as Affine), multiples.get(name));
    try {
      const divided = [...multiples.keys()].map((name) => Polynomial.of(sizeOf(name).shift(-1)));
      const profile = profileOf(model, method, sizeCase, sizeOf);
      const assumed = [...assumptions.facts.map((fact) => fact.substitute(carry)), ...divided];
      if (assumed.some((fact) => sizeCase.at(fact).numerator < 0n)) {
        throw new NoTableError(
          'the assumptions leave no room for sizes that are multiples of a block',
          'loosen them, or give sizes that meet them with --size',
        );
      }
      return { ...profile, facts: [...assumed, ...longRows(model, sizeCase, sizeOf), ...profile.facts] };
    } catch (error) {
      if (!(error instanceof Periodic)) throw error;
      for (const [size, { period }] of lattices) {
        const longer = period * periodOf(error.atom, size);
        if (longer > MAX_PERIOD) {
          throw new NoTableError(
            `the formulas repeat in ${size.name} with a period above ${MAX_PERIOD}`,
            `fix it with --assume '${size.name}=1000'`,
          );
        }
        if (longer > period) periods.set(size.name, lcm(longer, unit));
      }
    }
  }
}

/** What the model has for a size: the size itself, or its quotient if it must be one of some multiples. */
function quotientOf(name: string, size: Affine, multiples?: Multiples): Affine {
  if (!multiples) return size;
  const { period, remainder } = multiples;
  const quotient = floor(size.shift(-remainder), period);
  plain(Polynomial.of(quotient));
  if (
    size.minus(quotient.times(period)).constant === remainder &&
    (quotient.constant > 0 || !quotient.isConstant)
  )
    return quotient;
  const wanted = `${remainder > 0 ? `${remainder} more than ` : ''}a multiple of ${period}`;
  throw new NoTableError(
    `there are formulas only if ${name} is ${wanted}`,
    `make it so in --size or --assume; or run \`predict\`, which counts at any sizes`,
  );
}

/** The model starts each row on a line, which is true of a declared row only while it is at least a line long. */
function longRows(
  { program, lineBytes }: Model,
  sizeCase: SizeCase,
  sizeOf: (name: string) => Affine,
): Fact[] {
  return program.arrays.flatMap((array) => {
    const row = rowDimension(array, lineBytes);
    const [extent, ...folded] = array.extents.slice(row);
    if (row < 1 || !extent) return [];
    let length: Affine | undefined = sizeCase.space.constant(extent.constant);
    for (const { coefficient, factor } of extent.terms)
      length = factor.kind === 'size' ? length?.plus(sizeOf(factor.name), coefficient) : undefined;
    const bytes = folded.reduce((product, own) => product * (own?.constant ?? 1), array.elementBytes);
    const fact = length && Polynomial.of(length.times(bytes).shift(-lineBytes));
    return fact && sizeCase.at(fact).numerator >= 0n ? [fact] : [];
  });
}
