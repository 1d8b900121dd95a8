/** Subscripts that leave their extents at given sizes. */
import { accessCounts } from './counts.js';
import { add, compare, constant, type Expression, or, subtract } from './expression.js';
import { type Access, mapAccesses, type Program, withoutEmptyStatements, withSizes } from './program.js';
import { rangesByAccess } from './ranges.js';
import { resolveSizes, type Sizes } from './sizes.js';
import { positionOf } from './source.js';

/** A subscript that should be at least 0 and less than its extent. */
export interface Limit {
  readonly subscript: Expression;
  readonly extent: Expression;
}

/** An access that leaves one of its limits. If it is not `certain`, that could not be ruled out. */
export interface Excursion {
  readonly access: Access;
  /** A position in the access's list of limits. */
  readonly at: number;
  readonly limit: Limit;
  readonly certain: boolean;
}

/** The subscripts of an access with the extents of its array, by dimension, where those are known. */
export function arrayLimits({ arrays }: Program, { array, subscripts }: Access): (Limit | undefined)[] {
  return arrays[array].extents.map((extent, at) => extent && { subscript: subscripts[at], extent });
}

/** For each limit, how far the subscript is from its least and its greatest value. Neither should be negative. */
export function marginsOf(limits: readonly (Limit | undefined)[]): Expression[] {
  return limits.flatMap((limit) =>
    limit
      ? [limit.subscript, subtract(limit.extent, add(limit.subscript, constant(1)))]
      : [constant(0), constant(0)],
  );
}

/**
 * The limits that a program without sizes breaks. Cheap ranges clear nearly all; for each of the
 * others, the accesses outside are counted. The search ends with `most` excursions.
 */
export function excursionsIn(
  program: Program,
  limitsOf: (access: Access) => readonly (Limit | undefined)[],
  most: number,
): Excursion[] {
  const found: Excursion[] = [];
  for (const [access, ranges] of rangesByAccess(program.body, (own) => marginsOf(limitsOf(own)))) {
    for (const [at, limit] of limitsOf(access).entries()) {
      if (found.length >= most) return found;
      if (!limit || (ranges[2 * at].low.constant >= 0 && ranges[2 * at + 1].low.constant >= 0)) continue;
      const { subscript, extent } = limit;
      const condition = or([compare(subscript, '<', constant(0)), compare(subscript, '>=', extent)]);
      const outside = mapAccesses(program.body, (own) =>
        own === access ? { kind: 'branch', condition, ifTrue: [own], ifFalse: [], span: own.span } : [],
      );
      const count = accessCounts(withoutEmptyStatements(outside))?.[0];
      if (count !== 0n) found.push({ access, at, limit, certain: count !== undefined });
    }
  }
  return found;
}

const MOST_WARNINGS = 5;

/** A warning for each reference that these sizes drive outside a declared extent, up to a few. */
export function boundsWarnings(program: Program, sizes: Sizes): string[] {
  const sized = withSizes(program, resolveSizes(program, sizes), 'fix');
  const excursions = excursionsIn(sized, (own) => own.declared ?? arrayLimits(sized, own), MOST_WARNINGS);
  const warnings = new Map<string, string>();
  for (const { access, limit, certain } of excursions) {
    const { file, line, column } = positionOf(access.span);
    const reference = `${access.text} at ${file}:${line}:${column}`;
    const extent = limit.extent.terms.length === 0 ? ` of ${limit.extent.constant}` : '';
    const verb = certain ? 'goes' : 'may go';
    warnings.set(
      reference,
      `${reference} ${verb} out of bounds at these sizes: a subscript is outside its declared extent${extent}`,
    );
  }
  return [...warnings.values()];
}
