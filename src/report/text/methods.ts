import type { Method } from '../../model/model.js';
import type { Approach } from '../../study/fallback.js';

export const METHODS: readonly Method[] = ['denning', 'exact'];

/** As legends and headings name them. */
export const METHOD_NAMES: Readonly<Record<Approach, string>> = {
  denning: 'Denning estimate',
  exact: 'Exact LRU',
  sampled: 'Sampled LRU',
};
