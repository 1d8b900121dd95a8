import type { Affine } from '../algebra/affine.js';
import type { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import type { Family } from './distribution.js';
import { commonDenominator } from './piecewise.js';
import { shadowOn } from './projection.js';
import type { Region } from './region.js';

/** `Σ coefficient * coordinate + rest >= 0`, where `rest` depends on the sizes alone. */
export interface ChartRow {
  /** Ascending, so the last is the one that the row bounds in terms of the others. */
  readonly coordinates: readonly number[];
  readonly coefficients: readonly number[];
  readonly rest: Affine;
}

/** A product of coordinates, and its coefficient: the sum of those `parts` whose guards hold. */
export interface ChartProduct {
  readonly coordinates: readonly number[];
  readonly parts: { readonly guard: Region; readonly numerator: Polynomial }[];
}

/**
 * A family as a polynomial on a polytope. The *coordinates* are its indices in a chosen order,
 * each followed by the floors that it and the earlier ones determine. The sizes stay symbolic.
 */
export class Chart {
  readonly coordinates: Variable[] = [];
  /** The coordinate of each index in `order`. */
  readonly levels: number[] = [];
  readonly rows: ChartRow[];
  /** Whether some row ties coordinates together, so that the polytope is not a box. */
  readonly isSlanted: boolean;
  /** The value is the sum of the products, over `denominator`. */
  readonly products: ChartProduct[] = [];
  readonly denominator: bigint;

  constructor(
    private readonly family: Family,
    readonly order: readonly Variable[],
  ) {
    const { region, value } = family;
    const floors: Variable[] = [];
    const addFloors = (variables: readonly Variable[]): void => {
      for (const variable of variables) {
        if (variable.kind !== 'floor' || !onIndex(variable) || floors.includes(variable)) continue;
        addFloors(variable.dividend.linear.variables);
        floors.push(variable);
      }
    };
    for (const { linear } of region.constraints) addFloors(linear.variables);
    for (const term of value) addFloors(term.value.variables());
    order.forEach((index, level) => {
      const later = order.slice(level + 1);
      this.levels.push(this.coordinates.length);
      this.coordinates.push(
        index,
        ...floors.filter((atom) => atom.involves(index) && !later.some((x) => atom.involves(x))),
      );
    });
    const constraints = [...region.constraints, ...floors.flatMap((atom) => atom.definition)];
    this.rows = constraints
      .filter(({ linear }) => linear.hasIndex)
      .map((constraint) => this.rowOf(constraint));
    this.rows.sort((a, b) => (a.coordinates.at(-1) as number) - (b.coordinates.at(-1) as number));

    this.isSlanted = this.rows.some(({ coordinates }) => coordinates.length > 1);

    this.denominator = commonDenominator(value);
    const byMonomial = new Map<number, ChartProduct>();
    for (const { guard, value: polynomial } of value) {
      for (const [{ id, factors }, numerator] of polynomial.scale(this.denominator).collect(onIndex)) {
        const product = byMonomial.get(id) ?? {
          coordinates: factors.map((factor) => this.coordinates.indexOf(factor)),
          parts: [],
        };
        product.parts.push({ guard, numerator });
        byMonomial.set(id, product);
      }
    }
    this.products = [...byMonomial.values()];
  }

  /** Rows that bound each index by the sizes alone, for a polytope whose own rows give no first bound. */
  boundingRows(): ChartRow[] {
    const { region, indices } = this.family;
    return indices.flatMap((index) => shadowOn(region, index).map((constraint) => this.rowOf(constraint)));
  }

  private rowOf(constraint: Affine): ChartRow {
    const present = this.coordinates.filter((variable) => constraint.coefficient(variable) !== 0);
    return {
      coordinates: present.map((variable) => this.coordinates.indexOf(variable)),
      coefficients: present.map((variable) => constraint.coefficient(variable)),
      rest: present.reduce((rest, variable) => rest.without(variable), constraint),
    };
  }
}

function onIndex(variable: Variable): boolean {
  return variable.form.linear.hasIndex;
}
