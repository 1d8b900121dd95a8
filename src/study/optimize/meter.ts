import type { Work } from '../../algebra/work.js';
import { type Control, WorkLimitError } from '../../model/budget.js';
import { type Method, Model } from '../../model/model.js';
import { predict } from '../../model/predict.js';
import type { Program } from '../../program/program.js';
import { realMisses, touchedLines } from '../../simulate/real.js';
import type { Geometry, RealRun } from '../../simulate/types.js';
import type { Input } from '../input.js';

/** The work that the model may spend on one candidate, and on a whole program, in millions of steps. */
const CANDIDATE_WORK = 4;
const PROGRAM_WORK = 50;
/** A candidate is sampled roughly, since only large differences matter. */
const ROUGH = { precision: 0.1, effort: 0.1 };
/** What the search's budget is charged for a candidate's figures. */
const CANDIDATE_STEPS = 1_000_000;

/** The misses of a whole program in fully associative caches. */
export interface ProgramCounts {
  readonly method: Method | 'sampled';
  readonly blocks: bigint;
  readonly misses: readonly bigint[];
}

/** Counts the misses of variants of one input, at its sizes. */
export class VariantCounter {
  /** From the smallest up, as are all the figures. */
  readonly caches: readonly Geometry[];

  constructor(
    readonly input: Input,
    caches: readonly Geometry[],
    private readonly work: Work,
    private readonly control: Control,
  ) {
    this.caches = caches.toSorted((a, b) => a.bytes - b.bytes);
  }

  /** A candidate's misses by the symbolic model, or by a sample if that is out of reach. */
  modelMisses(program: Program): number[] {
    this.work.spend(CANDIDATE_STEPS);
    const counts =
      this.modelled(program, 'exact', CANDIDATE_WORK) ?? this.modelled(program, 'denning', CANDIDATE_WORK);
    return (counts?.misses ?? this.sampled(program, ROUGH)).map(Number);
  }

  /** A candidate's misses in the real caches. */
  realMisses(program: Program): number[] {
    this.work.spend(CANDIDATE_STEPS);
    return this.real(program, ROUGH).caches.map(({ misses }) => Number(misses));
  }

  /** The counts of several programs, all by the best method that serves for each of them. */
  countsOf(programs: readonly Program[]): ProgramCounts[] {
    for (const method of ['exact', 'denning'] as const) {
      const counts: ProgramCounts[] = [];
      // The later programs are the harder ones, so a failure comes early.
      for (const program of programs.toReversed()) {
        const own = this.modelled(program, method, PROGRAM_WORK);
        if (!own) break;
        counts.unshift(own);
      }
      if (counts.length === programs.length) return counts;
    }
    const { blocks } = touchedLines(programs[0], this.input);
    return programs.map((program) => ({ method: 'sampled', blocks, misses: this.sampled(program, {}) }));
  }

  real(program: Program, accuracy: Partial<typeof ROUGH>, caches = this.caches): RealRun {
    const { sizes, lineBytes } = this.input;
    return realMisses(program, { sizes, caches, lineBytes, conflicts: false, ...accuracy, ...this.control });
  }

  private modelled(program: Program, method: Method, maxWork: number): ProgramCounts | undefined {
    const { sizes, lineBytes } = this.input;
    const caches = this.caches.map(({ bytes }) => bytes);
    try {
      const prediction = predict(new Model(program, lineBytes), {
        ...this.control,
        sizes,
        caches,
        method,
        maxWork,
      });
      return { method, blocks: prediction.blocks, misses: prediction.caches.map(({ misses }) => misses) };
    } catch (error) {
      if (error instanceof WorkLimitError) return undefined;
      throw error;
    }
  }

  private sampled(program: Program, accuracy: Partial<typeof ROUGH>): bigint[] {
    const associative = this.caches.map(({ bytes }) => ({ bytes }));
    return this.real(program, accuracy, associative).caches.map(({ misses }) => misses);
  }
}
