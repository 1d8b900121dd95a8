import { type Curve, curve } from '../model/curve.js';
import { sampledCurve } from '../simulate/curve.js';
import {
  type Approach,
  askModel,
  type MethodChoice,
  type ModelOptions,
  PATIENCE,
  SAMPLED_NOTE,
  sampleOrInsist,
} from './fallback.js';
import type { Input } from './input.js';
import { modelledMisses } from './misses.js';

export interface MissCurve extends Curve {
  /** A sampled curve has points on a ladder of sizes, and no cliffs, since none is found to the line. */
  readonly method: Approach;
  readonly notes: readonly string[];
}

/** The miss ratio of a fully associative cache at every size. */
export function missCurve(input: Input, choice: MethodChoice): MissCurve {
  const draw = (options: ModelOptions): MissCurve => ({
    method: options.method,
    ...curve(input.sizedModel, options),
    notes: [],
  });
  // One prediction shows whether the model is within reach. If so, the many of a curve are worth a longer wait.
  const isWorthTrying =
    choice.method || choice.thorough || modelledMisses(input, { caches: [{ bytes: input.lineBytes }] });
  const modelled = isWorthTrying ? askModel(input, choice, draw, PATIENCE.search) : undefined;
  return (
    modelled ??
    sampleOrInsist(
      () => curveBySampling(input),
      (method) => missCurve(input, { method }),
    )
  );
}

export function curveBySampling({ program, sizes, lineBytes, control }: Input): MissCurve {
  const { notes, ...sampled } = sampledCurve(program, { sizes, lineBytes, ...control });
  return { method: 'sampled', ...sampled, cliffs: [], notes: [SAMPLED_NOTE, ...notes] };
}
