import { asksForReal } from '../../study/real.js';
import type { SimulatedCaches, SimulateQuestion } from '../../study/simulate.js';
import { count, percent, volume } from './numbers.js';
import { geometryNames } from './real.js';
import { cacheTable, paragraphs, remarksText } from './summary.js';
import { THREADS_REMARK, threadsText } from './threads.js';

export function simulationText(
  { caches, falseSharing }: SimulatedCaches,
  question: SimulateQuestion,
): string {
  const { threads } = question;
  const hasSets = caches.some(({ ways }) => ways);
  const showsConflicts = hasSets && caches[0].conflictMisses !== undefined;
  const table = cacheTable(
    caches,
    ['misses', 'miss ratio', ...(showsConflicts ? ['conflict misses'] : []), 'write-backs', 'traffic'],
    (cache) => [
      count(cache.misses),
      percent(cache.missRatio),
      ...(showsConflicts ? [count(cache.conflictMisses ?? 0n)] : []),
      count(cache.writeBacks),
      volume(cache.traffic),
    ],
    geometryNames(caches),
  );
  const remarks = remarksText(
    `Simulated LRU: ${layoutText(question)}. Traffic includes write-backs.`,
    threads !== undefined && THREADS_REMARK,
  );
  return paragraphs(
    `${table}\n${remarks}`,
    threads !== undefined && threadsText(threads, caches, falseSharing),
  );
}

/** The caches and the layout of the arrays that a run had, in words. */
export function layoutText(question: SimulateQuestion): string {
  const sets = question.caches.some(({ ways }) => ways) ? 'set-associative' : 'fully associative';
  if (!asksForReal(question)) return `${sets}, each row starting on a line`;
  return `${sets}, the arrays ${question.pad ? 'padded' : 'as declared'}`;
}
