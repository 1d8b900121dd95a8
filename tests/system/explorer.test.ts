import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, afterEach, expect, test } from 'vitest';
import { filesIn, serve } from '../../src/cli/server.js';
import { count } from '../../src/report/text/numbers.js';
import { fragmentOf } from '../../src/web/link.js';
import { stateOf } from '../../src/web/state.js';
import { explore } from '../cli/explorer.js';
import { json, output, ROOT, scratch } from '../cli/run.js';
import { enter, launch, rewrite, settled, watched } from './browser.js';

const { folder, write } = scratch();
const browser = await launch();
const server = await explore(['--cache', '48K', '--ways', '12']);
const opened: Awaited<ReturnType<typeof watched>>[] = [];

afterEach(async () => {
  const sessions = opened.splice(0);
  for (const { context } of sessions) await context.close();
  for (const { faults, requests } of sessions) {
    expect(faults).toEqual([]);
    expect(requests.filter((url) => !/^(?:http:\/\/127\.0\.0\.1:|file:|data:)/.test(url))).toEqual([]);
  }
});

afterAll(async () => {
  server.stop();
  await browser.close();
});

async function visit(url, options = {}) {
  const session = await watched(browser, options);
  opened.push(session);
  await session.page.goto(url);
  return session.page;
}

async function open(url = server.url, options = {}) {
  const page = await visit(url, options);
  await settled(page);
  return page;
}

/** Opens a link to this source, which spares the analysis of the opening kernel. */
async function openOn(text, settings = {}) {
  const state = stateOf({ draft: { name: 'k.c', text }, sizes: {}, ways: 12, method: 'real', ...settings });
  return open(server.url + (await fragmentOf(state)));
}

async function choose(page, label) {
  await page.selectOption('#library', { label });
  await settled(page);
}

/** What the command line says, as the page would write it. */
function misses(args, input?) {
  return `${count(BigInt(json(`predict ${args}`, { input }).caches[0].misses))} misses`;
}

/** The real figure of the command line, as the page would write it. */
function realMisses(args, input?) {
  return `${count(BigInt(json(`predict ${args}`, { input }).caches[0].real.misses))} misses`;
}

const pathOf = (page) => page.locator('.curve path').first().getAttribute('d');
const overflowOf = (page) => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);

const COLUMNS = `void walk(int n, double A[n][n]) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) A[i][j] = 0;
}`;
const ROWS = COLUMNS.replace('A[i][j]', 'A[j][i]');

const SKEWED = `void skewed(int n, double A[n][n]) {
  for (int tt = 0; tt < n; tt += 7)
    for (int ii = 0; ii < 3 * n; ii += 13)
      for (int t = tt; t < tt + 7 && t < n; t++)
        for (int i = ii; i < ii + 13; i++)
          if (i > 2 * t && i < 2 * t + n - 1)
            for (int j = 1; j < t; j++) A[i - 2 * t][j] = A[i - 2 * t - 1][j] + A[j][i - 2 * t + 1];
}`;

const MARKUP = '</pre></title></script><img src=x onerror="window.ran=1"><script>window.ran=1</script>';
const MARKUP_FILE = '<img src=x onerror=window.ran=1>&amp;.c';

async function expectInert(page) {
  expect(await page.locator('img[src=x], body script').count()).toBe(0);
  expect(await page.evaluate('window.ran')).toBeUndefined();
}

test('opens with both curves, the shaded source and the formulas', async () => {
  const page = await open();
  expect(await page.locator('.curve path').count()).toBe(2);
  expect(await page.innerText('#denning')).toContain(misses('matmul --size medium --cache 48KiB'));
  expect(await page.innerText('#real')).toContain(realMisses('matmul --size medium --cache 48KiB --ways 12'));
  expect(await page.innerText('#references tbody tr')).toContain('B[k][j]');
  await page.getByText('Denning', { exact: true }).click();
  await settled(page);
  expect(await page.locator('.shade', { hasText: 'B[k][j]' }).getAttribute('title')).toContain(
    '2,097,152 misses',
  );
  expect(await page.locator('#scaling td .katex').count()).toBeGreaterThan(2);
  expect(await page.locator('#table annotation').allTextContents()).toContain('\\displaystyle \\frac{7}{32}');
});

test('a slider moves the curve by keyboard, and the figures are those of the command line', async () => {
  const page = await openOn(ROWS);
  await choose(page, 'syrk');
  const before = await pathOf(page);
  await page.getByRole('slider', { name: 'n', exact: true }).focus();
  for (let presses = 0; presses < 5; presses++) await page.keyboard.press('ArrowRight');
  await enter(page, 'cache, exactly', '20k');
  expect(await page.getByLabel('n, exactly').inputValue()).toBe('384');
  expect(await pathOf(page)).not.toBe(before);
  const args = 'syrk --size m=200,n=384 --cache 20KiB';
  expect(await page.innerText('#denning')).toContain(misses(args));
  expect(await page.innerText('#exact')).toContain(misses(`${args} --method exact`));

  expect(await page.locator('#table .whole:visible').count()).toBe(0);
  await page.getByLabel('Whole formulas').last().check();
  expect(await page.locator('#table .whole:visible').count()).toBeGreaterThan(0);

  await page.check('#together');
  await enter(page, 'm, exactly', '100');
  expect(await page.getByLabel('n, exactly').inputValue()).toBe('192');
});

test('the curve is redrawn while a slider is still held', async () => {
  const page = await openOn(COLUMNS);
  const box = await page.getByRole('slider', { name: 'n', exact: true }).boundingBox();
  const paths = new Set();
  await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2);
  await page.mouse.down();
  for (const fraction of [0.3, 0.4, 0.6]) {
    await page.mouse.move(box.x + box.width * fraction, box.y + box.height / 2, { steps: 5 });
    await settled(page);
    paths.add(await pathOf(page));
  }
  expect(paths.size).toBe(3);
});

test.each([
  ['C', COLUMNS, 'n=256'],
  ['MLIR', readFileSync(join(ROOT, 'examples/transpose.mlir'), 'utf8'), 'n=256'],
  ['einsum', 'ik,k->i', 'i=256,k=256'],
])('an edit in %s is analysed', async (language, text, sizes) => {
  const page = await openOn(ROWS);
  await rewrite(page, text);
  expect(await page.innerText('#language option')).toBe(`${language} (detected)`);
  expect(await page.innerText('#exact')).toContain(
    misses(`- --size ${sizes} --cache 48KiB --method exact`, text),
  );
  expect(await page.locator('.shade').count()).toBeGreaterThan(0);
});

test('the grammar of C++ is fetched only for C++, and a hint leads to the option that gets past it', async () => {
  const page = await openOn(ROWS);
  const hasFetched = () => opened[0].requests.some((url) => url.endsWith('tree-sitter-cpp.wasm'));
  expect(hasFetched()).toBe(false);
  await rewrite(
    page,
    `#include <vector>
    void gather(std::vector<double> &y, const std::vector<double> &x, const int *at, int n) {
      for (int i = 0; i < n; i++) y[i] = x[at[i]];
    }`,
  );
  expect(hasFetched()).toBe(true);
  expect(await page.innerText('#problem')).toContain('x under “Skip arrays”');
  await enter(page, 'Skip arrays', 'x');
  expect(await page.innerText('#exact')).toContain('48 misses');
  expect(await page.innerText('#notes')).toContain('left out');
});

test('an edit to a #define takes the size back from its slider', async () => {
  const page = await openOn(ROWS);
  const text = (n) => `#define N ${n}\ndouble x[N];\nfor (int i = 0; i < N; i++) x[i] = 0;`;
  await rewrite(page, text(800));
  await enter(page, 'N, exactly', '80');
  expect(await page.innerText('#exact')).toContain('10 misses');
  await rewrite(page, text(1600));
  await expect.poll(() => page.innerText('#exact')).toContain('200 misses');
});

test('an error is shown in place, and goes when it is mended', async () => {
  const page = await openOn(ROWS);
  await rewrite(page, COLUMNS.replace('A[i][j]', 'A[i * j][j]'));
  expect(await page.innerText('#problem')).toMatch(/Line 3, column \d+: .*not affine.*Hint: /s);
  expect((await page.locator('.cm-lintRange-error').allInnerTexts()).join('')).toBe('i * j');
  await rewrite(page, COLUMNS.replace('A[i][j]', 'A[i * j][j]'));
  expect(await page.locator('.cm-lintRange-error').count()).toBeGreaterThan(0);
  await page.click('#problem button');
  expect(await page.evaluate(() => document.activeElement.className)).toContain('cm-content');
  await rewrite(page, COLUMNS);
  expect(await page.locator('#problem').isVisible()).toBe(false);
  expect(await page.locator('.cm-lintRange-error').count()).toBe(0);
});

test('a pinned version is compared, and a link brings back all of it', async () => {
  const page = await open(server.url, { permissions: ['clipboard-read', 'clipboard-write'] });
  await rewrite(page, COLUMNS);
  await page.click('#pin');
  await rewrite(page, ROWS);
  await page.getByText('Exact', { exact: true }).click();
  await enter(page, 'n, exactly', '64');
  await enter(page, 'cache, exactly', '1 KiB');
  expect(await page.innerText('#third')).toContain('8× fewer');
  expect(await page.innerText('#crossovers')).toMatch(/Edited.*64 to 4,032.*Tie.*4,096 and up/s);

  await page.click('#share');
  await page.getByText('Link copied').waitFor();
  const other = await open(await page.evaluate(() => navigator.clipboard.readText()));
  expect(await other.innerText('main')).toBe(await page.innerText('main'));
  await other.click('#swap');
  await settled(other);
  expect(await other.innerText('#third')).toContain('8× more');
  await other.click('#unpin');
  await settled(other);
  expect(await other.locator('.curve path').count()).toBe(2);
});

test('ways give the real figure, and a conflict is marked and explained', async () => {
  const page = await openOn(COLUMNS, { sizes: { n: 512 } });
  expect(await page.innerText('#real')).toMatch(/48 KiB 12-way.*262,144 misses.*262,144 write-backs/s);
  expect(await page.innerText('#exact')).toContain('32,768 misses');
  expect(await page.getAttribute('.badge', 'data-text')).toContain('conflict');
  expect(await page.innerText('#diagnosis')).toContain('reaches 1 set of 64');
  await enter(page, 'Ways', '7');
  expect(await page.innerText('#remarks')).toMatch(/not a whole number of sets.*change “Ways”/);
  await enter(page, 'Ways', '');
  expect(await page.innerText('#real')).toContain('32,768 misses');
});

test('a kernel that needs values is read, and takes zero and negative ones', async () => {
  const page = await openOn(
    `void f(int n, int tile, int lo, double v[n]) {
      for (int b = lo; b < n; b += tile) for (int i = b; i < b + tile && i < n; i++) v[i] = 0;
    }`,
  );
  await enter(page, 'lo, exactly', '0');
  await enter(page, 'tile, exactly', '8');
  expect(await page.innerText('#exact')).toContain('32 misses');
  expect(await page.locator('#notes .warning').count()).toBe(0);
  await enter(page, 'lo, exactly', '-16');
  expect(await page.innerText('#exact')).toContain('34 misses');
  expect(await page.innerText('#notes .warning')).toContain('v[i]');
  expect(await page.innerText('main')).not.toMatch(/\s--\w/);
});

test('threads are passed on by the command, and false sharing is named until a chunk ends it', async () => {
  const text =
    'void f(int n, double A[n][n], double s[n]) { for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) s[i] += A[i][j]; }';
  const args = `${write('sums.c', text)} --size n=256 --cache 32K,1M --ways 8,16 --threads 4 --parallel i --chunk 1`;
  const own = await explore(args.split(' '));
  try {
    const page = await open(own.url);
    expect(await page.innerText('#real')).toContain(realMisses(args));
    expect(await page.innerText('#remarks')).toMatch(/False sharing.*s\[i\].*a chunk of 8/);
    await enter(page, 'Chunk', '8');
    expect(await page.innerText('#remarks')).not.toContain('False sharing');
    expect(await page.inputValue('#shared-by')).toBe('1');
    await page.getByRole('button', { name: 'L2 1 MiB 16-way' }).click();
    await settled(page);
    expect(await page.innerText('#real')).toMatch(/1 MiB 16-way.*8,224 misses/s);
    expect(await page.inputValue('#shared-by')).toBe('');
  } finally {
    own.stop();
  }
});

test('a model that is out of reach gives way to a sample', async () => {
  const page = await openOn(SKEWED, { sizes: { n: 100 }, maxWork: 0.01 });
  expect(await page.innerText('#denning')).toContain('out of reach');
  expect(await page.innerText('#real')).toContain(realMisses('- --size n=100 --cache 48K --ways 12', SKEWED));
  expect(await page.innerText('#legend')).toContain('Sampled');
  expect(await page.innerText('main')).not.toMatch(/\s--\w/);
});

test('Optimise puts the rewrite in the editor and pins the original', async () => {
  const page = await openOn(COLUMNS, { sizes: { n: 1000 } });
  await page.click('#optimise');
  await page.locator('#rewrite').waitFor();
  await settled(page);
  expect(await page.innerText('#rewrite')).toContain('Interchange j, i to i, j');
  expect(await page.innerText('.cm-content')).toMatch(/int i = 0.*int j = 0/s);
  expect(await page.textContent('#pinned-source')).toBe(COLUMNS);
  expect(await page.innerText('#third')).toContain('× fewer');
});

test('beside a pinned version a size is shared, and a constant of the source is not', async () => {
  const text = (n, step) =>
    `#define N ${n}\n#define S ${step}\ndouble x[N];\nfor (int i = 0; i < N; i += S) x[i] = 0;`;
  const page = await openOn(text(1600, 16), { pinned: { name: 'k.c', text: text(800, 8) } });
  expect(await page.innerText('#third')).toMatch(/2× fewer.*its 200 misses/s);
  expect(await page.innerText('#crossovers')).toContain('The pinned version has S=8.');
});

test('a damaged link says so, and the page still works', async () => {
  const page = await visit(`${server.url}#v1=AAAA`);
  await page.getByText('That link is damaged').waitFor();
  await settled(page);
  expect(await page.innerText('#name')).toBe('matmul.c');
});

test('a long analysis shows progress, can be cancelled and resumed, and gives way to a new size', async () => {
  const page = await openOn(ROWS);
  await choose(page, 'lu');
  await page.getByText('Options', { exact: true }).click();
  await enter(page, 'Work budget', '1e9');
  const size = page.getByLabel('n, exactly');
  await size.fill('1e7');
  await size.press('Enter');
  await page.locator('#status-text', { hasText: 'evaluating' }).waitFor();
  const workers = page.workers().length;
  await page.click('#cancel');
  await settled(page);
  expect(await page.innerText('#status')).toMatch(/Cancelled.*Resume/s);
  await expect.poll(() => page.workers().length, { timeout: 20_000 }).toBeLessThan(workers);

  await page.click('#cancel');
  await page.locator('#status-text', { hasText: 'evaluating' }).waitFor();
  await enter(page, 'n, exactly', '100');
  expect(await page.innerText('#exact')).toContain(misses('lu --size n=100 --cache 48KiB --method exact'));
  expect(await page.locator('#status').isVisible()).toBe(false);
});

test('markup in a comment, a name or an error stays text', async () => {
  write('sizes.h', '#define STEP 2\n');
  const text = `// ${MARKUP}\n#include "sizes.h"\n${COLUMNS.replace('j++', 'j += STEP')}`;
  const own = await explore([write(MARKUP_FILE, text), '--size', 'n=64', '--cache', '48K']);
  try {
    const page = await open(own.url);
    expect(await page.innerText('#exact')).toContain('512 misses');
    await page.click('#pin');
    await rewrite(page, `#error ${MARKUP}\n${COLUMNS}`);
    expect(await page.innerText('#name')).toBe(MARKUP_FILE);
    expect(await page.textContent('#pinned-source')).toBe(text);
    expect(await page.innerText('#problem')).toContain('img');
    await expectInert(page);
  } finally {
    own.stop();
  }
});

test('Tab reaches every control, and leaves the editor', async () => {
  const page = await openOn(ROWS);
  const reached: string[] = [];
  for (let presses = 0; presses < 24; presses++) {
    await page.keyboard.press('Tab');
    reached.push(await page.evaluate(() => document.activeElement.id || document.activeElement.ariaLabel));
  }
  const controls = [
    'library',
    'by-real',
    'share',
    'theme',
    'optimise',
    'Source of the kernel',
    'cache',
    'n',
    'ways',
  ];
  expect(reached.filter((name) => controls.includes(name)).slice(0, controls.length)).toEqual(controls);
});

test('it fits a phone, and follows the theme', async () => {
  const page = await open(server.url, { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
  await page.click('#pin');
  await choose(page, 'gemm');
  expect(await overflowOf(page)).toBe(0);
  const redOf = () =>
    page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  expect(await redOf()).toBeLessThan(50);
  await page.click('#theme');
  expect(await redOf()).toBeGreaterThan(200);
});

test('the files work from a folder of a static host', async () => {
  const files = [...filesIn(join(ROOT, 'dist/web'))].map(([name, body]) => [`tools/${name}`, body] as const);
  const host = await serve(new Map(files), 0);
  try {
    const page = await open(`${host.url}tools/index.html`);
    expect(await page.innerText('#real')).toContain(realMisses('matmul --size medium --cache 32K --ways 8'));
  } finally {
    host.server.close();
  }
});

test('the packed package serves the explorer from outside the checkout', async () => {
  const files = JSON.parse(
    execFileSync('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', folder], {
      cwd: ROOT,
      encoding: 'utf8',
      stdio: 'pipe',
    }),
  );
  execFileSync('tar', ['-xzf', files[0].filename], { cwd: folder });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const own = await explore(['gemm', '--cache', '48K'], {
    command: join(folder, 'package/dist/cachepoly.js'),
    cwd: folder,
  });
  try {
    const page = await open(own.url);
    expect(await page.innerText('#exact')).toContain(
      misses('gemm --size medium --cache 48KiB --method exact'),
    );
    expect(await (await fetch(`${own.url}THIRD-PARTY-NOTICES.txt`)).text()).toMatch(/^@codemirror\/view \d/m);
  } finally {
    own.stop();
  }
});

test('a report is one file that works offline, in which markup stays text', async () => {
  const report = join(folder, 'report.html');
  output([
    'report',
    write(MARKUP_FILE, `// ${MARKUP}\n${COLUMNS}`),
    '--size',
    'n=1024',
    '--cache',
    '2M,48K',
    '-o',
    report,
  ]);
  const page = await visit(pathToFileURL(report).href, { offline: true });
  expect(await page.innerText('header')).toContain(MARKUP_FILE);
  expect(await page.innerText('.source')).toContain(MARKUP);
  expect(await page.innerText('.shade')).toBe('A[i][j]');
  expect(await page.innerText('table')).toMatch(/L1 48 KiB.*1,048,576.*L2 2 MiB.*131,072/s);
  expect(await page.locator('.curve:visible').count()).toBe(2);
  expect(await page.locator('td .katex').count()).toBeGreaterThan(5);
  expect(await page.locator('.katex-error').count()).toBe(0);
  const fonts = await page.evaluate(async () =>
    [...(await document.fonts.ready)].filter(({ status }) => status === 'loaded').map(({ family }) => family),
  );
  expect(fonts).toContain('KaTeX_Math');
  expect(opened[0].requests.filter((url) => !url.startsWith('data:'))).toHaveLength(1);
  await expectInert(page);
  await page.setViewportSize({ width: 360, height: 740 });
  expect(await overflowOf(page)).toBe(0);
});
