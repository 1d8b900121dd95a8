import type { Space } from '../algebra/space.js';
import { distributionOf } from '../polyhedra/distribution.js';
import { merged, type ReuseFamily, tagged } from './family.js';
import type { Site } from './nest.js';
import { IMAGINARY, type Reuse } from './previous.js';
import type { Ranks } from './ranks.js';

/** The distribution of the reuse intervals that end at one site. */
export function intervalsOf(sink: Site, reuses: readonly Reuse[], ranks: Ranks, space: Space): ReuseFamily[] {
  const indices = space.firstIndices(sink.depth);
  return merged(
    reuses.flatMap(({ region, source, at, level }) => {
      const payload = ranks.between(source, at, sink);
      return tagged(distributionOf({ region, indices, payload }, space), sink, source, level === IMAGINARY);
    }),
  );
}
