/** Estimates one cache's misses from a stratified sample of windows, with a 95% interval. */
import { type Candidate, type CandidateOptions, drawCandidates, PARTS } from './candidates.js';
import type { CacheShape } from './geometry.js';
import { randomNumbers } from './random.js';
import { Stratum } from './stratum.js';
import { type CountOptions, newTally, type Tally } from './tally.js';
import { modulusFor } from './thinning.js';
import type { Walker } from './walker.js';
import { WindowCounter } from './window.js';

export interface SampleOptions extends CountOptions {
  /** The length of the trace. */
  readonly accesses: number;
  readonly seed: number;
  /** The work allowed. */
  readonly work: number;
  /** Sampling ends at this half-width, as a share of the misses. */
  readonly aim: number;
  /** It also ends at this one, once a fifth of the work is spent. */
  readonly enough: number;
}

export interface Estimate {
  readonly tally: Tally;
  /** Half the width of the 95% interval. */
  readonly margin: number;
  /** About the work that a run of the whole trace would take. */
  readonly wholeWork: number;
  /** Whether only some of the lines were followed. */
  readonly isThinned: boolean;
}

/** A window starts with this many accesses for each line of the cache, and no fewer than the least. */
const ACCESSES_PER_LINE = 16;
const LEAST_LENGTH = 2 ** 14;
/** Windows are made short enough for the trace, and for the work allowed, to hold this many. */
const LEAST_WINDOWS = 64;
const TRIAL_WINDOWS = 3;
/** The probes for a short program. A long one gets fewer, since each visits all of it. */
const PROBES = 1024;
const PROBED_REFERENCES = 2 ** 15;
/** Smaller strata are joined with those of about their size. */
const MOST_STRATA = 32;
/** Standard deviations in half a 95% interval: more than 1.96, since the deviation is itself estimated. */
const DEVIATIONS = 2.2;

export function sampleMisses(walker: Walker, shape: CacheShape, options: SampleOptions): Estimate {
  const { meter, program } = walker;
  const { accesses, work, aim, enough, watched } = options;
  const start = meter.spent;
  const random = randomNumbers(options.seed);
  const drawing = { sharedBy: shape.sharedBy, watched, random };
  const { length, counter } = trial(walker, shape, options, drawing);
  const most = (PROBES * Math.max(1, 0.01 / aim)) / Math.max(1, shape.sharedBy / 8);
  const probes =
    64 * Math.ceil(Math.min(most, 16 * PROBES, PROBED_REFERENCES / program.references.length) / 64);
  const strata = joined(drawCandidates(walker, { ...drawing, length, probes })).map(
    (own) => new Stratum(own),
  );

  const inside = { work: 0, accesses: 0 };
  const run = (candidate: Candidate): Tally => {
    const tally = counter.count(candidate.window, Math.floor(random() * counter.modulus), work / 8);
    inside.work += counter.work.inside;
    inside.accesses += candidate.length;
    return tally;
  };
  const total = (of: (stratum: Stratum) => number): number => strata.reduce((sum, own) => sum + of(own), 0);
  for (let windows = 0; ; ) {
    const misses = total((own) => own.misses);
    const variances = strata.map((own) => own.variance(misses / accesses));
    const margin = DEVIATIONS * Math.sqrt(variances.reduce((a, b) => a + b, 0));
    const spent = (meter.spent - start) / work;
    if (windows > 0 && (spent >= 1 || margin <= misses * (spent < 0.2 ? aim : enough))) break;
    // The next windows go where they remove most variance for their work.
    const usualWork = (total((own) => own.work) + 1) / (windows + 1);
    const gains = strata.map((own, at) =>
      own.isExhausted
        ? 0
        : variances[at] / ((own.windows + 1) * ((own.work + usualWork) / (own.windows + 1))),
    );
    const best = strata[gains.indexOf(gains.reduce((a, b) => Math.max(a, b), 0))];
    if (!best || best.isExhausted) break;
    for (let left = 1 + (best.windows >> 3); left > 0 && !best.isExhausted; left--, windows++) {
      const before = meter.spent;
      best.grow(run, random);
      best.work += meter.spent - before;
    }
  }
  const wholeWork = (counter.modulus * accesses * inside.work) / Math.max(1, inside.accesses);
  return { ...combined(strata, () => newTally(program, options)), wholeWork, isThinned: counter.modulus > 1 };
}

/** The strata's sum. Those that were never run are taken to miss as often as the others. */
function combined(strata: readonly Stratum[], emptyTally: () => Tally): Pick<Estimate, 'tally' | 'margin'> {
  const sampled = emptyTally();
  const parts: number[] = Array(PARTS).fill(0);
  let [all, seen] = [0, 0];
  for (const stratum of strata) {
    stratum.addTo(sampled);
    stratum.addParts(parts);
    all += stratum.accesses;
    if (stratum.windows > 0) seen += stratum.accesses;
  }
  const tally = emptyTally();
  tally.add(sampled, seen > 0 ? all / seen : 0);
  const ofWeights =
    parts.reduce((sum, part) => sum + (part - sampled.misses) ** 2, 0) / (PARTS * (PARTS - 1));
  const variance = strata.reduce((sum, own) => sum + own.variance(tally.misses / all), ofWeights);
  return { tally, margin: DEVIATIONS * Math.sqrt(variance) + tally.doubt };
}

/**
 * Chooses the lines to follow and the length of a window, by running a few. Deciding a window's
 * accesses means walking back from it, so it should be long enough to be worth that walk.
 */
function trial(
  walker: Walker,
  shape: CacheShape,
  options: SampleOptions,
  drawing: Omit<CandidateOptions, 'length' | 'probes'>,
): { length: number; counter: WindowCounter } {
  const { accesses, work } = options;
  const longest = Math.max(1, accesses / LEAST_WINDOWS);
  const length = Math.min(longest, Math.max(LEAST_LENGTH, ACCESSES_PER_LINE * shape.sets * shape.ways));
  const candidates = drawCandidates(walker, { ...drawing, length, probes: 64 }).flat();
  const windows: Candidate[] = [];
  const spread = new Stratum(candidates);
  const modulus = modulusFor(walker, shape, candidates);
  const counter = new WindowCounter(walker, shape, modulus, options);
  let [inside, before] = [1, 0];
  while (windows.length < TRIAL_WINDOWS && !spread.isExhausted) {
    spread.grow((candidate) => {
      const tally = counter.count(candidate.window, Math.floor(drawing.random() * modulus), work / 32);
      windows.push(candidate);
      inside += counter.work.inside;
      before += counter.work.before;
      return tally;
    }, drawing.random);
  }
  const affordable = (windows.length * work) / LEAST_WINDOWS / 2 / inside;
  return { length: Math.min(longest, length * Math.min(Math.max(1, before / inside), affordable)), counter };
}

function joined(strata: readonly Candidate[][]): Candidate[][] {
  const sized = strata
    .map((members) => ({ members, accesses: members.reduce((sum, own) => sum + own.weight * own.length, 0) }))
    .sort((a, b) => b.accesses - a.accesses);
  const groups = new Map<string, Candidate[][]>();
  sized.forEach(({ members, accesses }, rank) => {
    const key = rank < MOST_STRATA ? `${rank}` : `about ${Math.floor(Math.log2(accesses) / 2)}`;
    if (!groups.get(key)?.push(members)) groups.set(key, [members]);
  });
  return [...groups.values()].map((group) => group.flat());
}
