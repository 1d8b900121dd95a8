/** The figures at the top of the page. */
import type { Method } from '../model/model.js';
import { ratio } from '../model/predict.js';
import { type Content, html, type Markup } from '../report/html/markup.js';
import { METHOD_NAMES } from '../report/text/methods.js';
import { capacity, count, percent, times, volume } from '../report/text/numbers.js';
import { areTooClose, marginText, realNames } from '../report/text/real.js';
import { headline, type Misses } from '../study/misses.js';
import type { Query } from './lane.js';

function tile(title: string, figure = '–', ...details: Content[]): Markup {
  const lines = details.map((detail) => html`<span class="note">${detail}</span>`);
  return html`<span class="note">${title}</span><strong>${figure}</strong>${lines}`;
}

/** What the figures are of, such as `Real cache, 32 KiB 8-way`. */
export function titleOf({ method, caches }: Misses): string {
  const [{ real, bytes }] = caches;
  return real ? `Real cache, ${realNames(caches)[0]}` : `${METHOD_NAMES[method]}, ${capacity(bytes)}`;
}

export function realTile({ value, hasFailed }: Query<'real'>, threads: number | undefined): Markup {
  const real = value?.caches[0].real;
  // The blank lines keep the chart and the sliders where they will be once the figures come.
  if (!value || !real)
    return tile('Real cache', undefined, hasFailed ? 'not available; see below' : '\u00a0', '\u00a0');
  return tile(
    `${titleOf(value)}${threads ? `, ${threads} threads` : ''}`,
    percent(real.missRatio),
    `${count(real.misses)} misses ${marginText(real)}`,
    `${real.exact ? '' : 'about '}${count(real.writeBacks)} write-backs`,
  );
}

export function modelTile(method: Method, { value, isOutOfReach }: Query<'predict'>): Markup {
  if (!value) return tile(METHOD_NAMES[method], undefined, isOutOfReach && 'out of reach');
  const [{ missRatio, misses }] = value.caches;
  return tile(METHOD_NAMES[method], percent(missRatio), `${count(misses)} misses`);
}

export function dataTile(totals: Misses | undefined, lineBytes: number): Markup {
  if (!totals) return tile('Data');
  return tile('Data', volume(totals.blocks * BigInt(lineBytes)), `in ${count(totals.accesses)} accesses`);
}

export function rivalTile(own: Misses | undefined, pinned: Misses | undefined): Markup {
  const title = 'Against the pinned';
  if (!own || !pinned) return tile(title);
  const [mine, theirs] = [own, pinned].map(({ caches }) => headline(caches[0]).misses);
  const [ownReal, real] = [own, pinned].map(({ caches }) => caches[0].real);
  const source = real ? `${marginText(real)} in the real cache` : `by ${METHOD_NAMES[pinned.method]}`;
  const rival = `its ${count(theirs)} misses ${source}`;
  if (mine === theirs) return tile(title, 'The same', `as ${rival}`);
  if (areTooClose(ownReal, real)) return tile(title, 'Too close to tell', `from ${rival}`);
  return tile(title, `${gapText(mine, theirs)}${mine < theirs ? 'fewer' : 'more'}`, `than ${rival}`);
}

/** A small gap as a share of `theirs`, and a large one as a factor. */
function gapText(mine: bigint, theirs: bigint): string {
  const [less, more] = mine < theirs ? [mine, theirs] : [theirs, mine];
  if (less === 0n) return '';
  const factor = ratio(more, less);
  return factor < 1.5
    ? `${Number((100 * ratio(more - less, theirs)).toPrecision(2))}% `
    : `${times(factor)}× `;
}
