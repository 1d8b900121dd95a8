#!/usr/bin/env node
// Starts command.js from V8's code cache, which spares parsing and compiling it on every run.
//
// All that a cache holds is loaded on every run, so each kind of run, such as `predict` on a C file,
// has its own. The first few runs of a kind save what V8 compiled for them. A cache is only ever a
// speed-up: one that cannot be read or written is passed over in silence.
const fs = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

/** Runs of one kind take somewhat different paths, so this many add to its cache. */
const LEARNING_RUNS = 3;

/** The commands that often run for many seconds. */
const LONG_COMMANDS = ['compare', 'fit', 'optimize', 'pad', 'simulate', 'sweep', 'validate'];

const args = process.argv.slice(2);
const filename = join(__dirname, 'command.js');
const bundle = fs.readFileSync(filename, 'latin1');

/**
 * Names the bundle, which ends with its own digest, and this very build of Node. V8's own check is not
 * enough: it compares only the lengths of sources, and crashes on a cache from another release of Node
 * that has the same version of V8. A cache file holds V8's data, a byte that counts its runs, and this.
 */
function currentStamp() {
  const { size, mtimeMs } = fs.statSync(process.execPath);
  return Buffer.from(JSON.stringify([bundle.slice(-32), process.execPath, size, mtimeMs, process.versions]));
}

function cacheName() {
  const command = /^[a-z]{1,20}$/.test(args[0] ?? '') ? args[0] : 'default';
  const extension = args.map((arg) => /\.[a-z]{1,6}$/.exec(arg)?.[0]).find(Boolean) ?? '';
  return `${command}${extension}-${process.version}`;
}

/** The install's own folder and then, for a read-only install, the user's. */
function* cacheFolders() {
  yield join(__dirname, 'code-cache');
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env;
  const base = XDG_CACHE_HOME || LOCALAPPDATA;
  // A cache is code, and under sudo these variables may still name another user's folders.
  const owner = attempt(() => fs.statSync(base || HOME).uid);
  if (owner === (process.getuid?.() ?? 0)) yield join(base || join(HOME, '.cache'), 'cachepoly');
}

/** The result of a task, or `undefined` if it throws. */
function attempt(task) {
  try {
    return task();
  } catch {
    return undefined;
  }
}

function readCache(stamp) {
  for (const folder of cacheFolders()) {
    const bytes = attempt(() => fs.readFileSync(join(folder, cacheName())));
    if (!bytes?.subarray(-stamp.length).equals(stamp)) continue;
    return { folder, data: bytes.subarray(0, -stamp.length - 1), runs: bytes.at(-stamp.length - 1) };
  }
}

/** Writes under another name and renames, so that runs at the same moment see a whole cache or none. */
function writeCache(folder, content) {
  fs.mkdirSync(folder, { recursive: true, mode: 0o755 });
  const temporary = join(folder, `${process.pid}-${Date.now()}.tmp`);
  const descriptor = fs.openSync(temporary, 'wx', 0o644);
  try {
    fs.writeFileSync(descriptor, content());
    // V8 keeps no checksum, so the data must be on the disk before the name is.
    fs.fsyncSync(descriptor);
    fs.renameSync(temporary, join(folder, cacheName()));
    return true;
  } finally {
    fs.closeSync(descriptor);
    fs.rmSync(temporary, { force: true });
  }
}

/** Saves what V8 has compiled by now, in place of the cache that the run started from, if any. */
function saveCache(script, stamp, old) {
  const runs = (old?.runs ?? 0) + 1;
  if (runs > LEARNING_RUNS) return;
  const content = () => {
    const data = script.createCachedData();
    // In a long run V8 discards code that has lain unused, so the old cache may be the fuller one.
    return Buffer.concat([old?.data.length > data.length ? old.data : data, Buffer.of(runs), stamp]);
  };
  for (const folder of old ? [old.folder] : cacheFolders())
    if (attempt(() => writeCache(folder, content))) return;
}

/** V8 rejects a cache that was made under other flags, so all are set here, before any is read or made. */
function tuneV8() {
  const flags = [
    // Optimising the C parser's WebAssembly costs more than it saves, and Node waits for it at exit.
    '--wasm-tiering-budget=1000000000',
    // Most of that WebAssembly is never called.
    '--wasm-lazy-validation',
  ];
  // Eager optimising spends more on the engine's many functions than it wins back in a second or two.
  // The few hot loops of a sample or an exact count are optimised soon enough either way.
  if (!LONG_COMMANDS.includes(args[0])) {
    flags.push('--no-turbo-inlining');
    // Later versions have no such flag.
    if (process.versions.v8.startsWith('11.3.')) flags.push('--interrupt-budget=2000000');
  }
  require('node:v8').setFlagsFromString(flags.join(' '));
}

tuneV8();
const stamp = attempt(currentStamp);
const cache = stamp && readCache(stamp);
const script = new Script(bundle, { filename, cachedData: cache?.data });
const command = { exports: {} };
// The bundle is a function that takes what a CommonJS module is given.
script.runInThisContext()(command, command.exports, require, filename, __dirname);
command.exports.main(args).then((code) => {
  process.exitCode = code;
  // A refusal or a page of help is no guide to what later runs need.
  const isTypical = code === 0 && !args.includes('--help');
  if (isTypical && stamp) saveCache(script, stamp, script.cachedDataRejected ? undefined : cache);
});
