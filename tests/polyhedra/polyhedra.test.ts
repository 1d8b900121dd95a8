import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { floor } from '../../src/algebra/floor.js';
import { Point } from '../../src/algebra/point.js';
import { Polynomial } from '../../src/algebra/polynomial.js';
import { Space } from '../../src/algebra/space.js';
import { ClosedForms } from '../../src/polyhedra/closed-forms.js';
import { normalised } from '../../src/polyhedra/constraint.js';
import { atSizes, distributionOf } from '../../src/polyhedra/distribution.js';
import { listingOf } from '../../src/polyhedra/listing.js';
import { everywhere, valueAt } from '../../src/polyhedra/piecewise.js';
import { progressions } from '../../src/polyhedra/projection.js';
import { Region } from '../../src/polyhedra/region.js';
import { atMostAmong, sublevelsOf } from '../../src/polyhedra/sublevel.js';
import { sumOver } from '../../src/polyhedra/summation.js';
import { vanishes } from '../../src/polyhedra/vanishing.js';

// Forms are drawn as plain data, and evaluated here without the engine.
const small = fc.oneof(fc.constant(0), fc.integer({ min: -3, max: 3 }));
const linear = fc.tuple(small, small, small, fc.integer({ min: -9, max: 9 }));
const form = fc.record({
  linear,
  floor: fc.option(fc.record({ linear, divisor: fc.constantFrom(2, 3, 4, 8), factor: small }), { freq: 2 }),
});
const forms = (maxLength) => fc.array(form, { maxLength });
const runs = (numRuns) => ({ seed: 1, numRuns: numRuns * Number(process.env.RUNS ?? 1) });

const dot = ([a, b, c, d], [x, y, n]) => a * x + b * y + c * n + d;
const valueOfForm = (f, at) =>
  dot(f.linear, at) + (f.floor ? f.floor.factor * Math.floor(dot(f.floor.linear, at) / f.floor.divisor) : 0);
const productOf = (factors, at) => factors.reduce((product, f) => product * valueOfForm(f, at), 1);

/** The square `-2 <= x, y <= n`, cut by some constraints. */
function setting(cuts) {
  const space = new Space();
  const [n, x, y] = [space.size('n'), space.index(0), space.index(1)];
  const plain = ([a, b, c, d]) => space.constant(d).plus(x.form, a).plus(y.form, b).plus(n.form, c);
  const affine = (f) =>
    f.floor
      ? plain(f.linear).plus(floor(plain(f.floor.linear), f.floor.divisor), f.floor.factor)
      : plain(f.linear);
  const square = [x, y].flatMap((index) => [index.form.shift(2), n.form.minus(index.form)]);
  const points = (size) => {
    const range = Array.from({ length: size + 3 }, (_, i) => i - 2);
    return range
      .flatMap((i) => range.map((j) => [i, j, size]))
      .filter((at) => cuts.every((cut) => valueOfForm(cut, at) >= 0));
  };
  const polynomial = (factors) =>
    factors.reduce((p, f) => p.times(Polynomial.of(affine(f))), Polynomial.constant(space, 1n));
  const region = Region.universe.with([...square, ...cuts.map(affine)]);
  return { space, n, x, y, affine, polynomial, points, region };
}

describe('floors and constraints', () => {
  it('keep their values in canonical form', () => {
    const at = fc.tuple(
      fc.integer({ min: -30, max: 30 }),
      fc.integer({ min: -30, max: 30 }),
      fc.integer({ min: 1, max: 30 }),
    );
    fc.assert(
      fc.property(form, fc.integer({ min: 1, max: 12 }), at, (f, divisor, values) => {
        const { x, y, n, affine } = setting([]);
        const point = new Point().set(x, values[0]).set(y, values[1]).set(n, values[2]);
        expect(point.affine(floor(affine(f), divisor)) + 0).toBe(
          Math.floor(valueOfForm(f, values) / divisor) + 0,
        );
        expect(point.affine(normalised(affine(f))) >= 0).toBe(valueOfForm(f, values) >= 0);
      }),
      runs(1000),
    );
  });

  it('cancel when they are equal', () => {
    const { x } = setting([]);
    expect(floor(x.form.times(-1).shift(7), 8).plus(floor(x.form, 8)).equals(x.space.zero)).toBe(true);
    expect(floor(floor(x.form, 2), 4).equals(floor(x.form.times(2).shift(1), 16))).toBe(true);
  });
});

describe('regions', () => {
  it('are called empty only when they are', () => {
    fc.assert(
      fc.property(forms(5), (cuts) => {
        const { region, points } = setting(cuts);
        if (!region || region.isEmpty()) expect([1, 2, 5, 12].flatMap(points)).toEqual([]);
      }),
      runs(500),
    );
  });

  it('project to exactly the values that an index takes', () => {
    fc.assert(
      fc.property(forms(3), fc.integer({ min: 1, max: 12 }), (cuts, size) => {
        const { region, points, x, y, n } = setting(cuts);
        const parts = region ? progressions(region, y, Region.universe) : [];
        const found = [];
        for (let i = -4; i <= size + 2; i++) {
          const point = new Point().set(n, size).set(x, i);
          for (const { shadow, lowers, uppers, stride } of parts.filter(({ shadow }) =>
            point.satisfies(shadow.constraints),
          )) {
            const [from, to] = [
              Math.max(...lowers.map((f) => point.affine(f))),
              Math.min(...uppers.map((f) => point.affine(f))),
            ];
            expect(from, shadow.key).toBeLessThanOrEqual(to);
            for (let j = from; j <= to; j += stride) found.push(`${[i, j, size]}`);
          }
        }
        expect(found.sort()).toEqual(points(size).map(String).sort());
      }),
      runs(300),
    );
  });
});

describe('summation', () => {
  it('equals enumeration', () => {
    fc.assert(
      fc.property(forms(3), forms(2), fc.boolean(), (cuts, factors, tight) => {
        const { region, points, polynomial, x, y, n } = setting(cuts);
        const sum = region ? sumOver([x, y], region, polynomial(factors), { tight }) : [];
        for (const size of [1, 2, 7, 8, 19]) {
          const expected = points(size).reduce((total, at) => total + productOf(factors, at), 0);
          expect(valueAt(sum, new Point().set(n, size))).toBe(BigInt(expected));
        }
      }),
      runs(300),
    );
  });

  it('counts and adds the values under a threshold as enumeration does', () => {
    fc.assert(
      fc.property(
        forms(2),
        forms(2),
        fc.integer({ min: 1, max: 150 }),
        fc.nat(),
        (cuts, factors, size, pick) => {
          const { space, region, points, polynomial, x, y, n } = setting(cuts);
          const values = points(size).map((at) => productOf(factors, at));
          const threshold = values[pick % values.length] ?? 0;
          const families = region
            ? distributionOf({ region, indices: [x, y], payload: everywhere(polynomial(factors)) }, space)
            : [];
          const parts = families.flatMap(
            (family) => sublevelsOf(new ClosedForms(family), new Point().set(n, size)) ?? [],
          );
          const below = values.filter((value) => value <= threshold);
          expect(atMostAmong(parts, BigInt(threshold), true)).toEqual({
            count: BigInt(below.length),
            sum: BigInt(below.reduce((a, b) => a + b, 0)),
          });
        },
      ),
      runs(200),
    );
  });
});

describe('the zero test', () => {
  const { space, x } = setting([]);
  const positive = Region.universe.with([x.form.shift(-1)]);
  const hermite = [0, 1, 2].reduce((sum, r) => sum.minus(floor(x.form.shift(r), 3)), x.form);

  it("proves Hermite's identity", () => {
    expect(vanishes(everywhere(Polynomial.of(hermite)), positive, [x])).toBe(true);
  });

  it('finds a single point, or one residue, where a function is not zero', () => {
    const guard = Region.universe.with([x.form.shift(-99), x.form.times(-1).shift(100)]);
    expect(vanishes([{ guard, value: Polynomial.of(x.form.shift(-99)) }], positive, [x])).toBe(false);
    expect(
      vanishes(everywhere(Polynomial.of(floor(x.form.shift(1), 8).minus(floor(x.form, 8)))), positive, [x]),
    ).toBe(false);
    expect(vanishes(everywhere(Polynomial.constant(space, 1n)), positive, [x])).toBe(false);
  });
});

it('a listing finds the small values of a sum of guarded squares', () => {
  const term = fc.record({ guard: forms(2), root: form });
  const drawn = [
    forms(2),
    fc.array(term, { minLength: 1, maxLength: 6 }),
    fc.integer({ min: 1, max: 90 }),
    fc.nat(3000),
  ];
  let listed = 0;
  fc.assert(
    fc.property(...drawn, (cuts, terms, size, limit) => {
      const { space, n, x, y, affine, polynomial, points, region } = setting(cuts);
      const value = terms.flatMap(({ guard, root }) => {
        const own = Region.universe.with(guard.map(affine));
        return own ? { guard: own, value: polynomial([root, root]) } : [];
      });
      const weight = Polynomial.constant(space, 1n);
      const family = region && atSizes({ indices: [x, y], region, weight, value }, new Point().set(n, size));
      if (!family) return;
      const always = family.value.filter(({ guard }) => guard.constraints.length === 0);
      const values = listingOf(family, new ClosedForms({ ...family, value: always }).chart(), limit).values();
      const valueAtPoint = (at) =>
        terms
          .filter(({ guard }) => guard.every((own) => valueOfForm(own, at) >= 0))
          .reduce((sum, { root }) => sum + valueOfForm(root, at) ** 2, 0);
      const expected = points(size)
        .map(valueAtPoint)
        .filter((own) => own <= limit);
      expect([...values]).toEqual(expected.sort((a, b) => a - b));
      listed += values.length;
    }),
    runs(200),
  );
  expect(listed).toBeGreaterThan(10_000);
});
