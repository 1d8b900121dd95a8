import type { Affine } from '../algebra/affine.js';
import { Point } from '../algebra/point.js';
import type { Polynomial } from '../algebra/polynomial.js';
import { InputError } from '../program/diagnostics.js';
import type { Assumptions } from './assumptions.js';

/** Values for the free sizes, by name. */
export interface SamplePoint {
  readonly values: ReadonlyMap<string, number>;
  /** Whether these very values are meant, remainders and all, or only sizes that compare as they do. */
  readonly literal: boolean;
}

/** Sizes this large order polynomials as the limit does, and leave room below 2^53. */
export const LARGE = 2 ** 28;
const OFFSET_SHARE = 1 / 64;
const MAX_SIZE = 2 ** 42;
/** The factors by which the search moves a size, and how often it may. */
const MOVES = [1.0625, 1.3, 2, 16, 4096];
const MAX_MOVES = 400;
/** Margins by which the search tries to meet each assumption, so that the sample point is not on an edge. */
const MARGINS = [1.2, 1.01, 1];

/**
 * The points at which to decide the order of things, best first: the given sizes, then large sizes
 * in the same proportions. By default the sizes ascend slightly as declared, in no simple ratio.
 * `offsets` are taken to be far smaller, since a halo as wide as its image would leave nothing to access.
 */
export function samplePointsFor(
  assumptions: Assumptions,
  given: ReadonlyMap<string, number>,
  offsets: readonly string[],
): SamplePoint[] {
  const { free, images, facts } = assumptions;
  const pointOf = (values: readonly number[]): Point =>
    free.reduce((point, x, i) => point.set(x, values[i]), new Point());
  const holds = (values: readonly number[]): boolean =>
    facts.every((fact) => pointOf(values).numerator(fact) >= 0n);
  const sample = (values: readonly number[], literal: boolean): SamplePoint => ({
    values: new Map(free.map(({ name }, i) => [name, values[i]])),
    literal,
  });

  const logs = [...given.values()].map(Math.log);
  const scale = logs.length > 0 ? Math.exp(logs.reduce((a, b) => a + b) / logs.length) : LARGE;
  const generic = (i: number): number => 2 ** ((i + 0.4 * ((i * i * Math.SQRT2) % 1)) / (free.length + 1));
  const start = free.map(
    ({ name }, i) =>
      given.get(name) ??
      Math.max(1, Math.round(scale * generic(i) * (offsets.includes(name) ? OFFSET_SHARE : 1))),
  );
  const movable = free.flatMap(({ name }, i) => (given.has(name) ? [] : i));
  const shortfall = (values: readonly number[], margin: number): number =>
    facts.reduce((sum, fact) => sum + shortfallOf(fact, pointOf(values), margin), 0);
  const found = MARGINS.map((margin) => descend(start, movable, (values) => shortfall(values, margin))).find(
    holds,
  );
  const agrees = (point: Point): boolean =>
    [...given].every(([name, value]) => point.affine(images.get(name) as Affine) === value);
  if (!found || (movable.length === 0 && !agrees(pointOf(found)))) {
    throw given.size > 0
      ? new InputError('the sizes given do not meet the assumptions', 'correct --size or --assume')
      : new InputError(
          'no sizes were found that meet the assumptions',
          'correct --assume, or give such sizes with --size',
        );
  }
  if (given.size === 0 || free.length === 0) return [sample(found, false)];
  const factor = Math.max(1, Math.floor(Math.min(LARGE / Math.min(...found), MAX_SIZE / Math.max(...found))));
  // Sizes that tie are parted a little, unless the assumptions forbid it.
  const far = [2 ** -6, 0]
    .map((jitter) => found.map((value, i) => Math.round(value * factor * generic(i) ** jitter)))
    .find(holds);
  return [sample(found, true), sample(far ?? found, false)];
}

/** By how many orders of magnitude a fact's positive terms fall short of `margin` times its negative ones. */
function shortfallOf({ monomials, roundedNumerators }: Polynomial, point: Point, margin: number): number {
  const sides = [1, 1];
  monomials.forEach(({ factors }, i) => {
    const size = factors.reduce((product, x) => product * point.variable(x), Math.abs(roundedNumerators[i]));
    sides[roundedNumerators[i] < 0 ? 1 : 0] += size;
  });
  return Math.max(0, Math.log((margin * sides[1]) / sides[0])) ** 2;
}

/** Moves one size at a time, by the least factor that gains most, until nothing falls short. */
function descend(
  start: readonly number[],
  movable: readonly number[],
  cost: (values: readonly number[]) => number,
): readonly number[] {
  let [best, least] = [start, cost(start)];
  for (let moves = 0; least > 0 && moves < MAX_MOVES; moves++) {
    const from = best;
    for (const factor of MOVES) {
      for (const i of movable) {
        for (const value of [Math.ceil(from[i] * factor), Math.floor(from[i] / factor)]) {
          const moved = from.with(i, Math.min(Math.max(value, 1), MAX_SIZE));
          const own = cost(moved);
          if (own < least) [best, least] = [moved, own];
        }
      }
    }
    if (best === from) break;
  }
  return best;
}
