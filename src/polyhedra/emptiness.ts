import type { Affine, Linear } from '../algebra/affine.js';
import type { Space, Variable } from '../algebra/space.js';

/** An elimination that would make more rows than this is abandoned. */
const MAX_NEW_ROWS = 400;
/** Rows with larger numbers are dropped, which is sound, and keeps every product exact. */
const MAX_MULTIPLIER = 2 ** 12;
const MAX_COEFFICIENT = 2 ** 30;

/**
 * Whether the constraints provably have no integer solution with every size at least 1.
 * `false` means "perhaps not empty", which callers must tolerate.
 *
 * Fourier-Motzkin elimination, tightening each row to its gcd (Pugh's Omega test without the
 * dark shadow). A floor is a variable with its two defining inequalities.
 */
export function provablyEmpty(constraints: readonly Affine[], extra?: Affine): boolean {
  const first = extra ?? constraints[0];
  if (!first) return false;
  const { space } = first.linear;
  space.work.spend(constraints.length);
  const free = freeBits(constraints, extra);
  // A free variable can satisfy `extra`, and callers that pass it know the other constraints to be satisfiable.
  if (extra && ((extra.linear.rising | extra.linear.falling) & free) !== 0) return false;
  let system: System | undefined;
  for (let i = 0; i <= constraints.length; i++) {
    const row = i < constraints.length ? constraints[i] : extra;
    if (!row || ((row.linear.rising | row.linear.falling) & free) !== 0) continue;
    system ??= new System(space);
    system.assume(row);
  }
  if (!system) return false;
  while (!system.contradictory) {
    const x = system.cheapestVariable();
    if (!x || !system.eliminate(x)) return false;
  }
  return true;
}

/**
 * The bits of the variables that can be sent to infinity, which satisfies every row that they are
 * in: those bounded on one side only, once the rows of other such variables are set aside.
 * Most of a loop nest goes this way, since a size bounds its loop from above alone.
 */
function freeBits(constraints: readonly Affine[], extra: Affine | undefined): number {
  const sizes = (extra ?? constraints[0]).linear.space.sizeBits;
  for (let free = 0; ; ) {
    let rising = 0;
    let falling = 0;
    for (let i = 0; i <= constraints.length; i++) {
      const linear = i < constraints.length ? constraints[i].linear : extra?.linear;
      if (!linear || ((linear.rising | linear.falling) & free) !== 0) continue;
      rising |= linear.rising;
      falling |= linear.falling;
    }
    const oneSided = (rising & ~falling) | (falling & ~rising & ~sizes);
    if (oneSided === 0) return free;
    free |= oneSided;
  }
}

/**
 * Rows `linear + linear.rowConstant >= 0`. Since linear forms are interned, a stamp on the form
 * says whether it is a row, and so parallel and opposite rows are found without a search.
 */
class System {
  contradictory = false;
  private readonly rows: Linear[] = [];
  private rowCount = 0;
  private readonly variables: Variable[] = [];
  private readonly stamp: number;

  constructor(private readonly space: Space) {
    this.stamp = ++space.stamp;
  }

  /** Adds a constraint, and the definitions of the sizes and floors that it brings in. */
  assume({ linear, constant }: Affine): void {
    for (let i = 0; i < linear.variables.length; i++) {
      const variable = linear.variables[i];
      if (variable.stamp === this.stamp) continue;
      variable.stamp = this.stamp;
      variable.lowerBounds = variable.upperBounds = variable.steepLowerBounds = variable.steepUpperBounds = 0;
      this.variables.push(variable);
      for (let j = 0; j < variable.definition.length; j++) this.assume(variable.definition[j]);
    }
    this.addRow(linear, constant);
  }

  /** The variable whose elimination adds the fewest rows, preferring those that lose no integrality. */
  cheapestVariable(): Variable | undefined {
    let cheapest: Variable | undefined;
    let leastCost = Number.POSITIVE_INFINITY;
    for (let i = 0; i < this.variables.length; i++) {
      const x = this.variables[i];
      const { lowerBounds, upperBounds } = x;
      if (lowerBounds + upperBounds === 0) continue;
      if (lowerBounds === 0 || upperBounds === 0) return x;
      const inexact = x.steepLowerBounds > 0 && x.steepUpperBounds > 0;
      const cost = lowerBounds * upperBounds - lowerBounds - upperBounds + (inexact ? 30 : 0);
      if (cost < leastCost) {
        cheapest = x;
        leastCost = cost;
      }
    }
    return cheapest;
  }

  /** Replaces the rows in `x` by their pairwise consequences; `false` if they are too many. */
  eliminate(x: Variable): boolean {
    const { rows } = this;
    this.space.work.spend(this.rowCount);
    const paired = x.lowerBounds > 0 && x.upperBounds > 0;
    const lowers: Linear[] = [];
    const uppers: Linear[] = [];
    let equality: Linear | undefined;
    let kept = 0;
    for (let i = 0; i < this.rowCount; i++) {
      const row = rows[i];
      const coefficient = ((row.rising | row.falling) & x.bits) === 0 ? 0 : row.coefficient(x);
      if (coefficient === 0) {
        rows[kept++] = row;
        continue;
      }
      if (paired) (coefficient > 0 ? lowers : uppers).push(row);
      if (paired && (coefficient === 1 || coefficient === -1) && this.isEquality(row)) {
        equality = coefficient > 0 ? row : row.negated;
      }
      row.stamp = 0;
      this.tally(row, -1);
    }
    this.rowCount = kept;
    if (equality) {
      for (const lower of lowers) this.addConsequence(lower, equality.negated, x);
      for (const upper of uppers) this.addConsequence(equality, upper, x);
      return true;
    }
    if (lowers.length * uppers.length > MAX_NEW_ROWS) return false;
    for (let i = 0; i < lowers.length; i++) {
      for (let j = 0; j < uppers.length; j++) this.addConsequence(lowers[i], uppers[j], x);
    }
    return true;
  }

  private isEquality(row: Linear): boolean {
    return row.negated.stamp === this.stamp && row.negated.rowConstant + row.rowConstant === 0;
  }

  private addConsequence(lower: Linear, upper: Linear, x: Variable): void {
    if (this.contradictory || lower.negated === upper) return;
    const a = lower.coefficient(x);
    const b = -upper.coefficient(x);
    if (
      a > MAX_MULTIPLIER ||
      b > MAX_MULTIPLIER ||
      lower.height > MAX_COEFFICIENT ||
      upper.height > MAX_COEFFICIENT
    )
      return;
    const first = b * lower.rowConstant;
    const second = a * upper.rowConstant;
    if (Math.abs(first) + Math.abs(second) > Number.MAX_SAFE_INTEGER) return;
    this.space.work.spend(4);
    this.addRow(lower.combine(b, upper, a), first + second);
  }

  private addRow(linear: Linear, constant: number): void {
    if (linear.content !== 1) {
      if (linear.content > 1) this.addRow(linear.primitive(), Math.floor(constant / linear.content));
      else if (constant < 0) this.contradictory = true;
      return;
    }
    if (linear.stamp !== this.stamp) {
      linear.stamp = this.stamp;
      this.rows[this.rowCount++] = linear;
      this.tally(linear, 1);
    } else if (linear.rowConstant <= constant) {
      return;
    }
    linear.rowConstant = constant;
    const { negated } = linear;
    if (negated.stamp === this.stamp && negated.rowConstant + constant < 0) this.contradictory = true;
  }

  /** Keeps each variable's count of bounds current as a row comes or goes. */
  private tally({ variables, coefficients }: Linear, change: 1 | -1): void {
    for (let i = 0; i < variables.length; i++) {
      const variable = variables[i];
      const coefficient = coefficients[i];
      if (coefficient > 0) variable.lowerBounds += change;
      else variable.upperBounds += change;
      if (coefficient > 1) variable.steepLowerBounds += change;
      else if (coefficient < -1) variable.steepUpperBounds += change;
    }
  }
}
