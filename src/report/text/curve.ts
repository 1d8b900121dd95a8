import type { Curve, CurvePoint } from '../../model/curve.js';
import type { MissCurve } from '../../study/curve.js';
import { dropsOf } from '../../study/drops.js';
import { capacity, count, percent, range, volume } from './numbers.js';
import { cyan, dim } from './style.js';
import { padded, table } from './table.js';

const PLOT_COLUMNS = 84;
const PLOT_ROWS = 12;
const AXIS_WIDTH = 10;
const EIGHTHS = ' ▁▂▃▄▅▆▇█';
/** Columns that a label of the size axis needs. */
const LABEL_COLUMNS = 9;

/** The miss ratio against the cache size as an area chart, with both axes logarithmic. */
export function curvePlot(points: readonly CurvePoint[]): string {
  const [first, last] = [points[0], points[points.length - 1]];
  const left = Math.log2(first.bytes);
  const octaves = Math.max(1, Math.log2(last.bytes) - left);
  const top = Math.log10(first.missRatio);
  // The lowest ratio stands one row high.
  const perRow = Math.max(top - Math.log10(last.missRatio), 0.1) / (PLOT_ROWS - 1);
  const heights = Array.from({ length: PLOT_COLUMNS }, (_, column) => {
    const size = left + (octaves * column) / (PLOT_COLUMNS - 1) + 1e-9;
    const { missRatio } = points.findLast(({ bytes }) => Math.log2(bytes) <= size) ?? first;
    return PLOT_ROWS - (top - Math.log10(missRatio)) / perRow;
  });
  const lines = [padded('miss ratio', AXIS_WIDTH)];
  for (let row = PLOT_ROWS - 1; row >= 0; row--) {
    const label = percent(10 ** (top - (PLOT_ROWS - 1 - row) * perRow));
    const bars = heights.map((height) => EIGHTHS[Math.round(8 * Math.min(1, Math.max(0, height - row)))]);
    lines.push(`${padded(label, AXIS_WIDTH)} ${dim('┤')}${cyan(bars.join('').trimEnd())}`);
  }
  const axis = Array.from({ length: PLOT_COLUMNS }, () => '─');
  let labels = '';
  const step = Math.ceil((LABEL_COLUMNS * octaves) / (PLOT_COLUMNS - 1));
  for (let power = Math.ceil(left); power <= left + octaves; power += step) {
    const column = Math.round(((power - left) / octaves) * (PLOT_COLUMNS - 1));
    axis[column] = '┬';
    labels = labels.padEnd(AXIS_WIDTH + column) + capacity(2 ** power);
  }
  return [...lines, dim(`${' '.repeat(AXIS_WIDTH)} └${axis.join('')}`), labels].join('\n');
}

export function dropsText(curve: MissCurve, lineBytes: number): string {
  const drops = dropsOf(curve);
  if (drops.length === 0 && curve.method === 'sampled') return 'The sample shows no steep drop.';
  if (drops.length === 0) return 'There is no cliff: no one line removes 5% of the misses.';
  const titles = ['drop at', 'lines', 'miss ratio before', 'after', 'misses after'];
  return table(
    titles.map((title) => ({ title })),
    drops.map(({ fromBytes, missRatioBefore, foot }) => [
      range(fromBytes, foot.bytes, volume),
      range(fromBytes / lineBytes, foot.bytes / lineBytes, count),
      percent(missRatioBefore),
      percent(foot.missRatio),
      count(foot.misses),
    ]),
  );
}

export function curveCsv({ points, cliffs }: Curve): string {
  const steep = new Set(cliffs.map(({ bytes }) => bytes));
  const rows = points.map(({ bytes, misses, missRatio }) =>
    [bytes, misses, missRatio, steep.has(bytes)].join(),
  );
  return ['bytes,misses,missRatio,cliff', ...rows].join('\n');
}
