import { type Expression, index, type Replacement, substitute } from '../program/expression.js';
import type { OutlinedNest } from '../program/outline.js';
import { type Loop, type Program, type Statement, substituteAll } from '../program/program.js';
import { type BoundedLoop, type BoundedTree, resolved, slotOf } from './bounds.js';

/** The statements of the program that run the nest in the order of the trees. */
function statementsFor(
  nest: OutlinedNest,
  trees: readonly BoundedTree[],
  path: readonly BoundedLoop[] = [],
): Statement[] {
  const tiles = path.filter(({ tile }) => tile).length;
  const move: Replacement = (leaf) => {
    if (leaf.kind === 'size' || leaf.depth < nest.root.depth) return undefined;
    const at = path.findIndex((loop) => slotOf(loop) === leaf.depth);
    // An index that is not on the path is that of a loop within a statement.
    return index(at < 0 ? leaf.depth + tiles : nest.root.depth + at);
  };
  const moved = (bound: Expression): Expression => substitute(resolved(nest, bound), move);
  return trees.flatMap((tree): Statement[] => {
    if (tree.kind === 'statement') return substituteAll(tree.body, move);
    const { parallel, privateArrays, name, span } = tree.of.loop;
    const body = statementsFor(nest, tree.body, [...path, tree]);
    const loop: Loop = {
      kind: 'loop',
      name: tree.tile ? tileName(name) : name,
      from: moved(tree.from),
      to: moved(tree.to),
      step: tree.step,
      body,
      span,
      ...(path.length === 0 && { parallel, privateArrays }),
    };
    return body.length > 0 ? [loop] : [];
  });
}

/** The customary name for the index of a loop over tiles: `ii` for `i`, and `row_tile` for `row`. */
export function tileName(name: string): string {
  return name.length === 1 ? name + name : `${name}_tile`;
}

/** The program with some of its nests reordered. */
export function reordered(
  program: Program,
  orders: ReadonlyMap<OutlinedNest, readonly BoundedTree[]>,
): Program {
  const replacements = new Map(
    [...orders].map(([nest, trees]) => [nest.root.loop, statementsFor(nest, trees)]),
  );
  const rebuild = (body: readonly Statement[]): Statement[] =>
    body.flatMap((statement) => {
      if (statement.kind === 'access') return statement;
      if (statement.kind === 'loop')
        return replacements.get(statement) ?? { ...statement, body: rebuild(statement.body) };
      return { ...statement, ifTrue: rebuild(statement.ifTrue), ifFalse: rebuild(statement.ifFalse) };
    });
  return { ...program, body: rebuild(program.body) };
}

/** A program of just this nest, in the order of the trees, within the loops and conditions around it. */
export function nestAlone(program: Program, nest: OutlinedNest, trees: readonly BoundedTree[]): Program {
  const { span } = nest.root.loop;
  const body = nest.enclosing.reduceRight(
    (inner, outer): Statement[] => [
      outer.kind === 'loop'
        ? { ...outer, body: inner }
        : { kind: 'branch', condition: outer, ifTrue: inner, ifFalse: [], span },
    ],
    statementsFor(nest, trees),
  );
  return { ...program, body };
}
