import { type Curve, curve } from '../model/curve.js';
import { sampledCurve } from '../simulate/curve.js';
import { type Approach, askModel, type MethodChoice, SAMPLED_NOTE } from './fallback.js';
import type { Input } from './input.js';

export interface MissCurve extends Curve {
  /** A sampled curve has points on a ladder of sizes, and no cliffs, since none is found to the line. */
  readonly method: Approach;
  readonly notes: readonly string[];
}

/** The miss ratio of a fully associative cache at every size. */
export function missCurve(input: Input, choice: MethodChoice): MissCurve {
  const modelled = askModel(input, choice, (options) => ({
    method: options.method,
    ...curve(input.sizedModel, options),
    notes: [],
  }));
  return modelled ?? curveBySampling(input);
}

export function curveBySampling({ program, sizes, lineBytes, control }: Input): MissCurve {
  const { notes, ...sampled } = sampledCurve(program, { sizes, lineBytes, ...control });
  return { method: 'sampled', ...sampled, cliffs: [], notes: [SAMPLED_NOTE, ...notes] };
}
