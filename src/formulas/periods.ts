import type { Affine } from '../algebra/affine.js';
import { periodOf } from '../algebra/floor.js';
import { lcm } from '../algebra/integers.js';
import { Space, type Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import type { Work } from '../algebra/work.js';
import type { Method, Model } from '../model/model.js';
import type { Assumptions } from './assumptions.js';
import { profileOf, type ReuseProfile } from './profile.js';
import type { SamplePoint } from './sample-point.js';
import { type Lattice, NoTableError, Periodic, SizeCase } from './size-case.js';

const MAX_PERIOD = 2 ** 24;

/** What a table is asked for. */
export interface Request {
  readonly method: Method;
  readonly assumptions: Assumptions;
  readonly sample: SamplePoint;
  readonly work: Work;
}

/**
 * The model's profile, with each size confined to the coarsest lattice that its floors need:
 * `ceil(n / 8)` makes `n` a multiple of 8, or of `unit` too if that is given. The periods are found
 * by trying, since summing can bring in floors of its own.
 */
export function periodicProfile(model: Model, request: Request, unit = 1): ReuseProfile {
  const { method, assumptions, sample } = request;
  const periods = new Map(assumptions.free.map(({ name }) => [name, 1]));
  for (;;) {
    const space = new Space();
    space.work = request.work;
    const lattices = new Map<Variable, Lattice>();
    const values = new Map<Variable, number>();
    for (const [name, period] of periods) {
      const value = sample.values.get(name) as number;
      if (value < period) {
        throw new NoTableError(
          `a table needs ${name} to be ${period} or more, and it is taken to be ${value}`,
          `fix it with --assume '${name}=${value}'`,
        );
      }
      lattices.set(space.size(name), { period, remainder: sample.literal ? value % period : 0 });
      values.set(space.size(name), Math.floor(value / period));
    }
    const sizeCase = new SizeCase(space, lattices, (x) => values.get(x) as number);
    const carry = new Substitution(({ name }) => {
      const { period, remainder } = lattices.get(space.size(name)) as Lattice;
      return space.size(name).form.times(period).shift(remainder);
    }, space);
    try {
      const profile = profileOf(model, method, sizeCase, (name) =>
        carry.affine(assumptions.images.get(name) as Affine),
      );
      const assumed = assumptions.facts.map((fact) => fact.substitute(carry));
      if (assumed.some((fact) => sizeCase.at(fact).numerator < 0n)) {
        throw new NoTableError(
          'the assumptions leave no room for sizes that are multiples of a block',
          'loosen them, or give sizes that meet them with --size',
        );
      }
      return { ...profile, facts: [...assumed, ...profile.facts] };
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
