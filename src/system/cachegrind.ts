import { InputError } from '../program/diagnostics.js';
import type { Program } from '../program/program.js';
import { capacityOf } from '../simulate/geometry.js';
import { ACCESS_FILE, harnessSource, type Measurement, type MeasureOptions, measurement } from './harness.js';
import { type Tool, withCompiled } from './workspace.js';

export interface CachegrindOptions extends MeasureOptions {
  readonly bytes: number;
  /** Without it the cache is one set and each row starts on a line, as in the model. */
  readonly ways?: number;
}

const VALGRIND: Tool = {
  command: 'valgrind',
  ifMissing: 'install Valgrind, or use --against simulator',
  ifFailed: 'use --against simulator, which takes any cache',
};

/** Runs the kernel's accesses under Cachegrind, with the given cache as its D1. */
export async function measureWithCachegrind(
  program: Program,
  options: CachegrindOptions,
): Promise<Measurement> {
  const { lineBytes = 64 } = options;
  const source = harnessSource(program, options, { alignRows: options.ways === undefined, hardware: false });
  const lines = capacityOf(options.bytes, lineBytes, options.ways);
  const ways = options.ways ?? lines;
  checkGeometry(lines, ways, lineBytes);
  return withCompiled(source, async (workspace) => {
    await workspace.run(VALGRIND, [
      '--tool=cachegrind',
      '--command-line-only=yes',
      '--quiet',
      '--vgdb=no',
      '--cache-sim=yes',
      `--D1=${lines * lineBytes},${ways},${lineBytes}`,
      // These do not affect D1, but left to itself Cachegrind copies the host's, which it may not support.
      '--I1=32768,8,64',
      '--LL=262144,4,64',
      '--cachegrind-out-file=counts',
      './kernel',
    ]);
    return kernelCounts(workspace.read('counts'));
  });
}

/** Cachegrind finds sets by bit selection. On hosts with wide registers it also refuses lines narrower than those. */
function checkGeometry(lines: number, ways: number, lineBytes: number): void {
  const refuse = (need: string): never => {
    throw new InputError(`Cachegrind needs ${need}`, `change the cache, or ${VALGRIND.ifFailed}`);
  };
  const isPowerOfTwo = (value: number): boolean => 2 ** Math.round(Math.log2(value)) === value;
  if (!isPowerOfTwo(lineBytes) || lineBytes < 16)
    refuse(`a line that is a power of two of 16 bytes or more, not ${lineBytes}`);
  if (!isPowerOfTwo(lines / ways))
    refuse(`a number of sets that is a power of two; this cache has ${lines / ways}`);
  if (lines < 2 || lines * lineBytes >= 2 ** 31) refuse('a cache of at least two lines and under 2 GiB');
}

/** Sums the rows of a Cachegrind output file that belong to the kernel's accesses. */
function kernelCounts(report: string): Measurement {
  const events = /^events: (.*)$/m.exec(report)?.[1].trim().split(/\s+/) ?? [];
  const columns = ['Dr', 'Dw', 'D1mr', 'D1mw'].map((event) => events.indexOf(event) + 1);
  if (columns.includes(0) || !/^fl=.*kernel\.c$/m.test(report)) {
    throw new InputError(
      'Cachegrind gave no data cache counts for the lines of the kernel',
      "check that Valgrind can read cc's debug information, or use --against simulator",
    );
  }
  let accesses = 0n;
  let misses = 0n;
  let isCounted = false;
  for (const line of report.split('\n')) {
    if (/^f[lie]=/.test(line)) isCounted = line.endsWith(ACCESS_FILE);
    if (!isCounted || !/^\d/.test(line)) continue;
    const fields = line.trim().split(/\s+/);
    const [reads, writes, readMisses, writeMisses] = columns.map((at) =>
      BigInt(fields[at]?.replace('.', '') ?? 0),
    );
    accesses += reads + writes;
    misses += readMisses + writeMisses;
  }
  return measurement(accesses, misses);
}
