// Times whole processes. The unit is a *start*, the wall time of a bare `node -e 0`.
import { spawnSync } from 'node:child_process';
import { inProject, median, timeOnce } from './measure.js';

/** Extra certificates slow every start of Node alike, which would flatter the ratios. */
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
const COMMAND = inProject('dist/cachepoly.js');
const TIMEOUT_MILLISECONDS = 120_000;

function node(...args: string[]) {
  return spawnSync(process.execPath, args, {
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout: TIMEOUT_MILLISECONDS,
  });
}

/** One start, in milliseconds: the median of several, timed now. */
export function startTime(runs = 3): number {
  return median(Array.from({ length: runs }, () => timeOnce(() => node('-e', '0'))));
}

/** What a run of the command cost. If it failed, that is shown, and its figures are `Infinity`. */
export interface Cost {
  readonly starts: number;
  /** Its peak resident memory. */
  readonly megabytes: number;
  readonly output: string;
}

/** The median cost of some runs. Starts are timed beside them, so that a machine that slows, slows both. */
export function costOf(args: readonly string[], runs = 1): Cost {
  const costs = [];
  const start = startTime();
  for (let run = 0; run < runs; run++) {
    const began = performance.now();
    const { status, stdout, stderr } = node(
      '--require',
      inProject('bench/peak-memory.cjs'),
      COMMAND,
      ...args,
    );
    const starts = (performance.now() - began) / start;
    if (status !== 0) {
      console.error(`cachepoly ${args.join(' ')} failed: ${stderr || 'it ran out of time'}`);
      return { starts: Infinity, megabytes: Infinity, output: '' };
    }
    costs.push({ starts, megabytes: Number(/peak (\d+)$/.exec(stderr)?.[1]) / 1e6, output: stdout });
  }
  return costs.sort((a, b) => a.starts - b.starts)[runs >> 1];
}

export function sizeFlag(sizes: Readonly<Record<string, number>>): string[] {
  const pairs = Object.entries(sizes).map((pair) => pair.join('='));
  return pairs.length > 0 ? ['--size', pairs.join(',')] : [];
}
