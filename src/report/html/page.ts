import type { Program } from '../../program/program.js';
import { dropsOf } from '../../study/drops.js';
import type { Findings, Overview } from '../../study/overview.js';
import { colourOf } from '../plot/axes.js';
import { curvePlot, methodSeries, type Spot } from '../plot/curves.js';
import { svgElement } from '../plot/svg.js';
import { METHOD_NAMES } from '../text/methods.js';
import { assignments, count, percent, range, volume } from '../text/numbers.js';
import {
  conflictSentences,
  differenceSentence,
  geometryNames,
  marginText,
  realRemark,
} from '../text/real.js';
import { basisRemark, cacheNames, type Subject } from '../text/summary.js';
import { sharingSentences, THREADS_REMARK } from '../text/threads.js';
import { legendHtml, noteHtml, referencesHtml } from './figures.js';
import type { Formulas } from './formulas.js';
import { type Content, headings, html, Markup, tableHtml } from './markup.js';
import { shadesOf } from './shades.js';
import { sourceHtml } from './source.js';

/** The first of the findings gives the cliffs, and the shading unless there are real figures. */
export interface Report extends Subject, Overview {
  readonly program: Program;
  /** Absent if the model is out of reach. */
  readonly formulas?: Formulas;
}

type Charted = Required<Pick<Findings, 'method' | 'curve'>>;

const EXPAND = html`<label class="expand note"><input type="checkbox">Whole formulas, in place of leading terms (≈)</label>`;
const REAL = 'Real cache';
const FRAMES = { broad: { width: 920, height: 400 }, narrow: { width: 350, height: 300 } };

/** A page that needs no other file and runs no script. `styles` is report.css, built. */
export function reportHtml(report: Report, styles: string): string {
  const { name, sizes, lineBytes, program, findings, formulas, real, threads } = report;
  const [{ method, accesses, blocks }] = findings;
  const curves = findings.flatMap((own) => (own.curve ? { method: own.method, curve: own.curve } : []));
  const caches = findings[0].caches.map(({ bytes }) => bytes);
  const spots = real.map((own, at) => ({ ...own, bytes: caches[at], colour: colourOf(2) }));
  const facts = [
    program.source.name,
    assignments(Object.entries(sizes)),
    threads && `${threads} threads`,
    `${count(accesses)} accesses`,
    `${volume(blocks * BigInt(lineBytes))} of data in ${lineBytes}-byte lines`,
  ];
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; font-src data:">
<title>${name} · cachepoly</title>
<style>${new Markup(styles)}</style>
</head>
<body>
<main>
<header><h1>${name}</h1><p>${facts.filter(Boolean).join(' · ')}</p></header>
${card('Misses', real.length > 0 ? '' : 'in a fully associative cache', [cachesHtml(report), remarksHtml(report)])}
${curves.length > 0 && card('Miss ratio against cache size', '', [chartHtml(curves, caches, spots), cliffsHtml(curves[0], lineBytes)])}
${card('Source', real.length > 0 ? REAL : METHOD_NAMES[method], attributionHtml(report))}
${formulas && card('Scaling', '', [EXPAND, new Markup(formulas.scaling)])}
${formulas && card('Formulas', '', [EXPAND, new Markup(formulas.table)])}
<footer class="note">Made by cachepoly without running the kernel. The model is one sequential run, with each row of
an array starting on a line, and each cache seeing every access. After Zhu, Pan, Ding and Wu, “Fully Symbolic Analysis
of Loop Locality”. The formulas are set with KaTeX and its fonts (MIT licence, © Khan Academy and other contributors).</footer>
</main>
</body>
</html>
`.text;
}

function card(title: string, note: string, content: Content): Markup {
  return html`<section class="card"><div class="heading"><h2>${title}</h2><span class="note">${note}</span></div>\n${content}</section>`;
}

function levelNames({ findings, real }: Report): string[] {
  return geometryNames(findings[0].caches.map(({ bytes }, level) => ({ bytes, ways: real[level]?.ways })));
}

function cachesHtml(report: Report): Markup {
  const { findings, real, lineBytes } = report;
  const rows = levelNames(report).flatMap((name, level) => {
    const modelled = findings.map(({ method, caches }) => {
      const { misses, missRatio } = caches[level];
      return [METHOD_NAMES[method], percent(missRatio), count(misses), volume(misses * BigInt(lineBytes))];
    });
    const own = real[level];
    const misses = own && html`<b>${count(own.misses)}</b> ${marginText(own)}`;
    const all: Content[][] = own
      ? [[html`<b>${REAL}</b>`, percent(own.missRatio), misses, volume(own.traffic)], ...modelled]
      : modelled;
    return all.map((cells, at) => [at === 0 && html`<b>${name}</b>`, ...cells]);
  });
  return tableHtml(
    'Misses in each cache',
    headings(['Cache', 'Method'], ['Miss ratio', 'Misses', 'Bytes moved']),
    rows,
  );
}

function remarksHtml({ findings, real, threads, falseSharing = [], notes, warnings }: Report): Content {
  const { method, caches } = findings.find((own) => own.method === 'exact') ?? findings[0];
  const names = cacheNames(caches);
  const differences = real.map((own, at) =>
    differenceSentence(names[at], own, caches[at].misses, method !== 'denning'),
  );
  const others =
    "The other figures are for a fully associative cache. Only a real cache's bytes include write-backs.";
  const remarks = [
    real.length > 0 && `${realRemark(real)} ${others}`,
    threads && THREADS_REMARK,
    basisRemark(...findings),
    ...notes,
    ...warnings,
  ];
  return [
    [...differences, ...sharingSentences(falseSharing)].map(
      (sentence) => sentence && html`<p>${sentence}</p>`,
    ),
    remarks.map((remark) => !!remark && noteHtml(remark)),
  ];
}

function chartHtml(curves: readonly Charted[], caches: readonly number[], spots: readonly Spot[]): Markup {
  const series = curves.map(({ method, curve }) => methodSeries(method, curve));
  const plots = Object.entries(FRAMES).map(([name, frame]) => {
    const plot = svgElement(curvePlot({ ...frame, series, caches, spots, measure: 'miss ratio' }));
    return html`<div class="chart ${name}">${new Markup(plot)}</div>`;
  });
  return html`<div class="legend">${legendHtml(series)}${spots.length > 0 && html`<span class="key"><b style="color:${spots[0].colour}">○</b> ${REAL}</span>`}</div>${plots}`;
}

function cliffsHtml({ method, curve }: Charted, lineBytes: number): Markup {
  const drops = dropsOf(curve);
  if (drops.length === 0) return noteHtml('The curve has no cliff.');
  const rows = drops.map(({ fromBytes, missRatioBefore, foot }) => [
    range(fromBytes, foot.bytes, volume),
    range(fromBytes / lineBytes, foot.bytes / lineBytes, count),
    percent(missRatioBefore),
    percent(foot.missRatio),
  ]);
  return tableHtml(
    'Cliffs',
    headings([`Cliff (${METHOD_NAMES[method]})`], ['Lines', 'Before', 'After']),
    rows,
  );
}

function attributionHtml(report: Report): Content {
  const { program, findings, real } = report;
  const names = levelNames(report);
  const shares = findings[0].caches.map((cache, level) => (real[level] ?? cache).references ?? []);
  return [
    sourceHtml(program, shadesOf(program, shares[0])),
    noteHtml(`Each reference is shaded and marked by its share of the misses in ${names[0]}.`),
    program.notes.map((note) => noteHtml(note)),
    shares.map((own, level) => [
      html`<h3>In ${names[level]}</h3>${referencesHtml(own, program.source.name)}`,
      real[level] && conflictSentences(real[level]).map((sentence) => html`<p>${sentence}</p>`),
    ]),
  ];
}
