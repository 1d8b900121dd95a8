/**
 * A *loop tree* is one order in which to run the statements of a nest. Each statement stays inside one
 * copy of each of its original loops, but those loops may be in any order (interchange), may be repeated
 * round different statements (distribution), and may have a loop over tiles further out (tiling).
 */
import type { NestLoop, NestPart, NestStatement } from '../program/outline.js';

export type LoopTree = TreeLoop | NestStatement;

export interface TreeLoop {
  readonly kind: 'loop';
  readonly of: NestLoop;
  /** Present if it steps through tiles of this many iterations. The copies further in then run through one tile. */
  readonly tile?: number;
  readonly body: readonly LoopTree[];
}

/** Some loops, each within the one before. Their bodies are not looked at. */
export type Path = readonly Omit<TreeLoop, 'body'>[];

/** The order in which the part is written. */
export function treeOf(part: NestPart): LoopTree {
  return part.kind === 'statement' ? part : { kind: 'loop', of: part, body: part.body.map(treeOf) };
}

/** The trees, inside new loops like those of the path. */
export function wrap(path: Path, body: readonly LoopTree[]): readonly LoopTree[] {
  return path.reduceRight(
    (inner, { of, tile }): LoopTree[] => [{ kind: 'loop', of, tile, body: inner }],
    body,
  );
}

/** The statements in their order, each with the loops around it. */
export function pathsIn(
  trees: readonly LoopTree[],
  path: readonly TreeLoop[] = [],
  paths = new Map<NestStatement, readonly TreeLoop[]>(),
): Map<NestStatement, readonly TreeLoop[]> {
  for (const tree of trees) {
    if (tree.kind === 'statement') paths.set(tree, path);
    else pathsIn(tree.body, [...path, tree], paths);
  }
  return paths;
}

/** The loop, and the loops that are perfectly nested in it. */
export function bandOf(loop: TreeLoop): TreeLoop[] {
  const [only] = loop.body;
  return loop.body.length === 1 && only.kind === 'loop' ? [loop, ...bandOf(only)] : [loop];
}

export function sameTrees(a: readonly LoopTree[], b: readonly LoopTree[]): boolean {
  const same = (x: LoopTree, y: LoopTree): boolean =>
    x.kind === 'loop' && y.kind === 'loop'
      ? x.of === y.of && x.tile === y.tile && sameTrees(x.body, y.body)
      : x === y;
  return a.length === b.length && a.every((tree, at) => same(tree, b[at]));
}

/** Two copies of a loop as one, which undoes a distribution. Copies that then meet within it stay apart. */
export function joined(a: LoopTree, b: LoopTree): TreeLoop | undefined {
  const areCopies = a.kind === 'loop' && b.kind === 'loop' && a.of === b.of && a.tile === b.tile;
  return areCopies ? { ...a, body: [...a.body, ...b.body] } : undefined;
}
