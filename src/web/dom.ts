import { type Content, html } from '../report/html/markup.js';

/** An element of index.html. */
export function element<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** A part of the page whose content is computed. It is left alone while that stays the same, and so keeps focus. */
export class Pane<T extends HTMLElement = HTMLElement> {
  readonly node: T;
  private shown = '';

  constructor(id: string) {
    this.node = element(id);
  }

  /** Stale content is dimmed. */
  show(content: Content, isStale = false): void {
    const { text } = html`${content}`;
    if (text !== this.shown) this.node.innerHTML = text;
    this.shown = text;
    this.dim(isStale);
  }

  dim(isStale: boolean): void {
    this.node.classList.toggle('stale', isStale);
  }
}

/** Sets a field from the state, unless the user is in the middle of writing in it. */
export function fill(field: HTMLInputElement, value: string): void {
  if (field === document.activeElement || field.value === value) return;
  field.value = value;
  field.setCustomValidity('');
}

/** Like `onEntry`, for a whole number of 1 or more that may be left out. */
export function onCount(id: string, read: (text: string) => number, set: (value?: number) => void): void {
  onEntry(element(id), 'Give a whole number of 1 or more, or nothing.', (text) => {
    const value = text ? read(text) : undefined;
    const isValid = value === undefined || (Number.isSafeInteger(value) && value >= 1);
    if (isValid) set(value);
    return isValid;
  });
}

/** Sets each field, by id, from the state. */
export function fillAll(values: Readonly<Record<string, string | number | undefined>>): void {
  for (const [id, value] of Object.entries(values)) fill(element(id), `${value ?? ''}`);
}

/** Hands each finished entry to `accept`, which says whether it makes sense. If not, `advice` is shown. */
export function onEntry(field: HTMLInputElement, advice: string, accept: (text: string) => boolean): void {
  field.addEventListener('input', () => field.setCustomValidity(''));
  field.addEventListener('change', () => {
    field.setCustomValidity(accept(field.value.trim()) ? '' : advice);
    field.reportValidity();
  });
}
