import type { Expression } from '../../program/expression.js';
import type { Statement } from '../../program/program.js';
import type { Span } from '../../program/source.js';
import { syntaxError } from './lexer.js';
import type { Recorder } from './recorder.js';
import { denseView, type MlirReading } from './storage.js';
import { constantOf, demand, integer, type View } from './values.js';

/** The extents that two memrefs share, as constants where either type says so. */
function sharedShape(source: View, target: View, span: Span): Expression[] {
  if (source.axes.length !== target.axes.length) throw syntaxError('the two memrefs differ in rank', span);
  return source.axes.map(({ extent }, k) => {
    const other = target.axes[k].extent;
    const isBetter = constantOf(other) !== undefined || extent.kind !== 'integer';
    return demand(isBetter ? other : extent, 'integer', 'the extent of this memref', span).expression;
  });
}

/** The accesses of `memref.copy`. */
export function copy(
  source: View,
  target: View,
  recorder: Recorder,
  { notes }: MlirReading,
  span: Span,
): Statement[] {
  notes.add('A copy is modelled as a load and a store of each element, in row-major order.');
  return recorder.overShape(sharedShape(source, target, span), span, (at) => [
    ...recorder.access(source, at, false, span),
    ...recorder.access(target, at, true, span),
  ]);
}

/**
 * The accesses of `linalg.softmax`, which no pass of mlir-opt lowers. They are those of MLIR's own
 * decomposition: it finds the maxima, exponentiates the differences, sums these, and divides.
 */
export function softmax(
  input: View,
  output: View,
  dimension: number,
  recorder: Recorder,
  reading: MlirReading,
  span: Span,
): Statement[] {
  const shape = sharedShape(input, output, span);
  if (!shape[dimension]) throw syntaxError(`the memref has no dimension ${dimension}`, span);
  reading.notes.add(
    'linalg.softmax is modelled as MLIR decomposes it: maxima, exponentials, sums, then quotients.',
  );
  const reducedShape = shape.toSpliced(dimension, 1);
  const reduced = denseView('softmax', reducedShape.map(integer), output.elementBytes, reading, span);
  const pass = (loads: View[], store: View): Statement[] =>
    recorder.overShape(shape, span, (at) =>
      [...loads, store].flatMap((view, k) =>
        recorder.access(view, view === reduced ? at.toSpliced(dimension, 1) : at, k === loads.length, span),
      ),
    );
  const clear = (): Statement[] =>
    recorder.overShape(reducedShape, span, (at) => recorder.access(reduced, at, true, span));
  return [
    ...clear(),
    ...pass([input, reduced], reduced),
    ...pass([input, reduced], output),
    ...clear(),
    ...pass([output, reduced], reduced),
    ...pass([output, reduced], output),
  ];
}
