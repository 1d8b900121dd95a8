import type { Affine } from '../algebra/affine.js';
import type { Space, Variable } from '../algebra/space.js';
import { Region } from '../polyhedra/region.js';
import { blockOf } from '../program/blocks.js';
import { inDigits } from '../program/digits.js';
import { type Factor, isConstant, not } from '../program/expression.js';
import { casesOf, jointCases, regionsWhere, type Scope, scopesWithin } from '../program/lowering.js';
import { type Access, accessesOf, type Loop, type Program, type Statement } from '../program/program.js';
import { expressionsIn, factorsOf, leavesOf } from '../program/traversal.js';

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

export type NestNode = Site | Nest;

/** A sequence of nodes: a loop's body, or the whole program. */
export class Body {
  readonly nodes: NestNode[] = [];
  /** For each array, the nodes that access it, in order. */
  readonly users = new Map<number, NestNode[]>();
  owner: Nest | undefined = undefined;

  constructor(readonly domain: Region) {}

  append(node: NestNode): void {
    this.nodes.push(node);
    for (const array of node.kind === 'site' ? [node.array] : node.body.users.keys()) {
      const users = this.users.get(array);
      if (users) users.push(node);
      else this.users.set(array, [node]);
    }
  }
}

/** The loops round a site, outermost first, and then the site: `path[d].depth` is `d`. */
export function pathTo(node: NestNode): NestNode[] {
  const path = [node];
  for (let { owner } = node.parent; owner; owner = owner.parent.owner) path.push(owner);
  return path.reverse();
}

export function sitesOf(node: NestNode): Site[] {
  return node.kind === 'site' ? [node] : node.body.nodes.flatMap(sitesOf);
}

/** Steps charged for each copy of a statement, in proportion to the memory that it takes. */
const STATEMENT_COST = 500;
const MAX_UNROLLED = 4;

/**
 * The index values of a loop that is worth unrolling: a short constant one whose index stands under a
 * floor with at least as many residues, as in `for (i = 0; i < 2; i++) A[(i + j) / 4]`. Splitting by residue
 * would give one case for each value anyway, and unrolling first keeps the floors from nesting.
 */
function residueValues({ from, to, step, body }: Loop, depth: number): number[] | undefined {
  const count = Math.ceil((to.constant - from.constant) / step);
  if (!isConstant(from) || !isConstant(to) || count < 1 || count > MAX_UNROLLED) return undefined;
  const divides = (factor: Factor): boolean =>
    factor.kind === 'floor' &&
    factor.divisor >= count &&
    leavesOf(factor.dividend).some((leaf) => leaf.kind === 'index' && leaf.depth === depth);
  if (!expressionsIn(body).some((tree) => factorsOf(tree).some(divides))) return undefined;
  return Array.from({ length: count }, (_, i) => from.constant + i * step);
}

/** `visiting` is told of each statement, so that a failure can be given a place. */
export function nestOf(
  program: Program,
  lineBytes: number,
  space: Space,
  visiting: (statement: Statement) => void,
): Body {
  const statements = inDigits(program.body);
  const references = new Map<Access, number>(accessesOf(statements).map((access, i) => [access, i]));

  const unrolled = new Map<Loop, number[] | undefined>();

  function fill(body: Body, own: readonly Statement[], scope: Scope): void {
    const place = (domain: Region): Placed => ({
      parent: body,
      position: body.nodes.length,
      depth: scope.depth,
      domain,
      guard: domain.beyond(body.domain),
    });
    for (const statement of own) {
      visiting(statement);
      space.work.spend(STATEMENT_COST);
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
        if (!unrolled.has(statement)) unrolled.set(statement, residueValues(statement, scope.indices.length));
        const values = unrolled.get(statement);
        for (const value of values ?? []) {
          fill(body, statement.body, { ...scope, indices: [...scope.indices, space.constant(value)] });
        }
        for (const inner of values ? [] : scopesWithin(statement, scope)) {
          const index = space.index(scope.depth);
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
  fill(root, statements, { space, region: Region.universe, indices: [], depth: 0 });
  return root;
}
