/** The pieces that the report and the explorer share. theme.css styles them. */
import { ratio } from '../../model/predict.js';
import type { CurveSeries } from '../plot/curves.js';
import { count, percent } from '../text/numbers.js';
import { type Content, headings, html, type Markup, tableHtml } from './markup.js';
import type { ShownReference } from './shades.js';

const MOST_REFERENCES = 50;

export function legendHtml(series: readonly CurveSeries[]): Markup {
  return html`${series.map(
    ({ label, colour, dashed }) =>
      html`<span class="key"><i class="${dashed ? 'dashed' : 'solid'}" style="color:${colour}"></i>${label}</span>`,
  )}`;
}

export function noteHtml(...content: readonly Content[]): Markup {
  return html`<p class="note">${content}</p>`;
}

/** The references that miss most, the worst first. */
export function referencesHtml(shares: readonly ShownReference[], file: string): Markup {
  const total = shares.reduce((sum, { misses }) => sum + misses, 0n);
  const kinds = shares.some(({ conflictMisses }) => conflictMisses)
    ? ['First touch', 'Capacity', 'Conflict']
    : [];
  const rows = shares
    .toSorted((a, b) => Number(b.misses - a.misses))
    .slice(0, MOST_REFERENCES)
    .map((share) => [
      html`<code>${share.text}</code> <span class="note">${share.write ? 'write' : 'read'}</span>`,
      share.file === file ? share.line : `${share.file}:${share.line}`,
      count(share.misses),
      ...[share.firstTouchMisses, share.capacityMisses, share.conflictMisses ?? 0n]
        .slice(0, kinds.length)
        .map(count),
      percent(ratio(share.misses, share.accesses)),
      html`<span class="bar"><i style="width:${(100 * ratio(share.misses, total)).toFixed(1)}%"></i></span>${(100 * ratio(share.misses, total)).toFixed(1)}%`,
    ]);
  const columns = headings(['Reference'], ['Line', 'Misses', ...kinds, 'Miss ratio', 'Of all misses']);
  const rest = shares.length - rows.length;
  return html`${tableHtml('Misses by reference', columns, rows)}${rest > 0 && noteHtml(`${count(rest)} more references miss no more than these.`)}`;
}
