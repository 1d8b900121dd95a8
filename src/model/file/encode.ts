import type { Affine } from '../../algebra/affine.js';
import type { Polynomial } from '../../algebra/polynomial.js';
import type { Variable } from '../../algebra/space.js';
import type { Piecewise } from '../../polyhedra/piecewise.js';
import type { Program, Statement } from '../../program/program.js';
import type { Source, Span } from '../../program/source.js';
import type { ReuseFamily } from '../../reuse/family.js';
import type { Model } from '../model.js';
import type {
  SavedFamily,
  SavedModel,
  SavedPiecewise,
  SavedPolynomial,
  SavedProgram,
  SavedSpan,
  SavedStatement,
} from './schema.js';

/** The model as plain data. Variables are numbered as they are met, each floor after those in it. */
export function encodeModel(model: Model): SavedModel {
  const variables: SavedModel['variables'] = [];
  const positions = new Map<Variable, number>();
  let indexCount = 0;

  const position = (variable: Variable): number => {
    if (!positions.has(variable)) {
      const { kind, name, dividend, divisor } = variable;
      const saved =
        kind === 'floor'
          ? { floor: affine(dividend), divisor }
          : kind === 'size'
            ? { size: name }
            : { index: indexCount++ };
      positions.set(variable, variables.push(saved) - 1);
    }
    return positions.get(variable) as number;
  };
  const affine = ({ linear, constant }: Affine): number[] => [
    constant,
    ...linear.variables.flatMap((variable, i) => [position(variable), linear.coefficients[i]]),
  ];
  const polynomial = ({ monomials, numerators, denominator }: Polynomial): SavedPolynomial => ({
    terms: monomials.map(({ factors }, i) => [`${numerators[i]}`, ...factors.map(position)]),
    denominator: `${denominator}`,
  });
  const piecewise = (terms: Piecewise): SavedPiecewise =>
    terms.map(({ guard, value }) => ({ guard: guard.constraints.map(affine), value: polynomial(value) }));
  const family = ({
    reference,
    source,
    imaginary,
    indices,
    region,
    weight,
    value,
  }: ReuseFamily): SavedFamily => ({
    reference,
    source,
    imaginary,
    indices: indices.map(position),
    region: region.constraints.map(affine),
    weight: polynomial(weight),
    value: piecewise(value),
  });

  return {
    lineBytes: model.lineBytes,
    program: encodeProgram(model.program),
    variables,
    accesses: piecewise(model.accesses),
    intervals: model.intervals.map(family),
    distances: model.distances?.map(family),
  };
}

function encodeProgram(program: Program): SavedProgram {
  const { name, source, sizes, arrays, body, notes, warnings, fixedSizes, otherInputs } = program;
  const sources: Source[] = [source];
  const span = ({ source: own, start, end }: Span): SavedSpan => {
    const known = sources.findIndex((other) => other.name === own.name && other.text === own.text);
    return [known >= 0 ? known : sources.push(own) - 1, start, end];
  };
  const statement = (s: Statement): SavedStatement => {
    if (s.kind === 'access') return { ...s, span: span(s.span) };
    if (s.kind === 'loop') return { ...s, body: s.body.map(statement), span: span(s.span) };
    return { ...s, ifTrue: s.ifTrue.map(statement), ifFalse: s.ifFalse.map(statement), span: span(s.span) };
  };
  return {
    name,
    sources,
    sizes: sizes.map((size) => ({ ...size, aliases: size.aliases?.slice() })),
    arrays: arrays.map((array) => ({ ...array, extents: array.extents.map((extent) => extent ?? null) })),
    body: body.map(statement),
    notes: [...notes],
    warnings: warnings?.slice(),
    fixedSizes,
    otherInputs: otherInputs?.slice(),
  };
}
