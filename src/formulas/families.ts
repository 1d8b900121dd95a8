import type { Affine } from '../algebra/affine.js';
import { termsWhere } from '../algebra/division.js';
import { type Formula, Writer } from '../algebra/formula.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import { Budget } from '../model/budget.js';
import { distancesIn } from '../model/derive.js';
import type { Method, Model } from '../model/model.js';
import { checkedMethod } from '../model/predict.js';
import { collected, type Piecewise } from '../polyhedra/piecewise.js';
import type { Region } from '../polyhedra/region.js';
import type { Sizes } from '../program/sizes.js';
import { positionOf } from '../program/source.js';
import { freshName } from './conditions.js';
import { kernelFor } from './kernel.js';
import type { SizeComparison, TableOptions } from './types.js';

/** The sum of those formulas whose conditions hold. */
export type Cases = readonly { readonly formula: Formula; readonly conditions: readonly SizeComparison[] }[];

/** For all integer values of the indices that meet the conditions, `value` occurs `count` times. */
export interface FamilyFormulas {
  /** The reference that reuses a block, and the one that touched it last. */
  readonly reference: { readonly text: string; readonly line: number };
  readonly source: { readonly text: string; readonly line: number };
  /** If so, the RI is `value` plus the number of accesses. */
  readonly imaginary: boolean;
  readonly indices: readonly string[];
  readonly conditions: readonly SizeComparison[];
  readonly value: Cases;
  readonly count: Formula;
}

/** The reuse intervals or distances of a program, for all sizes of 1 or more. */
export interface Distribution {
  readonly method: Method;
  /** The sizes. */
  readonly symbols: readonly string[];
  /** The sizes at whose values rows fold. The formulas hold only for those values. */
  readonly fixed?: Sizes;
  readonly accesses: Cases;
  readonly blocks: Cases;
  readonly families: readonly FamilyFormulas[];
}

/** Not `i`, `j` and `k`, which would be taken for the kernel's loops. */
const INDEX_NAMES = 'xyzwvu';

export function distributionIn(asked: Model, options: TableOptions = {}): Distribution {
  const method = checkedMethod(options.method);
  const { model, fixed } = kernelFor(asked, options);
  model.derive(method, options);
  const symbols = model.program.sizes.map(({ name }) => name);
  const families = method === 'exact' ? distancesIn(model, options) : model.intervals;
  const places = model.references.map(({ text, span }) => ({ text, line: positionOf(span).line }));
  const budget = new Budget(
    model.space,
    options,
    places.length,
    'run `intervals` or `curve`, which count at given sizes',
  );
  budget.reach('writing the families', 0);
  return budget.run(() => {
    const firstTouches = model.intervals.flatMap((family) =>
      family.imaginary ? model.formsOf(family).total('count') : [],
    );
    return {
      method,
      symbols,
      fixed: fixed.size > 0 ? Object.fromEntries(fixed) : undefined,
      accesses: casesOf(model.accesses, new Writer()),
      blocks: casesOf(collected(firstTouches), new Writer()),
      families: families.map(({ reference, source, imaginary, indices, region, value, weight }) => {
        const names = indices.map((_, i) => freshName(INDEX_NAMES[i] ?? `x${i}`, symbols));
        const writer = new Writer((x) => names[indices.indexOf(x)] ?? x.name);
        return {
          reference: places[reference],
          source: places[source],
          imaginary,
          indices: names,
          conditions: comparisonsOf(region, indices, writer),
          value: casesOf(value, writer),
          count: writer.expanded(weight),
        };
      }),
    };
  });
}

function casesOf(terms: Piecewise, writer: Writer): Cases {
  return terms
    .map(({ guard, value }) => ({
      formula: writer.expanded(value),
      conditions: comparisonsOf(guard, [], writer),
    }))
    .sort((a, b) => a.conditions.length - b.conditions.length);
}

/** Each constraint as a bound on its innermost index; bounds on one index are together, lower ones first. */
function comparisonsOf(
  { constraints }: Region,
  indices: readonly Variable[],
  writer: Writer,
): SizeComparison[] {
  const subjectOf = (constraint: Affine): number =>
    indices.findLastIndex((x) => constraint.coefficient(x) !== 0);
  const rank = (constraint: Affine): number => {
    const at = subjectOf(constraint);
    return at < 0 ? 2 * indices.length : 2 * at + (constraint.coefficient(indices[at]) < 0 ? 1 : 0);
  };
  return constraints
    .toSorted((a, b) => rank(a) - rank(b))
    .map((constraint) => {
      const whole = Polynomial.of(constraint);
      const subject = indices[subjectOf(constraint)];
      const isUpper = subject
        ? constraint.coefficient(subject) < 0
        : constraint.linear.coefficients.every((own) => own < 0);
      const signed = isUpper ? whole.scale(-1n) : whole;
      const left = termsWhere(signed, ({ factors }, numerator) =>
        subject ? factors[0] === subject : factors.length > 0 && numerator > 0n,
      );
      return {
        kind: 'comparison',
        left: writer.expanded(left),
        relation: isUpper ? '<=' : '>=',
        right: writer.expanded(left.minus(signed)),
      };
    });
}
