import { type Condition, type Expression, type Factor, type Leaf, not } from './expression.js';
import type { Access, Loop, Statement } from './program.js';

/** What stands directly inside an expression's factor or a condition. */
export function operandsOf(node: Factor | Condition): readonly (Expression | Condition)[] {
  if (node.kind === 'floor') return [node.dividend];
  if (node.kind === 'select') return [node.condition, node.ifTrue, node.ifFalse];
  if (node.kind === 'nonNegative') return [node.value];
  return 'operands' in node ? node.operands : [];
}

/** Every factor in the tree, each before those inside it. */
export function factorsOf(tree: Expression | Condition): Factor[] {
  if ('kind' in tree) return operandsOf(tree).flatMap(factorsOf);
  return tree.terms.flatMap(({ factor }) => [factor, ...operandsOf(factor).flatMap(factorsOf)]);
}

export function leavesOf(tree: Expression | Condition): Leaf[] {
  return factorsOf(tree).filter((factor) => factor.kind === 'size' || factor.kind === 'index');
}

/** The bounds, conditions and subscripts in some statements, at any depth. */
export function expressionsIn(body: readonly Statement[]): (Expression | Condition)[] {
  return body.flatMap((statement): readonly (Expression | Condition)[] => {
    if (statement.kind === 'access') return statement.subscripts;
    if (statement.kind === 'loop') return [statement.from, statement.to, ...expressionsIn(statement.body)];
    return [statement.condition, ...expressionsIn(statement.ifTrue), ...expressionsIn(statement.ifFalse)];
  });
}

/** The bounds and conditions in some statements, at any depth: all that decides which accesses run. */
export function controlsIn(body: readonly Statement[]): (Expression | Condition)[] {
  return body.flatMap((statement): readonly (Expression | Condition)[] => {
    if (statement.kind === 'access') return [];
    if (statement.kind === 'loop') return [statement.from, statement.to, ...controlsIn(statement.body)];
    return [statement.condition, ...controlsIn(statement.ifTrue), ...controlsIn(statement.ifFalse)];
  });
}

export function mentionsIndex(tree: Expression | Condition, depth: number): boolean {
  return leavesOf(tree).some((leaf) => leaf.kind === 'index' && leaf.depth === depth);
}

/** By how much an expression grows with the index at `depth`; `undefined` if that is not constant. */
export function slopeOf({ terms }: Expression, depth: number): number | undefined {
  let slope = 0;
  for (const { coefficient, factor } of terms) {
    if (factor.kind === 'index' && factor.depth === depth) slope = coefficient;
    else if (operandsOf(factor).some((operand) => mentionsIndex(operand, depth))) return undefined;
  }
  return slope;
}

/** A loop round some code, or a condition under which it runs. */
export type Enclosure = Loop | Condition;

/** An access, with the loops and the conditions around it, outermost first. */
export interface AccessPath {
  readonly access: Access;
  readonly within: readonly Enclosure[];
}

/** The path of each access in some statements, in textual order. */
export function accessPaths(body: readonly Statement[], within: AccessPath['within'] = []): AccessPath[] {
  return body.flatMap((s) => {
    if (s.kind === 'access') return { access: s, within };
    if (s.kind === 'loop') return accessPaths(s.body, [...within, s]);
    return [
      ...accessPaths(s.ifTrue, [...within, s.condition]),
      ...accessPaths(s.ifFalse, [...within, not(s.condition)]),
    ];
  });
}

/** How many loops lie within one another in these statements. */
export function loopDepthOf(body: readonly Statement[]): number {
  return body.reduce((deepest, statement) => {
    if (statement.kind === 'access') return deepest;
    const own =
      statement.kind === 'loop'
        ? 1 + loopDepthOf(statement.body)
        : loopDepthOf([...statement.ifTrue, ...statement.ifFalse]);
    return Math.max(deepest, own);
  }, 0);
}
