import { WorkLimitError } from '../model/budget.js';
import type { Sizes } from '../program/sizes.js';
import { fewest } from './crossovers.js';
import type { Approach } from './fallback.js';
import { type Input, warningsOf } from './input.js';
import { headline, type Misses, type MissesQuestion, missesOf, withoutModel } from './misses.js';
import { during, notesBeside, type Recipe } from './reading.js';
import { asksForReal } from './real.js';
import { limitValues, type Series, seriesOf, settingOf, type Variation } from './series.js';

export interface SweepQuestion extends Variation, Omit<MissesQuestion, 'by' | 'effort'> {}

/** The figures for one value of whatever is varied. */
export interface SweepRow extends Omit<Misses, 'notes'> {
  readonly value: number;
}

/** The values with the fewest misses in one cache. */
export interface Best {
  readonly bytes: number;
  readonly values: readonly number[];
  readonly misses: bigint;
}

export interface Sweep {
  readonly name: string;
  readonly lineBytes: number;
  /** `sampled` if any row is. */
  readonly method: Approach;
  /** The values of the inputs that do not vary. */
  readonly sizes: Sizes;
  readonly rows: readonly SweepRow[];
  /** For each cache, if the values are choices for one computation, as tile sizes are. */
  readonly best?: readonly Best[];
  /** The values at which a method that was insisted on ran out of work. */
  readonly skipped: readonly number[];
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

/** The most values that may each take a sample. */
export const MAX_SAMPLED_VALUES = 1000;
/** So many values get the full work for their samples. More share that work, down to a least part each. */
const FULL_EFFORT_VALUES = 16;
const LEAST_EFFORT = 0.1;

/** The misses at each value of an input. Each value has a work budget of its own. */
export async function sweep(recipe: Recipe, question: SweepQuestion): Promise<Sweep> {
  const { names, values } = question;
  const series = await seriesOf(recipe, question, question);
  const { last, others, areRivals, variesThreads, sharedFrom } = series;
  if (variesThreads || asksForReal(question)) checkSampledValues(values);
  const notes = new Set(notesBeside(last.program, names));
  const warnings: string[] = [];
  const rows: SweepRow[] = [];
  const skipped: number[] = [];
  let isInBounds = true;
  let hasGivenUp = false;
  for (const [at, value] of values.entries()) {
    const setting = settingOf(question, value);
    const input = withProgress(await series.inputAt(value), `modelling ${setting}`, at / values.length);
    // Subscripts go furthest at the ends of a range of sizes, so the values between are not looked at.
    if (isInBounds && (value <= sharedFrom || at === values.length - 1)) {
      const found = warningsOf(input).map((warning) => `with ${setting}: ${warning}`);
      warnings.push(...found);
      isInBounds = found.length === 0;
    }
    try {
      const own = questionAt(question, series, value);
      const { notes: said, ...row }: Misses = hasGivenUp ? withoutModel(input, own) : missesOf(input, own);
      rows.push({ value, ...row });
      for (const note of said) notes.add(note);
      // A script keeps whichever numbers the model can give. For others, one wait in vain is enough.
      hasGivenUp ||= row.method === 'sampled' && !(question.thorough && value < sharedFrom);
    } catch (error) {
      // A value with a model of its own can be left out, unless it is the last hope of a row.
      const isHopeless = value >= sharedFrom && (rows.length === 0 || sharedFrom < values[values.length - 1]);
      if (!(error instanceof WorkLimitError) || isHopeless) throw during(`with ${setting}`, error);
      warnings.push(`${setting} is left out: ${error.message}; ${error.hint}`);
      skipped.push(value);
    }
    if (hasGivenUp) checkSampledValues(values.slice(at));
  }
  return {
    name: last.name,
    lineBytes: last.lineBytes,
    method: rows.find(({ method }) => method === 'sampled')?.method ?? rows[0].method,
    sizes: others,
    rows,
    best: areRivals ? bestOf(rows) : undefined,
    skipped,
    notes: [...notes],
    warnings,
  };
}

function checkSampledValues({ length }: readonly number[]): void {
  limitValues('takes a sample', length, MAX_SAMPLED_VALUES);
}

function questionAt(question: SweepQuestion, { variesThreads }: Series, value: number): MissesQuestion {
  const share = Math.min(1, Math.max(LEAST_EFFORT, FULL_EFFORT_VALUES / question.values.length));
  return {
    ...question,
    threads: variesThreads ? value : question.threads,
    effort: question.precision === undefined ? share : 1,
  };
}

/** The input, reporting how far the sweep has got rather than the work on one value. */
function withProgress(input: Input, stage: string, fraction: number): Input {
  const { control } = input;
  const onProgress = (): void => control.onProgress?.({ stage, fraction });
  onProgress();
  return { ...input, control: { ...control, onProgress } };
}

/** For each cache of the rows, of which there is at least one. */
function bestOf(rows: readonly SweepRow[]): Best[] {
  return rows[0].caches.map(({ bytes }, level) => {
    const misses = rows.map(({ caches }) => headline(caches[level]).misses);
    const winners = fewest(misses);
    return { bytes, values: winners.map((at) => rows[at].value), misses: misses[winners[0]] };
  });
}
