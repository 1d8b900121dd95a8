import {
  add,
  and,
  ceilDivide,
  compare,
  constant,
  type Factor,
  floorDivide,
  index,
  scale,
} from './expression.js';
import { type Loop, type Statement, substituteAll } from './program.js';
import { expressionsIn, factorsOf } from './traversal.js';

// A floor of an index is summed and projected residue by residue, which is hopeless for `t % 40000`.
// So a loop whose index the source divides is first written as a nest with one loop for each digit:
//
//     for (x = 0; x < n; x++) A[x / 70][x % 70]
//     for (q = 0; q < ceil(n / 70); q++) for (r = 0; r < 70; r++) if (70q + r < n) A[q][r]
//
// This also undoes the coalescing of loops. The floors vanish when they are lowered, since `r / 70` is then 0.

/** Smaller divisors have few enough residues. */
const LEAST_DIVISOR = 5;

/** The factor `floor((x + offset) / divisor)`. */
interface Quotient {
  readonly offset: number;
  readonly divisor: number;
}

/** The same accesses in the same order, with digits for each index that is divided. `depth` loops enclose the body. */
export function inDigits(body: readonly Statement[], depth = 0): Statement[] {
  return body.map((statement) => {
    if (statement.kind === 'access') return statement;
    if (statement.kind === 'loop') return loopInDigits(statement, depth);
    return {
      ...statement,
      ifTrue: inDigits(statement.ifTrue, depth),
      ifFalse: inDigits(statement.ifFalse, depth),
    };
  });
}

function loopInDigits(loop: Loop, depth: number): Statement {
  const { offset, places } = placeValues(loop, depth);
  const added = places.length - 1;
  if (added === 0) return { ...loop, body: inDigits(loop.body, depth + 1) };
  const value = places.reduce(
    (sum, place, at) => add(sum, scale(index(depth + at), place)),
    constant(-offset),
  );
  const moved = substituteAll(loop.body, (leaf) => {
    if (leaf.kind === 'size' || leaf.depth < depth) return undefined;
    return leaf.depth === depth ? value : index(leaf.depth + added);
  });
  let inner: Statement = {
    kind: 'branch',
    condition: and([compare(value, '>=', loop.from), compare(value, '<', loop.to)]),
    ifTrue: inDigits(moved, depth + places.length),
    ifFalse: [],
    span: loop.span,
  };
  for (let at = added; at > 0; at--)
    inner = { ...loop, from: constant(0), to: constant(places[at - 1] / places[at]), body: [inner] };
  const from = floorDivide(add(loop.from, constant(offset)), places[0]);
  return { ...loop, from, to: ceilDivide(add(loop.to, constant(offset)), places[0]), body: [inner] };
}

/** The place values of the digits of `index + offset`, from the greatest down to 1. Each divides the one before. */
function placeValues({ step, body }: Loop, depth: number): { offset: number; places: number[] } {
  const quotients = (step === 1 ? expressionsIn(body) : [])
    .flatMap(factorsOf)
    .flatMap((factor) => quotientOf(factor, depth) ?? [])
    .filter(({ divisor }) => divisor >= LEAST_DIVISOR);
  const offset = quotients[0]?.offset ?? 0;
  const places = [1];
  for (const own of quotients.toSorted((a, b) => a.divisor - b.divisor)) {
    const fits = own.divisor > places[0] && own.divisor % places[0] === 0;
    if (fits && (own.offset - offset) % own.divisor === 0) places.unshift(own.divisor);
  }
  return { offset, places };
}

/** The factor as a quotient of the index at `depth`, if it is one. A floor of a floor is one too. */
function quotientOf(factor: Factor, depth: number): Quotient | undefined {
  if (factor.kind === 'index') return factor.depth === depth ? { offset: 0, divisor: 1 } : undefined;
  if (factor.kind !== 'floor') return undefined;
  const { terms, constant: shift } = factor.dividend;
  const inner = terms.length === 1 && terms[0].coefficient === 1 && quotientOf(terms[0].factor, depth);
  return inner
    ? { offset: inner.offset + shift * inner.divisor, divisor: inner.divisor * factor.divisor }
    : undefined;
}
