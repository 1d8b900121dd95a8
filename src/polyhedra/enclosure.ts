import { exact } from '../algebra/integers.js';
import type { Point } from '../algebra/point.js';
import type { Chart, ChartRow } from './chart.js';

/** The least and greatest value of each coordinate: entries `2c` and `2c + 1` for coordinate `c`. */
export type Box = number[];

/** Covers the rounding of a few dozen operations on doubles. */
const ROUNDING = 2 ** -46;
const MAX_PASSES = 6;

/**
 * Bounds on a chart's value over the part of its polytope within a box, at given sizes.
 * The work is in doubles, and every bound is widened by more than their rounding.
 */
export class ValueBounds {
  private rows: readonly ChartRow[];
  private rests: number[];
  private readonly coefficients: number[];
  /** Bounds on the partial derivatives over the box last given to `differentiate`. */
  private readonly slopes: number[];
  private readonly chained: number[];
  private readonly vertex: number[];
  /** For each coordinate, the row that the vertex lies on, or -1 for a side of the box. */
  private readonly facets: number[];
  /** For each coordinate, 1 if the vertex is at its low end and -1 if at its high end. */
  private readonly directions: number[];

  constructor(
    readonly chart: Chart,
    private readonly point: Point,
  ) {
    this.rows = chart.rows;
    this.rests = chart.rows.map(({ rest }) => point.affine(rest));
    this.coefficients = chart.products.map(({ parts }) => {
      let sum = 0n;
      for (const { guard, numerator } of parts)
        if (point.satisfies(guard.constraints)) sum += point.numerator(numerator);
      return Number(sum) / Number(chart.denominator);
    });
    this.vertex = chart.coordinates.map(() => 0.5);
    this.facets = chart.coordinates.map(() => 0);
    this.directions = this.facets.slice();
    this.slopes = this.vertex.concat(this.vertex);
    this.chained = this.slopes.slice();
  }

  /** A box round the whole polytope, unless that is empty. */
  hull(): Box | undefined {
    const box = this.slopes.map((_, i) =>
      i % 2 === 0 ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY,
    );
    const passes = MAX_PASSES + box.length;
    if (!this.narrow(box, passes)) return undefined;
    if (box.every(Number.isFinite)) return this.checked(box);
    this.rows = [...this.chart.boundingRows(), ...this.rows];
    this.rests = this.rows.map(({ rest }) => this.point.affine(rest));
    // A family is finite, so a polytope that is still unbounded holds no integer point.
    return this.narrow(box, passes) && box.every(Number.isFinite) ? this.checked(box) : undefined;
  }

  /** The box, provided that every row is exact in doubles throughout it. */
  private checked(box: Box): Box {
    this.rows.forEach(({ coordinates, coefficients }, r) => {
      const largest = (c: number): number => Math.max(-box[2 * c], box[2 * c + 1]);
      exact(
        coordinates.reduce(
          (sum, c, i) => sum + Math.abs(coefficients[i]) * largest(c),
          Math.abs(this.rests[r]),
        ),
      );
    });
    return box;
  }

  /** Shrinks the box by what each row says of each coordinate; `false` if nothing is left. */
  narrow(box: Box, passes = MAX_PASSES): boolean {
    const { rows, rests } = this;
    for (let pass = 0, changed = true; changed && pass < passes; pass++) {
      changed = false;
      for (let r = 0; r < rows.length; r++) {
        const { coordinates, coefficients } = rows[r];
        for (let i = 0; i < coordinates.length; i++) {
          let others = rests[r];
          for (let j = 0; j < coordinates.length; j++) {
            if (j !== i) others += coefficients[j] * box[2 * coordinates[j] + (coefficients[j] > 0 ? 1 : 0)];
          }
          const low = 2 * coordinates[i];
          if (coefficients[i] > 0) {
            const bound = Math.ceil(-others / coefficients[i]);
            if (bound <= box[low]) continue;
            box[low] = bound + 0;
          } else {
            const bound = Math.floor(others / -coefficients[i]);
            if (bound >= box[low + 1]) continue;
            box[low + 1] = bound + 0;
          }
          if (box[low] > box[low + 1]) return false;
          changed = true;
        }
      }
    }
    return true;
  }

  /** Bounds the partial derivatives over the box, by interval arithmetic. The queries below rely on it. */
  differentiate(box: Box): void {
    const { slopes, coefficients } = this;
    const { products } = this.chart;
    for (let i = 0; i < slopes.length; i++) slopes[i] = 0;
    for (let p = 0; p < products.length; p++) {
      const { coordinates } = products[p];
      for (let i = 0; i < coordinates.length; i++) {
        let low = coefficients[p];
        let high = low;
        for (let j = 0; j < coordinates.length; j++) {
          if (j === i) continue;
          const from = box[2 * coordinates[j]];
          const to = box[2 * coordinates[j] + 1];
          const least = Math.min(low * from, low * to, high * from, high * to);
          high = Math.max(low * from, low * to, high * from, high * to);
          low = least;
        }
        const rounding = ROUNDING * Math.max(-low, high);
        slopes[2 * coordinates[i]] += low - rounding;
        slopes[2 * coordinates[i] + 1] += high + rounding;
      }
    }
  }

  /**
   * A lower bound on the value if `sign` is 1, and an upper bound if it is -1.
   *
   * Innermost first, each coordinate slides to the facet that its slope favours, and its slope is
   * passed on to the coordinates in that facet by the chain rule. That leads to a vertex, where the
   * bound is attained if all slopes keep their signs; a slope that may not costs a penalty.
   * So `n(i - j)` over `j <= i` is bounded below by 0, however wide the box.
   * Unless `slanted`, only the sides of the box serve as facets. Neither kind is always the tighter.
   */
  bound(box: Box, sign: 1 | -1, slanted: boolean): number {
    const { facets, directions, vertex } = this;
    let penalty = this.slide(box, sign, (c, direction) => {
      directions[c] = direction;
      facets[c] = slanted ? this.facet(box, c, direction) : -1;
    });
    let reach = box;
    for (let c = 0; c < facets.length; c++) {
      vertex[c] = facets[c] < 0 ? box[2 * c + (directions[c] > 0 ? 0 : 1)] : this.onFacet(facets[c]);
      if (vertex[c] >= box[2 * c] && vertex[c] <= box[2 * c + 1]) continue;
      if (reach === box) reach = box.slice();
      reach[2 * c + (vertex[c] < box[2 * c] ? 0 : 1)] = vertex[c];
    }
    if (reach !== box) {
      // The slopes must hold all the way to the vertex.
      this.differentiate(reach);
      penalty = this.slide(box, sign, () => {});
      this.differentiate(box);
    }
    return this.at(vertex, sign) - sign * penalty * (1 + ROUNDING);
  }

  /** The penalty for the facets that `choose` picks, given the direction that each coordinate's slope favours. */
  private slide(box: Box, sign: 1 | -1, choose: (c: number, direction: number) => void): number {
    const { slopes, chained, facets, directions } = this;
    for (let low = 0; low < slopes.length; low += 2) {
      chained[low] = sign > 0 ? slopes[low] : -slopes[low + 1];
      chained[low + 1] = sign > 0 ? slopes[low + 1] : -slopes[low];
    }
    let penalty = 0;
    for (let c = facets.length - 1; c >= 0; c--) {
      const least = chained[2 * c];
      const greatest = chained[2 * c + 1];
      choose(c, least + greatest >= 0 ? 1 : -1);
      const adverse = Math.max(0, directions[c] > 0 ? -least : greatest);
      if (facets[c] < 0) {
        penalty += adverse * (box[2 * c + 1] - box[2 * c]);
        continue;
      }
      const { coordinates, coefficients } = this.rows[facets[c]];
      const own = coefficients[coordinates.length - 1];
      let slack = this.rests[facets[c]];
      let magnitude = Math.abs(slack);
      for (let j = 0; j < coordinates.length; j++) {
        const low = 2 * coordinates[j];
        slack += coefficients[j] * box[low + (coefficients[j] > 0 ? 1 : 0)];
        magnitude += Math.abs(coefficients[j]) * Math.max(-box[low], box[low + 1]);
        if (coordinates[j] === c) continue;
        const ratio = -coefficients[j] / own;
        chained[low] += ratio * (ratio > 0 ? least : greatest);
        chained[low + 1] += ratio * (ratio > 0 ? greatest : least);
      }
      penalty += (adverse * slack + ROUNDING * magnitude * Math.max(-least, greatest)) / Math.abs(own);
    }
    return penalty;
  }

  /** The value at some coordinates, rounded down if `sign` is 1 and up if it is -1. */
  at(position: readonly number[], sign: 1 | -1): number {
    const { products } = this.chart;
    let sum = 0;
    let magnitude = 0;
    for (let p = 0; p < products.length; p++) {
      const { coordinates } = products[p];
      let term = this.coefficients[p];
      for (let i = 0; i < coordinates.length; i++) term *= position[coordinates[i]];
      sum += term;
      magnitude += Math.abs(term);
    }
    return sum - sign * ROUNDING * magnitude;
  }

  /** 1 if the value never falls as the last index rises, -1 if it never rises, and 0 if that is not evident. */
  trend(box: Box): number {
    const { coordinates, levels } = this.chart;
    const last = levels[levels.length - 1];
    let [rises, falls] = [false, false];
    for (let c = last; c < coordinates.length; c++) {
      const [least, greatest] = [this.slopes[2 * c], this.slopes[2 * c + 1]];
      if (box[2 * c] === box[2 * c + 1] || (least === 0 && greatest === 0)) continue;
      if (coordinates[c].dividend.hasInFloor(coordinates[last])) return 0;
      const direction = c === last ? 1 : coordinates[c].dividend.coefficient(coordinates[last]);
      rises ||= direction > 0 ? greatest > 0 : least < 0;
      falls ||= direction > 0 ? least < 0 : greatest > 0;
    }
    return rises && falls ? 0 : falls ? -1 : 1;
  }

  /** Roughly how much one step of an index changes the value. */
  sensitivity(index: number): number {
    const { coordinates } = this.chart;
    let [least, greatest] = [0, 0];
    coordinates.forEach(({ dividend, divisor }, c) => {
      const rate = c === index ? 1 : dividend.coefficient(coordinates[index]) / divisor;
      least += rate * this.slopes[2 * c];
      greatest += rate * this.slopes[2 * c + 1];
    });
    return Math.max(Math.abs(least), Math.abs(greatest));
  }

  /** The row that, at the box's centre, best stops coordinate `c` from falling (direction 1) or rising (-1). */
  private facet(box: Box, c: number, direction: number): number {
    let best = -1;
    if (box[2 * c] === box[2 * c + 1]) return best;
    let tightest = direction > 0 ? box[2 * c] : -box[2 * c + 1];
    for (let r = 0; r < this.rows.length; r++) {
      const { coordinates, coefficients } = this.rows[r];
      const last = coordinates.length - 1;
      if (last === 0 || coordinates[last] !== c || coefficients[last] * direction < 0) continue;
      let sum = this.rests[r];
      for (let j = 0; j < last; j++)
        sum += (coefficients[j] * (box[2 * coordinates[j]] + box[2 * coordinates[j] + 1])) / 2;
      const tightness = -sum / Math.abs(coefficients[last]);
      if (tightness <= tightest) continue;
      tightest = tightness;
      best = r;
    }
    return best;
  }

  private onFacet(row: number): number {
    const { coordinates, coefficients } = this.rows[row];
    const last = coordinates.length - 1;
    let sum = this.rests[row];
    for (let j = 0; j < last; j++) sum += coefficients[j] * this.vertex[coordinates[j]];
    return -sum / coefficients[last];
  }
}

/** A copy of the box with a new range for the coordinate whose low end is entry `low`. */
export function withRange(box: Box, low: number, from: number, to: number): Box {
  const part = box.slice();
  part[low] = from;
  part[low + 1] = to;
  return part;
}
