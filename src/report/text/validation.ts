import type { Validation } from '../../study/validate.js';
import { count, percent, wholePercent } from './numbers.js';
import { geometryNames } from './real.js';
import { remarksText } from './summary.js';
import { table } from './table.js';

/** `tool` is what measured, and `setting` says in which caches and layout. */
export function validationText({ accesses, caches }: Validation, tool: string, setting: string): string {
  const names = geometryNames(caches);
  const rows = caches.flatMap((cache, at) => [
    [names[at], tool, count(cache.measured.misses), percent(cache.measured.missRatio)],
    ...(['denning', 'exact', 'real'] as const).flatMap((source) => {
      if (!cache[source]) return [];
      const { misses, missRatio, error, accuracy, missError } = cache[source];
      // Rounded down, so that only a perfect prediction shows as 100%.
      const shown = (Math.floor(1e5 * accuracy) / 1e3).toFixed(3);
      return [
        ['', source, count(misses), percent(missRatio), percent(missError), percent(error), `${shown}%`],
      ];
    }),
  ]);
  const figures = ['misses', 'miss ratio', 'off by', 'error', 'accuracy'].map((title) => ({ title }));
  const { accesses: counted, countedShare } = caches[0].measured;
  const remarks = remarksText(
    `Measured ${setting}.`,
    counted !== accesses && `The measurement counted ${count(counted)} accesses.`,
    countedShare !== undefined &&
      `The counters were multiplexed: they ran for ${wholePercent(countedShare)} of the time, and perf scaled them up.`,
    "'Off by' is |predicted - measured| misses over the measured misses, and 'error' is that over all accesses. Data-movement accuracy is the rest.",
  );
  return `${table([{ title: 'cache', align: 'left' }, { title: 'source', align: 'left' }, ...figures], rows)}\n${remarks}`;
}
