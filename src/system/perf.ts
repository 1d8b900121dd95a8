import { InputError } from '../program/diagnostics.js';
import type { Program } from '../program/program.js';
import { harnessSource, type Measurement, type MeasureOptions, measurement } from './harness.js';
import { type Tool, withCompiled } from './workspace.js';

const INSTEAD = 'use --against cachegrind or --against simulator';

const PERF: Tool = {
  command: 'perf',
  ifMissing: `install Linux perf, or ${INSTEAD}`,
  ifFailed: `check that the sysctl kernel.perf_event_paranoid is 2 or less, or ${INSTEAD}`,
};

const EVENTS = ['L1-dcache-loads', 'L1-dcache-load-misses'];

/**
 * Runs the kernel's accesses on this machine's first-level data cache, whatever its geometry. The
 * kernel's share of the counts is the difference between a run with it and a run without.
 */
export async function measureWithPerf(program: Program, options: MeasureOptions): Promise<Measurement> {
  const source = harnessSource(program, options, { layout: 'declared', hardware: true });
  return withCompiled(source, async (workspace) => {
    const count = async (...args: string[]): Promise<bigint[]> => {
      const events = EVENTS.map((event) => `${event}:u`).join(',');
      await workspace.run(PERF, ['stat', '-x', ';', '-o', 'counts', '-e', events, '--', './kernel', ...args]);
      const report = workspace.read('counts');
      return EVENTS.map((event) => countOf(event, report));
    };
    const without = await count('skip');
    const [accesses, misses] = (await count()).map((total, event) => total - without[event]);
    if (accesses <= 0n || misses < 0n) {
      throw new InputError(
        "the kernel's counts are lost in the noise of starting a process",
        `use larger sizes, or ${INSTEAD}`,
      );
    }
    return measurement(accesses, misses);
  });
}

/** Reads `value;unit;event;...` rows. A processor with two kinds of core has a row for each. */
function countOf(event: string, report: string): bigint {
  const values = report
    .split('\n')
    .map((line) => line.split(';'))
    .filter((fields) => fields[2]?.includes(event))
    .map(([value]) => value);
  const counts = values.filter((value) => /^\d+$/.test(value));
  if (counts.length === 0) {
    throw new InputError(
      `perf cannot count ${event} on this machine${values.length > 0 ? `: it reports ${values[0]}` : ''}`,
      `virtual machines often hide the hardware counters; ${INSTEAD}`,
    );
  }
  return counts.reduce((sum, value) => sum + BigInt(value), 0n);
}
