import { headline } from '../../study/misses.js';
import type { Best, Sweep, SweepRow } from '../../study/sweep.js';
import { csv } from '../csv.js';
import { excessText } from './comparison.js';
import { count, percent } from './numbers.js';
import { areTooClose, marginText, realNames, realRemark } from './real.js';
import { bold, clipped, green, wrapped } from './style.js';
import { basisRemark, cacheNames, methodRemark, paragraphs, remarksText } from './summary.js';
import { table } from './table.js';
import { sharingText, THREADS_REMARK } from './threads.js';

/** A row for each value, with the misses in each cache. The best, if there are rivals, are marked and named. */
export function sweepText(name: string, { rows, best }: Sweep): string {
  const figures = rows.flatMap(({ caches }) => caches.flatMap(({ real }) => real ?? []));
  const margin = (text: string): string[] => (figures.every(({ exact }) => exact) ? [] : [text]);
  const titles = cacheNames(rows[0].caches).flatMap((cache) => [
    `misses in ${cache}`,
    ...margin(''),
    'miss ratio',
  ]);
  const listing = table(
    [name, 'accesses', ...titles].map((title) => ({ title })),
    rows.map(({ value, accesses, caches }) => [
      `${value}`,
      count(accesses),
      ...caches.flatMap((cache, level) => {
        const { misses, missRatio } = headline(cache);
        const shown = misses === best?.[level].misses ? green(`* ${count(misses)}`) : count(misses);
        return [shown, ...margin(cache.real ? marginText(cache.real) : ''), percent(missRatio)];
      }),
    ]),
  );
  const modelled = rows.filter(({ caches }) => !caches[0].real);
  const real = rows.filter(({ caches }) => caches[0].real);
  const scope = (some: readonly SweepRow[]): string =>
    some.length < rows.length ? `At ${name}=${clipped(some.map(({ value }) => value).join(', '), 60)}: ` : '';
  const remarks = remarksText(
    figures.some(({ ways }) => ways) && `Caches: ${realNames(real[0].caches).join(', ')}.`,
    modelled.length > 0 && scope(modelled) + methodRemark(modelled[0].method),
    basisRemark(...modelled),
    real.length > 0 && scope(real) + realRemark(figures),
    figures.some(({ busiestThread }) => busiestThread) && THREADS_REMARK,
  );
  const shared = rows.findLast(({ falseSharing }) => falseSharing?.length);
  return paragraphs(
    listing,
    `${best ? `${bestText(name, rows, best)}\n` : ''}${remarks}`,
    shared && sharingText(shared.falseSharing, `At ${name}=${shared.value}: `),
  );
}

function bestText(name: string, rows: readonly SweepRow[], best: readonly Best[]): string {
  const caches = realNames(rows[0].caches);
  const lines = best.map(({ values, misses }, level) => {
    const [most] = rows.map((row) => headline(row.caches[level]).misses).sort((a, b) => Number(b - a));
    if (rows.length > 1 && most === misses)
      return `* In ${caches[level]}, every value has ${count(misses)} misses.`;
    const worst = most > misses ? ` (the worst: ${excessText(most, misses)})` : '';
    const winner = rows.find(({ value }) => value === values[0])?.caches[level].real;
    const close = rows.filter(
      (row) => !values.includes(row.value) && areTooClose(winner, row.caches[level].real),
    );
    const setting = (own: readonly number[]): string => `${name}=${clipped(own.join(', '), 60)}`;
    const doubt =
      close.length > 0 ? ` The sample cannot tell it from ${setting(close.map(({ value }) => value))}.` : '';
    return `* Best in ${caches[level]}: ${bold(setting(values))}, with ${count(misses)} misses${worst}.${doubt}`;
  });
  return lines.map((line) => wrapped(line, '  ')).join('\n');
}

/** One line for each value and cache. The columns for real caches are there only if some row has them. */
export function sweepCsv(names: readonly string[], rows: readonly SweepRow[]): string {
  const fields = rows.some(({ caches }) => caches[0].real) ? REAL_FIELDS : [];
  return csv([
    [
      ...names,
      'accesses',
      'blocks',
      'bytes',
      'misses',
      'missRatio',
      ...fields.map((field) => `real.${field}`),
    ],
    ...rows.flatMap(({ value, accesses, blocks, caches }) =>
      caches.map(({ bytes, misses, missRatio, real }) => [
        ...names.map(() => value),
        accesses,
        blocks,
        bytes,
        misses,
        missRatio,
        ...fields.map((field) => real?.[field] ?? ''),
      ]),
    ),
  ]);
}

const REAL_FIELDS = ['misses', 'missRatio', 'low', 'high', 'conflictMisses', 'writeBacks'] as const;
