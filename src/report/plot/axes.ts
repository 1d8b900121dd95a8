import * as Plot from '@observablehq/plot';
import { ratio } from '../../model/predict.js';
import type { RealMisses } from '../../simulate/types.js';
import { volume } from '../text/numbers.js';

export interface PlotFrame {
  readonly width: number;
  readonly height: number;
}

export type Domain = readonly [low: number, high: number];

/** Programs with different numbers of accesses compare only by their misses. */
export type PlottedQuantity = 'miss ratio' | 'misses';

/** For a label over other marks. A page's style sheet gives its halo the page's colour. */
export const LABEL = { fontWeight: 600, stroke: 'white', strokeWidth: 3, className: 'label' } as const;

export const MARGINS = { marginLeft: 58, marginRight: 22, marginTop: 40, marginBottom: 42 } as const;
export const FONT_PIXELS = 12;

/** Mid tones, which read on white and on near black, and differ under common colour blindness. */
const PALETTE = ['#2f7ed8', '#e8710a', '#1a9e77', '#b05cc6', '#d6455d', '#8c8c2b', '#1ba7c4', '#9a6b4f'];

export function colourOf(position: number): string {
  return PALETTE[position % PALETTE.length];
}

/** What all the plots share. */
export function framed({ width, height }: PlotFrame): Plot.PlotOptions {
  return { width, height, ...MARGINS, style: { fontSize: `${FONT_PIXELS}px` } };
}

/** A generous guess, since there is nothing to measure text with outside a browser. */
export function textWidth(text: string, pixels = FONT_PIXELS): number {
  return 0.6 * pixels * text.length;
}

/** The ends of a figure's interval, given the height at which the figure is drawn. Both suit a logarithmic axis. */
export function intervalOf(
  { misses, low, high }: Pick<RealMisses, 'misses' | 'low' | 'high'>,
  height: number,
): Domain {
  return [height * ratio(low > 0n ? low : 1n, misses), height * ratio(high, misses)];
}

/** Where a value lies in a logarithmic domain, from 0 to 1. */
export function logPosition([low, high]: Domain, value: number): number {
  return Math.log(value / low) / Math.log(high / low);
}

/** A logarithmic scale. Its axis is a mark, since Plot would leave out the labels of ticks that it did not choose. */
export interface LogAxis {
  readonly scale: { readonly type: 'log'; readonly domain: Domain };
  readonly marks: Plot.Markish;
}

export function horizontalAxis(
  label: string,
  ticks: readonly number[] | undefined,
  text: (value: number) => string,
): Plot.Markish {
  return Plot.axisX({ ticks, text, label, labelAnchor: 'center', labelArrow: 'none' });
}

/** Along the bottom, with ticks at powers of two, as many as fit. */
export function bytesAxis(domain: Domain, { width }: PlotFrame): LogAxis {
  const [low, high] = [Math.ceil(Math.log2(domain[0])), Math.floor(Math.log2(domain[1]))];
  const room = Math.max(2, (width - MARGINS.marginLeft - MARGINS.marginRight) / 60);
  const stride = Math.max(1, Math.ceil((high - low) / room));
  const ticks: number[] = [];
  for (let power = low; power <= high; power += stride) ticks.push(2 ** power);
  return { scale: { type: 'log', domain }, marks: horizontalAxis('cache size', ticks, volume) };
}

/** Up the side, from a round number somewhat under the least value to one at or over the greatest. */
export function missAxis(label: PlottedQuantity, values: readonly number[]): LogAxis {
  const positive = values.filter((value) => value > 0);
  const least = positive.reduce((a, b) => Math.min(a, b), positive[0] ?? 1);
  const most = positive.reduce((a, b) => Math.max(a, b), least);
  const floor = least / (1.1 * (most / least) ** 0.05);
  const [first, last] = [Math.floor(Math.log10(floor)) - 1, Math.ceil(Math.log10(most))];
  const decades = Array.from({ length: last - first + 1 }, (_, at) => first + at);
  const multiples = (digits: readonly number[]): number[] =>
    decades.flatMap((decade) => digits.map((digit) => Number(`${digit}e${decade}`)));
  const round = multiples([1, 2, 5]);
  const domain: Domain = [
    round.findLast((value) => value < floor) ?? floor,
    round.find((value) => value >= most) ?? most,
  ];
  const ticks = (domain[1] / domain[0] > 300 ? multiples([1]) : round)
    .filter((value) => domain[0] <= value && value <= domain[1])
    .filter((_, at, all) => (all.length - 1 - at) % Math.ceil(all.length / 9) === 0);
  const text = label === 'misses' ? countTick : percentTick;
  return {
    scale: { type: 'log', domain },
    marks: [
      Plot.gridY(ticks),
      Plot.axisY(ticks, { text, label, labelArrow: 'none' }),
      Plot.frame({ anchor: 'bottom', strokeOpacity: 0.4 }),
    ],
  };
}

/** `0.05%`, with no more digits than a round number needs. */
function percentTick(ratio: number): string {
  const value = Number((100 * ratio).toPrecision(3));
  return `${value < 1e-3 ? value.toExponential() : value}%`;
}

/** `250M`, or `1e18` beyond the familiar prefixes. */
export function countTick(value: number): string {
  const rounded = Number(value.toPrecision(3));
  if (rounded < 1000) return `${rounded}`;
  const thousands = Math.floor(Math.log10(rounded) / 3);
  const prefix = 'kMGT'[thousands - 1];
  return prefix
    ? `${Number((rounded / 1000 ** thousands).toPrecision(3))}${prefix}`
    : rounded.toExponential().replace('+', '');
}
