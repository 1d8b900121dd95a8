import { and, compare, constant, type Expression, extremum, isConstant } from '../../program/expression.js';
import type { Statement } from '../../program/program.js';
import type { Span } from '../../program/source.js';
import type { Calculate } from './evaluator.js';
import { syntaxError } from './lexer.js';
import type { Transfer } from './operation.js';
import type { Recorder } from './recorder.js';
import type { MlirReading } from './storage.js';
import { scalarBits } from './types.js';
import { demand, demandConstant, integer, type Value, type View } from './values.js';
import { isContiguous } from './views.js';

/** The lanes that a vector has along one dimension of its memref. */
interface Run {
  readonly dimension: number;
  readonly lanes: number;
  /** The numbers of lanes at which the mask or the end of the memref may cut it short. */
  readonly limits: readonly Expression[];
}

/** The length of a scalable vector, in multiples of its least. */
export function vscale({ inputs }: MlirReading): Value {
  return integer(inputs.shared('vscale'));
}

/** The row of a mask at these positions, or whether that lane is set. */
export function maskPart(
  mask: Value,
  positions: readonly Value[],
  isLane: boolean,
  calculate: Calculate,
): Value[] {
  if (mask.kind !== 'mask') return mask.kind === 'opaque' ? [mask] : [];
  const tests = positions
    .slice(0, mask.bounds.length)
    .map((position, k) => calculate('<', position, mask.bounds[k]));
  const isSet = calculate('and', ...tests);
  if (isLane) return [isSet];
  return [
    {
      kind: 'mask',
      bounds: mask.bounds.slice(positions.length).map((bound) => calculate('select', isSet, bound, 0)),
    },
  ];
}

/** The accesses of a vector load or store: one for each contiguous row, and else one for each element. */
export class VectorAccess {
  constructor(
    private readonly op: Transfer,
    private readonly view: View,
    private readonly recorder: Recorder,
    private readonly reading: MlirReading,
    private readonly span: Span,
  ) {}

  statements(subscripts: readonly Value[], mask: Value | undefined): Statement[] {
    const { view, recorder, span } = this;
    const calculate = this.reading.evaluator.at(span);
    const dimensions = this.dimensions();
    const bounds = this.maskBounds(mask);
    if (subscripts.length !== view.axes.length || (bounds && bounds.length < dimensions.length)) {
      throw syntaxError('the subscripts or the mask do not fit the memref and the vector', span);
    }
    const runs = dimensions.map(({ dimension, lanes, isInBounds }, k): Run => {
      const ends = bounds ? [bounds[k]] : [];
      if (!isInBounds) ends.push(calculate('-', view.axes[dimension].extent, subscripts[dimension]));
      const limits = ends
        .map((end) => demand(end, 'integer', 'the number of lanes that this access reaches', span).expression)
        .filter((end) => !recorder.proves(compare(end, '>=', constant(lanes)), span));
      return { dimension, lanes, limits };
    });
    return this.nest(runs, subscripts);
  }

  /** The dimensions of the memref that the vector runs along, in their order, which is also that of a mask. */
  private dimensions(): { dimension: number; lanes: number; isInBounds: boolean }[] {
    const { op, view, span } = this;
    const shape = op.vector.shape.slice(0, Math.max(0, op.vector.shape.length - op.elementRank));
    const rank = view.axes.length;
    // A vector of one lane may be loaded from a memref of rank 0.
    if (rank === 0 && shape.every(({ lanes }) => lanes === 1)) return [];
    const targets = op.permutation ?? shape.map((_, k) => rank - shape.length + k);
    if (targets.length !== shape.length || targets.some((k) => k !== undefined && !view.axes[k])) {
      throw syntaxError('the dimensions of the vector do not fit those of the memref', span);
    }
    const moving = shape.flatMap(({ lanes, isScalable }, k) => {
      const dimension = targets[k];
      if (dimension === undefined) return [];
      const factor = isScalable ? demandConstant(vscale(this.reading), 'the length of a vector', span) : 1;
      return {
        dimension,
        lanes: lanes * factor,
        isInBounds: op.inBounds === 'all' || op.inBounds[k] === true,
      };
    });
    return moving.sort((a, b) => a.dimension - b.dimension);
  }

  private maskBounds(mask: Value | undefined): readonly Value[] | undefined {
    if (!mask || (mask.kind === 'mask' && mask.bounds.length === 0)) return undefined;
    const bounds = mask.kind === 'mask' ? mask.bounds : [mask];
    const obstacle = bounds.find((bound) => bound.kind === 'opaque' && !bound.blame);
    if (!obstacle || !this.reading.options.assumeTaken) {
      return demand(obstacle ?? mask, 'mask', 'the mask of this access', this.span).bounds;
    }
    this.reading.notes.add(
      'Every lane of a mask that depends on the data is counted, as --assume-taken asks.',
    );
    return undefined;
  }

  private nest(runs: readonly Run[], subscripts: readonly Value[]): Statement[] {
    const { recorder, view, span } = this;
    const { write } = this.op;
    if (runs.length === 0) return recorder.access(view, subscripts, write, span);
    const [{ dimension, lanes, limits }] = runs;
    const count = extremum('min', [constant(lanes), ...limits]);
    const calculate = this.reading.evaluator.at(span);
    const oneByOne = (): Statement[] =>
      recorder.repeat(runs.length > 1 ? 'row' : 'lane', count, span, (lane) => {
        const moved = subscripts.with(dimension, calculate('+', subscripts[dimension], lane));
        return this.nest(runs.slice(1), moved);
      });
    if (runs.length > 1 || !isContiguous(view, view.axes[dimension])) return oneByOne();
    const together = (length: number): Statement[] =>
      length > 0 ? recorder.access(view, subscripts, write, span, { bytes: this.bytesOf(length) }) : [];
    if (isConstant(count)) return together(count.constant);
    this.reading.notes.add(
      'Where a mask or the end of its memref cuts a vector short, each lane counts as an access.',
    );
    const isFull = and(limits.map((limit) => compare(limit, '>=', constant(lanes))));
    return recorder.branch(isFull, span, () => together(lanes), oneByOne);
  }

  /** Lanes of less than a byte are packed. */
  private bytesOf(lanes: number): number {
    const { op, view, reading } = this;
    const bits = scalarBits(op.vector.lane) ?? 8;
    const isPacked = bits < 8 && op.elementRank === 0 && reading.options.elementBytes === undefined;
    return isPacked ? Math.ceil((lanes * bits) / 8) : lanes * view.elementBytes;
  }
}
