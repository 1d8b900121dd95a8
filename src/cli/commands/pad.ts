import { InputError } from '../../program/diagnostics.js';
import { type ArrayPadding, padding } from '../../program/layout.js';
import { count, percent, volume } from '../../report/text/numbers.js';
import { clipped, dim } from '../../report/text/style.js';
import { cacheTable, paragraphs, titleText } from '../../report/text/summary.js';
import { table } from '../../report/text/table.js';
import { capacityOf } from '../../simulate/simulate.js';
import { cachesOf, type Geometry, geometriesOf } from '../caches.js';
import { type Input, loadSized, subjectOf } from '../input.js';
import type { RunFlags } from '../options.js';
import { simulateAll } from '../simulation.js';
import type { Terminal } from '../terminal.js';

/** A cache's misses with each layout. */
interface Saving extends Geometry {
  readonly declaredMisses: bigint;
  readonly paddedMisses: bigint;
  readonly savedMisses: bigint;
  readonly fullyAssociativeMisses: bigint;
}

/** The paper's first-level cache. */
const DEFAULT_BYTES = 48 * 1024;

export async function run(terminal: Terminal, flags: RunFlags, file?: string): Promise<void> {
  const { caches, line, hostWays } = await cachesOf(terminal, { cache: [DEFAULT_BYTES], ...flags });
  const input = await loadSized(terminal, file, { ...flags, line });
  const { lineBytes } = input;
  const geometries = geometriesOf(caches, flags).map(({ bytes, ways }, at) => ({
    bytes,
    ways: ways ?? hostWays?.[at] ?? (bytes % (12 * lineBytes) === 0 ? 12 : 8),
  }));
  for (const { bytes, ways } of geometries) capacityOf(bytes, lineBytes, ways);
  const arrays = padding(input.program, input.sizes, lineBytes);
  // The declarations come first, since the simulation may take a while.
  if (!flags.json) terminal.print(paragraphs(titleText(subjectOf(input)), declarationsText(arrays)));
  const savings = savingsOf(terminal, input, geometries, flags);
  if (flags.json) terminal.json({ arrays, caches: savings });
  else if (savings.length > 0) terminal.print(`\n${savingsText(savings)}`);
}

/** None, with a warning, if the kernel is too large to simulate: the padding holds all the same. */
function savingsOf(
  terminal: Terminal,
  input: Input,
  geometries: readonly Geometry[],
  flags: RunFlags,
): Saving[] {
  const misses = (caches: readonly Geometry[], pad: boolean): bigint[] =>
    simulateAll(terminal, input, caches, { ...flags, pad }).caches.map((cache) => cache.misses);
  try {
    const declared = misses(geometries, false);
    const padded = misses(geometries, true);
    const ideal = misses(
      geometries.map(({ bytes }) => ({ bytes })),
      false,
    );
    return geometries.map((geometry, at) => ({
      ...geometry,
      declaredMisses: declared[at],
      paddedMisses: padded[at],
      savedMisses: declared[at] - padded[at],
      fullyAssociativeMisses: ideal[at],
    }));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    terminal.warn(`the misses saved are not counted, since ${error.message}; ${error.hint}`);
    return [];
  }
}

function declarationsText(arrays: readonly ArrayPadding[]): string {
  const rows = arrays.map(({ name, elementBytes, declared, inferred, padded }) => {
    const declaration = (extents: readonly number[]): string =>
      clipped(name, 32) + extents.map((extent) => `[${extent}]`).join('');
    const bytes = (extents: readonly number[]): number => extents.reduce((a, b) => a * b, elementBytes);
    return [
      declaration(declared) + (inferred.includes(true) ? ' *' : ''),
      declaration(padded),
      `${elementBytes} B`,
      volume(bytes(padded) - bytes(declared)),
    ];
  });
  const figures = table(
    [
      { title: 'declared', align: 'left' },
      { title: 'padded', align: 'left' },
      { title: 'element' },
      { title: 'added' },
    ],
    rows,
  );
  if (!arrays.some(({ inferred }) => inferred.includes(true))) return figures;
  return `${figures}\n${dim('* The source leaves extents open; they are taken from the subscripts.')}`;
}

function savingsText(savings: readonly Saving[]): string {
  const titles = ['ways', 'as declared', 'padded', 'saved', '', 'fully associative'];
  const figures = cacheTable(savings, titles, (saving) => [
    `${saving.ways}`,
    ...[saving.declaredMisses, saving.paddedMisses, saving.savedMisses].map(count),
    percent(Number(saving.savedMisses) / (Number(saving.declaredMisses) || 1)),
    count(saving.fullyAssociativeMisses),
  ]);
  const remarks = ['Simulated misses. Those above the fully associative figure are conflict misses.'];
  if (savings.some(({ savedMisses }) => savedMisses < 0n))
    remarks.push('Where the saving is negative, do not pad.');
  return [figures, ...remarks.map(dim)].join('\n');
}
