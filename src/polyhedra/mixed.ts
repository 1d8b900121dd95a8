import { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Space } from '../algebra/space.js';
import { commonestCondition, decided, type Patch } from './chambers.js';
import { ClosedForms } from './closed-forms.js';
import { atSizes, distributionOf, type Family } from './distribution.js';
import { everywhere, type Term, valueAt } from './piecewise.js';
import type { Moments } from './search.js';
import { atMostAmong, NOTHING, type Sublevels, sublevelsOf } from './sublevel.js';

/**
 * A mixed family at given sizes. With the sizes put in, it has far fewer cases; and those are told
 * apart only as far as a threshold requires.
 */
export function mixedSublevelsOf(family: Family, sizes: Point): Sublevels | undefined {
  const fixed = atSizes(family, sizes);
  if (!fixed) return undefined;
  return new Cell(
    { region: fixed.region, indices: fixed.indices, payload: fixed.value },
    fixed.weight.space,
    new Point(),
  );
}

class Cell implements Sublevels {
  readonly least: number = 0;
  readonly greatest: number = 0;
  /** The terms with open guards that may add the most. */
  private readonly weightiest: Term[] = [];
  private parts: Sublevels[] | undefined = undefined;
  private whole: Moments | undefined = undefined;

  constructor(
    private readonly patch: Patch,
    private readonly space: Space,
    private readonly point: Point,
  ) {
    const open: [Term, number][] = [];
    for (const term of patch.payload) {
      const region = patch.region.with(term.guard.constraints);
      const range =
        region && sublevelsOf(this.formsOf({ ...patch, region, payload: everywhere(term.value) }), point);
      if (!range) continue;
      this.greatest += Math.max(range.greatest, 0);
      if (term.guard.constraints.length > 0) open.push([term, range.greatest]);
      else this.least = range.least;
    }
    this.greatest *= 1 + 2 ** -40;
    const most = Math.max(...open.map(([, greatest]) => greatest));
    this.weightiest = open.filter(([, greatest]) => 2 * greatest >= most).map(([term]) => term);
  }

  atMost(threshold: bigint, withSum: boolean): Readonly<Moments> {
    if (this.least > threshold) return NOTHING;
    if (Math.floor(this.greatest) <= threshold && !withSum) {
      this.whole ??= { count: valueAt(this.formsOf(this.patch).total('count'), this.point), sum: 0n };
      return this.whole;
    }
    return atMostAmong(this.split(), threshold, withSum);
  }

  forEach(visit: (value: bigint, weight: bigint) => void): void {
    for (const part of this.split()) part.forEach(visit);
  }

  private split(): Sublevels[] {
    const { patch, space, point } = this;
    if (!this.parts) {
      const condition = commonestCondition(this.weightiest);
      this.parts = condition
        ? decided(patch, condition).map((part) => new Cell(part, space, point))
        : distributionOf(patch, space).flatMap((family) => sublevelsOf(new ClosedForms(family), point) ?? []);
    }
    return this.parts;
  }

  private formsOf({ indices, region, payload }: Patch): ClosedForms {
    this.space.work.spend(40 * region.constraints.length);
    return new ClosedForms({ indices, region, weight: Polynomial.constant(this.space, 1n), value: payload });
  }
}
