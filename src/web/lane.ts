import type { Progress } from '../model/budget.js';
import type { Job, JobArgument, JobOutcome, Kind, Problem, Reply, Result } from './jobs.js';

/** How long a job that is no longer wanted may hold up its lane. Ending it loses the worker's models. */
const PATIENCE_MILLISECONDS = { otherProgram: 300, sameProgram: 1200 };

const NO_WORKER: Problem = {
  message: 'the analysis stopped, or could not be loaded',
  hint: 'check that the server is still running, and reload the page',
};

/** A question that the page keeps asking with new arguments. Only the latest waits its turn. */
export class Query<K extends Kind = Kind> {
  /** The last answer, which may be to an earlier argument. */
  value: Result<K> | undefined = undefined;
  argument: JobArgument<K> | undefined = undefined;
  /** Stands for the argument. It is empty when nothing is asked. */
  key = '';
  private answered = '';
  private lastProblem: Problem | undefined = undefined;

  constructor(readonly kind: K) {}

  get isCurrent(): boolean {
    return this.key === this.answered;
  }

  /** The answer, if it is to the present argument. */
  get current(): Result<K> | undefined {
    return this.isCurrent ? this.value : undefined;
  }

  get problem(): Problem | undefined {
    return this.isCurrent ? this.lastProblem : undefined;
  }

  /** Whether the last answer was a refusal, even if it was to an earlier argument. */
  get hasFailed(): boolean {
    return this.lastProblem !== undefined;
  }

  /** Whether that refusal was for too much work. */
  get isOutOfReach(): boolean {
    return this.lastProblem?.isOutOfReach ?? false;
  }

  ask(argument: JobArgument<K> | undefined): void {
    this.argument = argument;
    // The `modelId` beside a kernel stands for all of it but its sizes.
    this.key = argument
      ? JSON.stringify(argument, (name, part) => (name === 'kernel' ? part.sizes : part))
      : '';
    if (!argument) [this.answered, this.value, this.lastProblem] = ['', undefined, undefined];
  }

  answer(key: string, outcome: JobOutcome<K>): void {
    if (!this.argument) return;
    this.answered = key;
    this.value = 'value' in outcome ? outcome.value : undefined;
    this.lastProblem = 'problem' in outcome ? outcome.problem : undefined;
  }
}

interface Run {
  readonly query: Query;
  readonly key: string;
  readonly job: Job;
  unwantedSince?: number;
}

/** One worker, and the queries that take turns on it. */
export class Lane {
  /** Of the running job, once it has reported. */
  progress: Progress | undefined = undefined;
  private worker: Worker | undefined = undefined;
  private run: Run | undefined = undefined;
  private turn = 0;

  constructor(
    readonly name: string,
    private readonly queries: readonly Query[],
    private readonly onReply: () => void,
  ) {}

  get hasWork(): boolean {
    return this.queries.some((query) => !query.isCurrent);
  }

  /** Starts the next unanswered query, in rotation so that a moving slider starves none. */
  advance(): void {
    if (this.run) return;
    if (!this.hasWork) {
      this.turn = 0;
      return;
    }
    while (this.queries[this.turn % this.queries.length].isCurrent) this.turn++;
    const query = this.queries[this.turn++ % this.queries.length];
    this.run = { query, key: query.key, job: { kind: query.kind, argument: query.argument } as Job };
    this.worker ??= this.hire();
    this.worker.postMessage(this.run.job);
  }

  /** Ends the running job at once. Its query stays unanswered. */
  stop(): void {
    if (!this.run) return;
    this.worker?.terminate();
    [this.worker, this.run, this.progress] = [undefined, undefined, undefined];
  }

  private hire(): Worker {
    const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker === this.worker && this.run) this.receive(this.run, data);
    };
    worker.onerror = () => {
      if (worker !== this.worker || !this.run) return;
      this.run.query.answer(this.run.key, { problem: NO_WORKER });
      this.stop();
      this.onReply();
    };
    return worker;
  }

  private receive(run: Run, reply: Reply): void {
    if (!('progress' in reply)) {
      run.query.answer(run.key, reply);
      [this.run, this.progress] = [undefined, undefined];
    } else if (isWorthEnding(run, reply.progress)) {
      this.stop();
    } else {
      this.progress = reply.progress;
    }
    this.onReply();
  }
}

function isWorthEnding(run: Run, { stage }: Progress): boolean {
  run.unwantedSince = run.query.key === run.key ? undefined : (run.unwantedSince ?? performance.now());
  if (run.unwantedSince === undefined) return false;
  const waited = performance.now() - run.unwantedSince;
  const [was, is] = [run.job.argument, run.query.argument].map(
    (own) => own && 'modelId' in own && own.modelId,
  );
  if (was !== is) return waited > PATIENCE_MILLISECONDS.otherProgram;
  // The next job would only have to derive the same model again.
  if (stage.startsWith('deriving')) run.unwantedSince = undefined;
  return run.unwantedSince !== undefined && waited > PATIENCE_MILLISECONDS.sameProgram;
}
