import { dim } from '../../report/text/style.js';
import { headingText, hierarchyText, paragraphs } from '../../report/text/summary.js';
import { simulateCaches } from '../../study/simulate.js';
import { cachesOf, geometriesOf } from '../caches.js';
import { loadSized, subjectOf } from '../input.js';
import type { RunFlags } from '../options.js';
import { checkPadding, layoutOf } from '../simulation.js';
import type { Terminal } from '../terminal.js';

export async function run(terminal: Terminal, flags: RunFlags, file?: string): Promise<void> {
  checkPadding(flags);
  const { caches: capacities, line } = await cachesOf(terminal, flags);
  const geometries = geometriesOf(capacities, flags);
  const input = await loadSized(terminal, file, { ...flags, line });
  const simulation = simulateCaches(input, { ...flags, caches: geometries });
  const caches = simulation.caches.map((cache) => ({
    ...cache,
    bytesMoved: cache.misses * BigInt(input.lineBytes),
  }));
  if (flags.json) return terminal.json({ ...simulation, caches });
  const remark = `Simulated LRU: ${layoutOf(flags, flags.ways !== undefined)}.`;
  terminal.print(
    paragraphs(
      headingText(subjectOf(input), simulation),
      `${hierarchyText(caches, input.lineBytes)}\n${dim(remark)}`,
    ),
  );
}
