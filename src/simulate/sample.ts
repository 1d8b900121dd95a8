/** Estimates one cache's misses from a stratified sample of windows, with a 95% interval. */
import { type Candidate, drawCandidates, PARTS } from './candidates.js';
import { type CacheShape, fullyAssociative } from './geometry.js';
import { randomNumbers } from './random.js';
import { Stratum } from './stratum.js';
import { type CountOptions, newTally, type Tally } from './tally.js';
import { thinningFor } from './thinning.js';
import type { Walker } from './walker.js';
import { type Patience, WindowCounter } from './window.js';

export interface SampleOptions extends CountOptions {
  /** The length of the trace. */
  readonly accesses: number;
  readonly seed: number;
  /** The work allowed. */
  readonly work: number;
  /** The caller runs the whole trace instead, if the sample falls short and that takes at most this work. */
  readonly wholeWork?: number;
  /** Sampling ends at this half-width, as a share of the misses. */
  readonly aim: number;
  /** The more work is spent, the nearer to this one it may end. */
  readonly enough: number;
}

/** A window starts with this many accesses for each line of the cache, and no fewer than the least. */
const ACCESSES_PER_LINE = 16;
const LEAST_LENGTH = 2 ** 16;
/** Windows are made short enough for the trace, and for the work allowed, to hold this many. */
const LEAST_WINDOWS = 64;
const TRIAL_WINDOWS = 3;
/** Windows are lengthened by at most this to make up for coming out short. Beyond the second, more are probed. */
const MOST_SHORTFALL = 8;
const UNEVEN = 1.3;
/** Following only some lines is given up if a window then has fewer misses than this. */
const THINNED_MISSES = 16;
/** An access that is followed costs about this much work. */
export const USUAL_WORK = 5;
/** Where threads take turns, it costs this many times as much. */
const TURNS_WORK = 4;
/** The probes for a short program. A long one gets fewer, since each visits all of it. */
const PROBES = 1024;
const PROBED_REFERENCES = 2 ** 15;
/** Smaller strata are joined with those of about their size. */
const MOST_STRATA = 32;
/** Standard deviations in half a 95% interval: more than 1.96, since the deviation is itself estimated. */
const DEVIATIONS = 2.2;
/** The share of the work allowed after which `enough` will do. */
const SPARE_WORK = 0.4;
/** The share of the work allowed that one window may spend on walking back. */
const PATIENCE = 1 / 8;
/** Conflict misses get this share of the work, and this many times the margin. */
const CONFLICT_WORK = 0.25;
const CONFLICT_MARGIN = 2;

export class Sample {
  readonly tally: Tally;
  /** Half the width of the 95% interval. */
  readonly margin: number;
  private counter: WindowCounter;
  private groups: readonly Candidate[][] = [];
  /** The windows that have been run, with the lines that were followed in each. */
  private readonly runs = new Map<Candidate, { residue: number; tally: Tally }>();
  private readonly random: () => number;
  private readonly start: number;
  /** The estimate so far. */
  private missRatio = 0;
  private readonly inWindows = { work: 0, accesses: 0 };

  constructor(
    private readonly walker: Walker,
    private readonly shape: CacheShape,
    private readonly options: SampleOptions,
  ) {
    this.start = walker.meter.spent;
    this.random = randomNumbers(options.seed);
    const longest = Math.max(1, options.accesses / LEAST_WINDOWS);
    const usual = Math.min(longest, Math.max(LEAST_LENGTH, ACCESSES_PER_LINE * shape.sets * shape.ways));
    const trial = this.draw(usual, 64).flat();
    const { modulus, isOptional } = thinningFor(walker, shape, trial);
    this.counter = new WindowCounter(walker, shape, modulus, options);
    let growth = this.worthwhileGrowth(trial);
    // Windows are cut by a bound on their length, so in a triangular nest they come out short.
    const typical = typicalLength(trial);
    if (isOptional && this.missRatio * typical < THINNED_MISSES * modulus) {
      this.counter = new WindowCounter(walker, shape, 1, options);
      growth = this.worthwhileGrowth(trial);
    }
    const shortfall = Math.min(MOST_SHORTFALL, Math.max(1, usual / typical));
    const length = Math.min(longest * shortfall, usual * (growth < 1 ? growth : Math.max(growth, shortfall)));

    const probes = this.probes(shortfall > UNEVEN ? 3 : 1);
    let result = this.estimate(length, probes);
    // The candidates themselves were too few, if work is left and the interval is still too wide.
    if (
      result.margin > options.enough * result.tally.misses &&
      this.spent < SPARE_WORK &&
      !this.mayRunWhole
    ) {
      result = this.estimate(2 * length, 4 * probes);
    }
    ({ tally: this.tally, margin: this.margin } = result);
  }

  /** Whether only some of the lines were followed. */
  get isThinned(): boolean {
    return this.counter.modulus > 1;
  }

  /** About the work that a run of the whole trace would take. */
  get wholeWork(): number {
    const { work, accesses } = this.inWindows;
    const each = work / Math.max(1, accesses);
    const usual = USUAL_WORK * (this.shape.sharedBy > 1 ? TURNS_WORK : 1);
    return this.options.accesses * (this.isThinned ? Math.min(usual, this.counter.modulus * each) : each);
  }

  /**
   * The tally of a fully associative cache of the same size. What is sampled is its difference from
   * this cache, in the same windows, so that a kernel without conflicts is found to have none.
   */
  ideal(): Tally {
    const { walker, options, tally } = this;
    const limit = walker.meter.spent + CONFLICT_WORK * options.work;
    const counter = new WindowCounter(walker, fullyAssociative(this.shape), this.counter.modulus, options);
    const strata = this.newStrata();
    const differenceIn = (candidate: Candidate): Tally => {
      const own = this.run(candidate);
      const difference = counter.count(candidate.window, own.residue, this.patienceFor(candidate));
      difference.add(own.tally, -1);
      return difference;
    };
    const margin = CONFLICT_MARGIN * options.enough * tally.misses;
    this.refine(strata, differenceIn, () => ({
      // A difference is far steadier than the misses, so less is feared of windows not yet seen.
      misses: tally.misses / 2,
      margin: walker.meter.spent >= limit ? Number.POSITIVE_INFINITY : margin,
    }));
    const ideal = this.combined(strata).tally;
    ideal.add(tally);
    return ideal.withoutNegatives();
  }

  /** The share of the work allowed that has gone. */
  private get spent(): number {
    return (this.walker.meter.spent - this.start) / this.options.work;
  }

  private get mayRunWhole(): boolean {
    return this.runs.size > TRIAL_WINDOWS && this.wholeWork <= (this.options.wholeWork ?? 0);
  }

  private draw(length: number, probes: number): Candidate[][] {
    const { walker, random, shape, options } = this;
    return drawCandidates(walker, {
      sharedBy: shape.sharedBy,
      watched: options.watched,
      random,
      length,
      probes,
    });
  }

  private estimate(length: number, probes: number): { tally: Tally; margin: number } {
    const { accesses, work, aim, enough } = this.options;
    this.groups = joined(this.draw(length, probes));
    const strata = this.newStrata();
    this.refine(
      strata,
      (candidate) => this.run(candidate).tally,
      (misses) => {
        if (misses > 0) this.missRatio = misses / accesses;
        const share = aim + (enough - aim) * Math.min(1, this.spent / SPARE_WORK);
        // Where the whole trace can be run instead, a sample is only worth half as much work.
        const isOver = this.spent >= (this.mayRunWhole ? this.wholeWork / work / 2 : 1);
        return {
          misses: Math.max(misses, this.resolution * accesses),
          margin: isOver ? Number.POSITIVE_INFINITY : share * misses,
        };
      },
    );
    return this.combined(strata);
  }

  /** The miss ratio of one miss in all the windows so far. A sample that has met none cannot rule that out. */
  private get resolution(): number {
    return this.counter.modulus / (this.inWindows.accesses + 1);
  }

  /** Each has a source of randomness of its own, so a second sample draws the same windows first. */
  private newStrata(): Stratum[] {
    return this.groups.map((group, at) => new Stratum(group, randomNumbers(this.options.seed * 1009 + at)));
  }

  private probes(factor: number): number {
    const wanted =
      (factor * PROBES * Math.max(1, 0.01 / this.options.aim)) / Math.max(1, this.shape.sharedBy / 8);
    const most = Math.min(16 * PROBES, PROBED_REFERENCES / this.walker.program.references.length);
    return 64 * Math.ceil(Math.min(wanted, most) / 64);
  }

  /**
   * How much longer than the trial's the windows should be. Deciding a window's accesses means walking
   * back from it, so it should be long enough to be worth that walk; beyond that it shrinks if
   * the work allowed would buy too few.
   */
  private worthwhileGrowth(trial: readonly Candidate[]): number {
    const { counter, random } = this;
    const { work } = this.options;
    const stratum = new Stratum(trial, random);
    let [inside, before] = [1, 0];
    while (stratum.windows < TRIAL_WINDOWS && !stratum.isExhausted) {
      stratum.grow((candidate) => {
        const patience = { ...this.patienceFor(candidate), work: (PATIENCE * work) / 4 };
        const tally = counter.count(candidate.window, Math.floor(random() * counter.modulus), patience);
        this.missRatio = Math.max(this.missRatio, tally.misses / candidate.length / TRIAL_WINDOWS);
        inside += counter.work.inside;
        before += counter.work.before;
        return tally;
      });
    }
    const affordable = (stratum.windows * work) / LEAST_WINDOWS / 2 / inside;
    return Math.max(before / inside / 2, Math.min(1, affordable));
  }

  private patienceFor({ length }: Candidate): Patience {
    const { work, enough } = this.options;
    return { work: PATIENCE * work, negligible: enough / 3, expected: this.missRatio * length };
  }

  private run(candidate: Candidate): { residue: number; tally: Tally } {
    const { counter, runs, inWindows } = this;
    let found = runs.get(candidate);
    if (!found) {
      const residue = Math.floor(this.random() * counter.modulus);
      found = { residue, tally: counter.count(candidate.window, residue, this.patienceFor(candidate)) };
      runs.set(candidate, found);
      inWindows.work += counter.work.inside;
      inWindows.accesses += candidate.length;
    }
    return found;
  }

  /**
   * Runs windows, each where it removes most variance for its work, until the margin is small enough.
   * From the estimate so far, `goal` gives that margin, and the misses by which to judge unseen windows.
   */
  private refine(
    strata: readonly Stratum[],
    run: (candidate: Candidate) => Tally,
    goal: (estimate: number) => { misses: number; margin: number },
  ): void {
    const { meter } = this.walker;
    const works = strata.map(() => 0);
    for (let windows = 0; ; ) {
      const { misses, margin } = goal(sum(strata.map((own) => own.misses)));
      const variances = strata.map((own) => own.variance(misses / this.options.accesses));
      if (windows > 0 && DEVIATIONS * Math.sqrt(sum(variances)) <= margin) return;
      const usualWork = (sum(works) + 1) / (windows + 1);
      const gains = strata.map((own, at) => (own.isExhausted ? -1 : variances[at] / (works[at] + usualWork)));
      const best = gains.indexOf(Math.max(...gains));
      if (best < 0 || gains[best] < 0) return;
      const before = meter.spent;
      for (
        let left = 1 + (strata[best].windows >> 3);
        left > 0 && !strata[best].isExhausted;
        left--, windows++
      ) {
        strata[best].grow(run);
      }
      works[best] += meter.spent - before;
    }
  }

  /** The strata's sum. Those that were never run are taken to miss as often as the others. */
  private combined(strata: readonly Stratum[]): { tally: Tally; margin: number } {
    const [sampled, tally] = [0, 1].map(() => newTally(this.walker.program, this.options));
    const parts: number[] = Array(PARTS).fill(0);
    for (const stratum of strata) {
      stratum.addTo(sampled);
      stratum.addParts(parts);
    }
    const all = sum(strata.map((own) => own.accesses));
    const seen = sum(strata.map((own) => (own.windows > 0 ? own.accesses : 0)));
    tally.add(sampled, seen > 0 ? all / seen : 0);
    const ofWeights = sum(parts.map((part) => (part - sampled.misses) ** 2)) / (PARTS * (PARTS - 1));
    // Where misses are few, the windows may well have met three fewer than their due.
    const ofRarity = 2 * (this.resolution * Math.max(0, all - this.inWindows.accesses)) ** 2;
    const ofWindows = sum(strata.map((own) => own.variance(Math.max(tally.misses / all, this.resolution))));
    return { tally, margin: DEVIATIONS * Math.sqrt(ofWeights + ofWindows + ofRarity) + tally.doubt };
  }
}

function sum(values: readonly number[]): number {
  return values.reduce((a, b) => a + b, 0);
}

/** The length of the window that an access is in, on average. */
function typicalLength(candidates: readonly Candidate[]): number {
  const moment = (power: number): number =>
    sum(candidates.map(({ weight, length }) => weight * length ** power));
  return moment(2) / moment(1) || 1;
}

function joined(strata: readonly Candidate[][]): Candidate[][] {
  const sized = strata
    .map((members) => ({ members, accesses: sum(members.map((own) => own.weight * own.length)) }))
    .sort((a, b) => b.accesses - a.accesses);
  const groups = new Map<string, Candidate[][]>();
  sized.forEach(({ members, accesses }, rank) => {
    const key = rank < MOST_STRATA ? `${rank}` : `about ${Math.floor(Math.log2(accesses) / 2)}`;
    if (!groups.get(key)?.push(members)) groups.set(key, [members]);
  });
  return [...groups.values()].map((group) => group.flat());
}
