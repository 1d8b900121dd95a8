import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import {
  bracketMatching,
  HighlightStyle,
  indentOnInput,
  StreamLanguage,
  syntaxHighlighting,
} from '@codemirror/language';
import { c, cpp } from '@codemirror/legacy-modes/mode/clike';
import { simpleMode } from '@codemirror/legacy-modes/mode/simple-mode';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import { Compartment, StateEffect, StateField } from '@codemirror/state';
import {
  Decoration,
  type DecorationSet,
  EditorView,
  keymap,
  lineNumbers,
  WidgetType,
} from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { Language } from '../frontend/language.js';
import type { Shade } from '../report/html/shades.js';
import type { Problem } from './jobs.js';

const MODES: Readonly<Record<Language, StreamLanguage<unknown>>> = {
  c: StreamLanguage.define(c),
  cpp: StreamLanguage.define(cpp),
  mlir: StreamLanguage.define(
    simpleMode({
      start: [
        { regex: /\/\/.*/, token: 'comment' },
        { regex: /"(?:[^"\\]|\\.)*"?/, token: 'string' },
        { regex: /[%@#^][\w$.]+/, token: 'variable' },
        {
          regex: /\w+\.[a-z_][\w.]*|(?:module|return|to|step|else|floordiv|ceildiv|mod)\b/,
          token: 'keyword',
        },
        { regex: /(?:memref|index|affine_map|affine_set|[if]\d+)\b/, token: 'type' },
        { regex: /\d+(?:\.\d+)?/, token: 'number' },
        { regex: /[a-z_]\w*/i, token: 'variable' },
      ],
    }),
  ),
  einsum: StreamLanguage.define(
    simpleMode({
      start: [
        { regex: /#.*/, token: 'comment' },
        { regex: /->|,/, token: 'keyword' },
      ],
    }),
  ),
};

/** explorer.css colours these classes, for both themes. */
const HIGHLIGHT = HighlightStyle.define([
  { tag: tags.comment, class: 'token-comment' },
  { tag: [tags.keyword, tags.meta], class: 'token-keyword' },
  { tag: tags.typeName, class: 'token-type' },
  { tag: [tags.number, tags.string], class: 'token-literal' },
]);

class Badge extends WidgetType {
  constructor(readonly text: string) {
    super();
  }

  override eq(other: Badge): boolean {
    return other.text === this.text;
  }

  toDOM(): HTMLElement {
    const badge = document.createElement('span');
    badge.className = 'badge';
    badge.dataset.text = this.text;
    return badge;
  }
}

const SHADE = StateEffect.define<DecorationSet>();

/** Shades move with the text round them until new ones come. */
const SHADES = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (shades, { effects, changes }) =>
    effects.find((effect) => effect.is(SHADE))?.value ?? shades.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

export class Editor {
  private readonly view: EditorView;
  private readonly mode = new Compartment();
  private language: Language | undefined = undefined;
  private flagged: string | undefined = undefined;

  /** `onEdit` hears of the user's changes, and not of `load`. */
  constructor(parent: HTMLElement, onEdit: () => void) {
    this.view = new EditorView({
      parent,
      extensions: [
        lineNumbers(),
        lintGutter(),
        EditorView.lineWrapping,
        history(),
        indentOnInput(),
        bracketMatching(),
        // Tab is left to move the focus.
        keymap.of([...defaultKeymap, ...historyKeymap]),
        syntaxHighlighting(HIGHLIGHT),
        this.mode.of([]),
        SHADES,
        EditorView.contentAttributes.of({ 'aria-label': 'Source of the kernel' }),
        EditorView.updateListener.of(({ transactions }) => {
          if (transactions.some((change) => change.docChanged && !change.isUserEvent('load'))) onEdit();
          // The same problem may come again after its mark has gone with the text.
          if (this.flagged && transactions.some(({ docChanged }) => docChanged)) this.flagged = '';
        }),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Replaces the text, in a way that can be undone. */
  load(text: string): void {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert: text },
      effects: [SHADE.of(Decoration.none), EditorView.scrollIntoView(0)],
      userEvent: 'load',
    });
  }

  highlight(language: Language): void {
    if (language !== this.language) this.view.dispatch({ effects: this.mode.reconfigure(MODES[language]) });
    this.language = language;
  }

  /** The shades must be for the present text. */
  shade(shades: readonly Shade[]): void {
    const ranges = shades.flatMap(({ start, end, style, badge, description }) => [
      Decoration.mark({ class: 'shade', attributes: { style, title: description } }).range(start, end),
      ...(badge ? [Decoration.widget({ widget: new Badge(badge), side: -1 }).range(end)] : []),
    ]);
    this.view.dispatch({ effects: SHADE.of(Decoration.set(ranges, true)) });
  }

  /** Underlines the problem's place, which must be in this text. */
  flag(problem: Problem | undefined): void {
    if (JSON.stringify(problem) === this.flagged) return;
    this.flagged = JSON.stringify(problem);
    const marks = problem?.place
      ? [
          {
            from: this.within(problem.place.start),
            to: this.within(problem.place.end),
            message: problem.message,
          },
        ]
      : [];
    this.view.dispatch(
      setDiagnostics(
        this.view.state,
        marks.map((mark) => ({ ...mark, severity: 'error' })),
      ),
    );
  }

  goTo(offset: number): void {
    this.view.dispatch({ selection: { anchor: this.within(offset) }, scrollIntoView: true });
    this.view.focus();
  }

  /** Scrolls the editor, and not the page, to a place. */
  reveal(offset: number): void {
    this.view.requestMeasure({
      read: (view) => view.lineBlockAt(this.within(offset)).top,
      write: (top, { scrollDOM }) => {
        if (top > scrollDOM.clientHeight / 2) scrollDOM.scrollTop = top - 60;
      },
    });
  }

  private within(offset: number): number {
    return Math.min(offset, this.view.state.doc.length);
  }
}
