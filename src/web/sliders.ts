import type { Sizes } from '../program/sizes.js';
import { capacity } from '../report/text/numbers.js';
import { bytesIn, numberIn } from '../report/text/quantities.js';
import { element, fill, onEntry } from './dom.js';

/** A slider stops at 1 to 8, and then eight times in each doubling: 9, 10, ..., 16, 18, 20, ... */
export function valueAt(stop: number): number {
  return stop < 8 ? stop : (8 + (stop % 8)) * 2 ** (Math.floor(stop / 8) - 1);
}

/** The stop that is nearest to a value. */
export function stopOf(value: number): number {
  const doublings = Math.max(0, Math.floor(Math.log2(value)) - 3);
  return Math.max(1, 8 * doublings + Math.round(value / 2 ** doublings));
}

interface Quantity {
  /** The slider's usual end. A larger value may be typed. */
  readonly most: number;
  readonly advice: string;
  read(text: string): number;
  write(value: number): string;
}

const SIZE: Quantity = {
  most: 2 ** 14,
  advice: 'Give a whole number of 1 or more.',
  read: numberIn,
  write: String,
};
const CACHE: Quantity = {
  most: 2 ** 28,
  advice: 'Give at least one line, as in 4096, 48 KiB or 1.25M.',
  read: bytesIn,
  write: (bytes) => capacity(bytes).replaceAll(',', ''),
};

/** A logarithmic slider, beside a field for an exact value. */
class Slider {
  readonly node: HTMLElement;
  private readonly range: HTMLInputElement;
  private readonly field: HTMLInputElement;
  private unit = 1;

  constructor(
    name: string,
    private readonly quantity: Quantity,
    onChange: (value: number) => void,
  ) {
    this.node = element<HTMLTemplateElement>('slider').content.children[0].cloneNode(true) as HTMLElement;
    const [label, range, field] = this.node.children as unknown as [
      HTMLElement,
      HTMLInputElement,
      HTMLInputElement,
    ];
    [this.range, this.field] = [range, field];
    label.textContent = label.title = range.ariaLabel = name;
    field.ariaLabel = `${name}, exactly`;
    range.addEventListener('input', () => onChange(this.unit * valueAt(range.valueAsNumber)));
    onEntry(field, quantity.advice, (text) => {
      const value = quantity.read(text);
      const isValid = Number.isSafeInteger(value) && value >= this.unit;
      if (isValid) onChange(value);
      return isValid;
    });
  }

  /** The stops are multiples of `unit`. */
  show(value: number, unit = 1): void {
    const { range, quantity } = this;
    this.unit = unit;
    // The end does not come back in under a moving thumb.
    const held = range === document.activeElement ? Number(range.max) : 0;
    range.max = `${Math.max(held, stopOf(Math.max(value, quantity.most) / unit))}`;
    range.value = `${stopOf(value / unit)}`;
    range.ariaValueText = quantity.write(value);
    fill(this.field, quantity.write(value));
  }
}

/** One slider for the cache, and one for each size. */
export class Sliders {
  private readonly cache: Slider;
  private readonly together = element<HTMLInputElement>('together');
  private bySize = new Map<string, Slider>();
  private sizes: Sizes = {};
  /** The sizes whose proportions are kept, so that rounding does not build up; and what they last gave. */
  private proportions: { base: Sizes; result: string } | undefined = undefined;

  constructor(private readonly listener: { onCache(bytes: number): void; onSizes(sizes: Sizes): void }) {
    this.cache = new Slider('cache', CACHE, listener.onCache);
    element('cache').append(this.cache.node);
  }

  show(sizes: Sizes, cache: number, lineBytes: number): void {
    const names = Object.keys(sizes);
    if (names.join() !== [...this.bySize.keys()].join()) {
      const sliderFor = (name: string): Slider =>
        this.bySize.get(name) ?? new Slider(name, SIZE, (value) => this.move(name, value));
      this.bySize = new Map(names.map((name) => [name, sliderFor(name)]));
      element('sizes').replaceChildren(...[...this.bySize.values()].map(({ node }) => node));
      element('proportion').hidden = names.length < 2;
    }
    this.sizes = sizes;
    for (const [name, slider] of this.bySize) slider.show(sizes[name]);
    this.cache.show(cache, lineBytes);
  }

  private move(name: string, value: number): void {
    let sizes: Sizes = { [name]: value };
    if (this.together.checked) {
      const base =
        this.proportions?.result === JSON.stringify(this.sizes) ? this.proportions.base : this.sizes;
      const scaled = (own: number): number =>
        Math.min(Math.max(1, Math.round((own / base[name]) * value)), Number.MAX_SAFE_INTEGER);
      sizes = Object.fromEntries(Object.entries(base).map(([other, own]) => [other, scaled(own)]));
      this.proportions = { base, result: JSON.stringify(sizes) };
      this.sizes = sizes;
    }
    this.listener.onSizes(sizes);
  }
}
