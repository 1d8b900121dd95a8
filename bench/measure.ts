import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describeLibrary, type Kernel } from '../src/frontend/library.js';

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
    ({ name, suite }) => suite !== 'example' && new RegExp(only).test(name),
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

/** Extra certificates slow every start of Node alike, which would flatter the ratios. */
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

/** Runs Node to its end, and gives what it wrote to stderr. */
export function node(...args: string[]): string {
  const { status, stderr } = spawnSync(process.execPath, args, { env, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed: ${stderr}`);
  return stderr;
}

export const COMMAND = inProject('dist/cachepoly.js');

/** The command's peak resident memory, in MB. */
export function peakMegabytes(...args: string[]): number {
  const report = 'process.on("exit",()=>console.error("\\npeak",process.resourceUsage().maxRSS))';
  const stderr = node('--import', `data:text/javascript,${encodeURIComponent(report)}`, COMMAND, ...args);
  return (Number(/peak (\d+)/.exec(stderr)?.[1]) * 1024) / 1e6;
}

export function sizeFlag(sizes: Readonly<Record<string, number>>): string[] {
  return ['--size', `${Object.entries(sizes).map((pair) => pair.join('='))}`];
}

/** Three significant digits. */
export function figure(value: number): string {
  return `${Number(value.toPrecision(3))}`;
}

export function markdownTable(heading: readonly string[], rows: readonly (readonly string[])[]): string {
  return [heading, heading.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
