/** Everything that the report's page says of a kernel, but for its formulas. */
import { WorkLimitError } from '../model/budget.js';
import { type Curve, curve } from '../model/curve.js';
import type { Method } from '../model/model.js';
import { type Prediction, predict } from '../model/predict.js';
import { curveBySampling } from './curve.js';
import { type Approach, askModel, modelOptions } from './fallback.js';
import type { Input } from './input.js';
import { type MissesQuestion, sampledMisses } from './misses.js';
import { type Forecast, forecast } from './predict.js';
import type { RealFigure } from './real.js';

/** What one approach says. The predictions are by reference, smallest cache first. */
export interface Findings extends Prediction {
  readonly method: Approach;
  /** Absent if it took too much work. */
  readonly curve?: Curve;
}

export interface Overview extends Pick<Forecast, 'falseSharing' | 'notes' | 'warnings'> {
  /** The chosen method's come first, or else the exact one's. A second is left out if it takes too much work. */
  readonly findings: readonly Findings[];
  /** One for each cache, if they are asked for or the layout matters; otherwise none. */
  readonly real: readonly RealFigure[];
}

export function overview(input: Input, asked: MissesQuestion): Overview {
  const caches = asked.caches
    .filter(
      (own, at) =>
        asked.caches.findIndex(({ bytes, ways }) => bytes === own.bytes && ways === own.ways) === at,
    )
    .sort((a, b) => a.bytes - b.bytes);
  const question = { ...asked, caches, by: 'reference' } as const;
  const omissions: string[] = [];
  const unlessCostly = <T>(what: string, task: () => T): T | undefined => {
    try {
      return task();
    } catch (error) {
      if (!(error instanceof WorkLimitError)) throw error;
      omissions.push(`${what} is left out: ${error.message}; ${error.hint}`);
      return undefined;
    }
  };
  const curveBy = (method: Method): Curve | undefined =>
    unlessCostly(`the ${method} curve`, () => curve(input.sizedModel, modelOptions(input, method)));
  const findingsBy = (method: Method): Findings => {
    const options = { ...modelOptions(input, method), caches: caches.map(({ bytes }) => bytes) };
    return { method, ...predict(input.sizedModel, { ...options, by: 'reference' }), curve: curveBy(method) };
  };

  const modelled = askModel(input, { ...asked, thorough: true }, ({ method }) =>
    forecast(input, { ...question, method }),
  );
  const first = modelled ?? { ...sampledMisses(input, question), warnings: [] };
  const other = first.method === 'exact' ? 'denning' : 'exact';
  const findings =
    first.method === 'sampled'
      ? [{ ...first, curve: curveBySampling(input) }]
      : [
          { ...first, curve: curveBy(first.method) },
          unlessCostly(`the ${other} method`, () => findingsBy(other)) ?? [],
        ];
  return {
    findings: asked.method ? findings.flat() : findings.flat().reverse(),
    real: first.caches.flatMap(({ real }) => real ?? []),
    falseSharing: first.falseSharing,
    notes: first.notes,
    warnings: [...first.warnings, ...omissions],
  };
}
