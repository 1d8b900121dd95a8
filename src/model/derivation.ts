import { Polynomial } from '../algebra/polynomial.js';
import type { Space } from '../algebra/space.js';
import { collected, type Piecewise, type Term } from '../polyhedra/piecewise.js';
import { sumOver } from '../polyhedra/summation.js';
import { accessesOf, type Program } from '../program/program.js';
import { lineByLine } from '../program/wide.js';
import { distancesOf } from '../reuse/distances.js';
import type { ReuseFamily } from '../reuse/family.js';
import { intervalsOf } from '../reuse/intervals.js';
import { type Body, nestOf, type Site, sitesOf } from '../reuse/nest.js';
import { reusesOf, type SiteReuses } from '../reuse/previous.js';
import { Ranks } from '../reuse/ranks.js';
import { Touches } from '../reuse/touches.js';
import type { Budget } from './budget.js';

/** A computation that pauses after each access site. */
export type Steps<T> = Generator<void, T, void>;

export function finish<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/**
 * Derives a program's families, one access site at a time. It keeps what it has finished, so a
 * derivation that ran out of work goes on from there when it is given more.
 */
export class Derivation {
  private root: Body | undefined = undefined;
  private readonly touches: Touches;
  private readonly ranks: Ranks;
  private readonly reuses = new Map<Site, SiteReuses>();
  private readonly blocksBySite: Term[][] = [];
  private readonly intervalsBySite: ReuseFamily[][] = [];
  private readonly distancesBySite: ReuseFamily[][] = [];

  constructor(
    private readonly program: Program,
    private readonly lineBytes: number,
    private readonly space: Space,
  ) {
    this.touches = new Touches(space);
    this.ranks = new Ranks(space);
  }

  /** The number of accesses. */
  accesses(budget: Budget): Piecewise {
    return this.ranks.length(this.nest(budget));
  }

  /** The number of blocks, which is that of the first touches. */
  *blocks(budget: Budget): Steps<Piecewise> {
    const { space } = this;
    const one = Polynomial.constant(space, 1n);
    return collected(
      yield* this.eachSite(budget, 'finding the first touches', this.blocksBySite, (site) =>
        this.reusesAt(site).unmatched[0].flatMap((region) =>
          sumOver(space.firstIndices(site.depth), region, one),
        ),
      ),
    );
  }

  intervals(budget: Budget): Steps<ReuseFamily[]> {
    return this.eachSite(budget, 'deriving reuse intervals', this.intervalsBySite, (site) =>
      intervalsOf(site, this.reusesAt(site).reuses, this.ranks, this.space),
    );
  }

  distances(budget: Budget): Steps<ReuseFamily[]> {
    return this.eachSite(budget, 'deriving reuse distances', this.distancesBySite, (site) =>
      distancesOf(site, (other) => this.reusesAt(other), this.space),
    );
  }

  private nest(budget: Budget): Body {
    this.root ??= nestOf(lineByLine(this.program, this.lineBytes), this.lineBytes, this.space, (statement) =>
      budget.reach('separating cases', 0, statement),
    );
    return this.root;
  }

  private reusesAt(site: Site): SiteReuses {
    const reuses = this.reuses.get(site) ?? reusesOf(site, this.touches, this.space);
    this.reuses.set(site, reuses);
    return reuses;
  }

  private *eachSite<T>(budget: Budget, stage: string, done: T[][], derive: (site: Site) => T[]): Steps<T[]> {
    const references = accessesOf(this.program.body);
    const sites = this.nest(budget).nodes.flatMap(sitesOf);
    while (done.length < sites.length) {
      const site = sites[done.length];
      budget.reach(stage, done.length / sites.length, references[site.reference]);
      budget.report();
      done.push(derive(site));
      yield;
    }
    return done.flat();
  }
}
