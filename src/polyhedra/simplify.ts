import type { Affine } from '../algebra/affine.js';
import type { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { equal } from './constraint.js';
import { impliedEquality, type Parametrised, reparametrise, type Solution, stated } from './equalities.js';
import { Cycle, floorsOf, MAX_PERIOD } from './fibre.js';
import { collected, type Piecewise, substituted } from './piecewise.js';
import type { Region } from './region.js';

// Changes of variable that leave a weighted value depending on fewer indices, so that more of
// them can be summed out.

export type Weighted = Parametrised<{ readonly weight: Polynomial; readonly value: Piecewise }>;

/** The first number for the indices that stand for a remainder. */
const FIRST_DIGIT = 2000;
const DIGIT_RANGE = 32;

export function substitutedIn(
  { weight, value }: Weighted['payload'],
  substitution: Substitution,
): Weighted['payload'] {
  return { weight: weight.substitute(substitution), value: collected(substituted(value, substitution)) };
}

/** The indices that the value depends on. */
export function mentioned({ indices, payload }: Weighted): Variable[] {
  return indices.filter((index) => payload.value.some(({ value }) => value.involves(index)));
}

/** Makes the changes of variable that are cheap and add no index to the value. `undefined` if the region proves empty. */
export function simplified(start: Weighted): Weighted | undefined {
  if (mentioned(start).length === 0) return start;
  const solve = (state: Weighted): Solution | undefined =>
    stated(state) ?? impliedEquality(state.region, mentioned(state));
  let current = reparametrise(start, solve, substitutedIn);
  current &&= withFewerFloors(current);
  for (const x of current ? mentioned(current).reverse() : []) {
    const expanded: Weighted | undefined = current && inDigits(current, x);
    if (!current || !expanded) return undefined;
    // As for `floor(x / 8)`, or `x mod 8`, the value may need just one of the two digits.
    if (mentioned(expanded).length <= mentioned(current).length) current = expanded;
  }
  return current;
}

/**
 * Writes each index that stands under a floor as a quotient and a remainder. There are then more indices,
 * but large terms cancel: with `x = 8q + r`, the value `x² - 64 floor(x / 8)²` is `16qr + r²`.
 */
export function digitised(start: Weighted): Weighted | undefined {
  const solve = (state: Weighted): Solution | undefined =>
    impliedEquality(state.region, mentioned(state), true);
  let current = reparametrise(start, solve, substitutedIn);
  for (const x of current ? mentioned(current).reverse() : []) current &&= inDigits(current, x);
  return current && reparametrise(current, shear, substitutedIn);
}

/** Writes `x` as `period * x + digit`, which frees it from the value's floors. */
function inDigits(state: Weighted, x: Variable): Weighted | undefined {
  const floors = state.payload.value.flatMap(({ value }) => floorsOf(x, value.variables()));
  const cycle = floors.length > 0 && !isDigit(x, state.region) ? Cycle.of(x, floors) : undefined;
  if (!cycle || cycle.period > MAX_PERIOD) return state;
  const { space } = x;
  let number = FIRST_DIGIT;
  while (state.indices.includes(space.index(number))) number++;
  const digit = space.index(number);
  const expand = Substitution.of(x, cycle.at(digit.form));
  const region = state.region
    .substitute(expand)
    ?.with([digit.form, digit.form.times(-1).shift(cycle.period - 1)]);
  if (!region) return undefined;
  // `floor(digit / 8)` is zero.
  const isZero = ({ kind, dividend, divisor }: Variable): boolean =>
    kind === 'floor' && dividend.linear === digit.form.linear && dividend.constant + cycle.period <= divisor;
  const payload = replacedIn(substitutedIn(state.payload, expand), (v) => (isZero(v) ? space.zero : v.form));
  return { region, indices: [...state.indices, digit], payload };
}

/** Whether the region gives `x` a short constant range. */
function isDigit(x: Variable, region: Region): boolean {
  return -region.least(x.form.linear.negated) - region.least(x.form.linear) < DIGIT_RANGE;
}

function replacedIn(
  { weight, value }: Weighted['payload'],
  imageOf: (variable: Variable) => Affine,
): Weighted['payload'] {
  const replaced = value.map((term) => ({ guard: term.guard, value: term.value.replace(imageOf) }));
  return { weight: weight.replace(imageOf), value: collected(replaced) };
}

/** Where `x mod 8 >= 1`, writes `floor((x + 7) / 8)` as `floor(x / 8) + 1` if the value has that too. */
function withFewerFloors(state: Weighted): Weighted {
  const kept: Variable[] = [];
  const images = new Map<Variable, Affine>();
  const atoms = new Set(state.payload.value.flatMap(({ value }) => value.variables()));
  for (const atom of [...atoms].sort((a, b) => a.dividend.constant - b.dividend.constant)) {
    if (atom.kind !== 'floor' || !atom.form.linear.hasIndex) continue;
    const image = kept
      .filter(({ dividend, divisor }) => dividend.linear === atom.dividend.linear && divisor === atom.divisor)
      .flatMap(({ form }) => [form, form.shift(1)])
      .find((candidate) => isThroughout(atom.form, candidate, state.region));
    if (image) images.set(atom, image);
    else kept.push(atom);
  }
  return images.size === 0
    ? state
    : { ...state, payload: replacedIn(state.payload, (v) => images.get(v) ?? v.form) };
}

function isThroughout(a: Affine, b: Affine, region: Region): boolean {
  return equal(a, b).every((condition) => region.implies(condition));
}

/**
 * If the value's leading part depends on two indices only through `a x + b y`, a step of Euclid's algorithm
 * towards making that one index: for `4x + 4y`, `x` becomes `x - y`, and `y` drops out.
 */
function shear(state: Weighted): Solution | undefined {
  const indices = mentioned(state);
  if (indices.length < 2) return undefined;
  const values = state.payload.value.map(({ value }) => value);
  const free = indices.filter(
    (x) => values.every((value) => floorsOf(x, value.variables()).length === 0) && !isDigit(x, state.region),
  );
  const leading = leadingParts(values, free);
  const slopes = free.map((x) => leading.map((part) => part.derivative(x)));
  for (let i = free.length - 1; i >= 0; i--) {
    for (let j = free.length - 1; j >= 0; j--) {
      const ratio = i === j ? undefined : commonRatio(slopes[j], slopes[i]);
      if (ratio === undefined || Math.abs(ratio) < 1 || Math.abs(ratio) > MAX_PERIOD) continue;
      return { x: free[i], image: free[i].form.plus(free[j].form, -Math.trunc(ratio)) };
    }
  }
  return undefined;
}

/** The terms of the highest degree in these indices. */
function leadingParts(values: readonly Polynomial[], indices: readonly Variable[]): Polynomial[] {
  const parts = values.map((value) => [...value.collect((variable) => indices.includes(variable))]);
  const degree = Math.max(...parts.flat().map(([{ factors }]) => factors.length));
  return parts.map((own, i) =>
    own.reduce(
      (sum, [product, rest]) =>
        product.factors.length === degree ? sum.plus(rest.timesMonomial(product)) : sum,
      values[i].scale(0n),
    ),
  );
}

/** The number `k` such that each of `a` is `k` times the same of `b`, if there is one. */
function commonRatio(a: readonly Polynomial[], b: readonly Polynomial[]): number | undefined {
  const first = b.findIndex((polynomial) => !polynomial.isZero);
  if (first < 0 || a[first].monomials[0] !== b[first].monomials[0]) return undefined;
  const numerator = a[first].numerators[0] * b[first].denominator;
  const denominator = b[first].numerators[0] * a[first].denominator;
  const proportional = a.every((own, i) => own.scale(denominator).plus(b[i], -numerator).isZero);
  return proportional ? Number(numerator) / Number(denominator) : undefined;
}
