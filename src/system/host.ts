import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../program/diagnostics.js';
import { capacity } from '../report/text/numbers.js';

export interface HostCache {
  readonly level: number;
  readonly bytes: number;
  readonly lineBytes?: number;
  readonly ways?: number;
}

/** This machine's data caches, nearest first. */
export function hostCaches(): HostCache[] {
  let caches: HostCache[] = [];
  try {
    if (process.platform === 'linux') caches = linuxCaches('/sys/devices/system/cpu/cpu0/cache');
    if (process.platform === 'darwin') {
      caches = darwinCaches(execFileSync('/usr/sbin/sysctl', ['hw'], { encoding: 'utf8', timeout: 10_000 }));
    }
  } catch {
    // Containers and virtual machines may hide the answer; that is reported below.
  }
  if (caches.length > 0) return caches;
  throw new InputError(
    `cannot find this machine's cache sizes: the system (${process.platform}) does not report them`,
    'give them yourself, as in --cache 32KiB,1MiB',
  );
}

/** Reads a processor's `cache` folder in sysfs. */
export function linuxCaches(folder: string): HostCache[] {
  return readdirSync(folder)
    .filter((entry) => /^index\d+$/.test(entry))
    .flatMap((entry) => {
      const field = (name: string): string => {
        try {
          return readFileSync(join(folder, entry, name), 'utf8').trim();
        } catch {
          return '';
        }
      };
      const bytes = 1024 * Number(/^(\d+)K$/.exec(field('size'))?.[1]);
      if (!bytes || !['Data', 'Unified'].includes(field('type'))) return [];
      return {
        level: Number(field('level')),
        bytes,
        lineBytes: Number(field('coherency_line_size')) || undefined,
        ways: Number(field('ways_of_associativity')) || undefined,
      };
    })
    .sort((a, b) => a.level - b.level);
}

/** Reads the output of `sysctl hw`. Where there are two kinds of core, the fast one counts. */
export function darwinCaches(report: string): HostCache[] {
  const field = (name: string): number | undefined =>
    Number(new RegExp(`^hw\\.${name}: (\\d+)$`, 'm').exec(report)?.[1]) || undefined;
  return ['l1d', 'l2', 'l3'].flatMap((name, at) => {
    const bytes = field(`perflevel0.${name}cachesize`) ?? field(`${name}cachesize`);
    return bytes ? { level: at + 1, bytes, lineBytes: field('cachelinesize') } : [];
  });
}

export function describeHost(caches: readonly HostCache[]): string {
  const levels = caches.map(
    ({ level, bytes, ways }) => `L${level} ${capacity(bytes)}${ways ? ` (${ways}-way)` : ''}`,
  );
  const { lineBytes } = caches[0];
  return `this machine has ${levels.join(', ')}${lineBytes ? `, with ${lineBytes}-byte lines` : ''}`;
}
