import { exact, gcd, mod } from '../../algebra/integers.js';
import type { Meter } from '../../algebra/work.js';
import type { Condition, Expression, Factor } from '../../program/expression.js';
import type { SizedAccess, SizedLoop, SizedStatement } from './tree.js';

// Two parts of a trace are *congruent* if they make the same references in the same order, and one
// has the other's blocks with a constant added for each reference. References that may meet in a
// block must have the same constant. Congruent parts have the same reuses inside them.
//
// One walk over the statements proves it, without running them. The walk gives each expression a
// range and an *offset*, and lists the *conditions* on offsets that congruence rests on. It is used
// in two ways:
//
//   - The offsets of the outer indices are their values. Two runs of a loop that give the same
//     list are congruent, so the list is a signature.
//   - The offset of one index is a period `p`, and all else has 0. An offset is then what an
//     expression gains in `p` iterations. If the list is all zeros, `p` is a period of the loop.
//
// For `A[(x + s) / 8]`, the one condition is the offset of `x + s` modulo 8. So the signature is
// `x mod 8`, and `x` has the period 8. But where the range of `x + s` lies within one line, there is
// no condition: all such places are congruent, and there `x` has the period 1.

/** What is added to the blocks of each reference, counted from the first reference of some loop. */
export type Shift = readonly number[];

export interface Period {
  readonly iterations: number;
  /** How far the blocks move from one period to the next. */
  readonly shift: Shift;
}

/** In place of a modulus: the offset itself must agree. */
const WHOLE = 0;
/** In place of a modulus: no offset, but which way the ranges settled something. */
const OUTCOME = -1;
/** The outcomes: of a condition; of a loop or a factor; and of two operands of a minimum or maximum. */
const [FALSE, TRUE, OPEN] = [0, 1, 2];
const [EMPTY, CONSTANT] = [3, 4];
const [EARLIER, LATER] = [5, 6];
/** How many terms of expressions are walked in one step of work. */
const TERMS_PER_STEP = 2;

/** References to one array that must move together, and a box round the coordinates that they touch. */
interface Group {
  readonly array: number;
  readonly offset: number;
  readonly box: number[];
}

export class CongruenceProver {
  /** The offset and range of the expression last walked. */
  private offset = 0;
  private low = 0;
  private high = 0;
  /** The same for each index, by depth. */
  private readonly offsets: number[] = [];
  private readonly lows: number[] = [];
  private readonly highs: number[] = [];
  /** 1 if constants count towards an offset, and 0 if offsets are differences, in which they cancel. */
  private constantShare = 0;
  /** Pairs of a value and its modulus. Each construct ends with its outcome, so no two lists read alike. */
  private readonly conditions: number[] = [];
  private groups: Group[] = [];
  private blockOffsets: number[] = [];
  private firstReference = 0;
  private terms = 0;

  constructor(private readonly meter: Meter) {}

  /**
   * Runs of a loop with the same `signature` are congruent, and the difference of their `offsets`
   * is the shift between them. `outer` holds the values of the enclosing indices.
   */
  signatureOf(loop: SizedLoop, outer: readonly number[]): { signature: string; offsets: Shift } {
    this.begin(loop, outer, 1);
    this.loop(loop, outer.length);
    this.charge();
    return { signature: this.conditions.join(), offsets: this.blockOffsets };
  }

  /** The least period that can be proved for the iterations from the index `first` to `last`, if it is at most `longest`. */
  periodOf(
    loop: SizedLoop,
    outer: readonly number[],
    first: number,
    last: number,
    longest: number,
  ): Period | undefined {
    const { conditions } = this;
    for (let iterations = 1; iterations <= longest; ) {
      this.begin(loop, outer, 0);
      this.setIndex(outer.length, iterations * loop.step, Math.min(first, last), Math.max(first, last));
      this.statements(loop.body, outer.length + 1);
      this.charge();
      // Only the first unmet condition counts, since the offsets after it mean nothing.
      const at = this.firstUnmet(0);
      if (at < 0) return { iterations, shift: this.blockOffsets };
      if (conditions[at + 1] === WHOLE) break;
      iterations *= conditions[at + 1] / gcd(conditions[at], conditions[at + 1]);
    }
    return undefined;
  }

  /** The place of the first condition from `start` on that a period does not meet, or -1. */
  private firstUnmet(start: number): number {
    const { conditions } = this;
    for (let at = start; at < conditions.length; at += 2)
      if (conditions[at] !== 0 && conditions[at + 1] !== OUTCOME) return at;
    return -1;
  }

  private begin(loop: SizedLoop, outer: readonly number[], constantShare: number): void {
    for (let depth = 0; depth < outer.length; depth++)
      this.setIndex(depth, constantShare * outer[depth], outer[depth], outer[depth]);
    this.constantShare = constantShare;
    this.conditions.length = 0;
    this.groups = [];
    this.firstReference = loop.firstReference;
    this.blockOffsets = new Array(loop.endReference - loop.firstReference).fill(0);
    this.terms = 0;
  }

  private charge(): void {
    this.meter.work.spend(8 + (this.terms + this.conditions.length) / TERMS_PER_STEP);
  }

  private setIndex(depth: number, offset: number, low: number, high: number): void {
    this.offsets[depth] = offset;
    this.lows[depth] = low;
    this.highs[depth] = high;
  }

  private require(value: number, modulus: number): void {
    this.conditions.push(value, modulus);
  }

  /** Drops the conditions from `start` on: the ranges have settled what they were for. */
  private settle(start: number, outcome: number): number {
    this.conditions.length = start;
    this.require(outcome, OUTCOME);
    return outcome;
  }

  private statements(body: readonly SizedStatement[], depth: number): void {
    for (let i = 0; i < body.length; i++) {
      const statement = body[i];
      if (statement.kind === 'access') this.access(statement);
      else if (statement.kind === 'loop') this.loop(statement, depth);
      else {
        const truth = this.condition(statement.condition);
        if (truth !== FALSE) this.statements(statement.ifTrue, depth);
        if (truth !== TRUE) this.statements(statement.ifFalse, depth);
        this.require(truth, OUTCOME);
      }
    }
  }

  /** The index moves with its start, and the end must move as far. */
  private loop({ from, to, step, body }: SizedLoop, depth: number): void {
    const start = this.conditions.length;
    this.expression(from);
    const { offset, low, high } = this;
    this.expression(to);
    const length = exact(this.offset - offset);
    let reach = step > 0 ? this.high - 1 - low : high - this.low - 1;
    if (reach < 0) {
      this.settle(start, EMPTY);
      return;
    }
    if (low === high) reach -= reach % step;
    if (step > 0) this.setIndex(depth, offset, low, low + reach);
    else this.setIndex(depth, offset, high - reach, high);
    this.statements(body, depth + 1);
    this.require(length, WHOLE);
  }

  private access({ reference, array, coordinates, strides }: SizedAccess): void {
    const box: number[] = [];
    let offset = 0;
    for (let d = 0; d < coordinates.length; d++) {
      this.expression(coordinates[d]);
      offset = exact(offset + exact(strides[d] * this.offset));
      box.push(this.low, this.high);
    }
    this.blockOffsets[reference - this.firstReference] = offset;
    const { groups } = this;
    let met = 0;
    this.terms += groups.length >> 1;
    for (let g = 0; g < groups.length; g++) {
      const group = groups[g];
      if (group.array !== array || !overlap(group.box, box)) continue;
      this.require(offset - group.offset, WHOLE);
      this.require(g, OUTCOME);
      if (met++ === 0) enclose(group.box, box);
    }
    if (met === 0) groups.push({ array, offset, box });
    this.require(met, OUTCOME);
  }

  private condition(condition: Condition): number {
    const start = this.conditions.length;
    if (condition.kind === 'nonNegative') {
      this.expression(condition.value);
      if (this.low >= 0 || this.high < 0) return this.settle(start, this.low >= 0 ? TRUE : FALSE);
      this.require(this.offset, WHOLE);
      return OPEN;
    }
    const decisive = condition.kind === 'or' ? TRUE : FALSE;
    let result = TRUE - decisive;
    for (const operand of condition.operands) {
      const truth = this.condition(operand);
      if (truth === decisive) return this.settle(start, decisive);
      if (truth === OPEN) result = OPEN;
    }
    return this.settle(result === OPEN ? this.conditions.length : start, result);
  }

  private expression({ constant, terms }: Expression): void {
    let offset = this.constantShare * constant;
    let low = constant;
    let high = constant;
    let magnitude = Math.abs(constant);
    this.terms += 1 + terms.length;
    for (let i = 0; i < terms.length; i++) {
      const { coefficient, factor } = terms[i];
      this.factor(factor);
      offset += coefficient * this.offset;
      low += coefficient * (coefficient > 0 ? this.low : this.high);
      high += coefficient * (coefficient > 0 ? this.high : this.low);
      magnitude += Math.abs(coefficient) * Math.max(Math.abs(this.offset), -this.low, this.high);
    }
    exact(magnitude);
    this.offset = offset;
    this.low = low;
    this.high = high;
  }

  private factor(factor: Factor): void {
    if (factor.kind === 'index') {
      this.offset = this.offsets[factor.depth];
      this.low = this.lows[factor.depth];
      this.high = this.highs[factor.depth];
      return;
    }
    const start = this.conditions.length;
    if (factor.kind === 'floor') this.floor(factor.dividend, factor.divisor);
    else if (factor.kind === 'select') this.select(factor);
    else if (factor.kind !== 'size') this.extremum(factor.operands, factor.kind === 'min');
    // A factor that fits the period is taken to move even if its range is too short to show it, so that
    // `A[x / 8]` keeps step with `A[(x + 1) / 8]`.
    if (this.low !== this.high || (this.constantShare === 0 && this.firstUnmet(start) < 0)) return;
    this.settle(start, CONSTANT);
    this.offset = this.constantShare * this.low;
  }

  private floor(dividend: Expression, divisor: number): void {
    this.expression(dividend);
    this.require(mod(this.offset, divisor), divisor);
    this.offset = Math.floor(this.offset / divisor);
    this.low = Math.floor(this.low / divisor);
    this.high = Math.floor(this.high / divisor);
  }

  private select({ condition, ifTrue, ifFalse }: Extract<Factor, { kind: 'select' }>): void {
    const truth = this.condition(condition);
    this.expression(truth === FALSE ? ifFalse : ifTrue);
    if (truth === OPEN) {
      const { offset, low, high } = this;
      this.expression(ifFalse);
      this.require(exact(this.offset - offset), WHOLE);
      this.low = Math.min(low, this.low);
      this.high = Math.max(high, this.high);
    }
    this.require(truth, OUTCOME);
  }

  /** Takes the operands in turn. Of two, either one always wins, or they must move together. */
  private extremum(operands: readonly Expression[], isMinimum: boolean): void {
    const best = isMinimum ? Math.min : Math.max;
    this.expression(operands[0]);
    for (let i = 1; i < operands.length; i++) {
      const { offset, low, high } = this;
      this.expression(operands[i]);
      const earlierWins = isMinimum ? high <= this.low : low >= this.high;
      const laterWins = isMinimum ? this.high <= low : this.low >= high;
      if (earlierWins || laterWins) this.require(earlierWins ? EARLIER : LATER, OUTCOME);
      else this.require(exact(this.offset - offset), WHOLE);
      if (earlierWins) this.offset = offset;
      this.low = best(low, this.low);
      this.high = best(high, this.high);
    }
  }
}

/** A box lists the low and the high end of each coordinate. */
function overlap(a: readonly number[], b: readonly number[]): boolean {
  for (let i = 0; i < a.length; i += 2) if (a[i] > b[i + 1] || b[i] > a[i + 1]) return false;
  return true;
}

function enclose(hull: number[], box: readonly number[]): void {
  for (let i = 0; i < hull.length; i += 2) {
    hull[i] = Math.min(hull[i], box[i]);
    hull[i + 1] = Math.max(hull[i + 1], box[i + 1]);
  }
}
