#!/usr/bin/env node
// Starts command.cjs from V8's code cache, which spares parsing and compiling it on every run.
// A cache that is absent, stale or made by another Node is passed over.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const filename = join(__dirname, 'command.cjs');
const bytes = readFileSync(filename);
/** The bundle ends with its own digest, and its cache starts with it: V8 would compare only lengths. */
const digest = bytes.subarray(-32);

function codeCache() {
  try {
    const cache = readFileSync(join(__dirname, 'command.cache'));
    return digest.equals(cache.subarray(0, digest.length)) ? cache.subarray(digest.length) : undefined;
  } catch {
    return undefined;
  }
}

const source = `(function (module, exports, require, __filename) {${bytes.toString('latin1')}\n})`;
const script = new Script(source, { filename, cachedData: codeCache() });
const command = { exports: {} };
script.runInThisContext()(command, command.exports, require, filename);

/**
 * A prediction is over before V8's eager optimising pays for itself, and Node waits for it at exit.
 * This comes after the cache is read, since V8 rejects a cache that was made under other flags.
 */
function optimiseLazily() {
  const { setFlagsFromString } = require('node:v8');
  setFlagsFromString('--no-turbo-inlining');
  // Later versions have no such flag.
  if (process.versions.v8.startsWith('11.3.')) setFlagsFromString('--interrupt-budget=500000');
}

if (require.main === module) {
  if (process.argv[2] === 'predict') optimiseLazily();
  command.exports.main(process.argv.slice(2)).then((code) => {
    process.exitCode = code;
  });
} else {
  // The build runs some commands, and then saves what V8 has compiled for them.
  module.exports = {
    main: command.exports.main,
    codeCache: () => Buffer.concat([digest, script.createCachedData()]),
  };
}
