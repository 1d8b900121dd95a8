import { Work } from '../../algebra/work.js';
import {
  type Condition,
  compare,
  constant,
  type Expression,
  isConstant,
  subtract,
  truthOf,
} from '../../program/expression.js';
import { intervalOf } from '../../program/interval.js';
import type { Loop } from '../../program/program.js';
import { holdsThroughout } from '../../program/proof.js';
import { leavesOf } from '../../program/traversal.js';
import { sizesOf, usesIndex } from './offset.js';

const PROOF_STEPS = 300_000;
/** Steps of a proof that take as long as one step of reading. */
const PROOF_STEPS_PER_STEP = 20;

/** Stands for the range of a loop whose bounds are not known. */
export const ANY_RANGE = { from: constant(-(2 ** 32)), to: constant(2 ** 32), step: 1 };

/** The truth of a condition, if it follows at a glance from each size being 1 or more. */
export function evidentTruth(condition: Condition): boolean | undefined {
  if (condition.kind === 'nonNegative') {
    if (usesIndex(condition)) return undefined;
    const [low, high] = intervalOf(condition.value, () => [1, Number.POSITIVE_INFINITY]);
    return low >= 0 ? true : high < 0 ? false : undefined;
  }
  const decisive = condition.kind === 'or';
  const truths = condition.operands.map(evidentTruth);
  if (truths.includes(decisive)) return decisive;
  return truths.includes(undefined) ? undefined : !decisive;
}

/** What is known at a point of the kernel: the loops and conditions around it. Immutable. */
export class Facts {
  constructor(
    private readonly budget: { work: number },
    private readonly scope: readonly (Loop | Condition)[] = [],
  ) {}

  /** Whether the condition mentions only indices of these loops. That of a loop's own test does not. */
  private covers(condition: Condition | Expression): boolean {
    const depth = this.loops().length;
    return leavesOf(condition).every((leaf) => leaf.kind === 'size' || leaf.depth < depth);
  }

  and(fact: Loop | Condition): Facts {
    if (fact.kind !== 'loop') return this.covers(fact) ? new Facts(this.budget, [...this.scope, fact]) : this;
    const isKnown = this.covers(fact.from) && this.covers(fact.to);
    return new Facts(this.budget, [...this.scope, isKnown ? fact : { ...fact, ...ANY_RANGE }]);
  }

  /** True only if the claim holds whenever this point is reached. */
  prove(claim: Condition): boolean {
    const truth = truthOf(claim);
    if (truth !== undefined) return truth;
    if (evidentTruth(claim)) return true;
    // The arms of `x < 0 ? ... : ...` mostly ask for what the test has just said.
    const last = this.scope.at(-1);
    if (claim.kind === 'nonNegative' && last?.kind === 'nonNegative') {
      const slack = subtract(claim.value, last.value);
      if (isConstant(slack) && slack.constant >= 0) return true;
    }
    if (!this.covers(claim)) return false;
    const work = new Work(PROOF_STEPS);
    const holds = holdsThroughout(this.scope, claim, work);
    this.budget.work += 10 + work.spent / PROOF_STEPS_PER_STEP;
    return holds;
  }

  /** The loops, outermost first. */
  loops(): Loop[] {
    return this.scope.filter((fact) => fact.kind === 'loop');
  }

  bounds(): Expression[] {
    return this.loops().flatMap(({ from, to }) => [from, to]);
  }

  sizes(): string[] {
    return this.scope
      .flatMap<Expression | Condition>((fact) => (fact.kind === 'loop' ? [fact.from, fact.to] : fact))
      .flatMap(sizesOf);
  }

  /** The sizes on which the range of an expression depends, through the bounds of the indices in it. */
  sizesBehind(value: Expression): string[] {
    const loops = this.loops();
    const leaves = leavesOf(value);
    const depths = new Set<number>();
    for (const leaf of leaves) {
      if (leaf.kind === 'size' || depths.has(leaf.depth) || !loops[leaf.depth]) continue;
      depths.add(leaf.depth);
      leaves.push(...leavesOf(loops[leaf.depth].from), ...leavesOf(loops[leaf.depth].to));
    }
    return leaves.flatMap((leaf) => (leaf.kind === 'size' ? leaf.name : []));
  }

  nonNegative(value: Expression): boolean {
    return this.prove({ kind: 'nonNegative', value });
  }

  /** Whether `0 <= value < limit`. */
  within(value: Expression, limit: Expression): boolean {
    return this.prove(compare(value, '>=', constant(0))) && this.prove(compare(value, '<', limit));
  }
}
