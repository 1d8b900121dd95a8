import type { Analysis } from './analysis.js';
import { element } from './dom.js';

/** Work shorter than this shows no progress. */
const QUIET_MILLISECONDS = 350;

/** The bar that shows a long analysis, with its button to cancel or resume. */
export class Status {
  /** The text has changes that the analysis has not been given yet. */
  isTyping = false;
  private readonly box = element('status');
  private readonly text = element('status-text');
  private readonly bar = element<HTMLProgressElement>('progress');
  private readonly button = element('cancel');
  private timer: number | undefined = undefined;

  constructor(
    private readonly analysis: Analysis,
    onResume: () => void,
  ) {
    this.button.addEventListener('click', () => (analysis.isCancelled ? onResume() : analysis.cancel()));
  }

  show(): void {
    const { box, bar } = this;
    const { isBusy, isCancelled, lanes } = this.analysis;
    element('main').ariaBusy = `${isBusy || this.isTyping}`;
    if (isBusy) {
      this.timer ??= window.setTimeout(() => box.removeAttribute('hidden'), QUIET_MILLISECONDS);
    } else {
      clearTimeout(this.timer);
      this.timer = undefined;
      box.hidden = !isCancelled;
    }
    const lane = Object.values(lanes).find(({ progress }) => progress);
    const progress = lane?.progress;
    const doing = lane && progress ? `${lane.name}: ${progress.stage}` : 'Working';
    const text = isCancelled ? 'Cancelled. Dimmed figures are out of date.' : doing;
    // A live region speaks whenever it is written to.
    if (this.text.textContent !== text) this.text.textContent = text;
    const action = isCancelled ? 'Resume' : 'Cancel';
    if (this.button.textContent !== action) this.button.textContent = action;
    bar.hidden = isCancelled;
    if (progress && Number.isFinite(progress.fraction)) bar.value = progress.fraction;
    else bar.removeAttribute('value');
  }
}
