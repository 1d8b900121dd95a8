import { noteHtml } from '../report/html/figures.js';
import { type Content, headings, html, type Markup, tableHtml } from '../report/html/markup.js';
import { assignments } from '../report/text/numbers.js';
import { changeSentences, figureCells, limitSentences, verdictSentence } from '../report/text/optimize.js';
import { cacheNames } from '../report/text/summary.js';
import type { Change, Optimization } from '../study/optimize/index.js';
import type { Analysis } from './analysis.js';
import { element, Pane } from './dom.js';
import type { Rewrite } from './jobs.js';
import { paragraph, refusal } from './remarks.js';
import type { State } from './state.js';
import { inPageTerms } from './wording.js';

/** The Optimise button, and the card with its findings. */
export class Optimiser {
  private readonly button = element<HTMLButtonElement>('optimise');
  private readonly card = element('rewrite');
  private readonly body = new Pane('rewrite-body');
  /** The card is shown for as long as the editor holds one of these: the original or its rewrite. */
  private texts: readonly string[] = [];

  constructor(
    private readonly analysis: Analysis,
    private readonly onRewrite: (versions: Required<Rewrite>['versions']) => void,
  ) {
    this.button.addEventListener('click', () => analysis.optimise());
    element('close-rewrite').addEventListener('click', () => {
      this.texts = [];
      this.card.hidden = true;
      this.button.focus();
    });
  }

  /** Acts on the optimiser's answer, if one has come. */
  takeAnswer(): void {
    const { current, problem, argument } = this.analysis.rewrite;
    if (!argument || !(current || problem)) return;
    this.analysis.withdrawRewrite();
    this.body.show(current ? findingsHtml(current.result) : problem && refusal(problem));
    const { versions } = current ?? {};
    this.texts = versions ? [versions.draft.text, versions.pinned.text] : [argument.kernel.draft.text];
    if (!versions) return;
    element<HTMLDetailsElement>('pinned-details').open = true;
    this.onRewrite(versions);
  }

  show({ draft }: State): void {
    const { own, rewrite } = this.analysis;
    this.button.disabled = rewrite.argument !== undefined || own.read.value?.draft.text !== draft.text;
    this.card.hidden = !this.texts.includes(draft.text);
  }
}

function findingsHtml(result: Optimization): Content {
  const { outcome, changes, generated, caches, sizes, diff } = result;
  const { titles, rows, remark } = figureCells(result);
  const names = cacheNames(caches);
  const values = assignments(Object.entries(sizes));
  const verdict = verdictSentence(result);
  return [
    outcome === 'unchanged' ? paragraph(verdict) : changes.map((change) => changeHtml(change, generated)),
    tableHtml(
      'Misses before and after',
      headings(['cache'], titles),
      rows.map((row, at) => [names[at], ...row]),
    ),
    limitSentences(result).map((sentence) => paragraph(inPageTerms(sentence))),
    noteHtml(`For one thread${values && `, at ${values}`}. ${remark} `, outcome !== 'unchanged' && verdict),
    outcome === 'rewritten' &&
      noteHtml(`The original is pinned${generated ? ', as C' : ', and the line numbers here are its own'}.`),
    diff && html`<details><summary>Changed lines</summary>${diffHtml(diff)}</details>`,
  ];
}

function changeHtml(change: Change, generated: boolean): Content {
  const { heading, steps } = changeSentences(change, generated);
  return [
    paragraph(inPageTerms(heading)),
    html`<ol>${steps.map((step) => html`<li>${step}</li>`)}</ol>`,
    change.sketch && html`<pre class="source scroll" tabindex="0">${change.sketch}</pre>`,
  ];
}

function diffHtml(diff: string): Markup {
  const lines = diff
    .slice(diff.indexOf('\n@@') + 1)
    .split('\n')
    .map((line) => {
      if (line.startsWith('+')) return html`<ins>${line}</ins>\n`;
      return line.startsWith('-') ? html`<del>${line}</del>\n` : `${line}\n`;
    });
  return html`<pre class="source diff scroll" tabindex="0">${lines}</pre>`;
}
