/** Confines a program's sizes to long, whole rows before its formulas are derived, which leaves them far fewer cases. */
import { lcm } from '../algebra/integers.js';
import { blockOf } from '../program/blocks.js';
import type { Condition, Expression } from '../program/expression.js';
import type { Program, Statement } from '../program/program.js';
import { expressionsIn, leavesOf } from '../program/traversal.js';
import type { SizeMultiples } from '../transform/multiples.js';
import type { Assumptions } from './assumptions.js';
import { unbranched } from './windows.js';

/** A confined size is at least this. */
const LEAST_CONFINED = 8;

/** For each size that decides where in a line an access falls, the elements in such a line. */
export function periodsOf(program: Program, lineBytes: number): Map<string, number> {
  const periods = new Map<string, number>();
  const note = (
    tree: Expression | Condition,
    period: number,
    bounds: readonly (readonly Expression[])[],
  ): void => {
    for (const leaf of leavesOf(tree)) {
      if (leaf.kind === 'size') periods.set(leaf.name, lcm(periods.get(leaf.name) ?? 1, period));
      else for (const bound of bounds[leaf.depth]) note(bound, period, bounds);
    }
  };
  const visit = (
    body: readonly Statement[],
    bounds: readonly Expression[][],
    conditions: readonly Condition[],
  ): void => {
    for (const own of body) {
      if (own.kind === 'loop') visit(own.body, [...bounds, [own.from, own.to]], conditions);
      else if (own.kind === 'branch')
        visit([...own.ifTrue, ...own.ifFalse], bounds, [...conditions, own.condition]);
      else {
        const array = program.arrays[own.array];
        const period = lcm(lineBytes, array.elementBytes) / array.elementBytes;
        for (const tree of [...blockOf(array, own.subscripts, lineBytes).slice(-1), ...conditions])
          note(tree, period, bounds);
      }
    }
  };
  visit(program.body, [], []);
  return periods;
}

/** The sizes that a branch tests, but that bound no loop and no array, such as the halo of a convolution. */
export function offsetsOf({ sizes, arrays, body }: Program): string[] {
  const boundsIn = (statements: readonly Statement[]): Expression[] =>
    unbranched(statements).flatMap((own) =>
      own.kind === 'loop' ? [own.from, own.to, ...boundsIn(own.body)] : [],
    );
  const namesIn = (trees: readonly (Expression | Condition)[]): Set<string> =>
    new Set(trees.flatMap(leavesOf).flatMap((leaf) => (leaf.kind === 'size' ? leaf.name : [])));
  const lengths = namesIn([
    ...boundsIn(body),
    ...arrays.flatMap(({ extents }) => extents.flatMap((own) => own ?? [])),
  ]);
  const tested = namesIn(expressionsIn(body).filter((tree) => 'kind' in tree));
  return sizes.flatMap(({ name }) => (tested.has(name) && !lengths.has(name) ? name : []));
}

/**
 * The sizes that cannot be taken to be long, with their values: those known to be short or assumed to be
 * a number, and offsets, which are 1 unless something is said of them.
 */
export function smallSizes(
  program: Program,
  { images, facts }: Assumptions,
  periods: ReadonlyMap<string, number>,
  known: ReadonlyMap<string, number>,
): [string, number][] {
  const offsets = offsetsOf(program);
  const mentioned = new Set([
    ...facts.flatMap((fact) => fact.variables().map(({ name }) => name)),
    ...[...images].flatMap(([name, image]) =>
      image.linear.variables[0]?.name === name ? [] : [name, ...image.linear.variables.map((x) => x.name)],
    ),
  ]);
  return program.sizes.flatMap(({ name }): [string, number][] => {
    const value = known.get(name);
    if (value === undefined) return offsets.includes(name) && !mentioned.has(name) ? [[name, 1]] : [];
    return images.get(name)?.isConstant || value < Math.max(LEAST_CONFINED, periods.get(name) ?? 1)
      ? [[name, value]]
      : [];
  });
}

/** Some multiples, narrowed to the sizes' periods and to long sizes. A known size keeps its remainder. */
export function confinedSizes(
  { sizes }: Program,
  periods: ReadonlyMap<string, number>,
  known: ReadonlyMap<string, number>,
  multiples: SizeMultiples,
): SizeMultiples {
  return new Map(
    sizes.map(({ name }) => {
      const own = multiples.get(name) ?? { period: 1, remainder: 0 };
      const period = lcm(own.period, periods.get(name) ?? 1);
      const value = known.get(name);
      const remainder =
        value !== undefined && value % own.period === own.remainder ? value % period : own.remainder;
      return [name, { period, remainder: period === 1 ? LEAST_CONFINED - 1 : remainder }];
    }),
  );
}
