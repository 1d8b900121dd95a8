import { rounded } from '../algebra/formula.js';
import { Polynomial } from '../algebra/polynomial.js';
import { ClosedForms } from '../polyhedra/closed-forms.js';
import { complement, equal } from '../polyhedra/constraint.js';
import { everywhere } from '../polyhedra/piecewise.js';
import { sublevelsOf } from '../polyhedra/sublevel.js';
import { cornersOf } from './corners.js';
import {
  type FamilyShape,
  matters,
  narrowed,
  type Piece,
  pieceOf,
  type ReuseProfile,
  sortedPieces,
} from './profile.js';
import { affineOf, distinct, Periodic, type SizeCase } from './size-case.js';

/** Layers that may be peeled from one face of a region. */
const DEPTHS = [1, 2, 4, 8, 16];
/** The work that one cut may take, and that all may. A cut that needs more is not made. */
const CUT_WORK = 1.5e6;
const TOTAL_WORK = 10e6;

class Uncuttable extends Error {}

/**
 * The same reuses, with the pieces cut at the values where the miss ratio takes a step, wherever
 * that has a closed form. Otherwise one long family would hide all the steps that it passes.
 */
export function withCuts(
  start: ReuseProfile,
  wanted: (threshold: Polynomial) => boolean = () => true,
): ReuseProfile {
  const { space } = start.sizeCase;
  const end = space.work.spent + TOTAL_WORK;
  let profile = start;
  for (const threshold of thresholdsOf(start).filter(wanted)) {
    if (space.work.spent > end) break;
    profile = space.work.within(CUT_WORK, () => cutAt(profile, threshold), [Uncuttable, Periodic]) ?? profile;
  }
  return profile;
}

/** Each single value that matters, and the end of each order of growth in which something does. */
function thresholdsOf(profile: ReuseProfile): Polynomial[] {
  const { sizeCase } = profile;
  const pieces = sortedPieces(profile).filter(({ imaginary }) => !imaginary);
  const thresholds: Polynomial[] = [];
  let misses = profile.accesses;
  let pending = false;
  pieces.forEach(({ count, corners, high }, i) => {
    const degree = sizeCase.degree(high);
    if (matters(sizeCase, count, misses)) {
      if (corners.length === 1 || degree === 0) thresholds.push(high);
      else pending = true;
    }
    misses = misses.minus(count);
    if (!pending || (i + 1 < pieces.length && sizeCase.degree(pieces[i + 1].high) === degree)) return;
    thresholds.push(high);
    pending = false;
  });
  return distinct(thresholds);
}

/** Cuts every piece that runs across the threshold. With no sizes it cannot fail. */
export function cutAt(profile: ReuseProfile, threshold: Polynomial): ReuseProfile {
  const { sizeCase, method } = profile;
  const facts = [...profile.facts];
  const pieces = profile.pieces.flatMap((piece) => {
    if (!straddles(sizeCase, piece.corners, threshold)) return piece;
    if (!piece.shape) throw new Uncuttable();
    if (sizeCase.lattices.size === 0) return countedAt(sizeCase, piece, piece.shape, threshold);
    return parted(sizeCase, piece.shape, threshold).flatMap(
      (part) => pieceOf(sizeCase, method, part, facts) ?? [],
    );
  });
  if (sizeCase.lattices.size > 0 && pieces.some(({ corners }) => straddles(sizeCase, corners, threshold)))
    throw new Uncuttable();
  return { ...profile, pieces, facts };
}

function straddles(sizeCase: SizeCase, corners: readonly Polynomial[], threshold: Polynomial): boolean {
  return (
    corners.some((corner) => sizeCase.compare(corner, threshold, 1n) < 0) &&
    corners.some((corner) => sizeCase.compare(corner, threshold) > 0)
  );
}

/**
 * Parts of a shape that each lie on one side of the threshold. If the value less the threshold is
 * affine, that is the cut. Otherwise the low values must lie in a few layers along one face, as
 * those of `2i² <= 20` do: the layers are peeled off, and parted in their turn.
 */
function parted(sizeCase: SizeCase, shape: FamilyShape, threshold: Polynomial): FamilyShape[] {
  const corners = (part: FamilyShape): Polynomial[] =>
    cornersOf(sizeCase, part.region, part.indices, { value: part.value }, []).map(({ value }) => value);
  if (!straddles(sizeCase, corners(shape), threshold)) return [shape];
  const below = affineOf(threshold.minus(shape.value));
  if (below) return [below, complement(below)].flatMap((side) => narrowed(shape, [side]) ?? []);
  for (const depth of DEPTHS) {
    for (const face of shape.region.constraints.filter(({ linear }) => linear.hasIndex)) {
      const rest = narrowed(shape, [face.shift(-depth)]);
      if (rest && corners(rest).some((corner) => sizeCase.compare(corner, threshold, 1n) < 0)) continue;
      const layers = Array.from({ length: depth }, (_, k) =>
        narrowed(shape, equal(face, face.space.constant(k))),
      );
      if (layers.some((layer) => layer && layer.indices.length >= shape.indices.length)) continue;
      return [
        ...layers.flatMap((layer) => (layer ? parted(sizeCase, layer, threshold) : [])),
        ...(rest ? [rest] : []),
      ];
    }
  }
  throw new Uncuttable();
}

/** With no sizes there is nothing to keep symbolic: the two sides are counted, as a prediction counts them. */
function countedAt(sizeCase: SizeCase, piece: Piece, shape: FamilyShape, threshold: Polynomial): Piece[] {
  const constant = (value: bigint): Polynomial => Polynomial.constant(sizeCase.space, value);
  const [low, high] = [sizeCase.least(piece.corners), sizeCase.greatest(piece.corners)];
  const values = sublevelsOf(new ClosedForms({ ...shape, value: everywhere(shape.value) }), sizeCase.sample);
  if (!values) return [];
  const end = rounded(sizeCase.at(threshold), 'floor');
  // The piece may be what an earlier cut left of its shape.
  const before = values.atMost(rounded(sizeCase.at(low), 'ceiling') - 1n, true);
  const upTo = values.atMost(end, true);
  const [count, sum] = [constant(upTo.count - before.count), constant(upTo.sum - before.sum)];
  return [
    { ...piece, count, sum, corners: [low, constant(end)], topOccurs: undefined },
    {
      ...piece,
      count: piece.count.minus(count),
      sum: piece.sum.minus(sum),
      corners: [constant(end + 1n), high],
    },
  ].filter((part) => !part.count.isZero);
}
