import type { Affine } from '../algebra/affine.js';
import { floor } from '../algebra/floor.js';
import type { Space, Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { above, atLeast, equal } from '../polyhedra/constraint.js';
import { extremes } from '../polyhedra/fibre.js';
import type { Region } from '../polyhedra/region.js';
import { coalesce } from '../polyhedra/union.js';
import { type Body, type Nest, pathTo, type Site } from './nest.js';
import type { Touches } from './touches.js';

/**
 * An access's time is the vector (position, index, position, index, ..., position) along its path.
 * A *level* is a place in that vector: `2d` for the position at depth `d`, `2d + 1` for the index.
 */
export type TimeLevel = number;

/** The level of a reuse from the previous run of the program, that is, of a first touch. */
export const IMAGINARY: TimeLevel = -1;

/** Throughout `region`, the sink's block was last touched by `source` at the indices `at`. */
export interface Reuse {
  readonly region: Region;
  readonly source: Site;
  readonly at: readonly Affine[];
  /** The first level at which the two times differ. */
  readonly level: TimeLevel;
}

export interface SiteReuses {
  /** Their regions partition the site's domain. */
  readonly reuses: readonly Reuse[];
  /** For each level: where no access that agrees with the sink on all levels before touched the block. */
  readonly unmatched: readonly (readonly Region[])[];
}

/**
 * The previous access to the block of each instance of `sink`. The search walks outwards: earlier
 * siblings in reverse, then earlier iterations of the enclosing loop, and so on. Only what is still
 * unmatched goes on. What is left at the root is the first touches, whose previous access is the
 * last one of the whole program.
 */
export function reusesOf(sink: Site, touches: Touches, space: Space): SiteReuses {
  const search = new LastTouch(sink, touches, space);
  const path = pathTo(sink);
  const here = space.firstIndices(sink.depth).map((index) => index.form);
  const reuses: Reuse[] = [];
  const unmatched: (readonly Region[])[] = [];
  let open: readonly Region[] = [sink.domain];
  for (let level = 2 * sink.depth; level >= IMAGINARY; level--) {
    const depth = level >> 1;
    const node = path[Math.max(depth, 0)];
    const outer = here.slice(0, Math.max(depth, 0));
    if (level === IMAGINARY) search.inBody(node.parent, node.parent.nodes.length, outer, open, true);
    else if (level % 2 === 0) open = search.inBody(node.parent, node.position, outer, open, false);
    else open = search.inLoop(node as Nest, here[depth].shift(-1), outer, open, false);
    if (level >= 0) unmatched[level] = open;
    reuses.push(...search.takeFound(level));
  }
  return { reuses, unmatched };
}

/** Regions, grouped by a list of forms that holds on them. */
class Groups<Label> {
  private readonly groups = new Map<string, { label: Label; regions: Region[] }>();

  add(key: string, label: Label, region: Region): void {
    const group = this.groups.get(key);
    if (group) group.regions.push(region);
    else this.groups.set(key, { label, regions: [region] });
  }

  /** Empties the groups. */
  take(): [Label, readonly Region[]][] {
    const taken = [...this.groups.values()].map(({ label, regions }): [Label, readonly Region[]] => [
      label,
      coalesce(regions),
    ]);
    this.groups.clear();
    return taken;
  }
}

/**
 * Finds the last touch of the sink's block in parts of the program. Each search takes regions of
 * sink instances and the indices `outer` of the part, records the matches, and returns the rest.
 * `certain` says that every instance is known to have a match there.
 */
class LastTouch {
  private readonly found = new Groups<{ source: Site; at: readonly Affine[] }>();
  private readonly coordinates: Variable[];

  constructor(
    private readonly sink: Site,
    private readonly touches: Touches,
    private readonly space: Space,
  ) {
    this.coordinates = sink.block.map((_, dimension) => touches.coordinate(dimension));
  }

  takeFound(level: TimeLevel): Reuse[] {
    return this.found
      .take()
      .flatMap(([{ source, at }, regions]) => regions.map((region) => ({ region, source, at, level })));
  }

  /** Searches the nodes before position `end`. */
  inBody(
    body: Body,
    end: number,
    outer: readonly Affine[],
    regions: readonly Region[],
    certain: boolean,
  ): readonly Region[] {
    const users = body.users.get(this.sink.array) ?? [];
    let open = regions;
    for (let i = countBefore(users, end) - 1; i >= 0 && open.length > 0; i--) {
      const node = users[i];
      const mustMatch = certain && i === 0;
      open =
        node.kind === 'site'
          ? this.atSite(node, outer, open, mustMatch)
          : this.inLoop(node, undefined, outer, open, mustMatch);
    }
    return open;
  }

  /** Searches a loop's iterations, up to `limit` if there is one. */
  inLoop(
    nest: Nest,
    limit: Affine | undefined,
    outer: readonly Affine[],
    regions: readonly Region[],
    certain: boolean,
  ): readonly Region[] {
    if (regions.length === 0) return regions;
    const candidates = this.touches.iterations(nest, this.sink.array);
    const substitution = this.placing(outer);
    // The latest touching iteration among the candidates so far, and where there is none.
    let best: [Affine, readonly Region[]][] = [];
    let open = regions;
    const next = new Groups<Affine>();
    for (const candidate of candidates) {
      this.space.work.spend(20);
      const conditions = substitution.all(candidate.shadow.constraints);
      const uppers = substitution.all(candidate.uppers);
      if (limit) {
        const offset = substitution.affine(candidate.offset);
        const latest = offset.plus(floor(limit.minus(offset), candidate.stride), candidate.stride);
        uppers.unshift(latest);
        conditions.push(...candidate.lowers.map((lower) => atLeast(latest, substitution.affine(lower))));
      }
      const win = (region: Region | undefined): void => {
        for (const [part, upper] of region ? extremes(region, uppers, 'least') : []) {
          const value = this.plainer(upper, nest, part);
          next.add(value.key, value, part);
        }
      };
      for (const [value, held] of best) {
        for (const region of held) {
          const { inside, outside } = region.split([
            ...uppers.map((upper) => above(upper, value)),
            ...conditions,
          ]);
          win(inside);
          for (const part of outside) next.add(value.key, value, part);
        }
      }
      const mustMatch = certain && candidate === candidates[candidates.length - 1];
      open = this.match(open, conditions, mustMatch, win);
      best = next.take();
    }
    for (const [value, held] of best)
      this.inBody(nest.body, nest.body.nodes.length, [...outer, value], held, true);
    return open;
  }

  private atSite(
    source: Site,
    at: readonly Affine[],
    regions: readonly Region[],
    certain: boolean,
  ): readonly Region[] {
    const substitution = this.placing(at);
    const sameBlock = source.block.flatMap((form, i) => equal(substitution.affine(form), this.sink.block[i]));
    const conditions = [...substitution.all(source.guard.constraints), ...sameBlock];
    const key = `${pathTo(source).map((node) => node.position)} ${at.map((form) => form.key)}`;
    return this.match(regions, conditions, certain, (region) => this.found.add(key, { source, at }, region));
  }

  /** Passes on the parts of the regions where the conditions hold, and returns the other parts. */
  private match(
    regions: readonly Region[],
    conditions: readonly Affine[],
    certain: boolean,
    matched: (region: Region) => void,
  ): readonly Region[] {
    const rest: Region[] = [];
    let changed = false;
    for (const region of regions) {
      this.space.work.spend(20);
      const { inside, outside } = certain ? { inside: region, outside: [] } : region.split(conditions);
      if (inside) matched(inside);
      changed ||= outside.length > 0 && outside[0] !== region;
      rest.push(...outside);
    }
    return changed ? coalesce(rest) : rest;
  }

  /**
   * Replaces a value with floors by the sink's own index, if the two are equal throughout the region.
   * In a loop tiled by 16, `floor(k / 16)` is the number of the tile that the sink is in.
   */
  private plainer(value: Affine, { index, depth }: Nest, region: Region): Affine {
    if (depth >= this.sink.depth || !value.linear.hasFloor || !value.linear.hasIndex) return value;
    return equal(value, index.form).every((condition) => region.implies(condition)) ? index.form : value;
  }

  /** Sets β to the sink's block, and the outer indices to `outer`. */
  private placing(outer: readonly Affine[]): Substitution {
    return Substitution.ofAll(
      [...this.coordinates, ...this.space.firstIndices(outer.length)],
      [...this.sink.block, ...outer],
    );
  }
}

/** How many of the nodes, which are in order, lie before a position. */
function countBefore(nodes: readonly { position: number }[], position: number): number {
  let [low, high] = [0, nodes.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (nodes[middle].position < position) low = middle + 1;
    else high = middle;
  }
  return low;
}
