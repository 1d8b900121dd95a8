import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { coresByKind } from '../../../src/system/cores.js';
import {
  biggestCoreCaches,
  darwinCaches,
  describeHost,
  getconfCaches,
  withHashedLastLevel,
} from '../../../src/system/host.js';
import { scratch } from '../../cli/run.js';

const { folder, write } = scratch();

/** A copy of sysfs. Each core is its capacity, if any, and then `[KiB, ways, sharers]` for each level. */
function machine(name, cores, online = `0-${cores.length - 1}`) {
  const put = (path, value) => {
    mkdirSync(dirname(join(folder, name, path)), { recursive: true });
    write(join(name, path), `${value}\n`);
  };
  put('online', online);
  cores.forEach(([capacity, ...levels], core) => {
    if (capacity) put(`cpu${core}/cpu_capacity`, capacity);
    levels.forEach(([kib, ways, sharers], at) => {
      const fields = {
        level: at + 1,
        type: at ? 'Unified' : 'Data',
        size: `${kib}K`,
        ways_of_associativity: ways,
        shared_cpu_list: sharers,
      };
      for (const [field, value] of Object.entries(fields)) put(`cpu${core}/cache/index${at}/${field}`, value);
    });
  });
  return join(folder, name);
}

test('the biggest core of an Arm board counts, unless it is switched off', () => {
  const little = [400, [64, 4, '0'], [128, 4, '0']];
  const big = [1024, [64, 4, '2'], [512, 8, '2']];
  expect(biggestCoreCaches(machine('board', [little, little, big]))[1].bytes).toBe(512 * 1024);
  expect(biggestCoreCaches(machine('saving', [little, little, big], '0-1'))[1].bytes).toBe(128 * 1024);
});

test('a hybrid processor is described by its big cores, their sharing, and a hashed last level', () => {
  const small = [undefined, [32, 8, '0'], [4096, 16, '0-3'], [30720, 12, '0-7,16-23']];
  const big = [undefined, [48, 12, '1,9'], [2048, 16, '1,9'], [30720, 12, '0-7,16-23']];
  const hybrid = machine('hybrid', [small, big, big]);
  expect(coresByKind(hybrid)).toEqual([[1, 2], [0]]);
  const caches = withHashedLastLevel(biggestCoreCaches(hybrid));
  expect(caches).toEqual([
    { level: 1, bytes: 48 << 10, ways: 12, sharedBy: 2 },
    { level: 2, bytes: 2 << 20, ways: 16, sharedBy: 2 },
    { level: 3, bytes: 30 << 20, sharedBy: 16, hashed: true },
  ]);
  expect(describeHost(caches)).toContain('L3 30 MiB (taken as fully associative, shared by 16 threads)');
});

test('getconf is read, with its empty and zero fields', () => {
  const report = `LEVEL1_DCACHE_SIZE   49152\nLEVEL1_DCACHE_ASSOC  12\nLEVEL1_DCACHE_LINESIZE  64
LEVEL2_CACHE_SIZE    1048576\nLEVEL2_CACHE_ASSOC   0\nLEVEL3_CACHE_SIZE    \nLEVEL3_CACHE_ASSOC   8\n`;
  expect(getconfCaches(report)).toEqual([
    { level: 1, bytes: 49152, ways: 12, lineBytes: 64 },
    { level: 2, bytes: 1048576 },
  ]);
});

test('sysctl gives the sharing of the fast cores, or else of all', () => {
  const report = 'hw.cacheconfig: 10 1 2 0\nhw.l1dcachesize: 65536\nhw.l2cachesize: 4194304\n';
  const sharing = (text) => darwinCaches(text).map(({ sharedBy }) => sharedBy);
  expect(sharing(report)).toEqual([1, 2]);
  expect(sharing(`${report}hw.perflevel0.cpusperl2: 4\n`)).toEqual([1, 4]);
});
