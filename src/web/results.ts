import type { Method } from '../model/model.js';
import { type Prediction, ratio } from '../model/predict.js';
import { noteHtml, referencesHtml } from '../report/html/figures.js';
import { type Content, headings, html, Markup, tableHtml } from '../report/html/markup.js';
import { colourOf } from '../report/plot/axes.js';
import { methodSeries, type Series, TIE_COLOUR } from '../report/plot/curves.js';
import { bytesText, doubtText, widest } from '../report/text/comparison.js';
import { METHOD_NAMES, METHODS } from '../report/text/methods.js';
import { capacity, count, percent, volume } from '../report/text/numbers.js';
import type { Crossovers } from '../study/crossovers.js';
import type { Analysis } from './analysis.js';
import { Chart, type Drawing } from './chart.js';
import { element, Pane } from './dom.js';
import type { Problem } from './jobs.js';
import type { Query } from './lane.js';
import type { State } from './state.js';

const PINNED_COLOUR = colourOf(2);
const SHOWN_STRETCHES = 12;

/** Everything that shows an answer, but for the editor. */
export class Results {
  private readonly chart: Chart;
  private readonly tiles = { denning: new Pane('denning'), exact: new Pane('exact') };
  private readonly third = new Pane('third');
  private readonly references = new Pane('references');
  private readonly referencesNote = new Pane('references-note');
  private readonly crossovers = new Pane('crossovers');
  private readonly pinnedSource = new Pane('pinned-source');
  private readonly scaling = new Pane('scaling');
  private readonly table = new Pane('table');

  constructor(
    private readonly analysis: Analysis,
    onCache: (bytes: number) => void,
  ) {
    this.chart = new Chart(onCache);
  }

  show(state: State): void {
    const { own, formulas } = this.analysis;
    const { method } = state;
    document.body.classList.toggle('unreadable', own.read.problem !== undefined);
    this.chart.show(this.drawing(state));
    for (const each of METHODS) {
      const query = own.predict[each];
      this.tiles[each].show(predictionTile(METHOD_NAMES[each], query.value), !query.isCurrent);
    }
    const { value, isCurrent } = own.predict[method];
    const shares = value?.caches[0].references;
    this.references.show(
      shares && referencesHtml(shares, own.reading?.program.source.name ?? ''),
      !isCurrent,
    );
    this.referencesNote.show(value && `${METHOD_NAMES[method]}, ${capacity(value.caches[0].bytes)}`);
    for (const part of ['scaling', 'table'] as const) {
      const content = formulas.value && new Markup(formulas.value[part]);
      this[part].show(content ?? absence(formulas), !formulas.isCurrent);
    }
    element('pinned').hidden = !state.pinned;
    if (state.pinned) this.showPinned(state);
    else this.third.show(dataTile(own.predict.denning.value, state.line), !own.predict.denning.isCurrent);
  }

  private showPinned({ method, pinned: draft }: State): void {
    const { own, pinned, compare } = this.analysis;
    const [mine, theirs] = [own.predict[method], pinned.predict[method]];
    const problem = this.analysis.problemOf(pinned);
    const { value, isCurrent } = compare[method];
    this.third.show(rivalTile(mine.value, theirs.value), !mine.isCurrent || !theirs.isCurrent);
    this.crossovers.show(
      problem ? refusal(problem) : value ? crossoversHtml(value, method) : absence(compare[method]),
      !isCurrent,
    );
    this.pinnedSource.show(draft?.text);
  }

  private drawing({ method, cache, levels, pinned: isPinned }: State): Drawing {
    const { own, pinned, compare, isCancelled, lanes } = this.analysis;
    // Denning's curve is mostly replaced within a frame or two, and would only flicker.
    const lingers = (each: Method): boolean =>
      each === 'exact' || isCancelled || lanes[0].progress !== undefined;
    const series = METHODS.flatMap((each): Series[] => {
      const { value, isCurrent } = own.curve[each];
      return value ? [{ ...methodSeries(each, value), faded: !isCurrent && lingers(each) }] : [];
    });
    const rival = pinned.curve[method];
    if (rival.value) {
      const faded = !rival.isCurrent && lingers(method);
      series.unshift({ label: 'Pinned', curve: rival.value, colour: PINNED_COLOUR, faded });
    }
    const winners = compare[method].current?.stretches.map(({ bytes, winners: best }) => ({
      bytes,
      colour: winnerOf(best, method).colour,
    }));
    return { series, measure: isPinned ? 'misses' : 'miss ratio', caches: [cache, ...levels], winners };
  }
}

function winnerOf(winners: readonly number[], method: Method): { name: string; colour: string } {
  if (winners.length > 1) return { name: 'Tie', colour: TIE_COLOUR };
  if (winners[0] === 1) return { name: 'Pinned', colour: PINNED_COLOUR };
  return { name: 'Edited', colour: colourOf(METHODS.indexOf(method)) };
}

function tile(title: string, figure = '–', detail = '\u00a0'): Markup {
  return html`<span class="note">${title}</span><strong>${figure}</strong><span class="note">${detail}</span>`;
}

function predictionTile(title: string, prediction: Prediction | undefined): Markup {
  if (!prediction) return tile(title);
  const [{ missRatio, misses }] = prediction.caches;
  return tile(title, percent(missRatio), `${count(misses)} misses`);
}

function dataTile(prediction: Prediction | undefined, lineBytes: number): Markup {
  if (!prediction) return tile('Data');
  return tile(
    'Data',
    volume(prediction.blocks * BigInt(lineBytes)),
    `${count(prediction.accesses)} accesses`,
  );
}

function rivalTile(own: Prediction | undefined, pinned: Prediction | undefined): Markup {
  const title = 'Against the pinned';
  if (!own || !pinned) return tile(title);
  const [mine, theirs] = [own.caches[0].misses, pinned.caches[0].misses];
  const [less, more] = mine < theirs ? [mine, theirs] : [theirs, mine];
  const factor = ratio(more, less);
  const amount =
    less === 0n
      ? ''
      : factor < 1.5
        ? `${Number((100 * ratio(more - less, theirs)).toPrecision(2))}% `
        : `${Number(factor.toPrecision(3))}× `;
  const verdict = mine === theirs ? 'The same' : `${amount}${mine < theirs ? 'fewer' : 'more'}`;
  return tile(title, verdict, `${mine === theirs ? 'as' : 'than'} its ${count(theirs)} misses`);
}

function crossoversHtml({ stretches, doubt }: Crossovers, method: Method): Markup {
  const rows = widest(stretches, SHOWN_STRETCHES).map((range) => {
    const { bytes, winners, misses } = range;
    const { name, colour } = winnerOf(winners, method);
    const key = html`<span class="key"><i style="color:${colour}"></i>${name}</span>`;
    return [key, volume(bytes), bytesText(range), ...misses.map(count)];
  });
  const columns = headings(['Fewest misses'], ['From', 'Bytes', 'Edited', 'Pinned']);
  const left = stretches.length - rows.length;
  return html`${tableHtml('Where each version wins', columns, rows)}${noteHtml(
    `${METHOD_NAMES[method]}; the misses are at the start of each range. `,
    left > 0 && `${count(left)} narrower ranges are left out. `,
    doubtText(doubt),
  )}`;
}

function refusal({ message, hint }: Problem): Markup {
  return noteHtml(`Not available: ${message}; ${hint}.`);
}

function absence({ problem, isCurrent }: Query): Content {
  return problem ? refusal(problem) : noteHtml(isCurrent ? 'Nothing to show.' : 'Not worked out yet.');
}
