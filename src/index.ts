/** The library. docs/library.md describes it. Nothing here needs Node. */

import { denningTable, scalingOf, type TableOptions } from './formulas/index.js';
import { type Movement, type MovementOptions, movementAt } from './formulas/movement.js';
import type { ScalingOptions } from './formulas/types.js';
import { type ParseOptions, parse as parseProgram, sourceOf } from './frontend/parse.js';
import type { Control } from './model/budget.js';
import { type Curve, type CurveOptions, curve as curveOf } from './model/curve.js';
import { type AnalyzeOptions, analyze as derive } from './model/derive.js';
import { loadModel as decodeModel, saveModel as encodeModel } from './model/file/index.js';
import { sourceOrModel } from './model/file/text.js';
import { type Histogram, type HistogramOptions, intervals as histogramOf } from './model/histogram.js';
import { Model as Formulas } from './model/model.js';
import { predict as evaluate, type PredictOptions as ModelOptions } from './model/predict.js';
import type { Size, Program as Tree } from './program/program.js';
import type { Sizes } from './program/sizes.js';
import {
  type ScalingData as Scaling,
  STRINGS,
  scalingData,
  type TableData as Table,
  tableData,
} from './report/formulas/data.js';
import { missCurve } from './study/curve.js';
import {
  type LargestSize,
  type LargestSizeOptions,
  type LeastCache,
  leastCache as searchCaches,
  largestSize as searchSizes,
  type TargetOptions,
} from './study/fit.js';
import { type Input, type InputOptions, inputOf, warningsOf, withEverySize } from './study/input.js';
import type { CacheFigures } from './study/misses.js';
import type { Optimization } from './study/optimize/types.js';
import { type Forecast, forecast } from './study/predict.js';
import { asksForReal, type RealChoice, type RealFigure, withSettings } from './study/real.js';
import { type SimulatedCache, type SimulateQuestion, simulateCaches } from './study/simulate.js';

export type { Language } from './frontend/language.js';
export type { ArrayShare, ReferenceShare } from './model/attribution.js';
export { type Progress, WorkLimitError } from './model/budget.js';
export type { Method } from './model/model.js';
export { InputError } from './program/diagnostics.js';
export type {
  AnalyzeOptions,
  Curve,
  CurveOptions,
  Histogram,
  HistogramOptions,
  LargestSize,
  LargestSizeOptions,
  LeastCache,
  Movement,
  Optimization,
  ParseOptions,
  RealFigure,
  Scaling,
  ScalingOptions,
  Sizes,
  Table,
  TableOptions,
  TargetOptions,
};

declare const opaque: unique symbol;

/** A kernel that has been read. Only these fields are public. */
export interface Program {
  readonly [opaque]: 'Program';
  readonly name: string;
  readonly sizes: readonly Size[];
  /** Remarks on how the input was read. */
  readonly notes: readonly string[];
  /** Where the input may not mean what it was read as. */
  readonly warnings?: readonly string[];
  /** The given sizes that had to be made constants. Another value for one needs another reading. */
  readonly fixedSizes?: Sizes;
}

/** A program's locality for one line size, as formulas in its sizes. Only these fields are public. */
export interface Model {
  readonly [opaque]: 'Model';
  readonly program: Program;
  readonly lineBytes: number;
}

/** What makes the caches real. */
interface CacheOptions extends Omit<RealChoice, 'caches'> {
  /** Capacities in bytes. Each cache sees every access. */
  readonly caches: readonly number[];
  /** One number for all the caches, or one for each. */
  readonly ways?: number | readonly number[];
  /** How many consecutive threads share one copy of a cache: one number for all, or one for each. */
  readonly sharedBy?: number | readonly number[];
  /** For a program; 64 unless given. A model has its own. */
  readonly lineBytes?: number;
}

export interface PredictOptions extends ModelOptions, CacheOptions {}

/** The fields beside the counts are absent if a model is asked about fully associative caches alone. */
export interface Prediction
  extends Pick<Forecast, 'accesses' | 'blocks'>,
    Partial<Omit<Forecast, 'accesses' | 'blocks' | 'caches' | 'exact'>> {
  readonly caches: readonly CacheFigures[];
}

export interface SimulateOptions
  extends Omit<CacheOptions, 'precision' | 'seed'>,
    Pick<SimulateQuestion, 'pad' | 'maxAccesses'>,
    Omit<Control, 'maxWork'> {
  /** May be left out where the source gives every size a default. */
  readonly sizes?: Sizes;
}

/** A cache has more than its misses only if the options ask for a real cache, or for `by`. */
export interface Simulation extends Pick<Forecast, 'accesses' | 'blocks'> {
  readonly caches: readonly (Pick<SimulatedCache, 'bytes' | 'misses' | 'missRatio'> &
    Partial<SimulatedCache>)[];
  readonly falseSharing?: Forecast['falseSharing'];
  readonly notes?: readonly string[];
}

export interface OptimizeOptions extends ParseOptions, Pick<CacheOptions, 'caches' | 'ways'>, Control {}

/** Reads C, C++, MLIR or an einsum, as text or as the bytes of a file. */
export async function parse(content: string | Uint8Array, options?: ParseOptions): Promise<Program> {
  return (await parseProgram(content, options)) as unknown as Program;
}

/** Derives the model, once for all sizes and caches. */
export async function analyze(program: Program, options?: AnalyzeOptions): Promise<Model> {
  return (await derive(treeOf(program), options)) as unknown as Model;
}

/**
 * The misses in each cache. The time taken does not grow with the number of accesses. Given a program, it
 * does all that the command does: it derives only what these sizes need, and samples if that is out of reach.
 */
export function predict(kernel: Model | Program, options: PredictOptions): Prediction {
  const question = questionOf(options);
  if (kernel instanceof Formulas && !asksForReal(question)) return evaluate(kernel, options);
  const input = sizedInput(kernel, options);
  const result = forecast(input, { ...question, thorough: true });
  return { ...result, warnings: [...warningsOf(input), ...result.warnings] };
}

/** How often each reuse interval occurs. */
export function intervals(model: Model, options?: HistogramOptions): Histogram {
  return histogramOf(formulasOf(model), options);
}

/** The miss ratio at every cache size, with its cliffs. A program's is sampled if its model is out of reach. */
export function curve(
  kernel: Model | Program,
  options: CurveOptions & Pick<CacheOptions, 'lineBytes'> = {},
): Curve & Pick<Prediction, 'method' | 'notes'> {
  if (kernel instanceof Formulas) return curveOf(kernel, options);
  return missCurve(sizedInput(kernel, options), { method: options.method, thorough: true });
}

/** The sum, over the reuses, of the square root of the reuse distance, with a bound on its error. */
export function dataMovement(model: Model, options: MovementOptions = {}): Movement {
  return movementAt(formulasOf(model), options);
}

/** The cache polynomials, as text such as `9*n/8 - 5`, with the conditions under which they hold. */
export function table(model: Model, options?: TableOptions): Table {
  return tableData(denningTable(formulasOf(model), options), model.lineBytes, STRINGS);
}

/** The least cache for each level of miss ratio, as formulas. */
export function scaling(model: Model, options?: ScalingOptions): Scaling {
  return scalingData(scalingOf(formulasOf(model), options), model.lineBytes, STRINGS);
}

/** The least cache that meets a miss ratio at given sizes. */
export function leastCache(model: Model, options: TargetOptions): LeastCache {
  return searchCaches(formulasOf(model), options);
}

/** The largest size found to meet a miss ratio in a given cache. */
export function largestSize(model: Model, options: LargestSizeOptions): LargestSize {
  return searchSizes(formulasOf(model), options);
}

/** Runs every access through LRU caches. */
export function simulate(program: Program, options: SimulateOptions): Simulation {
  const question = questionOf(options);
  const result = simulateCaches(sizedInput(program, options), question);
  if (asksForReal(question) || options.by) return result;
  const caches = result.caches.map(({ bytes, misses, missRatio }) => ({ bytes, misses, missRatio }));
  return { accesses: result.accesses, blocks: result.blocks, caches };
}

/** Finds a legal order of a kernel's loops that costs less at the given sizes, and writes it into the source. */
export async function optimize(
  content: string | Uint8Array,
  options: OptimizeOptions,
): Promise<Optimization> {
  const { name = '<input>', sizes = {}, maxWork, signal, onProgress, ...reader } = options;
  const recipe = { source: sourceOf(name, content), sizes, reader, control: { maxWork, signal, onProgress } };
  return (await import('./study/optimize/index.js')).optimize(recipe, questionOf(options).caches);
}

/** The text of a model file, which the command takes too. */
export function saveModel(model: Model): string {
  return encodeModel(formulasOf(model));
}

/** Opens a model file. `name` is what errors call it. */
export function loadModel(
  content: string | Uint8Array,
  { name = '<model>' }: { readonly name?: string } = {},
): Model {
  return decodeModel(sourceOrModel(name, content)) as unknown as Model;
}

function questionOf<Options extends CacheOptions>(options: Options): Omit<Options, 'caches'> & RealChoice {
  return {
    ...options,
    caches: withSettings(
      options.caches.map((bytes) => ({ bytes })),
      options,
    ),
  };
}

function sizedInput(
  kernel: Model | Program,
  options: Control & Pick<InputOptions, 'sizes' | 'lineBytes'>,
): Input {
  const { sizes, lineBytes, maxWork, signal, onProgress } = options;
  const own = kernel instanceof Formulas ? kernel : treeOf(kernel as Program);
  return withEverySize(inputOf(own, { sizes, lineBytes, control: { maxWork, signal, onProgress } }));
}

function treeOf(program: Program): Tree {
  const tree = program as unknown as Tree;
  if (Array.isArray(tree?.body)) return tree;
  throw new TypeError(
    'expected a program, as `await parse(...)` gives, or where allowed a model from `await analyze(...)`',
  );
}

function formulasOf(model: Model): Formulas {
  if (model instanceof Formulas) return model;
  throw new TypeError('expected a model, as `await analyze(...)` or `loadModel(...)` gives');
}
