import type { Space, Variable } from '../algebra/space.js';
import { equal } from '../polyhedra/constraint.js';
import { type Progression, progressions } from '../polyhedra/projection.js';
import type { Region } from '../polyhedra/region.js';
import { simplifyUnion } from '../polyhedra/union.js';
import type { Nest, NestNode } from './nest.js';

const FIRST_COORDINATE = 1000;

/** When a node touches a block β of an array, in terms of β and the indices outside the node. */
export class Touches {
  private readonly byNest = new Map<Nest, Map<number, Progression[]>>();

  constructor(private readonly space: Space) {}

  /** The variable for one coordinate of β. */
  coordinate(dimension: number): Variable {
    return this.space.index(FIRST_COORDINATE + dimension);
  }

  /** The iterations of a loop that touch β. The progressions may overlap; later ones come first. */
  iterations(nest: Nest, array: number): readonly Progression[] {
    const byArray = this.byNest.get(nest) ?? new Map<number, Progression[]>();
    this.byNest.set(nest, byArray);
    let found = byArray.get(array);
    if (!found) {
      const conditions = (nest.body.users.get(array) ?? []).flatMap((node) => this.conditions(node, array));
      const distinct = new Map(conditions.map((region) => [region.key, region]));
      const regions = [...distinct.values()].flatMap((region) => nest.domain.with(region.constraints) ?? []);
      found = simplifyUnion(regions).flatMap((region) =>
        progressions(region, nest.index, nest.parent.domain),
      );
      found.sort((a, b) => lateness(b) - lateness(a));
      byArray.set(array, found);
    }
    return found;
  }

  private conditions(node: NestNode, array: number): Region[] {
    if (node.kind === 'nest') return this.iterations(node, array).map(({ shadow }) => shadow);
    const region = node.guard.with(node.block.flatMap((form, i) => equal(this.coordinate(i).form, form)));
    return region ? [region] : [];
  }
}

/** A guess at how late a progression ends. If the latest is tried first, the others seldom split its regions. */
function lateness({ uppers }: Progression): number {
  return uppers.reduce((sum, { constant }) => sum + constant, 0) / uppers.length;
}
