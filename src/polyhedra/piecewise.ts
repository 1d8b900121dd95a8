import type { Affine } from '../algebra/affine.js';
import { bigLcm } from '../algebra/integers.js';
import type { Point } from '../algebra/point.js';
import type { Polynomial } from '../algebra/polynomial.js';
import type { Substitution } from '../algebra/substitution.js';
import { complement } from './constraint.js';
import { Region } from './region.js';

/** `value` where `guard` holds, and zero elsewhere. */
export interface Term {
  readonly guard: Region;
  readonly value: Polynomial;
}

/** The sum of its terms. Guards may overlap, so independent cases add up rather than multiply. */
export type Piecewise = readonly Term[];

export function everywhere(value: Polynomial): Piecewise {
  return value.isZero ? [] : [{ guard: Region.universe, value }];
}

/** The same function, with one term for each guard and none that is zero. */
export function collected(terms: Piecewise): Piecewise {
  if (terms.length < 2) return terms.filter((term) => !term.value.isZero);
  const sums: Term[] = [];
  const byHash = new Map<number, number>();
  for (let i = 0; i < terms.length; i++) {
    const { guard, value } = terms[i];
    const at = byHash.get(guard.hash);
    if (at !== undefined && sums[at].guard.equals(guard))
      sums[at] = { guard, value: sums[at].value.plus(value) };
    else byHash.set(guard.hash, sums.push(terms[i]) - 1);
  }
  return sums.filter((term) => !term.value.isZero);
}

export function negated(terms: Piecewise): Piecewise {
  return terms.map(({ guard, value }) => ({ guard, value: value.scale(-1n) }));
}

export function substituted(terms: Piecewise, substitution: Substitution): Piecewise {
  const images: Term[] = [];
  for (const term of terms) {
    const guard = term.guard.substitute(substitution);
    if (guard) images.push({ guard, value: term.value.substitute(substitution) });
  }
  return images;
}

/** The same function within `region`, without the terms and conditions that the region decides. */
export function restricted(terms: Piecewise, region: Region): Piecewise {
  if (terms.every(({ guard }) => guard.constraints.length === 0)) return collected(terms);
  const implied = new Map<string, boolean>();
  const isOpen = (condition: Affine): boolean => {
    const known = implied.get(condition.key) ?? region.implies(condition);
    implied.set(condition.key, known);
    return !known;
  };
  const kept: Term[] = [];
  for (const { guard, value } of terms) {
    if (!region.with(guard.constraints)) continue;
    const open = guard.filter(isOpen);
    if (region.meet(open.constraints)) kept.push({ guard: open, value });
  }
  return collected(kept);
}

/** A region with a function on it, restricted to it. */
export interface Chamber {
  readonly region: Region;
  readonly terms: Piecewise;
}

/** The chamber's parts on either side of a condition in one of its guards. */
export function bisect({ region, terms }: Chamber, condition: Affine): Chamber[] {
  return [condition, complement(condition)].flatMap((side) => {
    const part = region.meet([side]);
    return part ? { region: part, terms: restricted(terms, part) } : [];
  });
}

/** The value at a point where it is an integer, as counts are. */
export function valueAt(terms: Piecewise, point: Point): bigint {
  let numerator = 0n;
  let denominator = 1n;
  for (let i = 0; i < terms.length; i++) {
    const { guard, value } = terms[i];
    if (!point.satisfies(guard.constraints)) continue;
    const own = point.numerator(value);
    if (value.denominator === denominator) {
      numerator += own;
    } else {
      numerator = numerator * value.denominator + own * denominator;
      denominator *= value.denominator;
    }
  }
  return denominator === 1n ? numerator : numerator / denominator;
}

/** The least number that makes every term's coefficients whole. */
export function commonDenominator(terms: Piecewise): bigint {
  return terms.reduce((common, { value }) => bigLcm(common, value.denominator), 1n);
}
