import { exact } from '../../algebra/integers.js';
import { blockOf } from '../../program/blocks.js';
import type { Condition, Expression } from '../../program/expression.js';
import { type Access, type Program, type Statement, withSizes } from '../../program/program.js';
import { rangesOf } from '../../program/ranges.js';

// The program at given sizes, with a number for every block.

export type SizedStatement = SizedLoop | SizedBranch | SizedAccess;

export interface SizedLoop {
  readonly kind: 'loop';
  readonly from: Expression;
  readonly to: Expression;
  readonly step: number;
  readonly body: readonly SizedStatement[];
  /** The references inside are those from this one up to, but not including, `endReference`. */
  readonly firstReference: number;
  readonly endReference: number;
}

export interface SizedBranch {
  readonly kind: 'branch';
  readonly condition: Condition;
  readonly ifTrue: readonly SizedStatement[];
  readonly ifFalse: readonly SizedStatement[];
}

/** It touches the block numbered `origin + Σ stride * coordinate`. No two blocks share a number. */
export interface SizedAccess {
  readonly kind: 'access';
  readonly reference: number;
  readonly array: number;
  readonly coordinates: readonly Expression[];
  readonly strides: readonly number[];
  readonly origin: number;
}

/** Throws `Overflow` if the blocks are too many to number with doubles. */
export function sizedTree(
  general: Program,
  sizes: ReadonlyMap<string, number>,
  lineBytes: number,
): SizedStatement[] {
  const program = withSizes(general, sizes);
  const coordinatesOf = ({ array, subscripts }: Access): Expression[] =>
    blockOf(program.arrays[array], subscripts, lineBytes);
  let numbers = 0;
  const layouts = rangesOf(program, coordinatesOf).map((ranges = []) => {
    const strides: number[] = [];
    let [origin, volume] = [numbers, 1];
    for (const { low, high } of ranges.toReversed()) {
      strides.unshift(volume);
      origin = exact(origin - exact(volume * low.constant));
      volume *= high.constant - low.constant + 1;
    }
    numbers = exact(numbers + volume);
    return { strides, origin };
  });
  let references = 0;
  const sized = (statement: Statement): SizedStatement => {
    if (statement.kind === 'access') {
      const { array } = statement;
      const { strides, origin } = layouts[array];
      // An array without ranges is never accessed.
      const coordinates = coordinatesOf(statement).slice(0, strides.length);
      return { kind: 'access', reference: references++, array, coordinates, strides, origin };
    }
    if (statement.kind === 'branch') {
      const { condition, ifTrue, ifFalse } = statement;
      return { kind: 'branch', condition, ifTrue: ifTrue.map(sized), ifFalse: ifFalse.map(sized) };
    }
    const { from, to, step } = statement;
    const firstReference = references;
    const body = statement.body.map(sized);
    return { kind: 'loop', from, to, step, body, firstReference, endReference: references };
  };
  return program.body.map(sized);
}
