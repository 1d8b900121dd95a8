import { scale, subtract } from '../program/expression.js';
import type { Loop, Statement } from '../program/program.js';
import { forEachReachable } from '../program/ranges.js';
import { controlsIn, leavesOf } from '../program/traversal.js';

/** What can be said of a body's loops, whatever the indices outside them. It has no sizes. */
export class LoopSizes {
  private readonly trips = new Map<Loop, { fewest: number; most: number }>();
  private readonly accesses = new Map<readonly Statement[], number>();
  private readonly controlling = new Map<Loop, Set<number>>();

  constructor(body: readonly Statement[]) {
    forEachReachable(body, (loop, rangeHere) => {
      if (loop.kind !== 'loop') return;
      const { low, high } = rangeHere(scale(subtract(loop.to, loop.from), Math.sign(loop.step)));
      const tripsOf = (length: number): number => Math.max(0, Math.ceil(length / Math.abs(loop.step)));
      this.trips.set(loop, { fewest: tripsOf(low.constant), most: tripsOf(high.constant) });
    });
  }

  fewestTrips(loop: Loop): number {
    return this.trips.get(loop)?.fewest ?? 0;
  }

  mostTrips(loop: Loop): number {
    return this.trips.get(loop)?.most ?? 0;
  }

  /** An upper bound on the accesses of one run of the statement. */
  mostAccesses(s: Statement): number {
    if (s.kind === 'access') return 1;
    if (s.kind === 'loop') return this.mostTrips(s) * this.mostIn(s.body);
    return Math.max(this.mostIn(s.ifTrue), this.mostIn(s.ifFalse));
  }

  /** At least 1, since even an iteration without accesses takes a step. */
  mostIn(body: readonly Statement[]): number {
    const most =
      this.accesses.get(body) ??
      Math.max(
        1,
        body.reduce((sum, s) => sum + this.mostAccesses(s), 0),
      );
    this.accesses.set(body, most);
    return most;
  }

  /** Whether no bound or condition inside a loop mentions its index, so that all iterations are as long. */
  isUniform(loop: Loop, depth: number): boolean {
    let depths = this.controlling.get(loop);
    if (!depths) {
      const leaves = controlsIn(loop.body).flatMap(leavesOf);
      depths = new Set(leaves.flatMap((leaf) => (leaf.kind === 'index' ? leaf.depth : [])));
      this.controlling.set(loop, depths);
    }
    return !depths.has(depth);
  }
}
