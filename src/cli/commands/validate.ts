import type { Method } from '../../model/model.js';
import { predict, ratio } from '../../model/predict.js';
import { count, percent } from '../../report/text/numbers.js';
import { dim } from '../../report/text/style.js';
import { cacheNames, headingText, paragraphs } from '../../report/text/summary.js';
import { table } from '../../report/text/table.js';
import { measureWithCachegrind } from '../../system/cachegrind.js';
import type { Measurement } from '../../system/harness.js';
import { measureWithPerf } from '../../system/perf.js';
import { cachesOf, type Geometry, geometriesOf } from '../caches.js';
import { UsageError } from '../errors.js';
import { type Input, loadSized, subjectOf } from '../input.js';
import type { ModelFlags, RunFlags } from '../options.js';
import { checkPadding, layoutOf, simulateAll } from '../simulation.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, RunFlags {
  readonly against: 'simulator' | 'cachegrind' | 'perf';
}

/** A prediction, with its distance from the measurement as a part of all accesses. */
interface Verdict {
  readonly misses: bigint;
  readonly missRatio: number;
  readonly error: number;
  readonly accuracy: number;
}

interface Comparison extends Geometry, Record<Method, Verdict> {
  readonly measured: Measurement;
}

const METHODS = ['denning', 'exact'] as const;

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { against } = flags;
  checkUsage(flags);
  const given = await cachesOf(terminal, { cache: 'host', ...flags });
  const capacities = against === 'perf' ? given.caches.slice(0, 1) : given.caches;
  const geometries = geometriesOf(capacities, flags);
  const input = await loadSized(terminal, file, { ...flags, line: given.line });
  const [denning, exact] = METHODS.map((method) =>
    predict(input.model(method), { sizes: input.sizes, caches: capacities, method, ...input.control }),
  );
  const { accesses, blocks } = exact;
  const caches = (await measure(terminal, input, geometries, flags)).map((measured, at): Comparison => {
    const verdict = ({ misses, missRatio }: Pick<Verdict, 'misses' | 'missRatio'>): Verdict => {
      const error = Math.abs(ratio(misses - measured.misses, accesses));
      return { misses, missRatio, error, accuracy: 1 - error };
    };
    return {
      ...geometries[at],
      measured,
      denning: verdict(denning.caches[at]),
      exact: verdict(exact.caches[at]),
    };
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
  const figures = [comparisonText(caches, against), ...remarks.map(dim)].join('\n');
  terminal.print(paragraphs(headingText(subjectOf(input), exact), figures));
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
  if (against === 'simulator') {
    const { accesses, caches } = simulateAll(terminal, input, geometries, flags);
    return caches.map(({ misses, missRatio }) => ({ accesses, misses, missRatio }));
  }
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

function comparisonText(caches: readonly Comparison[], against: string): string {
  const names = cacheNames(caches);
  const rows = caches.flatMap((cache, at) => [
    [
      names[at] + (cache.ways ? `, ${cache.ways}-way` : ''),
      against,
      count(cache.measured.misses),
      percent(cache.measured.missRatio),
    ],
    ...METHODS.map((method) => {
      const { misses, missRatio, error, accuracy } = cache[method];
      // Rounded down, so that only a perfect prediction shows as 100%.
      const shown = (Math.floor(1e5 * accuracy) / 1e3).toFixed(3);
      return ['', method, count(misses), percent(missRatio), percent(error), `${shown}%`];
    }),
  ]);
  const figures = ['misses', 'miss ratio', 'error', 'accuracy'].map((title) => ({ title }));
  return table([{ title: 'cache', align: 'left' }, { title: 'source', align: 'left' }, ...figures], rows);
}
