/** What is said of the figures for real caches. The sentences are plain text, for terminals and pages alike. */
import { ratio } from '../../model/predict.js';
import type { Conflict, Geometry } from '../../simulate/types.js';
import type { CacheFigures } from '../../study/misses.js';
import { marginOf, type RealFigure, type RealReference } from '../../study/real.js';
import { capacity, count, portion, times } from './numbers.js';
import { clipped } from './style.js';
import { cacheNames } from './summary.js';

/** Figures that differ by this factor deserve an explanation. */
const MUCH = 1.25;
/** A reference's conflicts are explained if they are this share of a cache's misses, for so many references at most. */
const NOTABLE = 0.05;
const MOST_CONFLICTS = 3;
const MOST_EVICTORS = 3;

/** Each cache's name with its ways, such as `L1 32 KiB 8-way`. */
export function geometryNames(caches: readonly Geometry[]): string[] {
  return cacheNames(caches).map((name, at) => (caches[at].ways ? `${name} ${caches[at].ways}-way` : name));
}

export function realNames(caches: readonly CacheFigures[]): string[] {
  return geometryNames(caches.map(({ bytes, real }) => ({ bytes, ways: real?.ways })));
}

/** The interval as a share of the figure, rounded up: `±0.4%`. Empty for a count of every access. */
export function marginText(real: RealFigure): string {
  if (real.exact) return '';
  const share = 100 * ratio(marginOf(real), real.misses);
  if (real.misses === 0n || share >= 1000) return `±${count(marginOf(real))}`;
  return `±${share < 10 ? Math.max(1, Math.ceil(10 * share)) / 10 : Math.ceil(share)}%`;
}

/** Whether two figures are samples whose intervals overlap, so that either might be the lower. */
export function areTooClose(a: RealFigure | undefined, b: RealFigure | undefined): boolean {
  return !!a && !!b && !(a.exact && b.exact) && a.low <= b.high && b.low <= a.high;
}

/** How the figures were had, and how far they can be trusted. */
export function realRemark(figures: readonly RealFigure[]): string {
  const setting = `${figures.some(({ ways }) => ways) ? '' : 'fully associative '}LRU, the arrays as declared`;
  if (figures.every(({ exact }) => exact)) return `Counted exactly: ${setting}.`;
  const isCut = figures.some(({ exact, reachedPrecision }) => !exact && !reachedPrecision);
  const cut = isCut ? ', wider than asked where the work allowed ran out' : '';
  return `Sampled: ${setting}. ± is a 95% interval${cut}.`;
}

/** Why a real cache's misses differ much from the model's, if they do over the whole of their interval. */
export function differenceSentence(
  name: string,
  real: RealFigure,
  modelled: bigint,
  isModelExact: boolean,
): string | undefined {
  const factor = ratio(real.misses, modelled);
  const isClear = ratio(real.low, modelled) >= MUCH || ratio(real.high, modelled) <= 1 / MUCH;
  if (modelled === 0n || !isClear) return undefined;
  const amount = factor > 1 ? `${times(factor)} times` : `only ${portion(real.misses, modelled)} of`;
  return `${name} has ${amount} the model's misses, ${causeOf(real, modelled, isModelExact)}.`;
}

/** The difference has two parts: what the sets do, and all else that the model leaves out. The larger is named. */
function causeOf(real: RealFigure, modelled: bigint, isModelExact: boolean): string {
  const rest = real.misses - real.conflictMisses - modelled;
  const isAbove = real.misses > modelled;
  if (isAbove ? real.conflictMisses >= rest : real.conflictMisses <= rest) {
    return isAbove
      ? 'because lines that would fit fall into the same sets and evict one another'
      : 'because its sets keep a part of the data, where a fully associative cache would evict it all';
  }
  if (real.busiestThread) {
    return isAbove
      ? 'because the threads fetch the same lines again, or crowd one another out'
      : 'because the threads share lines, or have more cache between them than one has';
  }
  const rows = 'the model starts each row on a line, and the real rows do not';
  return isModelExact ? `because ${rows}` : `because the model is an estimate, or because ${rows}`;
}

/** A sentence or two for each of the references that have most conflict misses. */
export function conflictSentences({
  references = [],
  misses,
}: Pick<RealFigure, 'references' | 'misses'>): string[] {
  return references
    .filter(({ conflictMisses }) => ratio(conflictMisses, misses) >= NOTABLE)
    .sort((a, b) => Number(b.conflictMisses - a.conflictMisses))
    .slice(0, MOST_CONFLICTS)
    .flatMap((own) =>
      own.conflict
        ? `${referenceName(own)} conflicts: ${conflictClause(own, own.conflict, references)}.`
        : [],
    );
}

/** `the write of B[j][i] on line 5`, with a capital. */
export function referenceName({ text, write, line }: Pick<RealReference, 'text' | 'write' | 'line'>): string {
  return `The ${write ? 'write' : 'read'} of ${clipped(text, 40)} on line ${line}`;
}

export function conflictClause(
  own: RealReference,
  { stride, evictors }: Conflict,
  references: readonly RealReference[],
): string {
  const names = evictors
    .slice(0, MOST_EVICTORS)
    .filter(({ share }, at) => at === 0 || share >= NOTABLE)
    .map(({ reference, share }) => {
      const { text, line } = references[reference];
      const name =
        reference === own.reference
          ? 'its own accesses'
          : `${clipped(text, 40)}${line === own.line ? '' : ` on line ${line}`}`;
      return `${name} (${Math.round(100 * share)}%)`;
    });
  const reach =
    stride &&
    `loop ${stride.loop} moves it by ${capacity(Math.abs(stride.bytes))}, a stride that reaches ` +
      `${count(stride.setsReached)} ${stride.setsReached === 1 ? 'set' : 'sets'} of ${count(stride.sets)}`;
  const eviction = names.length > 0 && `its lines are evicted by ${names.join(', ')}`;
  return [reach, eviction].filter(Boolean).join(', and ') || 'its lines share sets with others';
}
