import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const SOURCE = fileURLToPath(new URL('../src', import.meta.url));

/** The folders of docs/architecture.md. Each may import from those before it. */
const ORDER = [
  'algebra',
  'polyhedra',
  'program',
  'frontend',
  'emit',
  'transform',
  'reuse',
  'model',
  'formulas',
  'simulate',
  'study',
  'report',
  'index.ts',
  'web',
  'system',
  'cli',
];
/** The rest must run in a browser. */
const MAY_USE_NODE = ['system', 'cli'];

const folderOf = (file) => relative(SOURCE, file).split(sep)[0];
const files = readdirSync(SOURCE, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => join(SOURCE, file));
const imports = files.flatMap((file) =>
  [...readFileSync(file, 'utf8').matchAll(/(?:\bfrom |\bimport\(|^import )'([^']+)'/gm)].map(
    ([, target]) => ({
      file,
      target,
    }),
  ),
);
const described = (list) => list.map(({ file, target }) => `${relative(SOURCE, file)} imports ${target}`);

test('every folder has its place in the order', () => {
  expect(files.map(folderOf).filter((folder) => !ORDER.includes(folder))).toEqual([]);
  expect(imports.length).toBeGreaterThan(files.length);
});

test('a folder imports only from those before it', () => {
  const place = (file) => ORDER.indexOf(folderOf(file).replace(/\.js$/, '.ts'));
  const upward = imports.filter(
    ({ file, target }) => target.startsWith('.') && place(join(dirname(file), target)) > place(file),
  );
  expect(described(upward)).toEqual([]);
});

test('only the command and system/ use Node', () => {
  const stray = imports.filter(
    ({ file, target }) => target.startsWith('node:') && !MAY_USE_NODE.includes(folderOf(file)),
  );
  expect(described(stray)).toEqual([]);
});
