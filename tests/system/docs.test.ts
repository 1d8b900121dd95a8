/** Runs every command line in the README and the manual, and checks the output that they show. */
import { execFile, spawn } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { COMMAND, ROOT, scratch } from '../cli/run.js';

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((file) => `docs/${file}`)].filter((page) =>
  page.endsWith('.md'),
);
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const { scripts } = JSON.parse(textOf('package.json'));

const { folder, write } = scratch();
chmodSync(write('cachepoly', `#!/bin/sh\nexec "${process.execPath}" "${COMMAND}" "$@"\n`), 0o755);
const env = { ...process.env, PATH: folder + delimiter + process.env.PATH, NO_COLOR: '1' };

/** Each shell block's commands, with the text block that directly follows it, if any. */
function examplesIn(page) {
  return [...textOf(page).matchAll(/```sh\n([^`]*)```(?:\s*```text\n(.*?)```)?/gs)].map(
    ([, lines, shown]) => ({
      commands: lines
        .replaceAll('\\\n', '')
        .split(/\n| && /)
        .map((line) => line.trim().replace(/^npx /, ''))
        .filter((line) => line && !line.startsWith('#')),
      shown,
    }),
  );
}

/** Shown lines must follow one another in the output; `...` stands for any lines, as do both ends. */
function expectShown(output, shown) {
  const trimmed = (text) => text.replace(/ +$/gm, '').replace(/^\n+|\n+$/g, '');
  let rest = `\n${trimmed(output)}\n`;
  for (const part of shown
    .split(/^\.\.\.$/m)
    .map(trimmed)
    .filter(Boolean)) {
    expect(rest).toContain(`\n${part}\n`);
    rest = rest.slice(rest.indexOf(`\n${part}\n`) + part.length + 1);
  }
}

/** The explorer runs until it is stopped, so it is stopped once it has spoken. */
function firstWords(line, cwd) {
  const child = spawn('sh', ['-c', `exec ${line}`], { cwd, env });
  return new Promise((resolve, reject) => {
    child.stdout.once('data', (text) => resolve(`${text}`));
    child.once('exit', (status) => reject(new Error(`${line} ended with ${status}`)));
  }).finally(() => child.kill());
}

describe.concurrent.each(PAGES)('%s', (page) => {
  test('has commands that work as shown', async () => {
    const cwd = join(folder, page.replace('/', '-'));
    mkdirSync(cwd);
    cpSync(join(ROOT, 'examples'), join(cwd, 'examples'), { recursive: true });
    expect(textOf(page)).not.toMatch(/^\$ /m);
    for (const { commands, shown } of examplesIn(page)) {
      let output = '';
      for (const line of commands) {
        // Installing and testing are the package test's job, and the benchmark is not run by tests.
        if (line.startsWith('npm '))
          expect(['ci', 'install', ...Object.keys(scripts)]).toContain(/^npm (?:run )?(\S+)/.exec(line)[1]);
        else if (line.startsWith('cachepoly explore'))
          expect(await firstWords(line, cwd)).toContain('127.0.0.1');
        else output += (await promisify(execFile)('sh', ['-c', `{ ${line}\n} 2>&1`], { cwd, env })).stdout;
      }
      if (shown) expectShown(output, shown);
    }
  });

  test('has links that lead somewhere', () => {
    const anchorsOf = (file) =>
      [...textOf(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w\- ]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = [...textOf(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, path, anchor]) => {
        const file = path ? join(dirname(page), path) : page;
        return !existsSync(join(ROOT, file)) || (anchor && !anchorsOf(file).includes(anchor));
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});
