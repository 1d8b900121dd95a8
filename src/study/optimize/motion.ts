/** How the loops of a nest move its references through memory, in plain numbers, at given sizes. */
import { foldedSubscripts } from '../../program/blocks.js';
import { type Expression, isConstant, subtract } from '../../program/expression.js';
import { type Interval, intervalOf } from '../../program/interval.js';
import type { NestLoop, NestPart, NestStatement, OutlinedNest } from '../../program/outline.js';
import type { Access, Loop, Program, Statement } from '../../program/program.js';
import { evaluate } from '../../program/trace.js';

/** A compiler unrolls a loop that has at most this many iterations for all sizes. */
const UNROLLED_TRIPS = 8;
/** The iterations over which the slope of a subscript is measured, so that a division in it shows. */
const SLOPE_SPAN = 16;

/** The references of a statement to one array whose subscripts differ only by constants. */
export interface Motion {
  /** The first of them. */
  readonly access: Access;
  readonly elementBytes: number;
  readonly loads: number;
  readonly stores: number;
  /** How often they run in one run of the statement, which may have loops of its own. */
  readonly ownRuns: number;
  /** For each loop of the nest round them, the bytes that an iteration moves them; infinite for a move to another row. */
  readonly strides: readonly number[];
  readonly dimensions: readonly Dimension[];
}

interface Dimension {
  /** For each loop of the nest, how far an iteration moves the subscript. */
  readonly slopes: readonly number[];
  /** How far apart the subscripts lie in one run of the statement, and how many different ones there are. */
  readonly spread: number;
  readonly offsets: number;
  /** The bytes from one value of the subscript to the next, or 0 if an extent is not known. */
  readonly bytes: number;
}

/** The loops round a point of the program, each in the middle of its range. */
interface Midpoint {
  readonly indices: readonly number[];
  /** The range of each index. */
  readonly ranges: readonly Interval[];
  readonly loops: readonly { readonly step: number; readonly trips: number }[];
}

export class NestMotion {
  /** How often the loops around the nest run it. */
  readonly repeats: number;
  /** The iterations of each loop, when those around it are in the middle of theirs. */
  readonly trips = new Map<NestLoop, number>();
  /** The most iterations that each loop has, which is more for a triangular one. */
  readonly mostTrips = new Map<NestLoop, number>();
  readonly unrolled = new Set<NestLoop>();
  private readonly motions = new Map<NestStatement, Motion[]>();
  private readonly kinships = new Map<Motion, Map<number, number>>();
  private readonly kinshipNumbers = new Map<string, number>();

  constructor(
    private readonly program: Program,
    private readonly nest: OutlinedNest,
    private readonly sizes: ReadonlyMap<string, number>,
    private readonly lineBytes: number,
  ) {
    const outside = nest.enclosing
      .filter((outer) => outer.kind === 'loop')
      .reduce<Midpoint>((point, loop) => this.within(point, loop), { indices: [], ranges: [], loops: [] });
    this.repeats = outside.loops.reduce((product, { trips }) => product * trips, 1);
    this.measure(nest.root, outside);
  }

  of(statement: NestStatement): readonly Motion[] {
    return this.motions.get(statement) as Motion[];
  }

  /** Equal for references to one array that the loops at these levels, given as bits, move alike. */
  kinshipOf(motion: Motion, levels: number): number {
    const known = this.kinships.get(motion) ?? new Map<number, number>();
    let number = known.get(levels);
    if (number === undefined) {
      const slopes = motion.dimensions.map((own) => own.slopes.filter((_, level) => levels & (1 << level)));
      const key = JSON.stringify([motion.access.array, slopes]);
      number = this.kinshipNumbers.get(key) ?? this.kinshipNumbers.size;
      this.kinshipNumbers.set(key, number);
      this.kinships.set(motion, known.set(levels, number));
    }
    return number;
  }

  private within(point: Midpoint, { from, to, step }: Loop): Midpoint {
    const { indices, ranges, loops } = point;
    const [start, end] = [from, to].map((bound) => evaluate(bound, this.sizes, indices));
    const trips = Math.max(1, Math.ceil((end - start) / step));
    const ends = [from, to].flatMap((bound) => this.rangeOf(bound, point));
    return {
      indices: [...indices, start + step * Math.floor(trips / 2)],
      ranges: [...ranges, [Math.min(...ends), Math.max(...ends)]],
      loops: [...loops, { step, trips }],
    };
  }

  private rangeOf(value: Expression, { ranges }: Midpoint): Interval {
    return intervalOf(value, (leaf) => {
      if (leaf.kind === 'index') return ranges[leaf.depth];
      const size = Number(this.sizes.get(leaf.name));
      return [size, size];
    });
  }

  private measure(part: NestPart, point: Midpoint): void {
    if (part.kind === 'statement') {
      const families = new Map<string, [Access, Midpoint][]>();
      for (const [access, own] of this.accessesIn(part.body, point)) {
        const key = JSON.stringify([access.array, own.loops, access.subscripts.map(({ terms }) => terms)]);
        families.set(key, [...(families.get(key) ?? []), [access, own]]);
      }
      this.motions.set(
        part,
        [...families.values()].map((family) =>
          this.motionOf(
            family.map(([access]) => access),
            family[0][1],
            point.loops.length,
          ),
        ),
      );
      return;
    }
    const inner = this.within(point, part.loop);
    const { trips } = inner.loops[part.depth];
    const lengths = this.rangeOf(subtract(part.loop.to, part.loop.from), point).map(
      (end) => end / part.loop.step,
    );
    this.trips.set(part, trips);
    // The interval is far too wide for a loop within a tile, whose end is a minimum.
    this.mostTrips.set(part, Math.max(trips, Math.min(2 * trips, Math.max(...lengths))));
    if (trips <= UNROLLED_TRIPS && isConstant(subtract(part.loop.to, part.loop.from)))
      this.unrolled.add(part);
    for (const own of part.body) this.measure(own, inner);
  }

  private accessesIn(body: readonly Statement[], point: Midpoint): [Access, Midpoint][] {
    return body.flatMap((part): [Access, Midpoint][] => {
      if (part.kind === 'access') return [[part, point]];
      if (part.kind === 'loop') return this.accessesIn(part.body, this.within(point, part));
      return this.accessesIn([...part.ifTrue, ...part.ifFalse], point);
    });
  }

  /** The loops from `depth` on are the statement's own. */
  private motionOf(family: readonly Access[], { indices, loops }: Midpoint, depth: number): Motion {
    const [access] = family;
    const array = this.program.arrays[access.array];
    const { elementBytes } = array;
    const rows = family.map(({ subscripts }) => foldedSubscripts(array, subscripts, this.lineBytes));
    const valueAt = (value: Expression, at = indices): number => evaluate(value, this.sizes, at);
    const dimensions = rows[0].map((subscript, dimension): Dimension => {
      const slopes = loops.map(({ step }, at) => {
        const slopeOver = (span: number): number =>
          Math.abs(valueAt(subscript, indices.with(at, indices[at] + step * span)) - valueAt(subscript)) /
          span;
        return slopeOver(SLOPE_SPAN) || slopeOver(1);
      });
      const values = rows.map((row) => valueAt(row[dimension]));
      const own = loops.map(({ trips }, at) => (at >= depth && slopes[at] > 0 ? trips : 1));
      return {
        slopes: slopes.slice(this.nest.root.depth, depth),
        spread: own.reduce(
          (sum, trips, at) => sum + slopes[at] * (trips - 1),
          Math.max(...values) - Math.min(...values),
        ),
        offsets: own.reduce((product, trips) => product * trips, new Set(values).size),
        bytes: array.extents
          .slice(dimension + 1)
          .reduce((product, extent) => product * (extent ? valueAt(extent) : 0), elementBytes),
      };
    });
    const stores = family.filter(({ write }) => write).length;
    const strides = loops.slice(this.nest.root.depth, depth).map((_, level) => {
      const changesRow = dimensions.slice(0, -1).some(({ slopes }) => slopes[level] > 0);
      return changesRow ? Number.POSITIVE_INFINITY : (dimensions.at(-1)?.slopes[level] ?? 0) * elementBytes;
    });
    const ownRuns = loops.slice(depth).reduce((product, { trips }) => product * trips, 1);
    return { access, elementBytes, loads: family.length - stores, stores, ownRuns, strides, dimensions };
  }
}
