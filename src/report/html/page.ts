import type { Program } from '../../program/program.js';
import { dropsOf } from '../../study/drops.js';
import type { Findings } from '../../study/overview.js';
import { curvePlot, methodSeries } from '../plot/curves.js';
import { svgElement } from '../plot/svg.js';
import { METHOD_NAMES } from '../text/methods.js';
import { assignments, count, percent, range, volume } from '../text/numbers.js';
import { cacheNames, type Subject } from '../text/summary.js';
import { legendHtml, noteHtml, referencesHtml } from './figures.js';
import type { Formulas } from './formulas.js';
import { type Content, headings, html, Markup, tableHtml } from './markup.js';
import { shadesOf } from './shades.js';
import { sourceHtml } from './source.js';

export interface Report extends Subject {
  readonly program: Program;
  /** The first is the method of the shading, the cliffs and the formulas. */
  readonly findings: readonly Findings[];
  readonly formulas: Formulas;
  readonly remarks: readonly string[];
}

type Charted = Required<Pick<Findings, 'method' | 'curve'>>;

const EXPAND = html`<label class="expand note"><input type="checkbox">Whole formulas, in place of leading terms (~)</label>`;
const FRAMES = { broad: { width: 920, height: 400 }, narrow: { width: 350, height: 300 } };

/** A page that needs no other file and runs no script. `styles` is report.css, built. */
export function reportHtml(report: Report, styles: string): string {
  const { name, sizes, lineBytes, program, findings, formulas, remarks } = report;
  const [{ method, accesses, blocks }] = findings;
  const curves = findings.flatMap((own) => (own.curve ? { method: own.method, curve: own.curve } : []));
  const caches = findings[0].caches.map(({ bytes }) => bytes);
  const facts = [
    program.source.name,
    assignments(Object.entries(sizes)),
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
${card('Misses', 'in a fully associative cache', [cachesHtml(report), remarks.map((remark) => noteHtml(remark))])}
${curves.length > 0 && card('Miss ratio against cache size', '', [chartHtml(curves, caches), cliffsHtml(curves[0], lineBytes)])}
${card('Source', METHOD_NAMES[method], attributionHtml(report))}
${card('Scaling', METHOD_NAMES[method], [EXPAND, new Markup(formulas.scaling)])}
${card('Formulas', METHOD_NAMES[method], [EXPAND, new Markup(formulas.table)])}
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

function cachesHtml({ findings, lineBytes }: Report): Markup {
  const rows = cacheNames(findings[0].caches).flatMap((name, level) =>
    findings.map(({ method, caches }, at) => {
      const { misses, missRatio } = caches[level];
      return [
        at === 0 && html`<b>${name}</b>`,
        METHOD_NAMES[method],
        percent(missRatio),
        count(misses),
        volume(misses * BigInt(lineBytes)),
      ];
    }),
  );
  return tableHtml(
    'Misses in each cache',
    headings(['Cache', 'Method'], ['Miss ratio', 'Misses', 'Bytes moved']),
    rows,
  );
}

function chartHtml(curves: readonly Charted[], caches: readonly number[]): Markup {
  const series = curves.map(({ method, curve }) => methodSeries(method, curve));
  const plots = Object.entries(FRAMES).map(([name, frame]) => {
    const plot = svgElement(curvePlot({ ...frame, series, caches, measure: 'miss ratio' }));
    return html`<div class="chart ${name}">${new Markup(plot)}</div>`;
  });
  return html`<div class="legend">${legendHtml(series)}</div>${plots}`;
}

function cliffsHtml({ method, curve }: Charted, lineBytes: number): Markup {
  if (curve.cliffs.length === 0) return noteHtml('There is no cliff: no one line removes 5% of the misses.');
  const rows = dropsOf(curve).map(({ fromBytes, missRatioBefore, foot }) => [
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

function attributionHtml({ program, findings: [{ caches }] }: Report): Content {
  const names = cacheNames(caches);
  return [
    sourceHtml(program, shadesOf(program, caches[0].references ?? [])),
    noteHtml(`Each reference is shaded and marked by its share of the misses in ${names[0]}.`),
    program.notes.map((note) => noteHtml(note)),
    caches.map(
      ({ references = [] }, level) =>
        html`<h3>In ${names[level]}</h3>${referencesHtml(references, program.source.name)}`,
    ),
  ];
}
