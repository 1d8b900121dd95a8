import type { Control } from '../model/budget.js';
import { type Method, Model } from '../model/model.js';
import { boundsWarnings } from '../program/out-of-bounds.js';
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
  /** The model for questions about the given sizes. It derives only what they need. */
  readonly sizedModel: Model;
  /** The same model with a method's formulas for all sizes derived, which can take far more work. */
  model(method?: Method): Model;
}

export interface InputOptions extends Partial<Pick<Input, 'name' | 'sizes' | 'fixedSizes' | 'control'>> {
  /** 64 unless given. A model has its own. */
  readonly lineBytes?: number;
}

/** The input for a program, whose model is derived when first needed, or for a model that exists. */
export function inputOf(kernel: Program | Model, options: InputOptions = {}): Input {
  const { sizes = {}, control = {} } = options;
  const model = kernel instanceof Model ? kernel : new Model(kernel, options.lineBytes);
  const { program, lineBytes } = model;
  return {
    name: options.name ?? program.name,
    program,
    sizes: Object.fromEntries(namedSizes(program, sizes)),
    fixedSizes: options.fixedSizes ?? program.fixedSizes ?? {},
    lineBytes,
    control,
    sizedModel: model,
    model: (method = 'denning') => model.derive(method, control),
  };
}

/** The sizes that have neither a value nor a default in the source. */
export function missingSizes({ program, sizes }: Input): string[] {
  return program.sizes.flatMap((size) =>
    Object.hasOwn(sizes, size.name) || size.default !== undefined ? [] : size.name,
  );
}

/** The input with a value for every size: its own, or else the source's default. Refuses if there is neither. */
export function withEverySize(input: Input): Input {
  return { ...input, sizes: Object.fromEntries(resolveSizes(input.program, input.sizes)) };
}

/** Every value that the figures depend on, whether the program has it as a size or as a constant. */
export function valuesOf({ sizes, fixedSizes }: Input): Sizes {
  return { ...sizes, ...fixedSizes };
}

/** The reader's warnings; and once every size has a value, one for each reference that leaves its array. */
export function warningsOf(input: Input): string[] {
  const { program, sizes } = input;
  return [
    ...(program.warnings ?? []),
    ...(missingSizes(input).length === 0 ? boundsWarnings(program, sizes) : []),
  ];
}
