import type { Program } from '../program/program.js';
import type { ReuseFamily } from '../reuse/family.js';
import type { Control } from './budget.js';
import { type Method, Model } from './model.js';

export interface AnalyzeOptions extends Control {
  /** The size of a cache line; 64 unless given. */
  readonly lineBytes?: number;
  /** `exact` derives the reuse distances too. Otherwise they are derived when first needed. */
  readonly method?: Method;
}

/** How long `analyze` may keep the event loop from delivering an abort. */
const SLICE_MILLISECONDS = 30;

/** A program's model, with its formulas for all sizes derived. */
export function deriveModel(program: Program, options: AnalyzeOptions = {}): Model {
  return new Model(program, options.lineBytes).derive(options.method ?? 'denning', options);
}

/** Like `deriveModel`, but lets other tasks run now and then if there is a signal that they may abort. */
export async function analyze(program: Program, options: AnalyzeOptions = {}): Promise<Model> {
  const model = new Model(program, options.lineBytes);
  const budget = model.budgetToDerive(options);
  const steps = model.deriving(options.method ?? 'denning', budget);
  for (let pause = Date.now() + SLICE_MILLISECONDS; !budget.run(() => steps.next()).done; ) {
    if (!options.signal || Date.now() < pause) continue;
    await new Promise((resolve) => setTimeout(resolve));
    pause = Date.now() + SLICE_MILLISECONDS;
  }
  return model;
}

/**
 * The model's reuse distances, derived on the first call. Some families may be mixed (`isMixed`):
 * `distributionOf` resolves one, most cheaply once something is known of the sizes.
 */
export function distancesIn(model: Model, control: Control = {}): readonly ReuseFamily[] {
  return model.derive('exact', control).distances as readonly ReuseFamily[];
}
