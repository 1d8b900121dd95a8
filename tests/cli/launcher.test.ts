import { execFile } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ROOT, scratch } from './run.js';

const { folder } = scratch();

/** An install of the launcher with a tiny command. A run tells whether V8 was handed a cache, and took it. */
function install(name) {
  const [dist, home] = ['dist', 'home'].map((part) => join(folder, name, part));
  for (const path of [dist, home]) mkdirSync(path, { recursive: true });
  copyFileSync(join(ROOT, 'src/cli/launcher.cjs'), join(dist, 'launcher.cjs'));
  const build = (digit) =>
    writeFileSync(
      join(dist, 'command.js'),
      `(function (module) { module.exports.main = async () => 0; })// ${digit.repeat(32)}`,
    );
  build('0');
  const spy = join(dist, 'spy.cjs');
  writeFileSync(
    spy,
    `const vm = require('node:vm');
    vm.Script = class extends vm.Script {
      constructor(source, options) {
        super(source, options);
        console.log(options.cachedData ? (this.cachedDataRejected ? 'rejected' : 'cached') : 'cold');
      }
    };
    if (process.env.OTHER_NODE) process.execPath = __filename;`,
  );
  const run = async (env = {}) => {
    const args = ['-r', spy, join(dist, 'launcher.cjs'), 'predict', 'a.c'];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, {
      env: { HOME: home, ...env },
    });
    return (stdout + stderr).trim();
  };
  return { caches: join(dist, 'code-cache'), home, build, run };
}

test('several first runs at once leave one whole cache, and in time it is left alone', async () => {
  const { caches, run } = install('race');
  await Promise.all([run(), run(), run()]);
  expect(readdirSync(caches)).toEqual([`predict.c-${process.version}`]);
  expect([await run(), await run()]).toEqual(['cached', 'cached']);
  const written = () => statSync(join(caches, readdirSync(caches)[0])).mtimeMs;
  const before = written();
  expect([await run(), written()]).toEqual(['cached', before]);
});

test('V8 is never handed the cache of another Node or another bundle, nor a part of one', async () => {
  const { caches, build, run } = install('foreign');
  await run({ OTHER_NODE: '1' });
  expect(await run()).toBe('cold');
  build('1');
  expect(await run()).toBe('cold');
  const file = join(caches, readdirSync(caches)[0]);
  writeFileSync(file, readFileSync(file).subarray(0, 100));
  expect(await run()).toBe('cold');
});

test("an install that cannot be written uses the user's folder, or else no cache", async () => {
  const { caches, home, run } = install('read-only');
  // A file in the folder's place stops even root, whom permissions do not.
  writeFileSync(caches, '');
  expect([await run({ HOME: undefined }), await run(), await run()]).toEqual(['cold', 'cold', 'cached']);
  expect(readdirSync(join(home, '.cache/cachepoly'))).toHaveLength(1);
});
