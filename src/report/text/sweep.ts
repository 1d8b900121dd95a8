import type { Best, SweepRow } from '../../study/sweep.js';
import { csv } from '../csv.js';
import { excessText } from './comparison.js';
import { count, percent } from './numbers.js';
import { bold, clipped, green, wrapped } from './style.js';
import { cacheNames } from './summary.js';
import { table } from './table.js';

/** A row for each value, with two columns for each cache. The best, if given, are marked. */
export function sweepText(name: string, rows: readonly SweepRow[], best?: readonly Best[]): string {
  const titles = cacheNames(rows[0].caches).flatMap((cache) => [`misses in ${cache}`, 'miss ratio']);
  return table(
    [name, 'accesses', ...titles].map((title) => ({ title })),
    rows.map(({ value, accesses, caches }) => [
      `${value}`,
      count(accesses),
      ...caches.flatMap(({ misses, missRatio }, level) => [
        misses === best?.[level].misses ? green(`* ${count(misses)}`) : count(misses),
        percent(missRatio),
      ]),
    ]),
  );
}

export function bestText(name: string, rows: readonly SweepRow[], best: readonly Best[]): string {
  const caches = cacheNames(best);
  const lines = best.map(({ values, misses }, level) => {
    const [most] = rows.map((row) => row.caches[level].misses).sort((a, b) => Number(b - a));
    if (rows.length > 1 && most === misses)
      return `* In ${caches[level]}, every value has ${count(misses)} misses.`;
    const worst = most > misses ? ` (the worst: ${excessText(most, misses)})` : '';
    return `* Best in ${caches[level]}: ${bold(`${name}=${clipped(values.join(', '), 60)}`)}, with ${count(misses)} misses${worst}.`;
  });
  return lines.map((line) => wrapped(line, '  ')).join('\n');
}

/** One line for each value and cache. */
export function sweepCsv(names: readonly string[], rows: readonly SweepRow[]): string {
  return csv([
    [...names, 'accesses', 'blocks', 'bytes', 'misses', 'missRatio'],
    ...rows.flatMap(({ value, accesses, blocks, caches }) =>
      caches.map(({ bytes, misses, missRatio }) => [
        ...names.map(() => value),
        accesses,
        blocks,
        bytes,
        misses,
        missRatio,
      ]),
    ),
  ]);
}
