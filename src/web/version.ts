import type { ShownReference } from '../report/html/shades.js';
import { type Approach, PATIENCE } from '../study/fallback.js';
import type { Problem, Question } from './jobs.js';
import { Query } from './lane.js';
import type { ReadDraft } from './reading.js';
import { type Draft, geometryOf, type ShownFigure, type State, threadsOf } from './state.js';

/** One of the two drafts, and what each method says of it. */
export class Version {
  readonly read = new Query('read');
  readonly misses = { real: new Query('real'), denning: new Query('predict'), exact: new Query('predict') };
  readonly curves = {
    denning: new Query('curve'),
    exact: new Query('curve'),
    sampled: new Query('sampleCurve'),
  };
  /** The last draft that could be read. It stays while the user types through an error. */
  kernel: ReadDraft | undefined = undefined;
  /** What the jobs are asked about it. */
  question: Question | undefined = undefined;
  private modelId = 0;

  constructor(private readonly newId: () => number) {}

  /** The exact figures are the costliest, so they are worked out only `withExact`. */
  ask(draft: Draft | undefined, state: State, withExact: boolean): void {
    const { misses, curves } = this;
    const { line, sizes, maxWork, cache, align, method: chosen } = state;
    this.read.ask(draft && { draft, lineBytes: line, sizes });
    const kernel = draft && (this.read.value ?? this.kernel);
    if (kernel?.shape !== this.kernel?.shape) this.modelId = this.newId();
    this.kernel = kernel;
    this.question = kernel && { kernel, modelId: this.modelId, maxWork };
    const { question } = this;

    // As on the command line, a method that was chosen is waited for, and any other gives way to a sample.
    const denning = question && {
      ...question,
      method: 'denning' as const,
      patience: chosen === 'denning' ? undefined : PATIENCE.search,
    };
    misses.denning.ask(denning && { ...denning, cache });
    curves.denning.ask(misses.denning.hasFailed ? undefined : denning);

    const exact = question &&
      withExact && {
        ...question,
        method: 'exact' as const,
        patience: chosen !== 'exact' && misses.denning.isOutOfReach ? PATIENCE.answer : undefined,
      };
    misses.exact.ask(exact ? { ...exact, cache } : undefined);
    curves.exact.ask(exact && !misses.exact.hasFailed ? exact : undefined);

    const choice = { ...threadsOf(state), align, caches: [geometryOf(state)] };
    misses.real.ask(question && { ...question, choice });
    const hasNoCurve = misses.denning.isOutOfReach || curves.denning.isOutOfReach;
    curves.sampled.ask(hasNoCurve ? question : undefined);
  }

  /** Whether the query's answer is for an earlier state. */
  isStale(query: Query): boolean {
    return !this.read.isCurrent || !query.isCurrent;
  }

  /** The view to go by: the chosen one, or else the best that has figures, for any rival too. */
  viewFor(chosen: ShownFigure, rival: Version = this): ShownFigure {
    const views: ShownFigure[] = [chosen, 'real', 'denning'];
    return views.find((view) => !this.misses[view].hasFailed && !rival.misses[view].hasFailed) ?? chosen;
  }

  /** The misses of each reference, by the last answer. */
  referencesBy(view: ShownFigure): readonly ShownReference[] | undefined {
    const cache = this.misses[view].value?.caches[0];
    return (cache?.real ?? cache)?.references;
  }

  /** Which of its curves stands for this version beside another. */
  curveFor(chosen: ShownFigure): Approach {
    const { exact, sampled } = this.curves;
    if (chosen === 'exact' && exact.argument && !exact.hasFailed) return 'exact';
    return sampled.argument ? 'sampled' : 'denning';
  }

  /** What is wrong with the draft or its values, as opposed to what merely takes one method too long. */
  get problem(): Problem | undefined {
    const { problem } = this.misses.denning;
    return this.read.problem ?? (problem?.isOutOfReach ? undefined : problem);
  }
}
