import * as Plot from '@observablehq/plot';
import type { Curve, CurvePoint } from '../../model/curve.js';
import { dropsOf } from '../../study/drops.js';
import type { Approach } from '../../study/fallback.js';
import type { RealFigure } from '../../study/real.js';
import { METHOD_NAMES } from '../text/methods.js';
import { capacity, volume } from '../text/numbers.js';
import {
  bytesAxis,
  colourOf,
  type Domain,
  FONT_PIXELS,
  framed,
  intervalOf,
  LABEL,
  logPosition,
  MARGINS,
  missAxis,
  type PlotFrame,
  type PlottedQuantity,
  textWidth,
} from './axes.js';

export interface CurveSeries {
  readonly label: string;
  readonly curve: Curve;
  readonly colour: string;
  /** Lets a curve beneath show through where the two agree. */
  readonly dashed?: boolean;
  /** For a curve that is about to be replaced. It gets no labels. */
  readonly faded?: boolean;
}

export interface CurvePlot extends PlotFrame {
  /** The earlier ones have the first claim to room for the labels of their cliffs. */
  readonly series: readonly CurveSeries[];
  readonly measure: PlottedQuantity;
  /** The levels to mark, in bytes. */
  readonly caches: readonly number[];
  /** The colour of the best series from each cache size on, for a band along the axis. */
  readonly winners?: readonly { readonly bytes: number; readonly colour: string }[];
  readonly spots?: readonly Spot[];
}

/** The figure for a real cache, which need not lie on any curve. It is drawn as a ring, with its interval. */
export interface Spot extends Pick<RealFigure, 'misses' | 'missRatio' | 'low' | 'high'> {
  readonly bytes: number;
  readonly colour: string;
}

type Point = readonly [x: number, y: number];
type Box = readonly [left: number, top: number, right: number, bottom: number];

interface Label {
  readonly at: Point;
  readonly text: string;
  readonly colour: string;
  readonly side: Side;
}

/** Beside a cliff's foot. Above and to the right is free of its own curve; so is below and to the left. */
const SIDES = [
  { textAnchor: 'start', dx: 6, dy: -10 },
  { textAnchor: 'end', dx: -6, dy: 2 },
  { textAnchor: 'start', dx: 2, dy: 13 },
] as const;
type Side = (typeof SIDES)[number];

const PIXELS_PER_LABEL = 80;

/** For a stretch that has several winners. */
export const TIE_COLOUR = '#8b949e66';

export function methodSeries(method: Approach, curve: Curve): CurveSeries {
  const isExact = method === 'exact';
  return { label: METHOD_NAMES[method], curve, colour: colourOf(isExact ? 1 : 0), dashed: isExact };
}

/** Misses against the cache size, on logarithmic axes, with the cache levels marked and the cliffs labelled. */
export function curvePlot(plot: CurvePlot): Plot.PlotOptions {
  const { measure, caches, winners = [] } = plot;
  const spots = plot.spots?.filter(({ misses }) => misses > 0n) ?? [];
  const series = plot.series.filter(({ curve }) => curve.accesses > 0n);
  const heightOf = ({ misses, missRatio }: Omit<CurvePoint, 'bytes'>): number =>
    measure === 'misses' ? Number(misses) : missRatio;
  const points = plot.series.flatMap(({ curve }) => curve.points);
  const sizes = points.map(({ bytes }) => bytes);
  const domain: Domain = [
    Math.min(...sizes, ...caches),
    Math.max(4 * Math.max(...sizes), 1.3 * Math.max(0, ...caches)),
  ];
  const [x, y] = [bytesAxis(domain, plot), missAxis(measure, [...points, ...spots].map(heightOf))];
  const pixel = ([across, up]: Point): Point => [
    MARGINS.marginLeft +
      logPosition(domain, across) * (plot.width - MARGINS.marginLeft - MARGINS.marginRight),
    MARGINS.marginTop +
      (1 - logPosition(y.scale.domain, up)) * (plot.height - MARGINS.marginTop - MARGINS.marginBottom),
  ];
  const paths = series.map(({ curve }) => pathOf(curve, heightOf, domain[1]));
  const labels = cliffLabels(series, heightOf, pixel, paths, plot);
  const band = winners.map((own, at) => ({ ...own, end: winners[at + 1]?.bytes ?? domain[1] }));
  const lines = series.map(({ colour, dashed, faded }, at) =>
    Plot.line(paths[at], {
      stroke: colour,
      strokeWidth: 2,
      strokeDasharray: dashed ? '5 4' : undefined,
      strokeLinecap: 'butt',
      strokeOpacity: faded ? 0.25 : 1,
      className: 'curve',
    }),
  );
  return {
    ...framed(plot),
    ariaLabel: `${measure} against cache size`,
    x: x.scale,
    y: y.scale,
    color: { domain: series.map(({ label }) => label), range: series.map(({ colour }) => colour) },
    marks: [
      x.marks,
      y.marks,
      Plot.ruleY(band, {
        x1: 'bytes',
        x2: 'end',
        y: y.scale.domain[0],
        dy: -3,
        stroke: { value: 'colour', scale: null },
        strokeWidth: 5,
      }),
      levelMarks(caches, (bytes) => pixel([bytes, 1])[0], plot),
      lines.filter((_, at) => !series[at].dashed),
      lines.filter((_, at) => series[at].dashed),
      spots.map((spot) => {
        const [y1, y2] = intervalOf(spot, heightOf(spot));
        const style = { stroke: spot.colour, strokeWidth: 2, clip: true };
        return [
          Plot.ruleX([spot.bytes], { y1, y2, ...style }),
          Plot.dot([[spot.bytes, heightOf(spot)]], { r: 5, ...style, clip: false, className: 'real' }),
        ];
      }),
      labels.map(({ at, text, colour, side }) => [
        Plot.dot([at], { r: 3, fill: colour }),
        Plot.text([at], { text: () => text, fill: colour, ...LABEL, ...side }),
      ]),
    ],
  };
}

/** Slopes are straight between their samples. From one line to the next the curve is a step. */
function pathOf({ points }: Curve, heightOf: (point: CurvePoint) => number, end: number): Point[] {
  const lineBytes = points[0].bytes;
  const path = points.flatMap((point, at): Point[] => {
    const own: Point = [point.bytes, heightOf(point)];
    const before = points[at - 1];
    return before?.bytes === point.bytes - lineBytes ? [[point.bytes, heightOf(before)], own] : [own];
  });
  return [...path, [end, path[path.length - 1][1]]];
}

/** A rule for each cache, with as much of a name as there is room for. */
function levelMarks(
  caches: readonly number[],
  across: (bytes: number) => number,
  { width }: PlotFrame,
): Plot.Markish {
  const levels = [...new Set(caches)]
    .sort((a, b) => a - b)
    .map((bytes, at, all) => ({ bytes, name: all.length > 1 ? `L${at + 1}` : '' }));
  let edge = 0;
  const names = levels.flatMap(({ bytes, name }, at) => {
    const next = at + 1 < levels.length ? (across(bytes) + across(levels[at + 1].bytes)) / 2 : width;
    const reach = Math.min(across(bytes) - edge, next - across(bytes));
    const size = capacity(bytes).includes(',') ? volume(bytes) : capacity(bytes);
    const text = [`${name} ${size}`.trim(), name].find((option) => textWidth(option) / 2 <= reach);
    if (!text) return [];
    edge = across(bytes) + textWidth(text) / 2;
    return { bytes, text };
  });
  return [
    Plot.ruleX(caches, { strokeOpacity: 0.55, strokeDasharray: '2 3' }),
    Plot.text(names, {
      x: 'bytes',
      text: 'text',
      frameAnchor: 'top',
      lineAnchor: 'bottom',
      dy: -5,
      className: 'level',
    }),
  ];
}

/** The sizes of the cliffs, the deepest first, wherever one fits clear of the curves and of the others. */
function cliffLabels(
  series: readonly CurveSeries[],
  heightOf: (point: CurvePoint) => number,
  pixel: (point: Point) => Point,
  paths: readonly Point[][],
  { width, height }: PlotFrame,
): Label[] {
  const obstacles = paths.flatMap((path) =>
    path.slice(1).map((point, at): Box => [...pixel(path[at]), ...pixel(point)]),
  );
  const cliffs = series
    .flatMap(({ curve, colour, faded }, rank) =>
      (faded ? [] : dropsOf(curve)).map(({ missRatioBefore, foot }) => ({
        cliff: foot,
        colour,
        depth: Math.log(missRatioBefore / foot.missRatio) / (1 + rank / 2),
      })),
    )
    .sort((a, b) => b.depth - a.depth);
  const labels: Label[] = [];
  for (const { cliff, colour } of cliffs) {
    const at: Point = [cliff.bytes, heightOf(cliff)];
    const [x, y] = pixel(at);
    const text = volume(cliff.bytes);
    const isRepeat = labels.some(
      (other) => other.text === text || Math.hypot(pixel(other.at)[0] - x, pixel(other.at)[1] - y) < 8,
    );
    if (isRepeat || labels.length >= width / PIXELS_PER_LABEL) continue;
    for (const side of SIDES) {
      const left = x + side.dx - (side.textAnchor === 'end' ? textWidth(text) : 0);
      const box: Box = [
        left,
        y + side.dy - FONT_PIXELS / 2,
        left + textWidth(text),
        y + side.dy + FONT_PIXELS / 2,
      ];
      const isInside =
        box[0] > MARGINS.marginLeft && box[2] < width && box[3] < height - MARGINS.marginBottom - 4;
      if (!isInside || obstacles.some((other) => overlap(box, other))) continue;
      obstacles.push(box);
      labels.push({ at, text, colour, side });
      break;
    }
  }
  return labels;
}

function overlap(a: Box, b: Box): boolean {
  return a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
}
