/** The text of `--by`: each cache's misses, divided among the references or the arrays. */
import type { CachePrediction } from '../../model/predict.js';
import type { Program } from '../../program/program.js';
import type { RealFigure } from '../../study/real.js';
import { annotatedSource, arraysText, type MissesPart } from './attribution.js';
import { conflictSentences } from './real.js';
import { bold, wrapped } from './style.js';
import { paragraphs, remarksText } from './summary.js';

export interface DividedCache {
  readonly name: string;
  /** The model's division. Beside a real one, it only says where the reuses come from. */
  readonly modelled?: Pick<CachePrediction, 'references' | 'arrays'>;
  readonly real?: Pick<RealFigure, 'misses' | 'ways' | 'references' | 'arrays'>;
}

export function divisionText(program: Program, caches: readonly DividedCache[]): string {
  const parts = caches.map((cache) => {
    const explanations = cache.real?.ways ? conflictSentences(cache.real) : [];
    return paragraphs(listingText(program, cache), explanations.map((text) => wrapped(text)).join('\n'));
  });
  return paragraphs(...parts, keyText(caches));
}

export function listingText(program: Program, { name, modelled, real }: DividedCache): string {
  const merged = <T extends MissesPart>(
    shown: readonly T[],
    others: readonly MissesPart[] | undefined,
  ): T[] =>
    shown.map((part, at) => ({
      ...part,
      conflictMisses: real?.ways ? part.conflictMisses : undefined,
      suppliers: others?.[at].suppliers,
    }));
  const { references = [], arrays } = real ?? modelled ?? {};
  const figures = arrays
    ? arraysText(program, merged<MissesPart & { array: string }>(arrays, modelled?.arrays))
    : annotatedSource(program, merged<MissesPart>(references, modelled?.references));
  return `${bold(`Misses in ${name}`)}\n${figures}`;
}

export function keyText(caches: readonly DividedCache[]): string {
  const hasSets = caches.some(({ real }) => real?.ways);
  return remarksText(
    `R reads and W writes. 'first touch'${hasSets ? ", 'capacity' and 'conflict'" : " and 'capacity'"} are misses; 'share' is of all misses.`,
    hasSets && 'Conflict misses are those beyond a fully associative cache, and can be negative.',
  );
}
