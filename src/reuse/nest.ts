import type { Affine } from '../algebra/affine.js';
import type { Space, Variable } from '../algebra/space.js';
import { Region } from '../polyhedra/region.js';
import { blockOf } from '../program/blocks.js';
import { not } from '../program/expression.js';
import { casesOf, jointCases, regionsWhere, type Scope, scopesWithin } from '../program/lowering.js';
import { type Access, accessesOf, type Program, type Statement } from '../program/program.js';

// The program as the analysis sees it: only loops and access sites, each with a convex domain.
// Branches, minima and maxima have become copies of a node with disjoint domains. The loop at
// depth `d` runs over `space.index(d)`, upwards by one.

interface Placed {
  readonly parent: Body;
  /** The place among its siblings. */
  readonly position: number;
  /** How many loops enclose it. */
  readonly depth: number;
  /** The points at which a site, or a loop's body, runs. */
  readonly domain: Region;
  /** What `domain` adds to the parent's. */
  readonly guard: Region;
}

export interface Site extends Placed {
  readonly kind: 'site';
  readonly reference: number;
  readonly array: number;
  readonly block: readonly Affine[];
}

export interface Nest extends Placed {
  readonly kind: 'nest';
  readonly index: Variable;
  readonly body: Body;
}

export type Node = Site | Nest;

/** A sequence of nodes: a loop's body, or the whole program. */
export class Body {
  readonly nodes: Node[] = [];
  /** For each array, the nodes that access it, in order. */
  readonly users = new Map<number, Node[]>();
  owner: Nest | undefined = undefined;

  constructor(readonly domain: Region) {}

  append(node: Node): void {
    this.nodes.push(node);
    for (const array of node.kind === 'site' ? [node.array] : node.body.users.keys()) {
      const users = this.users.get(array);
      if (users) users.push(node);
      else this.users.set(array, [node]);
    }
  }
}

/** The loops round a site, outermost first, and then the site: `path[d].depth` is `d`. */
export function pathTo(node: Node): Node[] {
  const { owner } = node.parent;
  return owner ? [...pathTo(owner), node] : [node];
}

export function sitesOf(node: Node): Site[] {
  return node.kind === 'site' ? [node] : node.body.nodes.flatMap(sitesOf);
}

/** The variables of the outermost `count` loops. */
export function loopIndices(space: Space, count: number): Variable[] {
  return Array.from({ length: count }, (_, depth) => space.index(depth));
}

/** `visiting` is told of each statement, so that a failure can be given a place. */
export function nestOf(
  program: Program,
  lineBytes: number,
  space: Space,
  visiting: (statement: Statement) => void,
): Body {
  const references = new Map<Access, number>(accessesOf(program.body).map((access, i) => [access, i]));

  function fill(body: Body, statements: readonly Statement[], scope: Scope): void {
    const place = (domain: Region): Placed => ({
      parent: body,
      position: body.nodes.length,
      depth: scope.indices.length,
      domain,
      guard: domain.beyond(body.domain),
    });
    for (const statement of statements) {
      visiting(statement);
      space.work.spend(100);
      if (statement.kind === 'access') {
        const { array, subscripts } = statement;
        const reference = references.get(statement) as number;
        for (const [domain, block] of jointCases(
          blockOf(program.arrays[array], subscripts, lineBytes),
          scope,
          casesOf,
        )) {
          body.append({ kind: 'site', ...place(domain), reference, array, block });
        }
      } else if (statement.kind === 'loop') {
        for (const inner of scopesWithin(statement, scope)) {
          const index = space.index(scope.indices.length);
          const nest: Nest = { kind: 'nest', ...place(inner.region), index, body: new Body(inner.region) };
          nest.body.owner = nest;
          fill(nest.body, statement.body, inner);
          if (nest.body.nodes.length > 0) body.append(nest);
        }
      } else {
        const { condition, ifTrue, ifFalse } = statement;
        for (const region of regionsWhere(condition, scope)) fill(body, ifTrue, { ...scope, region });
        if (ifFalse.length === 0) continue;
        for (const region of regionsWhere(not(condition), scope)) fill(body, ifFalse, { ...scope, region });
      }
    }
  }

  const root = new Body(Region.universe);
  fill(root, program.body, { space, region: Region.universe, indices: [] });
  return root;
}
