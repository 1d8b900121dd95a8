import { type Simulation, simulate } from '../simulate/simulate.js';
import type { Geometry } from './caches.js';
import { UsageError } from './errors.js';
import type { Input } from './input.js';
import type { RunFlags } from './options.js';
import type { Terminal } from './terminal.js';

export interface SimulatedCaches extends Simulation {
  readonly caches: readonly (Simulation['caches'][number] & Geometry)[];
}

/** Simulates the caches, in one run for each number of ways. */
export function simulateAll(
  terminal: Terminal,
  { program, sizes, lineBytes }: Input,
  geometries: readonly Geometry[],
  { pad, maxAccesses }: RunFlags,
): SimulatedCaches {
  const runs = new Map<number | undefined, Simulation>();
  const caches = geometries.map(({ bytes, ways }) => {
    const stage = `simulating${ways ? ` ${ways} ways` : ''}${pad ? ', padded' : ''}`;
    const run =
      runs.get(ways) ??
      simulate(program, {
        sizes,
        lineBytes,
        ways,
        pad,
        maxAccesses,
        caches: geometries.filter((other) => other.ways === ways).map((other) => other.bytes),
        onProgress: (done, total) => terminal.progress({ stage, fraction: done / total }),
      });
    runs.set(ways, run);
    return { ...run.caches[run.caches.findIndex((cache) => cache.bytes === bytes)], ways };
  });
  const [{ accesses, blocks }] = runs.values();
  return { accesses, blocks, caches };
}

export function checkPadding({ pad, ways }: RunFlags): void {
  if (!pad || ways) return;
  throw new UsageError('--pad changes nothing in a fully associative cache', 'add --ways, as in --ways 12');
}

/** The layout of the arrays that a run had, in words. */
export function layoutOf({ pad }: RunFlags, isSetAssociative: boolean): string {
  if (!isSetAssociative) return 'fully associative, each row starting on a line';
  return `set-associative, the arrays ${pad ? 'padded' : 'as declared'}`;
}
