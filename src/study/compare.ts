import { type Curve, curve } from '../model/curve.js';
import type { Method } from '../model/model.js';
import type { Sizes } from '../program/sizes.js';
import { type Crossovers, crossovers, crossoversOnLadder } from './crossovers.js';
import { curveBySampling } from './curve.js';
import { type Approach, askModel, ifCheap, type ModelOptions, PATIENCE, sampleOrInsist } from './fallback.js';
import { type DataMovement, dataMovement } from './formulas.js';
import { type Input, valuesOf } from './input.js';
import {
  headline,
  type Misses,
  type MissesQuestion,
  modelledMisses,
  sampledMisses,
  withReal,
} from './misses.js';
import { asksForReal } from './real.js';

export interface CompareQuestion extends Omit<MissesQuestion, 'by' | 'effort'> {
  /** Also gives each variant's whole curve. */
  readonly withCurves?: boolean;
}

/** A variant, with its figures for the caches that all are compared in. */
export interface Entrant extends Omit<Misses, 'method' | 'notes'> {
  readonly name: string;
  readonly sizes: Sizes;
  readonly dataMovement?: DataMovement;
}

/** `ranks[v]` is one more than the number of variants that miss less than `v` in this cache. */
export interface Ranking {
  readonly bytes: number;
  readonly ranks: readonly number[];
}

/** The crossovers and the curves are of fully associative caches and one thread, whatever the rankings are of. */
export interface VariantComparison extends Crossovers {
  readonly method: Approach;
  readonly variants: readonly Entrant[];
  readonly rankings: readonly Ranking[];
  readonly curves?: readonly Curve[];
  readonly notes: readonly string[];
}

/** What one approach says of all the variants. */
interface Standings extends Crossovers, Pick<VariantComparison, 'method' | 'curves'> {
  readonly figures: readonly Misses[];
}

/**
 * Ranks versions of one computation in each cache, and finds the cache sizes at which the winner changes.
 * If the model of one is out of reach, all are sampled, so that like is compared with like.
 */
export function compare(inputs: readonly Input[], question: CompareQuestion): VariantComparison {
  const { figures, ...found } = standingsOf(inputs, question);
  const isSampled = found.method === 'sampled';
  const variants = inputs.map((input, at): Entrant => {
    const { method, notes, ...own } = figures[at];
    const movement = isSampled
      ? undefined
      : ifCheap(input, (options) => dataMovement(input.sizedModel, options));
    return { name: input.name, sizes: valuesOf(input), ...own, dataMovement: movement };
  });
  const notes = figures.flatMap((own, at) =>
    own.notes.map((note) =>
      figures.every((other) => other.notes.includes(note)) ? note : `${inputs[at].name}: ${note}`,
    ),
  );
  return {
    ...found,
    variants,
    rankings: rankingsOf(variants),
    notes: [...new Set(notes)],
  };
}

function standingsOf(inputs: readonly Input[], question: CompareQuestion): Standings {
  const insisting = (method: Method): Standings => standingsOf(inputs, { ...question, method });
  return (
    modelledStandings(inputs, question) ?? sampleOrInsist(() => sampledStandings(inputs, question), insisting)
  );
}

function modelledStandings(inputs: readonly Input[], question: CompareQuestion): Standings | undefined {
  const modelled: Misses[] = [];
  for (const input of inputs) {
    const own = modelledMisses(input, question);
    if (!own) return undefined;
    modelled.push(own);
  }
  const contenders = inputs.map(({ sizedModel, sizes }) => ({ model: sizedModel, sizes }));
  const search = (options: ModelOptions): Omit<Standings, 'figures'> => ({
    method: options.method,
    ...crossovers(contenders, options),
    curves: question.withCurves
      ? contenders.map(({ model, sizes }) => curve(model, { ...options, sizes }))
      : undefined,
  });
  const found = askModel(inputs[0], question, search, PATIENCE.search);
  if (!found) return undefined;
  return {
    ...found,
    figures: asksForReal(question)
      ? modelled.map((own, at) => withReal(inputs[at], question, own))
      : modelled,
  };
}

function sampledStandings(inputs: readonly Input[], question: CompareQuestion): Standings {
  const curves = inputs.map(curveBySampling);
  const figures = inputs.map((input, at): Misses => {
    if (question.caches.length > 0) return sampledMisses(input, question);
    const { method, accesses, blocks, notes } = curves[at];
    return { method, accesses, blocks, caches: [], notes };
  });
  return {
    method: 'sampled',
    figures,
    ...crossoversOnLadder(curves),
    curves: question.withCurves ? curves : undefined,
  };
}

function rankingsOf(entrants: readonly Entrant[]): Ranking[] {
  return entrants[0].caches.map(({ bytes }, level) => {
    const misses = entrants.map(({ caches }) => headline(caches[level]).misses);
    return { bytes, ranks: misses.map((own) => 1 + misses.filter((other) => other < own).length) };
  });
}
