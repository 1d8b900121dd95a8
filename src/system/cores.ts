// What Linux says of the processor's cores, which need not be of one kind.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const CORES_FOLDER = '/sys/devices/system/cpu';

/** The content of a small file of the system's; empty if there is none. */
export function systemField(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8').trim();
  } catch {
    return '';
  }
}

/** The numbers in a list such as `0-3,8`. */
export function coresIn(list: string): number[] {
  return [...list.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, at) => Number(first) + at),
  );
}

/**
 * The numbers of the cores that are switched on, in a group for each kind, the biggest kind first. Arm
 * boards tell their kinds apart by the scheduler's `cpu_capacity`, and hybrid Intel processors by L1.
 */
export function coresByKind(folder = CORES_FOLDER): number[][] {
  const online = coresIn(systemField(folder, 'online'));
  const cores = readdirSync(folder)
    .flatMap((entry) => (/^cpu\d+$/.test(entry) ? Number(entry.slice(3)) : []))
    .filter((core) => online.length === 0 || online.includes(core))
    .map((core) => {
      const number = (name: string): number =>
        Number.parseInt(systemField(folder, `cpu${core}`, name), 10) || 0;
      return { core, capacity: number('cpu_capacity'), firstLevel: number('cache/index0/size') };
    })
    .sort((a, b) => b.capacity - a.capacity || b.firstLevel - a.firstLevel || a.core - b.core);
  const kinds = new Map<string, number[]>();
  for (const { core, capacity, firstLevel } of cores) {
    const kind = `${capacity} ${firstLevel}`;
    kinds.set(kind, [...(kinds.get(kind) ?? []), core]);
  }
  return [...kinds.values()];
}
