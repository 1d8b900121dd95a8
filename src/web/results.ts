import { referencesHtml } from '../report/html/figures.js';
import { Markup } from '../report/html/markup.js';
import { type CurveSeries, methodSeries, type Spot } from '../report/plot/curves.js';
import { METHOD_NAMES, METHODS } from '../report/text/methods.js';
import type { Approach } from '../study/fallback.js';
import type { Analysis } from './analysis.js';
import { CurveChart, type Drawing, REAL_COLOUR } from './chart.js';
import { element, Pane } from './dom.js';
import type { Query } from './lane.js';
import { absence, diagnosisHtml, refusal, remarksHtml } from './remarks.js';
import { comparisonHtml, differencesHtml, PINNED_COLOUR, winnerOf } from './rivals.js';
import { cachesOf, type State, threadsOf } from './state.js';
import { dataTile, modelTile, realTile, rivalTile, titleOf } from './tiles.js';
import type { Version } from './version.js';
import { withControlNames } from './wording.js';

/** Everything that shows an answer, but for the editor and the optimiser's card. */
export class Results {
  private readonly chart: CurveChart;
  private readonly tiles = { real: new Pane('real'), denning: new Pane('denning'), exact: new Pane('exact') };
  private readonly third = new Pane('third');
  private readonly remarks = new Pane('remarks');
  private readonly diagnosis = new Pane('diagnosis');
  private readonly references = new Pane('references');
  private readonly referencesNote = new Pane('references-note');
  private readonly crossovers = new Pane('crossovers');
  private readonly pinnedSource = new Pane('pinned-source');
  private readonly tables = { scaling: new Pane('scaling'), table: new Pane('table') };

  /** `onPoint` hears of the cache size that the user points at in the chart. */
  constructor(
    private readonly analysis: Analysis,
    onPoint: (bytes: number) => void,
  ) {
    this.chart = new CurveChart(onPoint);
  }

  show(state: State): void {
    const { own, formulas } = this.analysis;
    const { misses } = own;
    document.body.classList.toggle('unreadable', own.read.problem !== undefined);
    this.chart.show(this.drawing(state));
    this.tiles.real.show(realTile(misses.real, threadsOf(state).threads), own.isStale(misses.real));
    for (const method of METHODS)
      this.tiles[method].show(modelTile(method, misses[method]), own.isStale(misses[method]));
    this.remarks.show(remarksHtml(own), own.isStale(misses.real));
    this.showReferences(state);
    for (const part of ['scaling', 'table'] as const) {
      const content = formulas.value && new Markup(withControlNames(formulas.value[part]));
      const source = formulas.argument ? formulas : misses[state.method === 'exact' ? 'exact' : 'denning'];
      this.tables[part].show(content ?? absence(source), own.isStale(source));
    }
    element('pinned').hidden = !state.pinned;
    if (state.pinned) this.showPinned(state);
    else {
      const totals = misses[own.viewFor('denning')];
      this.third.show(dataTile(totals.value, state.line), own.isStale(totals));
    }
  }

  private showReferences({ method }: State): void {
    const { own } = this.analysis;
    const view = own.viewFor(method);
    const [query, references] = [own.misses[view], own.referencesBy(view)];
    const isStale = own.isStale(query);
    this.references.show(references && referencesHtml(references, own.kernel?.draft.name ?? ''), isStale);
    this.referencesNote.show(query.value && titleOf(query.value));
    // The diagnosis looks references up in the program, so it waits for figures that are of this one.
    if (isStale) this.diagnosis.dim(true);
    else this.diagnosis.show(own.kernel && query.value && diagnosisHtml(own.kernel.program, query.value));
  }

  private showPinned({ method, pinned: draft }: State): void {
    const { own, pinned, compare } = this.analysis;
    const view = own.viewFor(method, pinned);
    const [mine, theirs] = [own.misses[view], pinned.misses[view]];
    this.third.show(rivalTile(mine.value, theirs.value), own.isStale(mine) || pinned.isStale(theirs));
    const content = [
      pinned.read.current && differencesHtml(this.analysis.inputs, pinned.read.current.inputs),
      compare.value ? comparisonHtml(compare.value) : absence(compare),
    ];
    this.crossovers.show(pinned.problem ? refusal(pinned.problem) : content, own.isStale(compare));
    this.pinnedSource.show(draft?.text);
  }

  private drawing(state: State): Drawing {
    const { own, pinned, compare, isCancelled, lanes } = this.analysis;
    // Denning's curve is mostly replaced within a frame or two, and would only flicker.
    const isSlow = isCancelled || lanes.denning.progress !== undefined;
    const isFaded = (version: Version, query: Query): boolean =>
      version.isStale(query) && (isSlow || query !== version.curves.denning);
    const series = Object.entries(own.curves).flatMap(([method, query]): CurveSeries[] =>
      query.value ? [{ ...methodSeries(method as Approach, query.value), faded: isFaded(own, query) }] : [],
    );
    const method = pinned.curveFor(state.method);
    const rival = pinned.curves[method];
    if (rival.value) {
      const label = `Pinned (${METHOD_NAMES[method]})`;
      series.unshift({ label, curve: rival.value, colour: PINNED_COLOUR, faded: isFaded(pinned, rival) });
    }
    const comparison = compare.current;
    return {
      series,
      measure: state.pinned ? 'misses' : 'miss ratio',
      caches: cachesOf(state).map(({ bytes }) => bytes),
      winners: comparison?.stretches.map(({ bytes, winners }) => ({
        bytes,
        colour: winnerOf(winners, comparison.method).colour,
      })),
      spots: [...spotsOf(own, REAL_COLOUR), ...spotsOf(pinned, PINNED_COLOUR)],
    };
  }
}

/** The real figure as a mark on the chart, unless it is out of date. */
function spotsOf(version: Version, colour: string): Spot[] {
  const query = version.misses.real;
  const [cache] = query.value?.caches ?? [];
  if (!cache?.real || version.isStale(query)) return [];
  const { misses, missRatio, low, high } = cache.real;
  return [{ bytes: cache.bytes, misses, missRatio, low, high, colour }];
}
