import type { Diagnosis } from '../../study/diagnosis.js';
import type { CacheFigures } from '../../study/misses.js';
import type { RealFigure } from '../../study/real.js';
import { portion } from './numbers.js';
import { conflictClause, referenceName } from './real.js';
import { cacheNames } from './summary.js';

/** Which reference has most misses in one of the caches, and why, as plain text. */
export function diagnosisSentence(caches: readonly CacheFigures[], diagnosis: Diagnosis): string {
  const { reference, cache } = diagnosis;
  const [name, real] = [cacheNames(caches)[cache], caches[cache].real as RealFigure];
  const share = portion(reference.misses, real.misses);
  const amount =
    diagnosis.misses >= reference.misses
      ? 'They are'
      : `${portion(diagnosis.misses, reference.misses)} of those are`;
  return `${referenceName(reference)} has ${share} of the misses in ${name}. ${amount} ${causeClause(real, diagnosis)}.`;
}

function causeClause({ references = [] }: RealFigure, { reference, cause, acrossRows }: Diagnosis): string {
  if (cause === 'first touch') return 'first touches, which no order of the loops can avoid';
  if (cause === 'conflict') {
    const { conflict = { evictors: [] } } = reference;
    return `conflict misses: ${conflictClause(reference, conflict, references)}`;
  }
  const eviction = 'more data than the cache holds is used before it returns to a line';
  return `capacity misses: ${acrossRows ? `loop ${acrossRows} takes it to another row at each step, and ` : ''}${eviction}`;
}
