import { Space } from '../algebra/space.js';
import { InputError } from '../program/diagnostics.js';
import { accessesOf, type Program } from '../program/program.js';
import { distancesOf } from '../reuse/distances.js';
import type { ReuseFamily } from '../reuse/family.js';
import { intervalsOf } from '../reuse/intervals.js';
import { type Body, nestOf, type Site, sitesOf } from '../reuse/nest.js';
import { reusesOf, type SiteReuses } from '../reuse/previous.js';
import { Ranks } from '../reuse/ranks.js';
import { Touches } from '../reuse/touches.js';
import { Budget, type Control } from './budget.js';
import { type Method, Model } from './model.js';

export interface AnalyzeOptions extends Control {
  /** The size of a cache line; 64 unless given. */
  readonly lineBytes?: number;
  /** `exact` derives the reuse distances too. Otherwise they are derived when first needed. */
  readonly method?: Method;
}

const MAX_LINE_BYTES = 2 ** 30;
const REMEDY = 'derive for fixed sizes with --fix-sizes, run `simulate`';
/** How long `analyze` may keep the event loop from delivering an abort. */
const SLICE_MILLISECONDS = 30;

/** A computation that pauses after each access site. */
type Steps<T> = Generator<void, T, void>;

/** Derives a program's model. */
export function deriveModel(program: Program, options: AnalyzeOptions = {}): Model {
  const { budget, steps } = derivation(program, options);
  return budget.run(() => finish(steps));
}

/** Like `deriveModel`, but lets other tasks run now and then if there is a signal that they may abort. */
export async function analyze(program: Program, options: AnalyzeOptions = {}): Promise<Model> {
  const { budget, steps } = derivation(program, options);
  for (let pause = Date.now() + SLICE_MILLISECONDS; ; ) {
    const step = budget.run(() => steps.next());
    if (step.done) return step.value;
    if (!options.signal || Date.now() < pause) continue;
    await new Promise((resolve) => setTimeout(resolve));
    pause = Date.now() + SLICE_MILLISECONDS;
  }
}

/**
 * The model's reuse distances, derived on the first call. Some families may be mixed (`isMixed`):
 * `distributionOf` resolves one, most cheaply once something is known of the sizes.
 */
export function distancesIn(model: Model, control: Control = {}): readonly ReuseFamily[] {
  if (!model.distances) {
    const budget = new Budget(model.space, control, model.references.length, REMEDY);
    model.distances = budget.run(() =>
      finish(new Derivation(model.program, model.lineBytes, model.space, budget).distances()),
    );
  }
  return model.distances;
}

function derivation(program: Program, options: AnalyzeOptions): { budget: Budget; steps: Steps<Model> } {
  const { lineBytes = 64, method } = options;
  if (!Number.isInteger(lineBytes) || lineBytes < 1 || lineBytes > MAX_LINE_BYTES) {
    throw new InputError(
      `a line of ${lineBytes} bytes cannot be modelled`,
      'give a whole number of bytes up to 1 GiB',
    );
  }
  const space = new Space();
  for (const { name } of program.sizes) space.size(name);
  const budget = new Budget(space, options, accessesOf(program.body).length, REMEDY);
  function* steps(): Steps<Model> {
    const own = new Derivation(program, lineBytes, space, budget);
    const model = yield* own.model();
    if (method === 'exact') model.distances = yield* own.distances();
    return model;
  }
  return { budget, steps: steps() };
}

function finish<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

class Derivation {
  private readonly root: Body;
  private readonly sites: Site[];
  private readonly touches: Touches;
  private readonly reuses = new Map<Site, SiteReuses>();

  constructor(
    private readonly program: Program,
    private readonly lineBytes: number,
    private readonly space: Space,
    private readonly budget: Budget,
  ) {
    this.root = nestOf(program, lineBytes, space, (statement) =>
      budget.reach('separating cases', 0, statement),
    );
    this.sites = this.root.nodes.flatMap(sitesOf);
    this.touches = new Touches(space);
  }

  *model(): Steps<Model> {
    const { space } = this;
    const ranks = new Ranks(space);
    const intervals = yield* this.eachSite('deriving reuse intervals', (site) =>
      intervalsOf(site, this.reusesAt(site).reuses, ranks, space),
    );
    return new Model(this.program, this.lineBytes, space, ranks.length(this.root), intervals);
  }

  distances(): Steps<ReuseFamily[]> {
    return this.eachSite('deriving reuse distances', (site) =>
      distancesOf(site, (other) => this.reusesAt(other), this.space),
    );
  }

  private reusesAt(site: Site): SiteReuses {
    const reuses = this.reuses.get(site) ?? reusesOf(site, this.touches, this.space);
    this.reuses.set(site, reuses);
    return reuses;
  }

  private *eachSite(stage: string, derive: (site: Site) => ReuseFamily[]): Steps<ReuseFamily[]> {
    const references = accessesOf(this.program.body);
    const families: ReuseFamily[][] = [];
    for (const site of this.sites) {
      this.budget.reach(stage, families.length / this.sites.length, references[site.reference]);
      this.budget.report();
      families.push(derive(site));
      yield;
    }
    return families.flat();
  }
}
