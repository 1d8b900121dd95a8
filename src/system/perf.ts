import { existsSync } from 'node:fs';
import { InputError } from '../program/diagnostics.js';
import type { Program } from '../program/program.js';
import { CORES_FOLDER, coresByKind, coresIn, systemField } from './cores.js';
import { harnessSource, type Measurement, type MeasureOptions, measurement } from './harness.js';
import { type Tool, withCompiled } from './workspace.js';

const INSTEAD = 'use --against cachegrind or --against simulator';

const PERF: Tool = {
  command: 'perf',
  ifMissing: `install Linux perf, or ${INSTEAD}`,
  ifFailed: `check that the sysctl kernel.perf_event_paranoid is 2 or less, or ${INSTEAD}`,
};

const TASKSET: Tool = {
  command: 'taskset',
  ifMissing: `install util-linux, whose taskset keeps the run on one kind of core, or ${INSTEAD}`,
  ifFailed: PERF.ifFailed,
};

const EVENTS = ['L1-dcache-loads', 'L1-dcache-load-misses'];

/** The counts of one kind of core, in the order of `EVENTS`. */
interface Counts {
  readonly values: readonly bigint[];
  /** The least share of the run for which a counter was running. perf scales its count up to the whole. */
  readonly share: number;
}

/**
 * Runs the kernel's accesses on this machine's first-level data cache, whatever its geometry. The
 * kernel's share of the counts is the difference between a run with it and a run without.
 * `cores` are those to run on, where the processor has several kinds.
 */
export async function measureWithPerf(
  program: Program,
  options: MeasureOptions,
  cores = coresToPin(),
): Promise<Measurement> {
  const source = harnessSource(program, options, { alignRows: false, hardware: true });
  return withCompiled(source, async (workspace) => {
    const count = async (...args: string[]): Promise<Counts> => {
      const events = EVENTS.map((event) => `${event}:u`).join(',');
      const stat = ['stat', '-x', ';', '-o', 'counts', '-e', events, '--', './kernel', ...args];
      if (cores) await workspace.run(TASKSET, ['-c', cores.join(','), PERF.command, ...stat]);
      else await workspace.run(PERF, stat);
      return countsIn(workspace.read('counts'));
    };
    // This names a missing perf, which would otherwise show as a failure of taskset.
    if (cores) await workspace.run(PERF, ['--version']);
    const without = await count('skip');
    const { values, share } = await count();
    const [accesses, misses] = values.map((total, event) => total - without.values[event]);
    if (accesses <= 0n || misses < 0n) {
      throw new InputError(
        "the kernel's counts are lost in the noise of starting a process",
        `use larger sizes, or ${INSTEAD}`,
      );
    }
    const countedShare = Math.min(share, without.share);
    return { ...measurement(accesses, misses), ...(countedShare < 1 && { countedShare }) };
  });
}

/** The biggest cores that this process may use, if the machine has more than one kind. */
function coresToPin(): number[] | undefined {
  const kinds = existsSync(CORES_FOLDER) ? coresByKind() : [];
  if (kinds.length < 2) return undefined;
  const allowed = coresIn(/^Cpus_allowed_list:(.*)/m.exec(systemField('/proc/self/status'))?.[1] ?? '');
  return kinds.map((kind) => kind.filter((core) => allowed.includes(core))).find((kind) => kind.length > 0);
}

/**
 * Reads `value;unit;event;time;percentage` rows. A processor with several kinds of core has rows for each,
 * with events such as `cpu_atom/L1-dcache-loads/`. Each is already scaled to the whole run, so they must not
 * be added. Of the kinds that have every event, the one that counted for longest is taken.
 */
function countsIn(report: string): Counts {
  const rows = report.split('\n').map((line) => {
    const [value, , event = '', , percentage] = line.split(';');
    return { value, event, kind: /^\w+(?=\/)/.exec(event)?.[0], share: Number(percentage || 100) / 100 };
  });
  const counted = rows.filter(({ value }) => /^\d+$/.test(value));
  const [longest] = [...new Set(counted.map(({ kind }) => kind))]
    .map((kind) =>
      EVENTS.flatMap((name) => counted.find((row) => row.kind === kind && row.event.includes(name)) ?? []),
    )
    .filter((own) => own.length === EVENTS.length)
    .map((own) => ({
      values: own.map(({ value }) => BigInt(value)),
      share: Math.min(...own.map(({ share }) => share)),
    }))
    .sort((a, b) => b.share - a.share);
  if (longest) return longest;
  const lacking = EVENTS.find((name) => !counted.some(({ event }) => event.includes(name))) ?? EVENTS[1];
  const said = rows.find((row) => row.event.includes(lacking) && !counted.includes(row))?.value;
  throw new InputError(
    `perf cannot count ${lacking} on this machine${said ? `: it reports ${said}` : ''}`,
    `virtual machines often hide the hardware counters; ${INSTEAD}`,
  );
}
