/**
 * Looks for the cheapest legal order of a nest, by the rough estimate. At each loop, from the outside in,
 * it weighs four things: to leave the loop where it is, to interchange and tile the loops that are
 * perfectly nested in it, to distribute it first, and to distribute it within a loop over its tiles.
 */
import type { Work } from '../../algebra/work.js';
import type { NestLoop, OutlinedNest } from '../../program/outline.js';
import { withBounds } from '../../transform/bounds.js';
import type { Dependence } from '../../transform/dependences.js';
import { distribute } from '../../transform/distribution.js';
import { brokenBy } from '../../transform/legality.js';
import {
  bandOf,
  joined,
  type LoopTree,
  type Path,
  pathsIn,
  sameTrees,
  type TreeLoop,
  treeOf,
  wrap,
} from '../../transform/tree.js';
import { type Estimator, missCycles } from './estimate.js';

/** An innermost loop is only cut at a power of two, which leaves no remainder to any vector. */
const INNERMOST_TILES = [1024, 512, 256, 128, 64, 32, 16, 8];
const OUTER_TILES = [512, 256, 128, 96, 64, 48, 32, 24, 20, 16, 12, 10, 8, 6, 4];
/** How many of a band's innermost places are filled in every way. The other loops keep their order. */
const FREE_PLACES = 4;
/** How many of a band's orders are tiled. */
const TILED_ORDERS = 6;
/** A loop over tiles that threads share keeps at least this many iterations. */
const PARALLEL_TILES = 16;
/** Each loop that is added or moved counts as this share of the cost, so that plainer code wins a near tie. */
const CLUTTER = 0.015;
/** What one estimate costs, in steps of the work budget, for each statement. */
const ESTIMATE_STEPS = 150;

export interface SearchOptions {
  readonly nest: OutlinedNest;
  /** Those that the order must respect. */
  readonly dependences: readonly Dependence[];
  readonly estimator: Estimator;
  /** The share of each cache that data may fill and still be taken to stay there. */
  readonly share: number;
  readonly mayTile: boolean;
  readonly work: Work;
}

type Trees = readonly LoopTree[];
/** Loops in their new order, and the tile of each that has one, in the order of the loops over tiles. */
interface Arrangement {
  readonly order: readonly NestLoop[];
  readonly tiles: readonly (readonly [NestLoop, number])[];
}

export function cheapestOrder(options: SearchOptions): Trees {
  return new Search(options).improved(treeOf(options.nest.root), []);
}

class Search {
  private readonly leastCycles: number;

  constructor(private readonly options: SearchOptions) {
    this.leastCycles = options.estimator.leastCycles;
  }

  /** The cheapest trees found to stand for one tree, within the loops of the path. */
  improved(tree: LoopTree, path: Path): Trees {
    if (tree.kind === 'statement') return [tree];
    const { nest, dependences } = this.options;
    const candidates = this.undistributed(tree, path);
    let previous: Trees = [tree];
    for (const grain of ['loops', 'statements'] as const) {
      const copies = distribute(nest, dependences, tree, grain);
      if (copies.length === 1 || sameTrees(copies, previous)) continue;
      previous = copies;
      candidates.push(this.eachImproved(copies, path));
      const untiled = new Search({ ...this.options, mayTile: false });
      for (const tile of this.tilesOf(tree.of, INNERMOST_TILES, path)) {
        const strip = { kind: 'loop', of: tree.of, tile } as const;
        candidates.push(wrap([strip], untiled.eachImproved(copies, [...path, strip])));
      }
    }
    return this.cheapest(candidates, path);
  }

  private eachImproved(copies: readonly TreeLoop[], path: Path): Trees {
    return this.rejoined(
      copies.flatMap((copy) => this.cheapest(this.undistributed(copy, path), path)),
      path,
    );
  }

  /** The loop as it is; in its place, with a better body; and with its band rearranged. */
  private undistributed(loop: TreeLoop, path: Path): Trees[] {
    const inner = [...path, loop];
    const body = this.rejoined(
      loop.body.flatMap((part) => this.improved(part, inner)),
      inner,
    );
    return [[loop], [{ ...loop, body }], ...this.arranged(bandOf(loop), path)];
  }

  private arranged(band: readonly TreeLoop[], path: Path): Trees[] {
    if (band.length < 2) return [];
    const { body } = band[band.length - 1];
    const treesOf = ({ order, tiles }: Arrangement): Trees =>
      wrap(
        [
          ...tiles.map(([of, tile]) => ({ kind: 'loop', of, tile }) as const),
          ...order.map((of) => ({ kind: 'loop', of }) as const),
        ],
        body,
      );
    const costOf = (arrangement: Arrangement): number => this.costOf(treesOf(arrangement), path);
    const workOf = (arrangement: Arrangement): number =>
      this.options.estimator.work(wrap(path, treesOf(arrangement)));
    const orders = ordersOf(band.map(({ of }) => of))
      .map((order): Arrangement => ({ order, tiles: [] }))
      .filter((own) => !this.breaksDependence(wrap(path, treesOf(own))))
      .map((own) => ({ own, cost: costOf(own), work: workOf(own) }))
      .sort((a, b) => a.cost - b.cost);
    const found = orders.slice(0, TILED_ORDERS).map(({ own }) => own);
    // Outer tiles save misses but no work, so an innermost loop whose work exceeds the least cost is passed over.
    let least = orders[0]?.cost ?? 0;
    for (const { own } of this.options.mayTile
      ? orders.toSorted((a, b) => a.work - b.work).slice(0, TILED_ORDERS)
      : []) {
      const innermost = own.order[own.order.length - 1];
      for (const size of [undefined, ...this.tilesOf(innermost, INNERMOST_TILES, path)]) {
        const start = withTile(own, innermost, size);
        if (workOf(start) >= least) continue;
        const best = this.withOuterTiles(start, path, costOf);
        least = Math.min(least, costOf(best));
        found.push(best);
      }
    }
    return found.map(treesOf);
  }

  /** Gives each outer loop in turn its best tile, from the inside out, and then puts the loops over tiles in their best order. */
  private withOuterTiles(
    start: Arrangement,
    path: Path,
    costOf: (arrangement: Arrangement) => number,
  ): Arrangement {
    let [best, least] = [start, costOf(start)];
    const consider = (candidates: readonly Arrangement[]): void => {
      for (const candidate of candidates) {
        const cost = costOf(candidate);
        if (cost < least) [best, least] = [candidate, cost];
      }
    };
    for (const loop of start.order.slice(0, -1).reverse()) {
      const resized = this.tilesOf(loop, OUTER_TILES, path).map((size) => withTile(best, loop, size));
      const swapped = resized
        .filter(({ tiles }) => tiles.length === 2)
        .map((own) => ({ ...own, tiles: own.tiles.toReversed() }));
      consider([...resized, ...swapped]);
    }
    consider(ordersOf(best.tiles).map((tiles) => ({ ...best, tiles })));
    return best;
  }

  /** The sizes that cut the loop into two tiles or more. */
  private tilesOf(loop: NestLoop, sizes: readonly number[], path: Path): number[] {
    const { nest, estimator, mayTile } = this.options;
    if (!mayTile || loop.strided || path.some(({ of }) => of === loop)) return [];
    const fewest = nest.parallel && loop === nest.root ? PARALLEL_TILES : 1.5;
    return sizes.filter((size) => fewest * size <= estimator.tripsOf(loop));
  }

  /** Undoes the distributions that gain nothing. */
  private rejoined(trees: Trees, path: Path): Trees {
    const done: LoopTree[] = [];
    for (const tree of trees) {
      const last = done.at(-1);
      const both = last && joined(last, tree);
      if (!both) done.push(tree);
      else {
        const one = { ...both, body: this.rejoined(both.body, [...path, both]) };
        done.splice(-1, 1, ...this.cheapest([[last, tree], [one]], path));
      }
    }
    return done;
  }

  /** The cheapest of the candidates that can be written; the first if none can. */
  private cheapest(candidates: readonly Trees[], path: Path): Trees {
    const best = candidates
      .map((trees) => ({ trees, cost: this.costOf(trees, path) }))
      .sort((a, b) => a.cost - b.cost)
      .find(
        ({ trees, cost }) =>
          Number.isFinite(cost) &&
          (trees === candidates[0] || withBounds(this.options.nest, wrap(path, trees))),
      );
    return best?.trees ?? candidates[0];
  }

  private breaksDependence(trees: Trees): boolean {
    return !!brokenBy(this.options.nest, this.options.dependences, trees);
  }

  /** It is infinite if the order is not legal. */
  private costOf(own: Trees, path: Path): number {
    const { nest, estimator, share, work } = this.options;
    const trees = wrap(path, own);
    const paths = [...pathsIn(trees).values()];
    work.spend(ESTIMATE_STEPS * paths.length);
    if ((nest.parallel && paths.some(([{ of }]) => of !== nest.root)) || this.breaksDependence(trees))
      return Number.POSITIVE_INFINITY;
    const cycles = estimator.work(trees) + missCycles(estimator.misses(trees, share));
    return cycles + CLUTTER * clutterOf(nest, paths) * Math.max(cycles, this.leastCycles);
  }
}

/** How many loops are added, and half as much for each that is moved. */
function clutterOf(nest: OutlinedNest, paths: readonly (readonly TreeLoop[])[]): number {
  const loops = new Set(paths.flat());
  const moved = paths.flatMap((path) =>
    path.filter(({ tile }) => !tile).filter(({ of }, level) => of.depth !== nest.root.depth + level),
  );
  return loops.size - new Set([...loops].map(({ of }) => of)).size + new Set(moved).size / 2;
}

/** The arrangement with a tile for one more loop, whose loop over tiles goes outermost. */
function withTile(arrangement: Arrangement, loop: NestLoop, size: number | undefined): Arrangement {
  return size ? { ...arrangement, tiles: [[loop, size], ...arrangement.tiles] } : arrangement;
}

/** The orders that differ in their last few places, the given one first. */
function ordersOf<T>(
  items: readonly T[],
  places = items.length > 5 ? FREE_PLACES - 1 : FREE_PLACES,
): (readonly T[])[] {
  if (places === 0 || items.length < 2) return [items];
  return items.toReversed().flatMap((last) =>
    ordersOf(
      items.filter((item) => item !== last),
      places - 1,
    ).map((order) => [...order, last]),
  );
}
