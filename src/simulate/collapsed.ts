import { accessesOf, type Loop, type Statement } from '../program/program.js';
import { iterationsOf } from '../program/trace.js';
import { AccessCounter } from './counter.js';
import { LoopSizes } from './loop-sizes.js';

/** Numbers the iterations of perfectly nested loops as one range, from 0. `outer` is the indices outside. */
export class CollapsedLoops {
  /** The loops round a single access, so that counting their accesses counts their iterations. */
  private readonly skeleton: Loop[] = [];
  private readonly counter = new AccessCounter(new LoopSizes([]));

  constructor(loops: readonly Loop[]) {
    let inside: Statement = accessesOf(loops[0].body)[0];
    for (const loop of loops.toReversed()) {
      inside = { ...loop, body: [inside] };
      this.skeleton.unshift(inside);
    }
  }

  count(outer: readonly number[]): number {
    return this.counter.inStatements([this.skeleton[0]], outer);
  }

  /** The loops' indices in one iteration. */
  indicesAt(outer: readonly number[], iteration: number): number[] {
    const indices = [...outer];
    let rest = iteration;
    for (const loop of this.skeleton) {
      const { trip, before } = this.counter.iterationAt(loop, indices, rest);
      indices.push(iterationsOf(loop, indices).from + trip * loop.step);
      rest -= before;
    }
    return indices.slice(outer.length);
  }

  /** The inverse of `indicesAt`. `indices` starts with the outer ones. */
  iterationOf(indices: readonly number[]): number {
    return this.skeleton.reduce((sum, loop, level) => {
      const outer = indices.slice(0, indices.length - this.skeleton.length + level);
      const trip = (indices[outer.length] - iterationsOf(loop, outer).from) / loop.step;
      return sum + this.counter.inIterations(loop, outer, trip);
    }, 0);
  }
}
