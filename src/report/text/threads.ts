import type { Geometry } from '../../simulate/types.js';
import type { RealFigure, SharedWrite } from '../../study/real.js';
import { capacity, count, wholePercent } from './numbers.js';
import { clipped, wrapped } from './style.js';
import { cacheTable, paragraphs } from './summary.js';

type ThreadFigures = Geometry & Pick<RealFigure, 'busiestThread'>;

/** How the threads share each cache, how much of its misses the busiest one has, and any false sharing. */
export function threadsText(
  threads: number,
  caches: readonly ThreadFigures[],
  shared: readonly SharedWrite[] = [],
): string {
  const table = cacheTable(caches, ['shared by', 'copies', "busiest thread's misses"], (cache) => {
    const { sharedBy = 1, busiestThread } = cache;
    return [
      count(sharedBy),
      count(Math.ceil(threads / sharedBy)),
      busiestThread ? wholePercent(busiestThread.share) : '',
    ];
  });
  const busiest = caches[0].busiestThread;
  return paragraphs(busiest ? `${table}\n${busiestSentence(busiest)}` : table, sharingText(shared));
}

export function busiestSentence({ thread, accessShare }: NonNullable<RealFigure['busiestThread']>): string {
  return `The busiest is thread ${thread}, with about ${wholePercent(accessShare)} of the accesses.`;
}

/** `label` goes before each sentence. */
export function sharingText(shared: readonly SharedWrite[] = [], label = ''): string {
  return sharingSentences(shared)
    .map((sentence) => wrapped(label + sentence))
    .join('\n');
}

const MOST_SHARED_WRITES = 5;

/** What is wrong with each of the references that share most, and its cure, as plain text. */
export function sharingSentences(shared: readonly SharedWrite[]): string[] {
  const sentences = shared
    .toSorted((a, b) => b.share - a.share)
    .slice(0, MOST_SHARED_WRITES)
    .map((own) => {
      const { loop, chunk, padding, isSameElement } = own;
      const writes = `about ${wholePercent(own.share)} of the writes of ${clipped(own.text, 40)} on line ${own.line}`;
      if (isSameElement) {
        return `True sharing in loop ${loop}: ${writes} are to an element that another thread writes. No chunk or padding ends that; give each thread its own copy.`;
      }
      const cures = [
        chunk && `a chunk of ${count(chunk)}`,
        padding && `padding its stride from ${capacity(padding.stride)} to ${capacity(padding.padded)}`,
      ].filter(Boolean);
      const cure = cures.length > 0 ? ` It would be ended by ${cures.join(', or by ')}.` : '';
      return `False sharing in loop ${loop}: ${writes} are to a line that another thread writes.${cure}`;
    });
  const rest = shared.length - sentences.length;
  return rest > 0 ? [...sentences, `${count(rest)} more references share lines.`] : sentences;
}

export const THREADS_REMARK =
  'Misses are summed over the copies of a cache. Threads that share one take turns, an access each. ' +
  'Invalidations are not modelled.';
