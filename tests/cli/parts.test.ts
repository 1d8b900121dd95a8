import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, lstatSync, mkdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.js';
import { reportFailure } from '../../src/cli/errors.js';
import { writeAtomically } from '../../src/cli/files.js';
import { parseBytes, parseCaches, parseSizes } from '../../src/cli/values.js';
import { toJson } from '../../src/report/json.js';
import { capacity, roundedCount, volume } from '../../src/report/text/numbers.js';
import { bold, rendered, widthOf } from '../../src/report/text/style.js';
import { table } from '../../src/report/text/table.js';
import { darwinCaches, linuxCaches } from '../../src/system/host.js';
import { output, ROOT, scratch, TRANSPOSE, widest } from './run.js';

const { folder, write } = scratch();
afterEach(() => vi.unstubAllEnvs());

describe('option values', () => {
  it('reads bytes in any case, as powers of 1024', () => {
    expect(['49152', '48K', '48kb', '48KiB', '48 kib'].map(parseBytes)).toEqual(Array(5).fill(49152));
    expect(parseCaches('1.25M,2mib', parseCaches('64'))).toEqual([64, 1310720, 2097152]);
    for (const bad of ['', 'K', '-1', '0', '1.5', '48X', '48Ki'])
      expect(() => parseBytes(bad), bad).toThrow();
    expect(() => parseCaches('host,1K')).toThrow();
  });

  it('reads sizes', () => {
    expect(parseSizes('medium, n=1e3', parseSizes('m=2^10,k=1_000'))).toEqual({
      preset: 'medium',
      values: { m: 1024, k: 1000, n: 1000 },
    });
    expect(parseSizes('a=-2^10,b=-0').values).toEqual({ a: -1024, b: 0 });
    for (const bad of ['n', 'n=', 'n=x', '=3', 'n=1,n=2']) expect(() => parseSizes(bad), bad).toThrow();
  });
});

describe('text', () => {
  it('writes amounts', () => {
    expect([64, 49152, 1310720, 1100].map(capacity)).toEqual(['64 B', '48 KiB', '1.25 MiB', '1,100 B']);
    expect([1536n, 10n ** 400n].map(volume)).toEqual(['1.5 KiB', '1.000e400 B']);
    expect(roundedCount(99_999_999n)).toBe('1.000e8');
  });

  it('aligns styled and wide characters, and continues a wide table below', () => {
    const text = table(
      [{ title: 'a' }, { title: 'b' }],
      [
        [bold('行列'), '1'],
        ['x', '22'],
      ],
    );
    expect(text.split('\n').map(widthOf)).toEqual([8, 8, 8]);
    const wide = table(
      [{ title: 'key' }, { title: 'x' }, { title: 'y' }],
      [['k', '1'.repeat(60), '2'.repeat(60)]],
    );
    expect(wide.split('\n\n').map((part) => widest(rendered(part, false)))).toEqual([65, 65]);
  });

  it('lets no control character through', () => {
    const hostile = 'a\x1b]0;b\x07\x9b\r\u202e';
    expect(rendered(bold(hostile), true)).toBe('\x1b[1ma�]0;b����\x1b[22m');
    expect(toJson(hostile)).toMatch(/^[ -~]*$/);
    expect(JSON.parse(toJson(hostile))).toBe(hostile);
  });
});

describe("the host's caches", () => {
  it('are read from sysfs', () => {
    const levels = [
      ['2', 'Unified', '1280K'],
      ['1', 'Instruction', '32K'],
      ['1', 'Data', '48K'],
    ];
    levels.forEach(([level, type, size], at) => {
      mkdirSync(join(folder, `cache/index${at}`), { recursive: true });
      for (const [name, value] of Object.entries({ level, type, size, coherency_line_size: 64 }))
        write(`cache/index${at}/${name}`, `${value}\n`);
    });
    expect(linuxCaches(join(folder, 'cache'))).toEqual([
      { level: 1, bytes: 49152, lineBytes: 64 },
      { level: 2, bytes: 1310720, lineBytes: 64 },
    ]);
  });

  it('are read from sysctl, for the fast cores', () => {
    const report =
      'hw.perflevel0.l1dcachesize: 131072\nhw.cachelinesize: 128\nhw.l1dcachesize: 65536\nhw.l2cachesize: 4194304\n';
    expect(darwinCaches(report)).toEqual([
      { level: 1, bytes: 131072, lineBytes: 128 },
      { level: 2, bytes: 4194304, lineBytes: 128 },
    ]);
  });
});

it('replaces a file through its link, and keeps its permissions', () => {
  const target = write('target', 'old');
  chmodSync(target, 0o600);
  symlinkSync(target, join(folder, 'link'));
  writeAtomically(join(folder, 'link'), 'new');
  expect(readFileSync(target, 'utf8')).toBe('new');
  expect(lstatSync(join(folder, 'link')).isSymbolicLink()).toBe(true);
  expect(statSync(target).mode & 0o777).toBe(0o600);
  expect(() => writeAtomically(join(folder, 'no/such'), '')).toThrow(/cannot write/);
});

it.each([
  ['', false],
  ['1', true],
])('reports a fault of its own, with CACHEPOLY_DEBUG=%s', (debug, hasStack) => {
  vi.stubEnv('CACHEPOLY_DEBUG', debug);
  const lines = [];
  expect(reportFailure({ diagnose: (text) => lines.push(text) }, new RangeError('boom'))).toBe(70);
  expect(rendered(lines[0], false)).toBe('internal error: boom');
  expect(/^\s+at /m.test(lines.join('\n'))).toBe(hasStack);
});

it('lists every command under its question', () => {
  const sections = output('--help').split('\n\n');
  for (const { name, question } of COMMANDS) {
    expect(sections.find((section) => section.startsWith(question))).toContain(`\n  ${name} `);
  }
});

it.each(['explain', 'compare', 'sweep', 'scaling'])('has help for %s, with examples', (name) => {
  const help = output([name, '--help']);
  expect(help).toContain(`Examples:\n  cachepoly ${name}`);
  expect(widest(help)).toBeLessThanOrEqual(100);
});

describe('starting', () => {
  const args = ['predict', join(ROOT, TRANSPOSE), '--size', 'n=9', '--cache', '1K'];
  const node = (...all) => spawnSync(process.execPath, all, { encoding: 'utf8' });

  it('needs no package to predict from MLIR', () => {
    for (const file of ['cachepoly.js', 'command.js', 'package.json'])
      copyFileSync(join(ROOT, 'dist', file), join(folder, file));
    expect(node(join(folder, 'cachepoly.js'), ...args)).toMatchObject({ status: 0, stdout: output(args) });
  });

  it("loads none of Node's slow modules on that path", () => {
    const spy = write(
      'spy.cjs',
      "process.on('exit', () => require('fs').writeSync(2, process.moduleLoadList.join()))",
    );
    const loaded = node('-r', spy, join(ROOT, 'dist/cachepoly.js'), ...args).stderr.split(',');
    expect(loaded).toContain('NativeModule vm');
    for (const name of ['child_process', 'net', 'tty', 'crypto'])
      expect(loaded).not.toContain(`NativeModule ${name}`);
  });
});
