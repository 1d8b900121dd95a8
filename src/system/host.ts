import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../program/diagnostics.js';
import { capacity } from '../report/text/numbers.js';
import { CORES_FOLDER, coresByKind, coresIn, systemField } from './cores.js';

/** A data cache. What the system does not report is left out. */
export interface HostCache {
  readonly level: number;
  readonly bytes: number;
  readonly lineBytes?: number;
  readonly ways?: number;
  /** How many hardware threads share one copy. */
  readonly sharedBy?: number;
  /** Its sets are taken to be chosen by a hash of the address, so it is given no `ways`. */
  readonly hashed?: boolean;
}

function outputOf(command: string, argument: string): string {
  return execFileSync(command, [argument], { encoding: 'utf8', timeout: 10_000, stdio: 'pipe' });
}

/** Where each system reports its caches. A virtual machine may leave sysfs empty, and still answer getconf. */
const SOURCES: Partial<Record<NodeJS.Platform, (() => HostCache[])[]>> = {
  linux: [() => biggestCoreCaches(CORES_FOLDER), () => getconfCaches(outputOf('getconf', '-a'))],
  darwin: [() => darwinCaches(outputOf('/usr/sbin/sysctl', 'hw'))],
};

/** The data caches of this machine's biggest core, nearest first. */
export function hostCaches(): HostCache[] {
  for (const source of SOURCES[process.platform] ?? []) {
    try {
      const caches = source();
      if (caches.length > 0) return withHashedLastLevel(caches);
    } catch {
      // Containers and virtual machines may hide the answer; that is reported below.
    }
  }
  throw new InputError(
    `cannot find this machine's cache sizes: the system (${process.platform}) does not report them`,
    'give them yourself, as in --cache 32KiB,1MiB',
  );
}

/**
 * Most processors spread addresses over their last level by a hash, and no system says which do. Strides
 * do not collide in such a cache, so a fully associative one is nearer the truth than its stated ways.
 */
export function withHashedLastLevel(caches: readonly HostCache[]): HostCache[] {
  return caches.map((cache, at) =>
    at > 0 && at === caches.length - 1 ? { ...cache, ways: undefined, hashed: true } : cache,
  );
}

/** Reads the folder of all cores in sysfs. */
export function biggestCoreCaches(folder: string): HostCache[] {
  return linuxCaches(join(folder, `cpu${coresByKind(folder)[0][0]}`, 'cache'));
}

/** Reads one core's `cache` folder in sysfs. */
export function linuxCaches(folder: string): HostCache[] {
  return readdirSync(folder)
    .filter((entry) => /^index\d+$/.test(entry))
    .flatMap((entry) => {
      const field = (name: string): string => systemField(folder, entry, name);
      const bytes = 1024 * Number(/^(\d+)K$/.exec(field('size'))?.[1]);
      if (!bytes || !['Data', 'Unified'].includes(field('type'))) return [];
      return {
        level: Number(field('level')),
        bytes,
        lineBytes: Number(field('coherency_line_size')) || undefined,
        ways: Number(field('ways_of_associativity')) || undefined,
        sharedBy: coresIn(field('shared_cpu_list')).length || undefined,
      };
    })
    .sort((a, b) => a.level - b.level);
}

/** The number that a pattern captures at the start of a line, unless it is zero. */
function numberIn(report: string, pattern: string): number | undefined {
  return Number(new RegExp(`^${pattern}`, 'm').exec(report)?.[1]) || undefined;
}

/** Reads the output of `getconf -a`, for which the C library asks the processor itself. */
export function getconfCaches(report: string): HostCache[] {
  return ['LEVEL1_DCACHE', 'LEVEL2_CACHE', 'LEVEL3_CACHE'].flatMap((name, at) => {
    const field = (key: string): number | undefined => numberIn(report, `${name}_${key} +(\\d+)`);
    const bytes = field('SIZE');
    return bytes ? { level: at + 1, bytes, lineBytes: field('LINESIZE'), ways: field('ASSOC') } : [];
  });
}

/** Reads the output of `sysctl hw`. Where there are two kinds of core, the fast one counts. */
export function darwinCaches(report: string): HostCache[] {
  const field = (name: string): number | undefined => numberIn(report, `hw\\.${name}: (\\d+)$`);
  return ['l1d', 'l2', 'l3'].flatMap((name, at) => {
    const bytes = field(`perflevel0.${name}cachesize`) ?? field(`${name}cachesize`);
    // `cacheconfig` lists the threads that share memory, and then those that share each level.
    const sharedBy =
      field(`perflevel0.cpusper${name}`) ?? numberIn(report, `hw\\.cacheconfig:(?: (\\d+)){${at + 2}}`);
    return bytes ? { level: at + 1, bytes, lineBytes: field('cachelinesize'), sharedBy } : [];
  });
}

export function describeHost(caches: readonly HostCache[]): string {
  const levels = caches.map(({ level, bytes, ways, hashed, sharedBy = 1 }) => {
    const traits = [
      ways && `${ways}-way`,
      hashed && 'taken as fully associative',
      sharedBy > 1 && `shared by ${sharedBy} threads`,
    ].filter(Boolean);
    return `L${level} ${capacity(bytes)}${traits.length > 0 ? ` (${traits.join(', ')})` : ''}`;
  });
  const { lineBytes } = caches[0];
  return `this machine has ${levels.join(', ')}${lineBytes ? `, with ${lineBytes}-byte lines` : ''}`;
}
