import type { Counted, Totals } from '../../model/counts.js';
import type { Approach } from '../../study/fallback.js';
import { assignments, capacity, count, volume } from './numbers.js';
import { bold, dim, wrapped } from './style.js';
import { type Cells, type Column, table } from './table.js';

/** What a report is about. */
export interface Subject {
  readonly name: string;
  readonly sizes: Readonly<Record<string, number>>;
  readonly lineBytes: number;
  readonly threads?: number;
}

export function titleText({ name, sizes, threads }: Subject): string {
  const values = assignments(Object.entries(sizes));
  const team = threads === undefined ? '' : `, on ${count(threads)} ${threads === 1 ? 'thread' : 'threads'}`;
  return wrapped(bold(name) + (values && ` at ${values}`) + team, '  ');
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
  cells: (cache: Cache, at: number) => Cells,
  names: readonly string[] = cacheNames(caches),
): string {
  const columns: Column[] = [{ title: 'cache', align: 'left' }, ...titles.map((title) => ({ title }))];
  const rows = caches
    .map((cache, at) => ({ bytes: cache.bytes, row: [names[at], ...cells(cache, at)] }))
    .sort((a, b) => a.bytes - b.bytes);
  return table(
    columns,
    rows.map(({ row }) => row),
  );
}

const METHOD_REMARKS: Readonly<Record<Approach, string>> = {
  exact: 'Exact for a fully associative LRU cache, with each row starting on a line.',
  denning: "An estimate, by Denning's recursion; --method exact gives the exact LRU figure.",
  sampled: 'Sampled from the trace, for a fully associative LRU cache and the arrays as declared.',
};

/** How far the figures for a fully associative cache can be trusted. */
export function methodRemark(method: Approach): string {
  return METHOD_REMARKS[method];
}

/** Says so if any of the results was counted without formulas. */
export function basisRemark(...results: readonly Pick<Counted, 'basis'>[]): string | undefined {
  if (!results.some(({ basis }) => basis === 'periods')) return undefined;
  return 'The model counted these sizes by following each loop until it provably repeats, not by formulas.';
}

/** The small print under a table, each remark on lines of its own. */
export function remarksText(...remarks: (string | false | undefined)[]): string {
  return remarks.flatMap((remark) => (remark ? wrapped(remark).split('\n').map(dim) : [])).join('\n');
}

export function paragraphs(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}
