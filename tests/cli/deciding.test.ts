import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { variationIn } from '../../src/cli/vary.js';
import { explore } from './explorer.js';
import { cachepoly, json, output, scratch } from './run.js';

const { folder, write } = scratch();
const here = { cwd: folder };
const read = (name) => readFileSync(join(folder, name), 'utf8');

const TILED = `void transpose(int n, double A[n][n], double B[n][n]) {
  for (int jj = 0; jj < n; jj += T)
    for (int i = 0; i < n; i++)
      for (int j = jj; j < jj + T && j < n; j++) B[j][i] = A[i][j];
}
`;
write('tile.h', '#define T 4\n');
write('tiled.c', `#include "tile.h"\n${TILED}`);
write('open.c', TILED);
write(
  'walks.c',
  `void rows(int n, double A[n][n]) { for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) A[i][j] = 0; }
void columns(int m, double A[m][m]) { for (int j = 0; j < m; j++) for (int i = 0; i < m; i++) A[i][j] = 0; }
`,
);

function refuses(args, status, cause) {
  const result = cachepoly(args, here);
  expect(result.stderr).toContain(cause);
  expect(result.status).toBe(status);
}

describe('compare', () => {
  const walks = 'compare walks.c:columns walks.c:rows --size n=64,m=64 --cache 1KiB,4KiB --method exact';

  test('ranks variants whose sizes have different names, and finds the crossover to the line', () => {
    const { variants, rankings, stretches, doubt } = json(walks, here);
    expect(variants.map(({ sizes }) => sizes)).toEqual([{ m: 64 }, { n: 64 }]);
    expect(rankings).toEqual([
      { bytes: 1024, ranks: [2, 1] },
      { bytes: 4096, ranks: [1, 1] },
    ]);
    // A walk by columns keeps one line of each of the 64 rows.
    expect(stretches).toEqual([
      { bytes: 64, winners: [1], misses: ['4096', '512'] },
      { bytes: 4096, winners: [0, 1], misses: ['512', '512'] },
    ]);
    expect(doubt).toBe(0);
  });

  test('prints the ranking, and plots it', () => {
    const text = output(`${walks} --plot walks.svg`, here);
    expect(text).toMatch(/1\. walks\.c:rows +512 .* best\n2\. walks\.c:columns +4,096 .* 8×/);
    expect(text).toMatch(/64 to 4,032 +walks\.c:rows.*\n.*4,096 and up +all tie/);
    expect(read('walks.svg')).toMatch(/^<svg.*walks\.c:columns.*L2 4 KiB/s);
  });

  test('takes einsums and their loop orders', () => {
    const { variants } = json('compare --einsum ij->ij :ij :ji ij->ji:ji --size i=64,j=64 --cache 1K');
    expect(variants.map(({ name, caches }) => [name, caches[0].misses])).toEqual([
      ['ij', '1024'],
      ['ji', '8192'],
      ['ij->ji:ji', '4608'],
    ]);
  });

  test.each([
    ['matmul --size n=8', 2, 'one variant is given'],
    ['matmul matmul --size n=8', 2, 'given twice'],
    ['matmul gemm --size mini,q=3', 1, "no variant has a size 'q'"],
    ['matmul gemm --size n=8', 1, 'gemm: no value for ni'],
    ['tiled.c:T=8 tiled.c:U=8 --size n=8', 1, "no macro 'U'"],
    ['matmul gemm --size mini --plot tiled.c', 2, 'does not end in .svg'],
  ])('refuses %s', (args, status, cause) => refuses(`compare ${args}`, status, cause));
});

describe('sweep', () => {
  test('over sizes gives what predict gives', () => {
    const { rows, sizes, best } = json('sweep gemm --vary nj,nk=50:150:50 --size ni=9 --cache 6KiB');
    const { caches } = json('predict gemm --size ni=9,nj=100,nk=100 --cache 6KiB');
    expect(rows.map(({ value }) => value)).toEqual([50, 100, 150]);
    expect(rows[1].caches[0].misses).toBe(caches[0].misses);
    expect([sizes, best]).toEqual([{ ni: 9 }, undefined]);
  });

  test.each(['tiled.c', 'open.c'])('over a macro of %s derives again, and names the best', (file) => {
    const { rows, best } = json(
      `sweep ${file} --vary T=4:64:x2 --size n=64 --cache 1KiB --method exact`,
      here,
    );
    // A tile of 4 uses half of each line of A; one of 16 or more does not keep the lines of B.
    expect(rows.map(({ caches }) => caches[0].misses)).toEqual(['1536', '1024', '4608', '4608', '4608']);
    expect(best).toEqual([{ bytes: 1024, values: [8], misses: '1024' }]);
  });

  test('prints the best, and plots it', () => {
    const text = output(
      'sweep tiled.c --vary T=4,8 --size n=64 --cache 1KiB --method exact --plot t.svg',
      here,
    );
    expect(text).toContain('Best in 1 KiB: T=8, with 1,024 misses');
    expect(read('t.svg')).toContain('best: 8');
  });

  test('prints CSV', () => {
    expect(output('sweep --einsum i->i --vary i=8,16 --cache 1K --csv')).toBe(
      'i,accesses,blocks,bytes,misses,missRatio\n8,32,2,1024,2,0.0625\n16,64,4,1024,4,0.0625\n',
    );
  });

  test.each([
    ['matmul --vary q=1,2', 1, 'or a size: n'],
    ['tiled.c --vary T=1:300 --size n=8', 2, 'more than 256'],
    ['tiled.c --vary T=0,8 --size n=8', 1, 'with T=0: '],
  ])('refuses %s', (args, status, cause) => refuses(`sweep ${args} --cache 1K`, status, cause));

  test('reads lists, ranges and factors', () => {
    expect(variationIn('a, b=12,4:16:x2,1:3,1e2:2e2:100')).toEqual({
      names: ['a', 'b'],
      values: [1, 2, 3, 4, 8, 12, 16, 100, 200],
    });
    for (const text of [
      'n',
      'n=',
      '=3',
      'n=1.5',
      'n=9:1',
      'n=1:9:0',
      'n=0:9:x2',
      'n=1:9:x1',
      'n=1:2:3:4',
      'n=1:1e15',
    ]) {
      expect(() => variationIn(text), text).toThrow('--vary');
    }
  });
});

test('curve plots beside its other output', () => {
  expect(json('curve matmul --size n=64 --cache 48KiB --plot c.svg', here).cliffs).not.toEqual([]);
  expect(read('c.svg')).toContain('>48 KiB<');
});

test('the libraries for plots and pages are loaded only to make one', () => {
  const loaded = (args) => cachepoly(args, { ...here, env: { NODE_DEBUG: 'module' } }).stderr;
  const libraries = /plot\.cjs|linkedom|katex|node:http/;
  expect(loaded('compare i->i ij->i --size i=8,j=8')).not.toMatch(libraries);
  expect(loaded('compare i->i ij->i --size i=8,j=8 --plot l.svg')).toMatch(libraries);
});

test('report does not overwrite its kernel', () => {
  refuses('report tiled.c --size n=8 -o ./tiled.c', 2, 'would overwrite');
});

test('report says what it leaves out when the work runs out', () => {
  const { status, stderr } = cachepoly('report syrk --size m=1e6,n=1e6 --max-work 0.2 -o short.html', here);
  expect([status, stderr]).toEqual([0, expect.stringContaining('is left out')]);
  expect(read('short.html')).toMatch(/is left out: the work budget.*class="shade"/s);
});

describe('explore', () => {
  let server: Awaited<ReturnType<typeof explore>>;
  beforeAll(async () => {
    server = await explore([join(folder, 'tiled.c'), '--size', 'n=99', '--cache', '2M,32K']);
  });
  afterAll(() => server.stop());

  const statusOf = (path, options = {}) =>
    new Promise((resolve, reject) => {
      request(server.url, { path, ...options }, (response) => resolve(response.resume().statusCode))
        .on('error', reject)
        .end();
    });

  test('hands the page the file and its headers, without their folder', async () => {
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    expect(await (await fetch(`${server.url}start.json`)).json()).toMatchObject({
      draft: { name: 'tiled.c', headers: [{ written: 'tile.h', from: 'tiled.c', name: 'tile.h' }] },
      sizes: { n: 99 },
      cache: 32768,
      levels: [{ bytes: 2 ** 21 }],
    });
  });

  test('serves its own files and no others', async () => {
    for (const path of ['/', '/?a', '/worker.js', '/tree-sitter-c.wasm'])
      expect(await statusOf(path)).toBe(200);
    for (const path of ['/../report.css', '/%2e%2e/report.css', '/tiled.c', '//index.html', '/%']) {
      expect(await statusOf(path), path).toBe(404);
    }
    expect(await statusOf('/', { method: 'POST' })).toBe(405);
  });

  test('answers only to its own name', async () => {
    expect(await statusOf('/start.json', { headers: { host: 'localhost:8000' } })).toBe(200);
    for (const host of ['example.test', 'localhost.example.test', '127.0.0.1.example.test:80']) {
      expect(await statusOf('/start.json', { headers: { host } })).toBe(403);
    }
  });

  test('says when its port is taken', () =>
    refuses(`explore --port ${new URL(server.url).port}`, 1, 'in use'));
});
