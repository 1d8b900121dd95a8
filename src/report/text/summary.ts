import { assignments, capacity, count, percent, volume } from './numbers.js';
import { bold, wrapped } from './style.js';
import { type Column, type Row, table } from './table.js';

/** What a report is about. */
export interface Subject {
  readonly name: string;
  readonly sizes: Readonly<Record<string, number>>;
  readonly lineBytes: number;
}

export interface Totals {
  readonly accesses: bigint;
  readonly blocks: bigint;
}

export interface CacheMisses {
  readonly bytes: number;
  readonly misses: bigint;
  readonly missRatio: number;
}

export function titleText({ name, sizes }: Subject): string {
  const values = assignments(Object.entries(sizes));
  return wrapped(bold(name) + (values && ` at ${values}`), '  ');
}

/** The two lines that open a report. */
export function headingText(subject: Subject, { accesses, blocks }: Totals): string {
  const { lineBytes } = subject;
  const data = `${count(blocks)} ${blocks === 1n ? 'block' : 'blocks'} of ${lineBytes} bytes`;
  const totals = `${count(accesses)} ${accesses === 1n ? 'access' : 'accesses'} to ${data}`;
  return `${titleText(subject)}\n${wrapped(`${totals} (${volume(blocks * BigInt(lineBytes))})`)}`;
}

/** Each cache's name. Several are the levels of a hierarchy, numbered from the smallest. */
export function cacheNames(caches: readonly { readonly bytes: number }[]): string[] {
  const levels = [...new Set(caches.map(({ bytes }) => bytes))].sort((a, b) => a - b);
  return caches.map(({ bytes }) =>
    levels.length > 1 ? `L${levels.indexOf(bytes) + 1} ${capacity(bytes)}` : capacity(bytes),
  );
}

/** A table with a row for each cache, smallest first, after a column of their names. */
export function cacheTable<Cache extends { readonly bytes: number }>(
  caches: readonly Cache[],
  titles: readonly string[],
  cells: (cache: Cache) => Row,
): string {
  const names = cacheNames(caches);
  const columns: Column[] = [{ title: 'cache', align: 'left' }, ...titles.map((title) => ({ title }))];
  const rows = caches
    .map((cache, at) => ({ bytes: cache.bytes, row: [names[at], ...cells(cache)] }))
    .sort((a, b) => a.bytes - b.bytes);
  return table(
    columns,
    rows.map(({ row }) => row),
  );
}

/** Misses and the data that they move, level by level. */
export function hierarchyText(
  caches: readonly (CacheMisses & { readonly ways?: number })[],
  lineBytes: number,
): string {
  const hasWays = caches.some(({ ways }) => ways !== undefined);
  return cacheTable(
    caches,
    [...(hasWays ? ['ways'] : []), 'misses', 'miss ratio', 'bytes moved'],
    (cache) => [
      ...(hasWays ? [`${cache.ways}`] : []),
      count(cache.misses),
      percent(cache.missRatio),
      volume(cache.misses * BigInt(lineBytes)),
    ],
  );
}

/** The one line that says how far the figures can be trusted. */
export function methodRemark(method: 'denning' | 'exact'): string {
  return method === 'exact'
    ? 'Exact for a fully associative LRU cache.'
    : "An estimate, by Denning's recursion; --method exact gives the exact LRU figure.";
}

export function paragraphs(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}
