import { padText } from '../../report/text/pad.js';
import { paragraphs, titleText } from '../../report/text/summary.js';
import { leastPadding } from '../../study/pad.js';
import { hierarchyOf } from '../caches.js';
import { loadSized, subjectOf } from '../input.js';
import type { RealFlags, RunFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

/** The paper's first-level cache. */
const DEFAULT_BYTES = 48 * 1024;

export async function run(terminal: Terminal, flags: RunFlags & RealFlags, file?: string): Promise<void> {
  const { caches: given, line } = await hierarchyOf(terminal, { cache: [DEFAULT_BYTES], ...flags });
  const input = await loadSized(terminal, file, { ...flags, line });
  // A last level whose sets are hashed has no ways, and padding cannot aim at it.
  const withWays = given.filter(({ ways }) => ways !== undefined);
  const caches = (withWays.length > 0 ? withWays : given).map(({ bytes, ways }) => ({
    bytes,
    ways: ways ?? (bytes % (12 * input.lineBytes) === 0 ? 12 : 8),
  }));
  const { align, precision, seed, maxAccesses } = flags;
  const advice = leastPadding(input, { caches, align, precision, seed, maxAccesses });
  if (flags.json) terminal.json(advice);
  else terminal.print(paragraphs(titleText(subjectOf(input)), padText(advice)));
}
