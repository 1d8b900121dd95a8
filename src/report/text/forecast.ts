/** The text of `predict`. */
import type { CachePrediction } from '../../model/predict.js';
import type { CacheFigures } from '../../study/misses.js';
import type { Forecast } from '../../study/predict.js';
import type { RealFigure } from '../../study/real.js';
import { count, percent, volume } from './numbers.js';
import { differenceSentence, marginText, realNames, realRemark } from './real.js';
import { bold, wrapped } from './style.js';
import { basisRemark, cacheNames, cacheTable, methodRemark, paragraphs, remarksText } from './summary.js';
import { THREADS_REMARK, threadsText } from './threads.js';

/** A column of the model's misses. */
interface Beside {
  readonly title: string;
  readonly caches: readonly CachePrediction[];
}

/** The best figures that there are as a table, the others beside them, and what the reader must know of them. */
export function forecastText(forecast: Forecast, lineBytes: number, threads?: number): string {
  const { caches, exact, method } = forecast;
  const differs = exact?.caches.some(({ misses }, at) => misses !== caches[at].misses);
  const estimate = differs ? [{ title: 'Denning estimate', caches }] : [];
  const figures = caches.flatMap(({ real }) => real ?? []);
  if (figures.length > 0) return realText(forecast, figures, estimate, threads);

  const shown = (exact ?? forecast).caches;
  const table = cacheTable(
    shown,
    ['misses', 'miss ratio', 'bytes moved', ...titlesOf(estimate)],
    (cache, at) => [
      count(cache.misses),
      percent(cache.missRatio),
      volume(cache.misses * BigInt(lineBytes)),
      ...cellsOf(estimate, at),
    ],
  );
  const agreement = differs ? 'The estimate is what --json gives, unless --method is exact.' : '';
  return `${table}\n${remarksText(methodRemark(exact ? 'exact' : method), basisRemark(exact ?? forecast), agreement)}`;
}

function realText(
  forecast: Forecast,
  figures: readonly RealFigure[],
  estimate: readonly Beside[],
  threads: number | undefined,
): string {
  const { caches, exact, method } = forecast;
  const isExact = method === 'exact' || exact !== undefined;
  const model = {
    title: method === 'sampled' ? 'fully associative' : 'model',
    caches: (exact ?? forecast).caches,
  };
  // Without sets or threads, a sampled figure for a fully associative cache is the real one over again.
  const isRepeat = method === 'sampled' && !threads && figures.every(({ ways }) => !ways);
  const beside = isRepeat ? [] : [model, ...estimate];
  const titles = ['misses', '', 'miss ratio', 'traffic', ...titlesOf(beside)];
  const cells = (_: CacheFigures, at: number): string[] => {
    const real = figures[at];
    return [
      bold(count(real.misses)),
      marginText(real),
      percent(real.missRatio),
      volume(real.traffic),
      ...cellsOf(beside, at),
    ];
  };
  const names = cacheNames(caches);
  const differences = figures.flatMap((real, at) =>
    method === 'sampled' ? [] : (differenceSentence(names[at], real, model.caches[at].misses, isExact) ?? []),
  );
  const remarks = remarksText(
    `${realRemark(figures)} Traffic includes write-backs.`,
    method !== 'sampled' && modelRemark(isExact, threads),
    basisRemark(exact ?? forecast),
    threads !== undefined && THREADS_REMARK,
  );
  return paragraphs(
    `${cacheTable(caches, titles, cells, realNames(caches))}\n${remarks}`,
    differences.map((sentence) => wrapped(sentence)).join('\n'),
    threads !== undefined &&
      threadsText(
        threads,
        figures.map((real, at) => ({ ...real, bytes: caches[at].bytes })),
        forecast.falseSharing,
      ),
  );
}

function modelRemark(isExact: boolean, threads: number | undefined): string {
  const setting = `${threads ? 'one thread and ' : ''}a fully associative cache, with each row starting on a line`;
  return `The model is ${isExact ? 'exact' : "Denning's estimate"} for ${setting}.`;
}

const titlesOf = (columns: readonly Beside[]): string[] => columns.map(({ title }) => title);
const cellsOf = (columns: readonly Beside[], at: number): string[] =>
  columns.map(({ caches }) => count(caches[at].misses));
