import { simulateReal } from '../../src/simulate/real.js';

/** A whole run of caches given in bytes: on the model's blocks, or with `ways` on the arrays as declared. */
export function simulate(program, { caches, ways = undefined, ...options }) {
  const geometries = caches.map((bytes) => ({ bytes, ways }));
  const run = simulateReal(program, { ...options, caches: geometries, alignRows: !ways, conflicts: false });
  const figures = run.caches.map(({ misses, missRatio }, at) => ({ bytes: caches[at], misses, missRatio }));
  return { accesses: run.accesses, blocks: run.blocks, caches: figures };
}
