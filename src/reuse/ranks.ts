import type { Affine } from '../algebra/affine.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Space } from '../algebra/space.js';
import { Substitution } from '../algebra/substitution.js';
import { above } from '../polyhedra/constraint.js';
import { collected, negated, type Piecewise, substituted } from '../polyhedra/piecewise.js';
import { sumTermsOver } from '../polyhedra/summation.js';
import { type Body, type Nest, type NestNode, pathTo, type Site } from './nest.js';

/**
 * Logical time. The rank of an access is the number of accesses before it, a piecewise polynomial
 * in its loop indices; so a reuse interval is a difference of two ranks.
 */
export class Ranks {
  private readonly lengths = new Map<NestNode, Piecewise>();
  private readonly runs = new Map<Body, Map<number, Piecewise>>();
  private readonly starts = new Map<Nest, Piecewise>();
  private readonly ranks = new Map<Site, Piecewise[]>();

  constructor(private readonly space: Space) {}

  /** The number of accesses in the nodes `[from, to)` of a body, given the indices outside them. */
  length(body: Body, from = 0, to = body.nodes.length): Piecewise {
    // Aligned runs of 2^k nodes are remembered, so that long programs cost no more than n log n.
    const runs: Piecewise[] = [];
    for (let start = from; start < to; ) {
      let size = 1;
      while (start % (2 * size) === 0 && start + 2 * size <= to) size *= 2;
      runs.push(this.run(body, start, size));
      start += size;
    }
    return runs.length === 1 ? runs[0] : collected(runs.flat());
  }

  /** The rank of `sink`, at its own indices, less the rank of `source` at the indices `at`. */
  between(source: Site, at: readonly Affine[], sink: Site): Piecewise {
    const from = pathTo(source);
    const to = pathTo(sink);
    let depth = 0;
    while (from[depth] === to[depth] && at[depth]?.equals(this.space.index(depth).form)) depth++;
    const [first, second] = [from[depth].position, to[depth].position];
    const { parent } = to[depth];
    const skipped =
      first <= second ? this.length(parent, first, second) : negated(this.length(parent, second, first));
    const sourceRank = substituted(
      this.rankWithin(source, depth),
      Substitution.ofAll(this.space.firstIndices(at.length), at),
    );
    return collected([...this.rankWithin(sink, depth), ...skipped, ...negated(sourceRank)]);
  }

  private run(body: Body, start: number, size: number): Piecewise {
    if (size === 1) return this.lengthOf(body.nodes[start]);
    const runs = this.runs.get(body) ?? new Map<number, Piecewise>();
    this.runs.set(body, runs);
    const middle = start + size / 2;
    const run =
      runs.get(middle) ??
      collected([...this.run(body, start, size / 2), ...this.run(body, middle, size / 2)]);
    runs.set(middle, run);
    return run;
  }

  private lengthOf(node: NestNode): Piecewise {
    let length = this.lengths.get(node);
    if (!length) {
      length =
        node.kind === 'site'
          ? [{ guard: node.guard, value: Polynomial.constant(this.space, 1n) }]
          : sumTermsOver([node.index], node.domain, this.length(node.body), node.parent.domain);
      this.lengths.set(node, length);
    }
    return length;
  }

  /** The number of accesses in a loop's iterations before the current one. */
  private startOfIteration(nest: Nest): Piecewise {
    let start = this.starts.get(nest);
    if (!start) {
      const earlier = this.space.index(nest.depth + 1);
      const rename = Substitution.of(nest.index, earlier.form);
      const region = nest.domain.meet([
        ...rename.all(nest.guard.constraints),
        above(nest.index.form, earlier.form),
      ]);
      start = region
        ? sumTermsOver([earlier], region, substituted(this.length(nest.body), rename), nest.domain)
        : [];
      this.starts.set(nest, start);
    }
    return start;
  }

  /** The number of accesses before a site, counted from the start of the enclosing node at `depth`. */
  private rankWithin(site: Site, depth: number): Piecewise {
    if (depth === site.depth) return [];
    const ranks = this.ranks.get(site) ?? [];
    this.ranks.set(site, ranks);
    if (!ranks[depth]) {
      const { parent, position } = pathTo(site)[depth + 1];
      const start = this.startOfIteration(parent.owner as Nest);
      ranks[depth] = collected([
        ...start,
        ...this.length(parent, 0, position),
        ...this.rankWithin(site, depth + 1),
      ]);
    }
    return ranks[depth];
  }
}
