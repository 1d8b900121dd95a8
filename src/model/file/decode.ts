import type { Affine } from '../../algebra/affine.js';
import { floor } from '../../algebra/floor.js';
import type { Monomial } from '../../algebra/monomial.js';
import { Polynomial } from '../../algebra/polynomial.js';
import { Space, type Variable } from '../../algebra/space.js';
import type { Piecewise } from '../../polyhedra/piecewise.js';
import { Region } from '../../polyhedra/region.js';
import { accessesOf, type Program, type Statement } from '../../program/program.js';
import type { Span } from '../../program/source.js';
import type { ReuseFamily } from '../../reuse/family.js';
import { Model } from '../model.js';
import type {
  SavedFamily,
  SavedModel,
  SavedPiecewise,
  SavedPolynomial,
  SavedProgram,
  SavedSpan,
  SavedStatement,
} from './schema.js';

/** What is wrong with a model file. */
export class Damage extends Error {}

function entry<T>(list: readonly T[], position: number, what: string): T {
  if (position in list) return list[position];
  throw new Damage(`it refers to ${what} ${position}, which it does not have`);
}

/** Rebuilds each formula from its meaning, so a file does not depend on the engine's normal forms. */
export function decodeModel(saved: SavedModel): Model {
  const program = decodeProgram(saved.program);
  const references = accessesOf(program.body);
  const space = new Space();
  const sizes = new Map(program.sizes.map(({ name }) => [name, space.size(name)]));
  const forms: Affine[] = [];

  const affine = (numbers: readonly number[]): Affine => {
    let form = space.constant(numbers[0]);
    for (let i = 1; i < numbers.length; i += 2)
      form = form.plus(entry(forms, numbers[i], 'variable'), numbers[i + 1]);
    return form;
  };
  for (const variable of saved.variables) {
    if ('floor' in variable) forms.push(floor(affine(variable.floor), variable.divisor));
    else if ('index' in variable) forms.push(space.index(FIRST_LOADED + variable.index).form);
    else if (sizes.has(variable.size)) forms.push(space.size(variable.size).form);
    else throw new Damage('a formula uses a size that the program does not have');
  }

  // A polynomial is read over stand-ins, one for each saved variable, which are then replaced.
  const standIns = new Space();
  const standIn = forms.map((_, position) => standIns.index(position));
  const polynomial = ({ terms, denominator }: SavedPolynomial): Polynomial => {
    const numerators = new Map<Monomial, bigint>();
    for (const [numerator, ...factors] of terms) {
      const monomial = factors.reduce(
        (product, at) => product.timesVariable(entry(standIn, at, 'variable')),
        standIns.unit,
      );
      numerators.set(monomial, (numerators.get(monomial) ?? 0n) + BigInt(numerator));
    }
    return Polynomial.fromTerms(standIns, numerators, BigInt(denominator)).replace(
      ({ id }) => forms[id],
      space,
    );
  };
  const piecewise = (terms: SavedPiecewise): Piecewise =>
    terms.flatMap((term) => {
      const guard = Region.universe.with(term.guard.map(affine));
      return guard ? { guard, value: polynomial(term.value) } : [];
    });
  const index = (position: number): Variable => {
    if ('index' in entry(saved.variables, position, 'variable')) return forms[position].linear.variables[0];
    throw new Damage('a family ranges over something that is not an index');
  };
  const family = ({ reference, source, imaginary, ...rest }: SavedFamily): ReuseFamily[] => {
    entry(references, Math.max(reference, source), 'reference');
    const region = Region.universe.with(rest.region.map(affine));
    if (!region) return [];
    const indices = rest.indices.map(index);
    return [
      {
        indices,
        region,
        weight: polynomial(rest.weight),
        value: piecewise(rest.value),
        reference,
        source,
        imaginary,
      },
    ];
  };

  const model = new Model(
    program,
    saved.lineBytes,
    space,
    piecewise(saved.accesses),
    saved.intervals.flatMap(family),
  );
  model.distances = saved.distances?.flatMap(family);
  return model;
}

/** The first number for loaded indices, clear of those that evaluation uses. */
const FIRST_LOADED = 10_000;

function decodeProgram({ sources, arrays, body, ...rest }: SavedProgram): Program {
  const span = ([source, start, end]: SavedSpan): Span => ({
    source: entry(sources, source, 'source'),
    start,
    end,
  });
  const statement = (s: SavedStatement): Statement => {
    if (s.kind === 'loop') {
      for (const array of s.privateArrays ?? []) entry(arrays, array, 'array');
      return { ...s, body: s.body.map(statement), span: span(s.span) };
    }
    if (s.kind === 'branch')
      return { ...s, ifTrue: s.ifTrue.map(statement), ifFalse: s.ifFalse.map(statement), span: span(s.span) };
    entry(arrays, s.array, 'array');
    return { ...s, span: span(s.span) };
  };
  return {
    ...rest,
    source: sources[0],
    arrays: arrays.map((array) => ({
      ...array,
      extents: array.extents.map((extent) => extent ?? undefined),
    })),
    body: body.map(statement),
  };
}
