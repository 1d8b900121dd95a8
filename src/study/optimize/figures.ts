import type { Program } from '../../program/program.js';
import type { Geometry } from '../../simulate/types.js';
import { inputOf } from '../input.js';
import { leastPadding, type PadAdvice } from '../pad.js';
import type { VariantCounter } from './meter.js';
import type { CacheGain, Optimization, Sampled } from './types.js';

/** The sampling of the figures that are reported. */
const REPORTED = { precision: 0.05, effort: 1 };
/**
 * Padding is looked for if a cache misses this many times as often as a fully associative one. A new order has
 * been checked against thrashing, and has far fewer misses, so a mild excess there is not worth the search.
 */
const CONFLICTED = { original: 1.3, reordered: 1.75 };
/** It is suggested if it saves this share of the misses of some cache. */
const WORTH_PADDING = 0.2;

type Figures = Pick<Optimization, 'method' | 'caches' | 'firstTouchMisses' | 'padding'>;

/** The misses of the original and, if there is one, of the reordered program; and the padding that the last needs. */
export function figuresOf(
  versions: readonly Program[],
  caches: readonly Geometry[],
  meter: VariantCounter,
): Figures {
  const counts = meter.countsOf(versions);
  const runs = caches.some(({ ways }) => ways)
    ? versions.map((version) => meter.real(version, REPORTED))
    : [];
  const gains = caches.map((cache): CacheGain => {
    const { bytes, ways } = cache;
    const level = meter.caches.indexOf(cache);
    const [before, after = before] = counts.map(({ misses }, at) => ({
      misses: misses[level],
      ...(ways && { real: sampledOf(runs[at].caches[level]) }),
    }));
    return { bytes, ways, before, after };
  });
  const excess = versions.length > 1 ? CONFLICTED.reordered : CONFLICTED.original;
  const isConflicted = gains.some(
    ({ after }) => Number(after.real?.low ?? 0) > excess * Number(after.misses),
  );
  const padding = isConflicted ? paddingFor(versions[versions.length - 1], meter) : undefined;
  return {
    method: counts[0].method,
    caches: gains,
    firstTouchMisses: counts[0].blocks,
    ...(padding && { padding }),
  };
}

function sampledOf({ misses, low, high, exact }: Sampled): Sampled {
  return { misses, low, high, exact };
}

function paddingFor(program: Program, { input, caches }: VariantCounter): PadAdvice | undefined {
  const question = {
    caches: caches.filter(({ ways }) => ways),
    precision: REPORTED.precision,
    maxAccesses: 0,
  };
  const advice = leastPadding(inputOf(program, input), question);
  const helps = advice.caches.some(
    ({ savedMisses, declaredMisses }) => Number(savedMisses) >= WORTH_PADDING * Number(declaredMisses),
  );
  return helps ? advice : undefined;
}
