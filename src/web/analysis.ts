import type { Sizes } from '../program/sizes.js';
import { METHOD_NAMES } from '../report/text/methods.js';
import { Lane, Query } from './lane.js';
import type { InputValues, ReadDraft } from './reading.js';
import { cachesOf, type State, threadsOf } from './state.js';
import { Version } from './version.js';

/** Sampling and the tables wait until the curve has been still for this long, so that a slider moves freely. */
const REST_MILLISECONDS = 200;

/**
 * Keeps answers up with the state. The reading and Denning's figures come first, on workers of their own,
 * so that the curve follows a slider however long the rest takes.
 */
export class Analysis {
  readonly own = new Version(() => ++this.models);
  readonly pinned = new Version(() => ++this.models);
  readonly compare = new Query('compare');
  readonly formulas = new Query('formulas');
  /** Asked only by `optimise`, about the state of that moment. */
  readonly rewrite = new Query('optimize');
  readonly lanes: Readonly<Record<'reading' | 'denning' | 'optimiser' | 'real' | 'exact' | 'tables', Lane>>;
  isCancelled = false;
  private models = 0;
  private restTimer: number | undefined = undefined;

  constructor(
    private state: State,
    private readonly onChange: () => void,
  ) {
    const both = (queries: (version: Version) => Query[]): Query[] =>
      [this.own, this.pinned].flatMap(queries);
    const lane = (name: string, queries: Query[]): Lane => new Lane(name, queries, () => this.advance());
    this.lanes = {
      reading: lane('Reading', [this.own.read, this.pinned.read]),
      denning: lane(
        METHOD_NAMES.denning,
        both(({ misses, curves }) => [misses.denning, curves.denning]),
      ),
      optimiser: lane('Optimising', [this.rewrite]),
      real: lane('Real cache', [
        ...both(({ misses }) => [misses.real]),
        ...both(({ curves }) => [curves.sampled]),
      ]),
      exact: lane(
        METHOD_NAMES.exact,
        both(({ misses, curves }) => [misses.exact, curves.exact]),
      ),
      tables: lane('Tables', [this.compare, this.formulas]),
    };
  }

  /** The integer inputs of both drafts, with their values. A name that they share has one slider. */
  get inputs(): InputValues {
    return this.own.kernel ? this.valuesIn((kernel) => kernel.inputs) : this.state.sizes;
  }

  /** Those of the inputs that are symbolic in a draft, as a tile size is not. */
  get sizes(): Sizes {
    return this.valuesIn((kernel) => kernel.sizes);
  }

  get isBusy(): boolean {
    return !this.isCancelled && Object.values(this.lanes).some((lane) => lane.hasWork);
  }

  follow(state: State): void {
    // A rewrite of another text would overwrite the user's edits.
    if (state.draft.text !== this.state.draft.text) this.withdrawRewrite();
    this.state = state;
    this.isCancelled = false;
    this.beginRest();
    this.advance();
  }

  /** Looks for a better order of the draft's loops. The answer comes in `rewrite`. */
  optimise(): void {
    const { question } = this.own;
    this.rewrite.ask(question && { ...question, caches: cachesOf(this.state) });
    this.follow(this.state);
  }

  withdrawRewrite(): void {
    this.rewrite.ask(undefined);
    this.lanes.optimiser.stop();
  }

  /** Ends the optimiser's search for good, and stops any other work until the next `follow`. */
  cancel(): void {
    this.withdrawRewrite();
    this.isCancelled = this.isBusy;
    for (const lane of Object.values(this.lanes)) lane.stop();
    this.onChange();
  }

  /** The edited draft's names and then the pinned one's, with the chosen values, which a reading may lag behind. */
  private valuesIn<T>(part: (kernel: ReadDraft) => Readonly<Record<string, T>>): Record<string, T | number> {
    const { sizes: chosen } = this.state;
    const values = new Map<string, T | number>();
    for (const { kernel } of [this.own, this.pinned]) {
      for (const [name, value] of Object.entries(kernel ? part(kernel) : {})) {
        if (!values.has(name)) values.set(name, Object.hasOwn(chosen, name) ? chosen[name] : value);
      }
    }
    return Object.fromEntries(values);
  }

  private beginRest(): void {
    clearTimeout(this.restTimer);
    this.restTimer = window.setTimeout(() => {
      this.restTimer = undefined;
      this.advance();
    }, REST_MILLISECONDS);
  }

  private advance(): void {
    this.ask();
    const { reading, denning, optimiser, real, exact, tables } = this.lanes;
    if (!this.isCancelled) {
      const due = [reading, denning, optimiser];
      // The others keep off the processor while Denning's figures come quickly, which is until they report progress.
      if (reading.hasWork || (denning.hasWork && !denning.progress)) this.beginRest();
      else due.push(exact, ...(this.restTimer === undefined ? [real, tables] : []));
      for (const lane of due) lane.advance();
    }
    this.onChange();
  }

  private ask(): void {
    const { own, pinned, state } = this;
    own.ask(state.draft, state, true);
    // A size is the same in both, whatever each source says. A constant such as a tile size may differ until it is chosen.
    const sizes = { ...own.kernel?.sizes, ...state.sizes };
    pinned.ask(state.pinned, { ...state, sizes }, state.method === 'exact');
    const method = state.method === 'real' ? undefined : state.method;
    const [mine, rival] = [own.question, pinned.question];
    this.compare.ask(mine && rival && { ...mine, rival, method });

    // The formulas for threads are those of a cache that they all share.
    const team = threadsOf(state);
    const isShared = team.threads !== undefined && (state.sharedBy ?? team.threads) >= team.threads;
    const hasModel = !own.misses[method ?? 'denning'].hasFailed;
    this.formulas.ask(hasModel ? mine && { ...mine, method, team: isShared ? team : {} } : undefined);
  }
}
