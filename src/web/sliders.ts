import type { Sizes } from '../program/sizes.js';
import { capacity } from '../report/text/numbers.js';
import { bytesIn, numberIn } from '../report/text/quantities.js';
import { element, fill, onEntry } from './dom.js';
import type { InputValues } from './reading.js';
import type { State } from './state.js';

/** A slider stops at 0 to 8, and then eight times in each doubling: 9, 10, ..., 16, 18, 20, ... Below 0 it is the same. */
export function valueAt(stop: number): number {
  if (stop < 0) return -valueAt(-stop);
  return stop < 8 ? stop : (8 + (stop % 8)) * 2 ** (Math.floor(stop / 8) - 1);
}

/** The stop that is nearest to a value. */
export function stopOf(value: number): number {
  if (value < 0) return -stopOf(-value);
  const doublings = Math.max(0, Math.floor(Math.log2(value)) - 3);
  return 8 * doublings + Math.round(value / 2 ** doublings);
}

/** The caches on the slider have whole sets, and so are multiples of this many bytes. */
function setBytes({ line, ways = 1 }: State): number {
  return line * ways;
}

/** The cache on the slider that is nearest to this many bytes. */
export function cacheNear(bytes: number, state: State): number {
  return setBytes(state) * valueAt(Math.max(1, stopOf(bytes / setBytes(state))));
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
  advice: 'Give a whole number, such as 1000, 1e6 or -2.',
  read: numberIn,
  write: String,
};
const CACHE: Quantity = {
  most: 2 ** 28,
  advice: 'Give a number of bytes, as in 4096, 48 KiB or 1.25M.',
  read: (text) => (bytesIn(text) > 0 ? bytesIn(text) : Number.NaN),
  write: (bytes) => capacity(bytes).replaceAll(',', ''),
};

/** A logarithmic slider, beside a field for an exact value. It reaches below 1 once such a value is typed. */
class Slider {
  readonly node: HTMLElement;
  private readonly range: HTMLInputElement;
  private readonly field: HTMLInputElement;
  private unit = 1;

  constructor(
    name: string,
    private readonly quantity: Quantity,
    onChange: (value: number) => void,
    onClear?: () => void,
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
      if (!text && onClear) {
        onClear();
        return true;
      }
      const value = quantity.read(text);
      const isValid = Number.isSafeInteger(value);
      if (isValid) onChange(value);
      return isValid;
    });
  }

  /** The stops are multiples of `unit`. */
  show(given: number | undefined, unit = 1): void {
    const value = given ?? 1;
    const { range, quantity } = this;
    this.unit = unit;
    const end = stopOf(Math.max(Math.abs(value), quantity.most) / unit);
    // An end does not come back in under a moving thumb.
    const [least, most] = range === document.activeElement ? [Number(range.min), Number(range.max)] : [1, 1];
    range.min = `${Math.min(least, value < 1 ? -end : 1)}`;
    range.max = `${Math.max(most, end)}`;
    range.value = `${stopOf(value / unit)}`;
    const text = given === undefined ? '' : quantity.write(given);
    range.ariaValueText = text || this.field.placeholder;
    fill(this.field, text);
  }
}

interface Listener {
  onCache(bytes: number): void;
  onSizes(sizes: Sizes): void;
  /** The field is emptied, which leaves the input to the source again. */
  onClear(name: string): void;
}

/** One slider for the cache, and one for each integer input. */
export class Sliders {
  private readonly cache: Slider;
  private readonly together = element<HTMLInputElement>('together');
  private bySize = new Map<string, Slider>();
  private sizes: Sizes = {};
  /** The sizes whose proportions are kept, so that rounding does not build up; and what they last gave. */
  private proportions: { base: Sizes; result: string } | undefined = undefined;

  constructor(private readonly listener: Listener) {
    this.cache = new Slider('cache', CACHE, listener.onCache);
    element('cache').append(this.cache.node);
  }

  /** `sizes` are those of the inputs that can be kept in proportion. */
  show(inputs: InputValues, sizes: Sizes, state: State): void {
    const names = Object.keys(inputs);
    if (names.join() !== [...this.bySize.keys()].join()) {
      const sliderFor = (name: string): Slider =>
        this.bySize.get(name) ??
        new Slider(
          name,
          SIZE,
          (value) => this.move(name, value),
          () => this.listener.onClear(name),
        );
      this.bySize = new Map(names.map((name) => [name, sliderFor(name)]));
      element('sizes').replaceChildren(...[...this.bySize.values()].map(({ node }) => node));
    }
    element('proportion').hidden = Object.keys(sizes).length < 2;
    this.sizes = sizes;
    for (const [name, slider] of this.bySize) slider.show(inputs[name]);
    this.cache.show(state.cache, setBytes(state));
  }

  private move(name: string, value: number): void {
    let sizes: Sizes = { [name]: value };
    if (this.together.checked && value >= 1 && this.sizes[name] >= 1) {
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
