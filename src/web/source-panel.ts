import { noteHtml } from '../report/html/figures.js';
import { html } from '../report/html/markup.js';
import { type ShownReference, shadesOf } from '../report/html/shades.js';
import type { Analysis } from './analysis.js';
import { element, Pane } from './dom.js';
import { Editor } from './editor.js';
import type { Problem } from './jobs.js';
import { languageIn, type State } from './state.js';
import { inPageTerms } from './wording.js';

/** The editor, with what the analysis has to say of its text: shades, notes, or an error. */
export class SourcePanel {
  private readonly editor: Editor;
  private readonly problem = new Pane('problem');
  private readonly notes = new Pane('notes');
  private placed: Problem | undefined = undefined;
  private hint: string | undefined = undefined;
  private shaded: readonly ShownReference[] | undefined = undefined;
  private isNew = false;

  constructor(
    private readonly analysis: Analysis,
    onEdit: () => void,
  ) {
    this.editor = new Editor(element('editor'), onEdit);
    this.problem.node.addEventListener('click', ({ target }) => {
      if (target instanceof HTMLButtonElement) this.editor.goTo(this.placed?.place?.start ?? 0);
    });
  }

  get text(): string {
    return this.editor.text;
  }

  load(text: string): void {
    this.editor.load(text);
    [this.shaded, this.isNew] = [undefined, true];
  }

  show({ draft, method }: State): void {
    const { editor } = this;
    const { own } = this.analysis;
    element('name').textContent = draft.name;
    editor.highlight(languageIn(draft));
    // Positions mean nothing in a text that has moved on.
    if (!own.read.isCurrent || editor.text !== draft.text) return;

    const { problem } = own;
    this.placed = problem?.place?.file === draft.name ? problem : undefined;
    editor.flag(this.placed);
    // A hint names a control in quotation marks. The user may close the options again while it stands.
    if (problem?.hint !== this.hint && problem?.hint.includes('“'))
      element<HTMLDetailsElement>('options').open = true;
    this.hint = problem?.hint;
    const place = problem?.place;
    const where = this.placed
      ? html`<button type="button" class="link">Line ${place?.line}, column ${place?.column}</button>: `
      : place && `${place.file}:${place.line}: `;
    this.problem.show(
      problem && html`<p>${where}${problem.message}</p>${problem.hint && noteHtml('Hint: ', problem.hint)}`,
    );

    const { program, warnings = [] } = own.read.value ?? {};
    this.notes.show([
      warnings.map((warning) => html`<p class="warning"><b>Warning:</b> ${inPageTerms(warning)}</p>`),
      program?.notes.map((note) => noteHtml(inPageTerms(note))),
    ]);
    const view = own.viewFor(method);
    const references = program && own.referencesBy(view);
    if ((!program || own.misses[view].isCurrent) && references !== this.shaded) {
      editor.shade(program?.source.text === draft.text && references ? shadesOf(program, references) : []);
      this.shaded = references;
    }
    const start = this.placed?.place?.start ?? program?.body[0]?.span.start;
    if (this.isNew) editor.reveal(start ?? 0);
    this.isNew = false;
  }
}
