import type { Control } from '../model/budget.js';
import { deriveModel, distancesIn } from '../model/derive.js';
import { type Method, Model } from '../model/model.js';
import type { Program } from '../program/program.js';
import { namedSizes, resolveSizes, type Sizes } from '../program/sizes.js';

/** What every question is asked of: a kernel that has been read, with values for its sizes. */
export interface Input {
  /** The library's name for it, or else its function's. */
  readonly name: string;
  readonly program: Program;
  /** The values of the program's sizes, under their own names. Some may have none. */
  readonly sizes: Sizes;
  /** The values that were put into the program, which no longer has those sizes. */
  readonly fixedSizes: Sizes;
  readonly lineBytes: number;
  /** The work budget and the progress display. Spread it into the options of every evaluation. */
  readonly control: Control;
  /** The model, loaded or derived once. With `exact` it has its distances. */
  model(method?: Method): Model;
}

export interface InputOptions extends Partial<Pick<Input, 'name' | 'sizes' | 'fixedSizes' | 'control'>> {
  /** 64 unless given. A model has its own. */
  readonly lineBytes?: number;
}

/** The input for a program, whose model is derived when first needed, or for a model that exists. */
export function inputOf(kernel: Program | Model, options: InputOptions = {}): Input {
  const { sizes = {}, fixedSizes = {}, control = {} } = options;
  const program = kernel instanceof Model ? kernel.program : kernel;
  let model = kernel instanceof Model ? kernel : undefined;
  const lineBytes = model?.lineBytes ?? options.lineBytes ?? 64;
  return {
    name: options.name ?? program.name,
    program,
    sizes: Object.fromEntries(namedSizes(program, sizes)),
    fixedSizes,
    lineBytes,
    control,
    model(method) {
      model ??= deriveModel(program, { lineBytes, method, ...control });
      if (method === 'exact') distancesIn(model, control);
      return model;
    },
  };
}

/** The input with a value for every size: its own, or else the source's default. Refuses if there is neither. */
export function withEverySize(input: Input): Input {
  return { ...input, sizes: Object.fromEntries(resolveSizes(input.program, input.sizes)) };
}
