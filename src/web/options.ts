import type { Language } from '../frontend/language.js';
import type { Sizes } from '../program/sizes.js';
import { assignments } from '../report/text/numbers.js';
import { bytesIn, numberIn } from '../report/text/quantities.js';
import { element, fillAll, onCount, onEntry } from './dom.js';
import { type Draft, languageIn, type State } from './state.js';

const LANGUAGE_NAMES: Readonly<Record<Language, string>> = {
  c: 'C',
  cpp: 'C++',
  mlir: 'MLIR',
  einsum: 'einsum',
};

const SWITCHES = { unsplit: 'unsplit', assumeTaken: 'assume-taken' } as const;

/** The fields that say how the source is read and laid out. */
export class Options {
  private readonly language = element<HTMLSelectElement>('language');

  constructor(onDraft: (change: Partial<Draft>) => void, onState: (change: Partial<State>) => void) {
    const { language } = this;
    language.addEventListener('change', () =>
      onDraft({ language: (language.value as Language) || undefined }),
    );
    for (const [key, id] of Object.entries(SWITCHES)) {
      const box = element<HTMLInputElement>(id);
      box.addEventListener('change', () => onDraft({ [key]: box.checked || undefined }));
    }
    for (const key of ['function', 'order'] as const) {
      const field = element<HTMLInputElement>(key);
      field.addEventListener('change', () => onDraft({ [key]: field.value.trim() || undefined }));
    }
    const skip = element<HTMLInputElement>('skip');
    skip.addEventListener('change', () => onDraft({ skip: skip.value.match(/[^\s,;]+/g) ?? undefined }));
    onEntry(element('inputs'), 'Give whole numbers, as in lda=1024, offset=-2.', (text) => {
      const sizes = sizesIn(text);
      if (sizes) onState({ sizes });
      return sizes !== undefined;
    });
    onCount('align', bytesIn, (align) => onState({ align }));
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

  show({ draft, sizes, line, align, maxWork }: State): void {
    const language = languageIn(draft);
    this.language.value = draft.language ?? '';
    this.language.options[0].text = draft.language ? 'Detect' : `${LANGUAGE_NAMES[language]} (detected)`;
    for (const [key, id] of Object.entries(SWITCHES)) {
      element<HTMLInputElement>(id).checked = draft[key as keyof typeof SWITCHES] ?? false;
    }
    fillAll({
      inputs: assignments(Object.entries(sizes)),
      skip: draft.skip?.join(', '),
      align,
      function: draft.function,
      order: draft.order,
      line,
      'element-bytes': draft.elementBytes,
      'max-work': maxWork,
      defines: Object.entries(draft.defines ?? {})
        .map(([name, value]) => `${name}=${value}`)
        .join('; '),
    });
    for (const label of document.querySelectorAll<HTMLElement>('[data-languages]')) {
      label.hidden = !label.dataset.languages?.split(' ').includes(language);
    }
  }
}

/** The values in a text such as `n=1e3, offset=-2`, or `undefined` if it holds anything else. */
function sizesIn(text: string): Sizes | undefined {
  const pairs = (text.replace(/\s*=\s*/g, '=').match(/[^\s,;]+/g) ?? []).map((part) => {
    const [, name, value = ''] = /^([^=]+)=(.*)$/.exec(part) ?? [];
    return [name, numberIn(value)] as const;
  });
  return pairs.every(([, value]) => Number.isSafeInteger(value)) ? Object.fromEntries(pairs) : undefined;
}
