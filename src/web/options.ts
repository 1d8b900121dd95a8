import type { Language } from '../frontend/language.js';
import { bytesIn, numberIn } from '../report/text/quantities.js';
import { element, fill, onEntry } from './dom.js';
import { type Draft, languageIn, type State } from './state.js';

const LANGUAGE_NAMES: Readonly<Record<Language, string>> = {
  c: 'C',
  cpp: 'C++',
  mlir: 'MLIR',
  einsum: 'einsum',
};

/** The fields that stand for the command line's options. */
export class Options {
  private readonly language = element<HTMLSelectElement>('language');
  private readonly unsplit = element<HTMLInputElement>('unsplit');

  constructor(onDraft: (change: Partial<Draft>) => void, onState: (change: Partial<State>) => void) {
    const { language, unsplit } = this;
    language.addEventListener('change', () =>
      onDraft({ language: (language.value as Language) || undefined }),
    );
    unsplit.addEventListener('change', () => onDraft({ unsplit: unsplit.checked || undefined }));
    for (const key of ['function', 'order'] as const) {
      const field = element<HTMLInputElement>(key);
      field.addEventListener('change', () => onDraft({ [key]: field.value.trim() || undefined }));
    }
    const onCount = (id: string, read: (text: string) => number, set: (value?: number) => void): void =>
      onEntry(element(id), 'Give a whole number of 1 or more, or nothing.', (text) => {
        const value = text ? read(text) : undefined;
        const isValid = value === undefined || (Number.isSafeInteger(value) && value >= 1);
        if (isValid) set(value);
        return isValid;
      });
    onCount('line', bytesIn, (line = 64) => onState({ line }));
    onCount('element-bytes', bytesIn, (elementBytes) => onDraft({ elementBytes }));
    onCount('max-work', numberIn, (maxWork) => onState({ maxWork }));
    onEntry(element('defines'), 'Give macros as in N=100; TILE=32.', (text) => {
      const macros = text
        .split(/\s*;\s*/)
        .filter(Boolean)
        .map((part) => /^([A-Za-z_]\w*(?:\([^)]*\))?)(?:=([^=]*))?$/.exec(part));
      if (!macros.every((macro) => macro !== null)) return false;
      onDraft({ defines: Object.fromEntries(macros.map(([, name, value = '1']) => [name, value])) });
      return true;
    });
  }

  show({ draft, line, maxWork }: State): void {
    const language = languageIn(draft);
    this.language.value = draft.language ?? '';
    this.language.options[0].text = draft.language ? 'Detect' : `${LANGUAGE_NAMES[language]} (detected)`;
    this.unsplit.checked = draft.unsplit ?? false;
    const values = {
      function: draft.function,
      order: draft.order,
      line,
      'element-bytes': draft.elementBytes,
      'max-work': maxWork,
      defines: Object.entries(draft.defines ?? {})
        .map(([name, value]) => `${name}=${value}`)
        .join('; '),
    };
    for (const [id, value] of Object.entries(values)) fill(element(id), `${value ?? ''}`);
    for (const label of document.querySelectorAll<HTMLElement>('[data-languages]')) {
      label.hidden = !label.dataset.languages?.split(' ').includes(language);
    }
  }
}
