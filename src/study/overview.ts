/** Everything that the report's page says of a kernel, but for its formulas. */
import { WorkLimitError } from '../model/budget.js';
import { type Curve, curve } from '../model/curve.js';
import type { Method } from '../model/model.js';
import { type Prediction, predict } from '../model/predict.js';
import type { Input } from './input.js';
import { layoutWarnings } from './layout-warnings.js';

/** What one method says. The predictions are by reference, smallest cache first. */
export interface Findings extends Prediction {
  readonly method: Method;
  /** Absent if it took too much work. */
  readonly curve?: Curve;
}

export interface Overview {
  /** The chosen method's come first. The other's are left out if they take too much work. */
  readonly findings: readonly Findings[];
  readonly remarks: readonly string[];
}

export function overview(input: Input, capacities: readonly number[], method: Method): Overview {
  const { program, sizes, lineBytes, control } = input;
  const caches = [...new Set(capacities)].sort((a, b) => a - b);
  const remarks = [...layoutWarnings(program, sizes, lineBytes)];
  const withinBudget = <T>(what: string, task: () => T): T | undefined => {
    try {
      return task();
    } catch (error) {
      if (!(error instanceof WorkLimitError)) throw error;
      remarks.push(`${what} is left out: ${error.message}; ${error.hint}`);
      return undefined;
    }
  };
  const findingsBy = (own: Method): Findings => {
    const [model, options] = [input.sizedModel, { sizes, method: own, ...control }];
    return {
      method: own,
      ...predict(model, { ...options, caches, by: 'reference' }),
      curve: withinBudget(`the ${own} curve`, () => curve(model, options)),
    };
  };
  const other = method === 'exact' ? 'denning' : 'exact';
  const findings = [
    findingsBy(method),
    withinBudget(`the ${other} method`, () => findingsBy(other)) ?? [],
  ].flat();
  return { findings, remarks };
}
