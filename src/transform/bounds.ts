/**
 * The bounds of the loops of a tree. The original bounds and the tiles are *constraints*, expressions that
 * must not be negative. Each is enforced by the innermost of the loops whose indices it mentions. An outer
 * loop also takes what follows once the inner indices are eliminated. For example, `0 <= i < n` and
 * `0 <= j < i` give `0 <= j < n - 1` and `j + 1 <= i < n` when `j` goes outside.
 */
import type { Affine } from '../algebra/affine.js';
import { Space } from '../algebra/space.js';
import { Region } from '../polyhedra/region.js';
import { LIMITS } from '../program/diagnostics.js';
import {
  add,
  constant,
  type Expression,
  extremum,
  index,
  same,
  scale,
  substitute,
  subtract,
} from '../program/expression.js';
import type { NestLoop, NestStatement, OutlinedNest } from '../program/outline.js';
import { leavesOf } from '../program/traversal.js';
import { type LoopTree, type Path, pathsIn, type TreeLoop, treeOf } from './tree.js';

export type BoundedTree = BoundedLoop | NestStatement;

/** Its bounds are written with the nest's terms. They refer to each index by its `slotOf`. */
export interface BoundedLoop extends TreeLoop {
  readonly from: Expression;
  readonly to: Expression;
  readonly step: number;
  readonly body: readonly BoundedTree[];
}

/** An original index goes by its original depth, and that of a loop over tiles by a number beyond all depths. */
export function slotOf({ of, tile }: Path[number]): number {
  return tile ? LIMITS.loopDepth + of.depth : of.depth;
}

/** A bound in terms of the program's sizes. */
export function resolved({ terms }: OutlinedNest, bound: Expression): Expression {
  return substitute(bound, (leaf) => (leaf.kind === 'size' ? terms.get(leaf.name) : undefined));
}

/** The trees with their bounds; `undefined` if some bound would need a division, or could wrap round. */
export function withBounds(nest: OutlinedNest, trees: readonly LoopTree[]): BoundedTree[] | undefined {
  const originals = pathsIn([treeOf(nest.root)]);
  const prover = new Prover();
  const bound = (tree: LoopTree, path: Path, known: readonly Expression[]): BoundedTree | undefined => {
    if (tree.kind === 'statement') return tree;
    const [statement] = pathsIn([tree]).keys();
    const deepest = Math.max(...[...path, tree].map(({ of }) => of.depth));
    const loops = (originals.get(statement) ?? [])
      .map(({ of }) => of)
      .filter(({ depth }) => depth <= deepest);
    const range = new RangeFinder(nest, tree, path, loops).range((others, constraint) =>
      prover.implies([...known, ...others], constraint),
    );
    if (!range) return undefined;
    const inner = [...known, ...constraintsOf(range, slotOf(tree))];
    const body = tree.body.map((part) => bound(part, [...path, tree], inner));
    return body.every((part) => part !== undefined) ? { ...tree, ...range, body } : undefined;
  };
  const bounded = trees.map((tree) => bound(tree, [], []));
  return bounded.every((tree) => tree !== undefined) ? bounded : undefined;
}

type Range = Pick<BoundedLoop, 'from' | 'to' | 'step'>;

/** Works out the range of one loop of a tree. */
class RangeFinder {
  private readonly depth: number;
  private readonly direction: number;
  private readonly own: readonly Expression[];
  private readonly system: readonly Expression[];
  /** The depths of the other original loops that bear on it. */
  private readonly others: readonly number[];
  private readonly isUnsigned: boolean;

  /** `originals` are those of this loop and of the loops on the path, and all that were around them. */
  constructor(
    private readonly nest: OutlinedNest,
    private readonly loop: TreeLoop,
    private readonly path: Path,
    originals: readonly NestLoop[],
  ) {
    const constraintsOfOriginal = (original: NestLoop): Expression[] =>
      constraintsOf({ ...original, step: original.loop.step }, original.depth);
    const others = originals.filter((other) => other !== loop.of);
    this.depth = loop.of.depth;
    this.direction = Math.sign(loop.of.loop.step);
    this.own = constraintsOfOriginal(loop.of);
    this.system = [...path.flatMap(tileConstraints), ...this.own, ...others.flatMap(constraintsOfOriginal)];
    this.others = others.map(({ depth }) => depth);
    this.isUnsigned = originals.some(({ unsigned }) => unsigned);
  }

  /** `isImplied` says whether a constraint follows from some others and from the loops on the path. */
  range(isImplied: (others: readonly Expression[], constraint: Expression) => boolean): Range | undefined {
    const { own, direction } = this;
    const { of, tile } = this.loop;
    const { step } = of.loop;
    const pending = this.others.filter((depth) => !this.path.some((outer) => slotOf(outer) === depth));
    const required = this.system.filter((constraint) => this.concerns(constraint, pending));
    if (!required.every((constraint) => this.isBound(constraint)) || (tile && of.strided)) return undefined;

    let kept = [...required, ...this.implied(pending)];
    if (tile) kept = [...this.alignedStarts(), ...kept.filter((constraint) => !this.isStart(constraint))];
    const isAsWritten = (): boolean =>
      !tile && kept.length === own.length && own.every((one) => kept.includes(one));
    for (const constraint of kept.toReversed()) {
      const rest = kept.filter((other) => other !== constraint);
      const hasStandIn = rest.some((other) => this.isStart(other) === this.isStart(constraint));
      if (!isAsWritten() && hasStandIn && isImplied(rest, constraint)) kept = rest;
    }
    const starts = kept.filter((one) => this.isStart(one)).map((one) => scale(this.restOf(one), -direction));
    const ends = kept
      .filter((one) => !this.isStart(one))
      .map((one) => scale(add(this.restOf(one), constant(1)), direction));
    if (starts.length === 0 || ends.length === 0) return undefined;

    // An unsigned `n - 1` of the source is known to be safe only inside the loops that were around it.
    const isNew = (bound: Expression): boolean =>
      pending.some((depth) => depth < this.depth) || !(same(bound, of.from) || same(bound, of.to));
    if (this.isUnsigned && [...starts, ...ends].filter(isNew).some(subtracts)) return undefined;
    if (isAsWritten()) return { from: of.from, to: of.to, step };
    const from = extremum(direction > 0 ? 'max' : 'min', starts);
    if ((this.isUnsigned && direction < 0) || (of.strided && !same(from, of.from))) return undefined;
    return { from, to: extremum(direction > 0 ? 'min' : 'max', ends), step: step * (tile ?? 1) };
  }

  /** The further bounds that appear once some indices are eliminated. They only save empty iterations. */
  private implied(eliminated: readonly number[]): Expression[] {
    return eliminated
      .reduceRight(eliminate, this.system)
      .filter((one) => !this.system.includes(one) && this.concerns(one, eliminated) && this.isBound(one))
      .flatMap((one) => {
        if (this.isStart(one)) return this.loop.of.strided ? [] : one;
        // An unsigned `j < n - 1` is loosened to `j < n`.
        return this.isUnsigned ? { ...one, constant: Math.max(one.constant, -1) } : one;
      });
  }

  /**
   * The starts for a loop over tiles. Its tiles lie on one grid whatever the outer indices are, so that they
   * begin on cache lines: for `j = k + 1`, they start at 0, or at `kk` if `k` has tiles too.
   */
  private alignedStarts(): Expression[] {
    const fixed = this.own.filter((one) => this.concerns(one, this.others));
    const loosened = this.implied(this.others).map((one) =>
      this.direction > 0 ? { ...one, constant: Math.max(one.constant, 0) } : one,
    );
    return [...fixed, ...loosened].filter((one) => this.isStart(one));
  }

  /** The indices in a constraint. Each term is looked at alone, as its text needs them even if they cancel. */
  private slotsIn({ terms }: Expression): number[] {
    return terms
      .flatMap((term) => leavesOf(resolved(this.nest, { constant: 0, terms: [term] })))
      .flatMap((leaf) => (leaf.kind === 'index' ? leaf.depth : []));
  }

  /** Whether the constraint mentions this loop's index, and none of the given ones. */
  private concerns(constraint: Expression, absent: readonly number[]): boolean {
    const slots = this.slotsIn(constraint);
    return slots.includes(this.depth) && !slots.some((slot) => absent.includes(slot));
  }

  private restOf(constraint: Expression): Expression {
    return subtract(constraint, scale(index(this.depth), coefficientOf(constraint, this.depth)));
  }

  /** Whether it can be solved for the index without a division. */
  private isBound(constraint: Expression): boolean {
    const coefficient = coefficientOf(constraint, this.depth);
    return Math.abs(coefficient) === 1 && !this.slotsIn(this.restOf(constraint)).includes(this.depth);
  }

  private isStart(constraint: Expression): boolean {
    return coefficientOf(constraint, this.depth) === this.direction;
  }
}

function subtracts({ constant, terms }: Expression): boolean {
  return constant < 0 || terms.some(({ coefficient }) => coefficient < 0);
}

/** The operands of a bound that is a minimum or maximum of this kind, or else the bound alone. */
function operandsIn(bound: Expression, kind: 'min' | 'max'): readonly Expression[] {
  const [term] = bound.terms;
  const isBare = bound.constant === 0 && bound.terms.length === 1 && term.coefficient === 1;
  return isBare && term.factor.kind === kind ? term.factor.operands : [bound];
}

function constraintsOf({ from, to, step }: Range, slot: number): Expression[] {
  const direction = Math.sign(step);
  const ahead = (a: Expression, b: Expression): Expression => scale(subtract(a, b), direction);
  return [
    ...operandsIn(from, step > 0 ? 'max' : 'min').map((start) => ahead(index(slot), start)),
    ...operandsIn(to, step > 0 ? 'min' : 'max').map((end) => add(ahead(end, index(slot)), constant(-1))),
  ];
}

function tileConstraints(loop: Path[number]): Expression[] {
  if (!loop.tile) return [];
  const { step } = loop.of.loop;
  const from = index(slotOf(loop));
  return constraintsOf({ from, to: add(from, constant(step * loop.tile)), step }, loop.of.depth);
}

function coefficientOf({ terms }: Expression, slot: number): number {
  return terms.find(({ factor }) => factor.kind === 'index' && factor.depth === slot)?.coefficient ?? 0;
}

/** Fourier-Motzkin elimination: the constraints without the index, and what those with it imply in pairs. */
function eliminate(system: readonly Expression[], slot: number): Expression[] {
  const withSign = (sign: number): Expression[] =>
    system.filter((constraint) => Math.sign(coefficientOf(constraint, slot)) === sign);
  const pairs = withSign(1).flatMap((lower) =>
    withSign(-1).map((upper) =>
      add(scale(lower, -coefficientOf(upper, slot)), scale(upper, coefficientOf(lower, slot))),
    ),
  );
  return [...withSign(0), ...pairs];
}

/** Proves that constraints imply another, for any integer values of their indices and terms. */
class Prover {
  private readonly space = new Space();
  private readonly numbers = new Map<string, number>();

  implies(premises: readonly Expression[], claim: Expression): boolean {
    const region = Region.universe.with(premises.map((premise) => this.formOf(premise)));
    return !!region && region.implies(this.formOf(claim));
  }

  private formOf({ constant, terms }: Expression): Affine {
    return terms.reduce((sum, { coefficient, factor }) => {
      const key = JSON.stringify(factor);
      const number = this.numbers.get(key) ?? this.numbers.size;
      this.numbers.set(key, number);
      return sum.plus(this.space.index(number).form, coefficient);
    }, this.space.constant(constant));
  }
}
