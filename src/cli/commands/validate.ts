import { layoutText } from '../../report/text/simulation.js';
import { headingText, paragraphs } from '../../report/text/summary.js';
import { validationText } from '../../report/text/validation.js';
import type { Geometry } from '../../simulate/types.js';
import type { Input } from '../../study/input.js';
import { type Measured, type MeasuredLayout, validate } from '../../study/validate.js';
import { measureWithCachegrind } from '../../system/cachegrind.js';
import { measureWithPerf } from '../../system/perf.js';
import { checkPadding, type Hierarchy, hierarchyOf, measuredCachesOf } from '../caches.js';
import { UsageError } from '../errors.js';
import { loadSized, subjectOf } from '../input.js';
import type { ModelFlags, RunFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, RunFlags {
  readonly against: 'simulator' | 'cachegrind' | 'perf';
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { against, pad } = flags;
  const { line, ...hierarchy } = await measuredBy(terminal, flags);
  const input = await loadSized(terminal, file, { ...flags, line });
  const result = await validate(input, {
    ...flags,
    ...hierarchy,
    measure: against === 'simulator' ? undefined : (...what) => measure(terminal, input, flags, ...what),
  });
  if (flags.json) return terminal.json({ against, ...result });
  const setting =
    against === 'perf'
      ? `in this machine's L1 data cache, the arrays ${pad ? 'padded' : 'as declared'}`
      : `with LRU: ${layoutText({ caches: hierarchy.caches, pad, real: result.layout === 'declared' })}`;
  terminal.print(paragraphs(headingText(subjectOf(input), result), validationText(result, against, setting)));
}

/** The caches that the tool is to measure. */
async function measuredBy(terminal: Terminal, flags: Flags): Promise<Hierarchy> {
  const { against, cache, ways } = flags;
  if (against !== 'perf') {
    if (!cache) throw new UsageError('no cache is given', 'add --cache, as in --cache 48KiB');
    const hierarchy = await measuredCachesOf(terminal, flags);
    checkPadding({ ...flags, ...hierarchy });
    return hierarchy;
  }
  if (ways || (cache !== 'host' && cache && cache.length > 1)) {
    throw new UsageError(
      "perf measures only this machine's L1 data cache, as it is",
      'leave out --ways, and give --cache its one size or leave that out too',
    );
  }
  const { caches, line } = await hierarchyOf(terminal, { cache: 'host', ...flags });
  return { caches: caches.slice(0, 1), line, real: true };
}

async function measure(
  terminal: Terminal,
  { program, sizes, lineBytes }: Input,
  { against, pad, maxAccesses }: Flags,
  caches: readonly Geometry[],
  layout: MeasuredLayout,
): Promise<Measured[]> {
  const tool = against === 'perf' ? measureWithPerf : measureWithCachegrind;
  const measurements: Measured[] = [];
  const stage = `running ${against}`;
  const ticker = setInterval(
    () => terminal.progress({ stage, fraction: measurements.length / caches.length }),
    250,
  );
  try {
    for (const cache of caches) {
      // A cache with ways is run on the declared layout, and one set of all its lines is fully associative.
      const ways = cache.ways ?? (layout === 'declared' ? Math.floor(cache.bytes / lineBytes) : undefined);
      const bytes = cache.bytes - (cache.ways ? 0 : cache.bytes % lineBytes);
      measurements.push(await tool(program, { sizes, lineBytes, pad, maxAccesses, bytes, ways }));
    }
  } finally {
    clearInterval(ticker);
  }
  return measurements;
}
