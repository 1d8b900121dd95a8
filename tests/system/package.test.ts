import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { json, ROOT, scratch } from '../cli/run.js';

const { folder, write } = scratch();
const repository = join(folder, 'repository');
const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];
const MINUTES = 60_000;

function run(cwd: string, command: string, ...args: string[]) {
  return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', timeout: 5 * MINUTES });
}

/** A repository of the working tree's files, so that uncommitted work is tested and dist/ is left alone. */
beforeAll(() => {
  const files = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files)
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  const identity = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.test',
    '-c',
    'commit.gpgsign=false',
  ];
  run(repository, 'git', 'init');
  run(repository, 'git', 'add', '.');
  run(repository, 'git', ...identity, 'commit', '-m', 'Snapshot');
});

function tarball() {
  run(repository, 'npm', 'ci', '--ignore-scripts', ...INSTALL.slice(1));
  return join(folder, run(repository, 'npm', 'pack', '--pack-destination', folder).trim().split('\n').at(-1));
}

describe.each([
  ['npm-pack', tarball],
  ['git', () => `git+${pathToFileURL(repository)}`],
])('installed from %s', (name, source) => {
  const home = join(folder, name);
  const installed = join(home, 'node_modules/cachepoly');

  beforeAll(() => {
    mkdirSync(home);
    write(`${name}/package.json`, '{ "type": "module" }');
    run(home, 'npm', ...INSTALL, source());
  }, 10 * MINUTES);

  it.each([
    ['examples/transpose.mlir', 'n=100'],
    ['examples/blur.c', 'WIDTH=100'],
    ['gemm', 'medium'],
  ])('predicts %s', (kernel, size) => {
    const flags = ['--size', size, '--cache', '6KiB'];
    const path = kernel.includes('/') ? join(installed, kernel) : kernel;
    const printed = run(home, join(home, 'node_modules/.bin/cachepoly'), 'predict', path, ...flags, '--json');
    expect(JSON.parse(printed)).toEqual(json(['predict', kernel, ...flags]));
  });

  it('has a typed library that reads C', () => {
    write(
      `${name}/use.ts`,
      `import { analyze, loadModel, parse, predict, saveModel } from 'cachepoly';
      const model = loadModel(saveModel(await analyze(await parse('double x[n]; for (int i = 0; i < n; i++) x[i] = 0;'))));
      const misses: bigint = predict(model, { sizes: { n: 80 }, caches: [64] }).caches[0].misses;
      // @ts-expect-error: the internals are hidden
      model.intervals;
      console.log(\`\${misses}\`);`,
    );
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    run(home, process.execPath, tsc, 'use.ts', '--strict', '--module', 'nodenext', '--target', 'es2022');
    expect(run(home, process.execPath, 'use.js')).toBe('10\n');
  });

  it('carries the licences of what it bundles', () => {
    const notices = readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    for (const bundled of ['commander', 'tree-sitter-c'])
      expect(notices).toMatch(new RegExp(`^${bundled} \\d`, 'm'));
  });
});
