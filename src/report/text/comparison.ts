import { ratio } from '../../model/predict.js';
import type { Comparison } from '../../study/compare.js';
import type { Crossovers, Stretch } from '../../study/crossovers.js';
import { assignments, count, percent, volume } from './numbers.js';
import { bold, clipped, green, wrapped } from './style.js';
import { cacheNames, paragraphs } from './summary.js';
import { type Column, table } from './table.js';

/** A stretch with its end: `last` is its largest cache, unless it is the final one. */
export interface Range extends Stretch {
  readonly last?: number;
}

const SHOWN_STRETCHES = 20;
const NAME_COLUMNS = 40;

const left = (title: string): Column => ({ title, align: 'left' });
const right = (title: string): Column => ({ title });

/** At most `limit` of the stretches, in order: those that are widest on a logarithmic axis. */
export function widest(stretches: readonly Stretch[], limit: number): Range[] {
  const lineBytes = stretches[0].bytes;
  const widthOf = ({ bytes, last = Number.MAX_VALUE }: Range): number => last / bytes;
  return stretches
    .map(
      (own, at): Range =>
        at + 1 < stretches.length ? { ...own, last: stretches[at + 1].bytes - lineBytes } : own,
    )
    .sort((a, b) => widthOf(b) - widthOf(a))
    .slice(0, limit)
    .sort((a, b) => a.bytes - b.bytes);
}

/** The exact ends: `256 to 36,096`. */
export function bytesText({ bytes, last }: Range): string {
  if (last === undefined) return `${count(bytes)} and up`;
  return last === bytes ? count(bytes) : `${count(bytes)} to ${count(last)}`;
}

/** Empty if there is no doubt. */
export function doubtText(doubt: number): string {
  if (doubt === 0) return '';
  const bound = percent(doubt * 1.001);
  return `Some curves fall side by side and were not compared at every line; there, another variant may save under ${bound} of the winner's misses.`;
}

/** How many more misses than the least: `+12%`, or `7.9×`. */
export function excessText(misses: bigint, least: bigint): string {
  if (misses === least) return '';
  if (least === 0n) return `+${count(misses)}`;
  const factor = ratio(misses, least);
  return factor < 2
    ? `+${Number((100 * ratio(misses - least, least)).toPrecision(2))}%`
    : `${Number(factor.toPrecision(3))}×`;
}

export function comparisonText(comparison: Comparison, lineBytes: number): string {
  const { variants: entrants } = comparison;
  const names = entrants.map(({ name }) => shortened(name));
  const variants = table(
    [left('variant'), right('accesses'), right('data'), left('sizes')],
    entrants.map(({ sizes, accesses, blocks }, at) => [
      names[at],
      count(accesses),
      volume(blocks * BigInt(lineBytes)),
      assignments(Object.entries(sizes)),
    ]),
  );
  return paragraphs(
    variants,
    ...rankingTexts(comparison, names, lineBytes),
    crossoversText(comparison, names),
  );
}

/** Paths differ at their ends. */
function shortened(name: string): string {
  const reversed = (text: string): string => [...text].reverse().join('');
  return reversed(clipped(reversed(name.replace(/\s/g, ' ')), NAME_COLUMNS));
}

function rankingTexts(
  { variants: entrants, rankings }: Comparison,
  names: readonly string[],
  lineBytes: number,
): string[] {
  const titles = cacheNames(entrants[0].caches);
  return rankings.map(({ ranks }, level) => {
    const order = [...ranks.keys()].sort((a, b) => ranks[a] - ranks[b]);
    const least = entrants[order[0]].caches[level].misses;
    const rows = order.map((at) => {
      const { misses, missRatio } = entrants[at].caches[level];
      const standing = ranks[at] === 1 ? green('best') : excessText(misses, least);
      return [
        `${ranks[at]}. ${names[at]}`,
        count(misses),
        percent(missRatio),
        volume(misses * BigInt(lineBytes)),
        standing,
      ];
    });
    return table(
      [left(`in ${titles[level]}`), ...['misses', 'miss ratio', 'bytes moved', 'against best'].map(right)],
      rows,
    );
  });
}

function crossoversText({ stretches, doubt }: Crossovers, names: readonly string[]): string {
  const winnersOf = ({ winners }: Stretch): string => {
    if (winners.length === names.length) return 'all tie';
    return clipped(winners.map((at) => names[at]).join(' = '), 56);
  };
  const caveat = doubt > 0 ? `\n${wrapped(doubtText(doubt))}` : '';
  if (stretches.length === 1)
    return wrapped(`Fewest misses at every cache size: ${winnersOf(stretches[0])}.`) + caveat;
  const rows = widest(stretches, SHOWN_STRETCHES).map((range) => {
    const least = range.misses[range.winners[0]];
    const [next] = range.misses.filter((own) => own > least).sort((a, b) => Number(a - b));
    return [
      volume(range.bytes),
      bytesText(range),
      winnersOf(range),
      next === undefined ? '' : excessText(next, least),
    ];
  });
  const omitted = stretches.length - rows.length;
  const columns = [right('from'), left('bytes'), left('fewest misses'), right('next, at the start')];
  const rest = omitted > 0 ? `\n${count(omitted)} narrower ranges are left out; --json has them all.` : '';
  return `${bold('Where the winner changes')}\n${table(columns, rows)}${rest}${caveat}`;
}
