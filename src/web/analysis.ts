import type { Method } from '../model/model.js';
import type { Size } from '../program/program.js';
import type { Sizes } from '../program/sizes.js';
import { METHOD_NAMES, METHODS } from '../report/text/methods.js';
import type { Problem, Question, Reading } from './jobs.js';
import { Lane, Query } from './lane.js';
import { type Draft, languageIn, type State, sizesFor } from './state.js';

/** The tables wait until the state has been still for this long, since setting them holds up the page. */
const REST_MILLISECONDS = 200;

/** One of the two drafts, and what each method says of it. */
export class Version {
  readonly read = new Query('read');
  readonly curve = { denning: new Query('curve'), exact: new Query('curve') };
  readonly predict = { denning: new Query('predict'), exact: new Query('predict') };
  /** The last text that could be read. It stays while the user types through an error. */
  reading: Reading | undefined = undefined;
  private identity = '';

  ask(draft: Draft | undefined, { line, sizes }: State, newId: () => number): void {
    this.read.ask(draft && { draft, lineBytes: line, sizes: languageIn(draft) === 'einsum' ? sizes : {} });
    if (!draft) [this.reading, this.identity] = [undefined, ''];
    if (!this.read.value) return;
    const { program, lineBytes } = this.read.value;
    // The notes give an einsum's path, which is all that the sizes can change.
    const identity = JSON.stringify([this.read.value.draft, lineBytes, program.notes]);
    if (identity !== this.identity)
      [this.reading, this.identity] = [{ id: newId(), program, lineBytes }, identity];
  }
}

/**
 * Keeps answers up with the state. Denning's figures come first, on a worker of their own, so that the
 * curve follows a slider however long the exact figures and the formulas take.
 */
export class Analysis {
  readonly own = new Version();
  readonly pinned = new Version();
  readonly compare = { denning: new Query('compare'), exact: new Query('compare') };
  readonly formulas = new Query('formulas');
  readonly lanes: readonly Lane[];
  isCancelled = false;
  private readings = 0;
  private restTimer: number | undefined = undefined;

  constructor(
    private state: State,
    private readonly onChange: () => void,
  ) {
    const { own, pinned, compare } = this;
    const figures = (method: Method): Query[] =>
      [own, pinned].flatMap(({ curve, predict }) => [predict[method], curve[method]]);
    const advance = (): void => this.advance();
    this.lanes = [
      new Lane(METHOD_NAMES.denning, [own.read, pinned.read, ...figures('denning')], advance),
      new Lane(METHOD_NAMES.exact, [...figures('exact'), compare.exact], advance),
      new Lane('Tables', [compare.denning, this.formulas], advance),
    ];
  }

  /** The sizes of both drafts, with their values. A name that they share is one size. */
  get sizes(): Sizes {
    const all = new Map<string, Size>();
    for (const { reading } of [this.own, this.pinned]) {
      for (const size of reading?.program.sizes ?? []) if (!all.has(size.name)) all.set(size.name, size);
    }
    return sizesFor([...all.values()], this.state.sizes);
  }

  get isBusy(): boolean {
    return !this.isCancelled && this.lanes.some((lane) => lane.hasWork);
  }

  /** What stands most in the way of a version's figures. */
  problemOf({ read, curve, predict }: Version): Problem | undefined {
    const general = read.problem ?? predict.denning.problem;
    if (general) return general;
    const parts = [
      ['no exact figures', predict.exact],
      ['no Denning curve', curve.denning],
      ['no exact curve', curve.exact],
    ] as const;
    const [loss, query] = parts.find(([, { problem }]) => problem) ?? [];
    return query?.problem && { ...query.problem, message: `${loss}, since ${query.problem.message}` };
  }

  follow(state: State): void {
    this.state = state;
    this.isCancelled = false;
    clearTimeout(this.restTimer);
    this.restTimer = window.setTimeout(() => {
      this.restTimer = undefined;
      this.advance();
    }, REST_MILLISECONDS);
    this.advance();
  }

  /** Stops all work until the next `follow`. */
  cancel(): void {
    this.isCancelled = true;
    for (const lane of this.lanes) lane.stop();
    this.onChange();
  }

  private advance(): void {
    this.ask();
    const [denning, exact, tables] = this.lanes;
    if (!this.isCancelled) {
      denning.advance();
      // The others keep off the processor while Denning's figures come quickly, which is until they report progress.
      const isTheirTurn = !denning.hasWork || denning.progress !== undefined;
      if (isTheirTurn) exact.advance();
      if (isTheirTurn && this.restTimer === undefined) tables.advance();
    }
    this.onChange();
  }

  private ask(): void {
    const { own, pinned, state } = this;
    own.ask(state.draft, state, () => ++this.readings);
    pinned.ask(state.pinned, state, () => ++this.readings);
    const { sizes } = this;
    const question = ({ reading, predict }: Version, method: Method): Question | undefined =>
      // Without reuse intervals there can be no distances.
      reading && !(method === 'exact' && predict.denning.problem)
        ? { reading, sizes: sizesFor(reading.program.sizes, sizes), method, maxWork: state.maxWork }
        : undefined;
    for (const method of METHODS) {
      const [mine, rival] = [
        question(own, method),
        method === state.method ? question(pinned, method) : undefined,
      ];
      for (const [version, asked] of [
        [own, mine],
        [pinned, rival],
      ] as const) {
        version.curve[method].ask(asked);
        version.predict[method].ask(asked && { ...asked, cache: state.cache });
      }
      const isComparable = !own.curve[method].problem && !pinned.curve[method].problem;
      this.compare[method].ask(isComparable ? mine && rival && { ...mine, rival } : undefined);
    }
    this.formulas.ask(own.predict[state.method].problem ? undefined : question(own, state.method));
  }
}
