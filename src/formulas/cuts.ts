import { rounded } from '../algebra/formula.js';
import { Polynomial } from '../algebra/polynomial.js';
import { ClosedForms } from '../polyhedra/closed-forms.js';
import { complement, equal } from '../polyhedra/constraint.js';
import { everywhere } from '../polyhedra/piecewise.js';
import { sublevelsOf } from '../polyhedra/sublevel.js';
import { cornersOf } from './corners.js';
import { matters, narrowed, type Piece, pieceOf, type Shape, type Spectrum, spansOf } from './pieces.js';
import { affineOf, distinct, Periodic, type Regime } from './regime.js';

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
export function withCuts(start: Spectrum, wanted: (threshold: Polynomial) => boolean = () => true): Spectrum {
  const { space } = start.regime;
  const end = space.work.spent + TOTAL_WORK;
  let spectrum = start;
  for (const threshold of thresholdsOf(start).filter(wanted)) {
    if (space.work.spent > end) break;
    spectrum =
      space.work.within(CUT_WORK, () => cutAt(spectrum, threshold), [Uncuttable, Periodic]) ?? spectrum;
  }
  return spectrum;
}

/** Each single value that matters, and the end of each order of growth in which something does. */
function thresholdsOf(spectrum: Spectrum): Polynomial[] {
  const { regime } = spectrum;
  const spans = spansOf(spectrum).filter(({ imaginary }) => !imaginary);
  const thresholds: Polynomial[] = [];
  let misses = spectrum.accesses;
  let pending = false;
  spans.forEach(({ count, corners, high }, i) => {
    const degree = regime.degree(high);
    if (matters(regime, count, misses)) {
      if (corners.length === 1 || degree === 0) thresholds.push(high);
      else pending = true;
    }
    misses = misses.minus(count);
    if (!pending || (i + 1 < spans.length && regime.degree(spans[i + 1].high) === degree)) return;
    thresholds.push(high);
    pending = false;
  });
  return distinct(thresholds);
}

/** Cuts every piece that spans the threshold. With no sizes it cannot fail. */
export function cutAt(spectrum: Spectrum, threshold: Polynomial): Spectrum {
  const { regime, method } = spectrum;
  const facts = [...spectrum.facts];
  const pieces = spectrum.pieces.flatMap((piece) => {
    if (!straddles(regime, piece.corners, threshold)) return piece;
    if (!piece.shape) throw new Uncuttable();
    if (regime.lattices.size === 0) return countedAt(regime, piece, piece.shape, threshold);
    return parted(regime, piece.shape, threshold).flatMap(
      (part) => pieceOf(regime, method, part, facts) ?? [],
    );
  });
  if (regime.lattices.size > 0 && pieces.some(({ corners }) => straddles(regime, corners, threshold)))
    throw new Uncuttable();
  return { ...spectrum, pieces, facts };
}

function straddles(regime: Regime, corners: readonly Polynomial[], threshold: Polynomial): boolean {
  return (
    corners.some((corner) => regime.compare(corner, threshold, 1n) < 0) &&
    corners.some((corner) => regime.compare(corner, threshold) > 0)
  );
}

/**
 * Parts of a shape that each lie on one side of the threshold. If the value less the threshold is
 * affine, that is the cut. Otherwise the low values must lie in a few layers along one face, as
 * those of `2i² <= 20` do: the layers are peeled off, and parted in their turn.
 */
function parted(regime: Regime, shape: Shape, threshold: Polynomial): Shape[] {
  const corners = (part: Shape): Polynomial[] =>
    cornersOf(regime, part.region, part.indices, { value: part.value }, []).map(({ value }) => value);
  if (!straddles(regime, corners(shape), threshold)) return [shape];
  const below = affineOf(threshold.minus(shape.value));
  if (below) return [below, complement(below)].flatMap((side) => narrowed(shape, [side]) ?? []);
  for (const depth of DEPTHS) {
    for (const face of shape.region.constraints.filter(({ linear }) => linear.hasIndex)) {
      const rest = narrowed(shape, [face.shift(-depth)]);
      if (rest && corners(rest).some((corner) => regime.compare(corner, threshold, 1n) < 0)) continue;
      const layers = Array.from({ length: depth }, (_, k) =>
        narrowed(shape, equal(face, face.space.constant(k))),
      );
      if (layers.some((layer) => layer && layer.indices.length >= shape.indices.length)) continue;
      return [
        ...layers.flatMap((layer) => (layer ? parted(regime, layer, threshold) : [])),
        ...(rest ? [rest] : []),
      ];
    }
  }
  throw new Uncuttable();
}

/** With no sizes there is nothing to keep symbolic: the two sides are counted, as a prediction counts them. */
function countedAt(regime: Regime, piece: Piece, shape: Shape, threshold: Polynomial): Piece[] {
  const constant = (value: bigint): Polynomial => Polynomial.constant(regime.space, value);
  const [low, high] = [regime.least(piece.corners), regime.greatest(piece.corners)];
  const values = sublevelsOf(new ClosedForms({ ...shape, value: everywhere(shape.value) }), regime.witness);
  if (!values) return [];
  const end = rounded(regime.at(threshold), 'floor');
  // The piece may be what an earlier cut left of its shape.
  const before = values.atMost(rounded(regime.at(low), 'ceiling') - 1n, true);
  const upTo = values.atMost(end, true);
  const [count, sum] = [constant(upTo.count - before.count), constant(upTo.sum - before.sum)];
  return [
    { ...piece, count, sum, corners: [low, constant(end)], peak: undefined },
    {
      ...piece,
      count: piece.count.minus(count),
      sum: piece.sum.minus(sum),
      corners: [constant(end + 1n), high],
    },
  ].filter((part) => !part.count.isZero);
}
