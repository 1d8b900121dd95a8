import * as Plot from '@observablehq/plot';
import { DOMParser, parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { curve } from '../../src/model/curve.js';
import { deriveModel } from '../../src/model/derive.js';
import { predict } from '../../src/model/predict.js';
import { csv } from '../../src/report/csv.js';
import { html } from '../../src/report/html/markup.js';
import { shadesOf } from '../../src/report/html/shades.js';
import { sourceHtml } from '../../src/report/html/source.js';
import { curveSvg } from '../../src/report/plot/files.js';
import { svgFile } from '../../src/report/plot/svg.js';
import { volume } from '../../src/report/text/numbers.js';

const MARKUP = `</text><script>alert("&")</script>`;

function texts(svg, selector = 'text') {
  const document = new DOMParser().parseFromString(svg, 'image/svg+xml');
  return [...document.querySelectorAll(selector)].map((node) => node.textContent);
}

test('a curve has every tick named, its levels marked and its deep cliffs labelled', async () => {
  const sizes = { i: 512, j: 512, k: 512 };
  const result = curve(deriveModel(await parse('ik,kj->ij')), { sizes });
  const svg = curveSvg({ name: 'product', sizes, lineBytes: 64 }, { method: 'denning', ...result }, [
    2 ** 22,
    49152,
  ]);
  const ticks = texts(svg, '[aria-label="x-axis tick label"] text');
  expect(ticks.slice(0, 5)).toEqual(['64 B', '256 B', '1 KiB', '4 KiB', '16 KiB']);
  expect(texts(svg, '.level text')).toEqual(['L1 48 KiB', 'L2 4 MiB']);
  expect(texts(svg, '.label text')).toContain(volume(result.cliffs.at(-1).bytes));
  expect(svg).not.toMatch(/NaN|undefined/);
});

test.each([2, 6, 1e15])('a curve is drawn at n = %d, with no access, one block or very many', async (n) => {
  const model = deriveModel(await parse('double x[n]; for (int i = 5; i < n; i++) x[i] = 0;'));
  const svg = curveSvg(
    { name: 'x', sizes: { n }, lineBytes: 64 },
    { method: 'exact', ...curve(model, { sizes: { n } }) },
    [],
  );
  expect(texts(svg)).toContain('64 B');
  expect(svg).not.toMatch(/NaN|Infinity|undefined/);
});

test('any plot becomes one SVG, with its titles and legend, and its text stays text', () => {
  const marks = [
    Plot.dot([1, 2], { x: (x) => x, fill: (x) => `${MARKUP}${x}`, ariaLabel: () => `${MARKUP}\0` }),
  ];
  const svg = svgFile({ title: MARKUP, caption: 'below', color: { legend: true }, marks });
  expect(svg).not.toMatch(/<script|<figure|<div|\0/);
  expect(texts(svg)).toEqual(expect.arrayContaining([MARKUP, 'below', `${MARKUP}2`]));
});

test.each([
  [{ type: 'log', scheme: 'reds' }, '10'],
  [{ type: 'sqrt', scheme: 'blues' }, '100'],
  [{ type: 'diverging', pivot: 50 }, '40'],
  [{ type: 'threshold', domain: [5, 55], scheme: 'reds' }, '55'],
])('a heat map gets a ramp for the scale %j', (color, tick) => {
  const marks = [Plot.cell([1, 10, 100], { x: (_, at) => 'abc'[at], fill: (x) => x })];
  const svg = svgFile({ color: { ...color, legend: true, label: 'error' }, marks });
  expect(texts(svg)).toEqual(expect.arrayContaining(['error', tick]));
  expect(svg).not.toMatch(/NaN|undefined/);
});

test('CSV text is quoted, and is never a formula', () => {
  expect(csv([['=1+1', '@x', '-n', ' +a', 'a,"b"', -3, 7n]])).toBe(`'=1+1,'@x,'-n,' +a,"a,""b""",-3,7`);
});

test('values in HTML are text, at any depth', () => {
  expect(html`<p title="${'"'}">${['<', [html`<b>${'&'}</b>`], false]}</p>`.text).toBe(
    '<p title="&#34;">&#60;<b>&#38;</b></p>',
  );
});

async function annotated(text, sizes) {
  const program = await parse(text);
  const { references } = predict(deriveModel(program), { sizes, caches: [512], by: 'reference' }).caches[0];
  return parseHTML(sourceHtml(program, shadesOf(program, references)).text).document.querySelector('pre');
}

test.each([
  ['double x[n], y[n]; // <b>\nfor (int i = 0; i < n; i++)\n  x[\ni] += y[i];', { n: 64 }],
  ['ik,kl,lj->ij', { i: 9, j: 9, k: 9, l: 9 }],
])('the annotated source of %j is the source', async (text, sizes) => {
  const listing = await annotated(text, sizes);
  expect(listing.textContent).toBe(`${text}\n`);
  expect(listing.querySelectorAll('.badge').length).toBeGreaterThan(1);
});

test('of a long file, the lines round the references are shown', async () => {
  const listing = await annotated(`${'\n'.repeat(500)}double x[n];\nfor (int i = 0; i < n; i++) x[i] = 0;`, {
    n: 8,
  });
  const numbers = [...listing.querySelectorAll('.line')].map((line) => line.getAttribute('data-line'));
  expect(numbers).toEqual(['⋮', '496', '497', '498', '499', '500', '501', '502']);
});
