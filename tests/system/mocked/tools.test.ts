import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { peerScript, timePeer } from '../../../bench/peer.js';
import { measureWithCachegrind } from '../../../src/system/cachegrind.js';
import { measureWithPerf } from '../../../src/system/perf.js';
import { matmul } from '../../simulate/support.js';

// Every tool here is a mock, alone on PATH. tests/system/cachegrind.test.ts runs the real ones.
let bin: string;
let temporary: string;

function mock(name, code) {
  const prelude = `#!${process.execPath}\nconst fs = require('node:fs'), args = process.argv.slice(2);\n`;
  writeFileSync(join(bin, name), prelude + code, { mode: 0o755 });
}

beforeEach(() => {
  bin = mkdtempSync(join(tmpdir(), 'mock-tools-'));
  temporary = join(bin, 'temporary');
  mkdirSync(temporary);
  vi.stubEnv('PATH', bin);
  vi.stubEnv('TMPDIR', temporary);
});

afterEach(() => {
  vi.unstubAllEnvs();
  const left = readdirSync(temporary).filter((name) => name.startsWith('cachepoly'));
  rmSync(bin, { recursive: true });
  expect(left).toEqual([]);
});

const sizes = { n: 8 };
const cachegrind = (options = {}) => measureWithCachegrind(matmul, { sizes, bytes: 4096, ...options });
const refusal = (message) => ({ name: 'InputError', message: expect.stringMatching(message) });

test('a missing tool is named', async () => {
  await expect(cachegrind()).rejects.toMatchObject(refusal(/^cc is not on PATH/));
  mock('cc', '');
  await expect(cachegrind()).rejects.toMatchObject(refusal(/^valgrind is not on PATH/));
  await expect(measureWithPerf(matmul, { sizes })).rejects.toMatchObject(refusal(/^perf is not on PATH/));
});

test('a tool that fails is quoted, and one that counts nothing is not believed', async () => {
  mock('cc', 'console.error("no linker"); process.exit(3)');
  await expect(cachegrind()).rejects.toMatchObject(refusal(/cc failed \(exit status 3\): no linker/));
  mock('cc', '');
  mock('valgrind', '');
  await expect(cachegrind()).rejects.toMatchObject(refusal(/no data cache counts/));
});

test.each([
  [{ bytes: 3 * 4096, ways: 8 }, /sets that is a power of two; this cache has 24/],
  [{ lineBytes: 8 }, /16 bytes or more/],
  [{ bytes: 64 }, /at least two lines/],
  [{ sizes: { n: 10 ** 6 } }, /about 4e18 accesses/],
])('Cachegrind is not started on %o', async (options, message) => {
  await expect(cachegrind(options)).rejects.toMatchObject(refusal(message));
});

test('a signal removes the temporary files and ends the process', async () => {
  const started = join(bin, 'started');
  mock('cc', `fs.writeFileSync(${JSON.stringify(started)}, ''); setTimeout(() => {}, 60000)`);
  const script = "import('./src/system/workspace.ts').then((module) => module.withCompiled('', () => {}))";
  const child = spawn(process.execPath, ['--import', 'tsx', '-e', script], { stdio: 'ignore' });
  await vi.waitUntil(() => existsSync(started), { timeout: 60_000 });
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
});

describe('perf', () => {
  function measure(withKernel, without, cores = null) {
    mock('cc', '');
    mock(
      'perf',
      `if (args[0] === 'stat') fs.writeFileSync(args[args.indexOf('-o') + 1], args.includes('skip') ? ${JSON.stringify(without)} : ${JSON.stringify(withKernel)})`,
    );
    return measureWithPerf(matmul, { sizes }, cores);
  }
  const rows = (loads, misses, unit = '', share = '100.00') =>
    `# started\n\n${loads};;${unit}L1-dcache-loads:u;9;${share};;\n${misses};;${unit}L1-dcache-load-misses:u;9;${share};;\n`;

  test('counts the kernel alone, on whichever kind of core ran it', async () => {
    const idle = rows('<not counted>', '<not counted>', 'cpu_atom/');
    expect(await measure(idle + rows(2500, 900, 'cpu_core/'), rows(500, 400))).toEqual({
      accesses: 2000n,
      misses: 500n,
      missRatio: 0.25,
    });
  });

  test.each(['<not supported>', 70])(
    'takes one kind of core when the other has %s misses',
    async (misses) => {
      const hybrid = (loads) =>
        rows(loads + 99, misses, 'cpu_atom/', '20.00') + rows(loads, loads / 5, 'cpu_core/', '80.00');
      expect(await measure(hybrid(2500), hybrid(500))).toEqual({
        accesses: 2000n,
        misses: 400n,
        missRatio: 0.2,
        countedShare: 0.8,
      });
    },
  );

  test('is pinned to the given cores', async () => {
    const run = () => measure(rows(900, 50), rows(500, 40), [4, 5]);
    await expect(run()).rejects.toMatchObject(refusal(/^taskset is not on PATH/));
    mock(
      'taskset',
      `if (args[1] !== '4,5') process.exit(1); require('node:child_process').execFileSync(args[2], args.slice(3))`,
    );
    expect(await run()).toMatchObject({ accesses: 400n, misses: 10n });
  });

  test('names an unsupported counter', async () => {
    const report = rows(5, '<not supported>');
    await expect(measure(report, report)).rejects.toMatchObject(
      refusal(/L1-dcache-load-misses.*<not supported>/),
    );
  });

  test('refuses counts that noise has swamped', async () => {
    await expect(measure(rows(900, 10), rows(500, 40))).rejects.toMatchObject(refusal(/noise/));
  });
});

describe('the peer', () => {
  test('maps each timestamp to its block', () => {
    expect(peerScript(matmul, 64)).toContain(
      '[r, i0, i1, i2, 1] -> [1, i2, floor((i1) / 8)] : 0 <= r < R and p0 >= 32',
    );
  });

  test('is absent, timed, capped or failed', () => {
    expect(timePeer('', 60)).toBeUndefined();
    mock('iscc', 'fs.readFileSync(0); console.log(\'"done"\')');
    expect(timePeer('', 60)).toMatchObject({ capped: false });
    mock('iscc', 'setTimeout(() => {}, 60000)');
    expect(timePeer('', 0.1)).toEqual({ seconds: 0.1, capped: true });
    mock('iscc', 'console.error("syntax error"); console.log(\'"done"\')');
    expect(() => timePeer('', 60)).toThrow('syntax error');
  });
});
