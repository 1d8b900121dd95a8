/** The comparison of the edited version with the pinned one. */
import { movementText } from '../report/formulas/movement.js';
import { noteHtml } from '../report/html/figures.js';
import { type Content, headings, html, tableHtml } from '../report/html/markup.js';
import { colourOf } from '../report/plot/axes.js';
import { TIE_COLOUR } from '../report/plot/curves.js';
import { bytesText, doubtText, LADDER_REMARK, widest } from '../report/text/comparison.js';
import { METHOD_NAMES } from '../report/text/methods.js';
import { assignments, count, volume } from '../report/text/numbers.js';
import type { VariantComparison } from '../study/compare.js';
import type { Approach } from '../study/fallback.js';
import type { InputValues } from './reading.js';

export const PINNED_COLOUR = colourOf(2);
const SHOWN_STRETCHES = 12;

/** The edited version has the colour of its curve. */
export function winnerOf(winners: readonly number[], method: Approach): { name: string; colour: string } {
  if (winners.length > 1) return { name: 'Tie', colour: TIE_COLOUR };
  if (winners[0] === 1) return { name: 'Pinned', colour: PINNED_COLOUR };
  return { name: 'Edited', colour: colourOf(method === 'exact' ? 1 : 0) };
}

/** Names the inputs for which the pinned version has a value other than the slider's. */
export function differencesHtml(shown: InputValues, pinned: InputValues): Content {
  const others = Object.entries(pinned).flatMap(([name, value]) =>
    value === undefined || value === shown[name] ? [] : [[name, value] as const],
  );
  return others.length > 0 && html`<p>The pinned version has ${assignments(others)}.</p>`;
}

export function comparisonHtml({ stretches, doubt, method, variants }: VariantComparison): Content {
  const rows = widest(stretches, SHOWN_STRETCHES).map((range) => {
    const { bytes, winners, misses } = range;
    const { name, colour } = winnerOf(winners, method);
    const key = html`<span class="key"><i style="color:${colour}"></i>${name}</span>`;
    return [key, volume(bytes), bytesText(range), ...misses.map(count)];
  });
  const columns = headings(['Fewest misses'], ['From', 'Bytes', 'Edited', 'Pinned']);
  const left = stretches.length - rows.length;
  const [mine, theirs] = variants.map(({ dataMovement: { value, error = 0 } = {} }) =>
    value === undefined ? undefined : movementText(value, error),
  );
  return [
    tableHtml('Where each version wins', columns, rows),
    noteHtml(
      `${METHOD_NAMES[method]}, for one thread and a fully associative cache; the misses are at the start of each range. `,
      left > 0 && `${count(left)} narrower ranges are left out. `,
      method === 'sampled' ? LADDER_REMARK : doubtText(doubt),
    ),
    mine &&
      theirs &&
      noteHtml(
        `The data movement distance, which ranks them without naming a cache, is ${mine} edited and ${theirs} pinned.`,
      ),
  ];
}
