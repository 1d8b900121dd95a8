import { UsageError } from './errors.js';
import type { CacheFlags, InputFlags, WaysFlags } from './options.js';
import type { Terminal } from './terminal.js';

/**
 * The capacities that --cache names, and the line size to go with them: with `host`, and no --line,
 * the host's. Pass that on: `loadInput(terminal, file, { ...flags, line })`.
 */
export async function cachesOf(
  terminal: Terminal,
  { cache = [], line }: CacheFlags & Pick<InputFlags, 'line'>,
): Promise<{ caches: readonly number[]; line: number | undefined; hostWays?: (number | undefined)[] }> {
  if (cache !== 'host') return { caches: cache, line };
  const { describeHost, hostCaches } = await import('../system/host.js');
  const levels = hostCaches();
  terminal.note(describeHost(levels));
  return {
    caches: levels.map(({ bytes }) => bytes),
    line: line ?? levels[0].lineBytes,
    hostWays: levels.map(({ ways }) => ways),
  };
}

/** A cache, which is fully associative if it has no `ways`. */
export interface Geometry {
  readonly bytes: number;
  readonly ways?: number;
}

/** Pairs the caches with --ways, which gives one number for all or one for each. */
export function geometriesOf(caches: readonly number[], { ways }: WaysFlags): Geometry[] {
  if (ways && ways.length > 1 && ways.length !== caches.length) {
    throw new UsageError(
      `--ways has ${ways.length} values, and --cache has ${caches.length}`,
      'give one number of ways for all the caches, or one for each',
    );
  }
  return caches.map((bytes, at) => ({ bytes, ways: ways?.[at] ?? ways?.[0] }));
}
