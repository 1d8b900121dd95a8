/** The library. docs/library.md describes it. Nothing here needs Node. */

import { denningTable, scalingOf, type TableOptions } from './formulas/index.js';
import { type ParseOptions, parse as parseProgram } from './frontend/parse.js';
import type { Control } from './model/budget.js';
import { type Curve, type CurveOptions, curve as curveOf } from './model/curve.js';
import { type AnalyzeOptions, analyze as derive } from './model/derive.js';
import { loadModel as decodeModel, saveModel as encodeModel } from './model/file/index.js';
import { sourceOrModel } from './model/file/text.js';
import { type Histogram, type HistogramOptions, intervals as histogramOf } from './model/histogram.js';
import { Model as Formulas } from './model/model.js';
import { predict as evaluate, type Prediction, type PredictOptions } from './model/predict.js';
import type { Size, Program as Tree } from './program/program.js';
import type { Sizes } from './program/sizes.js';
import {
  type ScalingData as Scaling,
  STRINGS,
  scalingData,
  type TableData as Table,
  tableData,
} from './report/formulas/data.js';
import { simulate as run, type Simulation, type SimulationOptions } from './simulate/simulate.js';
import {
  type LargestSize,
  type LargestSizeOptions,
  type LeastCache,
  leastCache as searchCaches,
  largestSize as searchSizes,
  type TargetOptions,
} from './study/fit.js';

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
  ParseOptions,
  Prediction,
  PredictOptions,
  Scaling,
  Simulation,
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
}

/** A program's locality for one line size, as formulas in its sizes. Only these fields are public. */
export interface Model {
  readonly [opaque]: 'Model';
  readonly program: Program;
  readonly lineBytes: number;
}

export interface SimulateOptions
  extends Omit<SimulationOptions, 'sizes' | 'onProgress'>,
    Pick<Control, 'onProgress'> {
  /** May be left out where the source gives every size a default. */
  readonly sizes?: Sizes;
}

/** Reads MLIR, C or an einsum, as text or as the bytes of a file. */
export async function parse(content: string | Uint8Array, options?: ParseOptions): Promise<Program> {
  return (await parseProgram(content, options)) as unknown as Program;
}

/** Derives the model, once for all sizes and caches. */
export async function analyze(program: Program, options?: AnalyzeOptions): Promise<Model> {
  return (await derive(treeOf(program), options)) as unknown as Model;
}

/** The misses in each cache. The time taken does not grow with the number of accesses. */
export function predict(model: Model, options: PredictOptions): Prediction {
  return evaluate(formulasOf(model), options);
}

/** How often each reuse interval occurs. */
export function intervals(model: Model, options?: HistogramOptions): Histogram {
  return histogramOf(formulasOf(model), options);
}

/** The miss ratio at every cache size, with its cliffs. */
export function curve(model: Model, options?: CurveOptions): Curve {
  return curveOf(formulasOf(model), options);
}

/** The cache polynomials, as text such as `9*n/8 - 5`, with the conditions under which they hold. */
export function table(model: Model, options?: TableOptions): Table {
  return tableData(denningTable(formulasOf(model), options), model.lineBytes, STRINGS);
}

/** The least cache for each level of miss ratio, as formulas. */
export function scaling(model: Model, options?: TableOptions): Scaling {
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
export function simulate(
  program: Program,
  { sizes = {}, onProgress, ...options }: SimulateOptions,
): Simulation {
  return run(treeOf(program), {
    ...options,
    sizes,
    onProgress: (done, total) => onProgress?.({ stage: 'simulating', fraction: done / total }),
  });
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

function treeOf(program: Program): Tree {
  const tree = program as unknown as Tree;
  if (Array.isArray(tree?.body)) return tree;
  throw new TypeError('expected a program, as `await parse(...)` gives');
}

function formulasOf(model: Model): Formulas {
  if (model instanceof Formulas) return model;
  throw new TypeError('expected a model, as `await analyze(...)` or `loadModel(...)` gives');
}
