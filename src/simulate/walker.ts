import type { Loop, Statement } from '../program/program.js';
import { armOf, evaluate, iterationsOf, NO_SIZES } from '../program/trace.js';
import type { AddressedProgram } from './addressed.js';
import { ALL_LINES, Batch, type Sink, type Thinning, tagOf, thin, WATCHED, type WorkSpent } from './batch.js';
import { type CompiledLoop, compileLoops, type WalkStyle } from './compile.js';
import { AccessCounter } from './counter.js';
import type { Stretch } from './stretch.js';
import { type Team, THREAD } from './teams.js';
import { Turns } from './turns.js';

export interface Walk extends WalkStyle {
  readonly sink: Sink;
  /** How many threads share the cache. The stretch's indices name the first of them. */
  readonly sharedBy: number;
  /** Runs those threads one after another rather than in turns, for a sink that ignores the order. */
  readonly threadByThread?: boolean;
  /** See `Batch`. Nothing is dropped unless this is given. */
  readonly retained?: number;
  /** The sink gets only these lines, renumbered by `thin`. */
  readonly thinning?: Thinning;
  /**
   * The sink does not mind a line being a few places from where it should be in the order of use. So a
   * thread's repeated touches of one line may be dropped, though other threads' come between them.
   */
  readonly isBlurred?: boolean;
  /** The thread whose accesses are tagged `WATCHED`. */
  readonly watched?: number;
  /** Asked every few thousand steps. Once it is true, the walk stops. */
  readonly isDone?: () => boolean;
}

/** Thrown through the compiled loops to end a walk early. */
const STOP = Symbol('stop');

/** The work of starting on a stretch, and of an access that is interpreted. */
const STRETCH_COST = 300;
const ACCESS_COST = 100;

/** Runs stretches of one thread's accesses into a batch. */
export class Runner {
  readonly batch: Batch;
  private readonly compiled = new Map<string, Map<Loop, CompiledLoop>>();

  constructor(
    private readonly program: AddressedProgram,
    meter: WorkSpent,
    private readonly runTeam: (loop: Loop, indices: readonly number[], revisiting: number) => void = () => {},
  ) {
    this.batch = new Batch(program.references.length, meter);
  }

  /** Statements or iterations. The batch is empty before and after. */
  run(stretch: Stretch, style: WalkStyle, revisiting = 0): void {
    const { indices, first, end } = stretch;
    this.batch.meter.spent += STRETCH_COST;
    if (stretch.kind === 'statements') {
      const statements = stretch.body.slice(first, end);
      for (const s of style.backward ? statements.reverse() : statements)
        this.runStatement(s, indices, style);
    } else if (first < end) {
      const { loop } = stretch;
      const start = iterationsOf(loop, indices).from + (style.backward ? end - 1 : first) * loop.step;
      const compiled = this.loopsFor(style).get(loop) as CompiledLoop;
      this.batch.flush(compiled(0, revisiting, start, end - first, ...indices));
    }
  }

  private runStatement(s: Statement, indices: readonly number[], style: WalkStyle): void {
    const { batch, program } = this;
    if (s.kind === 'access') {
      const values = s.subscripts.map((subscript) => evaluate(subscript, NO_SIZES, indices));
      batch.lines[0] =
        values.length === 1
          ? Math.floor(values[0] / program.lineBytes)
          : values.reduce((parent, coordinate) => program.sparse.numberOf(parent, coordinate), -1);
      batch.tags[0] = tagOf(program.numberOf.get(s) as number, s.write);
      batch.meter.spent += ACCESS_COST;
      batch.flush(1);
    } else if (s.kind === 'branch') {
      const body = armOf(s, indices);
      this.run({ kind: 'statements', body, indices, first: 0, end: body.length }, style);
    } else if (program.teams.has(s)) {
      this.runTeam(s, indices, 0);
    } else {
      this.run(
        { kind: 'iterations', loop: s, indices, first: 0, end: iterationsOf(s, indices).trips },
        style,
      );
    }
  }

  private loopsFor(style: WalkStyle): Map<Loop, CompiledLoop> {
    const key = `${style.backward} ${style.pruned}`;
    const loops = this.compiled.get(key) ?? compileLoops(this.program, style, this.batch, this.runTeam);
    this.compiled.set(key, loops);
    return loops;
  }
}

/** Streams stretches of the trace that one copy of a cache sees, in either direction. */
export class Walker {
  readonly meter: WorkSpent = { spent: 0 };
  readonly counter: AccessCounter;
  readonly turns: Turns;
  private readonly runner: Runner;
  private current!: Walk;
  /** The thread whose accesses are in the batch. */
  private thread = 0;

  /** `onStep` is called every few thousand steps, and may throw to stop everything. */
  constructor(
    readonly program: AddressedProgram,
    private readonly onStep: () => void = () => {},
  ) {
    this.counter = new AccessCounter(program.loopSizes);
    this.turns = new Turns(program, this.counter, new Runner(program, this.meter));
    this.runner = new Runner(program, this.meter, (...team) => this.runTeam(...team));
    this.runner.batch.sink = (lines, tags, length) => {
      const { thinning = ALL_LINES, watched } = this.current;
      const kept = thin(lines, tags, length, thinning);
      if (thinning.modulus > 1) this.meter.spent += length;
      if (this.thread === watched) for (let at = 0; at < kept; at++) tags[at] |= WATCHED;
      this.deliver(lines, tags, kept);
    };
  }

  /** Walks the stretches one after another, and tells whether it reached their end. */
  walk(stretches: readonly Stretch[], walk: Walk): boolean {
    const { batch } = this.runner;
    this.current = walk;
    batch.retained = walk.retained ?? 0;
    batch.thinning = walk.thinning ?? ALL_LINES;
    try {
      for (const stretch of stretches) {
        this.thread = this.program.depth === 0 ? 0 : stretch.indices[THREAD];
        if (stretch.kind === 'rounds') this.turns.run(stretch, walk, this.deliver);
        else this.runner.run(stretch, walk);
      }
      return true;
    } catch (error) {
      if (error === STOP) return false;
      throw error;
    }
  }

  private readonly deliver: Sink = (lines, tags, length) => {
    this.current.sink(lines, tags, length);
    this.onStep();
    if (this.current.isDone?.()) throw STOP;
  };

  private runTeam(loop: Loop, outer: readonly number[], revisiting: number): void {
    const { current: walk, thread: firstThread } = this;
    const endThread = Math.min(firstThread + walk.sharedBy, this.program.threads);
    if (endThread - firstThread > 1 && !walk.threadByThread) {
      const end = Math.max(...this.turns.sharesOf(loop, outer, walk.sharedBy).map(({ length }) => length));
      this.turns.run({ kind: 'rounds', loop, indices: outer, first: 0, end }, walk, this.deliver);
      return;
    }
    for (this.thread = firstThread; this.thread < endThread; this.thread++) {
      const indices = (this.program.teams.get(loop) as Team).enter(this.thread, outer);
      const end = iterationsOf(loop, indices).trips;
      this.runner.run({ kind: 'iterations', loop, indices, first: 0, end }, walk, revisiting);
    }
    this.thread = firstThread;
  }
}
