import { TEXT } from '../../algebra/print.js';
import { ratio } from '../../model/predict.js';
import type { Sizes } from '../../program/sizes.js';
import type { Entrant, VariantComparison } from '../../study/compare.js';
import type { WinningRange } from '../../study/crossovers.js';
import { headline } from '../../study/misses.js';
import { movementText, orderMathematics } from '../formulas/movement.js';
import { assignments, count, percent, times, volume } from './numbers.js';
import { areTooClose, marginText, realNames, realRemark } from './real.js';
import { bold, clipped, green, wrapped } from './style.js';
import { basisRemark, methodRemark, paragraphs, remarksText, titleText } from './summary.js';
import { type Column, table } from './table.js';
import { sharingText, THREADS_REMARK } from './threads.js';

/** A stretch with its end: `last` is its largest cache, unless it is the final one. */
export interface CacheRange extends WinningRange {
  readonly last?: number;
}

const SHOWN_STRETCHES = 20;
const NAME_COLUMNS = 40;
export const LADDER_REMARK =
  'Only a ladder of cache sizes was sampled, so a change lies somewhere below the size given for it.';

const left = (title: string): Column => ({ title, align: 'left' });
const right = (title: string): Column => ({ title });

/** At most `limit` of the stretches, in order: those that are widest on a logarithmic axis. */
export function widest(stretches: readonly WinningRange[], limit: number): CacheRange[] {
  const lineBytes = stretches[0].bytes;
  const widthOf = ({ bytes, last = Number.MAX_VALUE }: CacheRange): number => last / bytes;
  return stretches
    .map(
      (own, at): CacheRange =>
        at + 1 < stretches.length ? { ...own, last: stretches[at + 1].bytes - lineBytes } : own,
    )
    .sort((a, b) => widthOf(b) - widthOf(a))
    .slice(0, limit)
    .sort((a, b) => a.bytes - b.bytes);
}

/** The exact ends: `256 to 36,096`. */
export function bytesText({ bytes, last }: CacheRange): string {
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
    : `${times(factor)}×`;
}

export function comparisonText(comparison: VariantComparison, lineBytes: number, threads?: number): string {
  const { variants, method } = comparison;
  const names = variants.map(({ name }) => shortened(name));
  const figures = variants.flatMap(({ caches }) => caches.flatMap(({ real }) => real ?? []));
  const rankings = paragraphs(...rankingTexts(comparison, names, lineBytes));
  const remarks = remarksText(
    figures.length > 0 && `${realRemark(figures)} Traffic includes write-backs.`,
    threads !== undefined && `On ${count(threads)} threads. ${THREADS_REMARK}`,
  );
  const scope = figures.length > 0 ? `, in a fully associative cache${threads ? ' on one thread' : ''}` : '';
  return paragraphs(
    variantsText(variants, names, lineBytes),
    [rankings, remarks].filter(Boolean).join('\n'),
    ...variants.map(({ falseSharing }, at) => sharingText(falseSharing, `${names[at]}: `)),
    `${crossoversText(comparison, names, scope)}\n${remarksText(methodRemark(method), basisRemark(...variants))}`,
  );
}

function variantsText(variants: readonly Entrant[], names: readonly string[], lineBytes: number): string {
  const movements = variants.map(({ dataMovement: { value, error = 0, order } = {} }) => [
    value === undefined ? '' : movementText(value, error),
    order === undefined ? '' : orderMathematics('N', order)(TEXT),
  ]);
  const shown = [0, 1].filter((column) => movements.some((cells) => cells[column]));
  const common = commonSizes(variants);
  const own = variants.map(({ sizes }) =>
    assignments(Object.entries(sizes).filter(([name]) => !Object.hasOwn(common, name))),
  );
  const listing = table(
    [
      left('variant'),
      right('accesses'),
      right('data'),
      ...shown.map((column) => right(['movement', 'grows as'][column])),
      left(own.some(Boolean) ? 'sizes' : ''),
    ],
    variants.map(({ accesses, blocks }, at) => [
      names[at],
      count(accesses),
      volume(blocks * BigInt(lineBytes)),
      ...shown.map((column) => movements[at][column]),
      own[at],
    ]),
  );
  const title = titleText({ name: `${variants.length} variants`, sizes: common, lineBytes });
  if (shown.length === 0) return paragraphs(title, listing);
  const remark =
    "'Movement' is the data movement distance, the sum of the square roots of the reuse distances. Less is " +
    'better, whatever the cache. N scales all the sizes together.';
  return paragraphs(title, `${listing}\n${remarksText(remark)}`);
}

/** The sizes on whose value all the variants that have them agree. */
export function commonSizes(variants: readonly Entrant[]): Sizes {
  const all = variants.flatMap(({ sizes }) => Object.entries(sizes));
  return Object.fromEntries(
    all.filter(([name, value]) => all.every((other) => other[0] !== name || other[1] === value)),
  );
}

/** Paths differ at their ends. */
function shortened(name: string): string {
  const reversed = (text: string): string => [...text].reverse().join('');
  return reversed(clipped(reversed(name.replace(/\s/g, ' ')), NAME_COLUMNS));
}

function rankingTexts(
  { variants, rankings }: VariantComparison,
  names: readonly string[],
  lineBytes: number,
): string[] {
  const titles = realNames(variants[0].caches);
  return rankings.map(({ ranks }, level) => {
    const order = [...ranks.keys()].sort((a, b) => ranks[a] - ranks[b]);
    const caches = variants.map((variant) => variant.caches[level]);
    const best = caches[order[0]];
    const margin = (text: string): string[] => (caches.some(({ real }) => real && !real.exact) ? [text] : []);
    const rows = order.map((at) => {
      const { real } = caches[at];
      const { misses, missRatio } = headline(caches[at]);
      const excess = excessText(misses, headline(best).misses);
      const standing = areTooClose(real, best.real) ? `${excess}, too close to tell` : excess;
      return [
        `${ranks[at]}. ${names[at]}`,
        count(misses),
        ...margin(real ? marginText(real) : ''),
        percent(missRatio),
        volume(real?.traffic ?? misses * BigInt(lineBytes)),
        ranks[at] === 1 ? green('best') : standing,
      ];
    });
    const figures = [
      'misses',
      ...margin(''),
      'miss ratio',
      best.real ? 'traffic' : 'bytes moved',
      'against best',
    ];
    return table([left(`in ${titles[level]}`), ...figures.map(right)], rows);
  });
}

/** `scope` says which caches this is about, if the rankings are about others. */
function crossoversText(
  { stretches, doubt, method }: VariantComparison,
  names: readonly string[],
  scope: string,
): string {
  const winnersOf = ({ winners }: WinningRange): string => {
    if (winners.length === names.length) return 'all tie';
    return clipped(winners.map((at) => names[at]).join(' = '), 56);
  };
  const doubts = method === 'sampled' ? LADDER_REMARK : doubtText(doubt);
  const caveat = doubts && `\n${wrapped(doubts)}`;
  if (stretches.length === 1)
    return wrapped(`Fewest misses at every cache size${scope}: ${winnersOf(stretches[0])}.`) + caveat;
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
  return `${bold(`Where the winner changes${scope}`)}\n${table(columns, rows)}${rest}${caveat}`;
}
