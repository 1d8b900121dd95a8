import { InputError } from '../program/diagnostics.js';
import type { Geometry } from '../simulate/types.js';
import { asksForReal, withSettings } from '../study/real.js';
import type { HostCache } from '../system/host.js';
import { UsageError } from './errors.js';
import type { CacheFlags, InputFlags, RealFlags } from './options.js';
import type { Terminal } from './terminal.js';

type LineFlags = Pick<InputFlags, 'line'>;

/** The caches that the flags describe. Pass the line on: `loadInput(terminal, file, { ...flags, line })`. */
export interface Hierarchy {
  readonly caches: readonly Geometry[];
  /** With this machine's caches and no --line, this machine's. */
  readonly line: number | undefined;
  /** The user has asked for real caches, by --real or by taking this machine's. */
  readonly real: boolean;
}

/** What stands in for a machine that does not report its caches, unless `--cache host` insists. */
const TYPICAL: readonly HostCache[] = [
  { level: 1, bytes: 32 * 1024, ways: 8 },
  { level: 2, bytes: 1024 * 1024, ways: 16 },
];

/** The capacities that --cache names, if any, for a command that knows nothing of sets. */
export async function cachesOf(
  terminal: Terminal,
  { cache = [], line }: CacheFlags & LineFlags,
): Promise<{ caches: readonly number[]; line: number | undefined }> {
  if (cache !== 'host') return { caches: cache, line };
  const levels = await hostLevels(terminal, true);
  return {
    caches: levels.map(({ bytes }) => bytes),
    line: line ?? levels[0].lineBytes,
  };
}

/** The caches with their ways and sharing: this machine's unless --cache gives sizes. Flags override what it reports. */
export async function hierarchyOf(terminal: Terminal, flags: RealFlags & LineFlags): Promise<Hierarchy> {
  const { cache, line } = flags;
  checkThreads(flags);
  if (cache !== undefined && cache !== 'host') {
    return {
      caches: withSettings(
        cache.map((bytes) => ({ bytes })),
        flags,
      ),
      line,
      real: flags.real ?? false,
    };
  }
  const levels = await hostLevels(terminal, cache === 'host');
  const lineBytes = line ?? levels[0].lineBytes;
  const own = levels.map(({ bytes, ways, sharedBy }) => {
    const hasWholeSets = ways !== undefined && bytes % (ways * (lineBytes ?? 64)) === 0;
    return { bytes, ways: hasWholeSets ? ways : undefined, sharedBy };
  });
  return { caches: withSettings(own, flags), line: lineBytes, real: true };
}

/** For a command that counts: `--cache host` alone gives only the capacities, and so the model's caches. */
export async function measuredCachesOf(terminal: Terminal, flags: RealFlags & LineFlags): Promise<Hierarchy> {
  if (flags.cache !== 'host' || flags.ways || asksForReal({ ...flags, caches: [] }))
    return hierarchyOf(terminal, flags);
  const { caches, line } = await cachesOf(terminal, flags);
  return hierarchyOf(terminal, { ...flags, cache: caches, line });
}

async function hostLevels(terminal: Terminal, isRequired: boolean): Promise<readonly HostCache[]> {
  const { describeHost, hostCaches } = await import('../system/host.js');
  try {
    const levels = hostCaches();
    terminal.note(describeHost(levels));
    return levels;
  } catch (error) {
    if (isRequired || !(error instanceof InputError)) throw error;
    terminal.warn('this machine does not report its caches, so --cache 32KiB,1MiB --ways 8,16 is assumed');
    return TYPICAL;
  }
}

export function checkThreads({ threads, parallel, chunk, sharedBy }: RealFlags): void {
  const settings = { '--parallel': parallel, '--chunk': chunk, '--shared-by': sharedBy };
  const idle = Object.entries(settings).find(([, value]) => value !== undefined);
  if (idle && threads === undefined)
    throw new UsageError(`${idle[0]} needs --threads`, 'add it, as in --threads 8');
}

export function checkPadding({ pad, caches }: { pad?: boolean; caches: readonly Geometry[] }): void {
  if (!pad || caches.some(({ ways }) => ways)) return;
  throw new UsageError('--pad is for a set-associative cache', 'add --ways, as in --ways 12');
}
