import { accessCounter } from '../program/counts.js';
import { TooLargeError } from '../program/diagnostics.js';
import { constant, index } from '../program/expression.js';
import { type Loop, type Statement, substituteAll } from '../program/program.js';
import { armOf, iterationsOf } from '../program/trace.js';
import type { LoopSizes } from './loop-sizes.js';

/** A loop of so few iterations is added up one by one, which is quicker than finding a formula. */
const FEW_TRIPS = 8;
/** Iterations that may be added up one by one for a single count, where there is no formula. */
const MOST_STEPS = 1e6;

/** Counts the accesses of parts of a body exactly, without running them. */
export class AccessCounter {
  private readonly formulas = new Map<Loop, ((indices: readonly number[]) => number) | undefined>();
  private steps = 0;

  constructor(private readonly loopSizes: LoopSizes) {}

  /** The accesses of some statements, inside loops with these indices. */
  inStatements(body: readonly Statement[], indices: readonly number[]): number {
    let count = 0;
    for (const s of body) {
      if (s.kind === 'access') count++;
      else if (s.kind === 'branch') count += this.inStatements(armOf(s, indices), indices);
      else count += this.inIterations(s, indices, iterationsOf(s, indices).trips);
    }
    return count;
  }

  /** The accesses of a loop's first `trips` iterations. */
  inIterations(loop: Loop, indices: readonly number[], trips: number): number {
    if (trips === 0) return 0;
    const { from } = iterationsOf(loop, indices);
    if (this.loopSizes.isUniform(loop, indices.length)) {
      return trips * this.inStatements(loop.body, [...indices, from]);
    }
    const formula = trips > FEW_TRIPS && this.formulaOf(loop, indices.length);
    if (formula) return formula([...indices, from + trips * loop.step]);
    const outer = this.steps;
    this.steps = Math.max(outer, 1) * trips;
    if (this.steps > MOST_STEPS) {
      const cause = `the accesses of loop ${loop.name} are too irregular to count, so threads cannot take turns in it`;
      throw new TooLargeError(cause, 'use smaller sizes, or private caches with --shared-by 1', loop.span);
    }
    let count = 0;
    for (let trip = 0; trip < trips; trip++) {
      count += this.inStatements(loop.body, [...indices, from + trip * loop.step]);
    }
    this.steps = outer;
    return count;
  }

  /** The iteration that holds a loop's access number `rank`, counting from 0, and the accesses before it. */
  iterationAt(loop: Loop, indices: readonly number[], rank: number): { trip: number; before: number } {
    if (this.loopSizes.isUniform(loop, indices.length)) {
      const each = this.inIterations(loop, indices, 1);
      return { trip: (rank - (rank % each)) / each, before: rank - (rank % each) };
    }
    let [trip, before, beyond] = [0, 0, iterationsOf(loop, indices).trips];
    while (beyond - trip > 1) {
      const middle = trip + Math.floor((beyond - trip) / 2);
      const count = this.inIterations(loop, indices, middle);
      if (count <= rank) [trip, before] = [middle, count];
      else beyond = middle;
    }
    return { trip, before };
  }

  /** The loop's accesses in terms of the outer indices, and then of a value at which it is stopped. */
  private formulaOf(loop: Loop, depth: number): ((indices: readonly number[]) => number) | undefined {
    if (!this.formulas.has(loop)) {
      const [deeper] = substituteAll([{ ...loop, to: constant(0) }], (leaf) =>
        leaf.kind === 'index' && leaf.depth >= depth ? index(leaf.depth + 1) : undefined,
      ) as Loop[];
      this.formulas.set(loop, accessCounter([{ ...deeper, to: index(depth) }], depth + 1));
    }
    return this.formulas.get(loop);
  }
}
