import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { json, output, scratch } from './run.js';

const folder = scratch();
const lines = (outer, inner) =>
  [
    '/* é */',
    'void f(int n, double A[n][n]) {',
    `  ${outer}`,
    `    ${inner}`,
    '      A[i][j] = 0;',
    '}',
    '',
  ].join('\r\n');
const [overRows, overColumns] = [...'ij'].map((name) => `for (int ${name} = 0; ${name} < n; ${name}++)`);
const flags = ['--size', 'n=200', '--cache', '4K', '-o'];

test('-o writes the whole file in its own encoding, and good code comes out unchanged', () => {
  const good = Buffer.from(lines(overRows, overColumns), 'latin1');
  const [source, first, second] = [
    folder.write('f.c', Buffer.from(lines(overColumns, overRows), 'latin1')),
    folder.write('1.c', ''),
    folder.write('2.c', ''),
  ];
  expect(output(['optimize', source, ...flags, first])).toMatch(
    /Interchange j, i to i, j[\s\S]*\n\+ {2}for \(int i/,
  );
  expect(readFileSync(first)).toEqual(good);
  expect(json(['optimize', first, ...flags, second])).toMatchObject({
    outcome: 'unchanged',
    firstTouchMisses: '5000',
  });
  expect(readFileSync(second)).toEqual(good);
});
