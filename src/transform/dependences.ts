/**
 * Two runs of statements *depend* on each other if they use one element or scalar, and one of them writes
 * it. Any order that keeps the first of each such pair first computes the same values, to the last bit.
 */
import type { Affine } from '../algebra/affine.js';
import { Space } from '../algebra/space.js';
import type { Work } from '../algebra/work.js';
import { Region } from '../polyhedra/region.js';
import { index, type Replacement, same, substitute, substituteIn } from '../program/expression.js';
import { casesOf, jointCases, regionsWhere, type Scope, scopesWithin } from '../program/lowering.js';
import type { NestLoop, NestStatement, OutlinedNest, Scalar } from '../program/outline.js';
import type { Access, Program } from '../program/program.js';
import { accessPaths, type Enclosure } from '../program/traversal.js';
import { pathsIn, treeOf } from './tree.js';

/** Where the second run lies in one loop, compared with the first. */
export type Direction = 'later' | 'same' | 'earlier' | 'any';

/** One end of a dependence. */
export interface Occurrence {
  readonly statement: NestStatement;
  readonly of: Access | Scalar;
  readonly write: boolean;
}

export interface Dependence {
  /** The use that comes first in the original order. */
  readonly source: Occurrence;
  readonly sink: Occurrence;
  /** One for each loop of the nest round both statements, from the root inwards. The first that is not `same` is `later`. */
  readonly directions: readonly Direction[];
}

/** An access, and the loops and conditions round it from the nest's root inwards. */
interface ArrayOccurrence extends Occurrence {
  readonly of: Access;
  readonly enclosures: readonly Enclosure[];
}

const OPPOSITE = { later: 'earlier', same: 'same', earlier: 'later', any: 'any' } as const;

/**
 * Every dependence within a run of the nest, for any values of the sizes, zero and negative ones too.
 * Some may be listed that never occur, since only what the engine proves impossible is left out.
 */
export function dependencesOf(program: Program, nest: OutlinedNest, work: Work): Dependence[] {
  const paths = [...pathsIn([treeOf(nest.root)])].map(
    ([statement, path]) => [statement, path.map(({ of }) => of)] as const,
  );
  const loopsOf = new Map(paths);
  const order = new Map(paths.map(([statement], at) => [statement, at]));
  const commonLoops = (a: Occurrence, b: Occurrence): NestLoop[] =>
    (loopsOf.get(a.statement) ?? []).filter((loop, at) => loopsOf.get(b.statement)?.[at] === loop);
  const dependences: Dependence[] = [];
  /** Notes that `b` may run in these directions from `a`, whichever of them that makes the first. */
  const note = (a: Occurrence, b: Occurrence, directions: readonly Direction[]): void => {
    const lead = directions.find((direction) => direction !== 'same');
    if (!lead && a.statement === b.statement) return;
    const isForward = lead
      ? lead === 'later'
      : Number(order.get(a.statement)) < Number(order.get(b.statement));
    if (isForward) dependences.push({ source: a, sink: b, directions });
    else if (a !== b)
      dependences.push({ source: b, sink: a, directions: directions.map((own) => OPPOSITE[own]) });
  };

  const solver = new Solver(program, nest, work);
  const arrayUses = paths.flatMap(([statement, loops]) => {
    const accesses = accessPaths(
      statement.body,
      loops.map(({ loop }) => loop),
    );
    return distinct(
      accesses.map(({ access, within }) => ({
        statement,
        of: access,
        write: access.write,
        enclosures: within,
      })),
    );
  });
  for (const [a, b] of conflictingPairs(arrayUses, ({ of }) => of.array, work))
    for (const directions of solver.directionsBetween(a, b, commonLoops(a, b))) note(a, b, directions);

  const scalarUses = paths.flatMap(([statement]) =>
    statement.scalars.map(({ scalar, write }) => ({ statement, of: scalar, write })),
  );
  for (const [a, b] of conflictingPairs(scalarUses, ({ of }) => of, work)) {
    const loops = commonLoops(a, b);
    const privateIn = a.of.owner ? Number(loopsOf.get(a.of.owner)?.length) : 0;
    note(
      a,
      b,
      loops.map(() => 'same'),
    );
    for (let carrier = privateIn; carrier < loops.length; carrier++) {
      for (const lead of ['later', 'earlier'] as const)
        note(
          a,
          b,
          loops.map((_, at) => (at < carrier ? 'same' : at === carrier ? lead : 'any')),
        );
    }
  }
  return dependences;
}

/** The pairs that use the same thing, of which one writes. A write is paired with itself too. */
function* conflictingPairs<T extends Occurrence>(
  uses: readonly T[],
  thingOf: (use: T) => unknown,
  work: Work,
): Generator<[T, T]> {
  for (const [at, a] of uses.entries()) {
    work.spend(uses.length - at);
    for (const b of uses.slice(at)) if ((a.write || b.write) && thingOf(a) === thingOf(b)) yield [a, b];
  }
}

/** The uses of one statement without repeats. */
function distinct(uses: readonly ArrayOccurrence[]): ArrayOccurrence[] {
  const repeats = (a: ArrayOccurrence, b: ArrayOccurrence): boolean =>
    a.enclosures === b.enclosures &&
    a.write === b.write &&
    a.of.array === b.of.array &&
    a.of.bytes === b.of.bytes &&
    a.of.subscripts.every((subscript, at) => same(subscript, b.of.subscripts[at]));
  return uses.filter((use, at) => uses.findIndex((other) => repeats(use, other)) === at);
}

/** Finds the directions between two accesses, in a space that has the indices of both. */
class Solver {
  /** The engine takes a size to be 1 or more. So here the sizes are the outermost indices, and have no bounds. */
  private readonly sizeCount: number;
  private readonly lift: Replacement;
  private readonly outside: readonly Scope[];

  constructor(
    private readonly program: Program,
    nest: OutlinedNest,
    work: Work,
  ) {
    const names = program.sizes.map(({ name }) => name);
    const space = new Space();
    space.work = work;
    this.sizeCount = names.length;
    this.lift = (leaf) => index(leaf.kind === 'size' ? names.indexOf(leaf.name) : names.length + leaf.depth);
    const indices = space.firstIndices(names.length).map(({ form }) => form);
    this.outside = this.within(
      { space, region: Region.universe, indices, depth: names.length },
      nest.enclosing,
    );
  }

  /** The directions from `a` to `b`, in their common loops, in which they may touch the same element. */
  directionsBetween(a: ArrayOccurrence, b: ArrayOccurrence, loops: readonly NestLoop[]): Direction[][] {
    const found = new Map<string, Direction[]>();
    for (const outer of this.outside) {
      for (const [first, firstAt] of this.runsOf(a, outer)) {
        for (const [second, secondAt] of this.runsOf(b, { ...first, indices: outer.indices })) {
          const gaps = loops.map(({ depth, loop }) => {
            const at = this.sizeCount + depth;
            return second.indices[at].minus(first.indices[at]).times(Math.sign(loop.step));
          });
          const overlap = firstAt.flatMap((subscript, at) => {
            const gap = secondAt[at].minus(subscript);
            const [ahead, behind] =
              at === firstAt.length - 1 ? [this.reachOf(a.of), this.reachOf(b.of)] : [0, 0];
            return [gap.shift(behind), gap.times(-1).shift(ahead)];
          });
          for (const directions of directionsIn(second.region.meet(overlap), gaps))
            found.set(directions.join(), directions);
        }
      }
    }
    return [...found.values()];
  }

  /** How many elements a wide access covers beyond its first. */
  private reachOf({ array, bytes }: Access): number {
    return bytes ? Math.ceil(bytes / this.program.arrays[array].elementBytes) - 1 : 0;
  }

  /** The cases of an access's runs, each with its subscripts. */
  private runsOf({ of, enclosures }: ArrayOccurrence, start: Scope): [Scope, Affine[]][] {
    const subscripts = of.subscripts.map((subscript) => substitute(subscript, this.lift));
    return this.within(start, enclosures).flatMap((scope) =>
      jointCases(subscripts, scope, casesOf).map(([region, forms]): [Scope, Affine[]] => [
        { ...scope, region },
        forms,
      ]),
    );
  }

  private within(start: Scope, enclosures: readonly Enclosure[]): Scope[] {
    const enter = (scope: Scope, inner: Enclosure): Scope[] => {
      if (inner.kind !== 'loop')
        return regionsWhere(substituteIn(inner, this.lift), scope).map((region) => ({ ...scope, region }));
      const [from, to] = [inner.from, inner.to].map((bound) => substitute(bound, this.lift));
      return scopesWithin({ from, to, step: inner.step }, scope);
    };
    return enclosures.reduce((scopes, inner) => scopes.flatMap((scope) => enter(scope, inner)), [start]);
  }
}

/** The combinations of signs that the gaps may have in the region. */
function directionsIn(region: Region | undefined, gaps: readonly Affine[]): Direction[][] {
  if (!region) return [];
  const [gap, ...rest] = gaps;
  if (!gap) return [[]];
  const cases: [Direction, Affine[]][] = [
    ['later', [gap.shift(-1)]],
    ['same', [gap, gap.times(-1)]],
    ['earlier', [gap.times(-1).shift(-1)]],
  ];
  return cases.flatMap(([direction, conditions]) =>
    directionsIn(region.meet(conditions), rest).map((others) => [direction, ...others]),
  );
}
