import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const COMMAND = join(ROOT, 'dist/cachepoly.js');

interface RunOptions {
  input?: string | Uint8Array;
  cwd?: string;
  env?: Record<string, string>;
}

/** Runs the built command (`npm run build` first). A string of arguments is split at its spaces. */
export function cachepoly(args: string | string[], { input = '', cwd = ROOT, env }: RunOptions = {}) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [COMMAND, ...(typeof args === 'string' ? args.split(' ') : args)],
    {
      input,
      cwd,
      env: { ...process.env, NO_COLOR: '', FORCE_COLOR: '', CACHEPOLY_DEBUG: '', ...env },
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
      timeout: 100_000,
    },
  );
  return { status, stdout, stderr };
}

/** The standard output of a run that must succeed. */
export function output(args: string | string[], options?: RunOptions) {
  const { status, stdout, stderr } = cachepoly(args, options);
  expect(status, stderr).toBe(0);
  return stdout;
}

/** The result of a run with --json. */
export function json(args: string | string[], options?: RunOptions) {
  return JSON.parse(output(typeof args === 'string' ? `${args} --json` : [...args, '--json'], options));
}

/** A folder that lasts as long as the test file. Call it outside the tests. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'cachepoly-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return {
    folder,
    /** Writes a file there, and gives its path. */
    write(name: string, content: string | Uint8Array) {
      writeFileSync(join(folder, name), content);
      return join(folder, name);
    },
  };
}

export const TRANSPOSE = 'examples/transpose.mlir';

/** The length of the longest line. */
export function widest(text: string) {
  return Math.max(...text.split('\n').map((line) => line.length));
}
