import type { ValidatedCache } from '../../study/validate.js';
import { METHODS } from './methods.js';
import { count, percent } from './numbers.js';
import { cacheNames } from './summary.js';
import { table } from './table.js';

export function verdictsText(caches: readonly ValidatedCache[], against: string): string {
  const names = cacheNames(caches);
  const rows = caches.flatMap((cache, at) => [
    [
      names[at] + (cache.ways ? `, ${cache.ways}-way` : ''),
      against,
      count(cache.measured.misses),
      percent(cache.measured.missRatio),
    ],
    ...METHODS.map((method) => {
      const { misses, missRatio, error, accuracy } = cache[method];
      // Rounded down, so that only a perfect prediction shows as 100%.
      const shown = (Math.floor(1e5 * accuracy) / 1e3).toFixed(3);
      return ['', method, count(misses), percent(missRatio), percent(error), `${shown}%`];
    }),
  ]);
  const figures = ['misses', 'miss ratio', 'error', 'accuracy'].map((title) => ({ title }));
  return table([{ title: 'cache', align: 'left' }, { title: 'source', align: 'left' }, ...figures], rows);
}
