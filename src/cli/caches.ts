import type { CacheFlags, InputFlags } from './options.js';
import type { Terminal } from './terminal.js';

/**
 * The capacities that --cache names, and the line size to go with them: with `host`, and no --line,
 * the host's. Pass that on: `loadInput(terminal, file, { ...flags, line })`.
 */
export async function cachesOf(
  terminal: Terminal,
  { cache = [], line }: CacheFlags & Pick<InputFlags, 'line'>,
): Promise<{ caches: readonly number[]; line: number | undefined }> {
  if (cache !== 'host') return { caches: cache, line };
  const { describeHost, hostCaches } = await import('./host.js');
  const levels = hostCaches();
  terminal.note(describeHost(levels));
  return { caches: levels.map(({ bytes }) => bytes), line: line ?? levels[0].lineBytes };
}
