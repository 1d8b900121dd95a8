import { normalise } from '../frontend/decode.js';
import { only } from '../study/reading.js';
import { Analysis } from './analysis.js';
import { element } from './dom.js';
import { type Example, fillMenu } from './library.js';
import { fragmentOf } from './link.js';
import { Machine } from './machine.js';
import { Optimiser } from './optimiser.js';
import { Options } from './options.js';
import type { InputValues } from './reading.js';
import { Results } from './results.js';
import { cacheNear, Sliders } from './sliders.js';
import { SourcePanel } from './source-panel.js';
import { type Draft, STATE_LIMIT, type State, VIEWS } from './state.js';
import { Status } from './status.js';

const TYPING_MILLISECONDS = 250;
/** Browsers limit how often the address may change. */
const ADDRESS_MILLISECONDS = 400;
const MESSAGE_MILLISECONDS = 6000;

/** The page. Every control changes the state; the analysis follows it, and the views follow both. */
export class Explorer {
  private readonly analysis: Analysis;
  private readonly source: SourcePanel;
  private readonly results: Results;
  private readonly sliders: Sliders;
  private readonly options: Options;
  private readonly machine: Machine;
  private readonly optimiser: Optimiser;
  private readonly status: Status;
  private readonly menu = element<HTMLSelectElement>('library');
  private readonly timers = new Map<string, number>();
  /** The source's own values for its inputs as last seen, while the user edits it. */
  private defaults: InputValues | undefined = undefined;
  private isFrameDue = false;

  constructor(
    private state: State,
    private readonly examples: readonly Example[],
  ) {
    const onCache = (cache: number): void => this.change({ cache });
    this.analysis = new Analysis(state, () => this.redraw());
    this.source = new SourcePanel(this.analysis, () => {
      this.analysis.withdrawRewrite();
      this.status.isTyping = true;
      this.status.show();
      this.after('typing', TYPING_MILLISECONDS, () => this.change({}));
    });
    this.results = new Results(this.analysis, (bytes) => onCache(cacheNear(bytes, this.state)));
    this.sliders = new Sliders({
      onCache,
      onSizes: (sizes) => this.change({ sizes: { ...this.state.sizes, ...sizes } }),
      onClear: (name) => this.change({ sizes: only(this.state.sizes, (own) => own !== name) }),
    });
    this.options = new Options(
      (change) => this.change({ draft: { ...this.state.draft, ...change } }),
      (change) => this.change(change),
    );
    this.machine = new Machine((change) => this.change(change));
    this.optimiser = new Optimiser(this.analysis, ({ draft, pinned, sizes }) => {
      this.load(draft);
      this.change({ draft, pinned, sizes: { ...this.state.sizes, ...sizes } });
    });
    this.status = new Status(this.analysis, () => this.analysis.follow(this.state));
    this.wire();
    this.open(state);
  }

  /** Shows a state that comes from outside, and leaves the address alone. */
  open(state: State): void {
    this.load(state.draft);
    this.state = { ...state, draft: this.typed(state.draft) };
    this.analysis.follow(this.state);
  }

  say(message: string): void {
    element('message').textContent = message;
    this.after('message', MESSAGE_MILLISECONDS, () => element('message').replaceChildren());
  }

  private wire(): void {
    const onClick = (id: string, action: () => void): void => element(id).addEventListener('click', action);
    fillMenu(this.menu, this.examples);
    this.menu.addEventListener('change', () => {
      const { draft, sizes } = this.examples[Number(this.menu.value)];
      this.load(draft);
      // Beside a pinned version the sliders stay, so that like is compared with like.
      const kept = this.state.pinned ? { ...this.state.sizes, ...this.analysis.sizes } : {};
      this.change({ draft, sizes: { ...sizes, ...kept }, parallel: undefined });
    });
    onClick('pin', () => this.change({ pinned: this.typed(this.state.draft) }));
    onClick('unpin', () => {
      this.change({ pinned: undefined });
      element('pin').focus();
    });
    onClick('swap', () => {
      const [draft, pinned] = [this.state.pinned ?? this.state.draft, this.typed(this.state.draft)];
      this.load(draft);
      this.change({ draft, pinned });
    });
    onClick('share', () => this.share());
    for (const method of VIEWS)
      element(`by-${method}`).addEventListener('change', () => this.change({ method }));
  }

  private load({ text }: Draft): void {
    this.source.load(normalise(text));
    this.defaults = undefined;
  }

  private typed(draft: Draft): Draft {
    return { ...draft, text: this.source.text };
  }

  private change(change: Partial<State>): void {
    const state = { ...this.state, ...change };
    this.state = { ...state, draft: this.typed(state.draft), cache: Math.max(state.cache, state.line) };
    this.status.isTyping = false;
    this.analysis.follow(this.state);
    this.after('address', ADDRESS_MILLISECONDS, () => this.updateAddress());
  }

  /** Whether the address now holds the state. */
  private async updateAddress(): Promise<boolean> {
    const fits = JSON.stringify(this.state).length <= STATE_LIMIT;
    history.replaceState(null, '', fits ? await fragmentOf(this.state) : location.pathname);
    return fits;
  }

  private async share(): Promise<void> {
    this.change({});
    if (!(await this.updateAddress())) return this.say('The source is too long for a link.');
    try {
      await navigator.clipboard.writeText(location.href);
      this.say('Link copied. It holds the source and every setting.');
    } catch {
      this.say('Copy the link from the address bar. It holds the source and every setting.');
    }
  }

  /** An edit to `#define N 100` takes N back from its slider. */
  private followDefaults(): void {
    const [before = {}, after] = [this.defaults, this.analysis.own.read.current?.defaults];
    if (!after) return;
    this.defaults = after;
    const isRedefined = (name: string): boolean =>
      Object.hasOwn(before, name) && Object.hasOwn(after, name) && before[name] !== after[name];
    const { sizes } = this.state;
    if (Object.keys(sizes).some(isRedefined))
      this.change({ sizes: only(sizes, (name) => !isRedefined(name)) });
  }

  /** However many events and answers come, the page is drawn once a frame. */
  private redraw(): void {
    if (this.analysis.isBusy) this.status.show();
    if (this.isFrameDue) return;
    this.isFrameDue = true;
    requestAnimationFrame(() => {
      this.isFrameDue = false;
      this.optimiser.takeAnswer();
      this.followDefaults();
      const { state } = this;
      const example = this.examples.findIndex(({ draft }) => draft.text === state.draft.text);
      this.menu.value = example < 0 ? '' : `${example}`;
      element<HTMLInputElement>(`by-${state.method}`).checked = true;
      document.title = `${state.draft.name} · cachepoly`;
      this.options.show(state);
      this.machine.show(state, this.analysis.own.kernel?.program);
      this.sliders.show(this.analysis.inputs, this.analysis.sizes, state);
      this.optimiser.show(state);
      this.source.show(state);
      this.results.show(state);
      this.status.show();
    });
  }

  /** Runs an action once its cause has been quiet for a while. */
  private after(cause: string, milliseconds: number, action: () => void): void {
    clearTimeout(this.timers.get(cause));
    this.timers.set(cause, window.setTimeout(action, milliseconds));
  }
}
