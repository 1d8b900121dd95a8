import type { Program } from '../../program/program.js';
import { html, type Markup } from './markup.js';
import type { Shade } from './shades.js';

/** A file of at most this many lines is shown whole; of a longer one, the lines round the references. */
const SHORT_FILE = 60;
const CONTEXT = 6;
const MOST_LINES = 2000;
const MOST_COLUMNS = 2000;

interface Line {
  readonly start: number;
  readonly text: string;
  readonly shades: Shade[];
}

/** The kernel's source with line numbers, each reference shaded by its share of the misses. */
export function sourceHtml({ source }: Program, shades: readonly Shade[]): Markup {
  let offset = 0;
  const lines = source.text
    .trimEnd()
    .split('\n')
    .map((text): Line => {
      offset += text.length + 1;
      return { start: offset - text.length - 1, text, shades: [] };
    });
  let first = 0;
  for (const shade of shades) {
    while (lines[first + 1]?.start <= shade.start) first++;
    for (let at = first; lines[at]?.start < shade.end; at++) lines[at].shades.push(shade);
  }
  const isShown = (at: number): boolean =>
    lines.length <= SHORT_FILE ||
    lines.slice(Math.max(0, at - CONTEXT), at + CONTEXT + 1).some((line) => line.shades.length > 0);
  const shown = [...lines.keys()].filter(isShown).slice(0, MOST_LINES);
  const gap = html`<span class="line" data-line="⋮"> </span>`;
  const rows = shown.map(
    (at, k) =>
      html`${at > (shown[k - 1] ?? -1) + 1 && gap}<span class="line" data-line="${at + 1}">${lineHtml(lines[at])}\n</span>`,
  );
  return html`<pre class="source scroll" tabindex="0">${rows}${shown.at(-1) !== lines.length - 1 && gap}</pre>`;
}

/** Where shades overlap, as a macro's references do, the narrowest shows. */
function lineHtml({ start, text, shades }: Line): Markup {
  const length = Math.min(text.length, MOST_COLUMNS);
  const ends = shades.flatMap((shade) => [shade.start - start, shade.end - start]);
  const cuts = [...new Set([0, length, ...ends.filter((at) => at > 0 && at < length)])].sort((a, b) => a - b);
  const pieces = cuts.slice(1).map((to, k) => {
    const covering = shades.filter((shade) => shade.start <= start + cuts[k] && start + to <= shade.end);
    const shade = covering.at(-1);
    const piece = text.slice(cuts[k], to);
    if (!shade) return piece;
    const badges = covering.filter(({ end, badge }) => badge && end === start + to);
    return html`<span class="shade" style="${shade.style}" title="${shade.description}">${piece}</span>${badges.map(
      ({ badge }) => html`<span class="badge" data-text="${badge}"></span>`,
    )}`;
  });
  return html`${pieces}${length < text.length && '…'}`;
}
