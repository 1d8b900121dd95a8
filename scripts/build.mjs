// Builds dist/: the command, the library with its type declarations, and their assets.
// Everything is made in a staging folder and then moved in file by file, so that a command which
// starts during a build finds a whole dist/. `--no-types` leaves out the slow steps, which are the
// declarations and the warming of the code caches.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { buildWeb, GRAMMARS } from './build-web.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
/** Beside dist/, so that the staged command finds kernels/ as the real one does. */
const stage = join(root, `.dist-${process.pid}`);
const require = createRequire(import.meta.url);
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** The packages whose code or assets end up in dist/, and whose licences must go with them. */
const shipped = new Set(GRAMMARS.map((name) => `node_modules/${name}`));

/** Runs esbuild, and notes which packages it bundled. */
async function bundle(options) {
  const { metafile } = await build({
    absWorkingDir: root,
    bundle: true,
    target: 'es2023',
    metafile: true,
    logLevel: 'warning',
    ...options,
  });
  for (const input of Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs))) {
    const folder = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0];
    if (folder) shipped.add(folder);
  }
}

/** Dependencies that `require` cannot load. Each becomes a file of its own, read only when it is used. */
const ES_ONLY = { '@observablehq/plot': './plot.cjs' };

/** Dependencies that most runs need. Inside the bundle, they are in its code cache. */
const BUNDLED = ['commander', 'web-tree-sitter'];

/** What those get in place of modules of Node that take milliseconds to load. */
const STAND_INS = {
  // Commander loads this for stand-alone subcommands, of which there are none.
  'node:child_process': '',
  // tree-sitter reads a grammar with this.
  'fs/promises': 'exports.readFile = async (path) => require("node:fs").readFileSync(path);',
};

/** Dependencies that are not bundled are required when the code that imports them first runs. */
const commandImports = {
  name: 'command-imports',
  setup(builder) {
    builder.onResolve({ filter: /^[^./]/ }, ({ path, importer, kind }) => {
      if (kind === 'entry-point') return undefined;
      if (BUNDLED.includes(path)) return { path: require.resolve(path) };
      if (path in STAND_INS && importer.includes('node_modules')) return { path, namespace: 'stand-in' };
      return { path: ES_ONLY[path] ?? path, external: true };
    });
    builder.onLoad({ filter: /./, namespace: 'stand-in' }, ({ path }) => ({ contents: STAND_INS[path] }));
  },
};

/** One script for the launcher to run. A module behind an `import()` is initialised only on demand. */
async function buildCommand() {
  const commonJs = { platform: 'node', format: 'cjs', supported: { 'dynamic-import': false } };
  await bundle({
    ...commonJs,
    entryPoints: ['src/cli/main.ts'],
    outfile: join(stage, 'command.js'),
    plugins: [commandImports],
    // Names are kept, for stack traces.
    minifyWhitespace: true,
    lineLimit: 120,
    supported: { ...commonJs.supported, 'template-literal': false },
    define: { VERSION: JSON.stringify(manifest.version), 'import.meta.url': 'moduleUrl' },
    banner: {
      js: `(function (module, exports, require, __filename, __dirname) {"use strict";
const moduleUrl = require("node:url").pathToFileURL(__filename).href;`,
    },
    footer: { js: '})' },
  });
  for (const [name, file] of Object.entries(ES_ONLY)) {
    await bundle({ ...commonJs, entryPoints: [name], outfile: join(stage, file), minify: true });
  }
  // ASCII loads faster. With template literals lowered, esbuild leaves other characters only in patterns.
  const script = readFileSync(join(stage, 'command.js'), 'utf8').replace(
    /[\u0080-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const digest = createHash('sha256').update(script).digest('hex').slice(0, 32);
  writeFileSync(join(stage, 'command.js'), `${script}// ${digest}`);
  writeFileSync(join(stage, 'cachepoly.js'), readFileSync(join(root, 'src/cli/launcher.cjs')), {
    mode: 0o755,
  });
  // Node takes half as long again to start an ES module, so the launcher is not one.
  writeFileSync(join(stage, 'package.json'), '{ "type": "commonjs" }\n');
  copyFileSync(require.resolve('web-tree-sitter/web-tree-sitter.wasm'), join(stage, 'web-tree-sitter.wasm'));
}

/** Runs the staged command until its code caches for `predict` are full. Other kinds of run make their own. */
function warmUp() {
  const kernels = [
    [join(root, 'scripts/warm-up.mlir'), '--size', 'n=300'],
    [join(root, 'scripts/warm-up.c')],
    ['trisolv', '--size', 'medium'],
  ];
  for (const kernel of kernels) {
    for (const flags of [['--json'], ['--method', 'exact'], ['--ways', '8']]) {
      const args = [join(stage, 'cachepoly.js'), 'predict', ...kernel, '--cache', '8KiB,2MiB', ...flags];
      execFileSync(process.execPath, args, { stdio: 'pipe' });
    }
  }
  // No other Node can use these, so they stay out of the package.
  writeFileSync(join(stage, '.npmignore'), 'code-cache\n');
}

async function buildLibrary() {
  await bundle({
    entryPoints: ['src/index.ts'],
    outfile: join(stage, 'index.mjs'),
    platform: 'neutral',
    format: 'esm',
    packages: 'external',
  });
  // Both bundles look for the grammars beside themselves.
  for (const name of GRAMMARS)
    copyFileSync(require.resolve(`${name}/${name}.wasm`), join(stage, `${name}.wasm`));
}

function buildTypes() {
  // What is marked `@internal` is left out, or users would need the types of our dependencies.
  const flags = [
    '--declaration',
    '--emitDeclarationOnly',
    '--stripInternal',
    '--noCheck',
    '--skipLibCheck',
    '--strict',
  ];
  const language = ['--target', 'es2023', '--module', 'nodenext', '--rootDir', 'src'];
  const tsc = [require.resolve('typescript/bin/tsc'), 'src/index.ts', ...flags, ...language];
  execFileSync(process.execPath, [...tsc, '--outDir', join(stage, 'types')], { cwd: root, stdio: 'inherit' });
  writeFileSync(join(stage, 'types/package.json'), '{ "type": "module" }\n');
}

function writeNotices() {
  const notices = [...shipped].sort().map((path) => {
    const folder = join(root, path);
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const texts = readdirSync(folder)
      .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
      .map((file) => readFileSync(join(folder, file), 'utf8').trim());
    return [`${name} ${version} (${license})`, ...texts].join('\n\n');
  });
  const text = `${notices.join(`\n\n${'-'.repeat(72)}\n\n`)}\n`;
  // web/ may be copied to a host by itself.
  for (const folder of ['.', 'web']) writeFileSync(join(stage, folder, 'THIRD-PARTY-NOTICES.txt'), text);
}

function filesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesIn(join(folder, entry.name)) : join(folder, entry.name),
  );
}

/** Moves the staged files into dist/, and then removes those that an earlier build left. */
function install(isComplete) {
  const files = new Set(filesIn(stage).map((file) => relative(stage, file)));
  for (const file of files) {
    mkdirSync(dirname(join(dist, file)), { recursive: true });
    renameSync(join(stage, file), join(dist, file));
  }
  if (!isComplete) return;
  for (const file of filesIn(dist)) if (!files.has(relative(dist, file))) rmSync(file, { force: true });
}

try {
  const withTypes = !process.argv.includes('--no-types');
  mkdirSync(stage, { recursive: true });
  await buildCommand();
  await buildLibrary();
  if (withTypes) warmUp();
  await buildWeb(root, stage, bundle);
  if (withTypes) buildTypes();
  writeNotices();
  install(withTypes);
} catch (error) {
  // esbuild has printed its own errors.
  if (!error.errors) console.error(error);
  process.exitCode = 1;
} finally {
  rmSync(stage, { recursive: true, force: true });
}
