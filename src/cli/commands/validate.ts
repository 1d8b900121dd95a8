import { count } from '../../report/text/numbers.js';
import { dim } from '../../report/text/style.js';
import { headingText, paragraphs } from '../../report/text/summary.js';
import { verdictsText } from '../../report/text/validation.js';
import { validate } from '../../study/validate.js';
import { measureWithCachegrind } from '../../system/cachegrind.js';
import type { Measurement } from '../../system/harness.js';
import { measureWithPerf } from '../../system/perf.js';
import { cachesOf, type Geometry, geometriesOf } from '../caches.js';
import { UsageError } from '../errors.js';
import { type Input, loadSized, subjectOf } from '../input.js';
import type { ModelFlags, RunFlags } from '../options.js';
import { checkPadding, layoutOf } from '../simulation.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, RunFlags {
  readonly against: 'simulator' | 'cachegrind' | 'perf';
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { against } = flags;
  checkUsage(flags);
  const given = await cachesOf(terminal, { cache: 'host', ...flags });
  const capacities = against === 'perf' ? given.caches.slice(0, 1) : given.caches;
  const geometries = geometriesOf(capacities, flags);
  const input = await loadSized(terminal, file, { ...flags, line: given.line });
  const { accesses, blocks, caches } = await validate(input, {
    ...flags,
    caches: geometries,
    measure: against === 'simulator' ? undefined : (own) => measure(terminal, input, own, flags),
  });
  if (flags.json) return terminal.json({ accesses, blocks, against, caches });
  const counted = caches[0].measured.accesses;
  const remarks = [
    against === 'perf'
      ? `Measured in this machine's L1 data cache, the arrays ${flags.pad ? 'padded' : 'as declared'}.`
      : `Measured with LRU: ${layoutOf(flags, flags.ways !== undefined)}.`,
    ...(counted === accesses ? [] : [`The measurement counted ${count(counted)} accesses.`]),
    'Error is |predicted - measured| misses over all accesses; data-movement accuracy is the rest.',
  ];
  const figures = [verdictsText(caches, against), ...remarks.map(dim)].join('\n');
  terminal.print(paragraphs(headingText(subjectOf(input), { accesses, blocks }), figures));
}

function checkUsage(flags: Flags): void {
  const { against, cache, ways } = flags;
  if (against !== 'perf') {
    checkPadding(flags);
    if (!cache) throw new UsageError('no cache is given', 'add --cache, as in --cache 48KiB');
  } else if (ways || (cache !== 'host' && cache && cache.length > 1)) {
    throw new UsageError(
      "perf measures only this machine's L1 data cache, as it is",
      'leave out --ways, and give --cache its one size or leave that out too',
    );
  }
}

async function measure(
  terminal: Terminal,
  input: Input,
  geometries: readonly Geometry[],
  flags: Flags,
): Promise<Measurement[]> {
  const { against, pad, maxAccesses } = flags;
  const { program, sizes, lineBytes } = input;
  const tool = against === 'perf' ? measureWithPerf : measureWithCachegrind;
  const measurements: Measurement[] = [];
  const stage = `running ${against}`;
  const ticker = setInterval(
    () => terminal.progress({ stage, fraction: measurements.length / geometries.length }),
    250,
  );
  try {
    for (const geometry of geometries) {
      measurements.push(await tool(program, { sizes, lineBytes, pad, maxAccesses, ...geometry }));
    }
  } finally {
    clearInterval(ticker);
  }
  return measurements;
}
