/** Plots as SVG text, with no browser. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { escaped } from '../html/markup.js';
import { clipped } from '../text/style.js';
import { FONT_PIXELS, textWidth } from './axes.js';

const PADDING = 16;
const ROW = 20;
const RAMP = { width: 320, height: 52 };

/** The plot alone, as an element for a page whose text colour it takes. Titles and legends are left out. */
export function svgElement(options: Plot.PlotOptions): string {
  return serialised(drawn(options));
}

/**
 * A whole SVG file on white, from any Plot options. Plot sets titles, captions and legends in HTML,
 * which a file cannot hold; so `title`, `subtitle` and `caption` (as strings) are drawn here, and so is
 * the colour legend if `color.legend` is set: swatches for an ordinal scale, and otherwise a ramp.
 */
export function svgFile(options: Plot.PlotOptions): string {
  const plot = drawn(options);
  const width = Number(plot.getAttribute('width'));
  const parts: string[] = [];
  let top = PADDING;
  const add = (markup: string, height: number): void => {
    parts.push(`<g transform="translate(${PADDING},${top})">${markup}</g>`);
    top += height;
  };
  const addText = (text: unknown, pixels: number, style: string): void => {
    if (typeof text !== 'string') return;
    const fitted = escaped(clipped(text, Math.floor(width / (0.55 * pixels))));
    add(`<text y="${pixels}" font-size="${pixels}" ${style}>${fitted}</text>`, pixels + 9);
  };
  addText(options.title, 16, 'font-weight="600"');
  addText(options.subtitle, FONT_PIXELS, 'fill="#59636e"');
  const scale = options.color?.legend ? plot.scale('color') : undefined;
  if (scale?.type === 'ordinal') for (const row of swatchRows(scale, width)) add(row, ROW);
  else if (scale) add(ramp(scale, options.color ?? {}), RAMP.height);
  if (parts.length > 0) top += 6;
  add(serialised(plot), Number(plot.getAttribute('height')) + 8);
  addText(options.caption, FONT_PIXELS, 'fill="#59636e"');
  const [across, down] = [width + 2 * PADDING, top + PADDING / 2];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${across}" height="${down}" viewBox="0 0 ${across} ${down}" font-family="system-ui, sans-serif" font-size="${FONT_PIXELS}" color="#1f2328" fill="#1f2328">
<rect width="100%" height="100%" fill="white"/>
${parts.join('\n')}
</svg>
`;
}

function drawn(options: Plot.PlotOptions): Element & Plot.Plot {
  const { document } = parseHTML('<!doctype html><html><body></body></html>');
  const bare = { ...options, title: undefined, subtitle: undefined, caption: undefined, figure: false };
  for (const key of ['color', 'opacity', 'symbol'] as const) bare[key] &&= { ...bare[key], legend: false };
  const plot = Plot.plot({ ...bare, document });
  // Plot's style sheet is for a page, and its font size is an attribute that all viewers obey.
  plot.querySelector('style')?.remove();
  if (typeof options.style === 'object' && options.style?.fontSize) {
    plot.setAttribute('font-size', options.style.fontSize);
  }
  plot.setAttribute('overflow', 'visible');
  return plot;
}

/** As XML. An HTML serialiser would leave `<` and `&` in attributes as they are. */
function serialised(node: Node): string {
  if (node.nodeType !== node.ELEMENT_NODE) return escaped(node.textContent ?? '');
  const { localName, attributes, childNodes } = node as Element;
  const settings = [...attributes].map(({ name, value }) => ` ${name}="${escaped(`${value}`)}"`);
  return `<${localName}${settings.join('')}>${[...childNodes].map(serialised).join('')}</${localName}>`;
}

function swatchRows(scale: Plot.Scale, width: number): string[] {
  const rows = [''];
  let left = 0;
  for (const value of scale.domain ?? []) {
    const label = clipped(`${value}`, 80);
    const own = 36 + textWidth(label);
    if (left > 0 && left + own > width) [left, rows[rows.length]] = [0, ''];
    rows[rows.length - 1] +=
      `<rect x="${left}" y="5" width="14" height="10" rx="2" fill="${escaped(scale.apply(value))}"/>` +
      `<text x="${left + 20}" y="14">${escaped(label)}</text>`;
    left += own;
  }
  return rows;
}

/** A strip of the scale's colours over an axis. Plot's own ramp needs a canvas. */
function ramp(scale: Plot.Scale, { label, ticks, tickFormat }: Plot.ScaleOptions): string {
  const domain: number[] = [...(scale.domain ?? [])];
  const frame = { ...RAMP, marginTop: 4, marginBottom: 36, marginLeft: 14, marginRight: 24 };
  const axis = { label, labelAnchor: 'left', labelArrow: 'none' } as const;
  const strip = (x: Plot.ScaleOptions, slices: readonly (readonly [number, number, string])[]): string =>
    svgElement({
      ...frame,
      x: { ...axis, ...x },
      color: { type: 'identity' },
      marks: [Plot.rect(slices, { x1: '0', x2: '1', fill: '2', shapeRendering: 'crispEdges' })],
    });
  if (scale.type === 'threshold') {
    const format = typeof tickFormat === 'function' ? tickFormat : String;
    return strip(
      { ticks: domain.map((_, at) => at + 1), tickFormat: (at) => format(domain[at - 1], at - 1) },
      [...(scale.range ?? [])].map((colour, at) => [at, at + 1, colour]),
    );
  }
  const { exponent, base, constant } = scale;
  const type = scale.type?.replace(/^diverging-?/, '') || 'linear';
  const ends = [domain[0], domain[domain.length - 1]];
  const x = { type: type as Plot.ScaleType, exponent, base, constant, domain: ends };
  const along = Plot.scale({ x: { ...x, range: [0, 100] } });
  const valueAt = (position: number): number => along.invert?.(position);
  return strip(
    { ...x, ticks: ticks ?? (type === 'log' ? 3 : 5), tickFormat },
    Array.from({ length: 100 }, (_, at) => [valueAt(at), valueAt(at + 1), scale.apply(valueAt(at + 0.5))]),
  );
}
