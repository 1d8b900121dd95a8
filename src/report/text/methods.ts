import type { Method } from '../../model/model.js';

export const METHODS: readonly Method[] = ['denning', 'exact'];

/** As legends and headings name them. */
export const METHOD_NAMES: Readonly<Record<Method, string>> = {
  denning: 'Denning estimate',
  exact: 'Exact LRU',
};
