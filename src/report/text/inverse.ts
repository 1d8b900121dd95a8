import { ratio } from '../../model/predict.js';
import type { LargestSize, LeastCache, Trial } from '../../study/fit.js';
import { count, percent, volume } from './numbers.js';
import { bold, wrapped } from './style.js';

export function leastCacheText({ accesses, blocks, cache, oneLineLess }: LeastCache, target: number): string {
  if (!cache) {
    return wrapped(
      `No cache has a miss ratio of at most ${percent(target)}: first touches alone are ${percent(ratio(blocks, accesses))} of the accesses.`,
    );
  }
  const size = `${count(cache.lines)} ${cache.lines === 1n ? 'line' : 'lines'}, ${count(cache.bytes)} bytes`;
  const rounded = cache.bytes >= 1024n ? ` (${volume(cache.bytes)})` : '';
  const less = oneLineLess ? `; with one line less, ${percent(oneLineLess.missRatio)}` : '';
  return [
    `The least cache with a miss ratio of at most ${percent(target)} has ${bold(size + rounded)}.`,
    `Its miss ratio is ${percent(cache.missRatio)}${less}. No larger cache does worse.`,
  ]
    .map((line) => wrapped(line))
    .join('\n');
}

/** `name` is what varies, such as `n` or `m=n`; `cache` is the cache's name. */
export function largestSizeText(result: LargestSize, target: number, name: string, cache: string): string {
  const { upTo, largest, meetsFrom = 1, below, above, failsUpTo = upTo, nearest } = result;
  const goal = `a miss ratio of at most ${percent(target)}`;
  const at = ({ size, missRatio }: Trial): string => `${name}=${size} has ${percent(missRatio)}`;
  if (!largest) {
    return wrapped(
      `In ${cache}, no value up to ${upTo} was found with ${goal}.${nearest ? ` At best, ${at(nearest)}.` : ''}`,
      '  ',
    );
  }
  const lines = above
    ? [
        `In ${cache}, the largest size found with ${goal} is ${bold(`${name}=${largest.size}`)}, with ${percent(largest.missRatio)}.`,
        `  Every value from ${above.size} to ${failsUpTo} fails (${at(above)})${failsUpTo < upTo ? `, as do samples up to ${upTo}` : ''}.`,
      ]
    : [`In ${cache}, ${bold(at(largest))}, which is ${goal}; --up-to searches further.`];
  const run =
    meetsFrom < largest.size
      ? `Every value from ${meetsFrom} to ${largest.size} meets it`
      : 'It stands alone';
  return [...lines, `  ${run}${below ? `; ${at(below)}` : ''}.`]
    .map((line) => wrapped(line, '  '))
    .join('\n');
}
