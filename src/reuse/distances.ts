import type { Affine } from '../algebra/affine.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Space, Variable } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { above, equal } from '../polyhedra/constraint.js';
import { distributionOf } from '../polyhedra/distribution.js';
import { impliedEquality, reparametrise, stated } from '../polyhedra/equalities.js';
import { collected, everywhere, type Term } from '../polyhedra/piecewise.js';
import type { Region } from '../polyhedra/region.js';
import { sumOver } from '../polyhedra/summation.js';
import { merged, type ReuseFamily, tagged } from './family.js';
import { type NestNode, pathTo, type Site, sitesOf } from './nest.js';
import { IMAGINARY, type Reuse, type SiteReuses, type TimeLevel } from './previous.js';

/** An access: the path to its site, and its loop indices. */
interface Instant {
  readonly path: readonly NestNode[];
  readonly at: readonly Affine[];
}

/**
 * A stretch of the trace: the instances of `nodes` whose outer indices are `outer`. If the nodes
 * are one loop, its iterations may be limited to those strictly between `after` and `before`.
 */
interface Stretch {
  readonly nodes: readonly NestNode[];
  readonly outer: readonly Affine[];
  readonly after?: Affine;
  readonly before?: Affine;
  /** The level at which the stretch's times first differ from those of the source or the sink beside it. */
  readonly level: TimeLevel;
  /** An access whose reuse has a level before this one last touched its block before the source did. */
  readonly newFrom: TimeLevel;
}

/** The first number for the indices of the accesses that are counted. */
const FIRST_COUNTED = 500;
/** A distance with more cases than this, as in a tiled nest, stays mixed until the sizes are known. */
const MAX_CHAMBERS = 48;

/**
 * The reuse distances of one site's real reuses. Between a source `p` and its sink `t`, each block
 * is counted at its first touch: at the accesses `u`, `p < u < t`, whose own previous access is
 * before `p`. The sink's block adds one. So no set of blocks is ever projected.
 */
export function distancesOf(sink: Site, reusesAt: (site: Site) => SiteReuses, space: Space): ReuseFamily[] {
  const families: ReuseFamily[] = [];
  const indices = space.firstIndices(sink.depth);
  for (const { region, source, at, level } of reusesAt(sink).reuses) {
    if (level === IMAGINARY) continue;
    const solved = reparametrise(
      { region, indices, payload: [at, indices.map((index) => index.form)] },
      (state) => stated(state) ?? impliedEquality(state.region, state.indices),
      (ends, substitution) => ends.map((forms) => substitution.all(forms)),
    );
    if (!solved) continue;
    const context = solved.region.irredundant();
    const p = { path: pathTo(source), at: solved.payload[0] };
    const t = { path: pathTo(sink), at: solved.payload[1] };
    const counts = stretchesBetween(p, t, level).flatMap((stretch) =>
      firstTouchesIn(stretch, p, context, reusesAt, space),
    );
    const terms = collected([...everywhere(Polynomial.constant(space, 1n)), ...counts]);
    families.push(
      ...tagged(
        distributionOf({ region: context, indices: solved.indices, payload: terms }, space, MAX_CHAMBERS),
        sink,
        source,
        false,
      ),
    );
  }
  return merged(families);
}

/** The accesses strictly between two, whose times first differ at `level`. */
function stretchesBetween(p: Instant, t: Instant, level: TimeLevel): Stretch[] {
  const part = (
    own: TimeLevel,
    newFrom: TimeLevel,
    from: Instant | undefined,
    to: Instant | undefined,
  ): Stretch => {
    const depth = own >> 1;
    const { path, at } = (from ?? to) as Instant;
    const common = { outer: at.slice(0, depth), level: own, newFrom };
    if (own % 2 === 1)
      return { ...common, nodes: [path[depth]], after: from?.at[depth], before: to?.at[depth] };
    const nodes = path[depth].parent.nodes.slice(
      from ? from.path[depth].position + 1 : 0,
      to?.path[depth].position,
    );
    return { ...common, nodes };
  };
  const stretches = [part(level, level, p, t)];
  for (let own = level + 1; own <= 2 * p.at.length; own++) stretches.push(part(own, own, p, undefined));
  for (let own = level + 1; own <= 2 * t.at.length; own++) stretches.push(part(own, level, undefined, t));
  return stretches.filter(({ nodes }) => nodes.length > 0);
}

/** The number of accesses in the stretch whose previous access is before `p`. */
function firstTouchesIn(
  stretch: Stretch,
  p: Instant,
  context: Region,
  reusesAt: (site: Site) => SiteReuses,
  space: Space,
): Term[] {
  const { nodes, outer, after, before, level, newFrom } = stretch;
  const counted = (depth: number): Variable => space.index(FIRST_COUNTED + depth);
  const x = counted(outer.length).form;
  const limits = [...(after ? [above(x, after)] : []), ...(before ? [above(before, x)] : [])];
  const one = Polynomial.constant(space, 1n);
  const terms: Term[] = [];
  for (const node of nodes) {
    const placing = (depth: number): Substitution => {
      const indices = space.firstIndices(depth);
      return Substitution.ofAll(
        indices,
        indices.map((_, d) => outer[d] ?? counted(d).form),
      );
    };
    const reached = context.meet([...limits, ...placing(node.depth + 1).all(node.guard.constraints)]);
    if (!reached) continue;
    for (const site of sitesOf(node)) {
      space.work.spend(20);
      const { reuses, unmatched } = reusesAt(site);
      const substitution = placing(site.depth);
      const inner = Array.from({ length: site.depth - outer.length }, (_, d) => counted(outer.length + d));
      const instances = (region: Region): Region | undefined =>
        reached.with(substitution.all(region.constraints));
      const count = (region: Region | undefined): void => {
        if (region && (region === context || !region.isEmpty()))
          terms.push(...sumOver(inner, region, one, { context }));
      };
      for (const region of unmatched[newFrom]) count(instances(region));
      // A reuse at a deeper level has its source in this same stretch, hence after `p`.
      for (const reuse of reuses) {
        if (reuse.level < newFrom || reuse.level > level) continue;
        forEachPartBefore(reuse, substitution, p, newFrom, instances, count);
      }
    }
  }
  return terms;
}

/**
 * Visits the parts of a reuse's instances whose source is before `p`. Times are compared level by level,
 * so there is one part for each level at which the source may first be earlier. The two times are known
 * to agree on the levels before `from`.
 */
function forEachPartBefore(
  reuse: Reuse,
  substitution: Substitution,
  p: Instant,
  from: TimeLevel,
  instances: (region: Region) => Region | undefined,
  visit: (part: Region | undefined) => void,
): void {
  const path = pathTo(reuse.source);
  const tied: Affine[] = [];
  const cases: Affine[][] = [];
  for (let level = from; level <= 2 * p.at.length; level++) {
    const depth = level >> 1;
    if (level % 2 === 0) {
      const lead = p.path[depth].position - path[depth].position;
      if (lead > 0) cases.push(tied);
      if (lead !== 0) break;
      continue;
    }
    const own = substitution.affine(reuse.at[depth]);
    const earlier = above(p.at[depth], own);
    if (!earlier.isConstant) {
      cases.push([...tied, earlier]);
      tied.push(...equal(p.at[depth], own));
    } else if (earlier.constant !== -1) {
      if (earlier.constant >= 0) cases.push(tied);
      break;
    }
  }
  const region = cases.length > 0 ? instances(reuse.region) : undefined;
  if (!region || (cases.length > 1 && region.isEmpty())) return;
  for (const conditions of cases) visit(region.with(conditions));
}
