import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describeLibrary, type Kernel } from '../src/frontend/library.js';
import type { Sizes } from '../src/program/sizes.js';

export function inProject(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

export function textOf({ file }: Pick<Kernel, 'file'>): string {
  return readFileSync(inProject(`kernels/${file}`), 'utf8');
}

/** The 30 PolyBench kernels and the 11 contractions, or those whose names match. */
export function suite(only = ''): Kernel[] {
  const files = readdirSync(inProject('kernels')).map((file) => [file, textOf({ file })] as const);
  return describeLibrary(files).filter(
    ({ name, suite }) => (suite === 'polybench' || suite === 'einsum') && new RegExp(only).test(name),
  );
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** Wall time in milliseconds. */
export function timeOnce(task: () => unknown): number {
  const start = performance.now();
  task();
  return performance.now() - start;
}

/** The median wall time of several runs, in milliseconds. */
export async function timed(runs: number, task: () => unknown): Promise<number> {
  const times: number[] = [];
  for (let run = 0; run < runs; run++) {
    const start = performance.now();
    const result = task();
    if (result instanceof Promise) await result;
    times.push(performance.now() - start);
  }
  return median(times);
}

export function scaled(sizes: Sizes, factor: number): Sizes {
  return Object.fromEntries(Object.entries(sizes).map(([name, value]) => [name, value * factor]));
}

/** Three significant digits. */
export function figure(value: number): string {
  return Number.isFinite(value) ? `${Number(value.toPrecision(3))}` : 'failed';
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(2)}%`;
}

export function markdownTable(heading: readonly string[], rows: readonly (readonly string[])[]): string {
  return [heading, heading.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
