/**
 * A rough cost, in cycles, of running a nest in some order. It takes microseconds, and serves to pick the
 * few orders, out of thousands, that the symbolic model then ranks. The cost is the *work* of the
 * innermost loops, which depends on whether a compiler can vectorise them, plus the misses of each level.
 */
import { gcd } from '../../algebra/integers.js';
import type { NestLoop, NestStatement, OutlinedNest } from '../../program/outline.js';
import type { Geometry } from '../../simulate/types.js';
import type { Dependence } from '../../transform/dependences.js';
import { type LoopTree, type Path, pathsIn, type TreeLoop, treeOf } from '../../transform/tree.js';
import type { Motion, NestMotion } from './motion.js';

/** Cycles, as on a desktop processor with vectors of 32 bytes and a prefetcher. */
const CYCLES = {
  /** For each byte that a vectorised loop takes from consecutive addresses. */
  vectorByte: 0.02,
  /** For an element that is loaded or stored on its own. */
  load: 0.7,
  store: 1,
  /** More for each of those, if an innermost loop visits more rows than the first TLB has entries. */
  pageMiss: 0.25,
  /** The least for an iteration that waits for the result of the one before. */
  recurrence: 3,
  /** For setting up an innermost loop and finishing its last iterations, which takes longer with vectors. */
  entry: 8,
  vectorEntry: 20,
  /** For a miss in the first, second and any further cache. */
  misses: [4, 10, 30],
} as const;

const TLB_ENTRIES = 64;

/** The cycles that these misses, of the caches from the smallest up, are taken to cost. */
export function missCycles(misses: readonly number[]): number {
  return misses.reduce((sum, count, level) => sum + count * CYCLES.misses[Math.min(level, 2)], 0);
}

/** The lines that some loops touch, and the room that those take in each cache, given the sets that they reach. */
interface Footprint {
  readonly lines: number;
  readonly room: readonly number[];
}

/** Loops and tiles vary in length. The longest decides what fits, and the mean how much is moved. */
type Measure = 'mean' | 'most';

export class Estimator {
  constructor(
    private readonly nest: OutlinedNest,
    private readonly motion: NestMotion,
    private readonly dependences: readonly Dependence[],
    /** From the smallest up. */
    private readonly caches: readonly Geometry[],
    private readonly lineBytes: number,
  ) {}

  /** The mean number of iterations of an original loop. */
  tripsOf(loop: NestLoop): number {
    return this.motion.trips.get(loop) as number;
  }

  /** The cycles of the whole nest if it were fully vectorised and never missed: the scale of what is worth an edit. */
  get leastCycles(): number {
    let cycles = 0;
    for (const [statement, path] of pathsIn([treeOf(this.nest.root)])) {
      const runs = path.reduce((product, { of }) => product * this.tripsOf(of), this.motion.repeats);
      for (const { ownRuns, elementBytes, loads, stores } of this.motion.of(statement))
        cycles += runs * ownRuns * (loads + stores) * elementBytes * CYCLES.vectorByte;
    }
    return cycles;
  }

  private tripsAt(path: Path, at: number): number {
    const { of, tile } = path[at];
    const whole = this.tripsOf(of);
    if (tile) return Math.ceil(whole / tile);
    const size = path.find((outer) => outer.of === of)?.tile;
    return size ? whole / Math.ceil(whole / size) : whole;
  }

  /** The cycles that the trees take, apart from misses. */
  work(trees: readonly LoopTree[]): number {
    return [...pathsIn(trees)].reduce((cycles, [statement, path]) => {
      const runs = path.reduce((product, _, at) => product * this.tripsAt(path, at), this.motion.repeats);
      return cycles + runs * this.cyclesOf(statement, path);
    }, 0);
  }

  /** The cycles of one run of a statement, with its share of setting up the innermost loop. */
  private cyclesOf(statement: NestStatement, path: readonly TreeLoop[]): number {
    const { unrolled } = this.motion;
    const motions = this.motion.of(statement);
    const oneByOne = ({ ownRuns, loads, stores }: Motion): number =>
      ownRuns * (loads * CYCLES.load + stores * CYCLES.store);
    const at = path.findLastIndex(({ of }) => !unrolled.has(of));
    const isInnermost = path[at]?.body.every((part) => part.kind === 'statement' || unrolled.has(part.of));
    if (!isInnermost) return motions.reduce((cycles, motion) => cycles + oneByOne(motion), 0);

    const waits = this.hasRecurrence(statement, path, at);
    let [cycles, entry]: number[] = [0, CYCLES.vectorEntry];
    for (const motion of motions) {
      const { ownRuns, loads, stores, strides, elementBytes } = motion;
      const stride = strides[this.levelOf(path[at].of)];
      if (!waits && ownRuns === 1 && stride <= elementBytes)
        cycles += (loads + stores) * stride * CYCLES.vectorByte;
      else {
        entry = CYCLES.entry;
        // An element that the loop does not move stays in a register.
        if (stride > 0 || ownRuns > 1) cycles += oneByOne(motion);
        if (stride === Number.POSITIVE_INFINITY && this.tripsAt(path, at) > TLB_ENTRIES)
          cycles += CYCLES.pageMiss;
      }
    }
    const iterations = path.reduce(
      (product, _, own) => product * (own < at ? 1 : this.tripsAt(path, own)),
      1,
    );
    return Math.max(cycles, waits ? CYCLES.recurrence : 0) + entry / iterations / path[at].body.length;
  }

  private levelOf(loop: NestLoop): number {
    return loop.depth - this.nest.root.depth;
  }

  /** Whether the statement reads what it, or a later one, wrote in an earlier iteration of the loop at `at`. */
  private hasRecurrence(statement: NestStatement, path: readonly TreeLoop[], at: number): boolean {
    const rest = path[at].body.slice(Math.max(0, path[at].body.indexOf(statement)));
    return this.dependences.some(
      ({ source, sink, directions }) =>
        sink.statement === statement &&
        source.write &&
        (!sink.write || 'name' in sink.of) &&
        (source.statement === statement || rest.includes(source.statement)) &&
        path
          .slice(0, at + 1)
          .every(({ of, tile }, own) => tile || (directions[this.levelOf(of)] === 'same') === own < at),
    );
  }

  /**
   * The misses of each cache, if the given share of it can be used. A loop whose one iteration fits misses
   * once for each line that it touches. Any other loop repeats the misses of its body.
   */
  misses(trees: readonly LoopTree[], share: number): number[] {
    const paths = pathsIn(trees);
    const limits = this.caches.map(({ bytes }) => (share * bytes) / this.lineBytes);
    const totals = limits.map(() => 0);
    const visit = (tree: LoopTree, depth: number, runs: number, levels: readonly number[]): void => {
      const within = [...paths].filter(([statement, path]) => statement === tree || path[depth] === tree);
      const once = tree.kind === 'loop' && this.footprint(within, depth + 1, 'most');
      const spilling = levels.filter((level) => once && once.room[level] > limits[level]);
      if (spilling.length < levels.length) {
        const { lines } = this.footprint(within, depth, 'mean');
        for (const level of levels) if (!spilling.includes(level)) totals[level] += runs * lines;
      }
      if (tree.kind === 'statement' || spilling.length === 0) return;
      for (const part of tree.body)
        visit(part, depth + 1, runs * this.tripsAt(within[0][1], depth), spilling);
    };
    for (const tree of trees) visit(tree, 0, this.motion.repeats, [...limits.keys()]);
    return totals;
  }

  /** The bytes that a statement's references touch, each within the loops of its path from `depth` inwards. */
  bytesWithin(statement: NestStatement, path: Path, depth: number): [Motion, number][] {
    const extents = this.extentsIn(path, depth, 'most');
    return this.motion
      .of(statement)
      .map((motion) => [motion, this.blockOf(motion, extents).lines * this.lineBytes]);
  }

  /** For each original loop, how many of its iterations are run by the loops of the path from `depth` inwards. */
  private extentsIn(path: Path, depth: number, measure: Measure): number[] {
    const extents: number[] = [];
    for (let at = path.length - 1; at >= 0; at--) {
      const { of, tile } = path[at];
      const level = this.levelOf(of);
      const whole = measure === 'mean' ? this.tripsOf(of) : (this.motion.mostTrips.get(of) as number);
      if (at >= depth) extents[level] = whole;
      else if (!tile) extents[level] = 1;
      else
        extents[level] = Math.min(
          extents[level],
          measure === 'mean' ? whole / Math.ceil(whole / tile) : tile,
        );
    }
    return extents;
  }

  /** References to one array count once if the loops further out move them alike. */
  private footprint(
    statements: readonly (readonly [NestStatement, Path])[],
    depth: number,
    measure: Measure,
  ): Footprint {
    const largest = new Map<number, Footprint>();
    for (const [statement, path] of statements) {
      const extents = this.extentsIn(path, depth, measure);
      const outer = path.slice(0, depth).reduce((mask, { of }) => mask | (1 << this.levelOf(of)), 0);
      for (const motion of this.motion.of(statement)) {
        const [key, block] = [this.motion.kinshipOf(motion, outer), this.blockOf(motion, extents)];
        if (block.lines > (largest.get(key)?.lines ?? 0)) largest.set(key, block);
      }
    }
    const room = this.caches.map(() => 0);
    let lines = 0;
    for (const block of largest.values()) {
      lines += block.lines;
      for (const level of room.keys()) room[level] += block.room[level];
    }
    return { lines, room };
  }

  /** A reference touches a block of rows. If their pitch reaches only some sets, the others are of no use to it. */
  private blockOf({ dimensions, elementBytes }: Motion, extents: readonly number[]): Footprint {
    let [rows, width, pitch] = [1, 1, 0];
    dimensions.forEach(({ slopes, spread, offsets, bytes }, at) => {
      let [span, values] = [spread, offsets];
      for (let level = 0; level < slopes.length; level++) {
        if (slopes[level] === 0) continue;
        span += slopes[level] * (extents[level] - 1);
        values *= extents[level];
      }
      if (at === dimensions.length - 1) width = Math.min(values, 1 + (span * elementBytes) / this.lineBytes);
      else if (span > 0) [rows, pitch] = [rows * Math.min(values, span + 1), bytes];
    });
    const lines = rows * width;
    const room = this.caches.map(({ bytes, ways }) => {
      if (!ways || !pitch) return lines;
      const sets = Math.max(1, Math.round(bytes / ways / this.lineBytes));
      const starts = (sets * this.lineBytes) / gcd(pitch, sets * this.lineBytes);
      return rows > starts ? lines * Math.max(1, sets / (starts * width)) : lines;
    });
    return { lines, room };
  }
}
