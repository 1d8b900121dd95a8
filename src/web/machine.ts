import type { Program } from '../program/program.js';
import { accessPaths } from '../program/traversal.js';
import { html, type Markup } from '../report/html/markup.js';
import { numberIn } from '../report/text/quantities.js';
import { geometryNames } from '../report/text/real.js';
import type { Geometry } from '../simulate/types.js';
import { fillAll, onCount, Pane } from './dom.js';
import { cacheFields, cachesOf, type State, threadsOf } from './state.js';

const USUAL_SHARING = [2, 4, 8, 16];

/** The controls for the real cache and the threads, but for the cache's slider. */
export class Machine {
  private readonly levels = new Pane('levels');
  private readonly parallel = new Pane<HTMLSelectElement>('parallel');
  private readonly sharedBy = new Pane<HTMLSelectElement>('shared-by');
  private caches: readonly Geometry[] = [];

  constructor(onState: (change: Partial<State>) => void) {
    for (const key of ['ways', 'threads', 'chunk'] as const)
      onCount(key, numberIn, (value) => onState({ [key]: value }));
    const [parallel, sharedBy] = [this.parallel.node, this.sharedBy.node];
    parallel.addEventListener('change', () => onState({ parallel: parallel.value || undefined }));
    sharedBy.addEventListener('change', () => onState({ sharedBy: Number(sharedBy.value) || undefined }));
    this.levels.node.addEventListener('click', ({ target }) => {
      if (!(target instanceof HTMLButtonElement)) return;
      const at = Number(target.value);
      onState({ ...cacheFields(this.caches[at]), levels: this.caches.toSpliced(at, 1) });
    });
  }

  show(state: State, program: Program | undefined): void {
    const { ways, threads, parallel = '', chunk, sharedBy } = state;
    fillAll({ ways, threads, chunk });
    this.showLevels(state);
    const team = threadsOf(state).threads;
    for (const label of document.querySelectorAll<HTMLElement>('[data-threads]')) label.hidden = !team;
    if (!team) return;

    const loops = [...new Set([...(program ? loopNames(program) : []), parallel])].filter(Boolean);
    this.parallel.show([option('', 'as written'), loops.map((name) => option(name, name))]);
    this.parallel.node.value = parallel;

    const groups = [...new Set([...USUAL_SHARING, sharedBy ?? 1])].filter((size) => size > 1 && size < team);
    this.sharedBy.show([
      option(1, '1 (private)'),
      groups.sort((a, b) => a - b).map((size) => option(size, `${size} threads`)),
      option('', 'all threads'),
    ]);
    this.sharedBy.node.value = sharedBy !== undefined && sharedBy < team ? `${sharedBy}` : '';
  }

  /** With several caches, a button for each makes it the one that the figures are for. */
  private showLevels(state: State): void {
    this.caches = cachesOf(state);
    const buttons = geometryNames(this.caches).map(
      (name, at) => html`<button type="button" value="${at}">${name}</button>`,
    );
    this.levels.show(buttons.length > 1 && buttons);
    for (const [at, button] of [...this.levels.node.children].entries())
      button.ariaPressed = `${!state.levels.includes(this.caches[at])}`;
  }
}

function option(value: string | number, label: string): Markup {
  return html`<option value="${value}">${label}</option>`;
}

function loopNames({ body }: Program): string[] {
  return accessPaths(body).flatMap(({ within }) => within.flatMap((s) => (s.kind === 'loop' ? s.name : [])));
}
